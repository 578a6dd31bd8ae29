"""The numbers of a result: who is treated, the estimated harm and gain, and the same for the reference policies."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from cpl.analysis.measuring.base_analysis import BaseAnalysis
from cpl.analysis.measuring.decisions import Decisions, decide
from cpl.analysis.measuring.lotteries import Lottery, lotteries
from cpl.analysis.measuring.measures import (
    HarmRange,
    MeasuredPolicy,
    Measures,
    harm_range,
    harm_range_of_everyone,
    measure_decisions,
    measure_lottery,
)
from cpl.core import Estimate
from cpl.core.arms import CONTROL
from cpl.core.estimates import lead_over_lottery
from cpl.core.inputs import Array
from cpl.policy.calibration.groups import by_group
from cpl.settings import Question
from cpl.settings.question import SCORES

MAIN_SCORES = ("welfare", "power")


class BaseResult:
    """A `Result` without its sentences. The wording code takes this class, as `Result` itself imports that code.

    Everything is measured on held-out rows. `treat` and `assigned` have an entry for each of `analysis.rows`.
    """

    def __init__(self, analysis: BaseAnalysis, question: Question) -> None:
        self.analysis = analysis
        self.question = question
        self.decisions = decide(analysis, question)
        self.treat = self.decisions.treat

    @property
    def assigned(self) -> Array:
        """Each row's arm, as its label."""
        return self.analysis.aim.labels_of(self.decisions.assigned)

    @cached_property
    def measures(self) -> Measures:
        return measure_decisions(self.decisions)

    def estimate(self, name: str) -> Estimate:
        """The policy's treated_share, harm, welfare or gain; and, where they apply, benefit_gain and net_gain."""
        estimate = self.measures[name]
        if estimate is None:
            raise KeyError(name)
        return estimate

    def harm_range(self, policy: str = "cpl") -> HarmRange:
        """Of one of `policies`."""
        estimator, has_benefit = self.analysis.policy_estimator, self.analysis.aim.has_benefit
        if policy not in self._lotteries:
            readings = harm_range(estimator, self._decisions_of(policy).assigned, has_benefit)
            if self.analysis.aim.has_several_treatments:
                return readings
            # Only noise can put the least harm of treating some above that of treating all.
            return readings._replace(at_least=min(readings.at_least, self.harm_range("treat_all").at_least))
        lottery = self._lotteries[policy]
        by_arm = [harm_range_of_everyone(estimator, arm, has_benefit).times(part) for arm, part in lottery.mix.items()]
        return HarmRange(*map(sum, zip(*by_arm, strict=True))).times(lottery.share)

    @property
    def treat_all_harm(self) -> tuple[float, float]:
        """Estimates of the lower and the upper bound on the harm of treating everyone."""
        readings = self.harm_range("treat_all")
        return readings.at_least, readings.at_most

    @cached_property
    def policies(self) -> dict[str, MeasuredPolicy]:
        """This policy, both main scores, and the references that ignore the features."""
        question, estimator = self.question, self.decisions.policy_estimator
        policies = {"cpl": MeasuredPolicy(f"This policy: {SCORES[question.score].lower()}", self.measures)}
        for score in MAIN_SCORES:
            name = f"cpl_{score}"
            measures = self.measures if score == question.score else measure_decisions(self._decisions_of(name))
            policies[name] = MeasuredPolicy(SCORES[score], measures)
        for name, lottery in self._lotteries.items():
            policies[name] = MeasuredPolicy(lottery.title, measure_lottery(estimator, lottery.mix, lottery.share))
        return policies

    def treated_rows(self, policy: str) -> int:
        """How many held-out rows one of `policies` treats; for a random one, how many it is expected to."""
        if policy in self._decisions_by_policy:
            return int(self._decisions_by_policy[policy].treat.sum())
        return round(self._lotteries[policy].share * len(self.treat))

    def shares_by_arm(self, policy: str = "cpl") -> dict[str, float]:
        """The share of people to whom one of `policies` gives each arm, the control included."""
        names = self.analysis.aim.names
        if policy in self._lotteries:
            lottery = self._lotteries[policy]
            given = {names[arm]: part * lottery.share for arm, part in lottery.mix.items()}
            return dict.fromkeys(names, 0.0) | {names[CONTROL]: 1 - lottery.share} | given
        decisions = self._decisions_of(policy)
        return dict(zip(names, decisions.policy_estimator.shares_by_arm(decisions.assigned).tolist(), strict=True))

    @property
    def same_harm_share(self) -> float:
        """The share that, treated at random, has this policy's harm bound (within any capacity). Public since 1.0."""
        return self._lotteries["random_same_harm"].share

    @cached_property
    def feature_gain(self) -> Estimate:
        """What is gained above the random policy with the same harm bound: in any benefit, and less any cost."""
        estimator = self.decisions.policy_estimator
        lottery = self._lotteries["random_same_harm"]
        policy = estimator.for_policy(self.decisions.assigned).gain_and_harm
        tickets = [
            (estimator.for_treatment(arm).gain_and_harm, part * lottery.share) for arm, part in lottery.mix.items()
        ]
        return lead_over_lottery(policy, self.treat, tickets, is_matched=not lottery.falls_short)

    @property
    def lottery_falls_short(self) -> bool:
        """Whether the random policy of `feature_gain` has a lower harm bound, as it runs out of people to treat."""
        return self._lotteries["random_same_harm"].falls_short

    @property
    def features_help(self) -> str:
        """Whether `feature_gain` is beyond chance: help, worse or unclear."""
        if self.feature_gain.low > 0:
            return "help"
        return "worse" if self.feature_gain.high < 0 else "unclear"

    @cached_property
    def _decisions_by_policy(self) -> dict[str, Decisions]:
        by_score = {f"cpl_{score}": self._decide_with(score=score) for score in (*MAIN_SCORES, self.question.score)}
        return by_score | {"cpl": self.decisions}

    def _decide_with(self, **changes: Any) -> Decisions:
        question = replace(self.question, **changes)
        return self.decisions if question == self.question else decide(self.analysis, question)

    @cached_property
    def _lotteries(self) -> dict[str, Lottery]:
        return lotteries(self.decisions, self.estimate("harm").value)

    def _decisions_of(self, policy: str) -> Decisions:
        return self.decisions if policy == "cpl" else self._decisions_by_policy[policy]

    @property
    def treatment_for_everyone(self) -> int:
        """The arm that the reference policy `treat_all` gives."""
        return self._lotteries["treat_all"].arm

    @property
    def everyone_fits_the_budget(self) -> bool:
        """By its estimated bound, in every group. A stronger promise or a Γ asks for more, so the rule must agree."""
        question, analysis = self.question, self.analysis
        if self.treat_all_harm[1] > question.alpha:
            return False
        asks_for_more = question.hidden_bias > 1 or question.guarantee != "average"
        if asks_for_more and (self.decisions.p_values > question.alpha).any():
            return False
        rows = analysis.policy_estimator.for_treatment(self.treatment_for_everyone).harm
        groups = [rows[members] for _, members in by_group(analysis.people.group)] if analysis.design.groups else []
        return all(
            group.has_both_arms and group.harm(np.ones(len(group.outcome))).value <= question.alpha for group in groups
        )
