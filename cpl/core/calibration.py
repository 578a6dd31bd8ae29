"""Weighted conformal p-values."""

import numpy as np
from numpy.typing import ArrayLike

from cpl.core.inputs import Array, as_binary, as_vector, as_weights
from cpl.core.messages import InputError


class Calibration:
    """Selected calibration rows, sorted once so that each new person costs one binary search.

    The constructor's arrays are (n,), one entry per selected row. The methods' are (m,), one per new person.
    """

    def __init__(self, scores: Array, possibly_harmed: Array, weights: Array | None = None) -> None:
        weights = np.ones(len(scores)) if weights is None else weights
        # In units of the largest weight, equal weights are exactly 1 and p is an exact ratio of counts.
        self.unit = float(weights.max(initial=0)) or 1.0
        weights = weights / self.unit
        harmed = np.flatnonzero(possibly_harmed)
        harmed = harmed[np.argsort(scores[harmed])]
        self.rows = len(scores)
        self.harmed_scores = scores[harmed]
        self.harmed_weight = np.concatenate([[0.0], np.cumsum(weights[harmed])])
        self.total_weight = max(float(weights.sum()), float(self.harmed_weight[-1]))

    def count(self, scores: Array) -> Array:
        """k(s): how many possibly harmed rows score at or below s. Ties count against treating."""
        order = np.argsort(scores)  # searching in order is several times faster than searching at random
        counts = np.empty(len(scores), dtype=np.intp)
        counts[order] = np.searchsorted(self.harmed_scores, scores[order], side="right")
        return counts

    def p_values(self, scores: Array, weights: Array | float = 1.0) -> Array:
        """p = (w + Σ wᵢ·[possibly harmed]·[sᵢ ≤ s]) / (w + Σ wᵢ)."""
        new_weights = weights / self.unit
        return (new_weights + self.harmed_weight[self.count(scores)]) / (new_weights + self.total_weight)


def p_values(
    calibration_scores: ArrayLike,
    possibly_harmed: ArrayLike,
    scores: ArrayLike,
    calibration_weights: ArrayLike | None = None,
    weights: ArrayLike | None = None,
) -> Array:
    """Conformal p-values for "this person would be harmed", in O((n + m) log n) time and linear memory.

    Parameters
    ----------
    calibration_scores : array of shape (n,)
        Scores of the selected calibration rows. Lower is treated first; infinities are allowed.
    possibly_harmed : 0/1 array of shape (n,)
        Rows that were treated with a bad outcome, or untreated with a good one.
    scores : array of shape (m,)
        Scores of the new people.
    calibration_weights, weights : arrays of shape (n,) and (m,), optional
        Weights of the calibration rows and of the new people, on one scale. Give both or neither.

    Returns
    -------
    array of shape (m,)
        Treating where p ≤ α harms, on average over studies, at most a share α of people.

    Examples
    --------
    >>> p_values([1.0, 2.0, 3.0], [0, 1, 1], [0.5, 2.0, 9.0])
    array([0.25, 0.5 , 0.75])
    """
    old_scores = as_vector("calibration_scores", calibration_scores)
    new_scores = as_vector("scores", scores)
    harmed = as_binary("possibly_harmed", possibly_harmed, len(old_scores))
    if (calibration_weights is None) != (weights is None):
        raise InputError("Give both calibration_weights and weights, or neither: they must be on one scale.")
    old_weights = as_weights(
        "calibration_weights", 1 if calibration_weights is None else calibration_weights, len(harmed)
    )
    new_weights = as_weights("weights", 1 if weights is None else weights, len(new_scores))
    if not new_weights.all():
        raise InputError("weights must be above 0 for every new person; got 0.")
    calibration = Calibration(old_scores, harmed, old_weights)
    block = max(len(old_scores), 4096)  # blocks keep the sort of the new scores at O(m log n)
    result = np.empty(len(new_scores))
    for start in range(0, len(new_scores), block):
        part = slice(start, start + block)
        result[part] = calibration.p_values(new_scores[part], new_weights[part])
    return result


def with_tie_breaks(scores: Array, draws: Array) -> Array:
    """Pair scores with uniform draws as complex numbers, which numpy sorts by the score and then by the draw.

    Unlike added noise, this can never swap two scores that differ.
    """
    pairs = np.empty(len(scores), dtype=complex)
    pairs.real, pairs.imag = scores, draws
    return pairs


def rows_needed(alpha: float, relative_weight: float = 1.0) -> int:
    """The fewest selected rows at which p can reach α, for a person of this weight relative to the rows' mean.

    Examples
    --------
    >>> rows_needed(0.05)
    19
    """
    return max(1, int(np.ceil(relative_weight * (1 / alpha - 1) - 1e-9)))
