"""The steps in order, by their names in the address."""

from collections.abc import Callable
from typing import Any, NamedTuple

from cpl.ui.learn.lesson import counting, harm, limits, recap


class Step(NamedTuple):
    title: str
    draw: Callable[[Any], str | None]  # takes the picture's container; returns the takeaway once it is revealed


STEPS = {
    "average": Step("A good average can hide harm", harm.average),
    "trial": Step("Run the trial", harm.trial),
    "two-clinics": Step("Two clinics", harm.two_clinics),
    "budget": Step("Spend a harm budget", harm.budget),
    "possibly-harmed": Step("Who was possibly harmed?", counting.possibly_harmed),
    "one-arm": Step("One arm says more", counting.informative_arm),
    "model": Step("A model lines them up", counting.ranking),
    "one-more": Step("One more in the line", counting.one_more),
    "promise": Step("From a count to a promise", counting.promise),
    "poor-model": Step("Spoil the model", limits.poor_model),
    "one-trial": Step("One trial's luck", limits.one_trial),
    "late-feature": Step("A feature from after treatment", limits.late_feature),
    "recap": Step("Recap, and five questions", recap.recap),
}
