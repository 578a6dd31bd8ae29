"""The orders that need no model to decide: a card, a column of the user's, and a lottery.

The model still chooses each calibration row's informative arm. A new person gets the design's largest weight.
"""

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from cpl import core
from cpl.cache import cached
from cpl.core.inputs import Array
from cpl.core.messages import InputError, Remedy
from cpl.models.outcomes import Predictions
from cpl.policy.aim import Aim
from cpl.policy.ranking.card_making import CardMaker
from cpl.policy.ranking.model_orders import ORDERS
from cpl.policy.ranking.order import Order
from cpl.policy.ranking.reference import Reference
from cpl.policy.ranking.scorecard import Line, Scorecard
from cpl.settings import Question
from cpl.text.names import find_column, match_column
from cpl.text.phrases import listed

COLUMN_BANDS = 1000


@dataclass(frozen=True)
class ModelFreeOrder(Order):
    model_score: str = "welfare"  # the score that chooses the informative arm
    scorecard: Scorecard = field(default_factory=Scorecard)  # with no lines and no tie-break, everyone is equal
    last_eligible: int = 0  # the lowest place that may be treated
    is_model_free = True

    @classmethod
    def fit(cls, question: Question, aim: Aim, reference: Reference | None) -> Self:
        return replace(super().fit(question, aim, reference), model_score=question.score)

    @property
    def columns(self) -> list[str]:
        return self.scorecard.features

    def largest_weight(self, by_arm: Array) -> float:
        return self._model_order.largest_weight(by_arm)

    def places(self, people: Predictions) -> Array:
        if self.reads_features and people.places is not None:
            return people.places
        return self.scorecard.places(lambda line: line.bands(people.feature(line.feature)), len(people))

    def score(self, people: Predictions, mu1: Array, tau: Array) -> core.Ranking:
        places = self.places(people)
        use_treated = self._model_order.score(people, mu1, tau).use_treated
        return core.Ranking(self.scorecard.score_of(places), use_treated, places >= self.last_eligible)

    @property
    def _model_order(self) -> Order:
        return ORDERS[self.model_score](self.costs, self.floor)


class LotteryOrder(ModelFreeOrder):
    """Everyone has one score, so the draws that break ties decide."""


class PrintableOrder(ModelFreeOrder):
    """A scorecard's order. Its rule decides by a printed cut-off."""

    reads_features = True

    @classmethod
    def needs_reference(cls, aim: Aim) -> bool:
        return True

    @classmethod
    def fit(cls, question: Question, aim: Aim, reference: Reference | None) -> Self:
        assert reference and reference.card_maker and reference.predictions.features
        order, maker = super().fit(question, aim, reference), reference.card_maker
        by_model = order._model_order.rank(reference.predictions)[np.argsort(reference.predictions.features.rows)]
        scorecard = cls.make_scorecard(question, maker, by_model.score)
        last_eligible = 1 if scorecard.column else 0  # a blank column is never treated
        if question.score == "welfare" or any(order.costs):
            places = maker.places(scorecard)
            last_eligible = _place_of_most_benefit(places, by_model.tau, last_eligible, scorecard.beyond_everyone)
        return replace(order, scorecard=scorecard, last_eligible=last_eligible)

    def sorted_scores(self, reference: Reference) -> Array:
        if (maker := reference.card_maker) is None:
            return super().sorted_scores(reference)
        return cached(reference.cache, self, lambda: np.sort(self.scorecard.score_of(maker.places(self.scorecard))))

    def sorted_places(self, reference: Reference) -> Array:
        return cached(
            reference.cache, ("places", self), lambda: self.scorecard.place_of(self.sorted_scores(reference))[::-1]
        )

    @classmethod
    @abstractmethod
    def make_scorecard(cls, question: Question, maker: CardMaker, model_scores: Array) -> Scorecard:
        """`model_scores` is (n,), for the rows of `maker`."""


class CardOrder(PrintableOrder):
    """The most points first, on a card that imitates the model's score."""

    @classmethod
    def make_scorecard(cls, question: Question, maker: CardMaker, model_scores: Array) -> Scorecard:
        return maker.card(model_scores, question.card_size, barred_features(question, maker))


class ColumnOrder(PrintableOrder):
    """The highest or the lowest value of one column first."""

    @classmethod
    def make_scorecard(cls, question: Question, maker: CardMaker, model_scores: Array) -> Scorecard:
        return Scorecard(tie_break=ranking_line(question, maker))


def barred_features(question: Question, maker: CardMaker) -> list[str]:
    features, remedy = list(maker.frame.columns), Remedy("card_exclude")
    return [find_column(name, features, "keeping off the card", remedy) for name in question.card_exclude or ()]


def ranking_line(question: Question, maker: CardMaker) -> Line:
    """The feature that `rank_by` names, in fine bands."""
    name = match_column(str(question.rank_by), maker.features)
    numbers = [name for name in maker.features if maker.frame[name].dtype.kind in "fM"]
    problem = "is not among the features" if name is None else "holds labels, which have no order"
    if name in numbers:
        line = maker.finely_ranked(name, COLUMN_BANDS, rises=not question.lowest_first)
        if line.cuts:
            return line
        problem = "does not vary"
        numbers.remove(name)
    choices = f"Choose a feature that holds numbers or dates{': ' * bool(numbers)}{listed(numbers, 20)}."
    raise InputError(f"People cannot be ranked by '{question.rank_by}': it {problem}. {choices}", Remedy("rank_by"))


def _place_of_most_benefit(places: Array, benefits: Array, least: int, beyond_everyone: int) -> int:
    """The place from which the sum of the (n,) `benefits` is greatest. No place below `least` counts."""
    distinct, which = np.unique(places[places >= least], return_inverse=True)
    from_each_place = np.cumsum(np.bincount(which, benefits[places >= least])[::-1])[::-1]
    if not len(distinct) or from_each_place.max() <= 0:
        return beyond_everyone
    best = int(from_each_place.argmax())
    return int(distinct[best - 1]) + 1 if best else least
