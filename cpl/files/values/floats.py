"""Numbers that a file stores as numbers, and not as text."""

from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd
from pandas.api import types

from cpl.core.inputs import Array


def holds_real_numbers(raw: pd.Series) -> bool:
    return types.is_numeric_dtype(raw) and not types.is_bool_dtype(raw) and not types.is_complex_dtype(raw)


def as_typed(numbers: Array) -> Array:
    """Restore (n,) floats to what was typed: 5.7, where single precision has made it 5.699999809265137.

    Stata, Parquet and float32 arrays do that, and it survives any later conversion. It is undone value by value, so a
    person's number does not depend on their neighbours.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        single = numbers.astype(np.float32)
        widened = np.flatnonzero((single == numbers) & (numbers != np.round(numbers)) & (np.abs(numbers) > 1e-15))
    if not len(widened):
        return numbers
    restored = numbers.copy()
    exponent = np.floor(np.log10(np.abs(numbers[widened])))
    for digits in (7, 6):  # the shorter wins, where both fit
        scale = 10.0 ** np.maximum(digits - 1 - exponent, 0)
        rounded = np.round(numbers[widened] * scale) / scale
        fits = rounded.astype(np.float32) == single[widened]
        restored[widened[fits]] = rounded[fits]
    return restored


def with_floats_as_typed(raw: pd.Series) -> pd.Series:
    """`as_typed` for a column of floats; any other column as it is."""
    if not types.is_float_dtype(raw):
        return raw
    return pd.Series(as_typed(raw.to_numpy(float, na_value=np.nan)), index=raw.index, name=raw.name)


def numbers_among(raw: pd.Series) -> Array | None:
    """(n,) the cells of a mixed or categorical column that are numbers already, else NaN; None if it can hold none."""
    if isinstance(raw.dtype, pd.CategoricalDtype) and not isinstance(raw.cat.categories.dtype, pd.StringDtype):
        raw = raw.astype(object)
    if raw.dtype != object or types.infer_dtype(raw) == "string":
        return None
    is_number = [isinstance(cell, Real | Decimal) and not isinstance(cell, bool) for cell in raw]
    return raw.where(is_number, np.nan).to_numpy(float)
