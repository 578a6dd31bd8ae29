"""The feature recipe: typed columns in, a matrix out. It is learned on training rows, then applied unchanged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.core.messages import InputError, Remedy
from cpl.files.values.dates import days
from cpl.text.labels import BLANK, TRUTH, codes_among, factorize, key, levels_of
from cpl.text.names import name_key

MOST_LEVELS = 80  # of a category; rarer levels share the code "none of these"
FEWEST_PER_LEVEL = 3  # also keeps names and ids out of a saved policy
LEFT_OUT = 1e300  # the scale of a column that did not vary in training: whatever comes later counts as zero


@dataclass(frozen=True)
class Feature:
    """One input column. Numbers are centred and scaled, with blanks at the mean; categories get a 0/1 per level."""

    name: str
    kind: str  # how it is encoded: number, date, yes/no or category
    mean: float = 0.0
    scale: float = 1.0
    blank_share: float = 0.0  # above zero, a 0/1 for "blank" is added
    levels: tuple[str, ...] = ()
    shares: tuple[float, ...] = ()  # of the training rows, per level

    @property
    def width(self) -> int:
        """How many columns of the matrix it fills."""
        return len(self.levels) if self.kind == "category" else 1 + (self.blank_share > 0)

    @property
    def had_blanks(self) -> bool:
        return self.blank_share > 0 or BLANK in self.levels

    @property
    def is_left_out(self) -> bool:
        """Whether it was empty or constant in training, so that no later value or blank can matter."""
        return self.scale == LEFT_OUT and not self.had_blanks

    def numbers(self, typed: pd.Series) -> Array:
        """(n,) numbers with NaN for blanks or, for a category, level codes with −1 for any other value."""
        if self.kind == "number":
            return typed.to_numpy(float)
        if self.kind == "date":
            return days(typed)
        if self.kind == "category":
            return codes_among(typed, self.levels)
        codes, labels = factorize(typed)
        truths = [TRUTH.get(key(label), np.nan) for label in labels]
        return np.array([*truths, np.nan])[codes]

    def encode(self, typed: pd.Series, out: Array) -> None:
        """Fill `out`, of shape (n, width)."""
        values = self.numbers(typed)
        if self.kind == "category":
            out[:] = values[:, None] == np.arange(len(self.levels))
            return
        blank = np.isnan(values)
        out[:, 0] = np.where(blank, 0, (values - self.mean) / self.scale).clip(-1e6, 1e6)
        out[:, 1:] = blank[:, None]

    def centred(self, typed: pd.Series) -> Array:
        """(n,) each value less the mean, with blanks at zero."""
        return np.nan_to_num(self.numbers(typed) - self.mean)


@dataclass(frozen=True)
class Recipe:
    """Turns a typed table into the matrix that the models read."""

    features: tuple[Feature, ...]
    embedding: tuple[Feature, ...]
    loadings: Array  # (embedding columns, principal components)

    @property
    def inputs(self) -> tuple[Feature, ...]:
        return self.features + self.embedding

    @property
    def width(self) -> int:
        return sum(feature.width for feature in self.features) + self.loadings.shape[1]

    def transform(self, frame: pd.DataFrame) -> Array:
        """(n, width): each feature's columns in turn, then the embedding's principal components."""
        matrix = np.zeros((len(frame), self.width), order="F")
        start = 0
        for feature in self.features:
            feature.encode(frame[feature.name], matrix[:, start : start + feature.width])
            start += feature.width
        for feature, loading in zip(self.embedding, self.loadings, strict=True):
            matrix[:, start:] += np.outer(loading, feature.centred(frame[feature.name])).T
        return matrix


def learn_recipe(
    frame: pd.DataFrame, categories: Sequence[str] = (), embedding: Sequence[str] = (), components: int = 20
) -> Recipe:
    """Learn the recipe from typed training rows. `categories` get a 0/1 per value, whatever their type.

    Columns are taken in order of name, so their order in the table does not matter.
    """
    features, embedded = [], []
    for name in sorted(frame.columns, key=lambda name: (name_key(name), name)):
        feature = _learn_feature(frame[name], _encoding(frame[name], name in categories))
        if name not in embedding:
            features.append(feature)
        elif frame[name].dtype.kind == "f" and feature.kind != "category":
            embedded.append(replace(feature, kind="number"))
        elif feature.kind == "yes/no":
            embedded.append(feature)
        else:
            raise InputError(
                f"Embedding columns must hold numbers, but '{name}' does not. Take it out of the embedding.",
                Remedy("embedding"),
            )
    return Recipe(tuple(features), tuple(embedded), _principal_components(frame, embedded, components))


def rough_width(frame: pd.DataFrame) -> int:
    """About how many columns a recipe would make of this typed table, without learning one."""
    return sum(1 if typed.dtype.kind in "fM" else min(typed.nunique(), MOST_LEVELS) for _, typed in frame.items())


def _encoding(typed: pd.Series, is_category: bool) -> str:
    """Choose a feature's kind from the column's type, unless its training rows hold just a yes and a no."""
    if typed.dtype.kind == "M" and not is_category:
        return "date"
    first_values = [value for value in typed.unique()[:5] if not pd.isna(value)][:4]
    if typed.dtype.kind == "f" and not is_category:
        return "yes/no" if set(first_values) == {0, 1} else "number"
    truths = {TRUTH.get(key(value)) for value in first_values}
    spellings = len(first_values) + typed.hasnans
    return "yes/no" if spellings <= 3 and truths == {0.0, 1.0} else "category"


def _learn_feature(typed: pd.Series, kind: str) -> Feature:
    feature = Feature(str(typed.name), kind)
    if kind == "category":
        codes, labels = levels_of(typed)
        counts = np.bincount(codes, minlength=len(labels))
        commonest = np.argsort(-counts, kind="stable")[:MOST_LEVELS]
        kept = [code for code in commonest if counts[code] >= FEWEST_PER_LEVEL]
        shares = tuple(float(counts[code] / len(codes)) for code in kept)
        return replace(feature, levels=tuple(labels[code] for code in kept), shares=shares)
    values = feature.numbers(typed)
    present = values[~np.isnan(values)]
    if not len(present):
        return replace(feature, scale=LEFT_OUT)
    spread = float(present.std()) if present.min() < present.max() else 0.0
    blank_share = 1 - len(present) / len(values)
    return replace(feature, mean=float(present.mean()), scale=spread or LEFT_OUT, blank_share=blank_share)


def _principal_components(frame: pd.DataFrame, columns: list[Feature], components: int) -> Array:
    """(columns, components) loadings, scaled so that each component has unit variance."""
    components = min(components, len(columns), len(frame) - 1)
    if components < 1:
        return np.zeros((len(columns), 0))
    from sklearn.utils.extmath import randomized_svd

    centred = np.column_stack([column.centred(frame[column.name]) for column in columns])
    _, sizes, directions = randomized_svd(centred, components, n_oversamples=30, random_state=0)
    kept = sizes > 1e-9 * sizes[0]
    # Rounding hides last-bit differences between thread counts.
    return np.round(directions[kept].T, 9) * np.float32(np.sqrt(len(frame)) / sizes[kept])
