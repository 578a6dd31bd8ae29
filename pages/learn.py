"""Learn page: a guided lesson about one clinic's hundred patients."""

import streamlit as st

from cpl.ui import arrival
from cpl.ui.learn.lesson.steps import STEPS
from cpl.ui.session import state
from cpl.ui.widgets import shell

NAMES = list(STEPS)
TO_THE_TOP = "<script>/* {} */ document.querySelector('[data-testid=stMain]').scrollTo(0, 0)</script>"


def go_to(name: str) -> None:
    st.query_params["step"] = name


arrival.open_page("learn")
name = st.query_params.get("step", state.choices().get("lesson:step", NAMES[0]))
if name not in STEPS:
    shell.warn("The lesson has no such step, so here is its first.")
    name = NAMES[0]
state.choices()["lesson:step"] = name
if st.query_params.get("step") != name:
    go_to(name)
position = NAMES.index(name)

with st.container(horizontal=True, vertical_alignment="center"):
    st.header(f"{position + 1} of {len(NAMES)}. {STEPS[name].title}", anchor=False)
    with st.popover("All steps", key=f"steps:{name}"):
        for number, (other, step) in enumerate(STEPS.items(), start=1):
            st.button(f"{number} · {step.title}", on_click=go_to, args=(other,), type="tertiary")
with st.container(key="lesson"):
    words, picture = st.container(key=f"step-{name}").columns([5, 6], gap="large")
    with words:
        takeaway = STEPS[name].draw(picture)
    if takeaway:
        st.info(takeaway, icon=":material/lightbulb:")
with st.container(horizontal=True, vertical_alignment="center"):
    if position > 0:
        st.button("Back", on_click=go_to, args=(NAMES[position - 1],))
    if position + 1 < len(NAMES):
        st.button("Next", on_click=go_to, args=(NAMES[position + 1],), type="primary" if takeaway else "secondary")
    st.caption("The clinic and its patients are simulated.")
    st.html(TO_THE_TOP.format(name), unsafe_allow_javascript=True, width="content")  # runs when the step changes
