"""Harm and welfare of any policy, estimated on rows that it has not seen."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from cpl.core.inputs import Array, InputError
from cpl.core.scores import treated_informs

Z = 1.959964  # intervals are 95%


class Estimate(NamedTuple):
    """A value, its standard error and a 95% interval."""

    value: float
    se: float
    low: float
    high: float

    def times(self, factor: float) -> "Estimate":
        return Estimate(*(factor * part for part in self))


@dataclass(frozen=True)
class HeldOut:
    """Test rows. Each method takes `treat`, the policy's decision (or chance of treating) for every row.

    Examples
    --------
    The paper's study: 114 good outcomes among 416 treated, and 25 among 251 controls.

    >>> treatment = np.repeat([True, False], [416, 251])
    >>> outcome = np.repeat([1, 0, 1, 0], [114, 302, 25, 226])
    >>> rows = HeldOut(treatment, outcome, mu0=np.full(667, 0.1), mu1=np.full(667, 0.3), propensity=np.full(667, 2 / 3))
    >>> nobody = rows.welfare(np.zeros(667))
    >>> round(nobody.value, 4), round(nobody.se, 4)
    (0.0996, 0.0189)
    """

    treatment: Array
    outcome: Array
    mu0: Array
    mu1: Array
    propensity: Array
    ratio: Array | None = None  # weights that carry the estimates to another population
    cluster: Array | None = None  # whole-number codes, for cluster-robust errors
    augmented: bool = False  # the doubly robust forms, for observational data

    def __getitem__(self, rows: Array) -> "HeldOut":
        parts: list[Any] = [getattr(self, field.name) for field in fields(self)]
        return HeldOut(*(part[rows] if np.ndim(part) else part for part in parts))

    @property
    def has_both_arms(self) -> bool:
        return bool(self._mass[self.treatment].any() and self._mass[~self.treatment].any())

    def share(self, treat: Array) -> Estimate:
        """The share of people treated."""
        weights = self._mass / self._mass.sum()
        value = float(self._mass @ treat / self._mass.sum())
        return _rate(value, self._error(weights * (treat - value)), float(weights @ weights))

    def welfare(self, treat: Array) -> Estimate:
        """mean(Y·π | T = 1) + mean(Y·(1 − π) | T = 0): the share with a good outcome."""
        return _rate(*self._arm_means(treat, 1 - treat), self._resolution)

    def gain(self, treat: Array, reference: Array | float = 0.0) -> Estimate:
        """Welfare less that of another policy (by default, treating nobody), paired row by row."""
        change = np.asarray(treat, dtype=float) - reference
        value, se = self._arm_means(change, -change)
        half = Z * float(np.hypot(se, Z * self._resolution * np.abs(change).max()))
        return Estimate(value, se, max(value - half, -1.0), min(value + half, 1.0))

    def harm(self, treat: Array) -> Estimate:
        """An upper bound on harm: mean((1 − Y)·π·[treated informs] | T = 1) + mean(Y·π·[control informs] | T = 0)."""
        informs = treated_informs(self.mu0, self.mu1)
        return _rate(*self._arm_means(treat * informs, treat * ~informs, count_bad=True), self._resolution)

    def _arm_means(self, on_treated: Array, on_control: Array, count_bad: bool = False) -> tuple[float, float]:
        """mean(Y·on_treated | T = 1) + mean(Y·on_control | T = 0), and its error. `count_bad` puts 1 − Y first."""
        y1, m1 = (1.0 - self.outcome, 1 - self.mu1) if count_bad else (self.outcome, self.mu1)
        y0, m0 = self.outcome, self.mu0
        w1, w0 = self._arm_weights
        if self.augmented:
            everyone = self._mass / self._mass.sum()
            terms = [(w1, (y1 - m1) * on_treated), (w0, (y0 - m0) * on_control)]
            terms.append((everyone, m1 * on_treated + m0 * on_control))
        else:
            terms = [(w1, y1 * on_treated), (w0, y0 * on_control)]
        value, influence = 0.0, np.zeros(len(self.outcome))
        for weights, values in terms:
            mean = float(weights @ values)
            value += mean
            influence += weights * (values - mean)
        return value, self._error(influence)

    def _error(self, influence: Array) -> float:
        if self.cluster is None:
            return float(np.linalg.norm(influence))
        clusters = int(np.count_nonzero(np.bincount(self.cluster)))
        totals = np.bincount(self.cluster, weights=influence)
        return float(np.linalg.norm(totals) * np.sqrt(clusters / max(clusters - 1, 1)))

    @cached_property
    def _mass(self) -> Array:
        return np.ones(len(self.outcome)) if self.ratio is None else self.ratio

    @cached_property
    def _arm_weights(self) -> tuple[Array, Array]:
        if not self.has_both_arms:
            raise InputError("Harm and welfare need both treated and control rows; these rows have one arm only.")
        w1 = self._mass * self.treatment / self.propensity
        w0 = self._mass * ~self.treatment / (1 - self.propensity)
        return w1 / w1.sum(), w0 / w0.sum()

    @cached_property
    def _resolution(self) -> float:
        """One over the effective size of the smaller arm: about what one more event would add."""
        return max(float(weights @ weights) for weights in self._arm_weights)


def _rate(value: float, se: float, resolution: float) -> Estimate:
    """A share with Wilson's interval, written so that it takes any standard error. It never shrinks to a point."""
    value, pull = min(max(value, 0.0), 1.0), Z**2 * resolution
    centre = (value + pull / 2) / (1 + pull)
    half = Z * float(np.hypot(se, Z * resolution / 2)) / (1 + pull)
    return Estimate(value, se, max(min(centre - half, value), 0.0), min(max(centre + half, value), 1.0))
