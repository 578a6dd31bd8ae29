"""The feature recipe: learned on the training fold, then applied unchanged to everyone."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cpl.core.inputs import Array, InputError
from cpl.data.columns import Style, type_column
from cpl.data.dates import days
from cpl.data.labels import TRUTH, codes_among, factorize, key, levels_of, listed, match_column, name_key

MOST_LEVELS = 80  # of a category; rarer levels share the code "none of these"
FEWEST_PER_LEVEL = 3  # also keeps names and ids out of a saved policy
LEFT_OUT = 1e300  # the scale of a column that did not vary in training: whatever comes later counts as zero


@dataclass(frozen=True)
class Feature:
    """One input column. Numbers are centred and scaled, with blanks at the mean; categories get a 0/1 per level."""

    name: str
    kind: str  # number, date, yes/no or category
    missing: tuple[str, ...] = ()
    mean: float = 0.0
    scale: float = 1.0
    blank_share: float = 0.0  # above zero, a 0/1 for "blank" is added
    levels: tuple[str, ...] = ()
    shares: tuple[float, ...] = ()

    @property
    def width(self) -> int:
        return len(self.levels) if self.kind == "category" else 1 + (self.blank_share > 0)

    def read(self, raw: pd.Series) -> Array:
        """Numbers with NaN for blanks or, for a category, level codes with −1 for any other value."""
        if self.kind in ("number", "date"):
            column = type_column(raw, Style(), self.kind, self.missing)
            if column.doubt:
                raise InputError(column.doubt)
            return days(column.values) if self.kind == "date" else column.values.to_numpy(float)
        values = type_column(raw, Style(), "text", self.missing).values if self.missing else raw
        if self.kind == "category":
            return codes_among(values, self.levels)
        codes, names = factorize(values)
        return np.array([*(TRUTH.get(key(name), np.nan) for name in names), np.nan])[codes]

    def encode(self, values: Array, out: Array) -> None:
        if self.kind == "category":
            out[:] = values[:, None] == np.arange(len(self.levels))
            return
        blank = np.isnan(values)
        out[:, 0] = np.where(blank, 0, (values - self.mean) / self.scale).clip(-1e6, 1e6)
        out[:, 1:] = blank[:, None]


@dataclass(frozen=True)
class Recipe:
    """Turns a table into the matrix that the models read."""

    features: tuple[Feature, ...]
    embedding: tuple[Feature, ...]
    loadings: Array  # embedding columns × principal components

    @property
    def inputs(self) -> tuple[Feature, ...]:
        return self.features + self.embedding

    @property
    def width(self) -> int:
        return sum(feature.width for feature in self.features) + self.loadings.shape[1]

    def transform(self, frame: pd.DataFrame) -> Array:
        matrix, start = np.zeros((len(frame), self.width), order="F"), 0
        for feature in self.features:
            feature.encode(feature.read(frame[feature.name]), matrix[:, start : start + feature.width])
            start += feature.width
        for feature, loading in zip(self.embedding, self.loadings, strict=True):
            matrix[:, start:] += np.outer(loading, np.nan_to_num(feature.read(frame[feature.name]) - feature.mean)).T
        return matrix


def learn_recipe(
    frame: pd.DataFrame,
    categories: Sequence[str] = (),
    embedding: Sequence[str] = (),
    components: int = 20,
    missing: Mapping[str, Sequence[str]] | None = None,
) -> Recipe:
    """Learn the recipe from training rows. Columns are taken in order of name, so their order does not matter."""
    features, embedded = [], []
    for name in sorted(frame.columns, key=lambda name: (name_key(name), name)):
        codes = tuple(map(str, (missing or {}).get(name, ())))
        feature = _learn(frame[name], codes, "text" if name in categories else None)
        if name in embedding and feature.kind not in ("number", "yes/no"):
            raise InputError(
                f"Embedding columns must hold numbers, but '{name}' does not. Take it out of the embedding."
            )
        if name in embedding:
            embedded.append(replace(feature, kind="number"))
        else:
            features.append(feature)
    return Recipe(tuple(features), tuple(embedded), _principal_components(frame, embedded, components))


def as_frame(data: Any, name: str = "X") -> pd.DataFrame:
    """A table with text column names and rows numbered from 0. An array's columns are named by position."""
    if isinstance(data, pd.Series | dict) or hasattr(data, "to_pandas"):
        data = data.to_pandas() if hasattr(data, "to_pandas") else pd.DataFrame(data)
    if not isinstance(data, pd.DataFrame):
        array = np.asarray(data.toarray() if hasattr(data, "toarray") else data, dtype=_dtype(data))
        if array.ndim != 2:
            raise InputError(f"{name} must be a table or a 2-D array, one row per person; got shape {array.shape}.")
        data = pd.DataFrame(array).infer_objects()
    names = [str(column) for column in data.columns]
    if repeated := [column for column, count in Counter(names).items() if count > 1]:
        raise InputError(f"{name} has more than one column named {listed(repeated)}. Rename or drop the repeats.")
    return data.set_axis(names, axis=1).reset_index(drop=True)


def match_columns(columns: Sequence[str], needed: Sequence[str], optional: Sequence[str] = ()) -> dict[str, str]:
    """For each name that a policy reads, the column of the new table that holds it."""
    wanted = dict.fromkeys([*needed, *optional])
    present, spare = set(columns), [column for column in columns if column not in wanted]
    found = {name: name if name in present else match_column(name, spare) for name in wanted}
    if absent := [name for name in dict.fromkeys(needed) if found[name] is None]:
        raise InputError(
            f"The new people lack columns that the policy needs: {listed(absent, 30)}. "
            f"Add or rename them; blank cells are fine. Their columns are {listed(columns, 12)}."
        )
    return {name: column for name, column in found.items() if column is not None}


def _dtype(data: Any) -> type | None:
    return object if isinstance(data, list | tuple) else None  # so that numbers beside text stay numbers


def _learn(raw: pd.Series, missing: tuple[str, ...], kind: str | None) -> Feature:
    column, name = type_column(raw, Style(), kind, missing), str(raw.name)
    if column.doubt:
        raise InputError(column.doubt)
    if column.kind in ("category", "text"):
        codes, names = levels_of(column.values)
        words = {TRUTH.get(key(level)) for level in column.values.dropna().unique()[:20]}
        if len(names) > 3 or words != {0.0, 1.0}:
            counts = np.bincount(codes, minlength=len(names))
            common = [k for k in np.argsort(-counts, kind="stable")[:MOST_LEVELS] if counts[k] >= FEWEST_PER_LEVEL]
            shares = tuple(float(counts[k] / len(codes)) for k in common)
            return Feature(name, "category", missing, levels=tuple(names[k] for k in common), shares=shares)
        feature = Feature(name, "yes/no", missing)
    else:
        is_binary = column.kind == "number" and set(column.values.dropna().unique()[:3]) == {0, 1}
        feature = Feature(name, "yes/no" if is_binary else column.kind, missing)
    values = feature.read(column.values)
    present = values[~np.isnan(values)]
    if not len(present):
        return replace(feature, scale=LEFT_OUT)
    scale = float(present.std()) if present.min() < present.max() else LEFT_OUT
    return replace(
        feature, mean=float(present.mean()), scale=scale or LEFT_OUT, blank_share=1 - len(present) / len(values)
    )


def _principal_components(frame: pd.DataFrame, columns: list[Feature], components: int) -> Array:
    """Loadings, scaled so that each component has unit variance."""
    components = min(components, len(columns), len(frame) - 1)
    if components < 1:
        return np.zeros((len(columns), 0))
    from sklearn.utils.extmath import randomized_svd

    centred = np.column_stack([np.nan_to_num(column.read(frame[column.name]) - column.mean) for column in columns])
    _, sizes, directions = randomized_svd(centred, components, n_oversamples=30, random_state=0)
    kept = sizes > 1e-9 * sizes[0]
    # Rounding hides last-bit differences between thread counts.
    return np.round(directions[kept].T, 9) * np.float32(np.sqrt(len(frame)) / sizes[kept])
