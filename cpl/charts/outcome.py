"""A numeric outcome, with the cut between good and bad."""

import numpy as np
import plotly.graph_objects as go

from cpl.charts.style import GOOD, NEUTRAL, SOLID_LINE, finish, plain
from cpl.core.inputs import Array

BINS = 40


def cut_chart(values: Array, cut: float, good_below: bool, name: str) -> go.Figure:
    """A histogram of (n,) `values`. The outer half percent on each side is drawn in the last bar."""
    values = values[~np.isnan(values)]
    low, high = np.quantile(values, [0.005, 0.995])
    if low == high:
        low, high = values.min(), values.max()
    is_good = values < cut if good_below else values > cut
    figure = go.Figure()
    for title, rows, colour in (("Good", is_good, GOOD), ("Not good", ~is_good, NEUTRAL)):
        counts, edges = np.histogram(values[rows].clip(low, high), BINS, (low, high))
        middles = (edges[1:] + edges[:-1]) / 2
        figure.add_bar(x=middles, y=counts, name=f"{title}: {rows.sum():,}", marker_color=colour)
    figure.add_vline(cut, name="Cut", showlegend=True, **SOLID_LINE)
    return finish(figure, 220, barmode="stack", bargap=0.05, xaxis={"title": plain(name)}, yaxis={"title": "Rows"})
