"""The lab's first pictures. Each takes `cases` from `conclusion.judged`, and draws the noise that verdicts go by."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from cpl.charts.simulation import method_line
from cpl.charts.style import DASHED_BUDGET_LINE, GOOD, HARM, NEUTRAL, OTHER_SCORE, POLICY, faint, finish
from cpl.simulation.conclusion import FEWEST_REPEATS, at_largest_size, noise
from cpl.simulation.experiments import GROUPS, TITLES

_NAME_PIXELS, _DOT_PIXELS, _BAR_PIXELS = 24, 8, 18


def harm_by_method(cases: pd.DataFrame) -> go.Figure:
    """A dot per case, against the budget. Larger studies have larger dots."""
    cases = pd.concat(
        of_method.sort_values("rows", kind="stable") for _, of_method in cases.groupby("title", sort=False)
    )
    depths, layout = _bands(cases["title"], _DOT_PIXELS)
    cases = cases.assign(depth=depths, noise=noise(cases, "harm"), size=4 + cases["rows"] ** 0.5 / 12)
    is_judged = cases["repeats"] >= FEWEST_REPEATS
    figure = go.Figure()
    for is_marked, name, colour, symbol in (
        (cases["is_under"], "Under the budget", GOOD, "square"),
        (is_judged & ~cases["is_under"] & ~cases["is_over"], "Within noise of it", POLICY, "circle"),
        (cases["is_over"], "Over it", HARM, "diamond"),
        (~is_judged, "Too few repeats to judge", NEUTRAL, "circle"),
    ):
        marked = cases[is_marked]
        figure.add_scatter(
            x=marked["harm"],
            y=marked["depth"],
            error_x={"array": marked["noise"], "color": colour, "thickness": 1.5, "width": 0},
            text=[_describe(case) for case in marked.itertuples()],
            mode="markers",
            marker={"color": colour, "symbol": symbol, "size": marked["size"], "opacity": 1, "line": {"width": 0}},
            name=name,
            hovertemplate="%{text}<extra></extra>",
        )
    finish(figure, xaxis=_share_axis("True share harmed"), showlegend=True, **layout)
    return figure.add_vline(cases["alpha"].iloc[0], **DASHED_BUDGET_LINE, layer="below")


def treated_by_arm(cases: pd.DataFrame) -> go.Figure:
    """A line per method: the share treated in the largest studies, as the informative arm changes."""
    cases = at_largest_size(cases)
    by_method = cases.groupby("method", sort=False)
    figure = go.Figure([method_line(name, points, "q", "treated_share", True) for name, points in by_method])
    figure.update_traces(line_width=2.5, marker_size=8)
    xaxis = _share_axis("People for whom the treated arm informs (q)") | {"dtick": 0.25, "range": [-0.04, 1.04]}
    return finish(figure, 420, xaxis=xaxis, yaxis=_share_axis(_treated_in(cases)), showlegend=True)


def treated_by_group(cases: pd.DataFrame) -> go.Figure:
    """For each method, the share of each subgroup that is treated in the largest studies."""
    cases = at_largest_size(cases)
    depths, layout = _bands(cases["title"].repeat(len(GROUPS)), _BAR_PIXELS)
    figure = go.Figure()
    for place, (group, colour) in enumerate(zip(GROUPS, (POLICY, GOOD, OTHER_SCORE), strict=True)):
        figure.add_bar(
            x=cases[group],
            y=depths[place :: len(GROUPS)],
            error_x={"array": noise(cases, group), "color": NEUTRAL, "thickness": 1.5, "width": 3},
            orientation="h",
            width=_BAR_PIXELS - 3,
            marker_color=colour,
            name=GROUPS[group],
            hovertemplate="%{x:.1%}",
        )
    return finish(figure, xaxis=_share_axis(_treated_in(cases)), barmode="overlay", **layout)


def empty() -> go.Figure:
    """Holds a picture's place."""
    return finish(go.Figure(), 420, xaxis={"visible": False}, yaxis={"visible": False})


def _bands(titles: pd.Series, pixels: int) -> tuple[np.ndarray, dict[str, Any]]:
    """Stack (n,) marks in a band per title. Returns their depths in pixels, and the layout that names the bands.

    Equal titles must be adjacent. Names stand above their marks, since a phone has no room beside them.
    """
    depths: list[float] = []
    names, shades, top = [], [], 0
    for title, marks in titles.groupby(titles.to_numpy(), sort=False).size().items():
        bottom = top + _NAME_PIXELS + marks * pixels + 4
        depths += [top + _NAME_PIXELS + pixels * (place + 0.5) for place in range(marks)]
        names.append({"text": f"<b>{title}</b>", "x": 0, "y": top, "xref": "paper", "xanchor": "left"})
        shades.append({"x0": 0, "x1": 1, "y0": top, "y1": bottom, "xref": "paper", "layer": "below"})
        top = bottom + 4
    return np.array(depths), {
        "height": top + 100,
        "yaxis": {"range": [top, 0], "visible": False},
        "annotations": [name | {"yanchor": "top", "showarrow": False, "align": "left"} for name in names],
        "shapes": [shade | {"fillcolor": faint(NEUTRAL, 0.08), "line": {"width": 0}} for shade in shades],
    }


def _share_axis(title: str) -> dict[str, Any]:
    return {"title": title, "tickformat": ".1~%", "rangemode": "tozero"}


def _treated_in(cases: pd.DataFrame) -> str:
    return f"Share treated, with {cases['rows'].iloc[0]:,} rows"


def _describe(case: Any) -> str:
    setting = {"arms": f", q = {case.q:g}", "robustness": f", β = {case.beta:g}"}.get(case.world, "")
    return (
        f"{TITLES[case.world]}{setting}, {case.rows:,} rows<br>harm {case.harm:.1%}, gain {100 * case.gain:.1f} points"
    )
