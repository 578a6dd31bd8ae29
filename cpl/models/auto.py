"""``model="auto"``: a smooth model and boosted trees, blended by cross-validation inside the training fold."""

from typing import Any

import numpy as np
from sklearn.ensemble import HistGradientBoostingClassifier

from cpl.core.inputs import Array
from cpl.models.additive import MOST_CURVES, MOST_LINEAR, WAVES, SmoothLearner
from cpl.models.convert import from_boosting
from cpl.models.predictors import Blend, OutcomeModels, Predictor

FOLDS = 5
ENOUGH_HELD_OUT = 4_000  # cross-validation stops once this many rows have been predicted
FEWEST_FOR_TREES = 200
MOST_CELLS = 40_000_000  # rows × terms; a larger training fold is sampled, which bounds the memory
TREE_PENALTY = 4.0  # log-likelihood that trees must earn for full weight: their steps make rankings noisy


def fit_auto(features: Array, treatment: Array, outcome: Array, seed: int) -> OutcomeModels:
    """Both learners see both arms together, so what the arms share is learned from all rows."""
    order = np.random.default_rng(seed).permutation(len(outcome))
    terms = min(features.shape[1], MOST_LINEAR) + WAVES * min(features.shape[1], MOST_CURVES)
    order = order[: MOST_CELLS // terms]
    sampled = f" Learned from a random {len(order):,} of the training rows." if len(order) < len(outcome) else ""
    features, treatment, outcome = features[order], treatment[order], outcome[order]

    smooth, pooled = SmoothLearner(features, treatment, outcome), np.column_stack([features, treatment])
    enough = len(outcome) >= FEWEST_FOR_TREES and min(outcome.sum(), (~outcome).sum()) >= 20
    weight = _tree_weight(smooth, pooled, outcome, seed) if enough else 0.0
    arms: list[Predictor] = [smooth.predictor(beta) for beta in smooth.fit(np.ones(len(outcome), dtype=bool))]
    if weight:
        trees, weights = from_boosting(_boost(pooled, outcome, seed)), np.array([1 - weight, weight])
        arms = [Blend((model, trees.fixing(features.shape[1], arm)), weights) for arm, model in enumerate(arms)]
    blend = f"{1 - weight:.0%} smooth additive model and {weight:.0%} boosted trees, chosen by cross-validation."
    chosen = blend if enough else "A smooth additive model alone: too few rows or events to try trees."
    return OutcomeModels(arms[0], arms[1], None, chosen + sampled)


def _boost(pooled: Array, outcome: Array, seed: int) -> Any:
    rows = len(outcome)
    return HistGradientBoostingClassifier(
        max_iter=int(np.clip(1.2 * np.sqrt(rows), 20, 200)),
        max_leaf_nodes=int(np.clip(rows**0.25, 4, 16)),
        learning_rate=0.12,
        l2_regularization=5.0,
        max_bins=63,
        early_stopping=False,
        random_state=seed,
    ).fit(pooled, outcome)


def _tree_weight(smooth: SmoothLearner, pooled: Array, outcome: Array, seed: int) -> float:
    """The trees' share of the blend with the best held-out likelihood."""
    fold = np.empty(len(outcome), dtype=int)
    fold[np.argsort(outcome, kind="stable")] = np.arange(len(outcome)) % FOLDS  # every fold has both outcomes
    weights = np.linspace(0, 1, 21)
    fit, held_out = -TREE_PENALTY * weights, 0
    for k in range(FOLDS):
        held = fold == k
        by_smooth = smooth.chances(smooth.fit(~held), held)
        by_trees = _boost(pooled[~held], outcome[~held], seed).predict_proba(pooled[held])[:, 1]
        blends = (np.outer(1 - weights, by_smooth) + np.outer(weights, by_trees)).clip(1e-6, 1 - 1e-6)
        fit += np.log(np.where(outcome[held], blends, 1 - blends)).sum(axis=1)
        if (held_out := held_out + held.sum()) >= ENOUGH_HELD_OUT:
            break
    return float(weights[fit.argmax()])
