"""Overview page: the idea, a live picture and the examples."""

import streamlit as st

from cpl.ui import arrival
from cpl.ui.learn import teaser
from cpl.ui.widgets import shell

arrival.open_page("overview")
words, picture = st.columns([5, 6], gap="large")
with words:
    st.title("Whom should we treat?", anchor=False)
    st.write(
        "A treatment that helps on average can still make some people worse off. Give this tool an experiment and a "
        "**harm budget (α)**, and it picks whom to treat so that the expected share of people harmed stays within it."
    )
    with st.container(horizontal=True):
        hint = "Opens a simulated trial of a blood thinner."
        wants_example = st.button("Try an example", type="primary", icon=":material/play_arrow:", help=hint)
        if st.button("Upload a file", icon=":material/upload:", help="Analyse your own study."):
            shell.go_to("data")
    shell.link("learn", "New to this? Take the 15-minute lesson")
    st.caption("Method: Jin and Egami, *Conformal Policy Learning with Distribution-Free Safety Guarantees*.")
with picture:
    teaser.draw()

from cpl.ui.setup import file_controls  # noqa: E402  (slow to load, so the words and the picture come first)

if wants_example:
    file_controls.try_example(file_controls.FEATURED[0])
st.subheader("Or start from one of these", anchor=False)
file_controls.example_cards()
