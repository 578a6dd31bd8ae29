"""One visitor's workspace, found by their browser's secret token, and widgets bound to its values."""

import secrets
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import streamlit as st

from cpl import cache
from cpl.cache import Cache, T
from cpl.ui.session import cookie, tabs
from cpl.ui.session.draft import Draft
from cpl.ui.session.fit_queue import FITS, Progress
from cpl.ui.session.footprint import footprint
from cpl.ui.session.sidebar_values import DEFAULTS, KEYS
from cpl.ui.session.visitors import Visitors

if TYPE_CHECKING:
    from cpl.analysis.exploring.comparing import Snapshot
    from cpl.analysis.result import Result
    from cpl.checks import Finding
    from cpl.core.messages import InputError
    from cpl.export.setup_file import Setup
    from cpl.files.formats.source import Source
    from cpl.files.table import Table
    from cpl.settings import ReadOptions
    from cpl.study.examples.simulated import Truth
    from cpl.study.study import Study

SHARED: dict[str, Cache] = {}  # what was computed from unedited examples, for all visitors
_SHARED_SIZE = 8  # each shared cache holds this many times as much as one visitor's


def fresh_id() -> str:
    return secrets.token_hex(4)


class CheckedStudy(NamedTuple):
    """The study made from a complete draft, with the findings of its checks."""

    study: "Study"
    unnamed: "Study"  # the same without the user's words, so that renaming needs no refit
    findings: "list[Finding]"


@dataclass(eq=False)
class SecondFile:
    """A file to join to the study's. Whether that has worked shows in the table's `join`."""

    source: "Source"
    table: "Table"
    on: dict[str, str]  # the id's name in the first file, and in this one; empty until chosen
    where: list[Any] = field(default_factory=list)
    refusal: "InputError | None" = None  # why it is not joined


@dataclass(eq=False)
class Dataset:
    """The open file and all that is computed from it. Opening another file replaces it."""

    source: "Source"
    table: "Table"
    draft: Draft
    example: str | None = None  # its name, if it is one
    story: str | None = None
    credit: str | None = None  # an upload has none
    truth: "Truth | None" = None  # known for a simulated study
    unedited: CheckedStudy | None = None  # an example's study as it opens, which all visitors share
    unedited_setup: "Setup | None" = None  # its reading options and roles, to tell what a link must hold
    checked_study: CheckedStudy | None = None  # None while the draft does not make a study
    put_aside: "dict[tuple[str, ...], tuple[Draft, ReadOptions]]" = field(default_factory=dict)  # by column names
    second: SecondFile | None = None
    waiting_setup: "Setup | None" = None  # one that joins a second file, until that is uploaded
    target: "Table | None" = None
    wanted_target: str | None = None  # the file that a set-up names as its target, until one is uploaded
    costs: dict[str, float] = field(default_factory=dict)  # by treatment, in the benefit's units
    rule_settings: dict[str, Any] = field(default_factory=dict)  # those of `RULE_SETTINGS` that are set
    split_by: str | None = None  # the column of the Subgroups page
    needs_a_budget: bool = False  # an upload with no set-up, until its last step asks for α
    pins: "list[Snapshot]" = field(default_factory=list)
    pins_subject: Hashable = None  # the people, arms and outcome that the pins are about
    person: dict[str, Any] = field(default_factory=dict)  # what is typed into the Rule page's form
    caches: dict[str, Cache] = field(default_factory=dict)  # only what can be computed again
    id: str = field(default_factory=fresh_id)

    @property
    def study(self) -> "Study | None":
        return None if self.checked_study is None else self.checked_study.study

    @property
    def is_upload(self) -> bool:
        return self.credit is None

    def key(self, name: str) -> str:
        """A widget key that starts afresh with each file."""
        return f"{name}:{self.id}"

    def cached(self, name: str, key: Hashable, compute: Callable[[], T], keep: int = 1) -> T:
        """Compute once per key. The cache called `name` keeps its last `keep` values while this file is open."""
        return cache.cached(self.caches.setdefault(name, {}), key, compute, keep)

    def shared(self, name: str, key: Hashable, compute: Callable[[], T], keep: int = 1) -> T:
        """Like `cached`, for what follows from the study. An unedited example's is computed once for all visitors."""
        return self._cache_function(name, keep)(key, compute)

    def cached_for(self, name: str, result: "Result", compute: Callable[[], T]) -> T:
        """Compute once per result, without keeping that result's large arrays alive."""
        return self.shared(name, (result.analysis, result.question), compute)

    def queued(self, name: str, key: Hashable, fit: Callable[[Progress], T], show: Progress, keep: int = 1) -> T:
        """Like `shared`, for a fit. It takes turns with other visitors' fits, and `show` is told how far it is."""
        store = self._cache_function(name, keep)  # chosen now: the study may be edited while the fit waits
        found = self.caches.get(name, {}).get(key) or SHARED.get(name, {}).get(key)
        if found is None:
            show(0.0, "Fitting")
            found = FITS.run((name, key), lambda progress: store(key, partial(fit, progress)), show)
        return store(key, lambda: found)

    def _cache_function(self, name: str, keep: int) -> Callable[[Hashable, Callable[[], Any]], Any]:
        """A function that looks in this visitor's cache and then, for an unedited example, in the shared one."""
        if self.unedited is None or self.checked_study is not self.unedited or self.target is not None:
            return partial(self.cached, name, keep=keep)
        shared = partial(cache.cached, SHARED.setdefault(name, {}), keep=_SHARED_SIZE * keep)
        return lambda key, compute: self.cached(name, key, partial(shared, key, compute), keep)


@dataclass(eq=False)
class Workspace:
    dataset: Dataset | None = None
    setup: "Setup | None" = None  # one that was uploaded before its data
    choices: dict[str, Any] = field(default_factory=dict)  # the value of each widget made with `kept`
    caches: dict[str, Cache] = field(default_factory=dict)
    actions: dict[str, Callable[[], object]] = field(default_factory=dict)  # by widget
    uploads: str = field(default_factory=fresh_id)  # in the uploaders' keys, so changing it empties them
    why_lost: str | None = None  # why this browser's earlier work was dropped


VISITORS: Visitors[Workspace] = Visitors.from_environment()


def workspace() -> Workspace:
    """This browser's workspace. It is an empty one at first, and after the earlier one was dropped."""
    return VISITORS.open(cookie.token(), lambda why_lost: Workspace(why_lost=why_lost))


def forget() -> None:
    """Drop this browser's work, and what Streamlit holds of it for each tab."""
    VISITORS.forget(cookie.token())
    tabs.of_this_browser().release_files()


def fits_in_memory() -> bool:
    """Whether this workspace fits under the shared memory cap. Idle ones may be dropped to make room."""
    size = footprint(workspace())
    return VISITORS.make_room(cookie.token(), size)


def dataset() -> Dataset | None:
    return workspace().dataset


def cached(name: str, key: Hashable, compute: Callable[[], T], keep: int = 1) -> T:
    """Like `Dataset.cached`, for what does not depend on the open file."""
    return cache.cached(workspace().caches.setdefault(name, {}), key, compute, keep)


def choices() -> dict[str, Any]:
    return workspace().choices


def sidebar_value(name: str) -> Any:
    """The value of a setting's control, in the control's units."""
    return choices().get(KEYS[name], DEFAULTS[KEYS[name]])


def kept(key: str, start: Any, hint: str | None = None) -> dict[str, Any]:
    """Arguments for a widget whose value is kept in the workspace, so it survives page changes and reloads."""
    return bound(key, choices().setdefault(key, start), lambda value: choices().update({key: value}), hint)


def bound(key: str, value: Any, record: Callable[[Any], object], hint: str | None = None) -> dict[str, Any]:
    """Arguments for a widget that shows `value`, and hands any change to `record`.

    Streamlit's own `persist_state` can lose a value that code has set, as opening an example does, when the page
    changes. A result would then follow settings that nobody chose.
    """
    st.session_state[key] = value
    return {"key": key, "help": hint, "on_change": callback(key, lambda: record(st.session_state[key]))}


def callback(key: str, action: Callable[[], object]) -> Callable[[], None]:
    """Wrap `action` as a widget callback.

    Streamlit keeps a callback, and all it refers to, for the whole session, so the workspace holds the action instead.
    """
    workspace().actions[key] = action
    return partial(_act, key)


def drop_callback(key: str) -> None:
    """Free the action of a widget whose key will not be used again."""
    workspace().actions.pop(key, None)


def _act(key: str) -> None:
    if action := workspace().actions.get(key):
        action()
