"""From predictions to each person's candidate treatment, and to the paper's quantities for it and the control."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpl import core
from cpl.core.arms import CONTROL, TREATED, in_arm
from cpl.core.candidates import candidates
from cpl.core.inputs import Array
from cpl.core.scores import FLOOR
from cpl.models.outcomes import PerPerson, Predictions


@dataclass(frozen=True)
class Choice(PerPerson):
    """Each array is (n,)."""

    candidate: Array  # the arm that a person gets if they are treated
    mu0: Array
    mu1: Array  # in the candidate arm
    tau: Array  # its predicted benefit, less its cost
    score: Array  # these three are the fields of `core.Ranking`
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
class Chooser:
    """A score, with all that is settled before any calibration row or new person is seen."""

    score: str
    costs: tuple[float, ...]  # of each treatment
    floor: float = FLOOR
    price: float = 0.0  # λ, of harm

    def choose(self, predictions: Predictions) -> Choice:
        if len(self.costs) == 1:
            candidate = np.full(len(predictions), TREATED)
            mu1, tau = predictions.mu1, predictions.tau - self.costs[0]
        else:
            candidate = TREATED + self._best_treatment(predictions)
            mu1, tau = in_arm(predictions.mu, candidate), in_arm(self.benefits(predictions), candidate - TREATED)
        score, use_treated, eligible = core.rank(self.score, predictions.mu0, mu1, tau, self.floor)
        if any(self.costs):
            eligible = eligible & (tau > 0)
        return Choice(candidate, predictions.mu0, mu1, tau, score, use_treated, eligible)

    def benefits(self, predictions: Predictions) -> Array:
        """(n, K − 1) τ̂ of each treatment, less its cost."""
        return predictions.effects - np.array(self.costs)

    def _best_treatment(self, predictions: Predictions) -> Array:
        """(n,) by this score's own measure; among equals, the one with the most benefit."""
        tau, gamma = self.benefits(predictions), harm_bounds(predictions)
        if self.score == "welfare":
            return candidates(tau, np.maximum(gamma, self.floor), self.price)
        merits = {"power": -gamma, "treated_arm": predictions.mu[:, TREATED:], "control_arm": tau}
        merit = merits[self.score]
        if any(self.costs):
            merit = np.where(tau > 0, merit, -np.inf)
        is_best = merit == merit.max(axis=1, keepdims=True)
        return np.where(is_best, tau, -np.inf).argmax(axis=1)


def harm_bounds(predictions: Predictions) -> Array:
    """(n, K − 1) γ̂ of each treatment."""
    return core.harm_upper(predictions.mu[:, [CONTROL]], predictions.mu[:, TREATED:])
