"""The one place that puts a promise into words, for the pages, the command line and the report."""

from collections.abc import Sequence
from dataclasses import dataclass

from cpl.decision.design import Design
from cpl.decision.question import Question

GUARANTEE_NAMES = {
    "average": "On average over studies",
    "confident": "For this policy, with {confidence} confidence",
    "among_treated": "Among those we treat",
}


@dataclass(frozen=True)
class Promise:
    sentence: str
    scope: str  # what the share is a share of, and what it is an average over
    status: str  # exact, approximate or in doubt
    why: str
    assumptions: tuple[str, ...]

    @property
    def exact(self) -> bool:
        return self.status == "exact"

    def __str__(self) -> str:
        assumptions = "".join(f"\n  - {line}" for line in self.assumptions)
        return f"{self.sentence} {self.scope}\nThe promise is {self.status}. {self.why}\nIt assumes:{assumptions}"


def percent(share: float) -> str:
    """A setting as a percentage, with the digits it was given."""
    return f"{100 * share:.6g}%"


def describe_promise(question: Question, design: Design, doubts: Sequence[str] = (), pooled: bool = False) -> Promise:
    """`doubts` are findings that contradict an assumption; `pooled` is for decisions from rotated folds."""
    reasons = _approximations(question, design)
    status = "in doubt" if doubts else "approximate" if reasons else "exact"
    why = (
        " ".join([*doubts, *reasons])
        or "Under its assumptions it holds at any sample size, even if the model is wrong."
    )
    at_most = f"{'at most' if status == 'exact' else 'at most about'} {100 * question.alpha:.6g} in 100"
    if question.guarantee == "average":
        sentence = f"{at_most} people are expected to be made worse off."
        scope = "That share is of everyone, not of those treated. It is an average over repeated studies: this one "
        scope += "policy may lie above or below it."
    elif question.guarantee == "confident":
        sentence = f"with {percent(question.confidence)} confidence, this policy makes {at_most} people worse off."
        scope = "That share is of everyone, not of those treated. The policy is over the budget in at most "
        scope += f"{percent(1 - question.confidence)} of studies."
    else:
        sentence = f"{at_most} of those treated are expected to be made worse off."
        scope = "That is an average over repeated studies, in which treating nobody counts as no harm. A person's "
        scope += "decision depends on the others decided with them."
    if design.group_column:
        sentence = f"within each group of '{design.group_column}', {sentence}"
        scope += " It holds for each group taken on its own."
    if design.shifted:
        scope += " It refers to the target population, not the study's."
    if question.capacity is not None:
        scope += f" At most {percent(question.capacity)} of a batch is treated."
    if pooled:
        scope += " It holds for each rotation of the folds; the pooled estimates are approximate."
    if doubts:
        sentence = f"if the warnings turn out to be harmless, {sentence}"
    return Promise(sentence[0].upper() + sentence[1:], scope, status, why, _assumptions(design))


def _approximations(question: Question, design: Design) -> list[str]:
    reasons = {
        "The chance of treatment is the observed share, not a known number.": design.kind == "observed",
        "The chances of treatment are the observed shares within strata.": design.kind == "strata",
        "Treatment was not randomised: it holds in large samples, if the outcome or the propensity model is right.": (
            design.kind == "estimated"
        ),
        "The difference between the study and the target population is estimated.": design.ratio_model is not None,
        "Rows of one cluster are not independent.": design.cluster_column is not None,
        "The largest possible weight is taken from the study's rows.": (
            question.guarantee != "average" and bool(design.optional_columns)
        ),
    }
    return [reason for reason, applies in reasons.items() if applies]


def _assumptions(design: Design) -> tuple[str, ...]:
    assignment = {
        "known": f"Treatment was assigned at random, with a chance of {100 * design.share:.4g}%.",
        "observed": "Treatment was assigned at random, with the same chance for everyone.",
        "column": f"Treatment was assigned at random, with the chances in '{design.column}'.",
        "strata": f"Treatment was assigned at random within each level of '{design.column}'.",
        "estimated": "There is no hidden confounding: all that drove both treatment and outcome is among the features.",
    }
    population = "New people are drawn like the rows used from the study, and the treatment works on them as it did."
    if design.shifted:
        population = (
            "The target population differs from the study's only in its mix of features, and the study covers it."
        )
    return (
        assignment[design.kind],
        population,
        "Every feature was known before treatment, and one person's treatment does not affect another.",
        '"Worse off" refers to the chosen outcome alone: bad with treatment, but good without.',
        "The seed, the model and the other settings were not picked by looking at the result.",
    )
