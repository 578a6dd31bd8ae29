"""Fit outcome models and classifiers by name, or from any scikit-learn classifier."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from cpl.core.inputs import Array, InputError
from cpl.models.convert import from_boosting, from_causal_forest, from_forest, from_logistic
from cpl.models.predictors import Constant, Foreign, OutcomeModels, Predictor

CLASSIFIERS = ("auto", "logistic", "forest", "boosting")
MODELS = (*CLASSIFIERS, "causal_forest")
_DESCRIPTIONS = {
    "logistic": "Ridge logistic regression in each arm.",
    "forest": "A random forest in each arm.",
    "boosting": "Gradient-boosted trees in each arm.",
}


def check_model(name: str, model: Any, allowed: tuple[str, ...]) -> None:
    is_classifier = hasattr(model, "fit") and hasattr(model, "predict_proba") and not isinstance(model, type)
    if not (is_classifier or (isinstance(model, str) and model in allowed)):
        raise InputError(
            f"{name} must be one of {', '.join(allowed)}, or a scikit-learn classifier with predict_proba; "
            f"got {model!r}."
        )


def fit_outcomes(model: Any, features: Array, treatment: Array, outcome: Array, seed: int) -> OutcomeModels:
    """Learn μ̂₀ and μ̂₁. `treatment` and `outcome` are boolean."""
    arms = [~treatment, treatment]
    if outcome.all() or not outcome.any():
        return OutcomeModels(_rate(outcome), _rate(outcome), None, "One rate: the training outcomes are all the same.")
    if not features.shape[1] or not all(arm.any() for arm in arms):
        control, treated = (_rate(outcome[arm]) for arm in arms)
        return OutcomeModels(control, treated, None, "One rate per arm: there was nothing more to learn from.")
    if model == "auto":
        from cpl.models.auto import fit_auto

        with _one_thread():
            return fit_auto(features, treatment, outcome, seed)
    if model == "causal_forest":
        return _fit_causal_forest(features, treatment, outcome, seed)
    control_model, treated_model = (fit_classifier(model, features[arm], outcome[arm], seed) for arm in arms)
    description = _DESCRIPTIONS[model] if isinstance(model, str) else f"{type(model).__name__} in each arm."
    return OutcomeModels(control_model, treated_model, None, description)


def fit_classifier(model: Any, features: Array, label: Array, seed: int) -> Predictor:
    """Learn P(label | features). With one class only, or no features, that is a constant."""
    if not features.shape[1] or label.all() or not label.any():
        return _rate(label)
    if model == "auto":
        from cpl.models.auto import fit_auto

        with _one_thread():
            return fit_auto(features, np.zeros(len(label), dtype=bool), label, seed).control  # everyone in one arm
    from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
    from sklearn.linear_model import LogisticRegression

    rows, label = len(label), label.astype(int)
    with _one_thread():
        if model == "logistic":
            return from_logistic(LogisticRegression(max_iter=1000).fit(features, label))
        if model == "forest":
            leaf = max(5, rows // 1000)
            forest = RandomForestClassifier(200, min_samples_leaf=leaf, n_jobs=-1, random_state=seed)
            return from_forest(forest.fit(features, label))
        if model == "boosting":
            boosting = HistGradientBoostingClassifier(
                learning_rate=0.05,
                max_iter=int(np.clip(2 * np.sqrt(rows), 30, 400)),
                max_leaf_nodes=8,
                l2_regularization=1.0,
                early_stopping=False,
                random_state=seed,
            )
            return from_boosting(boosting.fit(features, label))
        return _fit_foreign(model, features, label, seed)


def _fit_foreign(model: Any, features: Array, label: Array, seed: int) -> Foreign:
    from sklearn.base import clone

    own = clone(model, safe=False)
    if hasattr(own, "get_params"):
        unseeded = [k for k, v in own.get_params().items() if k.rpartition("__")[2] == "random_state" and v is None]
        own.set_params(**dict.fromkeys(unseeded, seed))
    own.fit(features, label)
    return Foreign(own)


def _fit_causal_forest(features: Array, treatment: Array, outcome: Array, seed: int) -> OutcomeModels:
    """The paper's recipe for its real study. The forests need about 40 rows before they split at all."""
    from econml.grf import CausalForest, RegressionForest

    settings = {"n_estimators": 200, "min_samples_leaf": max(5, len(outcome) // 2000), "inference": False}
    settings |= {"random_state": seed, "max_features": min(features.shape[1], 40)}
    y = outcome.astype(float)
    control, treated = (
        from_forest(RegressionForest(**settings).fit(features[arm], y[arm])) if arm.sum() >= 20 else _rate(outcome[arm])
        for arm in (~treatment, treatment)
    )
    if min(treatment.sum(), (~treatment).sum()) < 20:
        return OutcomeModels(
            control, treated, None, "Regression forests or arm rates: too few rows for a causal forest."
        )
    effect = from_causal_forest(CausalForest(**settings).fit(features, treatment.astype(float), y))
    return OutcomeModels(control, treated, effect, "A regression forest in each arm, and a causal forest for benefit.")


def _rate(label: Array) -> Constant:
    return Constant((float(label.sum()) + 0.5) / (len(label) + 1))


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def _one_thread() -> Iterator[None]:
    """Sums then run in one order, so a seed gives one result whatever the number of cores."""
    from sklearn.exceptions import ConvergenceWarning

    with _thread_pools().limit(limits=1), warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the guarantee holds for a rough fit too
        yield
