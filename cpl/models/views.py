"""The tables in which a user's classifier may be given the features."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.models.recipe import LEFT_OUT, Feature, Recipe


@dataclass(frozen=True)
class WithOwnColumns:
    """The recipe's (n, width) matrix, with the same rows as the user gave them. Taking rows takes them from both."""

    matrix: Array
    own: pd.DataFrame

    def __getitem__(self, rows: Array | slice) -> "WithOwnColumns":
        return WithOwnColumns(self.matrix[rows], self.own.iloc[rows])

    def __len__(self) -> int:
        return len(self.matrix)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.matrix, dtype, copy=copy)

    @property
    def shape(self) -> tuple[int, ...]:
        """It has a width even if the recipe could use no column, as with free text alone."""
        return len(self), self.matrix.shape[1] or self.own.shape[1]


def with_own_columns(matrix: Array, own: pd.DataFrame | None) -> Any:
    """The matrix alone, unless there are columns to go with it."""
    return matrix if own is None else WithOwnColumns(matrix, own)


@dataclass(frozen=True)
class NamedFeatures:
    """Ways to show the features as a table, in the user's order. Principal components come last in each."""

    recipe: Recipe
    order: tuple[str, ...]  # the features' names, as the user had them

    def own(self, features: WithOwnColumns, fills: Mapping[str, float] | None = None) -> pd.DataFrame:
        """The user's own values and dtypes. `fills` has, for some columns, the number to put in a blank."""
        table = features.own[[feature.name for feature, _ in self._features()]].reset_index(drop=True)
        for name, number in (fills or {}).items():
            if table[name].hasnans:
                table[name] = table[name].astype(float).fillna(number)
        return self._with_components(table, features.matrix)

    def own_array(self, features: WithOwnColumns, fills: Mapping[str, float] | None = None) -> Array:
        return np.asarray(self.own(features, fills))

    @property
    def was_an_array(self) -> bool:
        """Whether the columns are named by position, as those of an array are."""
        return all(name.isdecimal() for name in self.order)

    def means_of_complete_columns(self, features: WithOwnColumns) -> dict[str, float]:
        """The training mean of each feature that is a number, and has no blank in these rows."""
        columns = ((feature, features.own[feature.name]) for feature in self.recipe.features)
        return {
            feature.name: feature.mean
            for feature, values in columns
            if feature.kind != "category" and values.dtype.kind in "biuf" and not values.hasnans
        }

    def encoded(self, features: Any) -> pd.DataFrame:
        """Standardised numbers with no blanks, and a 0/1 for each level: any classifier can take these."""
        matrix = np.asarray(features)
        names: list[str] = []
        positions: list[int] = []
        for feature, start in self._features():
            names += _encoded_names(feature)
            positions += range(start, start + feature.width)
        return self._with_components(pd.DataFrame(matrix[:, positions], columns=names), matrix)

    def plain(self, features: Any) -> pd.DataFrame:
        """One column per feature, as floats in its own units or as categories, with its blanks."""
        matrix = np.asarray(features)
        columns = {
            feature.name: _decoded(feature, matrix[:, start : start + feature.width])
            for feature, start in self._features()
        }
        return self._with_components(pd.DataFrame(columns, index=pd.RangeIndex(len(matrix))), matrix)

    @property
    def is_reordered(self) -> bool:
        return [feature for feature, _ in self._features()] != list(self.recipe.features)

    def _features(self) -> list[tuple[Feature, int]]:
        """The features in the user's order, each with its first column in the matrix."""
        starts = np.cumsum([0, *(feature.width for feature in self.recipe.features)]).tolist()
        by_name = {feature.name: (feature, start) for feature, start in zip(self.recipe.features, starts, strict=False)}
        return [by_name[name] for name in self.order if name in by_name]

    def _with_components(self, frame: pd.DataFrame, matrix: Array) -> pd.DataFrame:
        count = self.recipe.loadings.shape[1]
        if not count:
            return frame
        names = [f"component {number}" for number in range(1, count + 1)]
        return pd.concat([frame, pd.DataFrame(matrix[:, -count:], columns=names)], axis=1)


def _encoded_names(feature: Feature) -> list[str]:
    if feature.kind == "category":
        return [f"{feature.name}={level}" for level in feature.levels]
    return [feature.name, f"{feature.name} is blank"][: feature.width]


def _decoded(feature: Feature, encoded: Array) -> Any:
    """(n,) a feature's values, from its (n, width) columns of the matrix. A date is a number of days."""
    if feature.kind == "category":
        codes = encoded @ np.arange(1, feature.width + 1) - 1
        return pd.Categorical.from_codes(codes.astype(int), list(feature.levels))
    scale = 0.0 if feature.scale == LEFT_OUT else feature.scale
    decimals = 10 - int(np.floor(np.log10(max(scale, abs(feature.mean), 1e-300))))
    values = (feature.mean + scale * encoded[:, 0]).round(min(decimals, 300))  # so that 1 does not come back as 0.99…
    return np.where(encoded[:, 1:].any(axis=1), np.nan, values)
