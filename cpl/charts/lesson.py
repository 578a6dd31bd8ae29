"""The charts of the Learn page, in large type for a projector."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from cpl.charts.style import DASHED_BUDGET_LINE, HARM, NEUTRAL, POLICY, faint, finish

_BAR_LABELS = {"texttemplate": "%{y:.1%}", "textfont_size": 18}


def _large(figure: go.Figure, **layout: Any) -> go.Figure:
    figure.update_xaxes(tickfont_size=14, title_font_size=16)
    figure.update_yaxes(tickfont_size=14, title_font_size=16)
    legend = {"orientation": "h", "x": 0, "y": 1.1, "yanchor": "bottom", "font": {"size": 16}}
    return finish(figure, 370, legend=legend, **layout)


def spoiled(means: pd.DataFrame, perfect: pd.DataFrame, alpha: float) -> go.Figure:
    """Bars of each method's mean true harm and gain, with the chosen model (`means`) and a perfect one."""
    figure = make_subplots(rows=1, cols=2, subplot_titles=["Truly harmed", "More who recover"], horizontal_spacing=0.05)
    bars = (
        ("Trust this model", means.loc["threshold"], NEUTRAL),
        ("CPL, this model", means.loc["average"], POLICY),
        ("CPL, perfect model", perfect.loc["average"], faint(POLICY, 0.45)),
    )
    for panel, measure, axis_top in ((1, "harm", 0.2), (2, "gain", 0.35)):
        for name, values, colour in bars:
            style = {"marker_color": colour, "textangle": 0, **_BAR_LABELS}
            figure.add_bar(x=[name], y=[values[measure]], name=name, showlegend=panel == 1, row=1, col=panel, **style)
        figure.update_yaxes(range=[0, axis_top], visible=False, row=1, col=panel)
    figure.update_xaxes(showticklabels=False)
    figure.add_hline(alpha, **DASHED_BUDGET_LINE, row=1, col=1)
    return _large(figure, showlegend=True)


def spread(studies: pd.DataFrame, alpha: float) -> go.Figure:
    """`studies` has a row per study: its policy's true harm, and whether that is over α."""
    figure = go.Figure()
    bins = {"start": 0, "end": 0.2, "size": alpha / 10}
    for over, name, colour in ((False, "Within the budget", POLICY), (True, "Over the budget", HARM)):
        harms = studies.loc[studies["over"] == over, "harm"]
        figure.add_histogram(x=harms, xbins=bins, name=name, marker_color=colour)
    figure.add_vline(alpha, **DASHED_BUDGET_LINE)
    xaxis = {"title": {"text": "Truly harmed by one trial's policy"}, "tickformat": ".0%", "range": [0, 0.2]}
    return _large(figure, barmode="stack", bargap=0.06, xaxis=xaxis, yaxis={"title": {"text": "Trials"}})


def reported_and_true(reported: float, true: float, alpha: float, is_misled: bool) -> go.Figure:
    """Bars of one policy's reported and true harm."""
    colours = [NEUTRAL, HARM if is_misled else POLICY]
    labels = ["What the trial<br>reports, at most", "What happens<br>to new patients"]
    figure = go.Figure(go.Bar(x=labels, y=[reported, true], marker_color=colours, showlegend=False, **_BAR_LABELS))
    figure.add_hline(alpha, **DASHED_BUDGET_LINE)
    return _large(figure, showlegend=True, yaxis={"title": {"text": "Harmed"}, "tickformat": ".0%", "range": [0, 0.2]})
