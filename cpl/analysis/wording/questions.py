"""The three questions under the headline, each with its answer and a few words on why."""

from typing import NamedTuple

from cpl.analysis.measuring.answers import NO, UNCLEAR, YES
from cpl.analysis.measuring.base_result import BaseResult
from cpl.analysis.wording.beside_everyone import BesideEveryone

_NO_INTERVAL = "too few clusters to tell"


class AnsweredQuestion(NamedTuple):
    question: str
    answer: str  # yes, no or unclear
    reason: str


def answered_questions(result: BaseResult, beside: BesideEveryone) -> list[AnsweredQuestion]:
    treatment = "the best treatment" if beside.everyones_treatment else "the treatment"
    questions = (
        f"Is {treatment} worth its cost?" if beside.policy.net_gain else f"Does {treatment} help?",
        "Can everyone have it, within budget?",
        "Does choosing beat picking at random?",
    )
    reasons = (_why_it_helps(result, beside), _why_everyone_fits(result), _why_choosing_helps(result, beside))
    return list(map(AnsweredQuestion, questions, result.answers, reasons))


def _why_it_helps(result: BaseResult, beside: BesideEveryone) -> str:
    answer, units = result.answers.treatment_helps, beside.units
    if answer == UNCLEAR:
        return "it could go either way" if result.everyones_gain.has_interval else _NO_INTERVAL
    if beside.policy.net_gain or not (units.name or result.analysis.study.roles.good_name):
        return "on average"
    goes_up = (answer == YES) != units.lower_is_better
    if not units.is_share:
        return f"{units.name} {'rises' if goes_up else 'falls'}"
    return f"{'more' if goes_up else 'fewer'} {beside.words.good if units.name is None else f'have {units.name}'}"


def _why_everyone_fits(result: BaseResult) -> str:
    answer, bound, alpha = result.answers.everyone_fits, result.everyones_harm.overall, result.question.alpha
    if answer == YES:
        return "even the worst case fits"
    if answer == NO:
        return "too many at risk" if bound.low > alpha else "not in every group"
    if not bound.has_interval:
        return _NO_INTERVAL
    if bound.high > alpha:
        return "too close to call"
    return "not shown in every group" if result.analysis.design.groups else "not under this promise"


def _why_choosing_helps(result: BaseResult, beside: BesideEveryone) -> str:
    answer, gain = result.answers.choosing_helps, beside.policy.aim.value
    if result.question.decider == "lottery":
        return "a lottery does not choose"
    if answer == NO:
        return "a lottery does better"
    if answer == YES:
        lotterys_gain = gain - result.feature_gain.value
        if not beside.policy.aim.low > 0:
            return "but no gain is shown"
        if result.answers.treatment_helps != YES:
            return "only choosing is shown to gain"
        if lotterys_gain <= 0:
            return "more gain for the harm"
        times = gain / lotterys_gain
        if times < 1.9:
            return f"about {times - 1:.0%} more gain"
        return f"about {'twice' if times < 2.5 else f'{times:.0f} times'} the gain"
    if beside.treats_everyone or not beside.policy.share:
        return "everyone is treated" if beside.policy.share else "nobody is treated"
    return "a lottery might tie" if result.feature_gain.has_interval else _NO_INTERVAL
