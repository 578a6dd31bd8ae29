"""The pictures of the Diagnostics page."""

import pandas as pd
import plotly.graph_objects as go

from cpl.charts.style import BUDGET, GOOD, NEUTRAL, POLICY, finish, plain

_ARMS = {"Control": NEUTRAL, "Treated": GOOD}
_HEIGHT = 290


def _axis(title: str, percent: bool = True) -> dict[str, object]:
    return {"title": title, "tickformat": ".1~%" if percent else None}


def calibration_chart(bins: pd.DataFrame) -> go.Figure:
    ends = [bins[["predicted", "observed"]].min().min(), bins[["predicted", "observed"]].max().max()]
    figure = go.Figure(
        go.Scatter(x=ends, y=ends, mode="lines", name="Perfect", line={"color": NEUTRAL, "dash": "dot", "width": 1})
    )
    for arm, own in bins.groupby("arm"):
        figure.add_scatter(
            x=own["predicted"], y=own["observed"], name=f"{arm} arm", mode="lines+markers", line_color=_ARMS[arm]
        )
    return finish(figure, _HEIGHT, xaxis=_axis("Predicted chance of a good outcome"), yaxis=_axis("Observed"))


def p_value_chart(table: pd.DataFrame, alpha: float) -> go.Figure:
    figure = go.Figure(go.Bar(x=table["middle"], y=table["people"], marker_color=POLICY, showlegend=False))
    figure.add_vline(alpha, line={"color": BUDGET, "width": 2}, opacity=1, name="Harm budget (α)", showlegend=True)
    return finish(
        figure, _HEIGHT, xaxis=_axis("p-value"), yaxis=_axis("Test rows", False), bargap=0.05, showlegend=True
    )


def overlap_chart(table: pd.DataFrame) -> go.Figure:
    bars = [
        go.Bar(x=table["middle"], y=table[arm], name=f"{arm} arm", marker_color=colour) for arm, colour in _ARMS.items()
    ]
    return finish(go.Figure(bars), _HEIGHT, xaxis=_axis("Chance of treatment"), yaxis=_axis("Test rows", False))


def balance_chart(table: pd.DataFrame) -> go.Figure:
    figure, y = go.Figure(), list(range(len(table)))
    for key, colour, symbol in (("before", NEUTRAL, "circle-open"), ("after", POLICY, "circle")):
        marker = {"color": colour, "symbol": symbol, "size": 9}
        figure.add_scatter(x=table[key], y=y, mode="markers", name=f"{key.title()} weighting", marker=marker)
    yaxis = {"tickvals": y, "ticktext": [plain(name[:30]) for name in table["feature"]], "autorange": "reversed"}
    return finish(
        figure, _HEIGHT + 30, xaxis={"title": "Gap, in standard deviations", "rangemode": "tozero"}, yaxis=yaxis
    )


def share_by_split_chart(table: pd.DataFrame) -> go.Figure:
    figure = go.Figure(go.Bar(x=list(range(1, len(table) + 1)), y=table["treated_share"], marker_color=POLICY))
    return finish(figure, _HEIGHT, xaxis={"title": "Split", "dtick": 1}, yaxis=_axis("Share treated"))


def flips_chart(people: pd.DataFrame) -> go.Figure:
    shares = people["flips"].round(1).value_counts(normalize=True)
    figure = go.Figure(go.Bar(x=shares.index, y=shares.to_numpy(), width=0.09, marker_color=POLICY))
    return finish(figure, _HEIGHT, xaxis=_axis("How often a person's decision flips"), yaxis=_axis("Share of people"))
