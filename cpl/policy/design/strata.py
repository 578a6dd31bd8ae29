"""Divide a study into strata, and find each arm's chance within them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from cpl.core.inputs import Array
from cpl.core.messages import InputError, Message, Remedy
from cpl.models.recipe import MOST_LEVELS
from cpl.policy.design.factors import PERIODS, Factors, combine, names_of, title_of
from cpl.text.phrases import counted, listed

MOST_WITHOUT_BOTH_ARMS = 0.05  # the share of rows that may lie in one-arm strata before the study is refused
MANY = 10  # people; an arm that should have this many in a stratum is not empty by chance
UNEQUAL_LOSS = 0.05  # the p-value below which the arms count as losing different shares of their outcomes
UNEQUAL_WEIGHTS = 0.001  # the p-value below which the arms count as having different survey weights


class Assigned(NamedTuple):
    """Some of the people who were randomised."""

    frame: pd.DataFrame  # typed, with at least the design's columns
    arm: Array  # (n,)


@dataclass(frozen=True)
class Strata:
    factors: Factors
    stratum: Array  # (n,) of everyone who was randomised
    sizes: Array  # (strata, K) how many were randomised to each arm

    @classmethod
    def of(cls, people: Assigned, columns: Sequence[str], period: str | None = None) -> "Strata":
        dates = [name for name in columns if people.frame[name].dtype.kind == "M"]
        stratum, factors = combine(people.frame, columns, dict.fromkeys(dates, period) if period else None)
        return cls(factors, stratum, _totals(stratum, people.arm))

    @property
    def lack_an_arm(self) -> bool:
        return self.are_too_many((self.sizes == 0).any(axis=1))

    @property
    def lack_an_arm_by_design(self) -> bool:
        """Whether the strata that lack an arm are too large to lack it by chance."""
        expected = np.outer(self.sizes.sum(axis=1), self.sizes.sum(axis=0) / self.sizes.sum())
        return self.are_too_many(((self.sizes == 0) & (expected >= MANY)).any(axis=1))

    def are_too_many(self, chosen: Array) -> bool:
        return bool(self.sizes[chosen].sum() > MOST_WITHOUT_BOTH_ARMS * self.sizes.sum())


def find_strata(people: Assigned, columns: Sequence[str]) -> Strata:
    """Dates that are too fine count by the finest calendar period that gives the strata every arm.

    Large strata with one arm are never merged: that would hide a time in which nobody was randomised.
    """
    strata = Strata.of(people, columns)
    if any(people.frame[name].dtype.kind == "M" for name in columns):
        for period in PERIODS:
            if not strata.lack_an_arm or strata.lack_an_arm_by_design:
                break
            strata = Strata.of(people, columns, period)
    return strata


def shares_in_strata(
    people: Assigned, lost: Assigned | None, columns: Sequence[str], weight: str | None, mass: Array | None
) -> tuple[Factors, Array, list[Message]]:
    """The strata's factors, (strata, K) each arm's chance, and any warnings.

    `lost` are the dropouts who were set aside. `mass` has the (n,) survey weights of `people`, from column `weight`.
    """
    everyone = people
    if lost is not None:
        everyone = Assigned(pd.concat([people.frame[columns], lost.frame[columns]]), np.append(people.arm, lost.arm))
    strata = find_strata(everyone, columns)
    totals = strata.sizes if mass is None and lost is None else _totals_used(strata, everyone.arm, people.arm, mass)
    sums = totals.sum(axis=1, keepdims=True)
    shares = np.divide(totals, sums, out=np.zeros(totals.shape), where=sums > 0)

    warnings = [
        Message(f"The dates in '{factor.column}' are too fine to be strata, so they are grouped by {factor.period}.")
        for factor in strata.factors
        if factor.period
    ]
    one_arm = (shares == 0).any(axis=1)
    if not one_arm.any():
        return strata.factors, shares, warnings
    if strata.lack_an_arm:
        raise _refusal(strata, everyone)
    which = _which(strata, one_arm)
    if strata.are_too_many(one_arm):
        causes = ["no outcome"] * (lost is not None) + [f"a weight of 0 in '{weight}'"] * (weight is not None)
        raise InputError(
            f"{which}, because everyone in the other has {' or '.join(causes)}. Merge such strata or leave them out."
        )
    effect = "People there are never treated, and add nothing to the estimates."
    unnamed = f"In '{title_of(strata.factors)}', some strata lack an arm."
    warning = Message(f"{which}. {effect}", discreet=f"{unnamed} {effect}")
    return strata.factors, shares, [*warnings, warning]


def names_blocks(column: pd.Series) -> bool:
    """Whether a column numbers pairs or small blocks: it has too many values, each too rare, to learn from."""
    return column.nunique() > max(MOST_LEVELS, len(column) / MANY)


def _totals(stratum: Array, arm: Array, mass: Array | None = None) -> Array:
    """(strata, K) the people, or their `mass`, in each arm of each stratum."""
    arms = arm.max() + 1
    return np.bincount(stratum * arms + arm, mass, (stratum.max() + 1) * arms).reshape(-1, arms)


def _totals_used(strata: Strata, arm: Array, arm_of_kept: Array, mass: Array | None) -> Array:
    """(strata, K) numbers in proportion to each arm's chance among the rows that are kept, which come first in `arm`.

    In a pair or a small block, who remains and who has the larger weight are luck, so everyone who was randomised
    counts once. An arm that lost clearly more than another is rarer among those who remain, and is scaled down for it.
    A large stratum shows that by itself.
    """
    stratum, kept = strata.stratum, len(arm_of_kept)
    weights = np.ones(kept) if mass is None else mass
    remaining = _totals(stratum, arm, np.append(weights, np.zeros(len(arm) - kept)))
    sizes, overall = strata.sizes.sum(axis=0), kept / len(arm)
    retention = np.bincount(arm_of_kept) / sizes
    randomised = strata.sizes
    spread = overall * (1 - overall)
    if spread and chdtrc(len(sizes) - 1, sizes @ (retention - overall) ** 2 / spread) < UNEQUAL_LOSS:
        randomised = randomised * retention
    if mass is not None and np.ptp(mass):
        from scipy.stats import f_oneway

        by_arm = [mass[arm_of_kept == code] for code in range(len(sizes))]
        if f_oneway(*by_arm).pvalue < UNEQUAL_WEIGHTS:  # one arm was sampled more thinly
            randomised = randomised * [weights.mean() for weights in by_arm]
    is_large = (strata.sizes * retention >= MANY).all(axis=1, keepdims=True)
    return np.where(is_large, remaining, randomised)


def _which(strata: Strata, one_arm: Array) -> str:
    lack = "one arm only" if strata.sizes.shape[1] == 2 else "an arm with nobody in it"
    names = np.array(names_of(strata.factors), dtype=object)[one_arm]
    return (
        f"In '{title_of(strata.factors)}', {counted(one_arm.sum(), 'stratum has', 'strata have')} {lack} "
        f"({listed(names)}; {counted(strata.sizes[one_arm].sum(), 'row')})"
    )


def _refusal(strata: Strata, everyone: Assigned) -> InputError:
    """Name the one column whose strata lack an arm, or else the combination."""
    alone = (Strata.of(everyone, [factor.column], factor.period) for factor in strata.factors)
    strata = next((own for own in alone if own.lack_an_arm), strata)
    one_arm = (strata.sizes == 0).any(axis=1)
    problem = f"{_which(strata, one_arm)}, so nothing shows what the other arm would do there."
    if len(strata.factors) > 1:
        return InputError(f"{problem} No single column causes this: name fewer, or merge values.", Remedy("strata"))
    problem += " Merge such strata or leave them out."
    if np.median(strata.sizes[one_arm].sum(axis=1)) == 1 and not one_arm.all():
        return InputError(
            f"{problem} If they are pairs or blocks whose dropouts were removed, give the known chance of treatment.",
            Remedy("propensity"),
        )
    if strata.sizes.max() == 1:
        return InputError(f"{problem} Each row has a value of its own: choose another column.", Remedy("strata"))
    return InputError(
        f"{problem} If whole groups were assigned together, give this column as the cluster instead.",
        Remedy("cluster", strata.factors[0].column),
    )
