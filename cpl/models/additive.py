"""A smooth logistic model of both arms at once, which learns how much to trust each feature.

Each feature has a linear term and, if it takes enough values, a smooth curve. Each term has one set of coefficients
per arm. Their prior is a mixture: the term is absent, or has one of several sizes and one of several patterns across
the arms (alike, opposite, one arm only, unrelated). The mixture's weights are learned from all terms together, so a
study in which features act alike in both arms pools the arms and shrinks the predicted benefit towards a constant.
The posterior is fitted by coordinate-wise variational Bayes on a quadratic approximation to the likelihood.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from cpl.core.inputs import Array
from cpl.models.predictors import Additive

WAVES = 6  # cosines per curve
KNOTS = 25
MOST_LINEAR, MOST_CURVES = 400, 40  # past these, only the most promising features get a term
SIZES = np.array([0.05, 0.08, 0.12, 0.2, 0.35, 0.6, 1.0, 2.0])  # prior spread of a term, in log-odds
PATTERNS = np.array(  # prior covariance of a coefficient in (control, treated)
    [[[1, 0.98], [0.98, 1]], [[1, -0.98], [-0.98, 1]], [[1, 0], [0, 0.01]], [[0.01, 0], [0, 1]], [[1, 0], [0, 1]]]
)
ABSENT_LINEAR, ABSENT_CURVE = 0.25, 0.9  # the chance, before any data, that a term does nothing
PRIOR_COUNT = 3.0  # how many terms' worth of evidence the starting mixture counts for
DECAY = 0.75  # how fast the prior spread falls from one cosine to the next
STEPS, SWEEPS = 4, 6  # quadratic approximations, and passes over the terms within each


@dataclass(frozen=True)
class _Curve:
    feature: int
    knots: Array
    basis: Array  # knots × waves

    def columns(self, features: Array) -> Array:
        position = np.interp(features[:, self.feature], self.knots, np.arange(len(self.knots)))
        below = np.minimum(position.astype(int), len(self.knots) - 2)
        return self.basis[below] + (position - below)[:, None] * np.diff(self.basis, axis=0)[below]


class SmoothLearner:
    """Builds the terms once, so that cross-validation can refit them cheaply on any rows."""

    def __init__(self, features: Array, treatment: Array, outcome: Array) -> None:
        self.treatment, self.outcome, self.width = treatment, outcome.astype(float), features.shape[1]
        varying = np.flatnonzero(features.std(axis=0) > 1e-9)
        linear = features[:, varying]
        centre, spread = linear.mean(axis=0), linear.std(axis=0)
        linear = (linear - centre) / spread
        kept = _best([self._promise(column[:, None]) for column in linear.T], MOST_LINEAR)
        self.used, self.centre, self.spread = varying[kept], centre[kept], spread[kept]
        curves = [curve for index in varying.tolist() if (curve := _curve(features[:20_000], index))]
        if len(curves) > MOST_CURVES:
            curves = [curves[k] for k in _best([self._promise(c.columns(features)) for c in curves], MOST_CURVES)]
        self.curves = curves
        self.design = np.hstack([np.ones((len(features), 1)), linear[:, kept], *(c.columns(features) for c in curves)])

    def _promise(self, columns: Array) -> float:
        """How strongly centred columns go with the outcome within each arm."""
        arms = [arm for arm in (self.treatment, ~self.treatment) if arm.any()]
        return sum(np.square((self.outcome[a] - self.outcome[a].mean()) @ columns[a]).sum() / a.sum() for a in arms)

    def fit(self, rows: Array) -> Array:
        """Posterior mean coefficients on these rows, one line per arm."""
        arms = [rows & ~self.treatment, rows & self.treatment]
        designs, outcomes = [self.design[arm] for arm in arms], [self.outcome[arm] for arm in arms]
        beta = np.zeros((2, self.design.shape[1]))
        beta[:, 0] = [logit((y.sum() + 0.5) / (len(y) + 1)) for y in outcomes]
        linear, curved = np.split(np.arange(1, self.design.shape[1]), [len(self.used)])
        layout = [(linear[:, None], ABSENT_LINEAR), (curved.reshape(-1, WAVES), ABSENT_CURVE)]
        kinds = [_Terms(columns, absent) for columns, absent in layout if len(columns)]
        for _ in range(STEPS):
            slopes, curvatures = [], []
            for design, y, coefficients in zip(designs, outcomes, beta, strict=True):
                chance = expit(design @ coefficients)
                scaled = design * np.sqrt(np.maximum(chance * (1 - chance), 0.02))[:, None]
                slopes.append(design.T @ (y - chance))
                curvatures.append(scaled.T @ scaled)
            gradient, hessian = np.array(slopes), np.array(curvatures)
            for terms in kinds:
                terms.prepare(hessian)
            for _ in range(SWEEPS):
                step = (gradient[:, 0] - 0.1 * beta[:, 0]) / (hessian[:, 0, 0] + 0.1)  # a wide prior on intercepts
                beta[:, 0] += step
                gradient -= hessian[:, 0] * step[:, None]
                for terms in kinds:
                    terms.sweep(beta, gradient, hessian)
        return beta

    def chances(self, beta: Array, rows: Array) -> Array:
        """Each row's chance of a good outcome in its own arm."""
        log_odds = self.design[rows] @ beta.T
        return expit(np.where(self.treatment[rows], log_odds[:, 1], log_odds[:, 0]))

    def predictor(self, coefficients: Array) -> Additive:
        slopes = np.zeros(self.width)
        slopes[self.used] = coefficients[1 : 1 + len(self.used)] / self.spread
        waves = coefficients[1 + len(self.used) :].reshape(-1, WAVES)
        return Additive(
            float(coefficients[0] - slopes[self.used] @ self.centre),
            slopes,
            np.array([curve.feature for curve in self.curves], dtype=np.int64),
            tuple(curve.knots for curve in self.curves),
            tuple(curve.basis @ own for curve, own in zip(self.curves, waves, strict=True)),
        )


class _Terms:
    """Terms of one kind, linear or curved, and the mixture prior that they share."""

    def __init__(self, columns: Array, absent: float) -> None:
        self.columns, self.size = columns, columns.shape[1]
        covariances = np.array([np.kron(size**2 * p, np.eye(self.size)) for size in SIZES for p in PATTERNS])
        self.precision, self.log_det = np.linalg.inv(covariances), np.linalg.slogdet(covariances)[1]
        self.prior_size = np.append(np.full(len(SIZES), (1 - absent) / len(SIZES)), absent)
        self.prior_pattern = np.full(len(PATTERNS), 1 / len(PATTERNS))
        self.size_weights, self.pattern_weights = self.prior_size, self.prior_pattern

    def prepare(self, hessian: Array) -> None:
        """Each term's posterior covariance and the cost of its complexity, under each part of the mixture."""
        size = self.size
        self.own = np.zeros((len(self.columns), 2 * size, 2 * size))
        for arm in (0, 1):
            place = slice(arm * size, (arm + 1) * size)
            self.own[:, place, place] = hessian[arm][self.columns[:, :, None], self.columns[:, None, :]]
        precision = self.own[:, None] + self.precision
        self.covariance = np.linalg.inv(precision)
        self.cost = 0.5 * (np.linalg.slogdet(precision)[1] + self.log_det)

    def sweep(self, beta: Array, gradient: Array, hessian: Array) -> None:
        """Update each term in turn, in place, then the mixture's weights."""
        log_prior = np.log(np.outer(self.size_weights[:-1], self.pattern_weights).ravel() / self.size_weights[-1])
        counts = np.zeros(len(log_prior))
        for term, first in enumerate(self.columns[:, 0]):
            place = slice(first, first + self.size)
            old = beta[:, place].ravel()
            pull = gradient[:, place].ravel() + self.own[term] @ old
            means = self.covariance[term] @ pull
            log_odds = 0.5 * (means @ pull) - self.cost[term] + log_prior
            top = max(log_odds.max(), 0.0)
            odds = np.exp(log_odds - top)
            belief = odds / (odds.sum() + np.exp(-top))
            step = (belief @ means - old).reshape(2, 1, self.size)
            beta[:, place] += step[:, 0]
            gradient -= (step @ hessian[:, place])[:, 0]
            counts += belief
        table = counts.reshape(len(SIZES), len(PATTERNS))
        sizes = np.append(table.sum(axis=1), max(len(self.columns) - counts.sum(), 0)) + PRIOR_COUNT * self.prior_size
        patterns = table.sum(axis=0) + PRIOR_COUNT * self.prior_pattern
        self.size_weights, self.pattern_weights = sizes / sizes.sum(), patterns / patterns.sum()


def _best(promise: list[float], most: int) -> Array:
    return np.sort(np.argsort(-np.array(promise), kind="stable")[:most])


def _curve(features: Array, index: int) -> _Curve | None:
    """Cosines of a feature's rank, less their linear part, with faster waves held closer to zero."""
    ordered, rows, waves = np.sort(features[:, index]), len(features), np.arange(1, WAVES + 1)
    knots = np.unique(ordered[np.linspace(0.005 * rows, 0.995 * (rows - 1), KNOTS).astype(int)])
    if len(knots) < 3:
        return None
    ranks = (np.searchsorted(ordered, knots) + np.searchsorted(ordered, knots, "right")) / (2 * rows)
    basis = np.sqrt(2) * np.cos(np.pi * np.outer(ranks, waves)) / np.maximum(waves - 1, 1) ** DECAY
    columns, line = _Curve(index, knots, basis).columns(features), features[:, index].clip(knots[0], knots[-1])
    slope = (line - line.mean()) @ columns / (line.var() * rows)
    return _Curve(index, knots, basis - columns.mean(axis=0) - np.outer(knots - line.mean(), slope))
