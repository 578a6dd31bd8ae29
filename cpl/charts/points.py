"""People by their total on a card, or by the column that ranks them, with those who are treated marked."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from cpl.analysis.result import Result
from cpl.charts.style import NEUTRAL, POLICY, faint, finish, plain
from cpl.files.values.dates import numbers_or_days
from cpl.policy.ranking.scorecard import total_points
from cpl.text.phrases import capitalised

BARS = 40  # at most, for a column


def points_chart(result: Result) -> go.Figure:
    """`result` must have a card."""
    assert result.card
    analysis, column = result.analysis, result.card.scorecard.column
    values, by = total_points(result.decisions.deployed_scores), "total points"
    if column:
        values, by = _bar_of_each(numbers_or_days(analysis.study.frame[column.feature])[analysis.rows]), column.feature
        values = pd.to_datetime(values, unit="D") if column.kind == "date" else values
    mass = analysis.people.ratio / analysis.people.ratio.sum()
    figure = go.Figure()
    for name, is_treated, colour in (("Not treated", False, faint(NEUTRAL, 0.55)), ("Treated", True, POLICY)):
        shares = pd.Series(mass * (result.decisions.deployed_treat == is_treated)).groupby(values).sum()
        hover = "%{x}: %{y:.1%}<extra></extra>"
        figure.add_bar(x=shares.index, y=shares.to_numpy(), name=name, marker_color=colour, hovertemplate=hover)
    title = {"text": plain(f"{capitalised(analysis.aim.people)} by {by}"), "font": {"size": 13, "weight": 400}, "x": 0}
    legend = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1, "yanchor": "bottom", "traceorder": "normal"}
    layout = {
        "barmode": "stack",
        "bargap": 0.12,
        "yaxis": {"visible": False},
        "margin": {"l": 0, "r": 0, "t": 26, "b": 0},
    }
    return finish(figure, 135, title=title, legend=legend, **layout)


def _bar_of_each(values: np.ndarray) -> np.ndarray:
    """The middle of each value's bar. The bars at both ends also hold the rare values beyond them."""
    if len(np.unique(values)) <= 2 * BARS:
        return values
    low, high = np.nanquantile(values, [0.005, 0.995])
    width = (high - low) / BARS or 1.0
    return low + width * np.round((values.clip(low, high) - low) / width)
