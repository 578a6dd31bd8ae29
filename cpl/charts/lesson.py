"""The pictures of the Learn page, with large type for a projector."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from cpl.charts.style import BUDGET, GOOD, HARM, NEUTRAL, POLICY, SCORE_COLOURS, faint, finish

_KINDS = {
    "helped": ("Helped", GOOD, "triangle-up"),
    "harmed": ("Harmed", HARM, "triangle-down"),
    "good": ("Unaffected: good either way", NEUTRAL, "circle"),
    "bad": ("Unaffected: bad either way", NEUTRAL, "circle-open"),
}
_BUDGET_LINE = {"color": BUDGET, "width": 3, "dash": "dash"}


def _large(figure: go.Figure, **layout: Any) -> go.Figure:
    figure.update_xaxes(tickfont_size=14, title_font_size=16).update_yaxes(tickfont_size=14, title_font_size=16)
    legend = {"orientation": "h", "x": 0, "y": 1.1, "yanchor": "bottom", "font": {"size": 16}}
    return finish(figure, 370, legend=legend, **layout)


def grid(counts: dict[str, int]) -> go.Figure:
    figure, start = go.Figure(), 0
    for kind, count in counts.items():
        (name, colour, symbol), cells = _KINDS[kind], np.arange(start, start + count)
        marker = {"color": colour, "symbol": symbol, "size": 26}
        figure.add_scatter(
            x=cells // 5, y=cells % 5, mode="markers", marker=marker, name=f"{name} ({count})", hoverinfo="name"
        )
        start += count
    return _large(figure, xaxis={"visible": False}, yaxis={"visible": False, "autorange": "reversed"}, showlegend=True)


def budget(people: pd.DataFrame) -> go.Figure:
    titles = ["Most benefit per unit of harm first (welfare)", "Least harm first (power)"]
    figure = make_subplots(1, 2, shared_yaxes=True, subplot_titles=titles)
    for column, score in enumerate(("welfare", "power"), start=1):
        for treated, name, colour, symbol in (
            (False, "Not treated", NEUTRAL, "x"),
            (True, f"Treated ({score})", SCORE_COLOURS[score], "circle"),
        ):
            own, marker = people[people[score] == treated], {"color": colour, "symbol": symbol, "size": 8}
            figure.add_scatter(
                x=own["harm_bound"],
                y=own["cate"],
                mode="markers",
                marker=marker,
                name=name,
                showlegend=treated or column == 1,
                row=1,
                col=column,
            )
    figure.update_xaxes(title_text="Chance of harm, at worst", tickformat=".0%")
    return _large(figure, yaxis={"title": {"text": "Benefit (CATE)"}, "tickformat": ".0%"})


def counting(rows: pd.DataFrame, score: float) -> go.Figure:
    figure = go.Figure()
    kinds = (
        ("Not harmed", rows["selected"] & ~rows["harmed"], GOOD, "circle"),
        ("Possibly harmed: counted", rows["counted"], HARM, "triangle-down"),
        (
            "Possibly harmed: scores worse",
            rows["selected"] & rows["harmed"] & ~rows["counted"],
            HARM,
            "triangle-down-open",
        ),
        ("Left out", ~rows["selected"], NEUTRAL, "x"),
    )
    for name, members, colour, symbol in kinds:
        marker, own = {"color": colour, "symbol": symbol, "size": 22}, rows[members]
        figure.add_scatter(x=own["score"], y=own["selected"].astype(int), mode="markers", marker=marker, name=name)
    figure.add_vrect(0, score, fillcolor=faint(POLICY), line_width=0)
    figure.add_vline(
        score, line={"color": POLICY, "width": 3}, opacity=1, annotation_text="New person", annotation_font_size=16
    )
    yaxis = {"tickvals": [0, 1], "ticktext": ["The other arm", "Informative arm"], "range": [-0.6, 1.7]}
    return _large(
        figure, xaxis={"title": {"text": "Score: predicted harm"}, "tickformat": ".0%", "range": [0, 0.56]}, yaxis=yaxis
    )


def spoiled(means: pd.DataFrame, alpha: float) -> go.Figure:
    figure = make_subplots(1, 2, subplot_titles=["True harm", "Gain in good outcomes"])
    for column, (name, top) in enumerate((("harm", 0.2), ("gain", 0.6)), start=1):
        values = means.loc[["threshold", "average"], name]
        figure.add_bar(
            x=["Trust the model", "CPL"],
            y=values,
            marker_color=[NEUTRAL, POLICY],
            texttemplate="%{y:.1%}",
            textfont_size=18,
            showlegend=False,
            row=1,
            col=column,
        )
        figure.update_yaxes(tickformat=".0%", range=[0, top], row=1, col=column)
    figure.add_hline(alpha, line=_BUDGET_LINE, opacity=1, name="Harm budget (α)", showlegend=True, row=1, col=1)
    return _large(figure, showlegend=True)


def spread(studies: pd.DataFrame, alpha: float) -> go.Figure:
    figure, bins = go.Figure(), {"start": 0, "end": 0.2, "size": alpha / 20}
    for over, name, colour in ((False, "Within the budget", POLICY), (True, "Over the budget", HARM)):
        figure.add_histogram(x=studies["harm"][studies["over"] == over], xbins=bins, name=name, marker_color=colour)
    figure.add_vline(alpha, line=_BUDGET_LINE, opacity=1, name="Harm budget (α)", showlegend=True)
    xaxis = {"title": {"text": "True harm of the policy from one study"}, "tickformat": ".0%", "range": [0.02, 0.16]}
    return _large(figure, barmode="stack", bargap=0.06, xaxis=xaxis, yaxis={"title": {"text": "Studies"}})
