"""The quiz and the controls that several steps share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import streamlit as st

from cpl.simulation import clinic
from cpl.ui.session import state

BUDGET = round(100 * clinic.ALPHA)
LARGEST_BUDGET = 14


class Quiz(NamedTuple):
    text: str
    options: Sequence[str]
    right: int  # index into `options`
    why: str


def kept(name: str, start: Any) -> dict[str, Any]:
    """Arguments for a widget that keeps its value from step to step."""
    return state.kept(f"lesson:{name}", start)


def ask(question: Quiz) -> bool | None:
    """Draw a question and explain its answer. Return whether the guess is right, or None before a guess."""
    answer = st.radio(f"**{question.text}**", question.options, index=None, **kept(question.text, None))
    if answer is None:
        return None
    right_answer = question.options[question.right]
    is_right = answer == right_answer
    verdict = ":green[**Correct.**]" if is_right else f":orange[**Not quite.**] The answer: *{right_answer}*."
    st.markdown(f"{verdict} {question.why}")
    return is_right


def has_guessed(question: Quiz) -> bool:
    return ask(question) is not None


def budget_slider(name: str) -> float:
    """Draw a slider in percent, and return α as a share."""
    return st.slider("Harm budget (α)", 2, LARGEST_BUDGET, step=2, format="%d%%", **kept(name, BUDGET)) / 100
