"""The charts of the Learn page, in large type for a projector. The bars' styles are in cpl/ui/learn/lesson."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

from cpl.charts.style import DASHED_BUDGET_LINE, HARM, POLICY, finish
from cpl.core.inputs import Array

_LONGEST_BAR = 0.32  # a little over the gain from operating on everyone


class Bar(NamedTuple):
    label: str
    share: float
    look: str  # harm, gain or counted
    mark: float | None = None  # where a dashed line crosses the bar
    mark_label: str = ""


def bars(title: str, rows: Sequence[Bar]) -> str:
    """HTML of horizontal bars on one fixed scale, so that a change shows as a change in length."""
    cells = []
    for bar in rows:
        drawn = f'<i style="width: {bar.share / _LONGEST_BAR:.1%}"></i>'
        if bar.mark is not None:
            drawn += f'<small style="left: {bar.mark / _LONGEST_BAR:.1%}">{bar.mark_label}</small>'
        cells.append(f'<div class="is-{bar.look}"><span>{bar.label}</span> <b>{bar.share:.1%}</b> <p>{drawn}</p></div>')
    return f'<figure class="lesson-bars"><figcaption>{title}</figcaption> {" ".join(cells)}</figure>'


def spread(harm: Array, alpha: float) -> go.Figure:
    """A histogram of the true `harm` of each trial's policy."""
    step = alpha / 10
    edges = step * np.arange(22)
    shares, middles = np.histogram(harm, edges)[0] / len(harm), edges[:-1] + step / 2
    figure = go.Figure()
    for side, name, colour in ((middles < alpha, "Within α", POLICY), (middles > alpha, "Over α", HARM)):
        figure.add_bar(x=middles[side], y=shares[side], name=name, marker_color=colour, hoverinfo="skip")
    figure.add_vline(alpha, **DASHED_BUDGET_LINE)
    axis = {"tickformat": ".0%", "tickfont": {"size": 14}}
    return finish(
        figure,
        330,
        barmode="stack",
        bargap=0.06,
        legend={"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "font": {"size": 16}},
        xaxis=axis | {"title": {"text": "New patients harmed", "font": {"size": 16}}, "range": [0, edges[-1]]},
        yaxis=axis | {"title": {"text": "Trials", "font": {"size": 16}}},
    )
