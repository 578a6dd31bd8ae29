"""Survey weights, as models learn with them. Every weight is above 0, and None means that all rows count alike."""

import numpy as np

from cpl.core.inputs import Array
from cpl.core.intervals import effective_size

Weights = Array | None
FEWEST_DRAWN = 100  # rows of each label, if it has as many


def among(weights: Weights, rows: Array | slice) -> Weights:
    return None if weights is None else weights[rows]


def weighted(values: Array, weights: Weights) -> Array:
    return values if weights is None else weights * values


def total_weight(weights: Weights, rows: int) -> float:
    return rows if weights is None else float(weights.sum())


def smoothed_mean(values: Array, weights: Weights, start: float) -> float:
    """The mean, with one extra row whose value is `start`."""
    return (float(weighted(values, weights).sum()) + start) / (total_weight(weights, len(values)) + 1)


def rows_worth(weights: Weights, rows: int) -> int:
    """The effective sample size of this many `rows`."""
    return rows if weights is None else round(effective_size(weights))


def as_evidence(weights: Weights, values: Array, arm: Array | None = None) -> Weights:
    """Scale the weights, in each arm, so that a weight of 1 says as much about the (n,) `values` as one plain row.

    Priors and penalties then hold as they do without weights. The factor is Σwr² / Σw²r², where r is a row's distance
    from the others' mean. If weights are unrelated to the values, they then sum to the effective sample size. That
    size alone would waste a study that kept every rare event, whose light rows say the most.
    """
    if weights is None or not len(weights) or not np.ptp(weights):
        return None
    scaled = np.empty(len(weights))
    for rows in [slice(None)] if arm is None else [arm == code for code in np.unique(arm)]:
        shares = weights[rows] / weights[rows].sum()
        squares = ((values[rows] - shares @ values[rows]) / np.maximum(1 - shares, 1e-9)) ** 2 + 1e-12
        scaled[rows] = shares * (shares @ squares) / (shares**2 @ squares)
    return scaled


def as_effective_rows(weights: Weights) -> Weights:
    """Scale the weights to sum to the effective sample size. Boosting needs this: a leaf rests on its heavy rows."""
    return None if weights is None else weights * (weights.sum() / (weights @ weights))


def drawn(copies: Array, rng: np.random.Generator) -> Array:
    """Sorted positions, each as often as the (n,) `copies` say. Those are rounded at random, and keep their sum."""
    order = rng.permutation(len(copies))
    counts = np.diff(np.floor(np.cumsum(copies[order]) + rng.random()), prepend=0)
    return np.sort(np.repeat(order, counts.astype(int)))


def drawn_like_the_population(weights: Array, label: Array, rng: np.random.Generator) -> tuple[Array, float]:
    """Resample rows for a model that takes no weights. A rare value of the 0/1 `label` is drawn more often.

    Returns the drawn positions, and the population's odds of a 1 over the odds among them.
    """
    common = weight_of_one_copy(weights)
    by_label = (weights[label == 0], weights[label == 1])
    of_one_copy = np.array([min(common, max(own.sum() / FEWEST_DRAWN, weight_of_one_copy(own))) for own in by_label])
    rows = [np.flatnonzero(label == code)[drawn(by_label[code] / of_one_copy[code], rng)] for code in (0, 1)]
    return np.sort(np.concatenate(rows)), float(of_one_copy[1] / of_one_copy[0])


def weight_of_one_copy(weights: Array) -> float:
    """Choose a weight so large that few rows are drawn twice, as repeats would mislead a model's cross-validation."""
    if not weights.any():
        return 1.0
    return float(max(np.quantile(weights, 0.95), weights @ weights / weights.sum()))
