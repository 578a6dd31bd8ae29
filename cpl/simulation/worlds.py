"""The worlds of the paper's appendix "Simulation details". In the formulas x[1] is the paper's x₁.

A world has three parts: how its (n, 20) features are drawn, its chances of a good outcome (μ₀, μ₁), each (n,), and,
if it can be observational, its (n,) log-odds of treatment. Single letters are the paper's.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy import cos, exp, pi, sin
from scipy.special import expit

from cpl.core import harm_upper
from cpl.core.inputs import Array, as_choice, as_share
from cpl.core.messages import InputError

FEATURES = 20
Columns = dict[int, Array]  # each (n,) feature by its number, from 1


@dataclass(frozen=True)
class Sample:
    """Simulated people, with the truth about each."""

    features: Array  # (n, features shown) what the learner sees
    mu0: Array  # (n,) the chance of a good outcome if untreated
    mu1: Array  # (n,) the same if treated
    propensity: Array  # (n,) the chance of being treated
    treatment: Array  # (n,) true if treated
    outcome: Array  # (n,) true if the outcome was good

    def true_harm(self, treat: Array) -> float:
        """The share harmed by these decisions. Outcomes are coupled for the worst case, so harm has chance γ(x)."""
        return float(np.mean(treat * harm_upper(self.mu0, self.mu1)))

    def true_gain(self, treat: Array) -> float:
        """Welfare above that of treating nobody."""
        return float(np.mean(treat * (self.mu1 - self.mu0)))

    def frame(self) -> pd.DataFrame:
        names = [f"x{number}" for number in range(1, self.features.shape[1] + 1)]
        return pd.DataFrame(self.features, columns=names)


@dataclass(frozen=True)
class World:
    """One world. `q` matters in ``arms`` only, and `beta` in ``robustness``, which is always observational."""

    name: str
    observational: bool = False
    q: float = 0.5
    beta: float = 3.4

    def __post_init__(self) -> None:
        as_choice("world", self.name, WORLDS)
        as_share("q", self.q, closed=True)
        if not np.isfinite(self.beta):
            raise InputError(f"beta must be a finite number; got {self.beta!r}.")
        if self.observational and _SPECS[self.name].log_odds is None:
            raise InputError(f"The paper gives {self.name} no propensity. Run it randomised, or pick another world.")

    @property
    def alpha(self) -> float:
        """The harm budget that the paper uses here."""
        return _SPECS[self.name].alpha

    @property
    def confounded(self) -> bool:
        return self.observational or self.name == "robustness"

    def draw(self, rows: int, rng: np.random.Generator) -> Sample:
        spec = _SPECS[self.name]
        features = np.asfortranarray(spec.features(rng, rows))
        x = _columns(features)
        mu0, mu1 = spec.outcomes(x, self)
        propensity = np.full(rows, 0.5)
        if self.confounded and spec.log_odds:
            propensity = expit(spec.log_odds(x, self))
        treatment = rng.random(rows) < propensity
        luck = rng.random(rows)  # one draw decides both outcomes, in opposite directions: the worst case
        outcome = np.where(treatment, luck > 1 - mu1, luck < mu0)
        return Sample(features[:, : spec.shown], mu0, mu1, propensity, treatment, outcome)


def subgroup(features: Array) -> Array:
    """(n,) the group, 1 to 3, of each person in the ``subgroups`` world."""
    x = _columns(features)
    return np.select([x[1] > 0.5, x[2] <= 0.5], [1, 2], default=3)


def true_terms(features: Array) -> Array:
    """(n, 8) the terms on which a logistic model counts as correct in the ``robustness`` world."""
    x = _columns(features)
    return np.column_stack([x[1] > 0.5, x[3] > 0.5, x[5] > 0.5, *_hidden_groups(x), x[7], x[8]])


def _columns(features: Array) -> Columns:
    return dict(enumerate(features.T, start=1))


def _normal(rng: np.random.Generator, rows: int) -> Array:
    return rng.standard_normal((rows, FEATURES))


def _correlated(rng: np.random.Generator, rows: int) -> Array:
    """Standard normal features, each pair with a correlation of 0.5."""
    independent = _normal(rng, rows)
    shared = rng.standard_normal((rows, 1))
    return np.sqrt(0.5) * (independent + shared)


def _uniform(rng: np.random.Generator, rows: int) -> Array:
    return rng.random((rows, FEATURES))


def _linear(x: Columns, first: int, slopes: list[float]) -> Array:
    """Σ slope·x over consecutive features, from x[first] on."""
    terms = [slope * x[number] for number, slope in enumerate(slopes, start=first)]
    return np.sum(terms, axis=0)


def _setting1(x: Columns, world: World) -> tuple[Array, Array]:
    mu1 = expit(_linear(x, 1, [0.0835, 0.097, 0.0885, 0.0575, 0.0675]) + 1)
    mu0 = 1 - 0.8 * mu1 - 0.2 * expit(-_linear(x, 4, [0.87, 0.58, 0.675, 0.54, 0.57]))
    return mu0.clip(0.05, 0.95), mu1.clip(0.05, 0.95)


def _setting2(x: Columns, world: World) -> tuple[Array, Array]:
    mu1 = expit(0.02 * _linear(x, 1, [1.66, 1.71, 1.93, 1.72, 1.99, 1.98, 1.52, 1.57, 1.37, 1.53]) + 0.8)
    other = expit(-0.2 * _linear(x, 4, [1.73, 1.92, 1.97, 1.70, 1.78, 1.37, 1.78, 1.76, 1.59, 1.32]))
    mu0 = 1 - 0.9 * mu1 - 0.4 * other
    return mu0.clip(0.05, 0.95), mu1.clip(0.05, 0.95)


def _setting3(x: Columns, world: World) -> tuple[Array, Array]:
    signal = 0.5  # the paper does not give it
    f = sin(3 * pi * x[1]) + cos(2 * pi * x[2]) + x[3] ** 2 - (x[4] > 0.5) * x[4] ** 2 + 0.5 * (x[5] > 0.3) + exp(-x[4])
    mu1 = expit(signal * f + 1).clip(0.05, 0.95)
    mu0 = 1 - 0.2 * mu1 - 0.8 * mu1**2
    return mu0, mu1


def _setting4(x: Columns, world: World) -> tuple[Array, Array]:
    f = sin(3 * pi * x[1]) + cos(2 * pi * x[8]) + 0.5 * x[3] ** 2 - (x[4] > 0.5) * x[5] ** 2
    f += 0.5 * (x[6] > 0.3) + exp(-x[7])
    mu1 = expit(0.2 * f + 0.8 + 0.1 * x[8]).clip(0.05, 0.95)
    mu0 = (1 - mu1 + 0.1 * (x[6] > 0.5) - 0.2 * x[8] ** 2).clip(0.08, 0.95)
    return mu0, mu1


def _arm_score(x: Columns) -> Array:
    return sin(pi * x[1] * x[2]) + x[3] - 0.5 * x[4] + 0.3 * (x[5] > 0.4)


@cache
def _arm_quantile(q: float) -> float:
    """The arm score that a share q of the population is at or below."""
    if q == 0:
        return -np.inf
    if q == 1:
        return np.inf
    population = np.random.default_rng(0).random((400_000, 5))
    scores = _arm_score(_columns(population))
    return float(np.quantile(scores, q))


def _arms(x: Columns, world: World) -> tuple[Array, Array]:
    f = sin(2 * pi * x[1]) + 0.7 * cos(2 * pi * x[2]) + 0.5 * (x[3] - 0.5) ** 2 - 0.6 * (x[4] > 0.6) + 0.5 * exp(-x[5])
    rho = 0.08 + 0.22 * expit(f)
    r = cos(2 * pi * x[3]) - 0.6 * sin(2 * pi * x[5]) + 0.8 * x[6] - 0.4 * (x[7] > 0.5)
    delta = (0.35 + 0.35 + 0.25 * expit(r)) * np.maximum(1 - 2 * rho - 0.02, 0.02)  # as printed
    treated_informs = _arm_score(x) <= _arm_quantile(world.q)
    mu0 = np.where(treated_informs, rho + delta, rho)
    mu1 = np.where(treated_informs, 1 - rho, 1 - rho - delta)
    return mu0, mu1


def _subgroups(x: Columns, world: World) -> tuple[Array, Array]:
    v = expit(sin(2 * pi * x[3]) - 0.8 * cos(2 * pi * x[4]) + 0.6 * x[5])
    tau = (0.008 + 0.01125 * (0.3 + 0.7 * v)).clip(0.004, 0.03)
    high = (0.95 + 0.02 * v).clip(0.94, 0.995)
    low = (0.02 + 0.03 * v).clip(0.005, 0.08)
    mu0_by_group = [np.full(len(v), 0.35), (high - tau).clip(0.9, 0.99), low]
    mu1_by_group = [np.full(len(v), 0.65), high, (low - tau).clip(0.001, 0.06)]
    group_index = subgroup(np.column_stack([x[1], x[2]])) - 1
    return np.choose(group_index, mu0_by_group), np.choose(group_index, mu1_by_group)


def _hidden_groups(x: Columns) -> tuple[Array, Array, Array]:
    """(n,) who is in each of three groups, which a model that is linear in x cannot tell apart."""
    q1 = x[1] > 0.5
    q2 = x[3] > 0.5
    q3 = x[5] > 0.5
    return q1 & q2, q1 & ~q2, ~q1 & q3


def _robustness(x: Columns, world: World) -> tuple[Array, Array]:
    g1, g2, g3 = _hidden_groups(x)
    mu0 = (0.07 + 0.02 * x[7] + 0.01 * (x[8] - 0.5) + 0.38 * g1 + 0.03 * g3).clip(0.03, 0.82)
    tau = 0.03 + 0.01 * (x[8] - x[7]) - 0.48 * g1 + 0.42 * g2 + 0.14 * g3
    mu1 = (mu0 + tau).clip(mu0 + 0.01, 0.95)  # as printed, although this cancels the −0.48
    return mu0, mu1


def _linear_odds(x: Columns, world: World) -> Array:
    return 0.25 * _linear(x, 1, [1.1, 0.9, 0.6, -0.4, 0.5, 0.3])


def _nonlinear_odds(x: Columns, world: World) -> Array:
    return 0.25 * (sin(3 * pi * x[1]) + cos(2 * pi * x[8]) + 0.1 * x[3] ** 2 - 0.3 * x[4])


def _robustness_odds(x: Columns, world: World) -> Array:
    g1, g2, g3 = _hidden_groups(x)
    log_odds = -1.2 + world.beta * g1 + 1.2 * g2 + 0.6 * g3
    return log_odds.clip(-np.log(9), np.log(9))  # e from 0.1 to 0.9


@dataclass(frozen=True)
class _Spec:
    features: Callable[[np.random.Generator, int], Array]
    outcomes: Callable[[Columns, World], tuple[Array, Array]]
    log_odds: Callable[[Columns, World], Array] | None = None
    shown: int = FEATURES  # the learner sees only the first so many features
    alpha: float = 0.1


_SPECS = {
    "setting1": _Spec(_normal, _setting1, _linear_odds),
    "setting2": _Spec(_correlated, _setting2, _linear_odds, shown=7),
    "setting3": _Spec(_uniform, _setting3, _nonlinear_odds),
    "setting4": _Spec(_correlated, _setting4, _nonlinear_odds, shown=5),
    "arms": _Spec(_uniform, _arms),
    "subgroups": _Spec(_uniform, _subgroups, alpha=0.01),
    "robustness": _Spec(_uniform, _robustness, _robustness_odds, alpha=0.05),
}
WORLDS = tuple(_SPECS)
