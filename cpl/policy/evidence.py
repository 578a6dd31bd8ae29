"""The calibration rows, reduced to what any question needs of them."""

from dataclasses import dataclass, field, replace

import numpy as np

from cpl import core
from cpl.core.arms import CONTROL
from cpl.core.inputs import Array
from cpl.policy.aim import Aim
from cpl.policy.choice import Choice, Chooser
from cpl.policy.folds import private_stream
from cpl.policy.people import People
from cpl.policy.question import Question
from cpl.policy.ranks import Ranks
from cpl.policy.reference import Reference

TIE_BREAK, THINNING = 0, 1  # the columns of `Evidence.draws`


@dataclass(frozen=True)
class Evidence:
    people: People  # predicted by models that never saw them
    arm: Array  # (n,) the arm that each was in
    possibly_harmed: Array  # (n,) booleans
    draws: Array  # (n, 2) uniform draws: for breaking ties, and for thinning
    largest_weights: Array  # (K,) the design's largest weight for a row of each arm
    balanced: bool = False  # the weights are estimated, so they are balanced before use
    target: People | None = None  # the population to balance to, if it is not these rows themselves
    ranks: Ranks | None = None  # under cross-fitting, where several models predicted the rows
    places: Array | None = None  # (n,) each row's place in the study; never saved
    aim: Aim = field(default_factory=Aim)
    training: Reference | None = None  # with a split, the training rows' predictions, if the aim's scores need them
    is_survey: bool = False  # the people's ratios are survey weights, which may depend on the arm that each was in

    @classmethod
    def of(
        cls,
        people: People,
        arm: Array,
        outcome: Array,
        rng: np.random.Generator,
        balanced: bool = False,
        largest: Array | None = None,
        target: People | None = None,
    ) -> "Evidence":
        """An outcome of NaN is possibly harmed. The `largest` weights are by default those of these rows."""
        harmed = core.possibly_harmed(arm != CONTROL, outcome)
        draws = rng.random((len(people), 2))
        if largest is None:
            largest = largest_weights(people.chances, people.ratio)
        return cls(people, arm, harmed, draws, largest, balanced, target)

    def __len__(self) -> int:
        return len(self.arm)

    def __getitem__(self, rows: Array) -> "Evidence":
        return replace(
            self,
            people=self.people[rows],
            arm=self.arm[rows],
            possibly_harmed=self.possibly_harmed[rows],
            draws=self.draws[rows],
            ranks=None if self.ranks is None else self.ranks[rows],
            places=None if self.places is None else self.places[rows],
        )

    def shuffled(self, seed: int) -> "Evidence":
        """The same evidence, in an order that says nothing about the study's."""
        return self[private_stream(seed, self.arm, self.possibly_harmed).permutation(len(self))]

    def on_the_scale_of(self, other: "Evidence") -> "Evidence":
        """These cross-fitted rows, set up to decide the people whom `other` decides."""
        assert self.ranks is not None and other.ranks is not None
        return replace(self, ranks=replace(self.ranks, deciding=other.ranks.deciding))

    @property
    def reference(self) -> Reference | None:
        """That of the model which scores the people to be decided."""
        return self.training if self.ranks is None else self.ranks.deciding

    def chooser(self, question: Question) -> Chooser:
        """How the people to be decided are scored."""
        if self.reference is None:
            return Chooser(question.score, self.aim.costs(question.cost))
        return self.reference.chooser(question, self.aim)

    def choice(self, question: Question) -> Choice:
        """These rows' own candidates and scores."""
        if self.ranks is None:
            return self.chooser(question).choose(self.people)
        return self.ranks.choice(self.people, question, self.aim)

    def order(self, scores: Array, question: Question) -> Array:
        """From these rows' own (n,) `scores`, those that a new person's is compared with."""
        draws = self.draws[:, TIE_BREAK] if question.break_ties else None
        if self.ranks is not None:
            return self.ranks.comparable(scores, question, self.aim, draws)
        return scores if draws is None else core.with_tie_breaks(scores, draws)


def largest_weights(chances: Array, ratio: Array) -> Array:
    """(K,) for each arm, the largest density ratio over the least of the (n, K) chances."""
    largest_ratio = np.nanmax(ratio, initial=0) or 1.0
    return largest_ratio / np.nanmin(chances, axis=0, initial=1)
