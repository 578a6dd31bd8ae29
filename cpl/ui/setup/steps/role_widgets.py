"""Widgets that the steps share. Most show one role of the draft, and change it."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import streamlit as st

from cpl.settings import SETTINGS
from cpl.study.preparing.conditions import setting_as_words
from cpl.study.preparing.one_per_person import Filter
from cpl.text.lists import as_list
from cpl.ui.session.state import Dataset, bound, callback
from cpl.ui.setup import draft_edits
from cpl.ui.widgets.shell import md

AN_EXTRA = {"type": "tertiary", "icon": ":material/add:"}  # the looks of a button that offers something optional
_MOST_BUTTONS = 8


def label_of(role: str) -> str:
    return SETTINGS[role].label


def role_widget(data: Dataset, role: str, hint: str, otherwise: Any = None) -> dict[str, Any]:
    return bound(data.key(role), data.draft.roles.get(role, otherwise), partial(draft_edits.change, data, role), hint)


def pick(
    place: Any, data: Dataset, role: str, values: Sequence[Any], hint: str, optional: bool = True, label: str = ""
) -> Any:
    """A select box for one role. Its label is the declared one, unless another is given."""
    current = data.draft.roles.get(role)
    options = [*values] if current is None or current in values else [*values, current]
    index = None if optional or current is None else 0
    placeholder = "None" if optional else "Choose"
    return place.selectbox(
        label or label_of(role), options, index=index, placeholder=placeholder, **role_widget(data, role, hint)
    )


def pick_several(place: Any, data: Dataset, role: str, names: Sequence[str], hint: str, label: str = "") -> None:
    """Like `pick`, for a role that takes several columns."""
    current = as_list(data.draft.roles.get(role))
    widget = bound(data.key(role), current, partial(draft_edits.change, data, role), hint)
    place.multiselect(label or label_of(role), list(dict.fromkeys([*names, *current])), placeholder="None", **widget)


def free_columns(data: Dataset, *taken_by: str) -> list[str]:
    taken = [data.draft.roles.get(role) for role in taken_by]
    return [name for name in data.table.names if name not in taken]


def action_button(text: str, key: str, action: Callable[[], object], **looks: Any) -> None:
    st.button(md(text), key=key, on_click=callback(key, action), **looks)


def done_line(text: str, key: str, **actions: Callable[[], object]) -> None:
    """Say what was done to the file, with a button for each action."""
    with st.container(horizontal=True, vertical_alignment="center", key=f"done-{abs(hash(key))}"):
        st.markdown(md(text), width="content")
        for label, action in actions.items():
            action_button(label, f"{label}:{key}", action, type="tertiary")


def choose_a_filter(question: str, filters: Sequence[Filter], key: str) -> Filter | None:
    """Ask which row of each person to keep. Returns the filter in the run after it is chosen."""
    st.info(md(question), icon=":material/help:")
    by_label = {setting_as_words(found): found for found in filters}
    if len(by_label) > _MOST_BUTTONS:
        return by_label.get(st.selectbox("Keep rows where", list(by_label), None, key=key, placeholder="Choose") or "")
    with st.container(horizontal=True):
        clicked = [found for label, found in by_label.items() if st.button(md(label), key=f"{key}:{label}")]
    return clicked[0] if clicked else None
