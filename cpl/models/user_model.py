"""Fit the user's own classifier. If it accepts a table, it gets the features by name and in the user's order."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.core.messages import InputError, StudyWarning
from cpl.models.recipe import LEFT_OUT, Feature, Recipe
from cpl.models.weights import Weights, drawn_like_the_population
from cpl.text.phrases import listed

View = Callable[[Array], Any]  # from the recipe's (n, width) matrix to what a classifier is given


@dataclass(frozen=True)
class Foreign:
    """A user's fitted classifier. It predicts, but cannot be saved."""

    classifier: Any
    view: View
    odds_scale: float = 1.0  # turns its odds into those of the weighted population

    def predict(self, features: Array) -> Array:
        if not len(features):
            return np.empty(0)
        chances = np.asarray(self.classifier.predict_proba(self.view(features)), dtype=float)[:, 1]
        if not np.isfinite(chances).all():
            raise InputError(f"{type(self.classifier).__name__} predicted missing or infinite chances. Use another.")
        return (
            chances if self.odds_scale == 1 else self.odds_scale * chances / (self.odds_scale * chances + 1 - chances)
        )


@dataclass(frozen=True)
class NamedFeatures:
    """Two ways to show the recipe's matrix as a table. Principal components come last in both."""

    recipe: Recipe
    order: tuple[str, ...]  # the features' names, as the user had them

    def encoded(self, matrix: Array) -> pd.DataFrame:
        """Standardised numbers with no blanks, and a 0/1 for each level: any classifier can take these."""
        names: list[str] = []
        positions: list[int] = []
        for feature, start in self._features():
            names += _encoded_names(feature)
            positions += range(start, start + feature.width)
        return self._with_components(pd.DataFrame(matrix[:, positions], columns=names), matrix)

    def plain(self, matrix: Array) -> pd.DataFrame:
        """One column per feature, in its own units and with its blanks, for a pipeline that prepares them itself."""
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


@dataclass(frozen=True)
class UserModel:
    classifier: Any
    named: NamedFeatures | None = None  # without it, the classifier gets the matrix

    @classmethod
    def of(cls, model: Any) -> "UserModel":
        return model if isinstance(model, UserModel) else cls(model)

    @property
    def name(self) -> str:
        return type(self.classifier).__name__

    def fit(self, features: Array, label: Array, seed: int, weights: Weights = None) -> Foreign:
        """Fit a copy. One that takes no sample weights learns from rows that are drawn by their weights."""
        if weights is None:
            return self._fit(features, label, seed, {})
        if keyword := _weight_keyword(self.classifier):
            with suppress(InputError):  # an ensemble may take weights that one of its parts refuses
                return self._fit(features, label, seed, {keyword: weights})
        rows, odds_scale = drawn_like_the_population(weights, label, np.random.default_rng(seed))
        return replace(self._fit(features[rows], label[rows], seed, {}), odds_scale=odds_scale)

    def _fit(self, features: Array, label: Array, seed: int, keywords: dict[str, Array]) -> Foreign:
        """Fit a copy on the first view of the features that it can both learn from and predict for."""
        errors = []
        for view in self._views():
            try:
                fitted = Foreign(self._seeded_copy(seed), view)
                fitted.classifier.fit(view(features), label, **keywords)
                fitted.predict(features[:20])
            except InputError:
                raise
            except Exception as error:  # a classifier has its own errors for input that it cannot take
                errors.append(error)
                continue
            if view is np.asarray and self.named and self.named.is_reordered:
                in_order = listed((feature.name for feature in self.named.recipe.features), 20)
                message = (
                    f"{self.name} cannot take a DataFrame, so it gets an array with its columns by name: {in_order}."
                )
                warnings.warn(message, StudyWarning, stacklevel=1)
            return fitted
        raise InputError(
            f"{self.name} could not be fitted ({errors[0]}). Mend it, or use a built-in model."
        ) from errors[0]

    def _views(self) -> list[View]:
        if self.named is None:
            return [np.asarray]
        if self._picks_columns():
            return [self.named.plain, self.named.encoded, np.asarray]
        return [self.named.encoded, self.named.plain, np.asarray]

    def _picks_columns(self) -> bool:
        from sklearn.compose import ColumnTransformer

        return any(isinstance(part, ColumnTransformer) for part in _settings_of(self.classifier).values())

    def _seeded_copy(self, seed: int) -> Any:
        from sklearn.base import clone

        copy = clone(self.classifier, safe=False)
        settings = _settings_of(copy)
        unseeded = [name for name in settings if name.rpartition("__")[2] == "random_state" and settings[name] is None]
        if unseeded:
            copy.set_params(**dict.fromkeys(unseeded, seed))
        return copy


def _weight_keyword(classifier: Any) -> str | None:
    """The keyword by which `fit` takes sample weights, if it names one. A pipeline's is that of its last step."""
    from sklearn.pipeline import Pipeline
    from sklearn.utils.validation import has_fit_parameter

    if isinstance(classifier, Pipeline):
        name, last = classifier.steps[-1]
        keyword = _weight_keyword(last)
        return keyword and f"{name}__{keyword}"
    return "sample_weight" if has_fit_parameter(classifier, "sample_weight") else None


def _settings_of(classifier: Any) -> dict[str, Any]:
    return classifier.get_params() if hasattr(classifier, "get_params") else {}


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
