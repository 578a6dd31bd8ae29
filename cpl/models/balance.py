"""Learn-then-balance weights: the most even weights that make the selected rows match a reference on a few terms.

The K terms are called φ. A `basis` is (n, 1 + K): for each selected row a 1, then each term that varies, measured from
the reference mean in reference standard deviations. A `rule` is (1 + K,), and gives the weights max(basis @ rule, 0).
"""

import warnings
from dataclasses import dataclass
from itertools import product

import numpy as np

from cpl.core.inputs import Array

TOLERANCE = 0.1  # δₖ = TOLERANCE · sd(φₖ) / √n
_MOST_DOUBLINGS = 40


@dataclass(frozen=True)
class Balance:
    """Fitted balancing weights: a linear function of the terms φ, wherever that is positive."""

    intercept: float
    slopes: Array  # (K,)
    centre: Array  # (K,) the reference means of φ
    doublings: int  # how often δ had to be doubled before the program could be solved

    def linear(self, terms: Array) -> Array:
        """(n,) the rule's value for (n, K) terms. It may be negative."""
        total = np.full(len(terms), self.intercept)
        for column, centre, slope in zip(terms.T, self.centre, self.slopes, strict=True):
            total += slope * (column - centre)
        return total

    def calibration_weights(self, terms: Array) -> Array:
        return np.maximum(self.linear(terms), 0)

    def new_weights(self, terms: Array) -> Array:
        """A new person whom the rule puts at or below zero gets the mean weight, 1."""
        weights = self.linear(terms)
        return np.where(weights > 0, weights, 1.0)


def budget_threshold(scores: Array, gamma: Array, alpha: float, mass: Array) -> complex:
    """t̂, as the lowest score at which mean(γ̂·[s ≤ t]) passes α. The harm of people *below* it is balanced.

    If many share that score, t̂ is the next one. They are treated all or none, so weights that undercounted their harm
    would let the whole block through. A block with a share under 1 / √n moves the harm by no more than chance does.
    `scores` (which may have tie-breaks), the harm bounds `gamma` and the weights `mass` are each (n,).

    Examples
    --------
    >>> budget_threshold(np.arange(9.0), np.full(9, 0.5), 0.2, np.ones(9))
    3.0
    >>> budget_threshold(np.array([0.0, 1, 2, 3, 3, 3, 3, 7, 8]), np.full(9, 0.5), 0.2, np.ones(9))
    7.0
    """
    order = np.argsort(scores)
    harm_so_far = np.cumsum((gamma * mass)[order])
    is_over = harm_so_far > alpha * mass.sum()
    if not is_over.any():
        return np.inf
    first_over = scores[order[is_over.argmax()]]
    share_tied = np.average(scores == first_over, weights=mass)
    if share_tied <= 1 / np.sqrt(len(scores)):
        return first_over.item()
    higher = scores[scores > first_over]
    return higher.min().item() if len(higher) else np.inf


def balance(selected: Array, reference: Array, mass: Array) -> Balance:
    """Minimise ‖w‖² subject to w ≥ 0, mean(w) = 1 and |mean(w·φₖ) − reference mean of φₖ| ≤ δₖ.

    `selected` (n, K) and `reference` (m, K) hold φ, one row per person; `mass` (m,) weights the reference rows. If no
    weights meet the constraints, δ is doubled until some do.
    """
    centre = np.average(reference, axis=0, weights=mass)
    spread = np.sqrt(np.average((reference - centre) ** 2, axis=0, weights=mass))
    varies = spread > 1e-9 * np.maximum(np.abs(centre), 1)
    standardised = (selected - centre)[:, varies] / spread[varies]
    basis = np.column_stack([np.ones(len(selected)), standardised])

    delta = TOLERANCE / np.sqrt(len(reference))
    doublings = 0
    rule = None
    can_balance = len(selected) > 0 and varies.any()
    while can_balance and doublings < _MOST_DOUBLINGS:
        rule = _solve(basis, delta)
        if rule is not None:
            break
        delta = 2 * delta
        doublings += 1

    intercept = 1.0  # with no rule, every weight is 1
    slopes = np.zeros(len(centre))
    if rule is not None:
        intercept = float(rule[0])
        slopes[varies] = rule[1:] / spread[varies]
    return Balance(intercept, slopes, centre, doublings)


def _solve(basis: Array, delta: float) -> Array | None:
    """Solve for this tolerance, trying the quick solver first. None if no weights meet the constraints."""
    terms = basis[:, 1:]
    is_in_reach = (terms.min(axis=0) <= delta).all() and (terms.max(axis=0) >= -delta).all()
    if not is_in_reach:
        return None
    for solver in (solve_interior, solve_program):
        rule = solver(basis, delta)
        if rule is not None and _meets_constraints(basis, rule, delta):
            return rule
    return None


def solve_interior(basis: Array, delta: float) -> Array | None:
    """The paper's 3 × 3 problem, which is the solution whenever it gives no row a negative weight.

    Each constraint is slack, or tight on one side. The optimum is the best choice that meets them all.
    """
    moments = basis.T @ basis / len(basis)  # (1 + K, 1 + K)
    best_rule = None
    lowest_cost = np.inf
    for sides in product((0, -1, 1), repeat=basis.shape[1] - 1):
        rule = _tight_rule(moments, sides, delta)
        if rule is None:
            continue
        gaps = moments[1:] @ rule  # (K,) the weighted means of the terms
        cost = float(rule @ moments @ rule)  # the mean squared weight
        if (np.abs(gaps) <= delta * (1 + 1e-6)).all() and cost < lowest_cost:
            best_rule = rule
            lowest_cost = cost
    if best_rule is not None and (basis @ best_rule).min() >= 0:
        return best_rule
    return None


def _tight_rule(moments: Array, sides: tuple[int, ...], delta: float) -> Array | None:
    """The rule whose weights average 1 and put each term's gap at side·δ. A side of 0 leaves that term free.

    None if these equations have no clear solution.
    """
    tight = np.flatnonzero([1, *sides])
    goals = np.array([1, *(delta * side for side in sides)])
    system = moments[np.ix_(tight, tight)]
    if np.linalg.cond(system) > 1e10:
        return None
    rule = np.zeros(len(moments))
    rule[tight] = np.linalg.solve(system, goals[tight])
    return rule


def solve_program(basis: Array, delta: float) -> Array | None:
    """The full quadratic program. Its dual variables are the coefficients of the linear rule."""
    import cvxpy

    rows = len(basis)
    weights = cvxpy.Variable(rows, nonneg=True)
    gaps = basis[:, 1:].T @ weights
    mean_is_one = cvxpy.sum(weights) == rows
    upper_limits = gaps <= delta * rows
    lower_limits = -gaps <= delta * rows
    objective = cvxpy.Minimize(cvxpy.sum_squares(weights) / 2)
    problem = cvxpy.Problem(objective, [mean_is_one, upper_limits, lower_limits])
    # The caller's own check catches an inaccurate solution. cvxpy puts its warnings down to this module.
    warnings.filterwarnings("ignore", category=UserWarning, module=__name__)
    try:
        problem.solve(solver=cvxpy.CLARABEL)
    except cvxpy.SolverError:
        return None
    if weights.value is None:
        return None
    intercept = -np.asarray(mean_is_one.dual_value)
    slopes = np.asarray(lower_limits.dual_value) - np.asarray(upper_limits.dual_value)
    return np.append(intercept, slopes)


def _meets_constraints(basis: Array, rule: Array, delta: float) -> bool:
    weights = np.maximum(basis @ rule, 0)
    means = weights @ basis / len(basis)  # (1 + K,) the mean weight, then each term's gap
    mean_is_one = abs(means[0] - 1) < 1e-4
    return bool(mean_is_one and (np.abs(means[1:]) <= delta * 1.01).all())
