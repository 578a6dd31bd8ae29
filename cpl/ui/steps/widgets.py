"""Widgets that show one role of the draft, and change it."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from cpl.ui import editing
from cpl.ui.state import Dataset, bound


def role_widget(data: Dataset, role: str, hint: str, otherwise: Any = None) -> dict[str, Any]:
    return bound(data.key(role), data.draft.roles.get(role, otherwise), partial(editing.change, data, role), hint)


def pick(
    place: Any, data: Dataset, label: str, role: str, values: Sequence[Any], hint: str, optional: bool = True
) -> Any:
    current = data.draft.roles.get(role)
    options = [*values] if current is None or current in values else [*values, current]
    index = None if optional else 0
    return place.selectbox(label, options, index=index, placeholder="None", **role_widget(data, role, hint))


def free_columns(data: Dataset, *taken_by: str) -> list[str]:
    taken = [data.draft.roles.get(role) for role in taken_by]
    return [name for name in data.table.names if name not in taken]
