"""The calibrated rule: one answer to one `Question`, from one calibration fold."""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaincinv

from cpl import core
from cpl.core.inputs import Array
from cpl.decision.people import Evidence, People
from cpl.decision.question import Question
from cpl.models.balance import Balance, balance, budget_threshold


@dataclass(frozen=True)
class Assessment:
    """What the rule makes of each person alone, before anything that depends on the batch."""

    order: Array  # the score, with tie-breaks if they are on
    eligible: Array
    group: Array
    p_values: Array
    counts: Array  # k(s), for the promises that thin

    @property
    def scores(self) -> Array:
        return self.order.real


@dataclass(frozen=True)
class BatchLimits:
    """All that one person's decision needs to know about the rest of the batch."""

    p_value: dict[int, float]  # per group, for among_treated
    order: complex | None  # for a capacity


@dataclass(frozen=True)
class GroupRule:
    """The calibration of one group."""

    rows: Array  # the calibration rows that count
    weights: Array
    calibration: core.Calibration
    balance: Balance | None = None
    threshold: float = np.inf  # t̂


class Rule:
    def __init__(self, evidence: Evidence, question: Question) -> None:
        question.check_weights(evidence.balanced)
        self.evidence, self.question = evidence, question
        arms = {"control_arm": [0], "treated_arm": [1]}.get(question.score, [0, 1])
        self.largest_weight = float(evidence.largest_weights[arms].max())
        ranking = evidence.people.rank(question.score)
        self.selected = core.select(evidence.treatment, ranking.use_treated, ~ranking.use_treated)
        self.selected &= evidence.people.group >= 0
        order = core.with_tie_breaks(ranking.score, evidence.draws[:, 0]) if question.break_ties else ranking.score
        weights = evidence.people.weights(ranking)
        self.groups = {
            group: self._calibrate(group, rows, order, weights) for group, rows in by_group(evidence.people.group)
        }

    def at(self, alpha: float) -> "Rule":
        """The same rule at another α. Unless weights are balanced, its assessments stay valid."""
        question = replace(self.question, alpha=alpha)
        if self.evidence.balanced:
            return Rule(self.evidence, question)
        rule = copy(self)
        rule.question = question
        return rule

    def assess(self, people: People, draws: Array | None = None) -> Assessment:
        """Scores and p-values. `draws` are the people's uniform tie-breaks, needed only with `break_ties`."""
        question, ranking = self.question, people.rank(self.question.score)
        order = ranking.score
        if question.break_ties:
            if draws is None:
                raise ValueError("Breaking ties needs one draw per person.")
            order = core.with_tie_breaks(order, draws)
        weights = np.nan_to_num(people.weights(ranking), nan=self.largest_weight)
        p_values, counts = np.ones(len(people)), np.full(len(people), len(self.selected))
        for group, rows in by_group(people.group):
            if (own := self.groups.get(group)) is None:
                continue
            if question.guarantee == "average":
                if own.balance:
                    weights[rows] = own.balance.new_weights(self.terms(people[rows], own.threshold))
                p_values[rows] = own.calibration.p_values(order[rows], weights[rows])
            elif question.guarantee == "among_treated":
                p_values[rows] = np.where(ranking.eligible[rows], own.calibration.p_values(order[rows]), 1)
            else:
                counts[rows] = own.calibration.count(order[rows])
                p_values[rows] = _upper_bound(counts[rows], own.calibration.rows, question.confidence)
        return Assessment(order, ranking.eligible, people.group, p_values, counts)

    def passes(self, assessment: Assessment) -> Array:
        """Who would be treated, were it not for the rest of the batch."""
        question = self.question
        if question.guarantee != "confident":
            return assessment.eligible & (assessment.p_values <= question.alpha)
        passes = np.zeros(len(assessment.group), dtype=bool)
        for group, rows in by_group(assessment.group):
            if own := self.groups.get(group):
                limit = core.confident_limit(own.calibration.rows, question.alpha, question.confidence)
                passes[rows] = assessment.counts[rows] <= limit
        return assessment.eligible & passes

    @property
    def needs_batch(self) -> bool:
        return self.question.guarantee == "among_treated" or self.question.capacity is not None

    def limits(self, batch: Iterable[Assessment]) -> BatchLimits:
        """Look over a whole batch, given in pieces, keeping one number for each person who passes."""
        among_treated, capacity = self.question.guarantee == "among_treated", self.question.capacity
        kept: dict[int, list[Array]] = {}
        sizes: dict[int, int] = {}
        for piece in batch if self.needs_batch else ():
            passes = self.passes(piece)
            for group, rows in by_group(piece.group if among_treated else np.zeros_like(piece.group)):
                sizes[group] = sizes.get(group, 0) + len(rows)
                kept.setdefault(group, []).append(
                    (piece.p_values if among_treated else piece.order)[rows[passes[rows]]]
                )
        if capacity is not None and kept:
            return BatchLimits({}, core.capacity_cutoff(np.concatenate(kept.pop(0)), capacity, sizes[0]))
        alpha = self.question.alpha
        return BatchLimits({g: core.bh_cutoff(np.concatenate(kept.pop(g)), alpha, sizes[g]) for g in sizes}, None)

    def decide(self, assessment: Assessment, limits: BatchLimits | None = None) -> Array:
        """Who is treated. Without `limits`, these people are the whole batch."""
        limits, treat = limits or self.limits([assessment]), self.passes(assessment)
        for group, rows in by_group(assessment.group) if limits.p_value else ():
            treat[rows] &= assessment.p_values[rows] <= limits.p_value[group]
        return treat if limits.order is None else treat & (assessment.order < limits.order)

    def alpha_needed(self, assessment: Assessment) -> Array:
        """For each person, the smallest α that treats them, capacity aside; infinite if none does."""
        needed = assessment.p_values.copy()
        for _, rows in by_group(assessment.group) if self.question.guarantee == "among_treated" else ():
            needed[rows] = core.bh_adjusted(needed[rows])
        return np.where(assessment.eligible & (needed < 1), needed, np.inf)

    def rows_short(self, group: int) -> tuple[int, int]:
        """How many calibration rows count in a group, and the fewest with which anyone there could be treated."""
        question, own = self.question, self.groups.get(group)
        rows = 0 if own is None else len(own.rows)
        if question.guarantee == "confident":
            return rows, int(np.ceil(np.log1p(-question.confidence) / np.log1p(-question.alpha)))
        weights = np.ones(1) if own is None or not own.weights.any() else own.weights
        lightest = 1.0 if self.evidence.balanced else float(weights[weights > 0].min() / weights.mean())
        return rows, core.rows_needed(question.alpha, lightest)

    def too_few_rows(self) -> str | None:
        """Advice, if no group has enough calibration rows for this α."""
        rows, needed = max((self.rows_short(group) for group in self.groups or [0]), key=lambda pair: pair[0] / pair[1])
        if rows >= needed:
            return None
        return (
            f"Nobody can be treated at alpha = {self.question.alpha:g}: {rows:,} calibration rows count, and at least "
            f"{needed:,} are needed. Raise alpha or add rows."
        )

    def terms(self, people: People, threshold: float) -> Array:
        """φ = (γ̂·[s within the budget], w̃)."""
        ranking = people.rank(self.question.score)
        return np.column_stack([people.gamma * (ranking.score < threshold), people.weights(ranking)])

    def _calibrate(self, group: int, members: Array, order: Array, weights: Array) -> GroupRule:
        evidence, question = self.evidence, self.question
        rows = members[self.selected[members]]
        solution, threshold = None, np.inf
        if question.guarantee != "average":
            rows = rows[core.thin(weights[rows], self.largest_weight, evidence.draws[rows, 1])]
            used = np.ones(len(rows))
        elif evidence.balanced:
            reference = evidence.people[members]
            mass = reference.ratio
            if evidence.target is not None and (inside := evidence.target.group == group).any():
                reference, mass = evidence.target[inside], np.ones(inside.sum())
            threshold = budget_threshold(reference.rank(question.score).score, reference.gamma, question.alpha, mass)
            terms = self.terms(evidence.people[rows], threshold)
            solution = balance(terms, self.terms(reference, threshold), mass)
            used = solution.calibration_weights(terms)
        else:
            used = weights[rows]
        calibration = core.Calibration(order[rows], evidence.possibly_harmed[rows], used)
        return GroupRule(rows, used, calibration, solution, threshold)


def by_group(groups: Array) -> Iterator[tuple[int, Array]]:
    """Each group's code and rows, leaving out code −1."""
    order = np.argsort(groups, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        if len(rows) and groups[rows[0]] >= 0:
            yield int(groups[rows[0]]), rows


def _upper_bound(counts: Array, rows: int, confidence: float) -> Array:
    """The smallest α at which the binomial test passes, so that "treat when p ≤ α" reads the same for `confident`."""
    levels, which = np.unique(counts, return_inverse=True)
    return np.where(levels < rows, betaincinv(levels + 1, np.maximum(rows - levels, 1), confidence), 1.0)[which]
