"""Share treated and gain over the strength of hidden confounding."""

import pandas as pd
import plotly.graph_objects as go

from cpl.analysis.result import Result
from cpl.charts.style import POLICY, SOLID_LINE, band, finish, gain_format, plain


def hidden_bias_chart(table: pd.DataFrame, result: Result) -> go.Figure:
    """`table` has a row per Γ, with the share treated and the gain, each with its interval."""
    from plotly.subplots import make_subplots

    units, chosen = result.analysis.units, result.question.hidden_bias
    gain_title = plain(units.aim_title(result.decisions.aim_measure))
    figure = make_subplots(rows=1, cols=2, subplot_titles=["Share treated", gain_title])
    strengths = table["hidden_bias"].to_numpy()
    for panel, (measure, is_share) in enumerate([("treated_share", True), ("gain", units.is_share)], start=1):
        shared = {"row": 1, "col": panel, "showlegend": False}
        figure.add_trace(band(strengths, table[f"{measure}_low"], table[f"{measure}_high"]), row=1, col=panel)
        line = {"color": POLICY, "width": 3}
        hover = "Γ %{x}: %{y}<extra></extra>"
        figure.add_scatter(x=strengths, y=table[measure], mode="lines", line=line, hovertemplate=hover, **shared)
        figure.add_vline(chosen, row=1, col=panel, **SOLID_LINE)
        tick_format = gain_format(is_share)
        figure.update_yaxes(tickformat=tick_format, hoverformat=tick_format, rangemode="tozero", col=panel)
    figure.update_xaxes(title_text="Hidden confounding allowed for (Γ)")
    figure.update_annotations(font_size=14)
    return finish(figure, 320)
