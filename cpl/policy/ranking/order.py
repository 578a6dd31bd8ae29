"""An order decides who is treated first. The promise holds for any order that is fixed without the calibration rows."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from cpl import core
from cpl.cache import cached
from cpl.core.arms import CONTROL, TREATED, in_arm
from cpl.core.inputs import Array
from cpl.core.scores import FLOOR
from cpl.models.outcomes import Predictions
from cpl.models.per_person import PerPerson
from cpl.policy.aim import Aim
from cpl.policy.ranking.reference import Reference
from cpl.settings import Question


@dataclass(frozen=True)
class CandidateRanking(PerPerson):
    """A `core.Ranking` of n people, with each one's candidate treatment and its predictions. Each array is (n,)."""

    candidate: Array  # the arm that a person gets if they are treated
    mu0: Array
    mu1: Array  # in the candidate arm
    tau: Array  # that arm's predicted benefit, less its cost
    score: Array
    use_treated: Array
    eligible: Array

    @property
    def gamma(self) -> Array:
        return core.harm_upper(self.mu0, self.mu1)

    @property
    def informative_arm(self) -> Array:
        """The arm in which a row must have been to calibrate."""
        return np.where(self.use_treated, self.candidate, CONTROL)

    def table(self) -> pd.DataFrame:
        return pd.DataFrame({"mu0": self.mu0, "mu1": self.mu1, "cate": self.tau, "harm_bound": self.gamma})


@dataclass(frozen=True)
class Order(ABC):
    """A fitted order. A subclass defines `score`, and extends `fit` if it learns anything from the reference rows.

    Its fields must be hashable, and orders with equal fields must rank people alike.
    """

    costs: tuple[float, ...]  # of each treatment
    floor: float = FLOOR  # the least harm bound that a benefit is divided by
    informative_arms: ClassVar[slice] = slice(None)  # the arms that can be someone's informative arm
    reads_features: ClassVar[bool] = False  # if so, its policy keeps the study's features in memory
    is_model_free: ClassVar[bool] = False  # a new person's decision does not depend on their predictions or weight

    @classmethod
    def fit(cls, question: Question, aim: Aim, reference: Reference | None) -> Self:
        """Fit the order. `reference` can be None only if `needs_reference` is false.

        In `question`, the settings that only move the cut-off are at their defaults. So is α, unless
        `depends_on_alpha` is true.
        """
        if not aim.has_benefit or reference is None:
            return cls(aim.costs(question.cost))
        # Where harm is rare, the usual floor would hide all differences in it.
        mean_harm = cached(reference.cache, "mean harm", lambda: reference.predictions.harm_bounds.mean())
        return cls(aim.costs(question.cost), float(np.clip(mean_harm / 4, 1e-9, FLOOR).round(12)))

    @classmethod
    def needs_reference(cls, aim: Aim) -> bool:
        return aim.has_benefit

    @classmethod
    def depends_on_alpha(cls, aim: Aim) -> bool:
        return False

    @property
    def columns(self) -> list[str]:
        """The features that a model-free order reads."""
        return []

    def largest_weight(self, by_arm: Array) -> float:
        """Of the design's (K,) largest weights in each arm, the largest that a person can get."""
        return float(by_arm[self.informative_arms].max())

    @abstractmethod
    def score(self, people: Predictions, mu1: Array, tau: Array) -> core.Ranking:
        """Score n people, given the (n,) μ̂ and τ̂ of their candidates. It may call `people.feature`."""

    def best_treatment(self, people: Predictions) -> Array:
        """(n,) with several treatments, each person's candidate, counted from 0. By default, the most beneficial."""
        return self.benefits(people).argmax(axis=1)

    def benefits(self, people: Predictions) -> Array:
        """(n, K − 1) τ̂ of each treatment, less its cost."""
        return people.effects - np.array(self.costs)

    def rank(self, people: Predictions) -> CandidateRanking:
        if len(self.costs) == 1:
            candidate = np.full(len(people), TREATED)
            mu1, tau = people.mu1, people.tau - self.costs[0] if self.costs[0] else people.tau
        else:
            candidate = TREATED + self.best_treatment(people)
            mu1, tau = in_arm(people.mu, candidate), in_arm(self.benefits(people), candidate - TREATED)
        score, use_treated, eligible = self.score(people, mu1, tau)
        if any(self.costs) and not self.is_model_free:
            eligible = eligible & (tau > 0)
        return CandidateRanking(candidate, people.mu0, mu1, tau, score, use_treated, eligible)

    def sorted_scores(self, reference: Reference) -> Array:
        return cached(reference.cache, self, lambda: np.sort(self.rank(reference.predictions).score))
