"""Arrange the held-out rows as `core.HeldOut` comparisons, to estimate the harm and gain of any decisions."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from cpl.cache import Cache, T, cached
from cpl.core import HeldOut
from cpl.core.arms import CONTROL, MOST_TREATMENTS, TREATED, in_arm
from cpl.core.estimates import GainAndHarm
from cpl.core.inputs import Array
from cpl.policy.ranking.people import People

BANDS = 20


class ArmComparison(NamedTuple):
    """The rows that compare one treatment per person with the control, for each measured quantity."""

    harm: HeldOut  # a missing outcome counts as possibly harmed
    outcome: HeldOut  # only rows with an outcome count
    benefit: HeldOut | None
    net: HeldOut | None  # the benefit, or else the outcome, less the cost

    @property
    def gain_and_harm(self) -> GainAndHarm:
        return GainAndHarm(self.net or self.benefit or self.outcome, self.harm)

    @property
    def has_both_arms(self) -> bool:
        return all(rows.has_both_arms for rows in self if rows is not None)


class Recorded(NamedTuple):
    """An outcome or a benefit, which some rows may lack."""

    values: Array  # (n,) NaN where it is missing
    response: Array | None = None  # (K,) each arm's relative response rate; None if nothing is missing
    event_size: float | None = None  # as in `HeldOut`

    @classmethod
    def of(cls, values: Array, arm: Array, people: People, event_size: float | None = None) -> "Recorded":
        has_value = ~np.isnan(values)
        return cls(values, None if has_value.all() else _response_by_arm(has_value, arm, people), event_size)


@dataclass(frozen=True, eq=False)
class PolicyEstimator:
    people: People
    arm: Array  # (n,)
    outcome: Recorded
    benefit: Recorded | None
    cluster: Array | None  # (n,)
    augmented: bool  # these four as in `HeldOut`
    adjusted: bool
    cross_fitted: bool
    target_rows: float | None
    costs: tuple[float, ...] = ()  # of each treatment
    cache: Cache = field(default_factory=dict, init=False, repr=False)  # for results that no question changes
    costed: Cache = field(default_factory=dict, init=False, repr=False)  # this estimator with the latest costs

    def __getitem__(self, rows: Array) -> "PolicyEstimator":
        return replace(
            self,
            people=self.people[rows],
            arm=self.arm[rows],
            outcome=self.outcome._replace(values=self.outcome.values[rows]),
            benefit=None if self.benefit is None else self.benefit._replace(values=self.benefit.values[rows]),
            cluster=None if self.cluster is None else self.cluster[rows],
        )

    def with_costs(self, costs: tuple[float, ...]) -> "PolicyEstimator":
        return cached(self.costed, costs, lambda: replace(self, costs=costs), keep=1) if any(costs) else self

    def for_treatment(self, treatment: int) -> ArmComparison:
        """The comparison for policies that give only this treatment."""
        return self.cached(("rows", treatment), lambda: self._comparison(np.full(len(self.arm), treatment)))

    def cached(self, key: Hashable, compute: Callable[[], T]) -> T:
        return cached(self.cache, key, compute, keep=3 * MOST_TREATMENTS)  # comparison, measures, harm range

    def for_policy(self, assigned: Array) -> ArmComparison:
        """The comparison for a policy that gives these (n,) arms. The untreated take its commonest treatment."""
        if self.people.mu.shape[1] == TREATED + 1:
            return self.for_treatment(TREATED)
        sizes = np.bincount(assigned, minlength=TREATED + 1)[TREATED:]
        commonest = TREATED + int(sizes.argmax())
        if np.count_nonzero(sizes) <= 1:
            return self.for_treatment(commonest)
        return self._comparison(np.where(assigned == CONTROL, commonest, assigned))

    def at_best(self, candidate: Array) -> HeldOut:
        """The outcome under these (n,) treatments, counting a missing outcome as unharmed."""
        if self.outcome.response is None:
            return self.for_policy(candidate).outcome
        return self._filled_in(candidate, self.arm != CONTROL)

    def shares_by_arm(self, assigned: Array) -> Array:
        """(K,) the share of people who are given each arm."""
        mass = self._mass if self._mass.any() else np.ones(len(assigned))
        return np.bincount(assigned, mass, minlength=self.people.mu.shape[1]) / mass.sum()

    @property
    def _mass(self) -> Array:
        """(n,) each row's weight. It is 0 in a stratum that lacks an arm, where no comparison is possible."""
        return self.people.ratio * ~np.isnan(self.people.propensity)

    def _comparison(self, candidate: Array) -> ArmComparison:
        people = self.people
        mu0, mu1 = people.mu0, in_arm(people.mu, candidate)
        outcome = self._rows(candidate, self.outcome, mu0, mu1)
        harm = outcome if self.outcome.response is None else self._filled_in(candidate, self.arm == CONTROL)
        benefit = None
        if self.benefit is not None and people.baseline is not None:
            if_treated = people.baseline + in_arm(people.effects, candidate - TREATED)
            # Means within each arm would change with a constant added to the benefit, so these are always adjusted.
            benefit = replace(self._rows(candidate, self.benefit, people.baseline, if_treated), adjusted=True)
        net = None
        if any(self.costs):
            gross = benefit or outcome
            net = replace(gross, cost=np.array(self.costs)[candidate - TREATED], event_size=gross.event_size or 1.0)
        return ArmComparison(harm, outcome, benefit, net)

    def _filled_in(self, candidate: Array, if_missing: Array) -> HeldOut:
        outcome = np.where(np.isnan(self.outcome.values), if_missing, self.outcome.values)
        return self._rows(candidate, Recorded(outcome), self.people.mu0, in_arm(self.people.mu, candidate))

    def _rows(self, candidate: Array, recorded: Recorded, if_untreated: Array, if_treated: Array) -> HeldOut:
        chances = np.nan_to_num(self.people.chances, nan=1 / self.people.chances.shape[1])
        if recorded.response is not None:  # among those with a value, an arm with more dropouts is rarer
            chances = chances * recorded.response
            chances /= chances.sum(axis=1, keepdims=True)
        return HeldOut(
            treatment=self.arm == candidate,
            outcome=np.nan_to_num(recorded.values),
            mu0=if_untreated,
            mu1=if_treated,
            propensity=in_arm(chances, candidate),
            ratio=self._mass * ~np.isnan(recorded.values),
            cluster=self.cluster,
            augmented=self.augmented,
            adjusted=self.adjusted,
            cross_fitted=self.cross_fitted,
            control=self.arm == CONTROL,
            control_chance=chances[:, CONTROL],
            event_size=recorded.event_size,
            target_rows=self.target_rows,
        )


def _response_by_arm(has_value: Array, arm: Array, people: People) -> Array:
    """Fit the response rate as an arm's factor times a factor per band of chances, and return the (K,) arm factors.

    The bands keep a site that has its own chances, and more dropouts in all arms, from looking like an arm effect.
    """
    arms = people.chances.shape[1]
    ranks = [pd.Series(chances).rank(method="min", pct=True).fillna(0) for chances in people.chances.T[TREATED:]]
    _, band = np.unique(np.ceil(BANDS * np.column_stack(ranks)), axis=0, return_inverse=True)
    cell, cells = band.ravel() * arms + arm, (band.max() + 1) * arms
    sizes = np.bincount(cell, people.ratio, cells).reshape(-1, arms)
    responding = np.bincount(cell, people.ratio * has_value, cells).reshape(-1, arms)
    by_arm = np.ones(arms)
    for _ in range(50):
        by_band = responding.sum(axis=1) / np.maximum(sizes @ by_arm, 1e-300)
        by_arm = np.maximum(responding.sum(axis=0) / np.maximum(by_band @ sizes, 1e-300), 1e-9)
    return by_arm


def event_size(benefit: Array) -> float | None:
    """How large an (n,) benefit's unusual values are, such as one purchase among zeros; None if it is yes/no."""
    present = benefit[~np.isnan(benefit)]
    if np.isin(np.abs(present), (0, 1)).all() and np.ptp(present) == 1:
        return None
    distances = np.abs(present - np.median(present))
    return float(distances @ distances / distances.sum())
