"""The calibration of one group: which of its rows count, and with what weights."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cpl import core
from cpl.core.confounding import WorstCaseCalibration, weight_bounds
from cpl.core.inputs import Array
from cpl.models.balance import Balance, balance, budget_threshold
from cpl.policy.choice import Choice
from cpl.policy.evidence import THINNING, Evidence
from cpl.policy.folds import tie_breaks
from cpl.policy.people import People
from cpl.policy.question import Question
from cpl.policy.survey import as_if_in_the_informative_arm


@dataclass(frozen=True)
class GroupRule:
    rows: Array  # (m,) the places in the evidence of the rows that count
    weights: Array  # (m,)
    calibration: core.Calibration
    balance: Balance | None = None  # if the weights are estimated
    threshold: complex = np.inf  # t̂, below which a score's harm is balanced
    chance_scale: float = 1.0  # a weight times this is a density ratio over a chance


@dataclass(frozen=True)
class Scored:
    """People as one score sees them. Each array is (n,)."""

    order: Array  # the score, with tie-breaks if they are on
    gamma: Array
    weights: Array  # before any balancing
    ratio: Array

    @classmethod
    def of(cls, people: People, choice: Choice, order: Array) -> "Scored":
        return cls(order, choice.gamma, people.weights(choice), people.ratio)

    def __getitem__(self, rows: Array) -> "Scored":
        return Scored(self.order[rows], self.gamma[rows], self.weights[rows], self.ratio[rows])

    def balancing_terms(self, threshold: complex) -> Array:
        """(n, 2) φ = (γ̂·[s < t̂], w̃)."""
        return np.column_stack([self.gamma * (self.order < threshold), self.weights])


def calibrate_groups(evidence: Evidence, question: Question, largest_weight: float) -> dict[int, GroupRule]:
    """The calibration of each group that has rows in the evidence."""
    people = evidence.people
    choice = evidence.choice(question)
    selected = evidence.arm == choice.informative_arm
    scored = Scored.of(people, choice, evidence.order(choice.score, question))
    rules = {}
    for group, members in by_group(people.group):
        rows = members[selected[members]]
        solution, chance_scale = None, 1.0
        threshold: complex = np.inf
        if question.guarantee != "average":
            rows = rows[core.thin(scored.weights[rows], largest_weight, evidence.draws[rows, THINNING])]
            weights = np.ones(len(rows))
        elif evidence.balanced:
            population, mass = _target_in(group, evidence, question) or (scored[members], people.ratio[members])
            threshold = budget_threshold(population.order, population.gamma, question.alpha, mass)
            terms = scored[rows].balancing_terms(threshold)
            reference = population.balancing_terms(threshold)
            if evidence.is_survey and len(rows):
                reference = as_if_in_the_informative_arm(reference, mass, scored.weights[rows])
            solution = balance(terms, reference, mass)
            weights = solution.calibration_weights(terms)
            chance_scale = float(people.ratio[members].sum() / (weights.sum() or 1.0))
        else:
            weights = scored.weights[rows]
        harmed = evidence.possibly_harmed[rows]
        if question.hidden_bias > 1:
            lower, upper = confounded_weights(chance_scale * weights, scored.ratio[rows], question.hidden_bias)
            calibration: core.Calibration = WorstCaseCalibration(scored.order[rows], harmed, lower, upper)
        else:
            calibration = core.Calibration(scored.order[rows], harmed, weights)
        rules[group] = GroupRule(rows, weights, calibration, solution, threshold, chance_scale)
    return rules


def confounded_weights(weights: Array, ratio: Array, hidden_bias: float) -> tuple[Array, Array]:
    """The bounds of (n,) weights that are a density `ratio` over a chance. Only the chance is in doubt.

    A ratio that is not known is taken as tiny, which gives the widest bounds.
    """
    ratio = np.fmax(ratio, 1e-12)
    lower, upper = weight_bounds(weights / ratio, hidden_bias)
    return lower * ratio, upper * ratio


def by_group(groups: Array) -> Iterator[tuple[int, Array]]:
    """From (n,) codes, each group's code and the places of its rows. Code −1 is left out."""
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[order])) + 1
    for rows in np.split(order, starts):
        if len(rows) and groups[rows[0]] >= 0:
            yield int(groups[rows[0]]), rows


def _target_in(group: int, evidence: Evidence, question: Question) -> tuple[Scored, Array] | None:
    """The target population's people in this group, if it has any, and how much each counts."""
    if evidence.target is None:
        return None
    members = evidence.target[evidence.target.group == group]
    if not len(members):
        return None
    choice = evidence.chooser(question).choose(members)
    order = choice.score
    if question.break_ties:
        order = core.with_tie_breaks(order, tie_breaks(seed=0, people=len(members)))  # any even spread will do
    return Scored.of(members, choice, order), np.ones(len(members))
