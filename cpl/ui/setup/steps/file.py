"""Step 1: upload and preview the file, and set how it is read."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from cpl.core.messages import InputError
from cpl.settings.reading import COLUMN_KINDS
from cpl.ui.session.state import Dataset, bound
from cpl.ui.setup import file_controls, table_edits
from cpl.ui.widgets.shell import md, message_md

_REFUSAL = "reading_refusal"
_MOST_SHEETS = 40


def line(data: Dataset) -> str:
    table = data.table.unjoined
    sheet = f" (in {table.options.sheet})" if table.options.sheet else ""
    return f"{data.source.name}: {len(table.raw):,} rows, {len(table.names):,} columns{sheet}"


def offer_other_sheets(data: Dataset) -> None:
    """The largest sheet is opened first, and may not be the study's."""
    sheets, current = data.table.file.sheets, data.table.file.how.get("Sheet")
    if current in sheets and len(sheets) <= _MOST_SHEETS:
        widget = bound(data.key("other sheet"), current, partial(_read_with, data, "sheet"))
        st.pills("Which table holds the study?", sheets, format_func=md, required=True, **widget)
        _show_any_refusal()


def draw(data: Dataset) -> None:
    file_controls.uploaders()
    table = data.table
    st.caption(md(" · ".join(f"{name}: {value}" for name, value in table.file.how.items())))
    st.dataframe(table.frame.iloc[:50, :200], height=210, hide_index=True, alt="The first rows")

    def bind(setting: str, value: Any, hint: str) -> dict[str, Any]:
        return bound(data.key(setting), value, partial(_read_with, data, setting), hint)

    file_controls.reading_controls(table.options, bind, table.file.sheets)
    typeable = [code for code in table.options.missing if ";" not in code]
    widget = bound(
        data.key("missing"), "; ".join(typeable), partial(_set_missing_codes, data), file_controls.MISSING_HINT
    )
    file_controls.missing_codes_control(widget)
    for place, kind in zip(st.columns(len(COLUMN_KINDS)), COLUMN_KINDS, strict=True):
        chosen = [name for name, its_kind in table.options.types.items() if its_kind == kind and name in table.names]
        hint = f"Columns to read as {kind}, whatever they look like."
        place.multiselect(
            f"Read as {kind}", table.names, **bound(data.key(kind), chosen, partial(_set_type, data, kind), hint)
        )
    if any(draft.done > data.draft.done for draft, _ in data.put_aside.values()):
        st.info(
            "This reading gives other columns. Undo it, and your earlier set-up comes back.", icon=":material/undo:"
        )
    _show_any_refusal()


def _show_any_refusal() -> None:
    if refusal := st.session_state.pop(_REFUSAL, None):
        st.error(f"{message_md(refusal)} The file is still read as it was.", icon=":material/error:")


def _read_with(data: Dataset, setting: str, value: Any) -> None:
    try:
        table_edits.reread(data, replace(data.table.options, **{setting: value}))
    except InputError as error:
        st.session_state[_REFUSAL] = error.message


def _set_missing_codes(data: Dataset, typed: str) -> None:
    """Codes with a semicolon come from the outcome step and cannot be typed here, so they are kept."""
    marked = [code for code in data.table.options.missing if ";" in code]
    _read_with(data, "missing", [*marked, *file_controls.split_codes(typed)])


def _set_type(data: Dataset, kind: str, names: list[str]) -> None:
    others = {name: its_kind for name, its_kind in data.table.options.types.items() if its_kind != kind}
    _read_with(data, "types", others | dict.fromkeys(names, kind))
