"""The pages' charts as figures that stand alone: each has the heading and the notes that its page puts around it."""

from textwrap import wrap

import plotly.graph_objects as go

from cpl.analysis import display
from cpl.analysis.exploring.curves import TradeOff
from cpl.analysis.exploring.scatter import scatter
from cpl.analysis.exploring.subgroups import Subgroups
from cpl.analysis.result import Result
from cpl.api.synopses import about
from cpl.charts.decisions import caption, harm_against_benefit
from cpl.charts.frontier import frontier_chart
from cpl.charts.style import NEUTRAL, faint, plain
from cpl.charts.subgroups import subgroup_chart
from cpl.export.answer.frames import scatter_title
from cpl.text.synopsis import one_line

_PLOT_HEIGHT, _LINE_HEIGHT = 380, 16


def scatter_figure(result: Result) -> go.Figure:
    marks = scatter(result)
    return _standing_alone(go.Figure(harm_against_benefit(marks)), result, scatter_title(result), caption(marks))


def trade_off_figure(result: Result, curve: TradeOff) -> go.Figure:
    note = f"{curve.sentence} {display.FRONTIER_NOTE}"
    return _standing_alone(frontier_chart(curve, result), result, "What each harm budget buys", note)


def subgroup_figure(result: Result, groups: Subgroups) -> go.Figure:
    title = f"Who is treated, by {one_line(groups.column, 50)}"
    predicted = "" if groups.treatments else "The two chances of a good outcome are predictions."
    return _standing_alone(subgroup_chart(groups), result, title, f"{groups.noise} {groups.note} {predicted}")


def _standing_alone(figure: go.Figure, result: Result, title: str, note: str) -> go.Figure:
    """Add the heading, and the colours that the dashboard's theme would give."""
    origin = result.analysis.study.table.file.origin
    doubts = result.analysis.policy.fitted_.doubts
    lines = [f"<b>{line}</b>" for line in _lines(f"The promise is in doubt. {doubts[0]}")] if doubts else []
    lines += [line for text in (about(result), origin.credit if origin else "", note) for line in _lines(text)]
    top = 50 + _LINE_HEIGHT * len(lines) + (0 if figure.layout.showlegend is False else 36)
    place = {"x": 0, "xref": "container", "y": 1, "yref": "container", "yanchor": "top", "pad": {"l": 12, "t": 24}}
    heading = {"text": f"<b>{plain(title)}</b>", "subtitle": {"text": "<br>".join(lines), "font": {"size": 12}}}
    figure.update_layout(
        title=heading | place | {"font": {"size": 16}},
        height=top + _PLOT_HEIGHT,
        margin={"t": top, "l": 70, "r": 30, "b": 70},
        font={"family": "system-ui, sans-serif", "color": "#22262e"},
        paper_bgcolor="white",
        plot_bgcolor="white",
    )
    return figure.update_xaxes(showgrid=False).update_yaxes(gridcolor=faint(NEUTRAL, 0.25))


def _lines(text: str) -> list[str]:
    """Plotly does not wrap text. These lines fit a figure that is 700 pixels wide."""
    return [plain(line) for line in wrap(one_line(text), 100)]
