"""The quiz and widget helpers that the steps share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import streamlit as st

from cpl.ui.session import state

PROMISE = (
    "α promises that at most that share of **all** new patients is harmed, on average over the trials one might have "
    "run; it promises nothing about any one patient, nor that anyone is helped."
)


class Quiz(NamedTuple):
    text: str
    options: Sequence[str]
    right: int  # index into `options`
    why: str


def kept(name: str, start: Any) -> dict[str, Any]:
    """Arguments for a widget that keeps its value from step to step."""
    return state.kept(f"lesson:{name}", start)


def ask(question: Quiz, label: str = "Your guess:") -> bool | None:
    """Draw a question and explain its answer. Return whether the guess is right, or None before a guess."""
    answer = st.radio(f"**{label}** {question.text}", question.options, index=None, **kept(question.text, None))
    if answer is None:
        return None
    is_right = answer == question.options[question.right]
    st.markdown(f"{':green[**Correct.**]' if is_right else ':orange[**Not quite.**]'} {question.why}")
    return is_right


def has_guessed(question: Quiz) -> bool:
    return ask(question) is not None
