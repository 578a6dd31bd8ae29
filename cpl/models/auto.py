"""``model="auto"``: a smooth model and boosted trees, blended by cross-validation inside the training fold."""

from typing import Any

import numpy as np

from cpl.core.arms import TREATED
from cpl.core.inputs import Array
from cpl.models.additive import MOST_CURVES, MOST_LINEAR, WAVES, SmoothLearner
from cpl.models.convert import from_boosting
from cpl.models.effort import Effort
from cpl.models.outcomes import OutcomeModels
from cpl.models.predictors import Blend, Predictor, Trees
from cpl.models.threads import one_thread
from cpl.models.weights import Weights, among, as_effective_rows, as_evidence, rows_worth, total_weight, weighted

ENOUGH_HELD_OUT = 4_000  # cross-validation stops once this many rows have been predicted
FEWEST_FOR_TREES, FEWEST_EVENTS_FOR_TREES = 200, 20
MOST_CELLS = 40_000_000  # rows × terms; a larger training fold is sampled, which bounds the memory
TREE_PENALTY = 4.0  # log-likelihood that trees must earn for full weight: their steps make rankings noisy


@one_thread()
def fit_auto(
    features: Array, arm: Array, outcome: Array, seed: int, effort: Effort, arms: int = 2, weights: Weights = None
) -> OutcomeModels:
    """Fit and blend both learners. Each sees all arms together, so what the arms share is learned from all rows.

    The (n,) `outcome` holds booleans, or numbers with mean 0 and standard deviation 1.
    """
    width = features.shape[1]
    terms = min(width, MOST_LINEAR) + WAVES * min(width, MOST_CURVES)
    used = np.random.default_rng(seed).permutation(len(outcome))[: MOST_CELLS // terms]
    sampled = f" Learned from a random {len(used):,} of the training rows." if len(used) < len(outcome) else ""
    features, arm, outcome = features[used], arm[used], outcome[used]
    weights = as_evidence(among(weights, used), outcome, arm)

    smooth = SmoothLearner(features, arm, outcome, arms, weights)
    everyone = np.ones(len(outcome), dtype=bool)
    by_arm: list[Predictor] = [smooth.predictor(coefficients) for coefficients in smooth.fit(everyone)]
    rows = total_weight(weights, len(outcome))
    events = rows if smooth.is_number else min(weighted(outcome, weights).sum(), weighted(~outcome, weights).sum())
    if rows < FEWEST_FOR_TREES or events < FEWEST_EVENTS_FOR_TREES:
        return OutcomeModels(tuple(by_arm), "A smooth additive model alone: too few rows or events to try trees.")

    with_arm = np.column_stack([features, arm[:, None] == np.arange(TREATED, arms)])
    del features
    if width > MOST_LINEAR:
        effort = effort.for_wide_table()
    share = _tree_share(smooth, with_arm, outcome, seed, effort)
    del smooth  # its design is the largest array of a fit
    if share:
        trees = from_boosting(_boost(with_arm, outcome, weights, seed, effort))
        shares = np.array([1 - share, share])
        by_arm = [Blend((model, _in_one_arm(trees, width, code, arms)), shares) for code, model in enumerate(by_arm)]
    blend = f"{1 - share:.0%} smooth additive model and {share:.0%} boosted trees, chosen by cross-validation."
    return OutcomeModels(tuple(by_arm), blend + sampled)


def _in_one_arm(trees: Trees, width: int, code: int, arms: int) -> Trees:
    """Return the trees for arm `code`, by fixing the treatments' 0/1 columns, which follow the `width` features."""
    for treatment in range(TREATED, arms):
        trees = trees.fixing(width + treatment - TREATED, treatment == code)
    return trees


def _boost(with_arm: Array, outcome: Array, weights: Weights, seed: int, effort: Effort) -> Any:
    from sklearn.ensemble import HistGradientBoostingClassifier, HistGradientBoostingRegressor

    rows = rows_worth(weights, len(outcome))
    booster = HistGradientBoostingRegressor if outcome.dtype.kind == "f" else HistGradientBoostingClassifier
    return booster(
        max_iter=int(np.clip(effort.trees_per_root_row * np.sqrt(rows), effort.fewest_trees, effort.most_trees)),
        max_leaf_nodes=int(np.clip(rows**0.25, 4, 16)),
        learning_rate=effort.learning_rate,
        l2_regularization=5.0,
        max_bins=63,
        early_stopping=False,
        random_state=seed,
    ).fit(with_arm, outcome, sample_weight=as_effective_rows(weights))


def _tree_share(smooth: SmoothLearner, with_arm: Array, outcome: Array, seed: int, effort: Effort) -> float:
    """The trees' share of the blend with the best held-out likelihood. The rows are in random order."""
    tried = np.argsort(outcome[: effort.most_trial_rows], kind="stable")  # so that every fold has both outcomes
    fold = np.full(len(outcome), -1)
    fold[tried] = np.arange(len(tried)) % effort.trial_folds
    shares = np.linspace(0, 1, 21)
    likelihood = -TREE_PENALTY * shares
    predicted_rows = 0
    for number in range(effort.trial_folds):
        held = fold == number
        training = (fold >= 0) & ~held
        by_smooth = smooth.fitted_values(smooth.fit(training, effort.trial_steps), held)
        trees = _boost(with_arm[training], outcome[training], among(smooth.weights, training), seed, effort)
        by_trees = trees.predict(with_arm[held]) if smooth.is_number else trees.predict_proba(with_arm[held])[:, 1]
        blends = np.outer(1 - shares, by_smooth) + np.outer(shares, by_trees)
        likelihood += _log_likelihood(blends, outcome[held], among(smooth.weights, held))
        predicted_rows += held.sum()
        if predicted_rows >= ENOUGH_HELD_OUT:
            break
    return float(shares[likelihood.argmax()])


def _log_likelihood(predictions: Array, outcome: Array, weights: Weights) -> Array:
    """(blends,) the log-likelihood of the (n,) outcome under each row of the (blends, n) predictions."""
    if outcome.dtype.kind == "f":
        squared_error = np.average((predictions - outcome) ** 2, axis=1, weights=weights)
        return -total_weight(weights, len(outcome)) / 2 * np.log(squared_error + 1e-12)
    chances = predictions.clip(1e-6, 1 - 1e-6)
    return weighted(np.log(np.where(outcome, chances, 1 - chances)), weights).sum(axis=1)
