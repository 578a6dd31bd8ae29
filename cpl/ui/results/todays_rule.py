"""Build today's rule by clicking, and set it against the policy."""

from datetime import date
from typing import Any

import streamlit as st

from cpl.analysis import display
from cpl.analysis.measuring.given_rule import rule_conditions
from cpl.analysis.result import Result
from cpl.analysis.wording.rules import against_your_rule, your_rule_note
from cpl.core.messages import InputError
from cpl.settings import SETTINGS
from cpl.study.preparing.conditions import OPERATOR_WORDS
from cpl.study.study import Study
from cpl.text.labels import TRUTH, factorize, key
from cpl.ui.results import result_page
from cpl.ui.session.state import Dataset
from cpl.ui.widgets import decide_by
from cpl.ui.widgets.shell import md

MOST_LABELS = 1000


def draw(data: Dataset, result: Result) -> None:
    stated = list(result.question.compare or [])
    with st.expander(SETTINGS["compare"].label, expanded=bool(stated)):
        for number, condition in enumerate(result.given_rule.conditions if result.given_rule else []):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"{'and' if number else 'Treat if'} **{md(condition.words)}**", width="content")
                if st.button("Remove", key=f"remove condition {number}", type="tertiary", icon=":material/close:"):
                    _state(data, stated[:number] + stated[number + 1 :])
        added = _new_condition(data, result.analysis.study, "And only if" if stated else "Today we treat if")
        if added:
            try:
                rule_conditions(result.analysis.study, [added])
            except InputError as error:
                st.error(md(error.message.text), icon=":material/error:")
            else:
                _state(data, [*stated, added])
        if stated:
            st.markdown(md(against_your_rule(result)))
            result_page.table(display.policy_table(result).head(2), "This policy beside your rule")
            st.caption(md(your_rule_note(result)))


def _state(data: Dataset, conditions: list[Any]) -> None:
    decide_by.choose(data, "compare", conditions)
    st.rerun()


def _new_condition(data: Dataset, study: Study, opening: str) -> list[Any] | None:
    """Draw a row of controls. Returns its condition in the run after a click on Add."""
    others = [name for name in study.table.names if name not in (*study.features, *study.roles.result_columns)]
    row = st.container(horizontal=True, vertical_alignment="bottom")
    count = len(data.rule_settings.get("compare", ()))  # in the key, so that the row empties once it is added
    column = row.selectbox(
        opening, [*study.features, *others], None, key=data.key(f"if:{count}"), placeholder="Choose a column"
    )
    if column is None:
        return None
    typed, prefix = study.table.columns[column], data.key(f"if:{count}:{column}")
    labels = factorize(typed.values)[1]
    is_labels = typed.kind not in ("number", "date") or len(labels) <= 2
    operators = ["in", "not in"] if is_labels else [">=", ">", "<", "<=", "==", "!="]
    operator = row.selectbox("Test", operators, format_func=lambda sign: OPERATOR_WORDS[sign][:-3], key=f"{prefix}:is")
    value: Any
    if is_labels:
        yes = [text for text in labels if TRUTH.get(key(text)) == 1 and len(labels) <= 2]
        value = row.multiselect("Value", sorted(labels[:MOST_LABELS]), yes, key=f"{prefix}:value") or None
    elif typed.kind == "date":
        day = row.date_input("Value", None, date(1700, 1, 1), date(2200, 1, 1), key=f"{prefix}:value")
        value = day and str(day)
    else:
        value = row.number_input("Value", value=None, format="%g", key=f"{prefix}:value")
    if not row.button("Add", type="primary"):
        return None
    if value is None:
        st.error("Give a value first.", icon=":material/error:")
        return None
    return [column, operator, value]
