"""Under cross-fitting, several models scored the calibration rows. Ranks make their scores comparable."""

from dataclasses import dataclass, replace

import numpy as np

from cpl.core.inputs import Array
from cpl.core.ranks import place_among, score_at
from cpl.models.outcomes import Predictions
from cpl.policy.aim import Aim
from cpl.policy.ranking.order import CandidateRanking
from cpl.policy.ranking.reference import Reference
from cpl.policy.ranking.selection import fitted_orders
from cpl.settings import Question


@dataclass(frozen=True)
class FoldRanks:
    fold: Array  # (n,) the fold of each calibration row
    by_fold: tuple[Reference, ...]  # for each fold, as predicted by the model that did not see it
    deciding: Reference  # as predicted by the model that scores the people to be decided

    def __getitem__(self, rows: Array) -> "FoldRanks":
        return replace(self, fold=self.fold[rows])

    def ranking(self, people: Predictions, question: Question, aim: Aim) -> CandidateRanking:
        """Rank the calibration rows, each by the order that was fitted without its fold."""
        orders = fitted_orders(question, aim, self.by_fold)
        if len(set(orders)) == 1:
            return orders[0].rank(people)
        by_fold = [order.rank(people[self.fold == fold]) for fold, order in enumerate(orders)]
        position_by_fold = np.argsort(np.argsort(self.fold, kind="stable"))
        return CandidateRanking.joined(by_fold)[position_by_fold]

    def comparable(self, scores: Array, question: Question, aim: Aim, draws: Array | None) -> Array:
        """For each of the rows' (n,) `scores`, the deciding model's score with the same rank. `draws` break ties."""
        ranks = np.empty(len(scores))
        *orders, deciding_order = fitted_orders(question, aim, [*self.by_fold, self.deciding])
        for fold, order in enumerate(orders):
            rows = np.flatnonzero(self.fold == fold)
            scale = order.sorted_scores(self.by_fold[fold])
            ranks[rows] = place_among(scale, scores[rows], 0 if draws is None else draws[rows])
        deciding_scale = deciding_order.sorted_scores(self.deciding)
        return score_at(deciding_scale, ranks, break_ties=draws is not None)
