"""The model's orders: one for each of the paper's four scores."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cpl import core
from cpl.cache import cached
from cpl.core.arms import CONTROL, TREATED
from cpl.core.candidates import candidates, least_price, price_curve
from cpl.core.inputs import Array
from cpl.models.outcomes import Predictions
from cpl.policy.aim import Aim
from cpl.policy.ranking.order import Order
from cpl.policy.ranking.reference import Reference
from cpl.settings import Question


@dataclass(frozen=True)
class WelfareOrder(Order):
    """The most benefit per unit of harm first."""

    price: float = 0.0  # λ, the price of harm. With several treatments it picks each person's candidate

    @classmethod
    def fit(cls, question: Question, aim: Aim, reference: Reference | None) -> Self:
        order = super().fit(question, aim, reference)
        if not aim.has_several_treatments or reference is None:
            return order
        people = reference.predictions
        prices, spent = cached(
            reference.cache, ("prices", order), lambda: price_curve(*order._benefits_and_harms(people))
        )
        return replace(order, price=least_price(prices, spent, question.alpha))

    @classmethod
    def needs_reference(cls, aim: Aim) -> bool:
        return aim.has_benefit or aim.has_several_treatments

    @classmethod
    def depends_on_alpha(cls, aim: Aim) -> bool:
        return aim.has_several_treatments

    def score(self, people: Predictions, mu1: Array, tau: Array) -> core.Ranking:
        return core.rank("welfare", people.mu0, mu1, tau, self.floor)

    def best_treatment(self, people: Predictions) -> Array:
        return candidates(*self._benefits_and_harms(people), self.price)

    def _benefits_and_harms(self, people: Predictions) -> tuple[Array, Array]:
        return self.benefits(people), np.maximum(people.harm_bounds, self.floor)


class PowerOrder(Order):
    """The least predicted harm first."""

    def score(self, people: Predictions, mu1: Array, tau: Array) -> core.Ranking:
        return core.rank("power", people.mu0, mu1)

    def best_treatment(self, people: Predictions) -> Array:
        return _best_by(-people.harm_bounds, self, people)


class TreatedArmOrder(Order):
    """The best predicted outcome with treatment first."""

    informative_arms = slice(TREATED, None)

    def score(self, people: Predictions, mu1: Array, tau: Array) -> core.Ranking:
        return core.rank("treated_arm", people.mu0, mu1)

    def best_treatment(self, people: Predictions) -> Array:
        return _best_by(people.mu[:, TREATED:], self, people)


class ControlArmOrder(Order):
    """The worst predicted outcome without treatment first."""

    informative_arms = slice(CONTROL, TREATED)

    def score(self, people: Predictions, mu1: Array, tau: Array) -> core.Ranking:
        return core.rank("control_arm", people.mu0, mu1)


ORDERS: dict[str, type[Order]] = {  # by the values of the setting `score`
    "welfare": WelfareOrder,
    "power": PowerOrder,
    "treated_arm": TreatedArmOrder,
    "control_arm": ControlArmOrder,
}


def any_order_needs_reference(aim: Aim) -> bool:
    """The score can be changed after fitting, so a policy keeps reference rows if any score would use them."""
    return any(order.needs_reference(aim) for order in ORDERS.values())


def _best_by(merit: Array, order: Order, people: Predictions) -> Array:
    """(n,) the treatment with the most (n, K − 1) `merit` of those worth their cost; among equals, the most benefit."""
    tau = order.benefits(people)
    if any(order.costs):
        merit = np.where(tau > 0, merit, -np.inf)
    is_best = merit == merit.max(axis=1, keepdims=True)
    return np.where(is_best, tau, -np.inf).argmax(axis=1)
