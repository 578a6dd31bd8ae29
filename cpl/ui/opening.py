"""Controls for opening a file, and for correcting how it is read."""

from dataclasses import asdict, replace
from typing import Any

import streamlit as st

from cpl.core import InputError
from cpl.data.columns import KINDS
from cpl.data.dates import ORDERS
from cpl.data.examples import EXAMPLES
from cpl.data.raw import SEPARATORS, ReadOptions
from cpl.data.source import Source
from cpl.data.table import read_table, retype
from cpl.ui import shell, state
from cpl.ui.shell import md
from cpl.ui.state import Dataset

FORMATS = (
    "CSV or other text (also gzipped or zipped), Excel, Parquet, Stata, SPSS, SAS or R. It is held in memory only."
)


def upload(label: str, key: str, hint: str = FORMATS) -> Source | None:
    file = st.file_uploader(label, key=key, help=hint)
    return None if file is None else Source(file.name, file.getvalue())


def study_uploader() -> None:
    """The uploader empties once its file is open; a file that is refused stays in it, with controls to try again."""
    key = f"upload:{state.opened()}"
    if (source := upload("Upload a study: one row per person", key)) is None:
        return
    message, controls = st.container(), st.empty()
    with controls.expander("Say how to read this file"):
        options = reading_controls(key, ReadOptions())
    try:
        with message, st.spinner("Reading the file"):
            state.open_source(source, asdict(options))
    except InputError as error:
        kept = f" {data.source.name} is still open." if (data := state.dataset()) else ""
        message.error(md(f"{error}{kept}"), icon=":material/error:")
        return
    st.rerun()


def example_cards() -> None:
    for column, (name, example) in zip(st.columns(len(EXAMPLES), border=True), EXAMPLES.items(), strict=True):
        if column.button(example.title, key=f"example:{name}", help="Open this example.", width="stretch", wrap=True):
            try_example(name)
        column.write(example.story)
        column.caption(example.credit)


def try_example(name: str) -> None:
    with st.spinner("Opening the example"):
        state.open_example(name)
    shell.go_to("decisions")


def reading_controls(prefix: str, start: ReadOptions, sheets: list[str] | None = None) -> ReadOptions:
    def choice(place: Any, label: str, name: str, values: Any, hint: str) -> Any:
        widget = state.kept(f"{prefix}:{name}", getattr(start, name), hint)
        return place.selectbox(label, values, index=None, placeholder="Detect", **widget)

    one, two, three = st.columns(3)
    encodings = ["utf-8", "utf-16", *(f"cp{page}" for page in (*range(1250, 1258), 932, 949, 950)), "gbk", "mac_roman"]
    return replace(
        start,
        sheet=choice(one, "Sheet", "sheet", sheets, "Which sheet or table holds the study.") if sheets else start.sheet,
        encoding=choice(two, "Encoding", "encoding", encodings, "Change it if letters look wrong."),
        separator=choice(
            three, "Separator", "separator", list(SEPARATORS), "What stands between the cells of a text file."
        ),
        decimal=choice(one, "Decimal mark", "decimal", [".", ","], "Whether one and a half is 1.5 or 1,5."),
        dates=choice(two, "Date order", "dates", ORDERS, "Whether 01/02/2024 is in February or in January."),
        header_row=choice(three, "Header row", "header_row", range(31), "The row with the column names; 0 for none."),
    )


def reading_panel(data: Dataset) -> None:
    """The preview, how the file was read and each column's type, with controls to correct them."""
    first = data.remember("first reading", None, lambda: data.table.options)
    unsettled = any(column.doubt for column in data.table.columns.values())
    with st.expander("Preview, column types and how the file was read", expanded=unsettled):
        preview = st.container()
        options = reading_controls(data.key("read"), first, data.table.file.sheets)
        hint = "Values that mean 'no answer', with semicolons between them. Write column=value for one column only."
        widget = state.kept(data.key("missing"), "; ".join(first.missing), hint)
        typed = st.text_input("Missing codes", placeholder="-99; age=999", **widget)
        options = replace(
            options, missing=[code.strip() for code in typed.split(";") if code.strip()], types=data.table.options.types
        )
        problem = _reread(data, options)
        if not problem:
            problem = _reread(data, replace(data.table.options, types=_type_controls(data)))
        with preview:
            st.caption(md(" · ".join(f"{name}: {value}" for name, value in data.table.file.how.items())))
            st.dataframe(data.table.frame.iloc[:50, :200], height=210, hide_index=True, alt="The first rows")
        described = data.remember("described", data.table, data.table.describe)
        blank = {"blank": st.column_config.NumberColumn(format="percent")}
        st.dataframe(described, height=240, hide_index=True, column_config=blank, alt="Each column's type")
    if problem:
        data.study = None
        st.error(md(problem), icon=":material/error:")
        st.stop()


def _type_controls(data: Dataset) -> dict[str, str]:
    types: dict[str, str] = {}
    for place, kind in zip(st.columns(len(KINDS)), KINDS, strict=True):
        hint = f"Columns to read as {kind}, whatever they look like."
        chosen = place.multiselect(f"Read as {kind}", data.table.names, **state.kept(data.key(kind), [], hint))
        types |= dict.fromkeys(chosen, kind)
    return types


def _reread(data: Dataset, options: ReadOptions) -> str | None:
    old = data.table.options
    try:
        if replace(options, missing=old.missing, types=old.types) != old:
            data.table = read_table(data.source, **asdict(replace(options, types={})))
        elif options != old:
            data.table = retype(data.table, missing=options.missing, types=options.types)
    except InputError as error:
        return str(error)
    return None
