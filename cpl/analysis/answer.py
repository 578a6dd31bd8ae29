"""One question's answer on the held-out rows: who is treated, at what harm and gain, and beside what else."""

from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np

from cpl.analysis.decisions import Decisions, decide
from cpl.analysis.evaluation import Evaluation
from cpl.analysis.figures import Figure, three_figures
from cpl.analysis.hidden_bias import harm_under
from cpl.analysis.lotteries import Lottery, lotteries
from cpl.analysis.measures import (
    HarmRange,
    MeasuredPolicy,
    Measures,
    harm_range,
    harm_range_of_everyone,
    measure_decisions,
    measure_everyone,
    measure_lottery,
)
from cpl.analysis.outlook import BesideEveryone, Outlook, share_in_words
from cpl.analysis.verdict import Verdict, verdict_on
from cpl.core import Estimate
from cpl.core.arms import CONTROL
from cpl.core.estimates import lead_over_lottery
from cpl.core.inputs import Array
from cpl.files.wording import capitalised
from cpl.policy import ConformalPolicy
from cpl.policy.groups import by_group
from cpl.policy.promise import Promise, percent
from cpl.policy.question import Question

SCORE_NAMES = {
    "welfare": "Most benefit (welfare)",
    "power": "Most people (power)",
    "treated_arm": "Treated arm only",
    "control_arm": "Control arm only",
}
MAIN_SCORES = ("welfare", "power")


class Answer:
    """Everything is measured on held-out rows. `treat` and `assigned` have an entry for each of `analysis.rows`."""

    def __init__(self, analysis: Evaluation, question: Question) -> None:
        self.analysis = analysis
        self.question = question
        self.decisions = decide(analysis, question)
        self.treat = self.decisions.treat

    @property
    def assigned(self) -> Array:
        """Each row's arm, as its label."""
        return self.analysis.aim.labels_of(self.decisions.assigned)

    @cached_property
    def policy(self) -> ConformalPolicy:
        """The policy to take away, with this question's settings. With rotated folds, the first rotation's."""
        policy = self.analysis.policy.with_settings(**asdict(self.question))
        if self.verdict.kind == "no_benefit_shown":
            caution = f"As measured on its study, at α = {percent(self.question.alpha)}: {self.verdict.headline}"
            policy.fitted_ = replace(policy.fitted_, caution=caution)
        return policy

    @cached_property
    def promise(self) -> Promise:
        return self.analysis.policy.fitted_.promise(self.question, pooled=self.analysis.options.is_pooled)

    @cached_property
    def measures(self) -> Measures:
        return measure_decisions(self.decisions)

    def estimate(self, name: str) -> Estimate:
        """The policy's treated_share, harm, welfare or gain; and, where they apply, benefit_gain and net_gain."""
        estimate = self.measures[name]
        if estimate is None:
            raise KeyError(name)
        return estimate

    @property
    def recommendation(self) -> str:
        return f"Treat {self._whom_to_treat('people')}."

    def _whom_to_treat(self, people: str) -> str:
        if not self.treat.any():
            return "nobody"
        if self.treat.all():
            return "everyone"
        return f"{share_in_words(self.estimate('treated_share').value)} of {people}"

    @cached_property
    def verdict(self) -> Verdict:
        return verdict_on(self.beside_everyone)

    @cached_property
    def figures(self) -> list[Figure]:
        return three_figures(self.beside_everyone)

    @cached_property
    def beside_everyone(self) -> BesideEveryone:
        study, aim, strength = self.analysis.study, self.analysis.aim, self.question.hidden_bias
        arm = self._lotteries["treat_all"].arm
        confounded = harm_under(self.decisions, self.estimate("harm").value, strength) if strength > 1 else None
        return BesideEveryone(
            policy=self._outlook(self.measures, self.harm_range("cpl")),
            everyone=self._outlook(measure_everyone(self.decisions.gauge, arm), self.harm_range("treat_all")),
            question=self.question,
            whom=self._whom_to_treat(study.words.people),
            everyone_fits_the_budget=self._everyone_fits_the_budget(),
            everyones_treatment=aim.titles[arm] if aim.has_several_treatments else None,
            is_pooled=self.analysis.options.is_pooled,
            is_observational=self.analysis.design.kind == "estimated",
            harm_at_hidden_bias=confounded,
            words=study.words,
            units=self.analysis.units,
        )

    def harm_range(self, policy: str = "cpl") -> HarmRange:
        """Of one of `policies`."""
        gauge, has_benefit = self.analysis.gauge, self.analysis.aim.has_benefit
        if policy not in self._lotteries:
            readings = harm_range(gauge, self._decisions_of(policy).assigned, has_benefit)
            if self.analysis.aim.has_several_treatments:
                return readings
            # Only noise can put the least harm of treating some above that of treating all.
            return readings._replace(at_least=min(readings.at_least, self.harm_range("treat_all").at_least))
        lottery = self._lotteries[policy]
        by_arm = [harm_range_of_everyone(gauge, arm, has_benefit).times(part) for arm, part in lottery.mix.items()]
        return HarmRange(*map(sum, zip(*by_arm, strict=True))).times(lottery.share)

    @property
    def treat_all_harm(self) -> tuple[float, float]:
        """Estimates of the lower and the upper bound on the harm of treating everyone."""
        readings = self.harm_range("treat_all")
        return readings.at_least, readings.at_most

    @property
    def treat_all_risk(self) -> str:
        """`treat_all_harm` in words. The product no longer shows it; it stays for programs written for release 1.0."""
        lower, upper = self.treat_all_harm
        action = capitalised(self.beside_everyone.treating_everyone)
        return (
            f"{action} would make an estimated {100 * lower:.1f}–{100 * upper:.1f} in 100 {self.analysis.aim.people} "
            "worse off. It is a range because no study sees both outcomes of one person."
        )

    @cached_property
    def policies(self) -> dict[str, MeasuredPolicy]:
        """This policy, both main scores, and the references that ignore the features."""
        question, gauge = self.question, self.decisions.gauge
        policies = {"cpl": MeasuredPolicy(f"This policy: {SCORE_NAMES[question.score].lower()}", self.measures)}
        for score in MAIN_SCORES:
            name = f"cpl_{score}"
            measures = self.measures if score == question.score else measure_decisions(self._decisions_of(name))
            policies[name] = MeasuredPolicy(SCORE_NAMES[score], measures)
        for name, lottery in self._lotteries.items():
            policies[name] = MeasuredPolicy(lottery.title, measure_lottery(gauge, lottery.mix, lottery.share))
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
        return dict(zip(names, decisions.gauge.shares_by_arm(decisions.assigned).tolist(), strict=True))

    @property
    def same_harm_share(self) -> float:
        """The share that, treated at random, has this policy's harm bound (within any capacity). Public since 1.0."""
        return self._lotteries["random_same_harm"].share

    @cached_property
    def feature_gain(self) -> Estimate:
        """What is gained above the random policy with the same harm bound: in any benefit, and less any cost."""
        gauge = self.decisions.gauge
        lottery = self._lotteries["random_same_harm"]
        policy = gauge.for_policy(self.decisions.assigned).gain_and_harm
        tickets = [(gauge.for_treatment(arm).gain_and_harm, part * lottery.share) for arm, part in lottery.mix.items()]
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

    def _outlook(self, measures: Measures, readings: HarmRange) -> Outlook:
        share, gain, harm = (measures[name] for name in ("treated_share", self.analysis.units.gain_measure, "harm"))
        assert share and gain and harm
        return Outlook(share.value, gain, measures.get("net_gain"), harm, readings, measures["harm_among_treated"])

    def _everyone_fits_the_budget(self) -> bool:
        """By its estimated bound, in every group. A stronger promise or a Γ asks for more, so the rule must agree."""
        question, analysis = self.question, self.analysis
        if self.treat_all_harm[1] > question.alpha:
            return False
        asks_for_more = question.hidden_bias > 1 or question.guarantee != "average"
        if asks_for_more and (self.decisions.p_values > question.alpha).any():
            return False
        rows = analysis.gauge.for_treatment(self._lotteries["treat_all"].arm).harm
        groups = [rows[members] for _, members in by_group(analysis.people.group)] if analysis.design.groups else []
        return all(
            group.has_both_arms and group.harm(np.ones(len(group.outcome))).value <= question.alpha for group in groups
        )
