"""The charts of the Diagnostics page."""

import pandas as pd
import plotly.graph_objects as go

from cpl.charts.style import BUDGET_LEGEND, GOOD, NEUTRAL, POLICY, SOLID_LINE, arm_colour, finish, plain

_HEIGHT = 290


def _axis(title: str, percent: bool = True) -> dict[str, object]:
    return {"title": title, "tickformat": ".1~%" if percent else None}


def _colours(arms: list[str]) -> dict[str, str]:
    return dict(zip(arms, (NEUTRAL, GOOD) if len(arms) == 2 else map(arm_colour, range(len(arms))), strict=True))


def calibration_chart(bins: pd.DataFrame) -> go.Figure:
    """`bins` has a row per arm and bin of predictions, with its predicted and its observed rate."""
    rates = bins[["predicted", "observed"]]
    ends = [rates.min().min(), rates.max().max()]
    figure = go.Figure()
    dotted = {"color": NEUTRAL, "dash": "dot", "width": 1}
    figure.add_scatter(x=ends, y=ends, mode="lines", name="Perfect", line=dotted)
    for arm, colour in _colours(list(bins["arm"].unique())).items():
        predicted, observed = rates[bins["arm"] == arm].to_numpy().T
        figure.add_scatter(x=predicted, y=observed, name=f"{plain(arm)} arm", mode="lines+markers", line_color=colour)
    return finish(figure, _HEIGHT, xaxis=_axis("Predicted chance of a good outcome"), yaxis=_axis("Observed"))


def p_value_chart(table: pd.DataFrame, alpha: float) -> go.Figure:
    """`table` has a row per bin: its middle, and the number of people in it."""
    figure = go.Figure(go.Bar(x=table["middle"], y=table["people"], marker_color=POLICY, showlegend=False))
    figure.add_vline(alpha, **SOLID_LINE, **BUDGET_LEGEND)
    yaxis = _axis("Held-out rows", percent=False)
    return finish(figure, _HEIGHT, xaxis=_axis("p-value"), yaxis=yaxis, bargap=0.05, showlegend=True)


def overlap_chart(table: pd.DataFrame) -> go.Figure:
    """`table` has a row per bin, indexed by its middle, and a count for each arm."""
    figure = go.Figure()
    for arm, colour in _colours(list(table.columns)).items():
        figure.add_bar(x=table.index, y=table[arm], name=f"{plain(arm)} arm", marker_color=colour)
    return finish(figure, _HEIGHT, xaxis=_axis("Chance of treatment"), yaxis=_axis("Held-out rows", percent=False))


def balance_chart(table: pd.DataFrame) -> go.Figure:
    """`table` has a row per feature, with its gap before and after weighting."""
    figure = go.Figure()
    positions = list(range(len(table)))
    for stage, colour, symbol in (("before", NEUTRAL, "circle-open"), ("after", POLICY, "circle")):
        marker = {"color": colour, "symbol": symbol, "size": 9}
        figure.add_scatter(
            x=table[stage], y=positions, mode="markers", name=f"{stage.title()} weighting", marker=marker
        )
    labels = [plain(name[:30]) for name in table["feature"]]
    xaxis = {"title": "Gap, in standard deviations", "rangemode": "tozero"}
    yaxis = {"tickvals": positions, "ticktext": labels, "autorange": "reversed"}
    return finish(figure, _HEIGHT + 30, xaxis=xaxis, yaxis=yaxis)


def share_by_seed_chart(table: pd.DataFrame) -> go.Figure:
    refits = list(range(1, len(table) + 1))
    figure = go.Figure(go.Bar(x=refits, y=table["treated_share"], marker_color=POLICY))
    return finish(figure, _HEIGHT, xaxis={"title": "Refit", "dtick": 1}, yaxis=_axis("Share treated"))


def flips_chart(people: pd.DataFrame) -> go.Figure:
    """`people` has a row per person, with the share of refits in which their decision flips."""
    shares = people["flips"].round(1).value_counts(normalize=True)
    figure = go.Figure(go.Bar(x=shares.index, y=shares.to_numpy(), width=0.09, marker_color=POLICY))
    return finish(figure, _HEIGHT, xaxis=_axis("How often a person's decision flips"), yaxis=_axis("Share of people"))
