"""Upload a second file, and join it to the study's."""

from dataclasses import replace
from functools import partial

import streamlit as st

from cpl.core.messages import InputError
from cpl.files.formats.source import Source
from cpl.files.table import Table, read_like
from cpl.study.guessing import guess
from cpl.study.preparing.joining import ADD_UP_FIRST, RepeatedIdError, matches_in_words
from cpl.text.names import match_column
from cpl.ui.session import state
from cpl.ui.session.state import Dataset, SecondFile, bound
from cpl.ui.setup import datasets, file_controls, table_edits
from cpl.ui.setup.steps.role_widgets import action_button, choose_a_filter, done_line
from cpl.ui.widgets.shell import md

_UPLOAD = "The second file"


def draw_result(data: Dataset) -> None:
    if join := data.table.join:
        change, remove = partial(setattr, data.draft, "panel", "join"), partial(_remove, data)
        done_line(matches_in_words(join), "join", Change=change, Remove=remove)


def draw_panel(data: Dataset) -> None:
    second = data.second
    if second is None:
        hint = "Its columns are added to the rows of the first, by an id that both have."
        if source := file_controls.upload(_UPLOAD, "second", hint):
            _open(data, source)
        return
    _controls(data, second)
    if isinstance(second.refusal, RepeatedIdError) and second.refusal.filters:
        question = f"{second.table.title} has several rows for an id. Which of them should be joined? {ADD_UP_FIRST}"
        if chosen := choose_a_filter(question, second.refusal.filters, data.key("second's row")):
            _join(data, replace(second, where=[*second.where, *chosen]))
            st.rerun()
    elif second.refusal:
        st.error(md(second.refusal.message.text), icon=":material/error:")
    with st.container(horizontal=True):
        if _is_joined(second) and st.button("Done", type="primary"):
            data.draft.panel = None
            st.rerun()
        if second.where and st.button("Choose other rows"):
            _join(data, replace(second, where=[]))
            st.rerun()
        hint = "Every row of the first file is kept. The set-up starts afresh."
        if not isinstance(second.refusal, RepeatedIdError) and st.button("Swap the files", help=hint):
            _swap(data, second)
        action_button("Remove the second file", "remove second", partial(_remove, data))


def ask_for_the_setups_file(data: Dataset) -> None:
    setup = data.waiting_setup
    assert setup is not None
    st.info(md(f"The set-up joins a second file, {setup.join}. Upload that too."), icon=":material/info:")
    if source := file_controls.upload(_UPLOAD, "second"):
        try:
            datasets.open_with_setup(data.source, setup, reading={}, second=source)
        except InputError as error:
            st.error(md(error.message.text), icon=":material/error:")
        else:
            file_controls.clear_uploaders()
    if st.button("Go on without the set-up"):
        data.waiting_setup = None
        file_controls.clear_uploaders()


def _open(data: Dataset, source: Source) -> None:
    try:
        with st.spinner("Reading the file"):
            second = _read(data, source)
            data.second = second
            if not state.fits_in_memory():
                data.second = None
                raise datasets.no_room()
            _join(data, second)
    except InputError as error:
        st.error(md(error.message.text), icon=":material/error:")
    else:
        file_controls.clear_uploaders()


def _read(data: Dataset, source: Source, sheet: str | None = None) -> SecondFile:
    table = read_like(data.table, source, sheet)
    return SecondFile(source, table, _evident_id(data.table.unjoined, table))


def _evident_id(first: Table, second: Table) -> dict[str, str]:
    """The one column that both files have, and that is named like a person's id. Otherwise the user is asked."""
    named = filter(guess.names_a_person, first.names)
    shared = {name: other for name in named if (other := match_column(name, second.names))}
    ids = {name: other for name, other in shared.items() if guess.is_id(first.frame[name])}
    return ids if len(ids) == 1 else {}


def _is_joined(second: SecondFile) -> bool:
    return bool(second.on) and second.refusal is None


def _controls(data: Dataset, second: SecondFile) -> None:
    first, places = data.table.unjoined, st.columns(3)
    # An id is recorded once it has as many columns in one file as in the other.
    chosen = data.cached(
        "chosen ids", (second.source, second.table.title), lambda: [list(second.on), list(second.on.values())]
    )

    def record(side: int, names: list[str]) -> None:
        chosen[side] = names
        if side == 0 and all(twins := [match_column(name, second.table.names) for name in names]):
            chosen[1] = list(map(str, twins))
        on = dict(zip(*chosen, strict=True)) if len(chosen[0]) == len(chosen[1]) else {}
        table_edits.join(data, replace(second, on=on, where=[]))

    for side, table in enumerate((first, second.table)):
        hint = "The column that names a person. If it takes several, choose them in the same order for both files."
        names = [name for name in chosen[side] if name in table.names]
        widget = bound(data.key(f"id:{side}"), names, partial(record, side), hint)
        places[side].multiselect(md(f"Id column in {table.title}"), table.names, placeholder="Choose", **widget)
    if sheets := second.table.file.sheets:
        current = second.table.options.sheet or second.table.file.how.get("Sheet")
        choose = partial(_choose_sheet, data, second)
        widget = bound(data.key("second sheet"), current if current in sheets else None, choose)
        places[2].selectbox("Its sheet", sheets, index=None, **widget)


def _choose_sheet(data: Dataset, second: SecondFile, sheet: str | None) -> None:
    try:
        table_edits.join(data, _read(data, second.source, sheet))
    except InputError as error:
        st.toast(md(error.message.text), icon=":material/error:")


def _join(data: Dataset, second: SecondFile) -> None:
    """Join, and close the panel if that leaves nothing to ask."""
    table_edits.join(data, second)
    is_a_choice_of_sheet = second.table.file.sheets and not second.table.options.sheet
    data.draft.panel = None if _is_joined(second) and not is_a_choice_of_sheet else "join"


def _remove(data: Dataset) -> None:
    table_edits.join(data, None)
    data.draft.panel = None


def _swap(data: Dataset, second: SecondFile) -> None:
    source, sheet = data.source, data.table.options.sheet
    datasets.open_upload(second.source, second.table.options.changed())
    swapped = state.dataset()
    assert swapped is not None
    on = {right: left for left, right in second.on.items()}
    _join(swapped, SecondFile(source, read_like(swapped.table, source, sheet), on))
    st.rerun()
