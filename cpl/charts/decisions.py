"""The scatters of the Decisions page. Marks are coloured by the decision or, as in the paper, by what was seen."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cpl.analysis.exploring.scatter import Scatter
from cpl.charts.style import AXIS, GOOD, HARM, NEUTRAL, POLICY, arm_colour, faint, gain_format, plain, shared_layout
from cpl.core.inputs import Array
from cpl.text.phrases import capitalised

Spec = dict[str, Any]  # a trace or a part of the layout, in Plotly's terms
Polygon = tuple[Array, Array]  # the x and the y of each corner
Region = Callable[[float], Polygon | None]  # where scores are above a cut-off, if this chart can show it

HEIGHT = 300
_SQUARE = np.array([[-1, -1, 1, 1], [-1, 1, 1, -1]])
_KINDS = (  # name and colour, in the order of the codes in the points' column "kind"
    ("Not informative", faint(NEUTRAL, 0.45)),
    ("Not harmed", faint(GOOD, 0.75)),
    ("Possibly harmed", faint(HARM, 0.75)),
)
_HOVER = (
    "Row %{customdata[1]}<br>%{xaxis.title.text}: %{x}<br>%{yaxis.title.text}: %{y}<br>%{fullData.name}<extra></extra>"
)
_UNDIMMED = {"unselected": {"marker": {"opacity": 1}}}  # when another mark is clicked
_SCORES_WITH_REGIONS = ("welfare", "power")


class _Axis(NamedTuple):
    column: str  # of the points
    title: str
    is_share: bool = True
    shows_zero: bool = True


def harm_against_benefit(scatter: Scatter, details: bool = True, as_in_the_paper: bool = False) -> Spec:
    """Without `details`, marks show only rounded predictions and the decision: no row, arm or outcome.

    The figure is plain lists and dicts, which are quick to make for every stop of a slider.
    """
    x_axis = _Axis("harm_bound", "Predicted harm, at worst")
    title = f"Predicted benefit{' less cost' if scatter.has_cost else ' (CATE)'}"
    y_axis = _Axis("cate", title, scatter.units.is_share)
    marks = _marks(scatter, x_axis, y_axis, details, as_in_the_paper)
    has_regions = scatter.score in _SCORES_WITH_REGIONS and len(scatter.words.arms) == 2 and not as_in_the_paper
    labels = _region_labels(scatter) if has_regions else []
    return _figure(scatter, scatter.harm_against_benefit, marks, x_axis, y_axis, labels)


def control_against_treated(scatter: Scatter) -> Spec:
    good = plain(scatter.words.good_title)
    x_axis = _Axis("mu0", f"{good} if untreated", shows_zero=False)
    y_axis = _Axis("mu1", f"{good} if treated", shows_zero=False)
    marks = _marks(scatter, x_axis, y_axis, details=True, as_in_the_paper=False)
    return _figure(scatter, scatter.control_against_treated, marks, x_axis, y_axis, labels=[])


def caption(scatter: Scatter) -> str:
    people = f"{scatter.total:,} held-out {scatter.words.people}"
    text = f"The scatter has one mark for each of {people}."
    if len(scatter.points) < scatter.total:
        text = f"The scatter shows a random {len(scatter.points):,} of {people}; every figure uses them all."
    if scatter.score in _SCORES_WITH_REGIONS:
        text += " Nobody in its shaded region is treated; near the line, either decision is possible."
    if scatter.counts_dropouts:
        text += " The budget also counts missing outcomes as possibly harmed; its predictions do not."
    if len(scatter.words.arms) > 2:
        text += " Each is placed by the treatment that suits them best."
    return text


def _figure(
    scatter: Scatter, region: Region, marks: list[Spec], x_axis: _Axis, y_axis: _Axis, labels: list[Spec]
) -> Spec:
    """With `labels` in the picture, it needs no legend."""
    axes = {"xaxis": _axis_layout(scatter.points, x_axis), "yaxis": _axis_layout(scatter.points, y_axis)}
    layout = shared_layout(HEIGHT) | axes | {"annotations": labels, "showlegend": not labels, "hovermode": "closest"}
    layout["margin"] = layout["margin"] | {"t": 4 if labels else 30, "b": 0}
    return {"data": [*_untreated_region(scatter, region), *marks], "layout": layout}


def _region_labels(scatter: Scatter) -> list[Spec]:
    """Label the treated and the untreated region, each in its corner, unless it is empty."""
    in_the_frame = {"xref": "paper", "yref": "paper", "showarrow": False}
    labels = []
    if scatter.points["treat"].any():
        labels.append({"text": f'<span style="color:{POLICY}">●</span> <b>Treated</b>', "x": 0.01, "y": 1})
    if not scatter.points["treat"].all():
        labels.append({"text": f'<span style="color:{NEUTRAL}">●</span> <b>Not treated</b>', "x": 0.99, "y": 0.01})
    return [label | in_the_frame for label in labels]


def _marks(scatter: Scatter, x_axis: _Axis, y_axis: _Axis, details: bool, as_in_the_paper: bool) -> list[Spec]:
    points = scatter.points.round(max(3, scatter.units.decimals or 0) + 2 * details)
    if not details:
        points = points.sort_values([x_axis.column, y_axis.column])
    column, legend = ("kind", _KINDS) if as_in_the_paper else ("assigned", _arm_legend(scatter.words.titles))
    traces = []
    for code, (name, colour) in enumerate(legend):
        marked = points[points[column] == code]
        marker: Spec = {"color": colour, "size": 6}
        if as_in_the_paper:
            marker["symbol"] = np.where(marked["treat"], "circle", "x").tolist()
        trace = {"x": marked[x_axis.column].tolist(), "y": marked[y_axis.column].tolist(), "marker": marker}
        hover = {"customdata": marked[["position", "row"]].to_numpy().tolist(), "hovertemplate": _HOVER}
        trace |= hover if details else {"hoverinfo": "skip"}
        traces.append({"mode": "markers", "name": name, **_UNDIMMED, **trace})
    return traces


def _untreated_region(scatter: Scatter, region: Region) -> list[Spec]:
    """The shaded region where nobody is treated, if this chart can show it."""
    polygon = tuple(scatter.reach * _SQUARE) if scatter.cut_off is None else region(scatter.cut_off)
    if polygon is None:
        return []
    x, y = polygon
    style = {"line": {"color": POLICY, "width": 2}, "fill": "toself", "fillcolor": faint(NEUTRAL)}
    return [{"x": x.tolist(), "y": y.tolist(), "mode": "lines", "hoverinfo": "skip", "showlegend": False, **style}]


def _arm_legend(arms: list[str]) -> list[tuple[str, str]]:
    """The legend's name and colour for each arm."""
    treatments = [plain(capitalised(arm[:40])) for arm in arms[1:]] if len(arms) > 2 else ["Treated"]
    return [(name, faint(arm_colour(code), 0.65)) for code, name in enumerate(["Not treated", *treatments])]


def _axis_layout(points: pd.DataFrame, axis: _Axis) -> Spec:
    """Fit the range to the points, because the shaded regions reach far beyond them."""
    values = np.append(points[axis.column], [0.0] * axis.shows_zero)
    low, high = float(values.min()), float(values.max())
    margin = 0.06 * (high - low) or 0.005
    ticks = {"tickformat": gain_format(axis.is_share), "nticks": 4}
    return {"title": {"text": axis.title, "standoff": 10}, "range": [low - margin, high + 2 * margin]} | ticks | AXIS
