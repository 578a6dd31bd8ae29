"""Find the columns that look unsafe as features, before the user chooses among them."""

from collections.abc import Collection
from dataclasses import replace

from cpl.checks.assignment import check_balance
from cpl.checks.late_features import check_late_features
from cpl.checks.leaks import check_leaks
from cpl.study.study import Study

FEWEST_DIFFERING, SHARE_DIFFERING = 3, 0.3


def suspect_columns(study: Study) -> dict[str, str]:
    """Map each suspect column to a short reason. `study` has the default features."""
    suspects: dict[str, str] = {}
    # With fewer columns the checks are sharper. What is left must pass them, or the summary would warn about it.
    while signs := _signs(replace(study, features=[name for name in study.features if name not in suspects]), suspects):
        suspects |= signs
    return suspects | study.unfit


def _signs(study: Study, known: Collection[str]) -> dict[str, str]:
    with_outcome = study[study.has_outcome]
    findings = [*([] if known else check_leaks(with_outcome)), *check_balance(study)]
    findings += check_late_features(with_outcome, [name for finding in findings for name in finding.columns])
    return {name: finding.sign for finding in reversed(findings) for name in finding.columns if name not in known}


def signs_against_randomisation(study: Study) -> list[str]:
    """The columns that differ by arm and do not seem late, if they are so many that assignment is the likelier cause.

    `study` has the default features, and is declared randomised.
    """
    late = {name for finding in check_late_features(study[study.has_outcome], []) for name in finding.columns}
    differing = [name for finding in check_balance(study) for name in finding.columns if name not in late]
    early = len(study.features) - len(late)
    return differing if len(differing) >= max(FEWEST_DIFFERING, SHARE_DIFFERING * early) else []
