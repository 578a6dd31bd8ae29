"""The rule: an order calibrated for one question. It gives people p-values, and decides who is treated."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from cpl import core
from cpl.core.arms import CONTROL
from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.policy.calibration.calibration_set import CalibrationSet
from cpl.policy.calibration.groups import ScoresAndWeights, by_group, calibrate_groups, confounded_weights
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
)
_NO_BENEFIT, _NOT_WORTH_THE_COST = 2, 6
P_VALUE_DECIMALS = 13  # so that the order of a sum never decides whether a p-value that equals α is within it


@dataclass(frozen=True)
class Assessment:
    """People's scores and p-values, before any limit that depends on their batch. Each array is (n,)."""

    ranking: CandidateRanking
    sort_key: Array  # the score, with tie-breaks if they are on
    group: Array
    p_values: Array
    counts: Array  # k(s), under the promise `confident`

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
        self.largest_weight = float(calibration_set.largest_weights[self.order.informative_arms].max())
        self.groups = calibrate_groups(calibration_set, question, self.largest_weight)

    def at(self, alpha: float) -> "Rule":
        """The same rule at another α."""
        question = replace(self.question, alpha=alpha)
        if self.calibration_set.depends_on_alpha(question):
            return Rule(self.calibration_set, question)
        rule = copy(self)
        rule.question = question
        return rule

    def assess(self, people: People, draws: Array | None = None) -> Assessment:
        """Scores and p-values. `draws` are the people's (n,) uniform tie-breaks, needed only with `break_ties`."""
        question = self.question
        ranking = self.order.rank(people)
        sort_key = ranking.score
        if question.break_ties:
            if draws is None:
                raise ValueError("Breaking ties needs one draw per person.")
            sort_key = core.with_tie_breaks(sort_key, draws)
        scored = ScoresAndWeights.of(people, ranking, sort_key)
        p_values = np.ones(len(people))
        counts = np.full(len(people), len(self.calibration_set))
        for group, rows in by_group(people.group):
            if group not in self.groups:
                continue
            calibration = self.groups[group].calibration
            if question.guarantee == "average":
                p_values[rows] = calibration.p_values(sort_key[rows], self._new_weights(group, scored[rows]))
            elif question.guarantee == "among_treated":
                p_values[rows] = np.where(ranking.eligible[rows], calibration.p_values(sort_key[rows]), 1)
            else:
                counts[rows] = calibration.count(sort_key[rows])
                p_values[rows] = _upper_bound(counts[rows], calibration.rows, question.confidence)
        return Assessment(ranking, sort_key, people.group, p_values.round(P_VALUE_DECIMALS), counts)

    def passes(self, assessment: Assessment) -> Array:
        """(n,) who would be treated, were it not for the rest of the batch."""
        question = self.question
        if question.guarantee != "confident":
            return assessment.eligible & (assessment.p_values <= question.alpha)
        within_limit = np.zeros(len(assessment.group), dtype=bool)
        for group, rows in by_group(assessment.group):
            if group in self.groups:
                limit = core.confident_limit(self.groups[group].calibration.rows, question.alpha, question.confidence)
                within_limit[rows] = assessment.counts[rows] <= limit
        return assessment.eligible & within_limit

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
        is_crowded_out = np.full(len(treat), self.question.guarantee == "among_treated")
        causes = [treat, uncovered, ~assessment.eligible, ~self.passes(assessment), is_crowded_out]
        reasons = np.select(causes, list(range(len(causes))), default=len(causes))
        if any(self.order.costs):
            reasons[reasons == _NO_BENEFIT] = _NOT_WORTH_THE_COST
        return reasons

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
            return RowsShort(len(weights), int(np.ceil(np.log1p(-question.confidence) / np.log1p(-question.alpha))))
        lightest = 1.0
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

    def _new_weights(self, group: int, scored: ScoresAndWeights) -> Array:
        group_rule = self.groups[group]
        if group_rule.balance:
            weights = group_rule.balance.new_weights(scored.balancing_terms(group_rule.threshold))
        else:
            weights = np.nan_to_num(scored.weights, nan=self.largest_weight)
        if self.question.hidden_bias == 1:
            return weights
        _, upper = confounded_weights(group_rule.chance_scale * weights, scored.ratio, self.question.hidden_bias)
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
