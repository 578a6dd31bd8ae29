"""Fit the user's own classifier, on the view of the features that suits it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.core.messages import InputError, Message
from cpl.models.views import NamedFeatures, WithOwnColumns
from cpl.models.weights import Weights, drawn_like_the_population
from cpl.text.phrases import listed

View = Callable[[Any], Any]  # from the recipe's matrix, or a `WithOwnColumns`, to what a classifier is given


def current_config() -> dict[str, Any]:
    """scikit-learn's settings. Each thread has its own, so read them on the caller's."""
    from sklearn import get_config

    return dict(get_config())


@dataclass(frozen=True)
class Foreign:
    """A user's fitted classifier. It predicts, but cannot be saved."""

    is_foreign: ClassVar[bool] = True

    classifier: Any
    view: View
    odds_scale: float = 1.0  # turns its odds into those of the weighted population
    config: dict[str, Any] = field(default_factory=dict)  # scikit-learn's settings when it was fitted
    reads_own_columns: bool = False
    warnings: tuple[Message, ...] = ()  # about what it was given

    def predict(self, features: Any) -> Array:
        if not len(features):
            return np.empty(0)
        name = type(self.classifier).__name__
        try:
            chances = self.chances(features)
        except Exception as error:  # a classifier has its own errors for input that it cannot take
            raise InputError(
                f"{name} could not predict for some people ({_in_brief(error)}). It must take any value that people "
                "may have: mend it, or correct those people's values."
            ) from error
        if not np.isfinite(chances).all():
            raise InputError(f"{name} predicted missing or infinite chances. Use another.")
        return (
            chances if self.odds_scale == 1 else self.odds_scale * chances / (self.odds_scale * chances + 1 - chances)
        )

    def chances(self, features: Any) -> Array:
        """(n,) the classifier's own answer, or its own error."""
        from sklearn import config_context

        with config_context(**self.config):
            return np.asarray(self.classifier.predict_proba(self.view(features)), dtype=float)[:, 1]


@dataclass(frozen=True)
class UserModel:
    classifier: Any
    named: NamedFeatures | None = None  # without it, the classifier gets the matrix
    config: dict[str, Any] = field(default_factory=current_config)

    @classmethod
    def of(cls, model: Any) -> "UserModel":
        return model if isinstance(model, UserModel) else cls(model)

    @property
    def name(self) -> str:
        return type(self.classifier).__name__

    def fit(self, features: Any, label: Array, seed: int, weights: Weights = None) -> Foreign:
        """Fit a copy. One that takes no sample weights learns from rows that are drawn by their weights."""
        if weights is None:
            return self._fit(features, label, seed, {})
        if keyword := _weight_keyword(self.classifier):
            with suppress(InputError):  # an ensemble may take weights that one of its parts refuses
                return self._fit(features, label, seed, {keyword: weights})
        rows, odds_scale = drawn_like_the_population(weights, label, np.random.default_rng(seed))
        return replace(self._fit(features[rows], label[rows], seed, {}), odds_scale=odds_scale)

    def _fit(self, features: Any, label: Array, seed: int, keywords: dict[str, Array]) -> Foreign:
        """Fit a copy on the first view of the features that it can both learn from and predict for."""
        from sklearn import config_context

        errors: list[Exception] = []
        own_views = self._own_views(features)
        for view in self._views(features):
            fitted = Foreign(self._copy_to_fit(seed), view, config=self.config, reads_own_columns=view in own_views)
            try:
                with config_context(**self.config):
                    fitted.classifier.fit(view(features), label, **keywords)
                fitted.chances(features[:20])
            except Exception as error:
                errors.append(error)
                continue
            fitted = replace(fitted, warnings=tuple(self._warnings(fitted, features, errors)))
            return self._ready_for_blanks(fitted, features) if fitted.reads_own_columns else fitted
        raise InputError(
            f"{self.name} could not be fitted ({_in_brief(errors[0])}). Mend it, or use a built-in model."
        ) from errors[0]

    def _views(self, features: Any) -> list[View]:
        """The views to try, in turn."""
        if self.named is None:
            return [np.asarray]
        own, plain, encoded = self._own_views(features), self.named.plain, self.named.encoded
        if _column_pickers(self.classifier):
            return [*own, plain, encoded, np.asarray]
        if is_a_pipeline(self.classifier):
            return [*own, encoded, plain, np.asarray]
        return [encoded, *own[:1], plain, np.asarray]

    def _own_views(self, features: Any) -> list[View]:
        if self.named is None or not isinstance(features, WithOwnColumns):
            return []
        return [self.named.own, self.named.own_array] if self.named.was_an_array else [self.named.own]

    def _ready_for_blanks(self, fitted: Foreign, features: WithOwnColumns) -> Foreign:
        """If it refuses blanks in columns where it has met none, it will get the training mean in their place.

        That is settled now, so that a person's prediction does not depend on the others in their batch.
        """
        assert self.named
        means, first = self.named.means_of_complete_columns(features), features[:1]
        blanks = pd.DataFrame(np.nan, index=first.own.index, columns=list(means))
        with suppress(InputError):
            fitted.predict(replace(first, own=pd.concat([first.own.drop(columns=list(means)), blanks], axis=1)))
            return fitted
        with_fills: Callable[..., Any] = fitted.view
        return replace(fitted, view=partial(with_fills, fills=means))

    def _warnings(self, fitted: Foreign, features: Any, errors: list[Exception]) -> Iterator[Message]:
        """`errors` are from the views that it refused."""
        if self.named is None:
            return
        if fitted.view is np.asarray and self.named.is_reordered:
            in_order = listed((feature.name for feature in self.named.recipe.features), 20)
            yield Message(
                f"{self.name} cannot take a DataFrame, so it gets an array with its columns by name: {in_order}."
            )
        elif is_a_pipeline(self.classifier) and errors and not fitted.reads_own_columns:
            instead = "standardised numbers, and a 0/1 column for each level"
            if fitted.view == self.named.plain:
                instead = "floats and categories, with dates as numbers of days"
            refusal, advice = f"{self.name} cannot take your columns as they are", "Check that this suits it."
            yield Message(
                f"{refusal} ({_in_brief(errors[0])}), so it gets {instead}. {advice}",
                discreet=f"{refusal}, so it gets {instead}. {advice}",
            )
        if isinstance(table := fitted.view(features[:1]), pd.DataFrame):
            yield from _unselected_columns(fitted.classifier, table)

    def _copy_to_fit(self, seed: int) -> Any:
        """A seeded copy, whose encoders take a level that they have not met: held-out rows are bound to have some."""
        from sklearn.base import clone
        from sklearn.preprocessing import OneHotEncoder, OrdinalEncoder

        copy = deepcopy(clone(self.classifier, safe=False))  # a clone shares frozen parts with the original
        settings = _settings_of(copy)
        unseeded = [name for name in settings if name.rpartition("__")[2] == "random_state" and settings[name] is None]
        if unseeded:
            copy.set_params(**dict.fromkeys(unseeded, seed))
        for part in _parts(copy):
            if isinstance(part, OneHotEncoder) and part.handle_unknown == "error":
                part.set_params(handle_unknown="ignore")
            elif isinstance(part, OrdinalEncoder) and part.handle_unknown == "error":
                part.set_params(handle_unknown="use_encoded_value", unknown_value=-1)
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


def is_a_pipeline(classifier: Any) -> bool:
    """Whether it is or holds a pipeline, and so prepares its features itself."""
    from sklearn.pipeline import Pipeline

    return any(isinstance(part, Pipeline) for part in _parts(classifier)) or bool(_column_pickers(classifier))


def _column_pickers(classifier: Any) -> list[Any]:
    from sklearn.compose import ColumnTransformer

    return [part for part in _parts(classifier) if isinstance(part, ColumnTransformer)]


def _parts(classifier: Any) -> list[Any]:
    return [classifier, *_settings_of(classifier).values()]


def _unselected_columns(classifier: Any, table: pd.DataFrame) -> Iterator[Message]:
    """Warn of columns that a fitted picker's selectors all pass over: their dtypes may not be those expected."""
    for picker in _column_pickers(classifier):
        steps = getattr(picker, "transformers_", [])
        rest = [columns for name, step, columns in steps if name == "remainder" and step == "drop"]
        given = dict(enumerate(getattr(picker, "feature_names_in_", ())))  # the remainder may go by position
        dropped = [name for columns in rest for column in columns if (name := given.get(column, column)) in table]
        if dropped and any(callable(columns) for _, _, columns in picker.transformers):
            dtypes = ", ".join(dict.fromkeys(str(table[name].dtype) for name in dropped))
            yield Message(
                f"No step of the pipeline selects {listed(dropped)} ({dtypes}). Add that dtype to a selector, or "
                "leave the column out of the features."
            )


def _in_brief(error: Exception) -> str:
    return str(error).strip().partition("\n")[0][:200].removesuffix(".") or type(error).__name__
