"""Data page: open a file and set up its study, step by step."""

import streamlit as st

from cpl.ui import arrival
from cpl.ui.session import cookie, state
from cpl.ui.setup import draft_study, file_controls
from cpl.ui.setup.steps import guide, second_file
from cpl.ui.widgets import sidebar
from cpl.ui.widgets.shell import md


def say_what_is_kept() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if problem := cookie.problem():
            st.warning(problem, icon=":material/warning:")
        else:
            st.caption(
                "Uploads stay in the dashboard's memory, for this browser alone, and survive a reload. They are "
                f"forgotten after {state.VISITORS.time_limit}.",
                width="stretch",
            )
        work = state.workspace()
        if (work.dataset or work.setup or work.caches) and st.button("Forget my data now", icon=":material/delete:"):
            state.forget()
            st.rerun()


arrival.open_page("data")
data = state.dataset()
if data is None:
    st.subheader("Start with a study: who got the treatment, and what happened to them", anchor=False)
    file_controls.uploaders()
    say_what_is_kept()
    st.markdown("**Or pick an example**")
    file_controls.example_cards()
else:
    st.subheader(md(f"Set up {data.source.name}"), anchor=False)
    st.caption(md(f"{data.story} {data.credit}") if data.story else "Check each step, then agree.")
    if data.waiting_setup:
        second_file.ask_for_the_setups_file(data)
    else:
        guide.draw(data)
    draft_study.refresh(data)
    say_what_is_kept()
    with st.expander("Open an example instead"):
        file_controls.example_cards()
sidebar.draw()
