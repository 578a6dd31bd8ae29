"""Results that the visitor has pinned, to compare with the current one."""

import streamlit as st

from cpl.analysis.exploring.comparing import REMINDER, Snapshot, comparison_table
from cpl.analysis.result import Result
from cpl.ui.results import result_page
from cpl.ui.session.state import Dataset
from cpl.ui.widgets import sidebar

MOST_PINS = 8


def draw(data: Dataset, result: Result) -> None:
    pinned = _pinned(data)
    with st.container(horizontal=True):
        hint = "Keep these figures, then change the model, the score or the promise to compare."
        is_full = len(pinned) >= MOST_PINS
        if st.button("Pin this result", icon=":material/push_pin:", help=hint, disabled=is_full):
            pinned.append(_snapshot(data, result))
        if pinned and st.button("Clear the pins", type="tertiary"):
            pinned.clear()
            st.rerun()
    if pinned:
        comparison = comparison_table(_snapshot(data, result), pinned)
        result_page.table(comparison, "The current result beside the pinned ones")
        st.caption(REMINDER)


def _pinned(data: Dataset) -> list[Snapshot]:
    """The pinned results. They are dropped when the people, the arms or the outcome change."""
    subject = (data.table, repr(data.draft.roles_up_to("outcome")), data.draft.roles.get("count"))
    if data.pins and subject != data.pins_subject:
        data.pins.clear()
        st.toast("The pins were cleared: they were about other people, arms or another outcome.")
    data.pins_subject = subject
    return data.pins


def _snapshot(data: Dataset, result: Result) -> Snapshot:
    return data.cached(
        "snapshot", (result.analysis, result.question), lambda: Snapshot.of(result, sidebar.describe(result))
    )
