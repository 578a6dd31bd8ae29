"""Learn page: a guided lesson about one clinic's hundred patients."""

import streamlit as st

from cpl.text.templates import resource
from cpl.ui import arrival
from cpl.ui.learn.lesson.steps import LESSON, STEPS, Step
from cpl.ui.session import state
from cpl.ui.widgets import shell

STYLE = resource("ui/learn/lesson/style.css")
TO_THE_TOP = "<script>/* {} */ document.querySelector('[data-testid=stMain]').scrollTo(0, 0)</script>"


def go_to(step: Step) -> None:
    st.query_params["step"] = step.name


arrival.open_page("learn")
st.html(f"<style>{STYLE}</style>")
name = st.query_params.get("step", state.choices().get("lesson:step", LESSON[0].name))
if name not in STEPS:
    shell.warn("The lesson has no such step, so here is its first.")
step = STEPS.get(name, LESSON[0])
state.choices()["lesson:step"] = step.name
if "step" not in st.query_params or name not in STEPS:  # rewriting a step's other name would trap the Back button
    go_to(step)
position = LESSON.index(step)

with st.container(horizontal=True, vertical_alignment="center"):
    st.header(f"{position + 1} of {len(LESSON)}. {step.title}", anchor=False)
    with st.popover("All steps", key=f"steps:{step.name}"):
        for number, other in enumerate(LESSON, start=1):
            st.button(f"{number} · {other.title}", on_click=go_to, args=(other,), type="tertiary")
with st.container(key="lesson"):
    words, picture = st.container(key=f"step-{step.name}").columns([5, 6], gap="large")
    with words:
        takeaway = step.draw(picture)
    if takeaway:
        st.info(takeaway, icon=":material/lightbulb:")
with st.container(horizontal=True, vertical_alignment="center"):
    if position > 0:
        st.button("Back", on_click=go_to, args=(LESSON[position - 1],))
    if position + 1 < len(LESSON):
        st.button("Next", on_click=go_to, args=(LESSON[position + 1],), type="primary" if takeaway else "secondary")
    st.caption("The clinic and its patients are simulated.")
    st.html(TO_THE_TOP.format(step.name), unsafe_allow_javascript=True, width="content")  # runs when the step changes
