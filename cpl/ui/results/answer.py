"""The first screen of Decisions. While the budget's handle is dragged, the browser swaps in frames made here."""

from dataclasses import replace
from functools import partial

import streamlit as st

from cpl.analysis.exploring import explain
from cpl.analysis.result import Result
from cpl.analysis.wording.next_steps import NextStep
from cpl.export.answer.frames import Frame, frame
from cpl.text.templates import resource
from cpl.ui.results import result_page
from cpl.ui.session import sidebar_values, state
from cpl.ui.session.state import Dataset
from cpl.ui.setup import notices
from cpl.ui.widgets import budget, shell
from cpl.ui.widgets.shell import md

MOST_STEPS = 3


def draw(data: Dataset, result: Result) -> None:
    parts, scatter = _frame(data, result, result.question.alpha)

    def part(name: str) -> str:
        return f'<div data-part="{name}" data-series="{_series(data, result)}">{parts[name]}</div>'

    st.html(part("verdict"))
    _draw_next_steps(data, result)
    bars_place, scatter_place = st.columns(2, gap="medium")
    bars_place.html(part("bars"))
    with scatter_place, st.container(key="answer_scatter", gap=None):
        st.html(f'<div class="hinted">{part("scatter-title")}<span>click one</span></div>')
        alt = "People by predicted harm and benefit, with those who are treated marked"
        clicked = shell.clickable_chart(scatter, alt, "scatter")
    result_page.promise_line(data, result, part("promise"))
    if clicked:
        shell.open_dialog("Why this decision", partial(_explain, result, position=clicked[0]))


def follow_the_slider(data: Dataset, result: Result) -> None:
    """Send the browser a frame for each stop of the slider. Call it last, as the first time is slow."""
    frames = {}
    for stop in budget.stops(result.analysis.study):
        state.workspace()  # Streamlit can interrupt the run here; the frames made so far are kept
        frames[budget.stop_label(stop)] = _frame(data, result, sidebar_values.to_setting("alpha", stop))._asdict()
    script = resource("export/answer/show_frame.js") + resource("ui/results/follow_slider.js")
    with st.container(key="unseen_frames"):
        follower = st.components.v2.component("follow_slider", js=script)
        follower(data={"series": _series(data, result), "frames": frames}, key="frames")


def _series(data: Dataset, result: Result) -> str:
    """An id for the results that differ from this one only in α."""
    return data.shared("series", (result.analysis, replace(result.question, alpha=0.5)), state.fresh_id, keep=4)


def _frame(data: Dataset, result: Result, alpha: float) -> Frame:
    def make() -> Frame:
        question = replace(result.question, alpha=alpha)
        return frame(result if question == result.question else Result(result.analysis, question), data.truth)

    return data.shared("frames", (_series(data, result), alpha), make, keep=150)


def _draw_next_steps(data: Dataset, result: Result) -> None:
    steps = {label: step for step in result.next_steps if (label := _label(step))}
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key="next_steps"):
        if steps:
            st.markdown("**Next**", width="content")
        for label, step in list(steps.items())[:MOST_STEPS]:
            if not st.button(md(label), help=md(step.message.text)):
                continue
            if step.page:
                shell.go_to(step.page)
            elif step.message.remedies:
                notices.take(data, step.message.remedies[0])
            else:
                shell.open_dialog("The promise is in doubt", partial(_show_doubts, data, result), "medium")


def _label(step: NextStep) -> str | None:
    remedies = step.message.remedies
    return step.label or (notices.button_label(remedies[0]) if remedies else None)


def _show_doubts(data: Dataset, result: Result) -> None:
    notices.findings(data, [finding for finding in result.analysis.findings if not finding.minor], "doubts")


def _explain(result: Result, position: int) -> None:
    st.write(md(explain.explanation(result, position, explain.Directory(result.analysis).name(position))))
