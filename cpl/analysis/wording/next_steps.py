"""What to do next, given the verdict. The dashboard draws each step as a button."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cpl.analysis.measuring.answers import YES, Situation
from cpl.analysis.measuring.base_result import BaseResult
from cpl.analysis.measuring.decisions import decide
from cpl.analysis.wording.verdict import rows_needed
from cpl.core.messages import Message, Remedy
from cpl.text.phrases import budget_in_words


class NextStep(NamedTuple):
    message: Message  # the step as a sentence, with the setting that takes it
    label: str = ""  # of its button, if the remedy's usual label does not serve
    page: str | None = None  # the dashboard's page that takes the step, in place of the remedy


_MORE_FEATURES = NextStep(Message("Add features that tell people apart.", Remedy("features")), "Add better features")
_REPORT = NextStep(Message("Share the report."), "Share the report", "export")


def next_steps(result: BaseResult, advice: Sequence[Message]) -> list[NextStep]:
    """A doubt comes first, and then any of the `advice` that a setting can follow."""
    steps = []
    if doubts := result.analysis.policy.fitted_.doubts:
        steps.append(NextStep(Message(f"First settle the doubt about the promise. {doubts[0]}")))
    if result.situation not in (Situation.TREAT_EVERYONE, Situation.DO_NOT_TREAT):
        if share := result.share_with_ties_broken:
            text = f"Tied scores leave part of the budget unused. Break them at random to treat {share:.0%}."
            steps.append(NextStep(Message(text, Remedy("break_ties", True)), "Ties waste budget: break them"))
        taken = {remedy.setting for step in steps for remedy in step.message.remedies}
        steps += [NextStep(message) for message in advice if message.remedies and message.remedies[0][0] not in taken]
    return [*steps, *_for_hidden_confounding(result), *_STEPS[result.situation](result)]


def _for_hidden_confounding(result: BaseResult) -> Iterator[NextStep]:
    if result.analysis.design.kind != "estimated" or result.question.hidden_bias > 1 or not result.treat.any():
        return
    if result.situation not in (Situation.DO_NOT_TREAT, Situation.CANNOT_TELL):
        text = "Treatment was not randomised, so allow for hidden confounding."
        yield NextStep(Message(text, Remedy("hidden_bias", 2.0)), "Guard against hidden confounding")


def _the_rule(result: BaseResult) -> Iterator[NextStep]:
    if not result.treat.any():
        return
    message = Message("Take the rule away: it is in the report.")
    if result.question.decider == "model" and not result.analysis.aim.has_several_treatments:
        message = Message("Take the rule away as a card.", Remedy("decide_by", "card"))
    yield NextStep(message, "See the rule", "rule")


def _to_treat_everyone(result: BaseResult) -> Iterator[NextStep]:
    could_draw_lots = not result.treat.all() and not result.analysis.aim.has_several_treatments
    if could_draw_lots and decide(result.analysis, result.question.deciding_by("lottery")).chance.min() == 1:
        text = "The policy leaves some people out. A lottery at this budget does not, and carries the promise."
        yield NextStep(Message(text, Remedy("decide_by", "lottery")), "Make the policy treat everyone")
    yield _REPORT


def _to_treat_more(result: BaseResult) -> Iterator[NextStep]:
    question = result.question
    if question.capacity not in (None, 1):
        yield NextStep(Message("The capacity limits how many are treated.", Remedy("capacity", None)))
    needed = result.everyones_harm.budget_needed
    if result.answers.everyone_fits != YES and needed < 0.99:
        step = 10 ** (math.floor(math.log10(needed)) - 1)
        alpha = float(f"{math.ceil(needed / step) * step:.2g}")
        text = f"A harm budget of {budget_in_words(alpha)} would cover everyone, if that much harm is acceptable."
        yield NextStep(Message(text, Remedy("alpha", alpha)), f"Budget for everyone: {100 * alpha:g}")
    if result.treat.all():
        yield _REPORT
    elif question.decider == "lottery":
        yield NextStep(Message("See whether choosing would gain more.", Remedy("decide_by", "model")))
    elif result.treat.any():
        if not result.analysis.aim.has_several_treatments:
            text = "A lottery is simpler, and keeps the same promise."
            yield NextStep(Message(text, Remedy("decide_by", "lottery")), "Use a lottery")
        yield _MORE_FEATURES


def _before_giving_up(result: BaseResult) -> Iterator[NextStep]:
    text = "Check that the arms and the good outcome are the right way round."
    yield NextStep(Message(text, Remedy("good")), "Check which outcome is good")
    if result.analysis.design.kind == "estimated":
        text = "Treatment was not randomised, so add any feature that says who tended to get it."
        yield NextStep(Message(text, Remedy("features")), "Add confounders")
    yield _REPORT


def _to_tell(result: BaseResult) -> Iterator[NextStep]:
    if len(result.treat) < len(result.analysis.study.rows):
        yield NextStep(Message("Using every row would narrow the likely ranges.", Remedy("fitting", "cross")))
    yield NextStep(Message(rows_needed(result)), "Upload a larger study", "data")
    yield _REPORT


_STEPS = {
    Situation.CHOOSE: _the_rule,
    Situation.TREAT_EVERYONE: _to_treat_everyone,
    Situation.TREAT_SOME: _to_treat_more,
    Situation.DO_NOT_TREAT: _before_giving_up,
    Situation.CANNOT_TELL: _to_tell,
    Situation.SWITCH: _the_rule,
}
