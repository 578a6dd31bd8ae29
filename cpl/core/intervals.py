"""Standard errors and 95% intervals, from each row's influence on an estimate. None of this is in the paper."""

from typing import NamedTuple

import numpy as np

from cpl.core.inputs import Array

Z = 1.959964  # intervals are 95%
FEWEST_CLUSTERS = 4  # in each arm; with fewer, no error or interval is given


class Estimate(NamedTuple):
    """A value, its standard error and a 95% interval. The last three are NaN if there are too few clusters."""

    value: float
    se: float
    low: float
    high: float

    @classmethod
    def without_interval(cls, value: float) -> "Estimate":
        return cls(value, np.nan, np.nan, np.nan)

    @property
    def has_interval(self) -> bool:
        return not np.isnan(self.se)

    def times(self, factor: float) -> "Estimate":
        return Estimate(*(factor * part for part in self))


class Spread(NamedTuple):
    """How uncertain an estimate is."""

    se: float
    resolution: float  # about what one more event would add; it keeps an interval from shrinking to a point
    quantile: float = Z


def t_quantile(freedom: float) -> float:
    """The 97.5% point of Student's t, by Fisher's expansion about the normal. From 2 degrees on it is within 1%.

    Examples
    --------
    >>> round(t_quantile(9), 3)
    2.262
    """
    terms = [
        Z,
        (Z**3 + Z) / 4,
        (5 * Z**5 + 16 * Z**3 + 3 * Z) / 96,
        (3 * Z**7 + 19 * Z**5 + 17 * Z**3 - 15 * Z) / 384,
        (79 * Z**9 + 776 * Z**7 + 1482 * Z**5 - 1920 * Z**3 - 945 * Z) / 92160,
    ]
    return sum(term / freedom**power for power, term in enumerate(terms))


def clustered_spread(influences: list[Array], cluster: Array, arm_weights: list[Array], resolution: float) -> Spread:
    """The cluster-robust spread. With independent rows, the variance would be the `influences`' sum of squares.

    All arrays are (n,). `arm_weights` holds, for each arm, how much each row counts in the estimate.

    Influences are summed within clusters. A cluster with a share h of its arm pulls the arm's mean towards itself,
    so its squared sum is divided by 1 − h. The degrees of freedom are those of the arm with the fewest clusters,
    counted as 1 / Σh² so that unequal ones count for less.
    """
    shares = [np.bincount(cluster, weights=weights) / weights.sum() for weights in arm_weights]
    if min(map(np.count_nonzero, shares)) < FEWEST_CLUSTERS:
        return Spread(np.nan, resolution)
    leverage = np.max(shares, axis=0)
    squared_sums = sum(np.bincount(cluster, weights=influence) ** 2 for influence in influences)
    variance = np.sum(squared_sums / (1 - leverage))
    effective_clusters = min(1 / (share @ share) for share in shares)
    return Spread(float(np.sqrt(variance)), resolution, t_quantile(max(effective_clusters - 1, 2)))


def share_interval(value: float, spread: Spread) -> Estimate:
    """Wilson's interval, written so that it takes any standard error."""
    value = min(max(value, 0.0), 1.0)
    if np.isnan(spread.se):
        return Estimate.without_interval(value)
    pull = spread.quantile**2 * spread.resolution
    centre = (value + pull / 2) / (1 + pull)
    half = spread.quantile * float(np.hypot(spread.se, spread.quantile * spread.resolution / 2)) / (1 + pull)
    return Estimate(value, spread.se, max(min(centre - half, value), 0.0), min(max(centre + half, value), 1.0))


def difference_interval(value: float, spread: Spread, largest: float = 1.0) -> Estimate:
    """The interval for a difference of two means, which cannot lie beyond ±`largest`."""
    value = min(max(value, -largest), largest)
    if np.isnan(spread.se):
        return Estimate.without_interval(value)
    half = spread.quantile * float(np.hypot(spread.se, spread.quantile * spread.resolution))
    return Estimate(value, spread.se, max(value - half, -largest), min(value + half, largest))


def effective_size(weights: Array) -> float:
    """(Σw)² / Σw²: how many rows of equal weight these (n,) weights are worth."""
    return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0
