"""Test whether groups differ by more than sampling noise."""

import numpy as np
from scipy.special import chdtrc

from cpl.core.inputs import Array

LEVEL = 0.05


def differ_beyond_noise(values: Array, errors: Array, tries: int = 1) -> bool:
    """Cochran's test, for (groups,) independent estimates. Those with no standard error are skipped.

    If this is one of several `tries`, they share the level (Bonferroni), so it holds for whichever was picked.
    """
    has_error = errors > 0
    if has_error.sum() < 2:
        return False
    values, precisions = values[has_error], errors[has_error] ** -2.0
    statistic = precisions @ (values - np.average(values, weights=precisions)) ** 2
    return bool(chdtrc(len(values) - 1, statistic) < LEVEL / tries)


def shares_differ_beyond_noise(shares: Array, sizes: Array, tries: int = 1) -> bool:
    pooled = np.average(shares, weights=sizes)
    return differ_beyond_noise(shares, np.sqrt(pooled * (1 - pooled) / sizes), tries)
