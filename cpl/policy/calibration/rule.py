"""The rule: an order calibrated for one question. It gives people p-values, and decides who is treated."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from cpl import core
from cpl.cache import Cache, cached
from cpl.core.arms import CONTROL
from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.policy.calibration.calibration_set import CalibrationSet
from cpl.policy.calibration.groups import ScoresAndWeights, by_group, calibrate_groups, confounded_weights
from cpl.policy.ranking.model_free import ColumnOrder, PrintableOrder
from cpl.policy.ranking.order import CandidateRanking
from cpl.policy.ranking.people import People
from cpl.settings import Question

REASONS = (
    "treated: the p-value is within the harm budget",
    "not treated: the study does not cover their group, stratum or population",
    "not treated: no benefit is predicted",
    "not treated: the p-value is above the harm budget",
    "not treated: the promise among those treated leaves no room in this batch",
    "not treated: the capacity is taken by people with better scores",
    "not treated: the predicted benefit is not worth the cost",
    "not treated: short of the printed cut-off, which is rounded towards treating fewer",
    "not treated: the column that ranks people is blank",
    "not treated: this far down the order, treating is not predicted to gain",
)
TREATED, NOT_COVERED, NO_BENEFIT, OVER_BUDGET, NO_ROOM_IN_BATCH, NO_CAPACITY = range(6)
NOT_WORTH_THE_COST, SHORT_OF_PRINTED, BLANK_COLUMN, TOO_FAR_DOWN = range(6, 10)
SMALLEST_LOTTERY = 1000  # people in a batch; with fewer, its share treated can be well off its chance
P_VALUE_DECIMALS = 13  # so that the order of a sum never decides whether a p-value that equals α is within it


@dataclass(frozen=True)
class Assessment:
    """People's scores and p-values, before any limit that depends on their batch. Each array is (n,)."""

    ranking: CandidateRanking
    sort_key: Array  # the score, with tie-breaks if they are on
    group: Array
    p_values: Array
    counts: Array  # k(s), under the promise `confident`; under any other, it is empty

    @classmethod
    def joined(cls, parts: Sequence["Assessment"]) -> "Assessment":
        names = ("sort_key", "group", "p_values", "counts")
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return cls(CandidateRanking.joined([part.ranking for part in parts]), **arrays)

    @property
    def eligible(self) -> Array:
        """Who meets the order's extra condition for treating, such as a predicted benefit."""
        return self.ranking.eligible

    def assigned(self, treat: Array) -> Array:
        """Each person's arm, given who is treated."""
        return np.where(treat, self.ranking.candidate, CONTROL)

    @property
    def scores(self) -> Array:
        return self.sort_key.real


@dataclass(frozen=True)
class BatchLimits:
    """The cut-offs that depend on the whole batch."""

    p_value: dict[int, float] = field(default_factory=dict)  # per group, the largest treated under `among_treated`
    sort_key: complex | None = None  # the first score for which a capacity has no room


class RowsShort(NamedTuple):
    counting: int  # calibration rows that count
    needed: int  # the fewest with which anyone could be treated


class Rule:
    def __init__(self, calibration_set: CalibrationSet, question: Question) -> None:
        question.check_weights(calibration_set.balanced)
        self.calibration_set = calibration_set
        self.question = question
        self.order = calibration_set.order(question)
        self.largest_weight = self.order.largest_weight(calibration_set.largest_weights)
        self.groups = calibrate_groups(calibration_set, question, self.largest_weight)
        self._tested_scores: Cache = {}  # by group; they do not depend on α, so `at` shares them

    def at(self, alpha: float) -> "Rule":
        """The same rule at another α."""
        question = replace(self.question, alpha=alpha)
        if self.calibration_set.depends_on_alpha(question):
            return Rule(self.calibration_set, question)
        rule = copy(self)
        rule.question = question
        return rule

    def assess(self, people: People, draws: Array | None = None) -> Assessment:
        """Scores and p-values. `draws` are the people's (n,) uniform tie-breaks, needed only if lots are drawn."""
        ranking = self.order.rank(people)
        sort_key = ranking.score
        if self.question.draws_lots:
            if draws is None:
                raise ValueError("Breaking ties needs one draw per person.")
            sort_key = core.with_tie_breaks(sort_key, draws)
        scored = ScoresAndWeights.of(people, ranking, sort_key)
        p_values = np.ones(len(people))
        counts = np.full(len(people) if self.question.guarantee == "confident" else 0, len(self.calibration_set))
        for group, rows in by_group(people.group):
            if group in self.groups:
                weights = self._new_weights(group, scored[rows])
                p_values[rows], group_counts = self._test(group, sort_key[rows], weights)
                if len(counts):
                    counts[rows] = group_counts
        if self.question.guarantee == "among_treated":
            p_values[~ranking.eligible] = 1
        return Assessment(ranking, sort_key, people.group, p_values, counts)

    def passes(self, assessment: Assessment) -> Array:
        """(n,) who would be treated, were it not for the rest of the batch."""
        passes = assessment.eligible & self._within_budget(assessment)
        if isinstance(self.order, PrintableOrder) and not self.question.draws_lots and not self.needs_batch:
            places = self.order.scorecard.place_of(assessment.scores)
            for group, rows in by_group(assessment.group):
                passes[rows] &= places[rows] >= self.printed_place(group)
        return passes

    def printed_place(self, group: int) -> int:
        """For a card or a column, the least place that is treated in a group: its cut-off, as it is printed."""
        order, reference = self.order, self.calibration_set.reference
        assert isinstance(order, PrintableOrder) and reference
        scorecard = order.scorecard
        if group not in self.groups:
            return scorecard.beyond_everyone
        place = max(int(scorecard.place_of(self._first_over_budget(group))) + 1, order.last_eligible)
        return scorecard.rounded_cut_off(place, order.sorted_places(reference))

    def lottery_chance(self, group: int) -> float:
        """For a lottery, each person's chance of being treated in a group."""
        first_over = self._first_over_budget(group) if group in self.groups else np.array(-np.inf)
        return float(first_over.imag if np.isfinite(first_over) else first_over.real > 0)

    @property
    def needs_batch(self) -> bool:
        return self.question.guarantee == "among_treated" or self.question.capacity is not None

    def limits(self, batch: Iterable[Assessment]) -> BatchLimits:
        """Find the limits of a batch that comes in pieces. Only one number is kept for each person who passes."""
        if self.question.guarantee == "among_treated":
            return BatchLimits(p_value=self._p_value_limits(batch))
        if self.question.capacity is not None:
            return BatchLimits(sort_key=self._capacity_limit(batch, self.question.capacity))
        return BatchLimits()

    def decide(self, assessment: Assessment, limits: BatchLimits | None = None) -> Array:
        """(n,) who is treated. Without `limits`, these people are the whole batch."""
        limits = limits or self.limits([assessment])
        treat = self.passes(assessment)
        if limits.p_value:
            for group, rows in by_group(assessment.group):
                treat[rows] &= assessment.p_values[rows] <= limits.p_value.get(group, 0)
        if limits.sort_key is not None:
            treat &= assessment.sort_key < limits.sort_key
        return treat

    def reasons(self, assessment: Assessment, treat: Array) -> Array:
        """(n,) each decision's position in `REASONS`."""
        uncovered = ~np.isin(assessment.group, list(self.groups))
        is_blank = assessment.scores == 0 if isinstance(self.order, ColumnOrder) else np.zeros(len(treat), dtype=bool)
        ineligible = NOT_WORTH_THE_COST if any(self.order.costs) else NO_BENEFIT
        causes = {
            TREATED: treat,
            NOT_COVERED: uncovered,
            BLANK_COLUMN: is_blank,
            TOO_FAR_DOWN if self.order.is_model_free else ineligible: ~assessment.eligible,
            OVER_BUDGET: ~self._within_budget(assessment),
            SHORT_OF_PRINTED: ~self.passes(assessment),
        }
        otherwise = NO_ROOM_IN_BATCH if self.question.guarantee == "among_treated" else NO_CAPACITY
        return np.select(list(causes.values()), list(causes), otherwise)

    def alpha_needed(self, assessment: Assessment, batch: Assessment | None = None) -> Array:
        """(n,) for each person, the smallest α that treats them, capacity aside; infinite if none does.

        Under `among_treated` the cut-off is set on `batch`, which by default is these people.
        """
        needed = assessment.p_values.copy()
        if self.question.guarantee == "among_treated":
            batch = batch or assessment
            for group, rows in by_group(assessment.group):
                in_batch = np.sort(np.append(batch.p_values[batch.group == group], 1.0))
                adjusted = np.append(core.bh_adjusted(in_batch[:-1]), 1.0)
                needed[rows] = adjusted[np.searchsorted(in_batch, needed[rows])]
        return np.where(assessment.eligible & (needed < 1), needed, np.inf)

    def rows_short(self, group: int | None = None) -> RowsShort:
        """Count the rows that a group has and needs. By default, take the group that is nearest to having enough."""
        if group is None:
            return max(map(self.rows_short, self.groups or [0]), key=lambda rows: rows.counting / rows.needed)
        question = self.question
        weights = self.groups[group].weights if group in self.groups else np.empty(0)
        if question.guarantee == "confident":
            needed = np.log1p(-question.confidence) / np.log1p(-question.alpha)
            bounds = self.groups[group].bounds if group in self.groups else None
            if bounds is not None and bounds[0] < 1:  # rows in clusters count for less
                needed = len(weights) * np.log1p(-bounds[0]) / np.log1p(-question.alpha)
            return RowsShort(len(weights), int(np.ceil(needed)))
        lightest = 1.0
        if weights.any() and self.order.is_model_free:
            scale = self.groups[group].chance_scale if question.hidden_bias > 1 else 1.0
            return RowsShort(
                len(weights), core.rows_needed(question.alpha, self._heaviest(group) / scale / weights.mean())
            )
        if weights.any() and not self.calibration_set.balanced:
            lightest = float(weights[weights > 0].min() / weights.mean())
        if weights.any() and question.hidden_bias > 1:
            group_rule = self.groups[group]
            ratio = self.calibration_set.people.ratio[group_rule.rows]
            lower, upper = confounded_weights(group_rule.chance_scale * weights, ratio, question.hidden_bias)
            lightest *= float(upper.sum() / lower.sum())
        return RowsShort(len(weights), core.rows_needed(question.alpha, lightest))

    def too_few_rows(self) -> Message | None:
        """Advice, if no group has enough calibration rows for this α."""
        counting, needed = self.rows_short()
        if counting >= needed:
            return None
        return Message(
            f"Nobody can be treated at alpha = {self.question.alpha:g}: {counting:,} calibration rows count, and at "
            f"least {needed:,} are needed. Add rows, or raise alpha.",
            Remedy("alpha"),
        )

    def too_small_a_batch(self, people: int) -> Message | None:
        """Advice, if lots are drawn for so few people that repeating the same draws would miss their chance."""
        if not self.question.draws_lots or not 0 < people < SMALLEST_LOTTERY:
            return None
        is_lottery = self.question.decider == "lottery"
        draws = "A lottery's draws" if is_lottery else "The draws that break ties"
        instead = "draw your own lots with the lottery's chance" if is_lottery else "do not break ties"
        return Message(
            f"{draws} go by position, so every batch gets the same ones, and repeated small batches can break the "
            f"promise. Decide everyone in one batch, or {instead}."
        )

    def _test(self, group: int, sort_key: Array, weights: Array | float) -> tuple[Array, Array | int]:
        """Return the p-values of (n,) people in one group and, under the promise `confident`, their counts."""
        calibration, question = self.groups[group].calibration, self.question
        if question.guarantee != "confident":
            return calibration.p_values(sort_key, weights).round(P_VALUE_DECIMALS), len(self.calibration_set)
        counts = calibration.count(sort_key)
        by_count = self.groups[group].bounds
        bounds = _upper_bound(counts, calibration.rows, question.confidence) if by_count is None else by_count[counts]
        return bounds.round(P_VALUE_DECIMALS), counts

    def _first_over_budget(self, group: int) -> Array:
        """For a model-free order, the lowest sort key whose p-value is too large. It may be infinite."""

        def test_every_step() -> tuple[Array, Array, Array | int]:
            keys = np.unique(np.append(self.groups[group].calibration.harmed_scores, -np.inf))
            return keys, *self._test(group, keys, self._heaviest(group))

        keys, p_values, counts = cached(self._tested_scores, group, test_every_step, keep=len(self.groups))
        return keys[~self._is_within_budget(group, p_values, counts)].min(initial=np.inf)

    def _within_budget(self, assessment: Assessment) -> Array:
        if self.question.guarantee != "confident":
            return assessment.p_values <= self.question.alpha
        within = np.zeros(len(assessment.group), dtype=bool)
        for group, rows in by_group(assessment.group):
            if group in self.groups:
                within[rows] = self._is_within_budget(group, assessment.p_values[rows], assessment.counts[rows])
        return within

    def _is_within_budget(self, group: int, p_values: Array, counts: Array | int) -> Array:
        question = self.question
        if question.guarantee != "confident" or self.groups[group].bounds is not None:
            return p_values <= question.alpha
        return np.asarray(counts) <= core.confident_limit(
            self.groups[group].calibration.rows, question.alpha, question.confidence
        )

    def _new_weights(self, group: int, scored: ScoresAndWeights) -> Array | float:
        if self.order.is_model_free or self.question.guarantee != "average":
            return self._heaviest(group)
        group_rule = self.groups[group]
        if group_rule.balance:
            weights = group_rule.balance.new_weights(scored.balancing_terms(group_rule.threshold))
        else:
            weights = np.nan_to_num(scored.weights, nan=self.largest_weight)
        return self._with_hidden_bias(group, weights, scored.ratio)

    def _heaviest(self, group: int) -> float:
        """The largest weight that a new person can have. Thinned rows all weigh 1."""
        if self.question.guarantee != "average":
            return 1.0
        group_rule = self.groups[group]
        weight = group_rule.weights.max(initial=1.0) if group_rule.balance else self.largest_weight
        if self.question.hidden_bias == 1:
            return float(weight)
        ratios = self.calibration_set.people.ratio[self.calibration_set.in_use]
        least_ratio = np.nanmin(ratios)  # it leaves the most of the weight to the chance
        return float(self._with_hidden_bias(group, np.array(weight), least_ratio))

    def _with_hidden_bias(self, group: int, weights: Array, ratio: Array) -> Array:
        if self.question.hidden_bias == 1:
            return weights
        _, upper = confounded_weights(self.groups[group].chance_scale * weights, ratio, self.question.hidden_bias)
        return upper

    def _p_value_limits(self, batch: Iterable[Assessment]) -> dict[int, float]:
        passing: dict[int, list[Array]] = defaultdict(list)
        sizes = Counter[int]()
        for piece in batch:
            passes = self.passes(piece)
            for group, rows in by_group(piece.group):
                sizes[group] += len(rows)
                passing[group].append(piece.p_values[rows[passes[rows]]])
        alpha = self.question.alpha
        return {group: core.bh_cutoff(np.concatenate(passing.pop(group)), alpha, size) for group, size in sizes.items()}

    def _capacity_limit(self, batch: Iterable[Assessment], capacity: float) -> complex | None:
        passing = [np.empty(0)]
        size = 0
        for piece in batch:
            size += len(piece.sort_key)
            passing.append(piece.sort_key[self.passes(piece)])
        scores = np.concatenate(passing)
        del passing  # a batch may be ten million people
        return core.capacity_cutoff(scores, capacity, size)


def _upper_bound(counts: Array, rows: int, confidence: float) -> Array:
    """The smallest α at which the binomial test passes, so that "treat when p ≤ α" reads the same for `confident`."""
    levels, level_of_person = np.unique(counts, return_inverse=True)
    bounds = betaincinv(levels + 1, np.maximum(rows - levels, 1), confidence)
    return np.where(levels < rows, bounds, 1.0)[level_of_person]
