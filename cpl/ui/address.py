"""Keep the example and the settings in the page's address (URL), so that a link reopens them.

It never holds the name of an upload, or of its columns or arms.
"""

import json
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import streamlit as st

from cpl.ui.session import sidebar_values, state, tabs
from cpl.ui.session.sidebar_values import KEYS, LINK_KEYS, RULE_SETTINGS
from cpl.ui.session.state import Dataset
from cpl.ui.session.tabs import View
from cpl.ui.widgets import replace_dialog, shell

if TYPE_CHECKING:
    from cpl.export.setup_file import Setup

_UNNAMED_TARGET = "an upload that links do not carry"
_NAMES = ("example", "setup", "cost", "rule", "by", *LINK_KEYS.values())


def follow() -> None:
    """Open the example and settings in the address. An address without any changes nothing.

    If this browser has shown it before, as a reloaded tab has, and it would undo newer work, the visitor is asked.
    """
    given, current = _url_params(), _view()
    if not given or given == current.address:
        return
    browser, data = tabs.of_this_browser(), state.dataset()
    is_own_work = data is not None and (data.is_upload or current.address != browser.last_link)
    is_repeated = browser.note_link(given)
    is_outdated = is_repeated and (is_own_work or browser.is_open_elsewhere(current))
    if is_repeated and not is_outdated and data is not None and given.get("example") == data.example:
        st.toast("This link's settings replaced those of the last link.", icon=":material/link:")
    if "example" not in given:
        _offer_or_take(partial(_apply, given, sidebar_values.DEFAULTS), is_outdated)
        return
    from cpl.study.examples.catalogue import EXAMPLES

    name, opener = given["example"], partial(_open_example, given)
    if name not in EXAMPLES:
        shell.warn("This link names an example that does not exist.")
    elif data is not None and (name, given.get("setup")) == (data.example, current.address.get("setup")):
        _offer_or_take(opener, is_outdated)
    else:
        has_changes = current.address.keys() != {"example"}
        replace_dialog.open_instead(EXAMPLES[name].title, opener, page=None, must_ask=is_outdated and has_changes)


def _offer_or_take(take: Callable[[], None], is_outdated: bool) -> None:
    if not is_outdated:
        take()
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(":material/history: This link has other settings. Yours are kept.", width="content")
        st.button("Use the link's settings", on_click=state.callback("older address", take))


def update() -> None:
    view = _view()
    tabs.of_this_browser().record(view)
    wanted = view.address
    # A quick second change can report an address from before the last update reached the browser.
    if wanted != _url_params() or wanted != st.session_state.get("address", wanted):
        others = {name: value for name, value in st.query_params.to_dict().items() if name not in _NAMES}
        st.query_params.from_dict(wanted | others)
    st.session_state["address"] = wanted


def _url_params() -> dict[str, str]:
    return {name: value for name, value in st.query_params.to_dict().items() if name in _NAMES}


def _view() -> View:
    data = state.dataset()
    return View(_workspace_params(), None if data is None else data.id)


def _workspace_params() -> dict[str, str]:
    data = state.dataset()
    if data is None or data.example is None:
        return _changed_settings(sidebar_values.DEFAULTS)
    from cpl.ui.setup import datasets

    edited = _edited_setup(data)
    about_the_example = {
        "example": data.example,
        "setup": edited and edited.to_json(indent=None),
        "cost": any(data.costs.values()) and json.dumps(data.costs),
        "rule": data.rule_settings and json.dumps(data.rule_settings, separators=(",", ":")),
        "by": data.split_by,
    }
    parts = {name: str(value) for name, value in about_the_example.items() if value}
    return parts | _changed_settings(datasets.example_settings(data.example))


def _changed_settings(start: dict[str, Any]) -> dict[str, str]:
    changed = [name for name, key in KEYS.items() if state.sidebar_value(name) != start[key]]
    return {LINK_KEYS[name]: str(state.sidebar_value(name)).lower().removesuffix(".0") for name in changed}


def _edited_setup(data: Dataset) -> "Setup | None":
    """The example's reading options and roles, or None if the user has not changed them."""
    from cpl.export.setup_file import Setup

    draft = data.draft
    features = [name for name in data.table.names if name in draft.vouched and draft.ticks.get(name, True)]
    target = _UNNAMED_TARGET if data.target or data.wanted_target else None
    roles = draft.roles_up_to("summary") | {"features": features}  # in a fixed order, so that one set-up has one link
    setup = Setup(data.table.options.changed(), roles, target=target)
    data.unedited_setup = data.unedited_setup or setup
    return None if setup == data.unedited_setup else setup


def _open_example(given: dict[str, str]) -> None:
    from cpl.export.setup_file import Setup
    from cpl.ui.setup import datasets

    name, current = given["example"], _workspace_params()
    if (name, given.get("setup")) != (current.get("example"), current.get("setup")):  # else keep the fits
        datasets.open_example(name, Setup.from_json(given["setup"]) if "setup" in given else None)
    data = state.dataset()
    assert data is not None
    if "setup" in given:
        data.unedited_setup = data.unedited_setup or Setup()
    data.costs, data.split_by = _costs(given.get("cost", "{}")), given.get("by")
    data.rule_settings = _rule_settings(given.get("rule", "{}"))
    _apply(given, datasets.example_settings(name))


def _apply(given: dict[str, str], start: dict[str, Any]) -> None:
    chosen = dict(start)
    for name, link_key in LINK_KEYS.items():
        if link_key not in given:
            continue
        value = _parsed(given[link_key], like=sidebar_values.DEFAULTS[KEYS[name]])
        if sidebar_values.can_show(name, value):
            chosen[KEYS[name]] = value
        else:
            shell.warn(f"This link's value for `{link_key}` is not allowed, so the usual one is used.")
    state.choices().update(chosen)


def _parsed(text: str, like: Any) -> Any:
    if isinstance(like, bool):
        return {"true": True, "false": False}.get(text)
    try:
        return type(like)(text) if isinstance(like, int | float) else text
    except ValueError:
        return None


def _costs(text: str) -> dict[str, float]:
    from cpl.core.inputs import as_number

    try:
        return {arm: as_number("cost", cost, least=0) for arm, cost in json.loads(text).items()}
    except (ValueError, AttributeError):
        shell.warn("This link's costs cannot be read, so there are none.")
        return {}


def _rule_settings(text: str) -> dict[str, Any]:
    from cpl.settings import Question

    try:
        return Question(**{name: value for name, value in json.loads(text).items() if name in RULE_SETTINGS}).changed()
    except (ValueError, AttributeError, TypeError):
        shell.warn("This link's rule cannot be read, so it is left out.")
        return {}
