"""The last step: a summary and four questions."""

from typing import Any

import streamlit as st

from cpl.ui.learn.lesson.parts import Quiz, ask
from cpl.ui.widgets import shell

QUESTIONS = (
    Quiz(
        "Why can no trial count the harmed?",
        ("It sees one outcome for each patient", "Trials are too small"),
        0,
        "Two clinics with very different harm gave the same results.",
    ),
    Quiz(
        "With α = 5%, what is promised?",
        ("Each treated patient's risk is at most 5%", "On average, at most 5% of all patients are harmed"),
        1,
        "One patient's risk can be higher, and no gain is promised.",
    ),
    Quiz(
        "Your trial is randomised, but your model only guesses. What do you lose?",
        ("The promise", "Gain", "Both"),
        1,
        "Real outcomes still say where to stop.",
    ),
    Quiz(
        "New patients are much older than the trial's. Does the promise hold?",
        ("Not necessarily", "Yes"),
        0,
        "They must come from the same population.",
    ),
)


def recap(quiz: Any) -> None:
    st.markdown(
        "1. A randomised trial shows who was possibly harmed.\n"
        "2. A model lines patients up, by features known before treatment.\n"
        "3. We count the possibly harmed along the line, add one for the newcomer, and stop before passing α."
    )
    if st.button("Try a real trial", type="primary", icon=":material/play_arrow:"):
        from cpl.ui.setup import file_controls  # slow to load

        file_controls.try_example("hiv")
    shell.link("simulation_lab", "Test the method in the lab")
    with quiz:
        for question in QUESTIONS:
            ask(question)
