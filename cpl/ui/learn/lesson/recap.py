"""The last step: a summary and five questions."""

from typing import Any

import streamlit as st

from cpl.ui.learn.lesson.parts import PROMISE, Quiz, ask
from cpl.ui.widgets import shell

QUESTIONS = (
    Quiz(
        "With α = 5%, what is promised?",
        (
            "Each treated person has at most a 5% risk of harm",
            "At most 5% of everyone is harmed, on average over trials",
            "At most 5% of the treated do badly",
        ),
        1,
        "The share is of everyone, treated or not, and is an average. Some treated people run a larger risk.",
    ),
    Quiz(
        "Why can no trial count the harmed?",
        ("It sees one outcome per person, and harm takes two", "Trials are too small", "Models make mistakes"),
        0,
        "Two clinics with very different harm gave the very same trial. More patients would not help.",
    ),
    Quiz(
        "Why does a count in the trial say anything about a new person?",
        ("The model is accurate", "The trial is large", "The new person is one more from the same crowd"),
        2,
        "They could have been any one of those counted. If new people differ from the trial's, that no longer holds.",
    ),
    Quiz(
        "Your model is little better than guessing. What do you lose?",
        ("The promise", "Benefit", "Both"),
        1,
        "The model only sets the order. The count of real outcomes says where to stop.",
    ),
    Quiz(
        "Which column must not be a feature?",
        ("Age", "Pain before the trial began", "Days in hospital after the operation"),
        2,
        "It comes after treatment, so you cannot know it when you decide.",
    ),
)


def recap(quiz: Any) -> None:
    st.markdown(
        "1. A trial never sees harm, so we plan for the worst case.\n"
        "2. A model lines people up by benefit per harm, and picks the arm to count.\n"
        "3. We count the possibly harmed down the line, plus one for a new person, and stop before passing α.\n"
        "4. That new person is one more like those counted, so on average the count holds for new people, however "
        "poor the model.\n5. Features must be known before treatment."
    )
    st.info(PROMISE)
    with st.expander("Words that you will meet on the other pages"):
        st.markdown(
            "- **CATE**: the average benefit among people with the same features, as the model predicts it.\n"
            "- **Welfare**: the share with a good outcome.\n"
            "- **Harm bound**: the worst case.\n"
            "- **Power**: here, the share treated.\n"
            "- **p-value**: the smallest α at which a person is in the blue stretch.\n\n"
            "The last two, like α, are borrowed from hypothesis tests; the hypothesis is that this person would be "
            "harmed."
        )
    if st.button("Now try a real trial", type="primary", icon=":material/play_arrow:"):
        from cpl.ui.setup import file_controls  # slow to load

        file_controls.try_example("hiv")
    shell.link("simulation_lab", "Or put the method to the test in the lab")
    with quiz:
        answers = [ask(question, f"{number}.") for number, question in enumerate(QUESTIONS, start=1)]
        if None not in answers:
            st.markdown(f"**{answers.count(True)} of {len(answers)} right.**")
