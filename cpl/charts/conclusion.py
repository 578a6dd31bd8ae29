"""The lab's main chart: each method's true harm in each case, against the budget."""

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from cpl.charts.style import DASHED_BUDGET_LINE, HARM, NEUTRAL, POLICY, faint, finish
from cpl.simulation.conclusion import FEWEST_REPEATS
from cpl.simulation.experiments import TITLES


def harm_by_method(cases: pd.DataFrame) -> go.Figure:
    """`cases` is from `conclusion.judged`."""
    figure = go.Figure()
    is_judged = cases["repeats"] >= FEWEST_REPEATS
    for is_marked, name, colour, symbol in (
        (is_judged & ~cases["is_over"], "Within the budget, or within noise of it", POLICY, "circle"),
        (cases["is_over"], "Over the budget", HARM, "diamond"),
        (~is_judged, "Too few repeats to judge", NEUTRAL, "circle"),
    ):
        marked = cases[is_marked]
        figure.add_scatter(
            x=marked["harm"],
            y=marked["title"],
            text=[_describe(case) for case in marked.itertuples()],
            mode="markers",
            marker={"color": faint(colour, 0.7), "symbol": symbol, "size": 13},
            name=name,
            hovertemplate="%{text}<extra></extra>",
        )
    figure.add_vline(cases["alpha"].iloc[0], **DASHED_BUDGET_LINE)
    titles = list(cases["title"].unique())
    xaxis = {"title": "True share harmed, on average over the repeats", "tickformat": ".1~%", "rangemode": "tozero"}
    yaxis = {"categoryorder": "array", "categoryarray": titles[::-1], "showgrid": True}
    return finish(figure, 150 + min(50, 400 // len(titles)) * len(titles), xaxis=xaxis, yaxis=yaxis, showlegend=True)


def _describe(case: Any) -> str:
    setting = {"arms": f", q = {case.q:g}", "robustness": f", β = {case.beta:g}"}.get(case.world, "")
    return (
        f"{TITLES[case.world]}{setting}, {case.rows:,} rows<br>harm {case.harm:.1%}, gain {100 * case.gain:.1f} points"
    )
