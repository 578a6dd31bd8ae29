"""Who is treated, by a column; and which features matter."""

import pandas as pd
import plotly.graph_objects as go

from cpl.analysis.exploring.subgroups import Subgroups
from cpl.charts.style import GOOD, NEUTRAL, POLICY, arm_colour, faint, finish, plain

_HOVER = "%{y:.0%}"
_LINES = (  # column, name, line
    ("treated_share", "Share treated", {"color": POLICY, "width": 3.5, "dash": "solid"}),
    ("mu1", "{good} if treated", {"color": GOOD, "width": 2, "dash": "solid"}),
    ("mu0", "{good} if untreated", {"color": NEUTRAL, "width": 2, "dash": "dash"}),
)
_MARKS = (  # column, name, colour, symbol
    ("mu1", "{good} if treated", GOOD, "diamond"),
    ("mu0", "{good} if untreated", NEUTRAL, "circle"),
)


def subgroup_chart(groups: Subgroups) -> go.Figure:
    """The share treated and the two predicted outcomes: as lines over a number or a date, or else group by group.

    With several treatments it shows the share given each.
    """
    if groups.treatments:
        figure = _by_treatment(groups)
    elif groups.window is None:
        figure = _bars(groups.table, groups.column, plain(groups.words.good_title))
    else:
        figure = _moving_window(groups.window, groups.column, plain(groups.words.good_title))
    yaxis = {"tickformat": ".0%", "range": [-0.03, 1.04], "title": plain(f"Share of {groups.words.people}")}
    return finish(figure, 350, hovermode="x unified", yaxis=yaxis)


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
    if groups.window is None:
        _name_groups(figure, groups.table, groups.column)
    else:
        _name_window(figure, groups.column)
    return figure


def _moving_window(window: pd.DataFrame, split_by: str, good: str) -> go.Figure:
    figure = go.Figure()
    for column, name, line in _LINES:
        figure.add_scatter(
            x=window["value"],
            y=window[column],
            name=name.format(good=good),
            mode="lines",
            line=line,
            hovertemplate=_HOVER,
        )
    _name_window(figure, split_by)
    return figure


def _name_window(figure: go.Figure, split_by: str) -> None:
    figure.update_xaxes(title_text=f"{plain(split_by)} (moving window of a fifth of people)")


def _bars(table: pd.DataFrame, split_by: str, good: str) -> go.Figure:
    """`table` has a row per group. Small groups are paler."""
    figure = go.Figure()
    positions = list(range(len(table)))
    shades = [faint(POLICY, 0.25 if is_small else 0.6) for is_small in table["small"]]
    figure.add_bar(
        x=positions, y=table["treated_share"], name="Share treated", marker_color=shades, hovertemplate=_HOVER
    )
    for column, name, colour, symbol in _MARKS:
        marker = {"color": colour, "size": 12, "symbol": symbol, "line": {"color": "white", "width": 1}}
        figure.add_scatter(
            x=positions,
            y=table[column],
            name=name.format(good=good),
            mode="markers",
            marker=marker,
            hovertemplate=_HOVER,
        )
    _name_groups(figure, table, split_by)
    return figure


def _name_groups(figure: go.Figure, table: pd.DataFrame, split_by: str) -> None:
    labels = [_group_label(name, is_small) for name, is_small in zip(table["group"], table["small"], strict=True)]
    figure.update_xaxes(title_text=plain(split_by), tickvals=list(range(len(table))), ticktext=labels)


def _group_label(name: str, is_small: bool) -> str:
    label = plain(name[:40])
    return f"{label} (small)" if is_small else label


def importance_chart(importance: pd.Series) -> go.Figure:
    """`importance` has each feature's share, by its name, the largest first."""
    positions = list(range(len(importance)))
    bars = go.Bar(
        x=importance.to_numpy(),
        y=positions,
        orientation="h",
        marker_color=POLICY,
        hovertemplate="%{x:.0%}<extra></extra>",
    )
    labels = [plain(name[:40]) for name in importance.index]
    xaxis = {
        "tickformat": ".0%",
        "title": "Its share in explaining who is treated<br>(by a tree fitted to the decisions; not an effect)",
    }
    yaxis = {"tickvals": positions, "ticktext": labels, "autorange": "reversed"}
    return finish(go.Figure(bars), 130 + 26 * len(positions), xaxis=xaxis, yaxis=yaxis)
