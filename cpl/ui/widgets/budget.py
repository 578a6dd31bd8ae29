"""The controls of the harm budget. Their values are in percent."""

from typing import Any

import numpy as np
import streamlit as st

from cpl.analysis.exploring.budgets import budget_stops
from cpl.analysis.result import Result
from cpl.settings import SETTINGS
from cpl.study.study import Study
from cpl.text.phrases import budget_in_words
from cpl.ui.session import sidebar_values
from cpl.ui.session.sidebar_values import CONTROLS, KEYS
from cpl.ui.session.state import bound, choices, sidebar_value

_WITHOUT_A_STUDY = [percent / 100 for percent in range(1, 31)]


def stops(study: Study | None) -> list[float]:
    """A slider's stops. They include the current value, which a link or a remedy may have set between the others."""
    alphas = _WITHOUT_A_STUDY if study is None else budget_stops(study)
    usual = (sidebar_values.from_settings(alpha=alpha)[KEYS["alpha"]] for alpha in alphas)
    return sorted({*usual, sidebar_value("alpha")})


def stop_label(percent: float) -> str:
    return budget_in_words(percent / 100)


def draw_slider(key: str, study: Study | None, label: str = SETTINGS["alpha"].label) -> Any:
    """Returns the place for `mark_everyone`."""
    place = st.container(key=f"budget-{key}", gap=None)
    place.select_slider(label, stops(study), format_func=stop_label, **_bound(key, CONTROLS["alpha"].hint))
    return place


def draw_exact_value() -> None:
    limits = CONTROLS["alpha"].limits
    assert limits
    st.number_input("Exact budget, in 100", *limits, step=0.1, format="%g", **_bound("exact_alpha"))


def mark_everyone(place: Any, result: Result) -> None:
    """Mark the harm bound of treating everyone on a slider."""
    values = stops(result.analysis.study)
    harm = 100 * result.everyones_harm.overall.value
    if harm <= values[-1]:
        position = np.interp(harm, values, np.linspace(0, 1, len(values)))
        place.html(f'<p class="everyone" style="--at: {position:.4f}"><span>treating everyone</span></p>')


def _bound(key: str, hint: str | None = None) -> dict[str, Any]:
    return bound(key, sidebar_value("alpha"), lambda chosen: choices().update({KEYS["alpha"]: chosen}), hint)
