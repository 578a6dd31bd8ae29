"""Find a column by its name, however that is spelled."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any

from cpl.core.messages import InputError, Remedy
from cpl.text.labels import key
from cpl.text.phrases import listed


def name_key(name: str) -> str:
    """A column name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", key(name)) or name


def match_column(name: str, columns: Sequence[str]) -> str | None:
    """The column with this name: as typed, else the only one that differs in case, spaces or punctuation alone."""
    if name in columns:
        return name
    alike = [column for column in columns if name_key(column) == name_key(name)]
    return alike[0] if len(alike) == 1 else None


def find_column(name: Any, columns: Sequence[str], role: str, remedy: Remedy | None = None) -> str:
    """Like `match_column`, but an absent column is an error. `remedy` is the setting that named it."""
    column = match_column(str(name), columns)
    if column is not None:
        return column
    close = get_close_matches(str(name), columns, n=1)
    hint = f"Did you mean '{close[0]}'? " if close else ""
    problem = f"There is no column '{name}' for {role}. {hint}The columns are {listed(columns, 20)}."
    if remedy is None:
        raise InputError(problem)
    raise InputError(f"{problem} Name one of them.", remedy)


def match_columns(columns: Sequence[str], needed: Sequence[str], optional: Sequence[str] = ()) -> dict[str, str]:
    """For each name that a policy reads, the column of the new table that holds it."""
    wanted = dict.fromkeys([*needed, *optional])
    present = set(columns)
    unclaimed = [column for column in columns if column not in wanted]
    column_of = {}
    for name in wanted:
        column = name if name in present else match_column(name, unclaimed)
        if column is not None:
            column_of[name] = column
    absent = [name for name in dict.fromkeys(needed) if name not in column_of]
    if absent:
        raise InputError(
            f"The new people lack columns that the policy needs: {listed(absent, 30)}. "
            f"Add or rename them; blank cells are fine. Their columns are {listed(columns, 12)}."
        )
    return column_of
