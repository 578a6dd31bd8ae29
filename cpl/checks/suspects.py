"""The columns that look unsafe as features: before the user chooses among them, and afterwards."""

from collections.abc import Iterator
from dataclasses import replace

from cpl.checks.arm_differences import Cause, arm_differences, is_much_of
from cpl.checks.assignment import DIFFERS, declare
from cpl.checks.finding import Finding, unfit_because
from cpl.checks.late_features import check_late_features, from_the_later_file
from cpl.checks.leaks import check_leaks
from cpl.checks.preparation.joins import WITH_THE_OUTCOME
from cpl.core.messages import Message, Remedy
from cpl.study import screening
from cpl.study.study import Study
from cpl.text.phrases import listed

_WHY_NO_FEATURE = {
    screening.AN_ID: "is an id, which says nothing about a new person",
    screening.FREE_TEXT: "is free text, which the built-in models cannot read, so to them it does next to nothing",
    screening.LIKE_A_WEIGHT: "looks like a survey weight, which new people will not have",
    screening.FROM_AN_ANALYSIS: "looks like a weight or a score from another analysis, which new people will not have",
}
_MAY_BE_LATE = (Cause.LATE, Cause.UNKNOWN, Cause.RECEIVED, Cause.OTHER_ARM)


def suspect_columns(study: Study) -> dict[str, str]:
    """Map each suspect column to a short reason. `study` has the default features."""
    differences = arm_differences(study, declare(study).design)
    suspects = {name: DIFFERS for name, cause, *_ in differences if cause in _MAY_BE_LATE and name in study.features}
    study = study[study.has_outcome]
    suspects |= {name: finding.sign for finding in check_leaks(study) for name in finding.columns}
    late = check_late_features(study, list(suspects))
    # What is left must pass the checks, or the summary would warn about it.
    while signs := {name: finding.sign for finding in late for name in finding.columns}:
        suspects |= signs
        late = check_late_features(
            replace(study, features=[name for name in study.features if name not in suspects]), []
        )
    return dict.fromkeys(from_the_later_file(study), WITH_THE_OUTCOME) | suspects | study.unfit


def signs_against_randomisation(study: Study) -> list[str]:
    """The columns that differ by arm and do not seem late, if they are so many that assignment is the likelier cause.

    `study` has the default features, and is declared randomised.
    """
    differences = [found for found in arm_differences(study, declare(study).design) if found.column in study.features]
    late = {found.column for found in differences if found.cause is Cause.LATE}
    early = [found.column for found in differences if found.column not in late]
    return early if is_much_of(early, set(study.features) - late) else []


def check_unfit_features(study: Study) -> Iterator[Finding]:
    """Warn of chosen features that describe nobody, and note which columns the defaults left out."""
    chosen = [name for name in study.features if name not in study.roles.label_columns]
    for reason, problem in _WHY_NO_FEATURE.items():
        if names := [name for name in chosen if study.unfit.get(name) == reason]:
            yield Finding(Message(f"The feature {listed(names)} {problem}. Remove it.", Remedy("exclude", names)))
    codes = unfit_because(study, screening.A_CODE)
    if names := [name for name in codes if name in chosen]:
        message = Message(
            f"The feature {listed(names)} looks like a code, yet is used as a quantity, as if 9 were more than 8. Set "
            "its type to category or, if it is a quantity, to number.",
            Remedy("types", dict.fromkeys(names, "category")),
        )
        yield Finding(message)
    if names := [name for name in chosen if study.unfit.get(name) in screening.NEVER_VARIES]:
        yield Finding(Message(f"The feature {listed(names)} never varies, so it does nothing."), minor=True)
    if names := [name for name in codes if name not in (*study.features, *study.roles.exclude, *study.roles.after)]:
        message = Message(
            f"{listed(names)} looks like a code, not a quantity, and is no feature. It can be one as a category.",
            Remedy("types", dict.fromkeys(names, "category")),
        )
        yield Finding(message, minor=True)
