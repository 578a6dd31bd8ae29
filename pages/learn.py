"""A guided lesson on the harm-rate trade-off."""

import streamlit as st

from cpl.ui import shell
from cpl.ui.lesson import STEPS

shell.open_page("learn")
step = st.session_state.setdefault("lesson_step", 0)
title, draw = STEPS[step]
with st.container(horizontal=True, vertical_alignment="center"):
    st.header(f"{step + 1} of {len(STEPS)}. {title}", anchor=False)
    for label, to in (("Back", step - 1), ("Next", step + 1)):
        st.button(
            label,
            help="Move one step.",
            on_click=st.session_state.update,
            args=({"lesson_step": to},),
            type="primary" if to > step else "secondary",
            disabled=not 0 <= to < len(STEPS),
        )
with st.container(key=f"step{step}"):
    st.subheader(draw(), anchor=False)
st.caption("Everyone in this lesson is simulated, so the truth is known.")
if step == len(STEPS) - 1:
    shell.link("simulation_lab", "Run the paper's experiments in the lab")
