"""What to do next, given the verdict. The dashboard draws each step as a button."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpl.analysis.measuring.answers import YES, Situation, rows_to_tell
from cpl.analysis.measuring.base_result import BaseResult
from cpl.analysis.measuring.decisions import decide
from cpl.analysis.wording.beside_everyone import BesideEveryone
from cpl.analysis.wording.verdict import what_would_tell
from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.text.phrases import budget_in_words


class NextStep(NamedTuple):
    message: Message  # the step as a sentence, with the setting that takes it
    label: str = ""  # of its button, if the remedy's usual label does not serve
    page: str | None = None  # the dashboard's page that takes the step, in place of the remedy


_REPORT = NextStep(Message("Share the report."), "Share the report", "export")


def next_steps(result: BaseResult, beside: BesideEveryone, advice: Sequence[Message]) -> list[NextStep]:
    """A doubt comes first, and then any of the `advice` that a setting can follow."""
    steps = []
    if doubts := result.analysis.policy.fitted_.doubts:
        steps.append(NextStep(Message(f"First settle the doubt about the promise. {doubts[0]}"), "Settle the doubt"))
    if result.model_would_choose:
        steps.append(NextStep(Message("The model is shown to choose well. Use it.", Remedy("decide_by", "model"))))
    if result.situation not in (Situation.TREAT_EVERYONE, Situation.DO_NOT_TREAT):
        steps += _from_advice(result, advice)
    is_advised = result.situation not in (Situation.DO_NOT_TREAT, Situation.CANNOT_TELL)
    if is_advised and beside.policy.share and beside.is_observational and result.question.hidden_bias == 1:
        text = "Treatment was not randomised, so allow for hidden confounding."
        steps.append(NextStep(Message(text, Remedy("hidden_bias", 2.0)), "Allow for hidden bias"))
    steps += _STEPS[result.situation](result, beside)
    return [step for step in steps if not (doubts and step is _REPORT)]


def _from_advice(result: BaseResult, advice: Sequence[Message]) -> list[NextStep]:
    """One step for each setting, with that for tied scores first."""
    labels = {"group": "Small groups get nothing: regroup"}
    if result.share_with_ties_broken:
        has_a_printed_rule = result.question.decider != "model"
        labels["break_ties"] = "Ties waste budget: break them" + ", with no card" * has_a_printed_rule
    steps: dict[str, NextStep] = {}
    for message in advice:
        if message.remedies:
            setting = message.remedies[0].setting
            steps.setdefault(setting, NextStep(message, labels.get(setting, "")))
    return [steps[setting] for setting in sorted(steps, key=lambda setting: setting != "break_ties")]


def _the_rule(result: BaseResult, beside: BesideEveryone) -> Iterator[NextStep]:
    message = Message("Take the rule away: it is in the report.")
    if result.question.decider == "model" and not beside.everyones_treatment:
        message = Message("Take the rule away as a card.", Remedy("decide_by", "card"))
    if beside.policy.share:
        yield NextStep(message, "See the rule", "rule")


def _to_treat_everyone(result: BaseResult, beside: BesideEveryone) -> Iterator[NextStep]:
    if not (beside.treats_everyone or beside.everyones_treatment) and _chances_in_a_lottery(result).min() == 1:
        text = "The policy leaves some people out. A lottery at this budget does not, and carries the promise."
        yield NextStep(Message(text, Remedy("decide_by", "lottery")), "Make the policy treat everyone")
    yield _REPORT


def _to_treat_more(result: BaseResult, beside: BesideEveryone) -> Iterator[NextStep]:
    question, harm = result.question, result.everyones_harm
    if question.capacity not in (None, 1):
        if beside.fills_the_capacity or result.answers.everyone_fits == YES:
            yield NextStep(Message("The capacity limits how many are treated.", Remedy("capacity", None)))
    elif harm.budget_needed < min(0.99, 3 * harm.overall.high):  # beyond that, one small group sets it
        step = 10 ** (math.floor(math.log10(harm.budget_needed)) - 1)
        alpha = float(f"{math.ceil(harm.budget_needed / step) * step:.2g}")
        text = f"A harm budget of {budget_in_words(alpha)} would cover everyone, if that much harm is acceptable."
        yield NextStep(Message(text, Remedy("alpha", alpha)), "Raise budget to cover everyone")
    if beside.treats_everyone or question.decider == "lottery":
        yield _REPORT
    elif beside.policy.share:
        if not beside.everyones_treatment and _chances_in_a_lottery(result).any():
            text = "A lottery is simpler, and keeps the same promise."
            yield NextStep(Message(text, Remedy("decide_by", "lottery")), "Use a lottery")
        yield NextStep(Message("Add features that tell people apart.", Remedy("features")), "Add features")


def _before_giving_up(result: BaseResult, beside: BesideEveryone) -> Iterator[NextStep]:
    text = "Check that the arms and the good outcome are the right way round."
    yield NextStep(Message(text, Remedy("good")), "Check the set-up")
    if beside.is_observational:
        text = "Treatment was not randomised, so add any feature that says who tended to get it."
        yield NextStep(Message(text, Remedy("features")), "Add features")
    yield _REPORT


def _to_tell(result: BaseResult, beside: BesideEveryone) -> Iterator[NextStep]:
    effect = result.everyones_gain
    if len(result.treat) < len(result.analysis.study.rows):
        yield NextStep(Message("Using every row would narrow the likely ranges.", Remedy("fitting", "cross")))
    elif not effect.has_interval or rows_to_tell(effect, len(result.treat)):
        yield NextStep(Message(what_would_tell(result)), "Upload a larger study", "data")
    yield _REPORT


def _chances_in_a_lottery(result: BaseResult) -> Array:
    return decide(result.analysis, result.question.deciding_by("lottery")).chance


_STEPS = {
    Situation.CHOOSE: _the_rule,
    Situation.TREAT_EVERYONE: _to_treat_everyone,
    Situation.TREAT_SOME: _to_treat_more,
    Situation.DO_NOT_TREAT: _before_giving_up,
    Situation.CANNOT_TELL: _to_tell,
    Situation.SWITCH: _the_rule,
}
