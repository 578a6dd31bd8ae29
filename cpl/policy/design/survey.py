"""Survey weights in an observational study, where one arm may have been sampled more thinly than the other.

The weights correct for that, so the chance of treatment must be the population's, or the correction would count twice.
"""

import numpy as np

from cpl.core.arms import CONTROL, TREATED
from cpl.core.inputs import Array
from cpl.models.weights import weight_of_one_copy


def drawn_by_weight(weights: Array, arm: Array, rng: np.random.Generator) -> tuple[Array, float]:
    """Resample each arm's rows in proportion to their (n,) weights, so that the model need not accept weights.

    Returns the drawn positions, some repeated, and the population's odds of treatment over the odds among them.
    """
    of_one_copy = np.array([weight_of_one_copy(weights[arm == code]) for code in (CONTROL, TREATED)])
    copies = np.floor(weights / of_one_copy[arm] + rng.random(len(weights))).astype(int)
    odds_scale = float(of_one_copy[TREATED] / of_one_copy[CONTROL])
    return np.repeat(np.arange(len(weights)), copies), odds_scale


def as_if_in_the_informative_arm(terms: Array, mass: Array, selected_weights: Array) -> Array:
    """Rescale w̃ in the population's (n, 2) balancing `terms` to the weighted mean and spread of the selected rows.

    A survey weight may depend on the arm, so rows outside their informative arm do not show the w̃ they would have had.
    """
    centre, spread = _mean_and_spread(selected_weights, selected_weights)
    own_centre, own_spread = _mean_and_spread(terms[:, 1], mass)
    return np.column_stack([terms[:, 0], centre + (terms[:, 1] - own_centre) * spread / (own_spread or 1.0)])


def _mean_and_spread(values: Array, weights: Array) -> tuple[float, float]:
    mean = float(np.average(values, weights=weights))
    return mean, float(np.sqrt(np.average((values - mean) ** 2, weights=weights)))
