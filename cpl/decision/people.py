"""All that a rule needs to know about people: predictions and design, but no features."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from cpl import core
from cpl.core.inputs import Array


@dataclass(frozen=True)
class People:
    mu0: Array
    mu1: Array
    tau: Array
    propensity: Array  # NaN where it is not known
    ratio: Array  # target density over study density; NaN where it is not known
    group: Array  # which calibration applies; −1 for people whom the study does not cover

    @classmethod
    def predicted(cls, mu0: Array, mu1: Array, tau: Array, propensity: Array) -> "People":
        """People of the study's own population, in one group."""
        return cls(mu0, mu1, tau, propensity, np.ones(len(mu0)), np.zeros(len(mu0), dtype=np.int64))

    @classmethod
    def joined(cls, parts: Sequence["People"]) -> "People":
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def __len__(self) -> int:
        return len(self.mu0)

    def __getitem__(self, rows: Array | slice) -> "People":
        return People(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def gamma(self) -> Array:
        return core.harm_upper(self.mu0, self.mu1)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame({"mu0": self.mu0, "mu1": self.mu1, "cate": self.tau, "harm_bound": self.gamma})

    def rank(self, score: str) -> core.Ranking:
        return core.rank(score, self.mu0, self.mu1, self.tau)

    def weights(self, ranking: core.Ranking) -> Array:
        return self.ratio * core.selection_weight(self.propensity, ranking.use_treated, ~ranking.use_treated)


@dataclass(frozen=True)
class Evidence:
    """The calibration fold, and what the design says about weights."""

    people: People
    treatment: Array
    possibly_harmed: Array
    draws: Array  # rows × 2 uniform draws: for breaking ties, and for thinning
    largest_weights: Array  # the design's largest weight for a (control, treated) row
    balanced: bool = False  # the weights are estimated, so they are balanced before use
    target: People | None = None  # the population to balance to, if it is not the calibration fold itself

    @classmethod
    def of(
        cls, people: People, treatment: Array, outcome: Array, rng: np.random.Generator, balanced: bool
    ) -> "Evidence":
        """Evidence whose largest weights are those of its own rows."""
        harmed, draws = core.possibly_harmed(treatment, outcome), rng.random((len(people), 2))
        return cls(people, treatment, harmed, draws, largest_weights(people.propensity, people.ratio), balanced)


def largest_weights(propensity: Array, ratio: Array) -> Array:
    top = np.nanmax(ratio, initial=0) or 1.0
    return top / np.array([1 - np.nanmax(propensity, initial=0), np.nanmin(propensity, initial=1)])
