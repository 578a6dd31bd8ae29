"""Validate arrays and settings. Each function returns the value in a standard type, or raises `InputError`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cpl.core.messages import InputError

# Each use says its shape: n is the number of rows, and K the number of arms.
Array = NDArray[Any]
LARGEST = 1e150  # squares of larger numbers overflow, so they count as infinite


def as_vector(name: str, values: ArrayLike, length: int | None = None) -> Array:
    """One number per row, none missing. Complex numbers pass, because they carry tie-breaks."""
    try:
        array = np.asarray(values)
        array = array if array.dtype.kind == "c" else array.astype(float, copy=False)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers, with none missing ({error}).") from None
    array = one_per_row(name, array, length)
    if missing := int(np.isnan(array).sum()):
        raise InputError(f"{name} is missing in {missing:,} rows. Fill them in or leave those rows out.")
    return array


def one_per_row(name: str, array: Array, length: int | None = None) -> Array:
    """(n,) values of any type, also from a column vector or a table of one column."""
    if array.shape[1:] == (1,):
        array = array[:, 0]
    if array.ndim != 1:
        raise InputError(f"{name} must hold one value per row; got an array of shape {array.shape}.")
    if length is not None and len(array) != length:
        raise InputError(f"{name} must hold one value per row: expected {length:,}, got {len(array):,}.")
    return array


def as_binary(name: str, values: ArrayLike, length: int | None = None) -> Array:
    """A 0/1 vector, as booleans."""
    array = as_vector(name, values, length)
    other = array[(array != 0) & (array != 1)]
    if len(other):
        raise InputError(f"{name} must hold only 0 and 1; got {other[0]:g}. Recode it first.")
    return array == 1


def as_weights(name: str, values: ArrayLike, length: int) -> Array:
    """Finite weights that are not negative: one per row, or one number for all rows."""
    array = as_vector(name, np.full(length, values) if np.ndim(values) == 0 else values, length)
    if not np.isfinite(array).all() or (array < 0).any():
        raise InputError(f"{name} must be finite and not negative; got values from {array.min():g} to {array.max():g}.")
    return array


def as_share(name: str, value: Any, *, closed: bool = False) -> float:
    """A number strictly between 0 and 1, or with `closed` from 0 to 1."""
    if _is_number(value) and (0 <= value <= 1 if closed else 0 < value < 1):
        return float(value)
    hint = f" For {value:g}%, give {value / 100:g}." if _is_number(value) and 1 < value < 100 else ""
    allowed = "from 0 to 1" if closed else "above 0 and below 1"
    raise InputError(f"{name} must be a number {allowed}; got {value!r}.{hint}")


def as_choice(name: str, value: Any, allowed: tuple[str, ...]) -> str:
    """One of the allowed words."""
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{name} must be one of {', '.join(allowed)}; got {value!r}.")
    return value


def as_count(name: str, value: Any, least: int = 1) -> int:
    """A whole number, `least` or more."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < least:
        raise InputError(f"{name} must be a whole number, {least} or more; got {value!r}.")
    return int(value)


def as_number(name: str, value: Any, least: float) -> float:
    """A finite number, `least` or more."""
    if not _is_number(value) or not least <= value < LARGEST:
        raise InputError(f"{name} must be a finite number, {least:g} or more; got {value!r}.")
    return float(value)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | np.integer | np.floating) and not isinstance(value, bool)
