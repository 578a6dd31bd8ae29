"""Build today's rule by clicking, and set it against the policy."""

from typing import Any

import streamlit as st

from cpl.analysis import display
from cpl.analysis.measuring.given_rule import rule_conditions
from cpl.analysis.result import Result
from cpl.analysis.wording.rules import against_your_rule, your_rule_note
from cpl.core.messages import InputError
from cpl.settings import SETTINGS
from cpl.ui.results import result_page
from cpl.ui.session.state import Dataset
from cpl.ui.widgets import decide_by
from cpl.ui.widgets.conditions import new_condition
from cpl.ui.widgets.shell import md


def draw(data: Dataset, result: Result) -> None:
    stated = list(result.question.compare or [])
    with st.expander(SETTINGS["compare"].label, expanded=bool(stated)):
        for number, condition in enumerate(result.given_rule.conditions if result.given_rule else []):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"{'and' if number else 'Treat if'} **{md(condition.words)}**", width="content")
                if st.button("Remove", key=f"remove condition {number}", type="tertiary", icon=":material/close:"):
                    _state(data, stated[:number] + stated[number + 1 :])
        study = result.analysis.study
        skipped = {*study.features, *study.roles.result_columns, *study.roles.after}
        others = [name for name in study.table.names if name not in skipped]
        opening = "And only if" if stated else "Today we treat if"
        added = new_condition(study.table, [*study.features, *others], opening, data.key(f"if:{len(stated)}"))
        if added:
            try:
                rule_conditions(study, [added])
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
