"""Lotteries: the policies that ignore the features, with which a learned policy is compared."""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from cpl.analysis.measuring.decisions import Decisions
from cpl.analysis.measuring.estimator import PolicyEstimator
from cpl.analysis.measuring.measures import HarmRange, Measures, harm_range, measure_everyone
from cpl.core import Estimate
from cpl.core.arms import TREATED
from cpl.core.inputs import Array
from cpl.text.phrases import percent

Mix = dict[int, float]  # each arm's share of the treated
_NEGLIGIBLE_HARM = 0.0005  # too small to show in a table


class Lottery(NamedTuple):
    """A policy that treats a random share of people."""

    title: str
    mix: Mix  # one treatment, or up to two in `random_same_harm`
    share: float
    falls_short: bool = False  # it runs out of people before it reaches the policy's harm bound

    @property
    def arm(self) -> int:
        """Its one treatment, or the milder of its two."""
        return next(iter(self.mix))

    def measure(self, estimator: PolicyEstimator) -> Measures:
        """Average the measures of the mix's arms. Averaged errors and intervals can only be too wide."""
        by_arm = [_measure_arm(estimator, arm, self.share) for arm in self.mix]
        weights = np.array(list(self.mix.values()))
        mixed: Measures = {}
        for name in by_arm[0]:
            parts = [measures[name] for measures in by_arm]
            mixed[name] = None if None in parts else Estimate(*(weights @ np.array(parts)).tolist())
        return mixed

    def harm_range(self, estimator: PolicyEstimator, has_benefit: bool) -> HarmRange:
        by_arm = [_harm_range_of_everyone(estimator, arm, has_benefit).times(part) for arm, part in self.mix.items()]
        return HarmRange(*map(sum, zip(*by_arm, strict=True))).times(self.share)


def _measure_arm(estimator: PolicyEstimator, arm: int, share: float) -> Measures:
    rows, everyone = estimator.for_treatment(arm), measure_everyone(estimator, arm)
    in_proportion = {name: estimate and estimate.times(share) for name, estimate in everyone.items()}
    return in_proportion | {
        "treated_share": Estimate(share, 0.0, share, share),
        "welfare": rows.outcome.welfare(np.full(len(rows.outcome.outcome), share)),
        "harm_among_treated": everyone["harm_among_treated"] if share else None,
    }


def _harm_range_of_everyone(estimator: PolicyEstimator, arm: int, has_benefit: bool) -> HarmRange:
    rows = len(estimator.arm)
    return estimator.cached(("harm", arm), lambda: harm_range(estimator, np.full(rows, arm), has_benefit))


def lotteries(decisions: Decisions, harm: float) -> dict[str, Lottery]:
    """Build the lotteries, keyed by their names in a summary. `harm` is the policy's estimated bound.

    Of several treatments, each gives the one predicted to be best. Choosing by held-out outcomes would flatter it.
    """
    question, aim = decisions.question, decisions.analysis.aim
    capacity = 1.0 if question.capacity is None else question.capacity
    # Chance alone cannot lower the share harmed among the treated, so under that promise the safe share is nobody.
    safe_share = 0.0 if question.guarantee == "among_treated" else min(question.alpha, capacity)
    benefits, harms = _predicted_means(decisions)
    best_for_all = {TREATED + int(benefits.argmax()): 1.0}

    by_name = {"treat_all": Lottery("Treat everyone", best_for_all, 1.0)}
    if aim.has_several_treatments:
        for arm in range(TREATED, len(aim.arms)):
            by_name[f"treat_all:{aim.names[arm]}"] = Lottery("Treat everyone", {arm: 1.0}, 1.0)
    by_name |= {
        "treat_none": Lottery("Treat nobody", best_for_all, 0.0),
        "random_alpha": Lottery(f"Random {percent(safe_share)} (always safe)", best_for_all, safe_share),
        "random_same_harm": _with_the_same_harm(decisions, harm, capacity, benefits, harms),
    }
    if aim.has_several_treatments:
        for name in by_name.keys() - {"treat_none"}:
            given = " or ".join(aim.titles[arm] for arm in by_name[name].mix)
            by_name[name] = by_name[name]._replace(title=f"{by_name[name].title}: {given}")
    return by_name


def _with_the_same_harm(decisions: Decisions, harm: float, capacity: float, benefits: Array, harms: Array) -> Lottery:
    """The best lottery that this harm bound and this capacity allow. The arrays are those of `_predicted_means`."""
    title = "Random, same harm bound"
    affordable = np.minimum(harm / np.maximum(harms, 1e-12), capacity)
    arm = TREATED + int((benefits * affordable).argmax())
    if not decisions.treat.any():
        return Lottery(title, {arm: 1.0}, 0.0)

    def mean_benefit(mix: Mix) -> float:
        return sum(part * benefits[arm - TREATED] for arm, part in mix.items())

    best_mix = max(_mixes_with_this_harm(decisions, harm / capacity), key=mean_benefit, default=None)
    if best_mix and capacity * mean_benefit(best_mix) > (benefits * affordable).max():
        return Lottery(title, best_mix, capacity)
    harm_of_treating_all = _harm_of_treating_all(decisions, arm)
    if capacity * harm_of_treating_all < harm - _NEGLIGIBLE_HARM:
        return Lottery("Random, no greater harm bound", {arm: 1.0}, capacity, falls_short=True)
    share = decisions.analysis.held_out.share(decisions.treat).value  # if neither shows any harm
    if harm_of_treating_all:
        share = harm / harm_of_treating_all
    return Lottery(title, {arm: 1.0}, min(share, capacity))


def _mixes_with_this_harm(decisions: Decisions, harm: float) -> list[Mix]:
    """List the mixes of two treatments that have this harm bound. No mix of three does better."""
    arms = range(TREATED, decisions.analysis.design.arms)
    bounds = {arm: _harm_of_treating_all(decisions, arm) for arm in arms}
    mixes = []
    for milder, riskier in permutations(arms, 2):
        if bounds[milder] < harm < bounds[riskier]:
            part_riskier = (harm - bounds[milder]) / (bounds[riskier] - bounds[milder])
            mixes.append({milder: 1 - part_riskier, riskier: part_riskier})
    return mixes


def _predicted_means(decisions: Decisions) -> tuple[Array, Array]:
    """(K − 1,) each treatment's benefit less its cost, and its harm bound."""
    people = decisions.analysis.people
    benefits = decisions.rules[0].order.benefits(people)
    return np.average(benefits, 0, people.ratio), np.average(people.harm_bounds, 0, people.ratio)


def _harm_of_treating_all(decisions: Decisions, arm: int) -> float:
    harm = measure_everyone(decisions.policy_estimator, arm)["harm"]
    assert harm is not None
    return harm.value
