"""Calibrate each group: select the rows that count, and weight them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cpl import core
from cpl.core.confounding import WorstCaseCalibration, weight_bounds
from cpl.core.inputs import Array
from cpl.models.balance import Balance, balance, budget_threshold
from cpl.policy.calibration.calibration_set import THINNING, CalibrationSet
from cpl.policy.calibration.clustered import clustered_bounds
from cpl.policy.design.survey import as_if_in_the_informative_arm
from cpl.policy.random_streams import tie_breaks
from cpl.policy.ranking.order import CandidateRanking
from cpl.policy.ranking.people import People
from cpl.settings import Question


@dataclass(frozen=True)
class GroupRule:
    rows: Array  # (m,) the positions in the calibration set of the rows that count
    weights: Array  # (m,)
    calibration: core.Calibration
    balance: Balance | None = None  # if the weights are estimated
    threshold: complex = np.inf  # t̂, below which a score's harm is balanced
    chance_scale: float = 1.0  # a weight times this is a density ratio over a chance
    bounds: Array | None = None  # under `confident` with clusters, the bound on harm at each count k(s)


@dataclass(frozen=True)
class ScoresAndWeights:
    """People's scores, harm bounds and weights under one order. Each array is (n,)."""

    sort_key: Array  # the score, with tie-breaks if they are on
    gamma: Array
    weights: Array  # before any balancing
    ratio: Array

    @classmethod
    def of(cls, people: People, ranking: CandidateRanking, sort_key: Array) -> "ScoresAndWeights":
        return cls(sort_key, ranking.gamma, people.weights(ranking), people.ratio)

    def __getitem__(self, rows: Array) -> "ScoresAndWeights":
        return ScoresAndWeights(self.sort_key[rows], self.gamma[rows], self.weights[rows], self.ratio[rows])

    def balancing_terms(self, threshold: complex) -> Array:
        """(n, 2) φ = (γ̂·[s < t̂], w̃)."""
        return np.column_stack([self.gamma * (self.sort_key < threshold), self.weights])


def calibrate_groups(
    calibration_set: CalibrationSet, question: Question, largest_weight: float
) -> dict[int, GroupRule]:
    """Calibrate each group that has rows in the calibration set."""
    people = calibration_set.people
    ranking = calibration_set.ranking(question)
    selected = calibration_set.arm == ranking.informative_arm
    scored = ScoresAndWeights.of(people, ranking, calibration_set.sort_keys(ranking.score, question))
    rules = {}
    for group, members in by_group(np.where(calibration_set.in_use, people.group, -1)):
        rows = members[selected[members]]
        solution, chance_scale = None, 1.0
        threshold: complex = np.inf
        if question.guarantee != "average":
            rows = rows[core.thin(scored.weights[rows], largest_weight, calibration_set.draws[rows, THINNING])]
            weights = np.ones(len(rows))
        elif calibration_set.balanced:
            population, mass = _target_in(group, calibration_set, question) or (scored[members], people.ratio[members])
            threshold = budget_threshold(population.sort_key, population.gamma, question.alpha, mass)
            terms = scored[rows].balancing_terms(threshold)
            reference = population.balancing_terms(threshold)
            if calibration_set.is_survey and len(rows):
                reference = as_if_in_the_informative_arm(reference, mass, scored.weights[rows])
            solution = balance(terms, reference, mass)
            weights = solution.calibration_weights(terms)
            chance_scale = float(people.ratio[members].sum() / (weights.sum() or 1.0))
        else:
            weights = scored.weights[rows]
        harmed = calibration_set.possibly_harmed[rows]
        if question.hidden_bias > 1:
            lower, upper = confounded_weights(chance_scale * weights, scored.ratio[rows], question.hidden_bias)
            calibration: core.Calibration = WorstCaseCalibration(scored.sort_key[rows], harmed, lower, upper)
        else:
            calibration = core.Calibration(scored.sort_key[rows], harmed, weights)
        bounds = None
        if question.guarantee == "confident" and calibration_set.cluster is not None:
            bounds = clustered_bounds(scored.sort_key[rows], harmed, calibration_set.cluster[rows], question.confidence)
        rules[group] = GroupRule(rows, weights, calibration, solution, threshold, chance_scale, bounds)
    return rules


def confounded_weights(weights: Array, ratio: Array, hidden_bias: float) -> tuple[Array, Array]:
    """The bounds of (n,) weights that are a density `ratio` over a chance. Hidden bias affects only the chance.

    A ratio that is not known is taken as tiny, which gives the widest bounds.
    """
    ratio = np.fmax(ratio, 1e-12)
    lower, upper = weight_bounds(weights / ratio, hidden_bias)
    return lower * ratio, upper * ratio


def by_group(groups: Array) -> Iterator[tuple[int, Array]]:
    """From (n,) codes, each group's code and the positions of its rows. Code −1 is left out."""
    by_code = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[by_code])) + 1
    for rows in np.split(by_code, starts):
        if len(rows) and groups[rows[0]] >= 0:
            yield int(groups[rows[0]]), rows


def _target_in(
    group: int, calibration_set: CalibrationSet, question: Question
) -> tuple[ScoresAndWeights, Array] | None:
    """The target population's people in this group, if it has any, and how much each counts."""
    if calibration_set.target is None:
        return None
    members = calibration_set.target[calibration_set.target.group == group]
    if not len(members):
        return None
    ranking = calibration_set.order(question).rank(members)
    sort_key = ranking.score
    if question.draws_lots:
        sort_key = core.with_tie_breaks(sort_key, tie_breaks(seed=0, people=len(members)))  # any even spread will do
    return ScoresAndWeights.of(members, ranking, sort_key), np.ones(len(members))
