"""The numbers of a result: who is treated, the estimated harm and gain, and the same for the reference policies."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cpl.analysis.measuring.answers import (
    NO,
    UNCLEAR,
    YES,
    Answers,
    EveryonesHarm,
    Situation,
    is_above_zero,
    situation_of,
)
from cpl.analysis.measuring.base_analysis import BaseAnalysis
from cpl.analysis.measuring.decisions import Decisions, decide
from cpl.analysis.measuring.given_rule import GivenRule, rule_conditions
from cpl.analysis.measuring.lotteries import Lottery, lotteries
from cpl.analysis.measuring.measures import HarmRange, Measures, harm_range, measure_decisions, measure_everyone
from cpl.cache import cached_property
from cpl.core import Estimate
from cpl.core.arms import CONTROL, TREATED
from cpl.core.estimates import lead_over_lottery
from cpl.core.inputs import Array
from cpl.settings import Question
from cpl.settings.question import SCORES

MAIN_SCORES = ("welfare", "power")


class MeasuredPolicy(NamedTuple):
    title: str
    measures: Measures


class BaseResult:
    """The numbers of a `Result`, kept apart so that the wording code avoids a circular import.

    Everything is measured on held-out rows. `treat` and `assigned` have an entry for each of `analysis.rows`.
    """

    def __init__(self, analysis: BaseAnalysis, question: Question) -> None:
        self.analysis = analysis
        self.question = question
        conditions = question.compare and rule_conditions(analysis.study, question.compare)
        self.decisions = decide(analysis, question)
        self.treat = self.decisions.treat
        self.given_rule = GivenRule(conditions, self.treatment_for_everyone, self.decisions) if conditions else None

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
        """Estimate the range of harm of a policy named in `policies`."""
        estimator, has_benefit = self.analysis.policy_estimator, self.analysis.aim.has_benefit
        if policy in self._lotteries:
            return self._lotteries[policy].harm_range(estimator, has_benefit)
        chance = self.decisions.chance if policy == "cpl" else None
        harm = harm_range(estimator, self._assigned_by(policy), has_benefit, chance)
        if self.analysis.aim.has_several_treatments:
            return harm
        # Only noise can put the lower bound for treating some people above that for treating everyone.
        return harm._replace(at_least=min(harm.at_least, self.harm_range("treat_all").at_least))

    @property
    def treat_all_harm(self) -> tuple[float, float]:
        """Estimates of the lower and the upper bound on the harm of treating everyone."""
        harm = self.harm_range("treat_all")
        return harm.at_least, harm.at_most

    @cached_property
    def policies(self) -> dict[str, MeasuredPolicy]:
        """This policy, any rule of the user's, the model with both main scores, and the lotteries."""
        question, estimator, aim = self.question, self.decisions.policy_estimator, self.analysis.aim
        is_by_model = question.decider == "model"
        kinds = {"model": SCORES[question.score].lower(), "column": f"by '{question.rank_by}'"}
        title = f"This policy: {kinds.get(question.decider, f'the {question.decider}')}"
        policies = {"cpl": MeasuredPolicy(title, self.measures)}
        if rule := self.given_rule:
            given = f": '{aim.titles[rule.arm]}'" if aim.has_several_treatments else ""
            policies["your_rule"] = MeasuredPolicy(f"Your rule{given}", rule.measures)
        for score in MAIN_SCORES:
            decisions = self._models_decisions[f"cpl_{score}"]
            measures = self.measures if decisions is self.decisions else measure_decisions(decisions)
            title = SCORES[score] if is_by_model else f"The model: {SCORES[score].lower()}"
            policies[f"cpl_{score}"] = MeasuredPolicy(title, measures)
        for name, lottery in self._lotteries.items():
            policies[name] = MeasuredPolicy(lottery.title, lottery.measure(estimator))
        return policies

    def treated_rows(self, policy: str) -> int:
        """Count the held-out rows that a policy treats. For a lottery, this is the expected count."""
        if policy in self._lotteries:
            return round(self._lotteries[policy].share * len(self.treat))
        return round(float(np.sum(self.decisions.chance if policy == "cpl" else self._assigned_by(policy) != CONTROL)))

    def shares_by_arm(self, policy: str = "cpl") -> dict[str, float]:
        """The share of people to whom one of `policies` gives each arm, the control included."""
        names = self.analysis.aim.names
        if policy in self._lotteries:
            lottery = self._lotteries[policy]
            given = {names[arm]: part * lottery.share for arm, part in lottery.mix.items()}
            return dict.fromkeys(names, 0.0) | {names[CONTROL]: 1 - lottery.share} | given
        if policy == "cpl" and self.question.decider == "lottery":
            share = self.estimate("treated_share").value
            return dict(zip(names, (1 - share, share), strict=True))
        shares = self.decisions.policy_estimator.shares_by_arm(self._assigned_by(policy))
        return dict(zip(names, shares.tolist(), strict=True))

    @property
    def same_harm_share(self) -> float:
        """The share that, treated at random, has this policy's harm bound (within any capacity)."""
        return self._lotteries["random_same_harm"].share

    @cached_property
    def feature_gain(self) -> Estimate:
        """The policy's lead over the lottery with the same harm bound, in any benefit and net of any cost."""
        estimator = self.decisions.policy_estimator
        lottery = self._lotteries["random_same_harm"]
        policy = estimator.for_policy(self.decisions.assigned).gain_and_harm
        arms = [(estimator.for_treatment(arm).gain_and_harm, part * lottery.share) for arm, part in lottery.mix.items()]
        return lead_over_lottery(policy, self.decisions.chance, arms, is_matched=not lottery.falls_short)

    @property
    def lottery_falls_short(self) -> bool:
        """Whether the lottery of `feature_gain` runs out of people before it reaches the policy's harm bound."""
        return self._lotteries["random_same_harm"].falls_short

    @property
    def features_help(self) -> str:
        """Whether `feature_gain` is beyond chance: help, worse or unclear."""
        return {YES: "help", NO: "worse", UNCLEAR: "unclear"}[self.answers.choosing_helps]

    @cached_property
    def share_of_the_models_gain(self) -> Estimate | None:
        """For one treatment, this policy's gain divided by the model's; None if the model is not shown to gain."""
        rows = self.decisions.policy_estimator.for_treatment(TREATED).gain_and_harm.gain
        by_model = self._models_decisions[f"cpl_{self.question.score}"].treat
        models_gain = rows.gain(by_model)
        if not models_gain.low > 0:
            return None
        share = rows.gain(self.treat).value / models_gain.value
        error = rows.gain(self.treat, share * by_model).times(1 / models_gain.value)  # by the delta method
        return Estimate(share, error.se, share + error.low, share + error.high)

    @cached_property
    def _models_decisions(self) -> dict[str, Decisions]:
        by_model = vars(self.question.deciding_by("model"))
        scores = (*MAIN_SCORES, self.question.score)
        return {f"cpl_{score}": self._decide_with(**by_model | {"score": score}) for score in scores}

    def _decide_with(self, **changes: Any) -> Decisions:
        question = replace(self.question, **changes)
        return self.decisions if question == self.question else decide(self.analysis, question)

    @cached_property
    def _lotteries(self) -> dict[str, Lottery]:
        return lotteries(self.decisions, self.estimate("harm").value)

    def _assigned_by(self, policy: str) -> Array:
        if policy == "your_rule" and self.given_rule:
            return self.given_rule.assigned
        return (self.decisions if policy == "cpl" else self._models_decisions[policy]).assigned

    @property
    def treatment_for_everyone(self) -> int:
        """The arm that the policy `treat_all` gives."""
        return self._lotteries["treat_all"].arm

    @cached_property
    def everyones_harm(self) -> EveryonesHarm:
        return EveryonesHarm(self.decisions, self.treatment_for_everyone)

    @cached_property
    def everyones_gain(self) -> Estimate:
        """The gain of treating everyone, in any benefit and less any cost."""
        measures = measure_everyone(self.decisions.policy_estimator, self.treatment_for_everyone)
        gain = measures[self.decisions.aim_measure]
        assert gain
        return gain

    @cached_property
    def answers(self) -> Answers:
        """Whether the treatment helps, whether everyone fits the budget, and whether choosing beats a lottery."""
        choosing_helps = UNCLEAR if self.question.decider == "lottery" else is_above_zero(self.feature_gain)
        return Answers(is_above_zero(self.everyones_gain), self.everyones_harm.fits, choosing_helps)

    @property
    def situation(self) -> Situation:
        return situation_of(self.answers, self.estimate(self.decisions.aim_measure), self.question)

    @cached_property
    def model_would_choose(self) -> bool:
        """Whether the model is shown to gain by choosing whom to treat, though this card, column or lottery is not."""
        if self.question.decider == "model" or self.situation in (Situation.CHOOSE, Situation.SWITCH):
            return False
        by_model = replace(self.question.deciding_by("model"), compare=None)
        return BaseResult(self.analysis, by_model).situation == Situation.CHOOSE

    @cached_property
    def matched_lottery(self) -> Measures:
        """The measures of the lottery with this policy's harm bound."""
        return self._lotteries["random_same_harm"].measure(self.decisions.policy_estimator)

    @cached_property
    def share_with_ties_broken(self) -> float | None:
        """The share that could be treated if ties were broken; None unless that is clearly more than now."""
        decisions = self.decisions
        waiting = decisions.scores[decisions.eligible & ~self.treat]
        if self.question.draws_lots or not 0 < len(np.unique(waiting)) <= 0.5 * len(waiting):
            return None
        now = self.estimate("treated_share").value
        then = self.analysis.held_out.share(self._decide_with(break_ties=True).treat).value
        return then if then - now > max(0.02, 0.1 * now) else None
