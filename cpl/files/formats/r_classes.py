"""Convert R's column and data frame classes to pandas. Each constructor takes values and attributes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from rdata.conversion import DEFAULT_CLASS_MAP, dataframe_constructor

from cpl.core.inputs import Array


@dataclass(frozen=True)
class Labelled:
    """A column from haven, with its declared missing codes blank."""

    values: pd.Series
    labels: dict[Any, str]
    missing: list[Any]  # those codes, as far as they can be listed
    is_coded: Array  # (rows,) true where one of them stood
    description: str  # its variable label, if it has one


@dataclass(frozen=True)
class DataFrame:
    frame: pd.DataFrame
    labelled: dict[str, Labelled]
    descriptions: dict[str, str]


def _numbers(values: Any) -> Array:
    """Floats with NaN for NA. R's NA is a signalling NaN, about which any arithmetic would warn."""
    numbers = np.ma.filled(np.ma.asarray(getattr(values, "values", values)).astype(float), np.nan)
    return np.where(np.isnan(numbers), np.nan, numbers)


def _times(unit: str) -> Any:
    return lambda values, _: pd.to_datetime(_numbers(values), unit=unit).to_numpy()


def _integer64(values: Any, attributes: Mapping[str, Any]) -> Any:
    """bit64 keeps each integer in the bits of a double."""
    integers = np.asarray(values, dtype=np.float64).view(np.int64)
    return pd.arrays.IntegerArray(integers, integers == np.iinfo(np.int64).min)


def _labelled(values: Any, attributes: Mapping[str, Any]) -> Labelled:
    is_text = np.asarray(values).dtype.kind in "OU"
    column = pd.Series(np.asarray(values, dtype=object) if is_text else _numbers(values))
    labels = attributes.get("labels", {})
    missing = list(np.atleast_1d(attributes.get("na_values", [])))
    if "na_range" in attributes:
        low, high = attributes["na_range"]
        missing += list(column[column.between(low, high)].unique())
    is_coded = (column.isin(missing) & column.notna()).to_numpy()
    return Labelled(column.mask(is_coded), labels, missing, is_coded, " ".join(_texts(attributes.get("label", []))))


def _texts(values: Any) -> list[str]:
    return [str(value) for value in np.atleast_1d(values)]


def _data_frame(columns: Any, attributes: Mapping[str, Any]) -> DataFrame:
    named = columns.items() if isinstance(columns, Mapping) else enumerate(columns, start=1)
    flat = dict(column for name, values in named for column in _flattened(str(name), values))
    labelled = {name: values for name, values in flat.items() if isinstance(values, Labelled)}
    flat |= {name: values.values.array for name, values in labelled.items()}
    descriptions = dict(zip(flat, _texts(attributes.get("var.labels", [])), strict=False))  # as `foreign` keeps them
    descriptions |= {name: values.description for name, values in labelled.items() if values.description}
    return DataFrame(dataframe_constructor(flat, attributes), labelled, descriptions)


def _flattened(name: str, values: Any) -> Iterator[tuple[str, Any]]:
    """Yield a column by name. A matrix, as scale() makes, or a nested data frame yields each of its columns."""
    if isinstance(values, DataFrame):
        yield from ((f"{name}.{part}", column.array) for part, column in values.frame.items())
        return
    if isinstance(values, list):
        yield name, pd.array([None if cell is None else str(cell) for cell in values], dtype="str")
        return
    if hasattr(values, "coords"):  # a vector or a matrix with names
        values = values.values
    if isinstance(values, np.ndarray) and values.dtype.kind == "f":
        values = _numbers(values)
    if not isinstance(values, np.ndarray) or values.ndim == 1:
        yield name, values
        return
    matrix = values.reshape(len(values), -1)
    for number, column in enumerate(matrix.T, start=1):
        yield (name if matrix.shape[1] == 1 else f"{name}.{number}"), column


CLASSES = {
    **DEFAULT_CLASS_MAP,
    "data.frame": _data_frame,
    "Date": _times("D"),
    "POSIXct": _times("s"),
    "integer64": _integer64,
    "haven_labelled": _labelled,
    "labelled": _labelled,
}
