"""The tabs of one browser. They share a workspace, so each can fall behind what another has done."""

from typing import NamedTuple

from streamlit import runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

from cpl.cache import Cache, cached
from cpl.ui.session import cookie

_MOST_BROWSERS, _MOST_TABS, _MOST_ADDRESSES = 1000, 100, 300  # each reload counts as a new tab
_BY_TOKEN: Cache = {}


class View(NamedTuple):
    """What a tab shows."""

    address: dict[str, str]
    dataset: str | None  # its id


class Tabs:
    def __init__(self) -> None:
        self._views: dict[str, View] = {}  # by Streamlit's session id; the tab that ran last comes last
        self._addresses: Cache = {}  # the hashes of all that they have shown
        self.last_link: dict[str, str] = {}  # the address that was last opened

    def record(self, view: View) -> None:
        cached(self._addresses, _hash(view.address), bool, _MOST_ADDRESSES)
        others = [(tab, seen) for tab, seen in self._views.copy().items() if tab != _this_tab()]
        self._views = dict([*others[-_MOST_TABS:], (_this_tab(), view)])

    def has_fallen_behind(self) -> bool:
        """Whether another tab has changed the study or the settings since this one last ran."""
        views = self._views
        return _this_tab() in views and views[_this_tab()] != [*views.values()][-1]

    def note_link(self, address: dict[str, str]) -> bool:
        """Record that this address was opened. Return whether a tab has opened or shown it before."""
        is_repeated = _hash(address) in self._addresses
        cached(self._addresses, _hash(address), bool, _MOST_ADDRESSES)
        self.last_link = address
        return is_repeated

    def is_open_elsewhere(self, view: View) -> bool:
        is_open = runtime.get_instance().is_active_session
        return any(seen == view and tab != _this_tab() and is_open(tab) for tab, seen in self._views.items())

    def release_files(self) -> None:
        """Free every tab's uploads, and the results that its download buttons hold."""
        downloads = runtime.get_instance().media_file_mgr
        for tab in self._views:
            release_uploads(tab)
            downloads.clear_session_refs(tab)
        downloads.remove_orphaned_files()


def of_this_browser() -> Tabs:
    """The record of this browser's open tabs. It holds no uploaded data, and outlives the workspace."""
    return cached(_BY_TOKEN, cookie.token(), Tabs, _MOST_BROWSERS)


def release_uploads(tab: str | None = None) -> None:
    """Free a tab's uploads, which Streamlit otherwise keeps until the tab closes. It has no public call for this."""
    if context := get_script_run_ctx():
        context.uploaded_file_mgr.remove_session_files(tab or context.session_id)


def _hash(address: dict[str, str]) -> int:
    return hash(frozenset(address.items()))


def _this_tab() -> str:
    context = get_script_run_ctx()
    return context.session_id if context else ""
