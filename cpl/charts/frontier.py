"""Gain against the harm bound at each α, compared with a lottery and with treating everyone."""

import math
from itertools import cycle

import plotly.graph_objects as go

from cpl.analysis.exploring.curves import TradeOff
from cpl.analysis.measuring.measures import Measures
from cpl.analysis.result import Result
from cpl.charts.style import BUDGET, NEUTRAL, OTHER_SCORE, POLICY, band, finish, gain_format, plain
from cpl.core.arms import TREATED
from cpl.text.phrases import budget_in_words, share_in_words


def frontier_chart(curve: TradeOff, result: Result) -> go.Figure:
    """Each point of the curve has its α as `customdata`."""
    table, gain = curve.table, curve.aim_measure
    figure = go.Figure(band(table["harm"], table[f"{gain}_low"], table[f"{gain}_high"]))
    _add_lotteries(figure, result)
    figure.add_scatter(
        x=table["harm"],
        y=table[gain],
        customdata=[[alpha] for alpha in table["alpha"]],
        text=[
            f"A budget of {budget_in_words(alpha)}: {share_in_words(share)} treated"
            for alpha, share in zip(table["alpha"], table["treated_share"], strict=True)
        ],
        mode="lines+markers",
        line={"color": POLICY, "width": 2},
        marker={"size": 8},
        unselected={"marker": {"opacity": 1}},
        name="The policy at each budget",
        hovertemplate="%{text}<br>gain %{y}, harm bound %{x}<extra></extra>",
    )
    policy = result.beside_everyone.policy
    marker = {"color": BUDGET, "size": 17, "symbol": "diamond"}
    name = "This policy"
    figure.add_scatter(
        x=[policy.harm.value], y=[policy.aim.value], mode="markers", marker=marker, name=name, hoverinfo="skip"
    )
    if result.given_rule:
        _add_given_rule(figure, result.given_rule.measures, gain)

    tick_format = gain_format(curve.units.is_share)
    title = plain(result.figures[1].title)
    xaxis = {"title": "Made worse off, at worst (harm bound)", "tickformat": ".1~%"}
    return finish(figure, 430, xaxis=xaxis, yaxis={"title": title, "tickformat": tick_format}, hovermode="closest")


def _add_given_rule(figure: go.Figure, measures: Measures, gain_measure: str) -> None:
    harm, gain = measures["harm"], measures[gain_measure]
    assert harm and gain
    error_x, error_y = (
        {"array": [part.high - part.value], "arrayminus": [part.value - part.low], "thickness": 1, "color": OTHER_SCORE}
        for part in (harm, gain)
    )
    figure.add_scatter(
        x=[harm.value],
        y=[gain.value],
        error_x=error_x,
        error_y=error_y,
        mode="markers",
        marker={"color": OTHER_SCORE, "size": 15, "symbol": "triangle-up", "opacity": 1},
        name="Your rule",
        hoverinfo="skip",
    )


def _add_lotteries(figure: go.Figure, result: Result) -> None:
    """For each treatment, draw the line from treating nobody to treating everyone."""
    aim = result.analysis.aim
    names = {"Treat everyone": "treat_all"}
    if aim.has_several_treatments:
        treatments = zip(aim.titles[TREATED:], aim.names[TREATED:], strict=True)
        names = {f"All get {title}": f"treat_all:{name}" for title, name in treatments}
    ends = {}
    for title, name in names.items():
        measures = result.policies[name].measures
        harm, gain = measures["harm"], measures[result.decisions.aim_measure]
        assert harm and gain
        ends[title] = harm.value, gain.value
    # Lines may run close together, so their labels go above and below in turn.
    label_places = cycle(["top center", "bottom center"] if aim.has_several_treatments else ["top left"])
    steepest_first = sorted(ends, key=lambda title: math.atan2(*ends[title]))
    for title, label_place in zip(steepest_first, label_places, strict=False):
        harm_bound, gained = ends[title]
        figure.add_scatter(
            x=[0, harm_bound],
            y=[0, gained],
            text=["", plain(title)],
            textposition=label_place,
            cliponaxis=False,
            mode="lines+markers+text",
            line={"color": NEUTRAL, "dash": "dash"},
            marker={"size": [0, 12], "symbol": "square", "opacity": 1},
            name="At random",
            showlegend=title == steepest_first[0],
            hoverinfo="skip",
        )
