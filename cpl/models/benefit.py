"""Models of a benefit that is separate from the outcome: a number, or another yes-or-no column.

Where most people have one value, as most customers spend nothing, the model has two parts: the chance of any other
value, times its distance from the usual one. Each part can be learned even where their product is mostly noise.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpl.core.inputs import Array
from cpl.models.effort import Effort
from cpl.models.learners import fit_numbers, fit_outcomes
from cpl.models.outcomes import OutcomeModels
from cpl.models.predictors import DECIMALS
from cpl.models.weights import Weights, among, rows_worth

USUAL_SHARE = 0.5  # the model has two parts if this share of people has one value
EVENTS_PER_LEAF = 10
FEWEST_AMOUNTS = 300  # per arm; fewer are left to the automatic model, which pools the arms


@dataclass(frozen=True)
class BenefitModels:
    usual: float  # the value that most people have, or 0 if there is none
    departure: OutcomeModels | None  # the chance of another value
    amount: OutcomeModels  # how far from `usual` that value lies, standardised
    centre: float  # the mean and the standard deviation of those amounts
    scale: float
    lowest: float  # the range of those amounts; no prediction lies outside it
    highest: float

    @property
    def description(self) -> str:
        if self.departure is None:
            return self.amount.description
        if self.lowest == self.highest:
            return self.departure.description
        return f"Its chance: {self.departure.description} Its size: {self.amount.description}"

    def predict(self, features: Array) -> Array:
        """(n, K) the expected benefit in each arm, from the recipe's (n, width) matrix."""
        standardised = self.amount.levels(features).round(DECIMALS)
        amounts = np.clip(self.centre + self.scale * standardised, self.lowest, self.highest)
        if self.departure is None:
            return amounts
        chances = self.departure.levels(features).clip(0, 1).round(DECIMALS)
        return self.usual + chances * amounts


def fit_benefit(
    model: Any,
    features: Array,
    arm: Array,
    benefit: Array,
    seed: int,
    arms: int,
    effort: Effort,
    weights: Weights = None,
) -> BenefitModels:
    """Fit on (n, width) `features`, (n,) `arm` codes and the (n,) `benefit`, of which more is better."""
    usual = usual_value(benefit, weights)
    departure = None
    amounts = benefit
    if usual is not None and (benefit != usual).any():
        departs = benefit != usual
        for_rare_events = replace(effort, smallest_leaf=int(EVENTS_PER_LEAF / departs.mean()))
        departure = fit_outcomes(model, features, arm, departs, seed, arms, for_rare_events, weights)
        features, arm, amounts = features[departs], arm[departs], benefit[departs] - usual
        weights = among(weights, departs)
        if rows_worth(weights, len(amounts)) < FEWEST_AMOUNTS * arms:
            model, amounts = "auto", _without_extremes(amounts, weights)
    if not isinstance(model, str):
        model = "auto"  # the user's classifier cannot predict a number

    lowest, highest = float(amounts.min()), float(amounts.max())
    centre, scale = lowest, 1.0
    if lowest < highest:
        centre = float(np.average(amounts, weights=weights))
        scale = float(np.sqrt(np.average((amounts - centre) ** 2, weights=weights)))
    amount = fit_numbers(model, features, arm, (amounts - centre) / scale, seed, arms, effort, weights)
    return BenefitModels(usual or 0.0, departure, amount, centre, scale, lowest, highest)


def usual_value(benefit: Array, weights: Weights = None) -> float | None:
    """The value that at least half of the (n,) `benefit` has, if there is one."""
    values = np.unique(benefit)
    counts = np.bincount(np.searchsorted(values, benefit), weights)
    return float(values[counts.argmax()]) if counts.max() >= USUAL_SHARE * counts.sum() else None


def _without_extremes(amounts: Array, weights: Weights) -> Array:
    """Clip the tails but keep the mean. Among few rows, one huge amount would pass for a feature's effect."""
    clipped = amounts.clip(*np.quantile(amounts, [0.05, 0.95]))
    lost = np.average(amounts, weights=weights) - np.average(clipped, weights=weights)
    return clipped + lost if np.ptp(amounts) else amounts
