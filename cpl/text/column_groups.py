"""Divide people into a few named groups by one column: by its values, or into fifths."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.text.labels import BLANK, label, levels_of
from cpl.text.rare_values import FEWEST_TO_SHOW

MOST_GROUPS = 20
OTHER = "(all others)"


class ColumnGroups(NamedTuple):
    codes: Array  # (n,) each person's position in `names`
    names: list[str]  # in order; a group may be empty
    are_ranges: bool


def groups_of(values: pd.Series, keeps_levels: bool = False, most_values: int = 12) -> ColumnGroups:
    """Numbers and dates with over `most_values` values are divided into ranges, unless `keeps_levels`."""
    is_number = values.dtype.kind in "fM"
    are_ranges = is_number and values.nunique() > most_values and not keeps_levels
    codes, names = _ranges(values) if are_ranges else _levels(values, is_number)
    return ColumnGroups(codes.astype(np.int8), names, are_ranges)


def _levels(values: pd.Series, is_number: bool) -> tuple[Array, list[str]]:
    """Each row's group, and the groups' names: the commonest values in order, then blanks, then all others."""
    codes, names = levels_of(values)

    def sort_key(code: int) -> tuple[bool, Any]:
        if names[code] == BLANK:
            return True, None
        return False, values.iloc[(codes == code).argmax()] if is_number else names[code].casefold()

    commonest = np.argsort(-np.bincount(codes), kind="stable")[:MOST_GROUPS]
    kept = sorted(commonest.tolist(), key=sort_key)
    group_of_code = np.full(len(names), len(kept))
    group_of_code[kept] = np.arange(len(kept))
    return group_of_code[codes], [*(names[code] for code in kept), OTHER]


def _ranges(values: pd.Series) -> tuple[Array, list[str]]:
    """Each row's quintile, with blanks as a sixth group, and each group's range as its name."""
    values = _without_float_noise(values)
    rows_below = values.rank(method="min") - 1
    fifth = np.minimum(5 * rows_below // values.count(), 4).fillna(5).to_numpy(int)
    parts = [values[fifth == code] for code in range(5)]
    ends = [(part.min(), part.max()) for part in parts]
    digits = _digits_to_tell_apart([end for pair in ends for end in pair])
    return fifth, [*(_range_name(values, low, high, digits) for low, high in ends), BLANK]


def _range_name(values: pd.Series, low: Any, high: Any, digits: int) -> str:
    """An end is left open if very few people lie at or beyond it, as it is then somebody's extreme value."""
    shows_low, shows_high = (values <= low).sum() >= FEWEST_TO_SHOW, (values >= high).sum() >= FEWEST_TO_SHOW
    first, last = _short(low, digits), _short(high, digits)
    if first == last or (shows_low and shows_high):
        return " – ".join(dict.fromkeys([first, last]))
    return f"from {first}" if shows_low else f"up to {last}" if shows_high else "any value"


def _without_float_noise(values: pd.Series) -> pd.Series:
    """Rounded at the tenth digit of a typical value, so that 7.3 − 7.0 and 5.4 − 5.1 fall in one group."""
    if not pd.api.types.is_float_dtype(values):
        return values
    sizes = values.abs().replace([0, np.inf], np.nan).dropna()
    if sizes.empty:
        return values
    whole_digits = int(np.ceil(np.log10(sizes.drop_duplicates().median())))
    return values.round(int(np.clip(10 - whole_digits, 0, 300)))


def _digits_to_tell_apart(values: list[Any]) -> int:
    """The fewest significant digits, at least 4, that keep these values distinct."""
    return max(range(4, 18), key=lambda digits: len({_short(value, digits) for value in values}))


def _short(value: Any, digits: int) -> str:
    """Format a value to `digits` significant digits, but keep all whole digits."""
    if not isinstance(value, float) or np.isnan(value):
        return label(value)
    return label(round(value, 0) if abs(value) >= 10**digits else float(f"{value:.{digits}g}"))
