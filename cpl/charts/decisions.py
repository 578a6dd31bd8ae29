"""The two scatters of the Decisions page."""

import numpy as np
import plotly.graph_objects as go

from cpl.analysis.scatter import Scatter
from cpl.charts.style import GOOD, HARM, NEUTRAL, POLICY, faint, finish

_KINDS = (
    ("Not informative", faint(NEUTRAL, 0.45)),
    ("Not harmed", faint(GOOD, 0.75)),
    ("Possibly harmed", faint(HARM, 0.75)),
)
_HOVER = (
    "Row %{customdata[0]}: <b>%{text}</b><br>Good if untreated %{customdata[1]:.1%}, if treated %{customdata[2]:.1%}"
    "<br>Predicted benefit %{customdata[3]:+.1%}, harm bound %{customdata[4]:.1%}<br>p-value %{customdata[5]:.4f}"
    "<extra></extra>"
)


def harm_against_benefit(scatter: Scatter, details: bool = True) -> go.Figure:
    return _figure(
        scatter, ("harm_bound", "cate"), ("Predicted harm (upper bound)", "Predicted benefit (CATE)"), details
    )


def control_against_treated(scatter: Scatter, details: bool = True) -> go.Figure:
    titles = ("Good outcome if untreated", "Good outcome if treated")
    return _figure(scatter, ("mu0", "mu1"), titles, details)


def caption(scatter: Scatter, details: bool = True) -> str:
    shown = "One mark per test row"
    if len(scatter.points) < scatter.total:
        shown = f"A random {len(scatter.points):,} of {scatter.total:,} test rows (all figures use them all)"
    text = f"{shown}: dots are treated, crosses are not. Nobody in the shaded region is treated."
    if scatter.sure != scatter.unsure:
        text += " Near its edge the decision also depends on a person's weight, group or tie-break"
        text += "." if scatter.sure is None else "; beyond the dotted line everyone is treated."
    if scatter.score not in ("welfare", "power") or (scatter.own_effect and scatter.score == "welfare"):
        text += " With this score and model, the boundary is a line in only one of the two pictures."
    if details:
        text += " Coloured rows were in the arm that says most about their harm."
    return text


def _figure(scatter: Scatter, axes: tuple[str, str], titles: tuple[str, str], details: bool) -> go.Figure:
    """Without `details`, marks show only rounded predictions and the decision: no row, arm or outcome."""
    region = scatter.control_against_treated if axes[0] == "mu0" else scatter.harm_against_benefit
    traces, points = [], scatter.points if details else scatter.points.round(3).sort_values(list(axes))
    shape = {"mode": "lines", "hoverinfo": "skip", "showlegend": False}
    untreated = (
        (np.array([-2, -2, 2, 2]), np.array([-2, 2, 2, -2])) if scatter.unsure is None else region(scatter.unsure)
    )
    if untreated is not None:
        line = {"color": POLICY, "width": 2}
        traces.append(
            go.Scatter(x=untreated[0], y=untreated[1], fill="toself", fillcolor=faint(NEUTRAL), line=line, **shape)
        )
    if scatter.sure is not None and scatter.sure != scatter.unsure and (inner := region(scatter.sure)) is not None:
        traces.append(go.Scatter(x=inner[0], y=inner[1], line={"color": POLICY, "width": 1.5, "dash": "dot"}, **shape))
    marks = go.Scattergl if details and len(points) < scatter.total else go.Scatter
    kinds = [(name, colour, points["kind"] == k) for k, (name, colour) in enumerate(_KINDS)]
    if not details:
        kinds = [
            ("Not treated", faint(NEUTRAL, 0.7), ~points["treat"]),
            ("Treated", faint(POLICY, 0.7), points["treat"]),
        ]
    for name, colour, rows in kinds:
        for treat, symbol in ((True, "circle"), (False, "x")):
            own = points[rows & (points["treat"] == treat)]
            hover = {"hoverinfo": "skip"}
            if details:
                facts = own[["row", "mu0", "mu1", "cate", "harm_bound", "p_value"]].to_numpy()
                hover = {"customdata": facts, "text": "treat" if treat else "do not treat", "hovertemplate": _HOVER}
            marker = {"color": colour, "size": 5 if len(points) > 700 else 6, "symbol": symbol}
            x, y = (own[axis].to_numpy() for axis in axes)
            in_legend = treat == bool(points["treat"][rows].any())
            traces.append(
                marks(
                    x=x, y=y, mode="markers", marker=marker, name=name, legendgroup=name, showlegend=in_legend, **hover
                )
            )
    layout = {}
    for key, axis, title in zip(("xaxis", "yaxis"), axes, titles, strict=True):
        low, high = points[axis].min(), points[axis].max()
        margin = max(0.05 * (high - low), 0.005)
        layout[key] = {"title": {"text": title}, "range": [low - margin, high + margin], "tickformat": ".1~%"}
    return finish(go.Figure(traces), 320, **layout)
