"""P-values that hold if something unmeasured changes the odds of treatment by at most a factor Γ.

None of this is in the paper; it follows Jin, Ren and Candès (2023). Every array has one entry per row or person.
"""

import numpy as np

from cpl.core.calibration import Calibration
from cpl.core.inputs import Array


def weight_bounds(weights: Array, hidden_bias: float) -> tuple[Array, Array]:
    """w⁻ = 1 + (w − 1) / Γ and w⁺ = 1 + (w − 1)·Γ, for inverse chances w. A weight below 1 is left unchanged.

    Examples
    --------
    >>> weight_bounds(np.array([0.5, 3.0]), 2.0)
    (array([0.5, 2. ]), array([0.5, 5. ]))
    """
    odds = np.maximum(weights - 1, 0)
    return weights - odds * (1 - 1 / hidden_bias), weights + odds * (hidden_bias - 1)


class WorstCaseCalibration(Calibration):
    """The largest p-value that weights within their bounds allow."""

    def __init__(self, scores: Array, possibly_harmed: Array, lower: Array, upper: Array) -> None:
        super().__init__(scores, possibly_harmed, upper)
        harmed = np.flatnonzero(possibly_harmed)
        harmed = harmed[np.argsort(scores[harmed])]
        lower_of_harmed = np.concatenate([[0.0], np.cumsum(lower[harmed])])
        self.other_weight = np.maximum(lower.sum() - lower_of_harmed, 0) / self.unit

    def p_values(self, scores: Array, weights: Array | float = 1.0) -> Array:
        """`weights` are the new people's w⁺. Possibly harmed rows at or below their score get w⁺, all others w⁻."""
        counts = self.count(scores)
        against = weights / self.unit + self.harmed_weight[counts]
        return against / (against + self.other_weight[counts])
