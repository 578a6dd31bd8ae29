"""The built-in orders: one for each of the paper's four scores."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from cpl import core
from cpl.cache import cached
from cpl.core.arms import CONTROL, TREATED
from cpl.core.candidates import candidates, least_price, price_curve
from cpl.core.inputs import Array
from cpl.core.messages import InputError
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
_CUT_OFF_SETTINGS = {"alpha", "guarantee", "confidence", "capacity", "break_ties", "hidden_bias"}


def order_class(question: Question) -> type[Order]:
    """The one place where settings select an order."""
    return ORDERS[question.score]


def fitted_orders(question: Question, aim: Aim, references: Iterable[Reference | None]) -> list[Order]:
    """The question's order for each model's reference rows.

    Each is fitted once, and serves every question that differs only in the settings that move the cut-off.
    """
    order = order_class(question)
    withheld = _CUT_OFF_SETTINGS - {"alpha"} if order.depends_on_alpha(aim) else _CUT_OFF_SETTINGS
    question = Question(**{name: value for name, value in vars(question).items() if name not in withheld})
    key = (order, repr(question))

    def fit(reference: Reference | None) -> Order:
        if reference is not None:
            return cached(reference.orders, key, lambda: order.fit(question, aim, reference))
        if order.needs_reference(aim):
            raise InputError("This policy has no reference rows, which the order needs. Fit it again.")
        return order.fit(question, aim, None)

    return list(map(fit, references))


def any_order_needs_reference(aim: Aim) -> bool:
    """The order can be changed after fitting, so a fit keeps reference rows if any order would use them."""
    return any(order.needs_reference(aim) for order in ORDERS.values())


def _best_by(merit: Array, order: Order, people: Predictions) -> Array:
    """(n,) the treatment with the most (n, K − 1) `merit` of those worth their cost; among equals, the most benefit."""
    tau = order.benefits(people)
    if any(order.costs):
        merit = np.where(tau > 0, merit, -np.inf)
    is_best = merit == merit.max(axis=1, keepdims=True)
    return np.where(is_best, tau, -np.inf).argmax(axis=1)
