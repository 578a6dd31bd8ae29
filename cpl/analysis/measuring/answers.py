"""The three questions that a recommendation rests on, and the situation that their answers describe."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from cpl.analysis.measuring.decisions import Decisions
from cpl.analysis.measuring.measures import measure_everyone
from cpl.core import Estimate
from cpl.core.inputs import Array
from cpl.policy.calibration.groups import by_group
from cpl.settings import Question

YES, NO, UNCLEAR = "yes", "no", "unclear"
MOST_TIMES_THE_ROWS = 20  # an effect that would take a larger study is too small to chase
_ERRORS_FOR_POWER = 2.8  # z(0.975) + z(0.8): an effect of this many standard errors is found four times in five


class Answers(NamedTuple):
    """The answers to the verdict's three questions. Each is "yes", "no" or "unclear", by a 95% interval."""

    treatment_helps: str  # treating everyone gains, less any cost
    everyone_fits: str  # the harm bound of treating everyone is within α
    choosing_helps: str  # the policy beats the lottery with the same harm bound


class Situation(Enum):
    CHOOSE = auto()  # choosing helps, and the policy gains
    TREAT_EVERYONE = auto()
    TREAT_SOME = auto()  # the treatment works, but not everyone can have it, and choosing is not shown to help
    DO_NOT_TREAT = auto()
    CANNOT_TELL = auto()
    SWITCH = auto()  # the aim is to treat as many as the budget allows, whatever the gain


def situation_of(answers: Answers, gain: Estimate, question: Question) -> Situation:
    """Classify a result by its three answers. `gain` is the policy's, less any cost."""
    if question.score == "power":
        return Situation.SWITCH
    if answers.choosing_helps == YES and gain.low > 0:
        return Situation.CHOOSE
    if answers.treatment_helps == YES:
        has_room = question.capacity in (None, 1)
        return Situation.TREAT_EVERYONE if answers.everyone_fits == YES and has_room else Situation.TREAT_SOME
    return Situation.DO_NOT_TREAT if answers.treatment_helps == NO else Situation.CANNOT_TELL


def is_above_zero(estimate: Estimate) -> str:
    return YES if estimate.low > 0 else NO if estimate.high < 0 else UNCLEAR


class EveryonesHarm:
    """The harm bound of giving everyone one treatment, overall and in each group, set against the budget."""

    def __init__(self, decisions: Decisions, arm: int) -> None:
        self._decisions = decisions
        estimator = decisions.analysis.policy_estimator
        overall = measure_everyone(estimator, arm)["harm"]
        assert overall
        self.overall = overall
        self._bounds = [overall, *estimator.cached(("groups", arm), lambda: self._bounds_in_groups(arm))]

    @property
    def fits(self) -> str:
        alpha = self._decisions.question.alpha
        if any(bound.low > alpha for bound in self._bounds):
            return NO
        return YES if self.budget_needed <= alpha else UNCLEAR

    @property
    def fits_by_estimate(self) -> bool:
        """Like `fits`, by the estimates and not their intervals."""
        alpha = self._decisions.question.alpha
        return all(bound.value <= alpha for bound in self._bounds) and not (self._p_values > alpha).any()

    @property
    def budget_needed(self) -> float:
        """The smallest α at which `fits` is yes; NaN if a bound has no interval."""
        p_values = self._p_values
        if self._decisions.question.guarantee == "among_treated":  # the others get 1, whatever their risk
            p_values = p_values[self._decisions.eligible]
        return float(np.max([*(bound.high for bound in self._bounds), p_values.max(initial=0)]))

    @property
    def _p_values(self) -> Array:
        """The p-values that must also be at most α under a stronger promise or Γ > 1. Otherwise there are none."""
        question = self._decisions.question
        asks_for_more = question.hidden_bias > 1 or question.guarantee != "average"
        return self._decisions.p_values if asks_for_more else np.empty(0)

    def _bounds_in_groups(self, arm: int) -> list[Estimate]:
        analysis = self._decisions.analysis
        if not analysis.design.groups:
            return []
        rows = analysis.policy_estimator.for_treatment(arm).harm
        groups = [rows[members] for _, members in by_group(analysis.people.group)]
        unknown = Estimate.without_interval(np.nan)
        return [group.harm(np.ones(len(group.outcome))) if group.has_both_arms else unknown for group in groups]


def rows_to_tell(effect: Estimate, rows: int) -> int | None:
    """The sample size that gives 80% power for this effect; None if that is far more than the present `rows`."""
    if _ERRORS_FOR_POWER * effect.se >= np.sqrt(MOST_TIMES_THE_ROWS) * abs(effect.value):
        return None
    return int(float(f"{rows * (_ERRORS_FOR_POWER * effect.se / effect.value) ** 2:.2g}"))
