"""Harm and welfare of any policy, estimated on rows that it has not seen.

Each estimate is a mean, kept with each row's influence on it. Influences add and scale as the means do, so the error
of a difference or a ratio of two estimates comes from the same arithmetic.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from cpl.core.inputs import Array
from cpl.core.intervals import Estimate, Spread, clustered_spread, difference_interval, share_interval
from cpl.core.messages import InputError
from cpl.core.scores import treated_informs

_Measure = Literal["gain", "harm"]


class _Mean(NamedTuple):
    value: float
    influence: Array  # (n,) sums to zero; with independent rows, its sum of squares is the variance
    predicted: Array | float  # (n,) what the models expect each row to add; 0 if the estimate has no use for it


@dataclass(frozen=True)
class HeldOut:
    """Held-out rows. Each method takes `treat`, the policy's decision π (or chance of treating) for every row.

    By default the estimates are the paper's: means within each arm. With `adjusted`, they are means over all rows of
    dₜ = μ̂ₜ + [T = t]·(Y − μ̂ₜ) / P(T = t | x), which in a randomised trial are unbiased for any model, and less noisy.

    Examples
    --------
    The paper's study: 114 good outcomes among 416 treated, and 25 among 251 controls.

    >>> treatment = np.repeat([True, False], [416, 251])
    >>> outcome = np.repeat([1, 0, 1, 0], [114, 302, 25, 226])
    >>> rows = HeldOut(treatment, outcome, mu0=np.full(667, 0.1), mu1=np.full(667, 0.3), propensity=np.full(667, 2 / 3))
    >>> nobody = rows.welfare(np.zeros(667))
    >>> round(nobody.value, 4), round(nobody.se, 4)
    (0.0996, 0.0189)
    """

    treatment: Array  # (n,) booleans
    outcome: Array  # (n,) 1 is good
    mu0: Array  # (n,) predictions from a model that never saw the row
    mu1: Array
    propensity: Array  # (n,) the chance of treatment
    ratio: Array | None = None  # (n,) weights that carry the estimates to another population
    cluster: Array | None = None  # (n,) whole-number codes, for cluster-robust errors
    augmented: bool = False  # doubly robust forms of the paper's means, for observational data
    adjusted: bool = False
    cross_fitted: bool = False  # the rows trained each other's models, so a ranking's variance counts twice
    control: Array | None = None  # (n,) booleans; with several treatments, a row may be in neither of its two arms
    control_chance: Array | None = None  # (n,) by default 1 − propensity
    cost: Array | None = None  # (n,) of treating each row; gains are then net of it
    event_size: float | None = None  # about how far one row's outcome can move, if the gain is no difference of shares
    target_rows: float | None = None  # if `ratio` was learned from a sample of the target: its rows per unit of ratio

    def __getitem__(self, rows: Array) -> "HeldOut":
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows  # a mask would be searched once for each field
        parts: list[Any] = [getattr(self, field.name) for field in fields(self)]
        return HeldOut(*(part[rows] if np.ndim(part) else part for part in parts))

    @cached_property
    def has_both_arms(self) -> bool:
        return bool(self._mass[self.treatment].any() and self._mass[self._is_control].any())

    def share(self, treat: Array) -> Estimate:
        """The share of people treated."""
        value = float(self._mass @ treat / self._mass.sum())
        influence = self._everyone * (treat - value)
        return share_interval(value, self._spread([influence], [self._everyone], treat))

    def welfare(self, treat: Array) -> Estimate:
        """mean(Y·π | T = 1) + mean(Y·(1 − π) | T = 0): the share with a good outcome."""
        welfare = self._arm_means(treat, 1 - treat)
        influences = [welfare.influence, *self._from_the_ranking("gain", treat)]
        return share_interval(welfare.value, self._spread(influences, self._arm_weights, welfare.predicted))

    def gain(self, treat: Array, reference: Array | float = 0.0) -> Estimate:
        """Welfare less that of another policy (by default, treating nobody), paired row by row."""
        change = np.asarray(treat, dtype=float) - reference
        gain = self._gain(change)
        influences = [gain.influence, *self._from_the_ranking("gain", change)]
        one_event = np.abs(change).max() * (self.event_size or 1.0)
        spread = self._spread(influences, self._arm_weights, gain.predicted, one_event)
        return difference_interval(gain.value, spread, self._most_gain)

    def harm(self, treat: Array) -> Estimate:
        """An upper bound on harm: mean((1 − Y)·π·[treated informs] | T = 1) + mean(Y·π·[control informs] | T = 0)."""
        harm = self._harm(treat)
        influences = [harm.influence, *self._from_the_ranking("harm", treat)]
        return share_interval(harm.value, self._spread(influences, self._arm_weights, harm.predicted))

    def harm_if_unrelated(self, treat: Array) -> float:
        """mean(π·ψ), where ψ is the doubly robust score for μ₀(1 − μ₁): harm, were a person's outcomes independent."""
        good_if_untreated = self.mu0 + self._is_control * (self.outcome - self.mu0) / self._control_chance
        surprise_if_treated = self.treatment * (self.outcome - self.mu1) / self.propensity
        psi = good_if_untreated * (1 - self.mu1) - surprise_if_treated * self.mu0
        return float(self._everyone @ (treat * psi))

    def _gain(self, treat: Array) -> _Mean:
        """mean(π·G), where G is a row's gain, less any cost."""
        gain = self._arm_means(treat, -treat)
        if self.cost is None:
            return gain
        paid = treat * self.cost
        mean_paid = float(self._everyone @ paid)
        influence = gain.influence - self._everyone * (paid - mean_paid)
        return _Mean(gain.value - mean_paid, influence, gain.predicted - paid)

    def _harm(self, treat: Array) -> _Mean:
        """mean(π·H), where H is a row's harm bound."""
        return self._arm_means(treat * self._treated_informs, treat * ~self._treated_informs, count_bad=True)

    def _mean(self, measure: _Measure, treat: Array) -> _Mean:
        return self._gain(treat) if measure == "gain" else self._harm(treat)

    def _from_the_ranking(self, measure: _Measure, treat: Array) -> list[Array]:
        """Return the influences that cross-fitting counts twice: those on the covariance of π with the `measure`."""
        if not self.cross_fitted:
            return []
        above_average = treat - self._everyone @ treat
        of_everyone = (self._gain_of_all if measure == "gain" else self._harm_of_all).value
        return [self._mean(measure, above_average).influence - of_everyone * self._everyone * above_average]

    def _arm_means(self, on_treated: Array, on_control: Array, count_bad: bool = False) -> _Mean:
        """mean(Y·on_treated | T = 1) + mean(Y·on_control | T = 0). `count_bad` puts 1 − Y in the first."""
        w1, w0 = self._arm_weights
        of_treated, of_control = self._bad_if_treated if count_bad else self._good_if_treated, self._good_if_untreated
        predicted: Array | float = 0.0
        if self.target_rows is not None or (self.augmented and not self.adjusted):
            predicted = (1 - self.mu1 if count_bad else self.mu1) * on_treated + self.mu0 * on_control
        if self.adjusted:
            terms = [(self._everyone, of_treated * on_treated + of_control * on_control)]
        else:
            terms = [(w1, of_treated * on_treated), (w0, of_control * on_control)]
            if self.augmented:
                terms.append((self._everyone, predicted))
        means = [float(weights @ values) for weights, values in terms]
        first, *others = (weights * (values - mean) for (weights, values), mean in zip(terms, means, strict=True))
        return _Mean(sum(means), sum(others, first), predicted)

    def _evidence(self, outcome: Array, mu: Array, is_in_arm: Array, chance: Array) -> Array:
        """(n,) what `_arm_means` averages for one arm: dₜ if adjusted, Y − μ̂ₜ if augmented, and otherwise Y."""
        if self.adjusted:
            return mu + is_in_arm * (outcome - mu) / chance
        return outcome - mu if self.augmented else outcome

    def _spread(
        self, influences: list[Array], arm_weights: list[Array], predicted: Array | float, one_event: float = 1.0
    ) -> Spread:
        """`predicted` is as in `_Mean`, and `one_event` is how far one row's outcome can move that row's term."""
        resolution = one_event * max(float(weights @ weights) for weights in arm_weights)
        spread = Spread(float(np.linalg.norm(influences)), resolution)
        if self.cluster is not None:
            spread = clustered_spread(influences, self.cluster, arm_weights, resolution)
        if self.target_rows is None:
            return spread
        # Another sample of the target would have another mix of people, and so another mean of `predicted`.
        variance = self._everyone @ (predicted - self._everyone @ predicted) ** 2
        return spread._replace(se=float(np.sqrt(spread.se**2 + variance / (self.target_rows * self._mass.sum()))))

    @property
    def _is_control(self) -> Array:
        return ~self.treatment if self.control is None else self.control

    @property
    def _control_chance(self) -> Array:
        return 1 - self.propensity if self.control_chance is None else self.control_chance

    @property
    def _most_gain(self) -> float:
        return 1.0 if self.event_size is None else np.inf

    # No policy changes what follows, so it is computed once for all that are measured on these rows.

    @cached_property
    def _good_if_treated(self) -> Array:
        return self._evidence(self.outcome, self.mu1, self.treatment, self.propensity)

    @cached_property
    def _bad_if_treated(self) -> Array:
        return self._evidence(1.0 - self.outcome, 1 - self.mu1, self.treatment, self.propensity)

    @cached_property
    def _good_if_untreated(self) -> Array:
        return self._evidence(self.outcome, self.mu0, self._is_control, self._control_chance)

    @cached_property
    def _treated_informs(self) -> Array:
        return treated_informs(self.mu0, self.mu1)

    @cached_property
    def _gain_of_all(self) -> _Mean:
        return self._gain(np.ones(len(self.outcome)))

    @cached_property
    def _harm_of_all(self) -> _Mean:
        return self._harm(np.ones(len(self.outcome)))

    @cached_property
    def _mass(self) -> Array:
        return np.ones(len(self.outcome)) if self.ratio is None else self.ratio

    @cached_property
    def _everyone(self) -> Array:
        """(n,) weights that sum to 1 over all rows."""
        return self._mass / self._mass.sum()

    @cached_property
    def _arm_weights(self) -> list[Array]:
        """Two (n,) weights that sum to 1: over the treated rows, and over the controls."""
        if not self.has_both_arms:
            raise InputError("Harm and welfare need both treated and control rows; these rows have one arm only.")
        w1 = self._mass * self.treatment / self.propensity
        w0 = self._mass * self._is_control / self._control_chance
        return [w1 / w1.sum(), w0 / w0.sum()]


class GainAndHarm(NamedTuple):
    """The same rows twice: with the benefit as their outcome, and with the outcome on which harm is defined."""

    gain: HeldOut
    harm: HeldOut


def lead_over_lottery(
    policy: GainAndHarm, treat: Array, lottery: Sequence[tuple[GainAndHarm, float]], is_matched: bool = True
) -> Estimate:
    """Estimate a policy's gain over a `lottery`: for one or two treatments, the rows and the share c who get it.

    If the lottery `is_matched` to the policy's harm bound on the same rows, then c is itself an estimate. With G a
    row's gain and H its harm bound, c = mean(π·H) / mean(H) for one treatment, and the error is that of the mean of
    (π − c)·(G − H·mean(G) / mean(H)).
    """
    treat = np.asarray(treat, dtype=float)
    shares = [share for _, share in lottery]
    gains = [rows.gain._gain_of_all for rows, _ in lottery]
    harms = [rows.harm._harm_of_all for rows, _ in lottery]
    extra_gain = _less(policy.gain._gain(treat), gains, shares)
    extra_harm = _less(policy.harm._harm(treat), harms, shares)

    # With more harm to spend, a lottery of one treatment takes more people, and one of two moves them to the second.
    more_gain, more_harm = (np.diff([0, *(mean.value for mean in means)])[-1] for means in (gains, harms))
    gain_per_harm = more_gain / more_harm if is_matched and more_harm > 0 else 0.0
    lead = _less(extra_gain, [extra_harm], [gain_per_harm])

    rows = policy.gain
    influences = [lead.influence] * (2 if rows.cross_fitted else 1)
    one_event = np.abs(treat - sum(shares)).max() * max(rows.event_size or 1.0, abs(gain_per_harm) / 2)
    spread = rows._spread(influences, rows._arm_weights, lead.predicted, one_event)
    return difference_interval(extra_gain.value, spread, rows._most_gain)


def paired_differences(
    policy: GainAndHarm, treat: Array, other: GainAndHarm, other_treat: Array
) -> tuple[Estimate, Estimate]:
    """Estimate one policy's gain and harm bound, each less another's. Both are measured on the same rows."""
    treat, other_treat = np.asarray(treat, dtype=float), np.asarray(other_treat, dtype=float)

    def difference(rows: HeldOut, other_rows: HeldOut, measure: _Measure) -> Estimate:
        change = _less(rows._mean(measure, treat), [other_rows._mean(measure, other_treat)], [1.0])
        rankings = rows._from_the_ranking(measure, treat), other_rows._from_the_ranking(measure, other_treat)
        influences = [change.influence, *(ours - theirs for ours, theirs in zip(*rankings, strict=True))]
        one_event = float(change.influence.any()) * (rows.event_size or 1.0)
        spread = rows._spread(influences, rows._arm_weights, change.predicted, one_event)
        return difference_interval(change.value, spread, rows._most_gain)

    return difference(policy.gain, other.gain, "gain"), difference(policy.harm, other.harm, "harm")


def _less(mean: _Mean, others: Sequence[_Mean], factors: Sequence[float]) -> _Mean:
    """`mean`, less each of the `others` times its factor."""
    for other, factor in zip(others, factors, strict=True):
        mean = _Mean(
            mean.value - factor * other.value,
            mean.influence - factor * other.influence,
            mean.predicted - factor * other.predicted,
        )
    return mean
