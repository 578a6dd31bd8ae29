"""Estimate a policy's share treated, harm and gain, and flatten estimates into table columns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpl.analysis.measuring.decisions import Decisions
from cpl.analysis.measuring.estimator import PolicyEstimator
from cpl.core import Estimate
from cpl.core.arms import CONTROL, TREATED, in_arm
from cpl.core.inputs import Array

Measures = dict[str, Estimate | None]


class HarmRange(NamedTuple):
    """Three estimates of a policy's harm, as shares of everyone. The promise is about the last."""

    at_least: float
    if_unrelated: float  # if a person's two outcomes are independent, given the features
    at_most: float

    def times(self, factor: float) -> "HarmRange":
        return HarmRange(*(factor * harm for harm in self))


def measure(
    estimator: PolicyEstimator, assigned: Array, alternatives: Sequence[Array] = (), chance: Array | None = None
) -> Measures:
    """Estimate every measure of the policy that gives these (n,) arms or, for a lottery, treats with this `chance`.

    Gains are over treating nobody. Each interval is widened to cover the `alternatives` (see `Decisions`).
    """
    rows = estimator.for_policy(assigned)
    treat = (assigned != CONTROL).astype(float) if chance is None else chance
    treated = rows.harm[treat > 0]
    if treated.ratio is not None:
        treated = replace(treated, ratio=treated.ratio * treat[treat > 0])
    measures = {
        "treated_share": rows.harm.share(treat),
        "harm": rows.harm.harm(treat),
        "welfare": rows.outcome.welfare(treat),
        "gain": rows.outcome.gain(treat),
        "harm_among_treated": treated.harm(np.ones(len(treated.outcome))) if treated.has_both_arms else None,
    }
    if rows.benefit is not None:
        measures["benefit_gain"] = rows.benefit.gain(treat)
    if rows.net is not None:
        measures["net_gain"] = rows.net.gain(treat)
    for alternative in alternatives:
        if estimator.for_policy(alternative).has_both_arms:
            others = measure(estimator, alternative)
            measures = {name: estimate and covering(estimate, others[name]) for name, estimate in measures.items()}
    return measures


def measure_decisions(decisions: Decisions) -> Measures:
    return measure(decisions.policy_estimator, decisions.assigned, decisions.alternatives, decisions.chance)


def measure_everyone(estimator: PolicyEstimator, arm: int) -> Measures:
    return estimator.cached(("measures", arm), lambda: measure(estimator, np.full(len(estimator.arm), arm)))


def harm_range(
    estimator: PolicyEstimator, assigned: Array, has_benefit: bool, chance: Array | None = None
) -> HarmRange:
    """Estimate the range of harm of the policy that gives these (n,) arms, with any `chance` as in `measure`.

    Harm is at least the net loss among those predicted to lose, and at least that among all who are treated.
    """
    treat = (assigned != CONTROL).astype(float) if chance is None else chance
    candidate = np.where(assigned == CONTROL, max(assigned.max(), TREATED), assigned)
    rows, at_best = estimator.for_policy(assigned), estimator.at_best(candidate)
    predicted_gain = at_best.mu1 - at_best.mu0 if has_benefit else in_arm(estimator.people.effects, candidate - TREATED)
    at_most = rows.harm.harm(treat).value
    losses = [-at_best.gain(losers).value for losers in (treat * (predicted_gain < 0), treat)]
    at_least = min(max(0.0, *losses), at_most)
    return HarmRange(at_least, float(np.clip(rows.outcome.harm_if_unrelated(treat), at_least, at_most)), at_most)


def estimate_fields(name: str, estimate: Estimate | None) -> dict[str, float | None]:
    """Flatten an estimate into `name`, `_se`, `_low` and `_high`, with None for a missing part."""
    keys = (name, f"{name}_se", f"{name}_low", f"{name}_high")
    if estimate is None:
        return dict.fromkeys(keys)
    return {key: None if np.isnan(part) else part for key, part in zip(keys, estimate, strict=True)}


def interval_fields(name: str, estimate: Estimate | None) -> dict[str, float]:
    """Flatten an estimate into `name`, `_low` and `_high`, with NaN for a missing part."""
    estimate = estimate or Estimate.without_interval(np.nan)
    return {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}


def covering(estimate: Estimate, other: Estimate | None) -> Estimate:
    """Widen an estimate's interval to cover another's."""
    if other is None or not (estimate.has_interval and other.has_interval):
        return estimate
    return estimate._replace(low=min(estimate.low, other.low), high=max(estimate.high, other.high))
