"""What a cross-fitted policy keeps in order to compare its calibration rows with new people."""

from dataclasses import dataclass, replace

import numpy as np

from cpl.core.inputs import Array
from cpl.core.ranks import place_among, score_at
from cpl.models.outcomes import Predictions
from cpl.policy.aim import Aim
from cpl.policy.choice import Choice
from cpl.policy.question import Question
from cpl.policy.reference import Reference


@dataclass(frozen=True)
class Ranks:
    fold: Array  # (n,) the fold of each calibration row
    by_fold: tuple[Reference, ...]  # under the model that did not see each fold
    deciding: Reference  # under the model that scores the people to be decided

    def __getitem__(self, rows: Array) -> "Ranks":
        return replace(self, fold=self.fold[rows])

    def choice(self, predictions: Predictions, question: Question, aim: Aim) -> Choice:
        """The rows' out-of-fold `predictions`, each scored as its own fold's model scores people."""
        if not aim.scores_by_training_rows:
            return self.deciding.chooser(question, aim).choose(predictions)  # every model's chooser is the same
        by_fold = [
            reference.chooser(question, aim).choose(predictions[self.fold == fold])
            for fold, reference in enumerate(self.by_fold)
        ]
        place_when_sorted_by_fold = np.argsort(np.argsort(self.fold, kind="stable"))
        return Choice.joined(by_fold)[place_when_sorted_by_fold]

    def comparable(self, scores: Array, question: Question, aim: Aim, draws: Array | None) -> Array:
        """The rows' (n,) out-of-fold `scores`, carried by rank to the deciding model's scale. `draws` break ties."""

        def scale_of(reference: Reference) -> Array:
            return reference.sorted_scores(reference.chooser(question, aim))

        places = np.empty(len(scores))
        for fold, reference in enumerate(self.by_fold):
            rows = np.flatnonzero(self.fold == fold)
            places[rows] = place_among(scale_of(reference), scores[rows], 0 if draws is None else draws[rows])
        return score_at(scale_of(self.deciding), places, break_ties=draws is not None)
