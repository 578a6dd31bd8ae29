"""Widgets that show one role of the draft, and change it."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from cpl.settings import SETTINGS
from cpl.text.lists import as_list
from cpl.ui.session.state import Dataset, bound
from cpl.ui.setup import draft_edits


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
    index = None if optional else 0
    return place.selectbox(
        label or label_of(role), options, index=index, placeholder="None", **role_widget(data, role, hint)
    )


def pick_several(place: Any, data: Dataset, role: str, names: Sequence[str], hint: str, label: str = "") -> None:
    """Like `pick`, for a role that takes several columns."""
    current = as_list(data.draft.roles.get(role))
    widget = bound(data.key(role), current, partial(draft_edits.change, data, role), hint)
    place.multiselect(label or label_of(role), list(dict.fromkeys([*names, *current])), placeholder="None", **widget)


def free_columns(data: Dataset, *taken_by: str) -> list[str]:
    taken = [data.draft.roles.get(role) for role in taken_by]
    return [name for name in data.table.names if name not in taken]
