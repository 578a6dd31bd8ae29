"""The calibrated rule: one answer to one `Question`, from one body of `Evidence`."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from cpl import core
from cpl.core.arms import CONTROL, TREATED
from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.policy.choice import Choice
from cpl.policy.evidence import Evidence
from cpl.policy.groups import Scored, by_group, calibrate_groups, confounded_weights
from cpl.policy.people import People
from cpl.policy.question import Question
from cpl.policy.reference import puts_a_price_on_harm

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
_ARMS_THAT_CALIBRATE = {"control_arm": slice(CONTROL, TREATED), "treated_arm": slice(TREATED, None)}


@dataclass(frozen=True)
class Assessment:
    """What the rule makes of each person alone, before anything that depends on the batch. Each array is (n,)."""

    choice: Choice
    order: Array  # the score, with tie-breaks if they are on
    group: Array
    p_values: Array
    counts: Array  # k(s), under the promise `confident`

    @classmethod
    def joined(cls, parts: Sequence["Assessment"]) -> "Assessment":
        names = ("order", "group", "p_values", "counts")
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
        return cls(Choice.joined([part.choice for part in parts]), **arrays)

    @property
    def eligible(self) -> Array:
        """The score's extra condition holds."""
        return self.choice.eligible

    def assigned(self, treat: Array) -> Array:
        """Each person's arm, given who is treated."""
        return np.where(treat, self.choice.candidate, CONTROL)

    @property
    def scores(self) -> Array:
        return self.order.real


@dataclass(frozen=True)
class BatchLimits:
    """All that one person's decision needs to know about the rest of the batch."""

    p_value: dict[int, float] = field(default_factory=dict)  # the largest that is treated, per group: `among_treated`
    order: complex | None = None  # the first score for which a capacity has no room


class RowsShort(NamedTuple):
    counting: int  # calibration rows that count
    needed: int  # the fewest with which anyone could be treated


class Rule:
    def __init__(self, evidence: Evidence, question: Question) -> None:
        question.check_weights(evidence.balanced)
        self.evidence = evidence
        self.question = question
        self.chooser = evidence.chooser(question)
        arms = _ARMS_THAT_CALIBRATE.get(question.score, slice(None))
        self.largest_weight = float(evidence.largest_weights[arms].max())
        self.groups = calibrate_groups(evidence, question, self.largest_weight)

    @property
    def depends_on_alpha(self) -> bool:
        """Whether assessments do: through balanced weights, or through the price of harm that picks a treatment."""
        return self.evidence.balanced or puts_a_price_on_harm(self.question, self.evidence.aim)

    def at(self, alpha: float) -> "Rule":
        """The same rule at another α."""
        question = replace(self.question, alpha=alpha)
        if self.depends_on_alpha:
            return Rule(self.evidence, question)
        rule = copy(self)
        rule.question = question
        return rule

    def assess(self, people: People, draws: Array | None = None) -> Assessment:
        """Scores and p-values. `draws` are the people's (n,) uniform tie-breaks, needed only with `break_ties`."""
        question = self.question
        choice = self.chooser.choose(people)
        order = choice.score
        if question.break_ties:
            if draws is None:
                raise ValueError("Breaking ties needs one draw per person.")
            order = core.with_tie_breaks(order, draws)
        scored = Scored.of(people, choice, order)
        p_values = np.ones(len(people))
        counts = np.full(len(people), len(self.evidence))
        for group, rows in by_group(people.group):
            if group not in self.groups:
                continue
            calibration = self.groups[group].calibration
            if question.guarantee == "average":
                p_values[rows] = calibration.p_values(order[rows], self._new_weights(group, scored[rows]))
            elif question.guarantee == "among_treated":
                p_values[rows] = np.where(choice.eligible[rows], calibration.p_values(order[rows]), 1)
            else:
                counts[rows] = calibration.count(order[rows])
                p_values[rows] = _upper_bound(counts[rows], calibration.rows, question.confidence)
        return Assessment(choice, order, people.group, p_values.round(P_VALUE_DECIMALS), counts)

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
        """Look over a whole batch, given in pieces, keeping one number for each person who passes."""
        if self.question.guarantee == "among_treated":
            return BatchLimits(p_value=self._p_value_limits(batch))
        if self.question.capacity is not None:
            return BatchLimits(order=self._capacity_limit(batch, self.question.capacity))
        return BatchLimits()

    def decide(self, assessment: Assessment, limits: BatchLimits | None = None) -> Array:
        """(n,) who is treated. Without `limits`, these people are the whole batch."""
        limits = limits or self.limits([assessment])
        treat = self.passes(assessment)
        if limits.p_value:
            for group, rows in by_group(assessment.group):
                treat[rows] &= assessment.p_values[rows] <= limits.p_value.get(group, 0)
        if limits.order is not None:
            treat &= assessment.order < limits.order
        return treat

    def reasons(self, assessment: Assessment, treat: Array) -> Array:
        """(n,) each decision's place in `REASONS`."""
        uncovered = ~np.isin(assessment.group, list(self.groups))
        is_crowded_out = np.full(len(treat), self.question.guarantee == "among_treated")
        causes = [treat, uncovered, ~assessment.eligible, ~self.passes(assessment), is_crowded_out]
        reasons = np.select(causes, list(range(len(causes))), default=len(causes))
        if any(self.chooser.costs):
            reasons[reasons == _NO_BENEFIT] = _NOT_WORTH_THE_COST
        return reasons

    def alpha_needed(self, assessment: Assessment, batch: Assessment | None = None) -> Array:
        """(n,) for each person, the smallest α that treats them, capacity aside; infinite if none does.

        Under `among_treated` the cut is set on `batch`, which by default is these people.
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
        """Of one group or, by default, of the group that comes nearest to having enough rows."""
        if group is None:
            return max(map(self.rows_short, self.groups or [0]), key=lambda rows: rows.counting / rows.needed)
        question = self.question
        weights = self.groups[group].weights if group in self.groups else np.empty(0)
        if question.guarantee == "confident":
            return RowsShort(len(weights), int(np.ceil(np.log1p(-question.confidence) / np.log1p(-question.alpha))))
        lightest = 1.0
        if weights.any() and not self.evidence.balanced:
            lightest = float(weights[weights > 0].min() / weights.mean())
        if weights.any() and question.hidden_bias > 1:
            group_rule = self.groups[group]
            ratio = self.evidence.people.ratio[group_rule.rows]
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

    def _new_weights(self, group: int, scored: Scored) -> Array:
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
            size += len(piece.order)
            passing.append(piece.order[self.passes(piece)])
        scores = np.concatenate(passing)
        del passing  # a batch may be ten million people
        return core.capacity_cutoff(scores, capacity, size)


def _upper_bound(counts: Array, rows: int, confidence: float) -> Array:
    """The smallest α at which the binomial test passes, so that "treat when p ≤ α" reads the same for `confident`."""
    levels, level_of_person = np.unique(counts, return_inverse=True)
    bounds = betaincinv(levels + 1, np.maximum(rows - levels, 1), confidence)
    return np.where(levels < rows, bounds, 1.0)[level_of_person]
