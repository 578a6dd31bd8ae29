"""The scatters of the Decisions page. Marks are coloured by the decision or, as in the paper, by what was seen."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from cpl.analysis.exploring.scatter import Scatter
from cpl.charts.style import AXIS, GOOD, HARM, NEUTRAL, POLICY, arm_colour, faint, gain_format, plain, shared_layout
from cpl.core.inputs import Array

Spec = dict[str, Any]  # a trace or a part of the layout, in Plotly's terms
Polygon = tuple[Array, Array]  # the x and the y of each corner
Region = Callable[[float], Polygon | None]  # where scores are above a cut-off, if this chart can show it

HEIGHT = 420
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
_REGION_LABELS = {  # by score: the treated region's, then the untreated one's
    "welfare": ("Treated: most benefit for the risk", "Not treated: too little benefit for the risk"),
    "power": ("Treated: least risk", "Not treated: too much risk"),
}


class _Axis(NamedTuple):
    column: str  # of the points
    title: str
    is_share: bool = True


def harm_against_benefit(scatter: Scatter, details: bool = True, as_in_the_paper: bool = False) -> go.Figure:
    """Without `details`, marks show only rounded predictions and the decision: no row, arm or outcome."""
    caveat = ", if the outcome is recorded" if scatter.counts_dropouts else ""
    x_axis = _Axis("harm_bound", f"Predicted harm (upper bound{caveat})")
    units = scatter.units
    benefit = "benefit" if units.name is None else plain(units.in_a_sentence.removeprefix("the "))
    y_axis = _Axis("cate", f"Predicted {benefit}{' less cost' if scatter.has_cost else ' (CATE)'}", units.is_share)
    marks = _marks(scatter, x_axis, y_axis, details, as_in_the_paper)
    return _figure(scatter, scatter.harm_against_benefit, marks, x_axis, y_axis, _region_labels(scatter))


def control_against_treated(scatter: Scatter) -> go.Figure:
    good = plain(scatter.words.good_title)
    x_axis = _Axis("mu0", f"{good} if untreated")
    y_axis = _Axis("mu1", f"{good} if treated")
    marks = _marks(scatter, x_axis, y_axis, details=True, as_in_the_paper=False)
    return _figure(scatter, scatter.control_against_treated, marks, x_axis, y_axis, labels=[])


def caption(scatter: Scatter, as_in_the_paper: bool = False, by_outcomes: bool = False) -> str:
    people = f"{scatter.total:,} held-out {scatter.words.people}"
    text = f"One mark for each of {people}."
    if len(scatter.points) < scatter.total:
        text = f"A random {len(scatter.points):,} of {people}; every figure uses them all."
    region = scatter.control_against_treated if by_outcomes else scatter.harm_against_benefit
    if scatter.sure is not None and scatter.sure != scatter.unsure and region(scatter.sure) is not None:
        text += " Between the solid and the dotted line, either decision is possible."
    if scatter.counts_dropouts:
        text += " The budget also counts missing outcomes as possibly harmed; these predictions do not."
    if len(scatter.words.arms) > 2:
        text += " Each is placed by the treatment that suits them best."
    if as_in_the_paper:
        text += " Dots are treated, crosses are not. Coloured ones were in the arm that says most about their harm."
    return text


def _figure(
    scatter: Scatter, region: Region, marks: list[Spec], x_axis: _Axis, y_axis: _Axis, labels: list[Spec]
) -> go.Figure:
    axes = {"xaxis": _axis_layout(scatter.points, x_axis), "yaxis": _axis_layout(scatter.points, y_axis)}
    layout = shared_layout(HEIGHT) | axes | {"annotations": labels, "showlegend": True, "hovermode": "closest"}
    return go.Figure(_boundaries(scatter, region) + marks, layout)  # one call is quicker, and every move of α redraws


def _region_labels(scatter: Scatter) -> list[Spec]:
    """Label the treated and the untreated region, each in its corner, unless it is empty."""
    if scatter.score not in _REGION_LABELS:
        return []
    treated, untreated = _REGION_LABELS[scatter.score]
    in_the_frame = {"xref": "paper", "yref": "paper", "showarrow": False}
    labels = []
    if scatter.points["treat"].any():
        labels.append({"text": f"<b>{treated}</b>", "x": 0.01, "y": 1, "font": {"color": POLICY}, **in_the_frame})
    if not scatter.points["treat"].all():
        labels.append({"text": f"<b>{untreated}</b>", "x": 0.99, "y": 0, **in_the_frame})
    return labels


def _marks(scatter: Scatter, x_axis: _Axis, y_axis: _Axis, details: bool, as_in_the_paper: bool) -> list[Spec]:
    points = scatter.points
    if not details:
        points = points.round(max(3, scatter.units.decimals or 0)).sort_values([x_axis.column, y_axis.column])
    column, legend = ("kind", _KINDS) if as_in_the_paper else ("assigned", _arm_legend(scatter.words.titles))
    traces = []
    for code, (name, colour) in enumerate(legend):
        marked = points[points[column] == code]
        marker: Spec = {"color": colour, "size": 7}
        if as_in_the_paper:
            marker["symbol"] = np.where(marked["treat"], "circle", "x")
        trace = {"x": marked[x_axis.column].to_numpy(), "y": marked[y_axis.column].to_numpy(), "marker": marker}
        hover = {"customdata": marked[["position", "row"]].to_numpy().tolist(), "hovertemplate": _HOVER}
        trace |= hover if details else {"hoverinfo": "skip"}
        traces.append({"mode": "markers", "name": name, **_UNDIMMED, **trace})
    return traces


def _boundaries(scatter: Scatter, region: Region) -> list[Spec]:
    """The shaded region where nobody is treated, and the dotted line beyond which everyone is."""
    traces = []
    untreated = tuple(scatter.reach * _SQUARE) if scatter.unsure is None else region(scatter.unsure)
    if untreated is not None:
        solid = {"color": POLICY, "width": 2}
        traces.append(_outline(untreated, line=solid, fill="toself", fillcolor=faint(NEUTRAL)))
    if scatter.sure is not None and scatter.sure != scatter.unsure:
        not_surely_treated = region(scatter.sure)
        if not_surely_treated is not None:
            dotted = {"color": POLICY, "width": 1.5, "dash": "dot"}
            traces.append(_outline(not_surely_treated, line=dotted))
    return traces


def _outline(polygon: Polygon, **style: Any) -> Spec:
    x, y = polygon
    return {"x": x, "y": y, "mode": "lines", "hoverinfo": "skip", "showlegend": False, **style}


def _arm_legend(arms: list[str]) -> list[tuple[str, str]]:
    """The legend's name and colour for each arm."""
    treatments = [f"Given {plain(arm[:40])}" for arm in arms[1:]] if len(arms) > 2 else ["Treated"]
    return [(name, faint(arm_colour(code), 0.65)) for code, name in enumerate(["Not treated", *treatments])]


def _axis_layout(points: pd.DataFrame, axis: _Axis) -> Spec:
    """Fit the range to the points, because the shaded regions reach far beyond them."""
    low = points[axis.column].min()
    high = points[axis.column].max()
    margin = max(0.08 * (high - low), 0.005 if axis.is_share else 0.01 * abs(high) or 1.0)
    tick_format = gain_format(axis.is_share)
    return {"title": {"text": axis.title}, "range": [low - margin, high + margin], "tickformat": tick_format} | AXIS
