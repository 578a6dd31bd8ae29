"""The page's address holds the example and the settings, so that a link shows what was on screen.

Nothing of an upload is ever put in it: no name of a file, a column or an arm.
"""

import json
from functools import partial
from typing import TYPE_CHECKING, Any

import streamlit as st

from cpl.ui import replacing, settings, state
from cpl.ui.state import Dataset

if TYPE_CHECKING:
    from cpl.export.setup_file import Setup

_SETTINGS = {key.removesuffix("_percent"): key for key in settings.DEFAULTS}  # by their names in the address
_UNNAMED_TARGET = "an upload that links do not carry"
_NAMES = ("example", "setup", "cost", "by", *_SETTINGS)


def follow() -> None:
    """Open what the address says, on arriving by a link. An address that says nothing changes nothing."""
    given = _in_the_address()
    if not given or given == _of_the_workspace():
        return
    if "example" not in given:
        _apply(given, settings.DEFAULTS)
        return
    from cpl.study.examples import EXAMPLES

    if given["example"] not in EXAMPLES:
        st.toast("This link names an example that does not exist.", icon=":material/warning:")
        return
    replacing.open_instead(EXAMPLES[given["example"]].title, partial(_open_example, given), page=None)


def update() -> None:
    wanted = _of_the_workspace()
    if wanted != _in_the_address():
        others = {name: value for name, value in st.query_params.to_dict().items() if name not in _NAMES}
        st.query_params.from_dict(wanted | others)


def _in_the_address() -> dict[str, str]:
    return {name: value for name, value in st.query_params.to_dict().items() if name in _NAMES}


def _of_the_workspace() -> dict[str, str]:
    data = state.dataset()
    if data is None or data.example is None:
        return _changed_settings(settings.DEFAULTS)
    from cpl.ui import loading

    edited = _edited_setup(data)
    about_the_example = {
        "example": data.example,
        "setup": edited and edited.to_json(indent=None),
        "cost": any(data.costs.values()) and json.dumps(data.costs),
        "by": data.split_by,
    }
    parts = {name: str(value) for name, value in about_the_example.items() if value}
    return parts | _changed_settings(loading.example_settings(data.example))


def _changed_settings(start: dict[str, Any]) -> dict[str, str]:
    values = {name: state.setting(key) for name, key in _SETTINGS.items() if state.setting(key) != start[key]}
    return {name: str(value).lower().removesuffix(".0") for name, value in values.items()}


def _edited_setup(data: Dataset) -> "Setup | None":
    """An example's reading and roles, if they are no longer its own."""
    from cpl.export.setup_file import Setup, changed_fields

    draft = data.draft
    features = [name for name in data.table.names if name in draft.vouched and draft.ticks.get(name, True)]
    target = _UNNAMED_TARGET if data.target or data.wanted_target else None
    setup = Setup(changed_fields(data.table.options), draft.roles | {"features": features}, target=target)
    as_opened = data.remember("as opened", None, lambda: setup)
    return None if setup == as_opened else setup


def _open_example(given: dict[str, str]) -> None:
    from cpl.export.setup_file import Setup
    from cpl.ui import loading

    name, current = given["example"], _of_the_workspace()
    if (name, given.get("setup")) != (current.get("example"), current.get("setup")):  # else its fits are kept
        loading.open_example(name, Setup.from_json(given["setup"]) if "setup" in given else None)
    data = state.dataset()
    assert data is not None
    if "setup" in given:
        data.remember("as opened", None, Setup)
    data.costs, data.split_by = _costs(given.get("cost", "{}")), given.get("by")
    _apply(given, loading.example_settings(name))


def _apply(given: dict[str, str], start: dict[str, Any]) -> None:
    chosen = dict(start)
    for name in given.keys() & _SETTINGS.keys():
        key = _SETTINGS[name]
        value = _parsed(given[name], like=settings.DEFAULTS[key])
        if settings.can_show(key, value):
            chosen[key] = value
        else:
            st.toast(
                f"This link's value for `{name}` is not allowed, so the usual one is used.", icon=":material/warning:"
            )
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
        st.toast("This link's costs cannot be read, so there are none.", icon=":material/warning:")
        return {}
