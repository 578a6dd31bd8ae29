"""The calibration set: the calibration rows' predictions, arms and outcomes, which serve every question."""

from dataclasses import dataclass, field, replace

import numpy as np

from cpl import core
from cpl.core.arms import CONTROL
from cpl.core.inputs import Array
from cpl.policy.aim import Aim
from cpl.policy.random_streams import private_stream
from cpl.policy.ranking.fold_ranks import FoldRanks
from cpl.policy.ranking.order import CandidateRanking, Order
from cpl.policy.ranking.people import People
from cpl.policy.ranking.reference import Reference
from cpl.policy.ranking.selection import fitted_orders, order_class
from cpl.settings import Question

TIE_BREAK, THINNING = 0, 1  # the columns of `CalibrationSet.draws`


@dataclass(frozen=True)
class CalibrationSet:
    people: People  # predicted by models that never saw them
    arm: Array  # (n,) the arm that each was in
    possibly_harmed: Array  # (n,) booleans
    draws: Array  # (n, 2) uniform draws: for breaking ties, and for thinning
    largest_weights: Array  # (K,) the design's largest weight for a row of each arm
    balanced: bool = False  # the weights are estimated, so they are balanced before use
    target: People | None = None  # the population to balance to, if it is not these rows themselves
    ranks: FoldRanks | None = None  # under cross-fitting, where several models predicted the rows
    positions: Array | None = None  # (n,) each row's position in the study; never saved
    aim: Aim = field(default_factory=Aim)
    training: Reference | None = None  # with a split, the reference rows, if an order needs them
    is_survey: bool = False  # the people's ratios are survey weights, which may depend on the arm that each was in
    saved_order: Order | None = None  # in a saved policy, the card or the column that the people's `places` are on
    left_out: int | None = None  # under cross-fitting, a fold whose rows do not calibrate; never saved
    cluster: Array | None = None  # (n,) each row's cluster, if whole groups were assigned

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
    ) -> "CalibrationSet":
        """Build the set. A NaN outcome counts as possibly harmed. `largest` defaults to these rows' largest weights."""
        harmed = core.possibly_harmed(arm != CONTROL, outcome)
        draws = rng.random((len(people), 2))
        if largest is None:
            largest = largest_weights(people.chances, people.ratio)
        return cls(people, arm, harmed, draws, largest, balanced, target)

    def __len__(self) -> int:
        return len(self.arm)

    def __getitem__(self, rows: Array) -> "CalibrationSet":
        return replace(
            self,
            people=self.people[rows],
            arm=self.arm[rows],
            possibly_harmed=self.possibly_harmed[rows],
            draws=self.draws[rows],
            ranks=None if self.ranks is None else self.ranks[rows],
            positions=None if self.positions is None else self.positions[rows],
            cluster=None if self.cluster is None else self.cluster[rows],
        )

    def shuffled(self, seed: int) -> "CalibrationSet":
        """The same rows, shuffled so that they do not reveal the study's row order."""
        return self[private_stream(seed, self.arm, self.possibly_harmed).permutation(len(self))]

    def for_fold(self, number: int) -> "CalibrationSet":
        """Under cross-fitting, these rows on the scale of the model that was trained without one fold."""
        assert self.ranks is not None
        return replace(self, ranks=replace(self.ranks, deciding=self.ranks.by_fold[number]))

    def without_fold(self, number: int) -> "CalibrationSet":
        """Like `for_fold`, but that fold's own rows do not calibrate. No row is copied."""
        return replace(self.for_fold(number), left_out=number)

    @property
    def in_use(self) -> Array:
        """(n,) which rows may calibrate: all but those of a fold that is left out."""
        if self.ranks is None or self.left_out is None:
            return np.ones(len(self), dtype=bool)
        return self.ranks.fold != self.left_out

    @property
    def reference(self) -> Reference | None:
        """The reference rows, as predicted by the model that scores the people to be decided."""
        return self.training if self.ranks is None else self.ranks.deciding

    def order(self, question: Question) -> Order:
        """The fitted order that ranks the people to be decided."""
        return fitted_orders(question, self.aim, [self.reference])[0]

    def ranking(self, question: Question) -> CandidateRanking:
        """The candidates and scores of these rows."""
        if self.ranks is None:
            return self.order(question).rank(self.people)
        return self.ranks.ranking(self.people, question, self.aim)

    def sort_keys(self, scores: Array, question: Question) -> Array:
        """Put these rows' (n,) `scores` on the scale of new people's scores, and add any tie-breaks."""
        draws = self.draws[:, TIE_BREAK] if question.draws_lots else None
        if self.ranks is not None:
            return self.ranks.comparable(scores, question, self.aim, draws)
        return scores if draws is None else core.with_tie_breaks(scores, draws)

    def depends_on_alpha(self, question: Question) -> bool:
        """Whether p-values change with α. They do if the weights are balanced, or if the order does."""
        return self.balanced or order_class(question).depends_on_alpha(self.aim)


def largest_weights(chances: Array, ratio: Array) -> Array:
    """(K,) for each arm, the largest density ratio over the least of the (n, K) chances."""
    largest_ratio = np.nanmax(ratio, initial=0) or 1.0
    return largest_ratio / np.nanmin(chances, axis=0, initial=1)
