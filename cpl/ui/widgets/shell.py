"""Navigation, and shared helpers for text, charts and errors."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, Literal

import streamlit as st

from cpl.core.messages import InputError
from cpl.launch import dashboard_folder
from cpl.text.templates import resource
from cpl.ui.session import state
from cpl.ui.widgets import remedies

PAGES = {  # file and address: title. No icons: Streamlit would fetch one from Google for the browser's tab
    "overview": "Overview",
    "data": "Data",
    "decisions": "Decisions",
    "rule": "Rule",
    "trade_off": "Trade-off",
    "subgroups": "Subgroups",
    "diagnostics": "Diagnostics",
    "export": "Export",
    "learn": "Learn",
    "simulation_lab": "Simulation lab",
}
_STYLE = f"<style>{resource('export/answer/style.css')}{resource('ui/widgets/style.css')}</style>"
_NAVIGATED = "navigated"
# Streamlit makes emoji, icons, arrows and links of some runs even when escaped; a word joiner breaks them up.
_START_OF_SPECIAL_RUN = re.compile(r":(?=\S)|@|www(?=\.)|-(?=[->])|<(?=[-=])|[>~](?==)")
_WORD_JOINER = "\u2060"
_LIST_NUMBER = re.compile(r"^(\s*\d+)([.)])(?=\s|$)")
_MARKDOWN_SIGN = re.compile(r"[!#$&*+\-:<=>@\[\\\]^_`{|}~]")


def page(name: str) -> Any:
    path = dashboard_folder() / "pages" / f"{name}.py"
    is_first = name == "overview"
    return st.Page(path, title=PAGES[name], url_path="home" if is_first else name, default=is_first)


def navigation() -> Any:
    st.session_state[_NAVIGATED] = True
    # The first page lives at the root; this makes /overview lead there too.
    alias = st.Page(lambda: go_to("overview"), title="Overview", url_path="overview", visibility="hidden")
    return st.navigation([*map(page, PAGES), alias], position="top")


def set_up_page(name: str) -> None:
    if _NAVIGATED not in st.session_state:
        # A server's very first visit, if it is straight to a page, skips app.py. Declaring the navigation fixes that.
        navigation()
        st.rerun()
    st.set_page_config(f"{PAGES[name]} · Conformal Policy Learning", "⚖️", layout="wide")
    st.html(_STYLE)


def link(name: str, label: str, **address: str) -> None:
    st.page_link(page(name), label=label, icon=":material/arrow_forward:", query_params=address or None)


def go_to(name: str) -> None:
    st.switch_page(page(name))


def md(text: object) -> str:
    """Escape text so that Markdown shows it as typed. For a `Message`, use `message_md`."""
    broken_up = _START_OF_SPECIAL_RUN.sub(rf"\g<0>{_WORD_JOINER}", str(text))
    escaped = _MARKDOWN_SIGN.sub(r"\\\g<0>", broken_up)
    no_list = _LIST_NUMBER.sub(r"\1\\\2", escaped)
    return no_list.replace("\n", " ")


def message_md(message: str, controls: remedies.Controls = remedies.STUDY) -> str:
    """An error, warning or note from the library, as Markdown that names the controls of its remedies."""
    return md(remedies.spell(message, controls))


def warn(text: str) -> None:
    st.toast(text, icon=":material/warning:")


def open_dialog(title: str, draw: Callable[[], object], width: Literal["small", "medium", "large"] = "small") -> None:
    """Streamlit keeps a dialog's function, and all it refers to, after it closes. So the workspace holds `draw`."""
    draw_from_the_workspace = state.callback(f"dialog:{title}", draw)

    @st.dialog(title, width=width)
    def dialog() -> None:
        draw_from_the_workspace()

    dialog()


def chart(figure: Any, alt: str, key: str | None = None) -> None:
    """Draw a figure. `alt` says what it shows to someone who cannot see it."""
    st.plotly_chart(figure, config={"displayModeBar": False}, alt=alt, key=key)


def clickable_chart(figure: Any, alt: str, key: str) -> list[Any] | None:
    """Like `chart`. In the run that follows a click on a mark, it returns that mark's `customdata`."""
    clicked, clicks = f"{key}:clicked", st.session_state.get(f"{key}:clicks", 0)
    widget = f"{key}:{clicks}"  # a fresh one after each click, or the next click on that mark would only deselect it

    def note_click() -> None:
        marks = st.session_state[widget]["selection"]["points"]
        st.session_state[clicked] = next((mark["customdata"] for mark in marks if "customdata" in mark), None)
        st.session_state[f"{key}:clicks"] = clicks + 1

    spec = figure if isinstance(figure, dict) else figure.to_dict()
    figure = spec | {"layout": spec["layout"] | {"dragmode": False}}  # a copy, as visitors may share the original
    st.plotly_chart(
        figure, config={"displayModeBar": False}, alt=alt, key=widget, on_select=note_click, selection_mode="points"
    )
    return st.session_state.pop(clicked, None)


@contextmanager
def stop_on_bad_input(controls: remedies.Controls = remedies.STUDY) -> Iterator[None]:
    """Show bad input as its message, and end the page there."""
    try:
        yield
    except InputError as error:
        st.error(message_md(error.message, controls), icon=":material/error:")
        st.stop()
