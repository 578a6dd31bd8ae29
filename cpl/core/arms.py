"""Arms are numbered, with the control first. Values per arm are (n, K) arrays, with a column for each arm."""

import numpy as np

from cpl.core.inputs import Array

CONTROL, TREATED = 0, 1  # with several treatments, TREATED is the first
MOST_TREATMENTS = 10


def in_arm(per_arm: Array, arm: Array) -> Array:
    """(n,) each row's entry of the (n, K) array `per_arm`, in the arm that `arm` gives for that row."""
    return np.take_along_axis(per_arm, arm[:, None], axis=1)[:, 0]


def two_arm_chances(propensity: Array | float) -> Array:
    """(…, 2) the chance of each arm, from the chance of treatment: (1 − e, e)."""
    return np.stack([1 - propensity, propensity], axis=-1)


def arm_shares(arm: Array, arms: int, mass: Array | None = None) -> Array:
    """(K,) each arm's share of the rows, or of their `mass`. The inputs are (n,)."""
    totals = np.bincount(arm, mass, minlength=arms)
    return np.divide(totals, totals.sum(), out=np.zeros(arms), where=totals.sum() > 0)
