"""Convert tables and vectors that are given in Python to pandas."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from cpl.core.messages import InputError
from cpl.text.phrases import listed


def as_frame(data: Any, name: str = "X") -> pd.DataFrame:
    """A table with text column names and rows numbered from 0. An array's columns are named by position."""
    frame = _to_pandas(data, name)
    names = [str(column) for column in frame.columns]
    repeated = [column for column, count in Counter(names).items() if count > 1]
    if repeated:
        raise InputError(f"{name} has more than one column named {listed(repeated)}. Rename or drop the repeats.")
    return frame.set_axis(names, axis=1).reset_index(drop=True)


def has_column_names(data: Any) -> bool:
    """False for an array or a list of rows, whose columns go by position."""
    is_table = isinstance(data, Mapping | pd.Series) or hasattr(type(data), "columns")
    return is_table or _are_records(data) or _has_fields(data)


def is_named_tuple(row: Any) -> bool:
    """Whether a row has usable field names. `itertuples` renames a column "0" to "_0"; that row goes by position."""
    names = getattr(row, "_fields", None)
    return isinstance(row, tuple) and names is not None and not any(name.startswith("_") for name in names)


def index_of(data: Any) -> pd.Index | None:
    return data.index if isinstance(data, pd.DataFrame | pd.Series) else None


def with_column(frame: pd.DataFrame, values: Any, name: str) -> tuple[pd.DataFrame, str]:
    """Add (n,) numbers as the column `name`, lengthened if it is taken. Return the table and the name used."""
    rows = len(frame)
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a number, a column's name, or one number per row ({error}).") from None
    if numbers.shape not in ((rows,), (rows, 1)):
        raise InputError(f"{name} must hold one number for each of the {rows:,} rows; got shape {numbers.shape}.")
    while name in frame:
        name += "_given"
    return frame.assign(**{name: numbers.reshape(rows)}), name


def _to_pandas(data: Any, name: str) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, pd.Series) or _are_records(data) or _has_fields(data):
        return pd.DataFrame(data)
    if isinstance(data, Mapping):
        is_one_person = all(np.ndim(value) == 0 for value in data.values())
        try:
            return pd.DataFrame([data] if is_one_person else dict(data))
        except ValueError as error:
            raise InputError(f"{name} must have one value per row in each column ({error}).") from None
    if not isinstance(data, np.ndarray | list | tuple):
        import narwhals  # for polars, Arrow and other libraries' tables

        table = narwhals.from_native(data, pass_through=True)
        if isinstance(table, narwhals.LazyFrame):
            table = table.collect()
        if hasattr(table, "to_pandas"):
            return pd.DataFrame(table.to_pandas())
    return _from_array(data, name)


def _are_records(data: Any) -> bool:
    if not isinstance(data, list | tuple) or not data:
        return False
    return all(isinstance(row, Mapping) or is_named_tuple(row) for row in data)


def _has_fields(data: Any) -> bool:
    return isinstance(data, np.ndarray) and data.dtype.names is not None


def _from_array(data: Any, name: str) -> pd.DataFrame:
    """Convert an (n, columns) array, sparse matrix or list of rows."""
    dtype = object if isinstance(data, list | tuple) else None  # so that numbers beside text stay numbers
    if hasattr(data, "toarray"):
        data = data.toarray()
    array = np.asarray(data, dtype=dtype)
    if array.ndim != 2:
        raise InputError(f"{name} must be a table or a 2-D array, one row per person; got shape {array.shape}.")
    return pd.DataFrame(array).infer_objects()
