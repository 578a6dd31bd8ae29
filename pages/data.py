"""Open a file and set its study up, step by step."""

import streamlit as st

from cpl.ui import arrival, building, opening, sidebar, state
from cpl.ui.shell import md
from cpl.ui.steps import guide


def say_what_is_kept() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "Uploads stay in the dashboard's memory, for this browser alone, and survive a reload. They are forgotten "
            f"after {state.VISITORS.minutes:g} minutes without use.",
            width="stretch",
        )
        work = state.workspace()
        if (work.dataset or work.setup or work.memory) and st.button("Forget my data now", icon=":material/delete:"):
            state.forget()
            st.rerun()


arrival.open_page("data")
data = state.dataset()
if data is None:
    st.subheader("Start with a study: who got the treatment, and what happened to them", anchor=False)
    opening.uploaders()
    say_what_is_kept()
    st.markdown("**Or pick an example**")
    opening.example_cards()
else:
    st.subheader(md(f"Set up {data.source.name}"), anchor=False)
    st.caption(
        md(f"{data.story} {data.credit}") if data.story else "Each step starts from a guess. Check it, then agree."
    )
    guide.draw(data)
    building.refresh(data)
    say_what_is_kept()
    with st.expander("Open an example instead"):
        opening.example_cards()
sidebar.draw()
