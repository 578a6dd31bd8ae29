"""The dialog that asks before an upload, or an example with work in it, is replaced."""

from collections.abc import Callable
from typing import NamedTuple

import streamlit as st

from cpl.ui.session import state
from cpl.ui.widgets import shell
from cpl.ui.widgets.shell import md

_PENDING = "replacement"


class _Replacement(NamedTuple):
    title: str
    open: Callable[[], object]
    page: str | None  # to go to afterwards


def open_instead(title: str, opener: Callable[[], object], page: str | None, must_ask: bool = False) -> None:
    replacement = _Replacement(title, opener, page)
    data = state.dataset()
    if data is not None and (data.is_upload or data.pins or must_ask):
        st.session_state[_PENDING] = replacement
        st.rerun()
    _replace(replacement)


def ask_if_pending() -> None:
    data = state.dataset()
    if data is None:
        _cancel()
    elif _PENDING in st.session_state:
        _ask(data.source.name, st.session_state[_PENDING])


def _cancel() -> None:
    st.session_state.pop(_PENDING, None)


@st.dialog("Replace your study?", on_dismiss=_cancel)
def _ask(open_file: str, replacement: _Replacement) -> None:
    st.write(md(f"Opening “{replacement.title}” closes {open_file}, and its set-up and results are lost."))
    with st.container(horizontal=True):
        keeps = st.button("Keep my study", type="primary")
        replaces = st.button("Replace it")
    if keeps or replaces:
        _cancel()
        if replaces:
            _replace(replacement)
        st.rerun()


def _replace(replacement: _Replacement) -> None:
    with shell.stop_on_bad_input(controls={}), st.spinner("Opening the study"):
        replacement.open()
    if replacement.page:
        shell.go_to(replacement.page)
