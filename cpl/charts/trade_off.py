"""Share treated, welfare and harm bound over α."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from cpl.analysis.exploring.curves import TradeOff
from cpl.charts.style import BUDGET, NEUTRAL, SCORE_COLOURS, band, finish, gain_format, plain
from cpl.core.inputs import Array
from cpl.settings import Question
from cpl.settings.question import SCORES

_TITLES = {
    "treated_share": "Share treated",
    "harm": "Harm bound (of everyone)",
    "harm_among_treated": "Harm bound (of the treated)",
}
_HARM_PANEL = 3  # panels are numbered from 1


def trade_off_chart(curves: Mapping[str, TradeOff], question: Question) -> go.Figure:
    """A panel per measure, with a line and its 95% band for each score in `curves`."""
    from plotly.subplots import make_subplots

    harm_measure = "harm_among_treated" if question.guarantee == "among_treated" else "harm"
    chosen = curves[question.score]
    measures = ["treated_share", chosen.benefit_column, harm_measure]
    titles = [_TITLES.get(measure) or plain(chosen.benefit_title) for measure in measures]
    formats = [gain_format(True), gain_format(chosen.units.is_share), gain_format(True)]
    figure = make_subplots(rows=1, cols=3, subplot_titles=titles, horizontal_spacing=0.07)

    last_alphas = [curve.table["alpha"].max() for curve in curves.values()]
    right_edge = max(1.08 * question.alpha, *last_alphas)
    enough = chosen.enough
    for panel, measure in enumerate(measures, start=1):
        for score, curve in curves.items():
            points = curve.table.dropna(subset=measure)
            _add_band(figure, panel, points, measure, score, right_edge)
            _add_line(figure, panel, points, measure, score, right_edge, is_chosen=score == question.score)
        _mark_alpha(figure, panel, question.alpha, "Current α", BUDGET, "solid")
        if enough is not None:
            _mark_alpha(figure, panel, enough, "More buys nothing", NEUTRAL, "dot")
    _add_budget_diagonal(figure, right_edge)

    figure.update_xaxes(title_text="Harm budget (α)", tickformat=".1~%", range=[0, right_edge], nticks=5)
    for panel, tick_format in enumerate(formats, start=1):
        figure.update_yaxes(tickformat=tick_format, hoverformat=tick_format, col=panel)
    figure.update_annotations(font_size=14)
    return finish(figure, 400, legend={"orientation": "h", "x": 0, "y": -0.22, "yanchor": "top"})


def _alphas_to_edge(points: pd.DataFrame, right_edge: float) -> Array:
    """(points + 1,) each point's α, and then the chart's right edge. Empty if there are no points."""
    if points.empty:
        return np.empty(0)
    return np.append(points["alpha"], right_edge)


def _level_to_edge(values: pd.Series) -> Array:
    """(points + 1,) the values, with the last one repeated: past the last point nothing changes."""
    return np.append(values, values.iloc[-1:])


def _add_band(figure: go.Figure, panel: int, points: pd.DataFrame, measure: str, score: str, right_edge: float) -> None:
    alphas = _alphas_to_edge(points, right_edge)
    upper = _level_to_edge(points[f"{measure}_high"])
    lower = _level_to_edge(points[f"{measure}_low"])
    figure.add_trace(
        band(alphas, lower, upper, SCORE_COLOURS.get(score, NEUTRAL)).update(legendgroup=score), row=1, col=panel
    )


def _add_line(
    figure: go.Figure, panel: int, points: pd.DataFrame, measure: str, score: str, right_edge: float, is_chosen: bool
) -> None:
    figure.add_scatter(
        x=_alphas_to_edge(points, right_edge),
        y=_level_to_edge(points[measure]),
        mode="lines",
        line={"color": SCORE_COLOURS.get(score, NEUTRAL), "width": 3 if is_chosen else 1.8},
        hovertemplate="α %{x:.1%}: %{y}<extra></extra>",
        name=SCORES[score],
        legendgroup=score,
        showlegend=panel == 1,
        row=1,
        col=panel,
    )


def _mark_alpha(figure: go.Figure, panel: int, alpha: float, name: str, colour: str, dash: str) -> None:
    line = {"color": colour, "dash": dash, "width": 2}
    figure.add_vline(alpha, line=line, opacity=1, name=name, showlegend=panel == 1, row=1, col=panel)


def _add_budget_diagonal(figure: go.Figure, right_edge: float) -> None:
    ends = [0, right_edge]
    line = {"color": BUDGET, "dash": "dash", "width": 1.5}
    figure.add_scatter(
        x=ends, y=ends, mode="lines", line=line, name="Harm = α", hoverinfo="skip", row=1, col=_HARM_PANEL
    )
