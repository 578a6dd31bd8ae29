"""Take the study's features out of a fitted policy, before it is saved or pickled.

A card or a column goes on deciding without them: each row keeps its place in that order, and the order itself is kept.
"""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from cpl.core.inputs import Array
from cpl.models.outcomes import Predictions
from cpl.policy.calibration.calibration_set import CalibrationSet
from cpl.policy.fitted import Fitted
from cpl.policy.ranking.model_free import PrintableOrder
from cpl.policy.ranking.model_orders import any_order_needs_reference
from cpl.policy.ranking.order import Order
from cpl.policy.ranking.reference import Reference
from cpl.policy.ranking.selection import fitted_orders, order_class, order_settings
from cpl.settings import Question

P = TypeVar("P", bound=Predictions)


def without_features(fitted: Fitted, question: Question) -> Fitted:
    """Keep all that this question's order needs. An order that reads features must be a card or a column."""
    fitted = fitted.without_own_rows()
    rows, aim = fitted.calibration_set, fitted.aim
    is_printable = issubclass(order_class(question), PrintableOrder)
    order = rows.order(question) if is_printable else None

    def kept(reference: Reference) -> Reference:
        own = fitted_orders(question, aim, [reference])[0] if is_printable else None
        predictions = _placed(reference.predictions, own)
        return Reference.of(predictions) if is_printable else Reference(predictions)

    ranks, training = rows.ranks, None
    if ranks is not None:
        ranks = replace(ranks, by_fold=tuple(map(kept, ranks.by_fold)), deciding=kept(ranks.deciding))
    elif rows.training is not None and (is_printable or any_order_needs_reference(aim)):
        training = kept(rows.training)
    people = replace(rows.people, features=None, places=_places_of_rows(rows, question) if is_printable else None)
    target = None if rows.target is None else _placed(rows.target, order)
    rows = replace(rows, people=people, target=target, ranks=ranks, training=training, saved_order=None)
    if order is None or fitted.captions is None:
        return replace(fitted, calibration_set=rows, captions=None)
    shown = {*order.columns, *fitted.design.label_columns}
    titles = {name: title for name, title in fitted.captions.features.items() if name in shown}
    rows = with_saved_order(rows, question, order)
    return replace(fitted, calibration_set=rows, captions=replace(fitted.captions, features=titles))


def with_saved_order(rows: CalibrationSet, question: Question, order: Order) -> CalibrationSet:
    """Let `order` answer this question for every reference. Each fold's own places keep its own card's ranks."""
    saved = {order_settings(question, rows.aim): order}

    def served(reference: Reference) -> Reference:
        return Reference(reference.predictions, saved_orders=saved)

    ranks = rows.ranks
    if ranks is not None:
        ranks = replace(ranks, by_fold=tuple(map(served, ranks.by_fold)), deciding=served(ranks.deciding))
    return replace(rows, ranks=ranks, training=rows.training and served(rows.training), saved_order=order)


def _placed(people: P, order: Order | None) -> P:
    return replace(people, features=None, places=order.places(people) if isinstance(order, PrintableOrder) else None)


def _places_of_rows(rows: CalibrationSet, question: Question) -> Array | None:
    """(n,) each calibration row's place, on the card that was made without it."""
    if rows.ranks is None:
        return _placed(rows.people, rows.order(question)).places
    places = np.empty(len(rows), dtype=np.int64)
    for fold, order in enumerate(fitted_orders(question, rows.aim, rows.ranks.by_fold)):
        is_in_fold = rows.ranks.fold == fold
        assert isinstance(order, PrintableOrder)
        places[is_in_fold] = order.places(rows.people[is_in_fold])
    return places
