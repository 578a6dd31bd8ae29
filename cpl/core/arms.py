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


def arm_shares(arm: Array, arms: int, mass: Array | None = None, stratum: Array | None = None) -> Array:
    """(strata, K) each arm's share of each stratum's rows. The inputs are (n,); by default there is one stratum."""
    stratum = np.zeros(len(arm), dtype=np.int64) if stratum is None else stratum
    totals = np.bincount(stratum * arms + arm, mass, minlength=(stratum.max() + 1) * arms).reshape(-1, arms)
    sizes = totals.sum(axis=1, keepdims=True)
    return np.divide(totals, sizes, out=np.zeros(totals.shape), where=sizes > 0)
