"""Learn-then-balance weights: the most even weights that make the selected rows match a reference on a few terms."""

import warnings
from dataclasses import dataclass
from itertools import product

import numpy as np

from cpl.core.inputs import Array

TOLERANCE = 0.1  # δₖ = TOLERANCE · sd(φₖ) / √n
_MOST_DOUBLINGS = 40


@dataclass(frozen=True)
class Balance:
    """The solution as a rule that is linear in (1, φ) where it is positive."""

    intercept: float
    slopes: Array
    centre: Array  # the reference means of φ
    tolerance: Array  # δ, after any widening
    doublings: int  # how often δ had to be doubled before the program could be solved

    def linear(self, terms: Array) -> Array:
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


def budget_threshold(scores: Array, gamma: Array, alpha: float, mass: Array) -> float:
    """t̂, as the lowest score at which mean(γ̂·[s ≤ t]) passes α. People *below* it are within the budget."""
    order = np.argsort(scores)
    over = np.cumsum((gamma * mass)[order]) > alpha * mass.sum()
    return float(scores[order[over.argmax()]]) if over.any() else np.inf


def balance(selected: Array, reference: Array, mass: Array) -> Balance:
    """Minimise ‖w‖² subject to w ≥ 0, mean(w) = 1 and |mean(w·φₖ) − reference mean of φₖ| ≤ δₖ.

    `selected` and `reference` hold φ, one row per person; `mass` weights the reference rows. If no weights meet the
    constraints, δ is doubled until some do.
    """
    centre = np.average(reference, axis=0, weights=mass)
    spread = np.sqrt(np.average((reference - centre) ** 2, axis=0, weights=mass))
    varies = spread > 1e-9 * np.maximum(np.abs(centre), 1)
    basis = np.column_stack([np.ones(len(selected)), (selected - centre)[:, varies] / spread[varies]])
    delta, doublings, rule = TOLERANCE / np.sqrt(len(reference)), 0, None
    while len(selected) and varies.any() and doublings < _MOST_DOUBLINGS:
        reachable = (basis[:, 1:].min(axis=0) <= delta).all() and (basis[:, 1:].max(axis=0) >= -delta).all()
        solutions = (solve(basis, delta) for solve in (solve_interior, solve_program) if reachable)
        rule = next((found for found in solutions if found is not None and _meets(basis, found, delta)), None)
        if rule is not None:
            break
        delta, doublings = 2 * delta, doublings + 1
    slopes = np.zeros(len(centre))
    if rule is not None:
        slopes[varies] = rule[1:] / spread[varies]
    return Balance(1.0 if rule is None else float(rule[0]), slopes, centre, delta * spread, doublings)


def solve_interior(basis: Array, delta: float) -> Array | None:
    """The paper's 3 × 3 problem, which is the solution whenever it gives no row a negative weight.

    Each constraint is slack, or tight on one side. The optimum is the best choice that meets them all.
    """
    moments, best, lowest = basis.T @ basis / len(basis), None, np.inf
    for sides in product((0, -1, 1), repeat=basis.shape[1] - 1):
        tight, goal = np.flatnonzero([1, *sides]), np.array([1, *(delta * side for side in sides)])
        system = moments[np.ix_(tight, tight)]
        if np.linalg.cond(system) > 1e10:
            continue
        rule = np.zeros(basis.shape[1])
        rule[tight] = np.linalg.solve(system, goal[tight])
        if (np.abs(moments[1:] @ rule) <= delta * (1 + 1e-6)).all() and rule @ moments @ rule < lowest:
            best, lowest = rule, float(rule @ moments @ rule)
    return best if best is not None and (basis @ best).min() >= 0 else None


def solve_program(basis: Array, delta: float) -> Array | None:
    """The full quadratic program. Its dual variables are the coefficients of the linear rule."""
    import cvxpy

    rows = len(basis)
    weights = cvxpy.Variable(rows, nonneg=True)
    gaps = basis[:, 1:].T @ weights
    total, above, below = cvxpy.sum(weights) == rows, gaps <= delta * rows, -gaps <= delta * rows
    problem = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum_squares(weights) / 2), [total, above, below])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # an inaccurate solution is caught by the caller's own check
            problem.solve(solver=cvxpy.CLARABEL)
    except cvxpy.SolverError:
        return None
    if weights.value is None:
        return None
    return np.append(-np.asarray(total.dual_value), np.asarray(below.dual_value) - np.asarray(above.dual_value))


def _meets(basis: Array, rule: Array, delta: float) -> bool:
    means = np.maximum(basis @ rule, 0) @ basis / len(basis)
    return bool(abs(means[0] - 1) < 1e-4 and (np.abs(means[1:]) <= delta * 1.01).all())
