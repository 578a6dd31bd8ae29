"""Select the order that a question asks for, and fit it once per model."""

from collections.abc import Iterable

from cpl.cache import cached
from cpl.core.messages import InputError, Remedy
from cpl.policy.aim import Aim
from cpl.policy.ranking.model_free import CardOrder, ColumnOrder, LotteryOrder
from cpl.policy.ranking.model_orders import ORDERS
from cpl.policy.ranking.order import Order
from cpl.policy.ranking.reference import Reference
from cpl.settings import Question

_ORDERS_WITHOUT_A_MODEL: dict[str, type[Order]] = {"card": CardOrder, "column": ColumnOrder, "lottery": LotteryOrder}
_CUT_OFF_SETTINGS = {"alpha", "guarantee", "confidence", "capacity", "break_ties", "hidden_bias"}


def order_class(question: Question) -> type[Order]:
    """The one place where settings select an order."""
    return _ORDERS_WITHOUT_A_MODEL.get(question.decider) or ORDERS[question.score]


def check_order(question: Question, aim: Aim) -> None:
    """Refuse an order that cannot choose between this study's treatments."""
    if aim.has_several_treatments and question.decider != "model":
        raise InputError(
            f"A {question.decider} says whether to treat, not which of several treatments to give. Decide by the "
            "model, or keep one treatment in the study.",
            Remedy("rank_by", None) if question.decider == "column" else Remedy("decide_by", "model"),
            Remedy("treated"),
        )


def order_settings(question: Question, aim: Aim) -> Question:
    """The question, with the settings that only move the cut-off at their defaults."""
    withheld = _CUT_OFF_SETTINGS - {"alpha"} if order_class(question).depends_on_alpha(aim) else _CUT_OFF_SETTINGS
    if question.decider != "card":
        withheld = withheld | {"card_size", "card_exclude"}
    return Question(**{name: value for name, value in question.of_the_policy.items() if name not in withheld})


def fitted_orders(question: Question, aim: Aim, references: Iterable[Reference | None]) -> list[Order]:
    """The question's order for each model's reference rows.

    Each is fitted once, and serves every question that differs only in the settings that move the cut-off.
    """
    check_order(question, aim)
    order, settings = order_class(question), order_settings(question, aim)

    def fit(reference: Reference | None) -> Order:
        if reference is not None and settings in reference.saved_orders:
            return reference.saved_orders[settings]
        if order.reads_features and (reference is None or reference.predictions.features is None):
            raise InputError(
                f"This policy did not keep the study's features, so it cannot make another {question.decider} or "
                "change its score or cost. Fit it again with these settings."
            )
        if reference is not None:
            return cached(reference.orders, (order, settings), lambda: order.fit(settings, aim, reference))
        if order.needs_reference(aim):
            raise InputError("This policy has no reference rows, which the order needs. Fit it again.")
        return order.fit(settings, aim, None)

    return list(map(fit, references))
