"""Under step 1: what was done to the file, and a panel for each way to prepare it."""

from contextlib import suppress
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from cpl.core.messages import InputError, Remedy
from cpl.study.preparing.conditions import setting_as_words
from cpl.study.preparing.one_per_person import Filter, filters_to_one_row, repeated_id
from cpl.text.phrases import counted
from cpl.ui.session.state import Dataset, callback
from cpl.ui.setup import draft_study, file_controls, notices, table_edits
from cpl.ui.setup.steps import second_file
from cpl.ui.setup.steps.role_widgets import choose_a_filter, done_line, label_of
from cpl.ui.widgets.conditions import new_condition
from cpl.ui.widgets.shell import md


def draw(data: Dataset, offers_setup: bool) -> None:
    second_file.draw_result(data)
    _say_what_was_done(data)
    _toolbar(data, offers_setup)
    panels = {"join": second_file.draw_panel, "where": _filter_panel, "blank": _blank_panel}
    if data.draft.panel:
        with st.container(border=True), suppress(InputError):  # such an error is shown above
            panels[data.draft.panel](data)
    elif "outcome" not in data.draft.done:
        _offer_one_row_per_person(data)


def _toolbar(data: Dataset, offers_setup: bool) -> None:
    draft = data.draft
    tools = {"where": (label_of("where"), "filter_alt"), "blank": (label_of("blank"), "format_color_fill")}
    if data.is_upload and not data.table.join:  # a link to an example could not carry the second file
        tools = {"join": ("Join a second file", "join_left"), **tools}
    with st.container(horizontal=True, gap="medium", key="tools"):
        for panel, (label, icon) in tools.items():
            is_open = panel == draft.panel
            toggle = callback(label, partial(setattr, draft, "panel", None if is_open else panel))
            st.button(label, on_click=toggle, type="tertiary", icon=f":material/{'close' if is_open else icon}:")
        if offers_setup and data.is_upload:
            with st.popover("Use a saved set-up", type="tertiary", icon=":material/upload_file:"):
                file_controls.setup_uploader()


def _say_what_was_done(data: Dataset) -> None:
    roles = data.draft.roles
    blank, where = roles.get("blank", {}), roles.get("where", [])
    try:
        table, problem = draft_study.kept_rows(data), None
    except InputError as error:
        table, problem = data.table, error.message.text
    for name, value in blank.items():
        filled = counted(sum(note.count for note in table.columns[name].noticed if note.kind == "filled"), "row")
        others = {other: its_value for other, its_value in blank.items() if other != name}
        remove = partial(table_edits.prepare, data, "blank", others)
        done_line(f"In {name}, a blank means {value} ({filled}).", f"blank:{name}", Remove=remove)
    for number, condition in enumerate(where):
        text = f"{'And' if number else 'Only rows'} where {setting_as_words([condition])}"
        if number == len(where) - 1 and not problem:
            text += f": {len(table.raw):,} of {counted(len(data.table.raw), 'row')}."
        remove = partial(table_edits.prepare, data, "where", where[:number] + where[number + 1 :])
        done_line(text, f"where:{number}", Remove=remove)
    if problem:
        st.error(md(problem), icon=":material/error:")


def _filter_panel(data: Dataset) -> None:
    where = data.draft.roles.get("where", [])
    opening = "And where" if where else "Keep rows where"
    table = draft_study.filled_table(data)
    if condition := new_condition(table, table.names, opening, data.key(f"where:{len(where)}")):
        _apply(data, "where", [*where, condition])
    st.caption("Choose people only by what was known before treatment.")


def _blank_panel(data: Dataset) -> None:
    blank, table = data.draft.roles.get("blank", {}), data.table
    counts = data.cached("blank counts", table, lambda: table.frame.isna().sum())
    names = sorted((name for name in table.names if name not in blank), key=lambda name: not counts[name])
    outcome = data.draft.roles.get("outcome")
    row = st.container(horizontal=True, vertical_alignment="bottom")
    column = row.selectbox(
        "In the column",
        names,
        names.index(outcome) if outcome in names and counts[outcome] else None,
        format_func=lambda name: f"{name} ({counts[name]:,} blank)",
        placeholder="Choose a column",
        key=data.key(f"blank column:{len(blank)}"),
    )
    if column is None:
        return
    start = "0" if table.columns[column].kind == "number" else ""
    value = row.text_input("A blank means", start, key=data.key(f"blank value:{column}")).strip()
    if row.button("Fill in", type="primary"):
        if value:
            _apply(data, "blank", blank | {column: value})
        else:
            st.error("Give a value first.", icon=":material/error:")


def _apply(data: Dataset, role: str, value: Any) -> None:
    try:
        table_edits.prepare(data, role, value)
    except InputError as error:
        st.error(md(error.message.text), icon=":material/error:")
    else:
        data.draft.panel = None
        st.rerun()


def _offer_one_row_per_person(data: Dataset) -> None:
    roles = data.draft.roles
    try:
        table = draft_study.kept_rows(data)
    except InputError:
        return

    def find() -> tuple[str | None, list[Filter]]:
        name = repeated_id(table, roles.get("id"))
        if name is None:
            return None, []
        results = (name, roles.get("treatment"), roles.get("outcome"))
        return name, filters_to_one_row(table, pd.factorize(table.frame[name])[0], results)

    name, filters = data.cached("one per person", table, find)
    if name and filters:
        people = data.cached("people", table, table.frame[name].nunique)
        question = f"The {len(table.raw):,} rows are of {people:,} people, by {name}. Which row has the outcome?"
        if chosen := choose_a_filter(question, filters, data.key("one row")):
            notices.take(data, Remedy("where", [*roles.get("where", ()), *chosen]))
