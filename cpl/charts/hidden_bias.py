"""Share treated and gain over the strength of hidden confounding."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from cpl.analysis.units import Units
from cpl.charts.style import BUDGET, POLICY, faint, finish, gain_format, plain


def hidden_bias_chart(table: pd.DataFrame, chosen: float, units: Units) -> go.Figure:
    """`table` has a row per Γ, with the share treated and the gain, each with its interval."""
    from plotly.subplots import make_subplots

    figure = make_subplots(rows=1, cols=2, subplot_titles=["Share treated", plain(units.title)])
    strengths = table["hidden_bias"].to_numpy()
    for panel, (measure, is_share) in enumerate([("treated_share", True), ("gain", units.is_share)], start=1):
        shared = {"row": 1, "col": panel, "showlegend": False}
        figure.add_scatter(
            x=np.append(strengths, strengths[::-1]),
            y=np.append(table[f"{measure}_high"], table[f"{measure}_low"][::-1]),
            mode="lines",
            line={"width": 0},
            fill="toself",
            fillcolor=faint(POLICY),
            hoverinfo="skip",
            **shared,
        )
        line = {"color": POLICY, "width": 3}
        hover = "Γ %{x}: %{y}<extra></extra>"
        figure.add_scatter(x=strengths, y=table[measure], mode="lines", line=line, hovertemplate=hover, **shared)
        figure.add_vline(chosen, line={"color": BUDGET, "width": 2}, opacity=1, row=1, col=panel)
        tick_format = gain_format(is_share)
        figure.update_yaxes(tickformat=tick_format, hoverformat=tick_format, rangemode="tozero", col=panel)
    figure.update_xaxes(title_text="Hidden confounding allowed for (Γ)")
    figure.update_annotations(font_size=14)
    return finish(figure, 320)
