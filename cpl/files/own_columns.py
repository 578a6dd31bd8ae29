"""Columns with the user's own values and dtypes, for a classifier that prepares its features itself."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from cpl.files.values.column_types import ColumnType
from cpl.files.values.type_detection import as_text
from cpl.text.labels import BLANK, TRUTH, codes_among, factorize, key, label
from cpl.text.names import match_columns

Spellings = Mapping[str, Sequence[Any]]  # for each column of labels, its distinct cells, commonest first
_MOST_CODES = 50  # numbers that are held as text, and have no more values than this, may be codes for labels


def spellings_in(study: pd.DataFrame, column_types: Mapping[str, ColumnType]) -> Spellings:
    return {
        name: values.value_counts(dropna=False).loc[lambda counts: counts > 0].index.tolist()
        for name, values in study.items()
        if _holds_labels(values, column_types[name])
    }


def study_column(raw: pd.Series, typed: pd.Series, column_type: ColumnType) -> pd.Series:
    """A study's own cells. A label that has several spellings gets the commonest, as the study reads them as one."""
    cells = _own_column(raw, typed, column_type, raw.dtype)
    if not _holds_labels(cells, column_type) or cells[typed.notna()].nunique() == typed.nunique():
        return cells
    commonest = cells.groupby(typed, observed=True).transform(lambda spellings: spellings.value_counts().index[0])
    return cells.mask(typed.notna(), commonest.astype(cells.dtype))


def _holds_labels(cells: pd.Series, column_type: ColumnType) -> bool:
    if not (types.is_string_dtype(cells.dtype) or isinstance(cells.dtype, pd.CategoricalDtype)):
        return False
    return column_type.kind == "category" or (column_type.kind == "number" and cells.nunique() <= _MOST_CODES)


def own_columns_like(
    study: pd.DataFrame,
    spellings: Spellings,
    raw: pd.DataFrame,
    typed: pd.DataFrame,
    column_types: Mapping[str, ColumnType],
) -> pd.DataFrame:
    """Other people's cells, with the names, order, dtypes and spellings of `study`. `typed` is `raw` as it reads it."""
    columns = {}
    names = [name for name in study if name in typed]
    sources = match_columns(list(raw.columns), names)
    for name in names:
        cells = _own_column(
            raw[sources[name]].set_axis(typed.index), typed[name], column_types[name], study[name].dtype
        )
        columns[name] = _respelled(cells, typed[name], spellings[name]) if spellings.get(name) else cells
    return pd.DataFrame(columns, index=typed.index, copy=False)


def _respelled(cells: pd.Series, typed: pd.Series, spellings: Sequence[Any]) -> pd.Series:
    """Spell a known label as the study does, such as poor for Poor, or an encoder would take it for a new one."""
    by_label = {label(spelling) or BLANK: spelling for spelling in reversed(spellings)}  # the commonest wins
    codes = codes_among(typed, list(by_label))
    is_respelled = (codes >= 0) & ~cells.isin(spellings)
    return (
        cells.mask(is_respelled, np.array([*by_label.values()], dtype=object)[codes]) if is_respelled.any() else cells
    )


def _own_column(raw: pd.Series, typed: pd.Series, column_type: ColumnType, dtype: Any) -> pd.Series:
    """The cells of `raw` in `dtype`, with any declared missing codes and blanks applied."""
    has_declarations = bool(column_type.missing) or column_type.blank is not None
    is_changed = (raw.isna() != typed.isna()) & has_declarations
    if raw.dtype == dtype and not is_changed.any():
        return raw
    if isinstance(dtype, pd.CategoricalDtype):
        return _as_categories(raw, typed, dtype)
    if dtype.kind in "biuf":
        return _as_numbers(typed, dtype)
    if dtype.kind in "mM":
        return _as_times(typed, dtype)
    if types.is_object_dtype(dtype):
        return raw.astype(object).mask(is_changed, typed.astype(object))
    cells = raw.astype(object)
    text = cells if types.infer_dtype(cells) == "string" else as_text(raw)
    return text.mask(is_changed, as_text(typed)).astype(dtype)


def stacked(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """The rows of both. `second` is from `own_columns_like`, so its categories include those of `first`."""
    categories = {name: dtype for name, dtype in second.dtypes.items() if isinstance(dtype, pd.CategoricalDtype)}
    return pd.concat([first.astype(categories), second], ignore_index=True)


def _as_categories(raw: pd.Series, typed: pd.Series, dtype: pd.CategoricalDtype) -> pd.Series:
    """The study's categories keep their codes, and unseen ones follow them."""
    codes = codes_among(typed, [label(category) for category in dtype.categories])
    is_unseen = (codes < 0) & typed.notna().to_numpy()
    if is_unseen.any():
        unseen = as_text(typed) if types.is_string_dtype(dtype.categories) else raw.astype(object).fillna(typed)
        new_codes, added = pd.factorize(unseen[is_unseen].infer_objects())
        codes[is_unseen] = len(dtype.categories) + new_codes
        dtype = pd.CategoricalDtype(dtype.categories.append(added), dtype.ordered)
    return pd.Series(pd.Categorical.from_codes(codes, dtype=dtype), index=typed.index)


def _as_numbers(typed: pd.Series, dtype: Any) -> pd.Series:
    """Numbers that `dtype` cannot hold, such as a blank among integers, stay floats."""
    numbers = typed
    if typed.dtype.kind != "f":  # booleans and strata are read as labels
        codes, labels = factorize(typed)
        by_label = pd.to_numeric(pd.Series([*(TRUTH.get(key(word), word) for word in labels), None]), errors="coerce")
        numbers = pd.Series(by_label.to_numpy(float)[codes], index=typed.index)
    with suppress(TypeError, ValueError):
        converted = numbers.astype(dtype)
        if dtype.kind == "f" or np.array_equal(converted.to_numpy(float, na_value=np.nan), numbers, equal_nan=True):
            return converted
    return numbers


def _as_times(typed: pd.Series, dtype: Any) -> pd.Series:
    if dtype.kind == "m":  # read as a number of days
        return pd.to_timedelta(_as_numbers(typed, np.dtype(float)), unit="D").dt.round("us").astype(dtype)
    if typed.dtype.kind != "M":  # strata are read as labels
        typed = pd.to_datetime(as_text(typed), errors="coerce", format="mixed", utc=True)
    instants = pd.to_datetime(typed, utc=True)  # as for the built-in models, a time with no zone is in UTC
    return instants.dt.tz_convert(getattr(dtype, "tz", None)).astype(dtype)
