"""Charts of who is treated by group, and of feature importance."""

import pandas as pd
import plotly.graph_objects as go

from cpl.analysis.exploring.subgroups import Subgroups
from cpl.charts.style import GOOD, NEUTRAL, POLICY, arm_colour, faint, finish, plain

_HOVER = "%{y:.0%}"
_OUTCOMES = (  # column, the end of its name in the legend, colour, dash of its line, symbol of its marks
    ("mu1", "if treated", GOOD, "solid", "diamond"),
    ("mu0", "if untreated", NEUTRAL, "dash", "circle"),
)


def subgroup_chart(groups: Subgroups) -> go.Figure:
    """The share treated and the two predicted outcomes: as lines over a number or a date, or else group by group.

    With several treatments it shows the share given each.
    """
    if groups.treatments:
        figure = _by_treatment(groups)
    elif groups.window is None:
        figure = _bars(groups.table, plain(groups.words.good_title))
    else:
        figure = _moving_window(groups.window, plain(groups.words.good_title))
    yaxis = {"tickformat": ".0%", "range": [-0.03, 1.04], "title": plain(f"Share of {groups.words.people}")}
    return finish(figure, 350, hovermode="x unified", xaxis=_x_axis(groups), yaxis=yaxis)


def _by_treatment(groups: Subgroups) -> go.Figure:
    figure = go.Figure(layout={"barmode": "stack", "showlegend": True})
    positions = list(range(len(groups.table)))
    for code, treatment in enumerate(groups.treatments, start=1):
        style = {"name": f"Given {plain(treatment[:40])}", "hovertemplate": _HOVER}
        column, colour = f"assigned:{treatment}", arm_colour(code)
        if groups.window is None:
            figure.add_bar(x=positions, y=groups.table[column], marker_color=faint(colour, 0.75), **style)
        else:
            window = groups.window
            figure.add_scatter(x=window["value"], y=window[column], stackgroup="arms", line_color=colour, **style)
    return figure


def _moving_window(window: pd.DataFrame, good: str) -> go.Figure:
    figure = go.Figure()
    shared = {"x": window["value"], "mode": "lines", "hovertemplate": _HOVER}
    line = {"color": POLICY, "width": 3.5, "dash": "solid"}
    figure.add_scatter(y=window["treated_share"], name="Share treated", line=line, **shared)
    for column, condition, colour, dash, _ in _OUTCOMES:
        line = {"color": colour, "width": 2, "dash": dash}
        figure.add_scatter(y=window[column], name=f"{good} {condition}", line=line, **shared)
    return figure


def _bars(table: pd.DataFrame, good: str) -> go.Figure:
    """`table` has a row per group. Small groups are paler."""
    figure = go.Figure()
    shared = {"x": list(range(len(table))), "hovertemplate": _HOVER}
    shades = [faint(POLICY, 0.25 if is_small else 0.6) for is_small in table["small"]]
    figure.add_bar(y=table["treated_share"], name="Share treated", marker_color=shades, **shared)
    for column, condition, colour, _, symbol in _OUTCOMES:
        marker = {"color": colour, "size": 12, "symbol": symbol, "line": {"color": "white", "width": 1}}
        figure.add_scatter(y=table[column], name=f"{good} {condition}", mode="markers", marker=marker, **shared)
    return figure


def _x_axis(groups: Subgroups) -> dict[str, object]:
    title = plain(groups.column)
    if groups.window is not None:
        return {"title": f"{title} (moving window of a fifth of people)"}
    names = zip(groups.table["group"], groups.table["small"], strict=True)
    labels = [plain(name[:40]) + (" (small)" if is_small else "") for name, is_small in names]
    return {"title": title, "tickvals": list(range(len(labels))), "ticktext": labels}


def importance_chart(importance: pd.Series) -> go.Figure:
    """`importance` holds each feature's share, indexed by name, largest first."""
    positions = list(range(len(importance)))
    hover = "%{x:.0%}<extra></extra>"
    bars = go.Bar(x=importance.to_numpy(), y=positions, orientation="h", marker_color=POLICY, hovertemplate=hover)
    labels = [plain(name[:40]) for name in importance.index]
    xaxis = {
        "tickformat": ".0%",
        "title": "Its share in explaining who is treated<br>(by a tree fitted to the decisions; not an effect)",
    }
    yaxis = {"tickvals": positions, "ticktext": labels, "autorange": "reversed"}
    return finish(go.Figure(bars), 130 + 26 * len(positions), xaxis=xaxis, yaxis=yaxis)
