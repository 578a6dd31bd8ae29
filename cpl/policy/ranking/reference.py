"""The reference rows: a sample of the study, as one model predicts it.

An order is fitted on them, and under cross-fitting they turn each model's scores into ranks. With a split they are
training rows. Under cross-fitting they are drawn from all rows, and are the same for every model.
With survey weights they are drawn in proportion to those, so a plain mean over them is the population's.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cpl.cache import Cache
from cpl.models.outcomes import Predictions
from cpl.policy.ranking.card_making import CardMaker
from cpl.settings import Question

MOST_ROWS = 20_000


@dataclass(frozen=True, eq=False)
class Reference:
    predictions: Predictions
    card_maker: CardMaker | None = field(default=None, repr=False)  # if the rows' features are kept
    saved_orders: Mapping[Question, Any] = field(default_factory=dict)  # by their settings, if the features are not
    cache: Cache = field(default_factory=dict, repr=False)  # for what orders compute from the predictions
    orders: Cache = field(default_factory=dict, repr=False)  # those that were fitted on these rows

    @classmethod
    def of(cls, people: Predictions, card_maker: CardMaker | None = None) -> "Reference":
        """The rows are sorted by their predictions, so that a policy file does not reveal the study's row order."""
        predictions = Predictions(people.mu, people.effects, features=people.features, places=people.places)
        keys = [*([] if people.places is None else [people.places]), *people.effects.T, *people.mu.T]
        return cls(predictions[np.lexsort(keys)], card_maker)
