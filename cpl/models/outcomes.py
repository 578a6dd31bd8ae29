"""The fitted models of the outcome in each arm, and what they predict."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from cpl import core
from cpl.core.arms import CONTROL, TREATED
from cpl.core.inputs import Array
from cpl.core.messages import InputError
from cpl.models.per_person import Features, PerPerson
from cpl.models.predictors import DECIMALS, Predictor, chance, predicted


@dataclass(frozen=True)
class Predictions(PerPerson):
    """The models' predictions for n people. `mu1`, `tau` and `gamma` are for a study with one treatment."""

    mu: Array  # (n, K) the chance of a good outcome in each arm
    effects: Array  # (n, K − 1) the predicted benefit of each treatment, against the control
    baseline: Array | None = field(default=None, kw_only=True)  # (n,) a separate benefit's level in the control arm
    features: Features | None = field(default=None, kw_only=True, repr=False)  # kept only if an order may read them
    places: Array | None = field(default=None, kw_only=True)  # (n,) on a saved card, which stand in for the features

    def __len__(self) -> int:
        return len(self.mu)

    def feature(self, name: str) -> pd.Series:
        """(n,) the typed values of one feature, with NaN for a blank."""
        if self.features is None:
            raise InputError(
                "This policy did not keep its rows' features, which the order needs. Fit it with that order."
            )
        return self.features.column(name)

    @property
    def mu0(self) -> Array:
        return self.mu[:, CONTROL]

    @property
    def mu1(self) -> Array:
        return self.mu[:, TREATED]

    @property
    def tau(self) -> Array:
        return self.effects[:, 0]

    @property
    def gamma(self) -> Array:
        return core.harm_upper(self.mu0, self.mu1)

    @property
    def harm_bounds(self) -> Array:
        """(n, K − 1) γ̂ of each treatment."""
        return core.harm_upper(self.mu[:, [CONTROL]], self.mu[:, TREATED:])


@dataclass(frozen=True)
class OutcomeModels:
    by_arm: tuple[Predictor, ...]  # μ̂ of each arm
    description: str
    effects: tuple[Predictor, ...] = ()  # τ̂ of each treatment, if it was learned on its own

    def predict(self, features: Array) -> Predictions:
        """`features` is the recipe's (n, width) matrix."""
        mu = np.column_stack([chance(model, features) for model in self.by_arm])
        if self.effects:
            effects = np.column_stack([predicted(model, features) for model in self.effects])
        else:
            effects = mu[:, TREATED:] - mu[:, [CONTROL]]
        return Predictions(mu, effects.clip(-1, 1).round(DECIMALS))

    def levels(self, features: Array) -> Array:
        """(n, K) the prediction in each arm, not clipped. Separately learned effects are added to the control's."""
        if not self.effects:
            return np.column_stack([predicted(model, features) for model in self.by_arm])
        control = predicted(self.by_arm[CONTROL], features)
        return np.column_stack([control, *(control + predicted(model, features) for model in self.effects)])
