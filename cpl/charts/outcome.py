"""A numeric outcome in each arm, with the cut between good and bad."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from cpl.charts.style import GOOD, NEUTRAL, SOLID_LINE, finish, plain
from cpl.core.inputs import Array

BINS = 40


def cut_chart(values_by_arm: Mapping[str, Array], cut: float, good_below: bool | None, name: str) -> go.Figure:
    """One histogram for each arm's (n,) values, on one scale. The outer half percent is drawn in the last bars.

    `good_below` is None while neither side is said to be good.
    """
    arms = {arm: values[~np.isnan(values)] for arm, values in values_by_arm.items()}
    pooled = np.concatenate(list(arms.values()))
    has_few_values = len(np.unique(pooled)) <= BINS
    low, high = np.quantile(pooled, [0.005, 0.995])
    if low == high:
        low, high = pooled.min(), pooled.max()
    width = (high - low) / BINS
    if not (pooled % 1).any():  # or some bars would hold one whole number fewer than others
        width = np.ceil(width)

    figure = make_subplots(len(arms), shared_xaxes=True, shared_yaxes="all", vertical_spacing=0.06)
    for row, (arm, values) in enumerate(arms.items(), start=1):
        is_good = values < cut if good_below else values > cut
        places = values if has_few_values else _middles(values.clip(low, high), cut, width, bool(good_below))
        sides = [("Good", is_good, GOOD), ("Not good", ~is_good, NEUTRAL)]
        for title, rows, colour in sides if good_below is not None else [("Share of the arm", slice(None), NEUTRAL)]:
            middles, counts = np.unique(places[rows], return_counts=True)
            bars = go.Bar(
                x=middles,
                y=counts / max(len(values), 1),
                width=None if has_few_values else 0.95 * width,
                name=title,
                marker_color=colour,
                legendgroup=title,
                showlegend=row == 1,
            )
            figure.add_trace(bars, row, 1)
        place = {"xref": "x domain", "yref": "y domain", "x": 1, "y": 1, "row": row, "col": 1}
        figure.add_annotation(text=f"<b>{plain(arm[:40])}</b>", showarrow=False, **place)
    line = _between_bars(pooled, cut, good_below) if has_few_values and good_below is not None else cut
    figure.add_shape(type="line", x0=line, x1=line, yref="paper", y0=0, y1=1, name="Cut", showlegend=True, **SOLID_LINE)
    figure.update_xaxes(title=plain(name), row=len(arms))
    figure.update_yaxes(tickformat=".0%", nticks=3)
    return finish(figure, 90 + 75 * len(arms), barmode="stack")


def _between_bars(values: Array, cut: float, good_below: bool) -> float:
    """Where each value has a bar, a cut at a value is drawn halfway to the nearest good one."""
    good = values[values < cut if good_below else values > cut]
    if cut not in values or not len(good):
        return cut
    return float(cut + good[np.abs(good - cut).argmin()]) / 2


def _middles(values: Array, cut: float, width: float, good_below: bool) -> Array:
    """(n,) the middle of each value's bar. The cut is an edge, and a value at the cut falls on the bad side."""
    steps = (values - cut) / width
    return cut + width * (np.floor(steps) + 0.5 if good_below else np.ceil(steps) - 0.5)
