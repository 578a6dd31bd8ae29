"""Who is treated, by a column; and which features matter."""

import pandas as pd
import plotly.graph_objects as go

from cpl.analysis.subgroups import Subgroups
from cpl.charts.style import GOOD, NEUTRAL, POLICY, faint, finish, plain

_PREDICTED = (
    ("mu1", "Good outcome if treated", GOOD, "diamond"),
    ("mu0", "Good outcome if untreated", NEUTRAL, "circle"),
)


def subgroup_chart(groups: Subgroups) -> go.Figure:
    figure, hover = go.Figure(), {"hovertemplate": "%{y:.0%}"}
    if (window := groups.window) is not None:
        for key, name, colour, _ in (("treated_share", "Share treated", POLICY, ""), *_PREDICTED):
            line = {
                "color": colour,
                "width": 3.5 if colour == POLICY else 2,
                "dash": "dash" if key == "mu0" else "solid",
            }
            figure.add_scatter(x=window["value"], y=window[key], name=name, mode="lines", line=line, **hover)
        figure.update_xaxes(title_text=f"{plain(groups.column)} (moving window of a fifth of people)")
    else:
        table = groups.table
        x, shades = list(range(len(table))), [faint(POLICY, 0.25 if small else 0.6) for small in table["small"]]
        figure.add_bar(x=x, y=table["treated_share"], name="Share treated", marker_color=shades, **hover)
        for key, name, colour, symbol in _PREDICTED:
            marker = {"color": colour, "size": 12, "symbol": symbol, "line": {"color": "white", "width": 1}}
            figure.add_scatter(x=x, y=table[key], name=name, mode="markers", marker=marker, **hover)
        names = [plain(row.group[:40]) + (" (small)" if row.small else "") for row in table.itertuples()]
        figure.update_xaxes(title_text=plain(groups.column), tickvals=x, ticktext=names)
    return finish(
        figure,
        350,
        hovermode="x unified",
        yaxis={"tickformat": ".0%", "range": [-0.03, 1.04], "title": "Share of people"},
    )


def importance_chart(importance: pd.Series) -> go.Figure:
    y = list(range(len(importance)))
    bars = go.Bar(
        x=importance.to_numpy(), y=y, orientation="h", marker_color=POLICY, hovertemplate="%{x:.0%}<extra></extra>"
    )
    yaxis = {"tickvals": y, "ticktext": [plain(name[:40]) for name in importance.index], "autorange": "reversed"}
    xaxis = {"tickformat": ".0%", "title": "Share of the decisions' variation explained"}
    return finish(go.Figure(bars), 110 + 26 * len(y), xaxis=xaxis, yaxis=yaxis)
