"""One model's predictions for the study's people, from which its scores take their scale."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from cpl.core.candidates import least_price, price_curve
from cpl.core.inputs import Array
from cpl.core.scores import FLOOR
from cpl.models.outcomes import Predictions
from cpl.policy.aim import Aim
from cpl.policy.choice import Chooser, harm_bounds
from cpl.policy.question import Question

MOST_ROWS = 20_000
_MOST_REMEMBERED = 8
T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Reference:
    predictions: Predictions
    _remembered: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, predictions: Predictions) -> "Reference":
        """Only how the predictions are spread matters, so they are sorted, and say nothing of the rows' order."""
        order = np.lexsort([*predictions.effects.T, *predictions.mu.T])
        return cls(Predictions(predictions.mu[order], predictions.effects[order]))

    def chooser(self, question: Question, aim: Aim) -> Chooser:
        """How this model's predictions are scored."""
        chooser = Chooser(question.score, aim.costs(question.cost), self._low_floor if aim.has_benefit else FLOOR)
        if not puts_a_price_on_harm(question, aim):
            return chooser

        def curve() -> tuple[Array, Array]:
            gamma = np.maximum(harm_bounds(self.predictions), chooser.floor)
            return price_curve(chooser.benefits(self.predictions), gamma)

        prices, spent = self._remember(("prices", chooser), curve)
        return replace(chooser, price=least_price(prices, spent, question.alpha))

    def sorted_scores(self, chooser: Chooser) -> Array:
        return self._remember(("scores", chooser), lambda: np.sort(chooser.choose(self.predictions).score))

    @cached_property
    def _low_floor(self) -> float:
        """Where harm is rare, the usual floor would hide all differences in it."""
        return float(np.clip(harm_bounds(self.predictions).mean() / 4, 1e-9, FLOOR).round(12))

    def _remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        value = self._remembered.get(key)
        if value is None:
            if len(self._remembered) >= _MOST_REMEMBERED:
                self._remembered.clear()
            value = self._remembered[key] = compute()
        return value


def puts_a_price_on_harm(question: Question, aim: Aim) -> bool:
    """Whether each person's candidate treatment depends on α."""
    return aim.has_several_treatments and question.score == "welfare"
