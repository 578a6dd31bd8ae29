"""Put a promise into words, for the pages, the command line and the report."""

from collections.abc import Sequence
from dataclasses import dataclass

from cpl.policy.aim import Aim
from cpl.policy.design.design import Design
from cpl.policy.design.factors import Factors
from cpl.settings import Question
from cpl.text.phrases import any_of, capitalised, percent


@dataclass(frozen=True)
class Promise:
    """What is guaranteed about harm, in words. Print it for the whole text."""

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


def describe_promise(question: Question, design: Design, aim: Aim, doubts: Sequence[str], folds: int) -> Promise:
    """`doubts` are findings that contradict an assumption. `folds` is the number of cross-fitting folds, or 0."""
    reasons = _approximations(question, design, aim)
    if folds:
        part = {10: "a tenth", 5: "a fifth"}.get(folds, f"one in {folds}")
        reasons.append(
            "Every row both trains and calibrates, so there is no finite-sample proof: it rests on the model changing "
            f"little when {part} of the rows change."
        )
    status = "in doubt" if doubts else "approximate" if reasons else "exact"
    why = (
        " ".join([*doubts, *reasons])
        or "Under its assumptions it holds at any sample size, even if the model is wrong."
    )
    at_most = f"{'at most' if status == 'exact' else 'at most about'} {100 * question.alpha:.6g} in 100"
    outcome = f"'{aim.outcome}'" if aim.outcome else "the outcome"
    worse_off = f"worse off on {outcome}" if aim.has_benefit else "worse off"
    confidence, failing = percent(question.confidence), percent(1 - question.confidence)
    scope = "That share is of everyone, not of those treated. "
    if question.guarantee == "average":
        sentence = f"{at_most} {aim.people} are expected to be made {worse_off}."
        scope += "It is an average over repeated studies: this one policy may lie above or below it."
    elif question.guarantee == "confident":
        sentence = f"with {confidence} confidence, this policy makes {at_most} {aim.people} {worse_off}."
        about = "" if status == "exact" else "about "
        scope += f"The policy is over the budget in at most {about}{failing} of studies."
    else:
        sentence = f"{at_most} of those treated are expected to be made {worse_off}."
        scope = "That is an average over repeated studies, in which treating nobody counts as no harm. A person's "
        scope += "decision depends on the others decided with them."
    if design.group_column:
        sentence = f"within each {_kind_of(design.grouped_by, 'group')}, {sentence}"
        scope += " It holds for each group taken on its own."
        if question.guarantee == "confident":
            scope += " The chance that some group is over the budget is larger."
    if aim.has_several_treatments:
        scope += " It covers all the treatments together."
    if aim.has_benefit:
        scope += f" It is about {outcome} alone, and promises nothing about the benefit."
    if aim.covers_missing:
        scope += f" It also covers {aim.people} whose outcome would go unrecorded."
    if question.hidden_bias > 1:
        scope += f" It allows for hidden confounding up to Γ = {question.hidden_bias:g}."
    if design.is_survey:
        scope += f" It refers to the population that the weights in '{design.ratio_column}' stand for."
    elif design.shifted:
        scope += " It refers to the target population, not the study's."
    if question.capacity is not None:
        scope += f" At most {percent(question.capacity)} of a batch is treated."
    if doubts:
        sentence = f"if the warnings turn out to be harmless, {sentence}"
    return Promise(capitalised(sentence), scope, status, why, _assumptions(question, design, aim))


def _kind_of(factors: Factors, noun: str) -> str:
    """The words that follow "each", such as "level of 'site'" or "combination of 'site' and 'sex'"."""
    names = [f"{factor.period} of " * bool(factor.period) + f"'{factor.column}'" for factor in factors]
    if len(names) > 1:
        return f"combination of {any_of(names, 'and')}"
    return "".join(names if any(factor.period for factor in factors) else [f"{noun} of ", *names])


def _approximations(question: Question, design: Design, aim: Aim) -> list[str]:
    # With dropouts or hidden bias, correct outcome models cannot make up for a wrong propensity model.
    is_partly_unseen = aim.covers_missing or question.hidden_bias > 1
    right_model = "the propensity model" if is_partly_unseen else "the outcome or the propensity model"
    reasons = {
        "The chance of treatment is the observed share, not a known number.": design.kind == "observed",
        "The chances of treatment are the observed shares within strata.": design.kind == "strata",
        f"Treatment was not randomised: it holds in large samples, if {right_model} is right.": (
            design.kind == "estimated"
        ),
        "The difference between the study and the target population is estimated.": design.ratio_model is not None,
        "Rows of one cluster are not independent.": design.cluster_column is not None,
        "The largest possible weight is taken from the study's rows.": (
            question.guarantee != "average" and bool(design.optional_columns)
        ),
    }
    return [reason for reason, applies in reasons.items() if applies]


def _assumptions(question: Question, design: Design, aim: Aim) -> tuple[str, ...]:
    known_chances = f"a chance of {100 * design.share:.4g}%"
    if aim.has_several_treatments:
        by_arm = zip(aim.titles, design.shares, strict=True)
        known_chances = "the chances " + ", ".join(f"{100 * chance:.4g}% for '{name}'" for name, chance in by_arm)
    assignment = {
        "known": f"Treatment was assigned at random, with {known_chances}.",
        "observed": "Treatment was assigned at random, with the same chance for everyone.",
        "column": f"Treatment was assigned at random, with the chances in '{design.column}'.",
        "strata": f"Treatment was assigned at random within each {_kind_of(design.stratified_by, 'level')}.",
        "estimated": "There is no hidden confounding: all that drove both treatment and outcome is among the features.",
    }
    population = "New people are drawn like the rows used from the study, and the treatment works on them as it did."
    if design.shifted:
        population = (
            "The target population differs from the study's only in its mix of features, and the study covers it."
        )
    if design.is_survey:
        population = "Once weighted, the study's rows are like the people to be treated, and the treatment works alike."
    confounding = (
        f"Whatever is not among the features changed the odds of treatment by at most a factor of "
        f"{question.hidden_bias:g}."
    )
    own_score = f"The column '{question.rank_by}' was known before treatment, and not fitted to this study's outcomes."
    return (
        confounding if question.hidden_bias > 1 else assignment[design.kind],
        population,
        "Every feature was known before treatment, and one person's treatment does not affect another.",
        *([own_score] if question.rank_by is not None else []),
        '"Worse off" refers to the chosen outcome alone: bad with treatment, but good without.',
        "The seed, the model and the other settings were not picked by looking at the result.",
    )
