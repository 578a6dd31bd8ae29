"""People as a rule needs them: their predictions, with their chances, density ratios and groups."""

from dataclasses import dataclass

import numpy as np

from cpl.core.arms import TREATED, in_arm, two_arm_chances
from cpl.core.inputs import Array
from cpl.models.outcomes import Predictions
from cpl.policy.ranking.order import CandidateRanking


@dataclass(frozen=True)
class People(Predictions):
    chances: Array  # (n, K) the chance of being put in each arm; NaN where it is not known
    ratio: Array  # (n,) target density over study density; NaN where it is not known
    group: Array  # (n,) which calibration applies; −1 for people whom the study does not cover

    @classmethod
    def of_study(cls, predictions: Predictions, propensity: Array) -> "People":
        """Make people from a two-arm study's own population, all in one group."""
        count = len(predictions)
        one_group = np.zeros(count, dtype=np.int64)
        return cls(predictions.mu, predictions.effects, two_arm_chances(propensity), np.ones(count), one_group)

    @property
    def propensity(self) -> Array:
        """(n,) the chance of any treatment."""
        return self.chances[:, TREATED:].sum(axis=1)

    def weights(self, ranking: CandidateRanking) -> Array:
        """(n,) w: the density ratio, over the chance of being in the informative arm."""
        return self.ratio * (1 / in_arm(self.chances, ranking.informative_arm))
