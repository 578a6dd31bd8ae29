"""The reference rows: a sample of the study, as one model predicts it.

An order is fitted on them, and under cross-fitting they turn each model's scores into ranks. With a split they are
training rows. Under cross-fitting they are drawn from all rows, and are the same for every model.
"""

from dataclasses import dataclass, field

import numpy as np

from cpl.cache import Cache
from cpl.models.outcomes import Predictions

MOST_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Reference:
    predictions: Predictions
    cache: Cache = field(default_factory=dict, repr=False)  # for what orders compute from the predictions
    orders: Cache = field(default_factory=dict, repr=False)  # those that were fitted on these rows

    @classmethod
    def of(cls, people: Predictions) -> "Reference":
        """The rows are sorted by their predictions, so that a policy file does not reveal the study's row order."""
        predictions = Predictions(people.mu, people.effects, features=people.features)
        return cls(predictions[np.lexsort([*people.effects.T, *people.mu.T])])
