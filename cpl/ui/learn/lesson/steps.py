"""The steps in order, and by their names in the address."""

from collections.abc import Callable
from typing import Any, NamedTuple

from cpl.ui.learn.lesson import counting, harm, limits, recap


class Step(NamedTuple):
    name: str
    title: str
    draw: Callable[[Any], str | None]  # takes the picture's container; returns the takeaway once it is revealed
    other_names: tuple[str, ...] = ()  # released addresses that also lead here


LESSON = (
    Step("average", "A good average can hide harm", harm.average),
    Step("two-clinics", "Two clinics", harm.two_clinics, ("trial",)),
    Step("budget", "Spend a harm budget", harm.budget),
    Step("possibly-harmed", "Who was possibly harmed?", counting.possibly_harmed),
    Step("one-arm", "One arm says more", counting.informative_arm),
    Step("one-more", "One more in the line", counting.one_more, ("model",)),
    Step("promise", "From a count to a promise", counting.promise),
    Step("poor-model", "Scramble the model", limits.poor_model),
    Step("one-trial", "One trial's luck", limits.one_trial),
    Step("late-feature", "A feature from after treatment", limits.late_feature),
    Step("recap", "Recap", recap.recap),
)
STEPS = {name: step for step in LESSON for name in (step.name, *step.other_names)}
