"""Controls for opening a file, a set-up or an example."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from cpl.core.messages import InputError, Remedy
from cpl.export.setup_file import Setup
from cpl.files.formats.source import Source
from cpl.settings import SETTINGS, ReadOptions
from cpl.settings.reading import DATE_ORDERS, SEPARATORS
from cpl.study.examples.catalogue import EXAMPLES, FEATURED
from cpl.ui.session import state, tabs
from cpl.ui.setup import datasets
from cpl.ui.widgets import remedies, replace_dialog
from cpl.ui.widgets.shell import md

FORMATS = "CSV or other text (also gzipped or zipped), Excel, Parquet, ARFF, Stata, SPSS, SAS or R."
_WINDOWS_CODE_PAGES = [*range(1250, 1258), 932, 949, 950]
_ENCODINGS = ["utf-8", "utf-16", *(f"cp{page}" for page in _WINDOWS_CODE_PAGES), "gbk", "mac_roman"]
MISSING_HINT = "Values that mean 'no answer', with semicolons between them. Write column=value for one column only."

Binder = Callable[[str, Any, str], dict[str, Any]]  # from a setting, its value and a hint, to a widget's arguments


def upload(label: str, name: str, hint: str = FORMATS) -> Source | None:
    file = st.file_uploader(label, key=f"{name}:{state.workspace().uploads}", help=hint)
    return Source(file.name, file.getvalue()) if file is not None and hasattr(file, "getvalue") else None


def clear_uploaders() -> None:
    state.workspace().uploads = state.fresh_id()
    tabs.release_uploads()
    st.rerun()


def uploaders() -> None:
    """Draw uploaders for a study and a set-up, in either order. A refused file stays, with controls to retry."""
    study_place, setup_place = st.columns([3, 2])
    status = st.container()
    with study_place:
        source = upload("Upload a study: one row per person", "study")
    with setup_place:
        setup_source = _upload_setup()
    work = state.workspace()
    if work.setup is not None:
        status.info("The set-up is ready. Now upload its data.", icon=":material/info:")
    reading = {}
    if source is not None:
        with st.expander(remedies.READING_EXPANDER):
            reading = kept_reading_controls(f"upload:{work.uploads}:{source.digest}").changed()
    try:
        with status, st.spinner("Reading the file"):
            if setup_source is not None:
                _take_setup(setup_source, comes_with_data=source is not None)
            if source is not None:
                datasets.open_upload(source, reading)
    except InputError as error:
        refusal = remedies.spell(error.message, remedies.UPLOAD)
        if work.dataset:
            refusal += f" {work.dataset.source.name} is still open, as it was."
        status.error(md(refusal), icon=":material/error:")
        if work.setup is not None and status.button("Go on without the set-up"):
            work.setup = None
            if setup_source is not None:
                clear_uploaders()
            st.rerun()
        return
    if source or setup_source:
        clear_uploaders()


def setup_uploader() -> None:
    """Draw an uploader for a set-up alone. It applies to the open file."""
    if source := _upload_setup():
        try:
            _take_setup(source, comes_with_data=False)
        except InputError as error:
            st.error(md(f"{error.message.text} Your present set-up is unchanged."), icon=":material/error:")
        else:
            clear_uploaders()


def _upload_setup() -> Source | None:
    return upload("A saved set-up, if you have one", "setup", "The JSON file from this page's last step.")


def example_cards() -> None:
    _draw_cards(FEATURED)
    with st.expander("More examples"):
        _draw_cards([name for name in EXAMPLES if name not in FEATURED])


def _draw_cards(names: Sequence[str]) -> None:
    for place, name in zip(st.columns(len(names)), names, strict=True):
        card, example = place.container(border=True, height="stretch"), EXAMPLES[name]
        hint = md(f"{example.story} {example.credit}")
        if card.button(example.title, key=f"example:{name}", help=hint, width="stretch", wrap=True):
            try_example(name)
        card.write(example.point)


def try_example(name: str) -> None:
    replace_dialog.open_instead(EXAMPLES[name].title, partial(datasets.open_example, name), "decisions")


def kept_reading_controls(prefix: str) -> ReadOptions:
    """Draw reading controls for a file other than the study's. It may be unread, so its sheet's name is typed."""

    def bind(setting: str, start: Any, hint: str) -> dict[str, Any]:
        return state.kept(f"{prefix}:{setting}", start, hint)

    options = reading_controls(ReadOptions(), bind)
    sheet_place, missing_place = st.columns([1, 2])
    hint = "The name of the sheet, R table or file in a zip, if there are several."
    sheet = sheet_place.text_input(SETTINGS["sheet"].label, placeholder="Detect", **bind("sheet", "", hint))
    with missing_place:
        missing = missing_codes_control(bind("missing", "", MISSING_HINT))
    return replace(options, sheet=sheet or None, missing=missing)


def fits_the_kept_controls(remedy: Remedy) -> bool:
    """Whether `kept_reading_controls` can hold a remedy. A missing code with a semicolon would be split in two."""
    if remedy.setting == "missing":
        return not any(";" in entry for entry in remedy.value)
    return remedy.setting in remedies.UPLOAD


def apply_to_kept_controls(prefix: str, remedy: Remedy) -> None:
    key, value = f"{prefix}:{remedy.setting}", remedy.value
    if remedy.setting == "missing":
        value = "; ".join([*split_codes(state.choices()[key]), *value])
    state.choices()[key] = value


def missing_codes_control(widget: dict[str, Any]) -> list[str]:
    return split_codes(st.text_input(SETTINGS["missing"].label, placeholder="-99; age=999", **widget))


def split_codes(typed: str) -> list[str]:
    return [code.strip() for code in typed.split(";") if code.strip()]


def reading_controls(start: ReadOptions, bind: Binder, sheets: list[str] | None = None) -> ReadOptions:
    """Draw the controls that override what is detected, and return `start` with their values."""

    def choose(place: Any, setting: str, values: Any, hint: str) -> Any:
        current = getattr(start, setting)
        options = [*values] if current is None or current in values else [*values, current]
        label = SETTINGS[setting].label
        return place.selectbox(label, options, index=None, placeholder="Detect", **bind(setting, current, hint))

    left, middle, right = st.columns(3)
    sheet = start.sheet
    if sheets:
        sheet = choose(left, "sheet", sheets, "Which sheet or table holds the study.")
    return replace(
        start,
        sheet=sheet,
        encoding=choose(middle, "encoding", _ENCODINGS, "Change it if letters look wrong."),
        separator=choose(right, "separator", SEPARATORS, "What stands between the cells of a text file."),
        decimal=choose(left, "decimal", SETTINGS["decimal"].choices, "Whether one and a half is 1.5 or 1,5."),
        dates=choose(middle, "dates", DATE_ORDERS, "Whether 01/02/2024 is in February or in January."),
        header_row=choose(right, "header_row", range(31), "The row with the column names; 0 for none."),
    )


def _take_setup(source: Source, comes_with_data: bool) -> None:
    with source.packed() as file:
        setup = Setup.from_json(file.read())
    work = state.workspace()
    if comes_with_data or work.dataset is None or not work.dataset.is_upload:
        work.setup = setup
    else:
        data = work.dataset
        second = data.second.source if data.second and data.second.source.name == setup.join else None
        if setup.join and second is None:
            data.waiting_setup = setup
        else:
            datasets.open_with_setup(data.source, setup, reading={}, second=second)
