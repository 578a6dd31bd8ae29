"""A smooth model of all arms at once, which learns how much to trust each feature.

Each feature has a linear term and, if it takes enough values, a smooth curve. Each term has one set of coefficients
per arm. Their prior is a mixture: the term is absent, or has one of several sizes and one of several patterns across
the arms (alike, opposite, one arm only, unrelated). The mixture's weights are learned from all terms together, so a
study in which features act alike in both arms pools the arms and shrinks the predicted benefit towards a constant.
The posterior is fitted by coordinate-wise variational Bayes on a quadratic approximation to the likelihood, which is
logistic for a yes-or-no outcome and normal for a number.

In the shapes below, the design has P columns: a 1, then the linear terms, then WAVES columns for each curve. An axis of
length K is the arm, control first. A `component` is one size and one pattern of the mixture.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from cpl.core.arms import CONTROL, in_arm
from cpl.core.inputs import Array
from cpl.models.predictors import Additive
from cpl.models.weights import Weights, among, smoothed_mean, total_weight, weighted

WAVES = 6  # cosines per curve
KNOTS = 25
MOST_LINEAR = 400  # past this, only the most promising features get a linear term
MOST_CURVES = 40  # the same for curves
SIZES = np.array([0.05, 0.08, 0.12, 0.2, 0.35, 0.6, 1.0, 2.0])  # prior spread of a term, in log-odds
NUMBER_SPREAD = 2.0  # a number is scaled to this standard deviation, at which the sizes suit it as they do log-odds
MOST_ARMS_WITH_OWN_PATTERN = 5
ABSENT_LINEAR = 0.25  # the chance, before any data, that a linear term does nothing
ABSENT_CURVE = 0.9  # the same for a curve
PRIOR_COUNT = 3.0  # how many terms' worth of data the starting mixture counts for
INTERCEPT_PRECISION = 0.1  # a wide prior
LEAST_VARIANCE = 0.02  # of a row's outcome; it keeps steps short where chances are near 0 or 1
DECAY = 0.75  # how fast the prior spread falls from one cosine to the next
SHAPING_ROWS = 20_000  # a curve's knots and basis come from at most this many rows
STEPS = 4  # quadratic approximations
SWEEPS = 6  # passes over the terms within each
BLOCK_ROWS = 8_192  # the design is built this many rows at a time, so that it is never held twice
MOST_CELLS_WHOLE = 8_000_000  # an arm's design is weighted in such blocks too, if it is larger than this


@dataclass(frozen=True)
class _Curve:
    """One feature's waves, which run straight from knot to knot and level beyond the ends."""

    feature: int  # its column among the features
    knots: Array  # (knots,) values of the feature, ascending
    basis: Array  # (knots, WAVES) each wave's height at each knot

    def columns(self, features: Array) -> Array:
        """(n, WAVES) the waves' heights for (n, features) rows."""
        position = np.interp(features[:, self.feature], self.knots, np.arange(len(self.knots)))
        knot_below = np.minimum(position.astype(int), len(self.knots) - 2)
        past_knot = position - knot_below  # from 0 to 1
        rises = np.diff(self.basis, axis=0)
        return self.basis[knot_below] + past_knot[:, None] * rises[knot_below]


class SmoothLearner:
    """Builds the terms once, so that cross-validation can refit them cheaply on any rows.

    `features` is (n, features), of numbers, and `arm` holds (n,) codes below `arms`. The (n,) `outcome` is true for
    good, or is a number with mean 0 and standard deviation 1. A row with a weight of 2 counts as two rows.
    """

    def __init__(self, features: Array, arm: Array, outcome: Array, arms: int = 2, weights: Weights = None) -> None:
        self.arm = arm
        self.weights = weights
        self.members = [arm == code for code in range(arms)]
        self.is_number = outcome.dtype.kind == "f"
        self.scale = NUMBER_SPREAD if self.is_number else 1.0
        self.outcome = self.scale * outcome
        self.feature_count = features.shape[1]

        varying = np.flatnonzero(features.std(axis=0) > 1e-9)
        candidates = features[:, varying]
        centre = candidates.mean(axis=0) if weights is None else weights @ candidates / weights.sum()
        spread = candidates.std(axis=0)
        candidates = (candidates - centre) / spread
        strengths = [self._strength(column[:, None]) for column in candidates.T]
        del candidates
        kept = _strongest(strengths, MOST_LINEAR)
        # (linear terms,) each one's column among the features, and that column's mean and standard deviation
        self.linear_features = varying[kept]
        self.centre = centre[kept]
        self.spread = spread[kept]

        self.curves = self._choose_curves(features, varying)
        self.width = 1 + len(kept) + WAVES * len(self.curves)  # P
        self.designs = [self._design(features, np.flatnonzero(members)) for members in self.members]  # of each arm

    def fit(self, rows: Array, steps: int = STEPS) -> Array:
        """(K, P) posterior mean coefficients, from the rows that the (n,) mask `rows` marks."""
        designs = self._designs_of(rows)
        outcomes = [self.outcome[rows & members] for members in self.members]
        weights = [among(self.weights, rows & members) for members in self.members]
        beta = np.zeros((len(designs), self.width))
        for arm, outcome in enumerate(outcomes):
            mean = smoothed_mean(outcome, weights[arm], 0.0 if self.is_number else 0.5)
            beta[arm, 0] = mean if self.is_number else logit(mean)
        families = self._term_families()
        approximate = _normal_likelihood if self.is_number else _logistic_likelihood
        for _ in range(steps):
            gradient, hessian = approximate(designs, outcomes, weights, beta)
            for terms in families:
                terms.prepare(hessian)
            for _ in range(SWEEPS):
                _update_intercepts(beta, gradient, hessian)
                for terms in families:
                    terms.sweep(beta, gradient, hessian)
        return beta

    def fitted_values(self, beta: Array, rows: Array) -> Array:
        """For each of `rows`, the predicted outcome in the arm that it was in. `beta` is from `fit`."""
        arm = self.arm[rows]
        design = np.empty((len(arm), self.width))
        for code, of_arm in enumerate(self._designs_of(rows)):
            design[arm == code] = of_arm
        total = in_arm(design @ beta.T, arm)
        return total / self.scale if self.is_number else expit(total)

    def predictor(self, coefficients: Array) -> Additive:
        """One arm's (P,) coefficients, as a model of the features in their own units."""
        coefficients = coefficients / self.scale
        first_wave = 1 + len(self.linear_features)
        slopes = np.zeros(self.feature_count)
        slopes[self.linear_features] = coefficients[1:first_wave] / self.spread
        intercept = float(coefficients[0] - slopes[self.linear_features] @ self.centre)
        amplitudes = coefficients[first_wave:].reshape(-1, WAVES)  # (curves, WAVES)
        heights = [curve.basis @ amplitudes[index] for index, curve in enumerate(self.curves)]
        return Additive(
            intercept,
            slopes,
            curved=np.array([curve.feature for curve in self.curves], dtype=np.int64),
            knots=tuple(curve.knots for curve in self.curves),
            heights=tuple(heights),
            link="identity" if self.is_number else "logistic",
        )

    def _design(self, features: Array, rows: Array) -> Array:
        """(m, P) the design of the rows at these (m,) positions."""
        design = np.empty((len(rows), self.width))
        for start in range(0, len(rows), BLOCK_ROWS):
            block = features[rows[start : start + BLOCK_ROWS]]
            linear = (block[:, self.linear_features] - self.centre) / self.spread
            waves = [curve.columns(block) for curve in self.curves]
            np.concatenate([np.ones((len(block), 1)), linear, *waves], axis=1, out=design[start : start + BLOCK_ROWS])
        return design

    def _designs_of(self, rows: Array) -> list[Array]:
        """Each arm's design, for the rows that the (n,) mask marks. If that is all of them, nothing is copied."""
        if rows.all():
            return self.designs
        return [design[rows[members]] for design, members in zip(self.designs, self.members, strict=True)]

    def _choose_curves(self, features: Array, varying: Array) -> list[_Curve]:
        """A curve for each of the columns `varying` that takes enough values, or for the strongest of them."""
        attempts = [_curve(features[:SHAPING_ROWS], feature) for feature in varying.tolist()]
        curves = [curve for curve in attempts if curve is not None]
        if len(curves) <= MOST_CURVES:
            return curves
        strengths = [self._strength(curve.columns(features)) for curve in curves]
        return [curves[index] for index in _strongest(strengths, MOST_CURVES)]

    def _strength(self, columns: Array) -> float:
        """How strongly a term's centred (n, width) columns go with the outcome within each arm."""
        strength = 0.0
        for members in self.members:
            if members.any():
                outcome, weights = self.outcome[members], among(self.weights, members)
                residuals = weighted(outcome - np.average(outcome, weights=weights), weights)
                strength += np.square(residuals @ columns[members]).sum() / total_weight(weights, len(outcome))
        return strength

    def _term_families(self) -> list["_Terms"]:
        """The linear terms and the curves, each with its starting mixture. A family with no terms is left out."""
        first_wave = 1 + len(self.linear_features)
        linear_columns = np.arange(1, first_wave)[:, None]
        curve_columns = np.arange(first_wave, self.width).reshape(-1, WAVES)
        patterns = _patterns(len(self.members))
        families = [(linear_columns, ABSENT_LINEAR), (curve_columns, ABSENT_CURVE)]
        return [_Terms(columns, absent, patterns) for columns, absent in families if len(columns)]


class _Terms:
    """Terms of one kind, linear or curved, and the mixture prior that they share.

    A term takes `width` adjacent columns of the design, so it has K·width coefficients, the control arm's first.
    """

    def __init__(self, columns: Array, absent: float, patterns: Array) -> None:
        self.arms = patterns.shape[1]
        self.columns = columns  # (terms, width) each term's columns in the design
        self.width = columns.shape[1]
        identity = np.eye(self.width)
        # (components, K·width, K·width)
        covariances = np.array([np.kron(size**2 * pattern, identity) for size in SIZES for pattern in patterns])
        self.prior_precision = np.linalg.inv(covariances)
        self.prior_log_determinant = np.linalg.slogdet(covariances).logabsdet  # (components,)

        present = np.full(len(SIZES), (1 - absent) / len(SIZES))
        self.starting_size_weights = np.append(present, absent)  # (sizes + 1,) the last is for an absent term
        self.starting_pattern_weights = np.full(len(patterns), 1 / len(patterns))  # (patterns,)
        self.size_weights = self.starting_size_weights
        self.pattern_weights = self.starting_pattern_weights

    def prepare(self, hessian: Array) -> None:
        """Compute each term's posterior covariance and the cost of its complexity, under each component."""
        width = self.width
        size = self.arms * width
        self.term_hessians = np.zeros((len(self.columns), size, size))  # each term's block of the Hessian
        for arm in range(self.arms):
            block = slice(arm * width, (arm + 1) * width)
            self.term_hessians[:, block, block] = hessian[arm][self.columns[:, :, None], self.columns[:, None, :]]
        precision = self.term_hessians[:, None] + self.prior_precision  # (terms, components, K·width, K·width)
        self.covariance = np.linalg.inv(precision)
        log_determinant = np.linalg.slogdet(precision).logabsdet
        self.cost = 0.5 * (log_determinant + self.prior_log_determinant)  # (terms, components)

    def sweep(self, beta: Array, gradient: Array, hessian: Array) -> None:
        """Update each term in turn, changing `beta` and `gradient` in place, and then the mixture's weights."""
        component_weights = np.outer(self.size_weights[:-1], self.pattern_weights).ravel()
        prior_log_odds = np.log(component_weights / self.size_weights[-1])  # (components,) against being absent
        counts = np.zeros(len(prior_log_odds))  # (components,) the expected number of terms in each
        for term, first_column in enumerate(self.columns[:, 0]):
            columns = slice(first_column, first_column + self.width)
            current = beta[:, columns].ravel()  # (K·width,)
            pull = gradient[:, columns].ravel() + self.term_hessians[term] @ current  # the gradient, were the term 0
            means = self.covariance[term] @ pull  # (components, K·width) the posterior mean under each
            log_odds = 0.5 * (means @ pull) - self.cost[term] + prior_log_odds
            belief = _chances_against_absent(log_odds)
            step = (belief @ means - current).reshape(self.arms, 1, self.width)
            beta[:, columns] += step[:, 0]
            gradient -= (step @ hessian[:, columns])[:, 0]
            counts += belief
        self._update_mixture(counts)

    def _update_mixture(self, counts: Array) -> None:
        """Weigh sizes and patterns by the (components,) counts of terms, smoothed towards the starting mixture."""
        by_size_and_pattern = counts.reshape(len(SIZES), -1)
        absent_count = max(len(self.columns) - counts.sum(), 0)
        size_counts = np.append(by_size_and_pattern.sum(axis=1), absent_count)
        size_counts += PRIOR_COUNT * self.starting_size_weights
        pattern_counts = by_size_and_pattern.sum(axis=0)
        pattern_counts += PRIOR_COUNT * self.starting_pattern_weights
        self.size_weights = size_counts / size_counts.sum()
        self.pattern_weights = pattern_counts / pattern_counts.sum()


def _patterns(arms: int) -> Array:
    """(patterns, K, K) prior covariances of a coefficient across the arms."""
    is_control = np.arange(arms) == CONTROL
    unrelated = np.eye(arms)

    def alike_in(signs: Array) -> Array:
        """The arms move together, each by its sign. One whose sign is 0 hardly moves."""
        covariance = 0.98 * np.outer(signs, signs)
        np.fill_diagonal(covariance, np.where(signs, 1, 0.01))
        return covariance

    alike = alike_in(np.ones(arms))
    opposite = alike_in(np.where(is_control, 1, -1))
    patterns = [alike, opposite, alike_in(is_control), alike_in(~is_control), unrelated]
    if arms > 2:
        patterns.append((alike + unrelated) / 2)
    if 2 < arms <= MOST_ARMS_WITH_OWN_PATTERN:
        patterns += [alike_in(one_treatment) for one_treatment in unrelated[CONTROL + 1 :]]
    return np.array(patterns)


def _normal_likelihood(
    designs: list[Array], outcomes: list[Array], weights: list[Weights], beta: Array
) -> tuple[Array, Array]:
    """Like `_logistic_likelihood`, for a number. Its variance is that of the residuals so far."""
    residuals = [outcome - design @ slopes for design, outcome, slopes in zip(designs, outcomes, beta, strict=True)]
    of_all = None if weights[CONTROL] is None else np.concatenate([own for own in weights if own is not None])
    variance = max(float(np.average(np.concatenate(residuals) ** 2, weights=of_all)), 0.01 * NUMBER_SPREAD**2)
    arms = list(zip(designs, residuals, weights, strict=True))
    gradients = [design.T @ weighted(residual, weight) for design, residual, weight in arms]
    hessians = [
        design.T @ design if weight is None else _weighted_squares(design, weight) for design, _, weight in arms
    ]
    return np.array(gradients) / variance, np.array(hessians) / variance


def _logistic_likelihood(
    designs: list[Array], outcomes: list[Array], weights: list[Weights], beta: Array
) -> tuple[Array, Array]:
    """The log-likelihood's (K, P) gradient and its (K, P, P) negative Hessian at `beta`, from each arm's rows."""
    gradients = []
    hessians = []
    for design, outcome, weight, coefficients in zip(designs, outcomes, weights, beta, strict=True):
        chance = expit(design @ coefficients)
        least = LEAST_VARIANCE
        if weight is not None:  # a weighted sample can hold many events of a far rarer kind than that allows for
            rate = smoothed_mean(outcome, weight, 0.5)
            least = min(least, 2 * rate * (1 - rate))
        variance = np.maximum(chance * (1 - chance), least)
        gradients.append(design.T @ weighted(outcome - chance, weight))
        hessians.append(_weighted_squares(design, weighted(variance, weight)))
    return np.array(gradients), np.array(hessians)


def _weighted_squares(design: Array, weights: Array) -> Array:
    """(P, P) Σ wᵢ·xᵢxᵢᵀ over the rows xᵢ of the (n, P) design."""
    total = np.zeros((design.shape[1],) * 2)
    size = BLOCK_ROWS if design.size > MOST_CELLS_WHOLE else MOST_CELLS_WHOLE
    for start in range(0, len(design), size):
        block = design[start : start + size] * np.sqrt(weights[start : start + size])[:, None]
        total += block.T @ block
    return total


def _update_intercepts(beta: Array, gradient: Array, hessian: Array) -> None:
    """One Newton step for each arm's intercept, changing `beta` and `gradient` in place."""
    pull = gradient[:, 0] - INTERCEPT_PRECISION * beta[:, 0]
    step = pull / (hessian[:, 0, 0] + INTERCEPT_PRECISION)  # (K,)
    beta[:, 0] += step
    gradient -= hessian[:, 0] * step[:, None]


def _chances_against_absent(log_odds: Array) -> Array:
    """Turn each component's log-odds against an absent term into its chance. The remainder is that of absence."""
    largest = max(log_odds.max(), 0.0)  # taken out, so that exp cannot overflow
    odds = np.exp(log_odds - largest)
    return odds / (odds.sum() + np.exp(-largest))


def _strongest(strengths: list[float], most: int) -> Array:
    """The positions of the `most` largest strengths, in their original order."""
    strongest_first = np.argsort(-np.array(strengths), kind="stable")
    return np.sort(strongest_first[:most])


def _curve(features: Array, feature: int) -> _Curve | None:
    """Cosines of a feature's rank, with faster waves held closer to zero. None if it takes too few values."""
    rows = len(features)
    ordered = np.sort(features[:, feature])
    knot_rows = np.linspace(0.005 * rows, 0.995 * (rows - 1), KNOTS).astype(int)
    knots = np.unique(ordered[knot_rows])
    if len(knots) < 3:
        return None
    rows_below = np.searchsorted(ordered, knots)
    rows_at_or_below = np.searchsorted(ordered, knots, "right")
    ranks = (rows_below + rows_at_or_below) / (2 * rows)  # (knots,) from 0 to 1
    frequencies = np.arange(1, WAVES + 1)
    cosines = np.sqrt(2) * np.cos(np.pi * np.outer(ranks, frequencies))
    damping = np.maximum(frequencies - 1, 1) ** DECAY
    return _without_linear_part(_Curve(feature, knots, cosines / damping), features)


def _without_linear_part(curve: _Curve, features: Array) -> _Curve:
    """Take each wave's mean and slope out of it, as the intercept and the linear term already hold those."""
    columns = curve.columns(features)
    values = features[:, curve.feature].clip(curve.knots[0], curve.knots[-1])
    slopes = (values - values.mean()) @ columns / (values.var() * len(values))  # (WAVES,)
    linear_part = np.outer(curve.knots - values.mean(), slopes)
    return _Curve(curve.feature, curve.knots, curve.basis - columns.mean(axis=0) - linear_part)
