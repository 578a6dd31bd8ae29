"""Two promises stronger than the paper's, and a capacity. None of this is in the paper.

Every array has shape (n,): one entry per calibration row, or per person in the batch.
"""

import numpy as np

from cpl.core.inputs import Array


def thin(weights: Array, largest_weight: float, draws: Array) -> Array:
    """Keep each selected row with probability wᵢ / w_max. The rows kept are drawn like the new people."""
    return draws < weights / largest_weight


def confident_limit(rows: int, alpha: float, confidence: float) -> int:
    """The largest k with P(Binomial(rows, α) ≤ k) ≤ 1 − confidence, or −1 if there is none.

    Treat people with at most this many possibly harmed thinned rows at or below their score.

    Examples
    --------
    >>> confident_limit(100, 0.1, 0.9), confident_limit(20, 0.1, 0.9)
    (5, -1)
    """
    k = np.arange(1, rows + 1)
    log_ratio = np.log((rows - k + 1) / k) + np.log(alpha) - np.log1p(-alpha)  # of P(k) to P(k − 1)
    log_chance = rows * np.log1p(-alpha) + np.concatenate([[0.0], np.cumsum(log_ratio)])
    return int((np.cumsum(np.exp(log_chance)) <= 1 - confidence).sum()) - 1


def bh_cutoff(p_values: Array, alpha: float, batch: int | None = None) -> float:
    """Benjamini–Hochberg: treat where p is at most the result, which is 0 if nobody passes.

    P-values above α never pass, so they may be left out if `batch` gives the size of the whole batch.

    Examples
    --------
    >>> bh_cutoff(np.array([0.01, 0.04, 0.09, 0.9]), 0.1)
    0.04
    """
    levels, counts = np.unique(p_values, return_counts=True)
    passes = levels * ((batch or len(p_values)) / np.cumsum(counts)) <= alpha
    return float(levels[passes].max(initial=0))


def bh_adjusted(p_values: Array) -> Array:
    """For each person, the smallest α at which Benjamini–Hochberg treats them."""
    levels, which, counts = np.unique(p_values, return_inverse=True, return_counts=True)
    needed = levels * (len(p_values) / np.cumsum(counts))
    return np.minimum.accumulate(needed[::-1])[::-1][which]


def capacity_cutoff(scores: Array, capacity: float, batch: int) -> complex | None:
    """Return the cut-off for the `scores` of those who pass: treat strictly below it. None if all of them fit.

    A block of equal scores that does not fit whole is left out whole.
    """
    room = int(capacity * batch + 1e-9)
    return None if len(scores) <= room else np.partition(scores, room)[room]
