"""Navigation, and the few ways in which every page puts things on screen."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from cpl.core import InputError
from cpl.launch import dashboard_folder

PAGES = {  # file and address: title. No icons: Streamlit would fetch one from Google for the browser's tab
    "overview": "Overview",
    "data": "Data",
    "decisions": "Decisions",
    "trade_off": "Trade-off",
    "subgroups": "Subgroups",
    "diagnostics": "Diagnostics",
    "export": "Export",
    "learn": "Learn",
    "simulation_lab": "Simulation lab",
}
_STYLE = """<style>
[data-testid="stMainBlockContainer"] { padding: 4.2rem 2rem 3rem; max-width: 1300px; }
[data-testid="stSidebarHeader"] { height: 2rem; margin-bottom: 0; }
</style>"""
_NAVIGATED = "navigated"


def page(name: str) -> Any:
    path = dashboard_folder() / "pages" / f"{name}.py"
    return st.Page(path, title=PAGES[name], url_path="home" if name == "overview" else name, default=name == "overview")


def navigation() -> Any:
    st.session_state[_NAVIGATED] = True
    # The first page lives at the root; this makes /overview lead there too.
    alias = st.Page(lambda: go_to("overview"), title="Overview", url_path="overview", visibility="hidden")
    return st.navigation([*map(page, PAGES), alias], position="top")


def open_page(name: str) -> None:
    """Every page starts with this."""
    if _NAVIGATED not in st.session_state:
        # A server's very first visit, if it is straight to a page, skips app.py. Declaring the navigation ends that.
        navigation()
        st.rerun()
    st.set_page_config(f"{PAGES[name]} · Conformal Policy Learning", "⚖️", layout="wide")
    st.html(_STYLE)


def link(name: str, label: str) -> None:
    st.page_link(page(name), label=label, icon=":material/arrow_forward:")


def go_to(name: str) -> None:
    st.switch_page(page(name))


def md(text: object) -> str:
    """Text that may hold a user's words, so that Markdown shows it as typed."""
    # Streamlit makes emoji, icons, arrows and links of some runs even when escaped; a word joiner breaks them up.
    joined = re.sub(r":(?=\S)|@|www(?=\.)|-(?=[->])|<(?=[-=])|[>~](?==)", "\\g<0>\u2060", str(text))
    return re.sub(r"([!#$&*+\-:<=>@\[\\\]^_`{|}~])", r"\\\1", joined).replace("\n", " ")


def chart(figure: Any, alt: str, key: str | None = None) -> None:
    """Draw a figure. `alt` says what it shows to someone who cannot see it."""
    st.plotly_chart(figure, config={"displayModeBar": False}, alt=alt, key=key)


@contextmanager
def stop_on_bad_input() -> Iterator[None]:
    """Show bad input as its message, and end the page there."""
    try:
        yield
    except InputError as error:
        st.error(md(error), icon=":material/error:")
        st.stop()
