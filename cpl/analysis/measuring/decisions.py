"""Decide which arm each held-out row gets, for one question."""

from dataclasses import dataclass, replace

import numpy as np

from cpl.analysis.measuring.base_analysis import BaseAnalysis, in_large_block
from cpl.analysis.measuring.batches import limits_in_other_batches, limits_in_the_population
from cpl.analysis.measuring.estimator import PolicyEstimator
from cpl.cache import cached, cached_property
from cpl.core.inputs import Array
from cpl.policy.calibration.rule import Assessment, BatchLimits, Rule
from cpl.policy.random_streams import tie_breaks
from cpl.policy.ranking.order import CandidateRanking
from cpl.settings import Question


@dataclass(frozen=True)
class Decisions:
    """The decisions, with one rule and assessment per held-out part. Arrays follow `BaseAnalysis.rows`."""

    analysis: BaseAnalysis
    question: Question
    rules: list[Rule]
    assessments: list[Assessment]

    def __repr__(self) -> str:
        return f"<Decisions for {len(self.treat):,} held-out rows. For a table, call result.table('decisions').>"

    @cached_property
    def treat(self) -> Array:
        return np.concatenate(self._treat_by_part)

    @cached_property
    def chance(self) -> Array:
        """Each row's chance of being treated, which estimates use: 0 or 1, but for a lottery, whose draws add noise."""
        if self.question.decider != "lottery" or self.rules[0].needs_batch:
            return self.treat.astype(float)
        groups = self.analysis.design.group_codes
        return np.array([*map(self.deployed_rule.lottery_chance, groups), 0.0])[self.analysis.people.group]

    @cached_property
    def assigned(self) -> Array:
        """Each row's arm."""
        return np.concatenate(list(map(Assessment.assigned, self.assessments, self._treat_by_part)))

    @cached_property
    def ranking(self) -> CandidateRanking:
        return CandidateRanking.joined([part.ranking for part in self.assessments])

    @cached_property
    def scores(self) -> Array:
        return np.concatenate([part.scores for part in self.assessments])

    @cached_property
    def p_values(self) -> Array:
        return np.concatenate([part.p_values for part in self.assessments])

    @cached_property
    def eligible(self) -> Array:
        return np.concatenate([part.eligible for part in self.assessments])

    @cached_property
    def policy_estimator(self) -> PolicyEstimator:
        return self.analysis.policy_estimator.with_costs(self.rules[0].order.costs)

    @property
    def aim_measure(self) -> str:
        """The name of the measure that the policy maximises."""
        if any(self.rules[0].order.costs):
            return "net_gain"
        return self.analysis.units.gain_measure

    @cached_property
    def reasons(self) -> Array:
        """Each decision's position in `REASONS`."""
        return np.concatenate(list(map(Rule.reasons, self.rules, self.assessments, self._treat_by_part)))

    @cached_property
    def deployed_treat(self) -> Array:
        """Whom the deployed policy treats. Under cross-fitting it has seen these rows, so no estimate uses this."""
        rule, assessment = self._deployed
        return rule.decide(assessment, self.limits(rule, assessment, self.analysis.people.ratio))

    @property
    def deployed_rule(self) -> Rule:
        return self._deployed[0]

    @property
    def deployed_scores(self) -> Array:
        return self._deployed[1].scores

    @cached_property
    def as_deployed(self) -> Array | None:
        """`assigned`, but with the deployed policy deciding large blocks of ties; None if nothing changes."""
        is_tied = self.analysis.in_large_block
        if self.rules[0].order.reads_features and self.analysis.options.is_cross:  # it has ties of its own
            is_tied = in_large_block(self.deployed_scores)
        if is_tied is None or self.question.draws_lots:
            return None
        deployed = np.where(is_tied, self._deployed[1].assigned(self.deployed_treat), self.assigned)
        return None if np.array_equal(deployed, self.assigned) else deployed

    @cached_property
    def in_other_batches(self) -> list[Array]:
        """`assigned` at the lower and the higher cut-off that another batch could get by chance, if they matter."""
        if not self.rules[0].needs_batch:
            return []
        rule, batch = self._deployed if self.analysis.options.is_cross else (self.rules[0], self._assessment)
        # P-values compare across the folds' models, but scores do not. A capacity jumps only at a large block.
        people = batch if self.question.capacity is not None else self._assessment
        other_limits = limits_in_other_batches(rule, batch, self.analysis.people.ratio)
        return [people.assigned(rule.decide(people, limits)) for limits in other_limits]

    @property
    def alternatives(self) -> list[Array]:
        """Other decisions that the deployed policy may make in place of `assigned`. Intervals must cover them too."""
        return [*self.in_other_batches, *([] if self.as_deployed is None else [self.as_deployed])]

    def alpha_needed(self) -> Array:
        """For each row, the smallest α that treats it, capacity aside; infinite if none does."""
        if _uses_deployed_cut_off(self.analysis, self.question):
            rule, batch = self._deployed
            return rule.alpha_needed(self._assessment, batch)
        return np.concatenate(list(map(Rule.alpha_needed, self.rules, self.assessments)))

    def limits(self, rule: Rule, batch: Assessment, ratio: Array) -> BatchLimits:
        """Find a batch's limits, weighting its rows by `ratio` if the promise is about another population."""
        if rule.needs_batch and self.analysis.design.shifted:
            return limits_in_the_population(rule, batch, ratio)
        return rule.limits([batch])

    def at(self, alpha: float) -> "Decisions":
        """The decisions at another α, reusing the p-values unless they depend on it."""
        rules = [rule.at(alpha) for rule in self.rules]
        are_stale = rules[0].calibration_set.depends_on_alpha(self.question)
        assessments = _assess(self.analysis, rules) if are_stale else self.assessments
        return Decisions(self.analysis, rules[0].question, rules, assessments)

    @property
    def _assessment(self) -> Assessment:
        """All the parts' assessments as one. It is a copy, so it is not kept."""
        return Assessment.joined(self.assessments)

    @cached_property
    def _deployed(self) -> tuple[Rule, Assessment]:
        """The deployed policy's rule, and its assessment of the held-out rows as one batch."""
        policy, question = self.analysis.policy, self.question

        def calibrate() -> tuple[Rule, Assessment]:
            rule = Rule(policy.fitted_.calibration_set, question)
            return rule, policy.assess(rule, self.analysis.deployed_people)

        if policy.fitted_.calibration_set.depends_on_alpha(question):
            return calibrate()
        keep = 1 if self.analysis.is_large else 3
        rule, assessment = cached(self.analysis.deployed_calibrations, replace(question, alpha=0.5), calibrate, keep)
        return rule.at(question.alpha), assessment

    @cached_property
    def _treat_by_part(self) -> list[Array]:
        if _uses_deployed_cut_off(self.analysis, self.question):
            limits = [self.limits(*self._deployed, self.analysis.people.ratio)] * len(self.rules)
        else:
            ratios = [part.people.ratio for part in self.analysis.parts]
            limits = list(map(self.limits, self.rules, self.assessments, ratios))
        return list(map(Rule.decide, self.rules, self.assessments, limits))


def decide(analysis: BaseAnalysis, question: Question) -> Decisions:
    question = replace(question, compare=None)  # it changes no decision
    if analysis.policy.fitted_.calibration_set.depends_on_alpha(question):
        return Decisions(analysis, question, *_calibrate(analysis, question))
    at_any_alpha = replace(question, alpha=0.5)
    keep = 4 if analysis.is_large else 8  # a page needs up to four at each α
    rules, assessments = cached(analysis.calibrations, at_any_alpha, lambda: _calibrate(analysis, question), keep)
    return Decisions(analysis, rules[0].question, rules, assessments).at(question.alpha)


def _calibrate(analysis: BaseAnalysis, question: Question) -> tuple[list[Rule], list[Assessment]]:
    calibration_sets = [part.calibration_set for part in analysis.parts]
    if _uses_deployed_cut_off(analysis, question):
        all_rows = analysis.policy.fitted_.calibration_set
        calibration_sets = [all_rows.for_fold(number) for number in range(len(analysis.parts))]
    rules = [Rule(rows, question) for rows in calibration_sets]
    return rules, _assess(analysis, rules)


def _uses_deployed_cut_off(analysis: BaseAnalysis, question: Question) -> bool:
    """Whether every fold keeps its own ranks but takes the deployed policy's cut-off.

    Under `among_treated`, a few calibration rows can move the cut-off from nobody to everyone, so cut-offs set without
    each fold would describe a different policy.
    """
    return analysis.options.is_cross and question.guarantee == "among_treated"


def _assess(analysis: BaseAnalysis, rules: list[Rule]) -> list[Assessment]:
    assessments = []
    start = 0  # each rotation of a split is a batch of its own, while cross-fitting's folds follow each other
    for part, rule in zip(analysis.parts, rules, strict=True):
        draws = tie_breaks(analysis.policy.seed_, len(part.rows), start) if rule.question.draws_lots else None
        assessments.append(rule.assess(part.people, draws))
        if analysis.options.is_cross:
            start += len(part.rows)
    return assessments
