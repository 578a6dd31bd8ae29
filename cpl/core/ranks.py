"""Compare people whom different models scored, as cross-fitting must. None of this is in the paper.

Scores of different models are not comparable, but ranks are. Each model scores the same N reference rows. A
calibration row's rank rᵢ is the share of them that its own model puts strictly below it. A new person's rank r is the
share that the deciding model puts at or below them, and at least 1 / N. The row counts against them if rᵢ < r.
"""

import numpy as np

from cpl.core.calibration import with_tie_breaks
from cpl.core.inputs import Array


def place_among(reference: Array, scores: Array, draws: Array | float = 0.0) -> Array:
    """N·rᵢ for (n,) `scores`, among the sorted (N,) `reference`. Uniform `draws` spread ties over their block."""
    below = np.searchsorted(reference, scores, side="left")
    if not np.any(draws):
        return below
    at_or_below = np.searchsorted(reference, scores, side="right")
    return below + draws * (at_or_below - below)


def score_at(reference: Array, places: Array, break_ties: bool = False) -> Array:
    """For each of the (n,) `places` N·rᵢ, the score sᵢ under the deciding model at which rᵢ < r becomes sᵢ ≤ s.

    `reference` is that model's sorted (N,) scores. With these in place of the rows' own scores, the p-value is the
    usual one, and a new person needs no rank.

    Examples
    --------
    >>> score_at(np.array([10.0, 20.0, 20.0, 30.0]), np.array([0, 1, 2, 3, 4]))
    array([-inf,  20.,  20.,  30.,  inf])
    """
    steps = np.concatenate([[-np.inf], reference[1:], [np.inf]])
    scores = steps[places.astype(np.intp)]
    if not break_ties:
        return scores
    block_start = np.searchsorted(reference, scores, side="left")
    block_size = np.searchsorted(reference, scores, side="right") - block_start
    return with_tie_breaks(scores, (places - block_start) / np.maximum(block_size, 1))
