"""Fit models of a yes-or-no outcome or of a number: by name, or from any scikit-learn classifier."""

from typing import Any

import numpy as np

from cpl.core.arms import CONTROL, TREATED
from cpl.core.inputs import Array
from cpl.models.auto import fit_auto
from cpl.models.convert import from_boosting, from_causal_forest, from_forest, from_logistic, from_ridge
from cpl.models.effort import ONE_SPLIT, Effort
from cpl.models.outcomes import OutcomeModels
from cpl.models.predictors import Constant, Predictor
from cpl.models.threads import one_thread
from cpl.models.user_model import UserModel
from cpl.models.weights import Weights, among, as_effective_rows, as_evidence, rows_worth, smoothed_mean

_DESCRIPTIONS = {
    "logistic": "Ridge logistic regression in each arm.",
    "ridge": "Ridge regression in each arm.",
    "forest": "A random forest in each arm.",
    "boosting": "Gradient-boosted trees in each arm.",
}
_FEWEST_FOR_A_FOREST = 20  # rows in an arm; EconML's forests need about 40 in all before they split


def fit_outcomes(
    model: Any,
    features: Array,
    arm: Array,
    outcome: Array,
    seed: int,
    arms: int = 2,
    effort: Effort = ONE_SPLIT,
    weights: Weights = None,
) -> OutcomeModels:
    """Learn μ̂ in each of `arms` arms, from (n, width) `features`, (n,) `arm` codes and a boolean (n,) `outcome`.

    With (n,) `weights`, on any scale, the models predict for the population that the rows stand for.
    """
    members = [arm == code for code in range(arms)]
    if outcome.all() or not outcome.any():
        return OutcomeModels((_rate(outcome, weights),) * arms, "One rate: the training outcomes are all the same.")
    if not features.shape[1] or not all(rows.any() for rows in members):
        rates = tuple(_rate(outcome[rows], among(weights, rows)) for rows in members)
        return OutcomeModels(rates, "One rate per arm: there was nothing more to learn from.")
    if model == "auto":
        return fit_auto(features, arm, outcome, seed, effort, arms, weights)
    if model == "causal_forest":
        return _fit_causal_forest(features, members, outcome, weights, seed, effort)
    by_arm = tuple(
        fit_classifier(model, features[rows], outcome[rows], seed, effort, among(weights, rows)) for rows in members
    )
    description = _DESCRIPTIONS[model] if isinstance(model, str) else f"{UserModel.of(model).name} in each arm."
    return OutcomeModels(by_arm, description)


def fit_numbers(
    model: str,
    features: Array,
    arm: Array,
    numbers: Array,
    seed: int,
    arms: int,
    effort: Effort,
    weights: Weights = None,
) -> OutcomeModels:
    """Like `fit_outcomes`, for (n,) `numbers` with mean 0 and standard deviation 1."""
    features = np.asarray(features)
    members = [arm == code for code in range(arms)]
    if not features.shape[1] or min(rows.sum() for rows in members) < 2 or not numbers.any():
        means = tuple(_rate(numbers[rows], among(weights, rows)) for rows in members)
        return OutcomeModels(means, "One mean per arm.")
    if model == "auto":
        return fit_auto(features, arm, numbers, seed, effort, arms, weights)
    if model == "causal_forest":
        return _fit_causal_forest(features, members, numbers, weights, seed, effort)
    by_arm = tuple(_fit_regressor(model, features[rows], numbers[rows], among(weights, rows), seed) for rows in members)
    return OutcomeModels(by_arm, _DESCRIPTIONS["ridge" if model == "logistic" else model])


def fit_classifier(
    model: Any, features: Array, label: Array, seed: int, effort: Effort = ONE_SPLIT, weights: Weights = None
) -> Predictor:
    """Learn P(label | features) for a boolean (n,) `label`. With one class only, or no features, it is a constant."""
    if not features.shape[1] or label.all() or not label.any():
        return _rate(label, weights)
    if model == "auto":
        everyone_in_one_arm = np.full(len(label), CONTROL)
        return fit_auto(features, everyone_in_one_arm, label, seed, effort, weights=weights).by_arm[CONTROL]
    from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
    from sklearn.linear_model import LogisticRegression

    rows, weights = len(label), as_evidence(weights, label)
    label = label.astype(int)
    with one_thread():
        if model == "logistic":
            return from_logistic(LogisticRegression(max_iter=1000).fit(features, label, weights))
        if model == "forest":
            forest = RandomForestClassifier(**_forest_settings(rows, weights, seed, effort.smallest_leaf))
            return from_forest(forest.fit(features, label, weights))
        if model == "boosting":
            boosting = HistGradientBoostingClassifier(**_boosting_settings(rows, weights, seed, effort.smallest_leaf))
            return from_boosting(boosting.fit(features, label, as_effective_rows(weights)))
        return UserModel.of(model).fit(features, label, seed, weights)


@one_thread()
def _fit_regressor(model: str, features: Array, numbers: Array, weights: Weights, seed: int) -> Predictor:
    from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
    from sklearn.linear_model import Ridge

    rows, weights = len(numbers), as_evidence(weights, numbers)
    if model == "logistic":
        return from_ridge(Ridge().fit(features, numbers, weights))
    if model == "forest":
        forest = RandomForestRegressor(max_features=0.33, **_forest_settings(rows, weights, seed))
        return from_forest(forest.fit(features, numbers, weights))
    boosting = HistGradientBoostingRegressor(**_boosting_settings(rows, weights, seed))
    return from_boosting(boosting.fit(features, numbers, as_effective_rows(weights)))


def _forest_settings(rows: int, weights: Weights, seed: int, smallest_leaf: int = 0) -> dict[str, Any]:
    leaf = max(5, rows // 1000, smallest_leaf)
    return {"n_estimators": 200, "n_jobs": -1, "random_state": seed} | _leaf_settings(leaf, weights)


def _leaf_settings(leaf: int, weights: Weights) -> dict[str, Any]:
    """`weights` are from `as_evidence`. A leaf with few heavy rows leans towards the sample's rate.

    So it needs the weight of `leaf` effective rows, and up to four times that where the weights follow the outcome.
    """
    if weights is None:
        return {"min_samples_leaf": leaf}
    effective = rows_worth(weights, len(weights))
    share = leaf * np.clip(weights.sum() / effective, 1, 4) / effective
    return {"min_samples_leaf": leaf, "min_weight_fraction_leaf": min(share, 0.5)}


def _boosting_settings(rows: int, weights: Weights, seed: int, smallest_leaf: int = 0) -> dict[str, Any]:
    effective = rows_worth(weights, rows)
    return {
        "learning_rate": 0.05,
        "max_iter": int(np.clip(2 * np.sqrt(effective), 30, 400)),
        "max_leaf_nodes": 8,
        "min_samples_leaf": max(20 * rows // effective, smallest_leaf),
        "l2_regularization": 1.0,
        "early_stopping": False,
        "random_state": seed,
    }


def _fit_causal_forest(
    features: Array, members: list[Array], outcome: Array, weights: Weights, seed: int, effort: Effort
) -> OutcomeModels:
    """Fit the forests that the paper uses for its real study. `members` marks the rows of each arm."""
    from econml.grf import CausalForest, RegressionForest

    leaf = max(5, len(outcome) // 2000, effort.smallest_leaf)
    settings = {
        "n_estimators": 200,
        "max_features": min(features.shape[1], 40),
        "inference": False,
        "random_state": seed,
    }
    response = outcome.astype(float)

    def is_small(rows: Array) -> bool:
        return rows_worth(among(weights, rows), rows.sum()) < _FEWEST_FOR_A_FOREST

    def fit_arm(rows: Array) -> Predictor:
        if is_small(rows):
            return _rate(outcome[rows], among(weights, rows))
        own = as_evidence(among(weights, rows), outcome[rows])
        forest = RegressionForest(**settings, **_leaf_settings(leaf, own))
        return from_forest(forest.fit(features[rows], response[rows], sample_weight=own))

    def fit_effect(treated: Array) -> Predictor:
        rows = treated | members[CONTROL]
        own = as_evidence(among(weights, rows), outcome[rows], treated[rows])
        forest = CausalForest(**settings, **_leaf_settings(leaf, own))
        forest.fit(features[rows], treated[rows].astype(float), response[rows], sample_weight=own)
        return from_causal_forest(forest)

    by_arm = tuple(map(fit_arm, members))
    if any(map(is_small, members)):
        return OutcomeModels(by_arm, "Regression forests or arm rates: too few rows for a causal forest.")
    effects = tuple(map(fit_effect, members[TREATED:]))
    return OutcomeModels(by_arm, "A regression forest in each arm, and a causal forest for benefit.", effects)


def _rate(values: Array, weights: Weights) -> Constant:
    """The mean, smoothed by one extra row: of a half for booleans, and of 0 for numbers."""
    start = 0.0 if values.dtype.kind == "f" else 0.5
    return Constant(smoothed_mean(values, as_evidence(weights, values), start))
