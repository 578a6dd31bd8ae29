"""Run every check that needs no fitted model. They run before any result is shown."""

from collections.abc import Callable, Iterable
from functools import partial

import numpy as np

from cpl.checks.assignment import check_assignment
from cpl.checks.attrition import check_attrition, check_follow_up
from cpl.checks.benefit import check_benefit
from cpl.checks.dependence import check_dependence
from cpl.checks.finding import Finding
from cpl.checks.good_outcome import check_benefit_direction, check_good_outcome
from cpl.checks.late_features import check_late_features
from cpl.checks.leaks import check_leaks
from cpl.checks.preparation.filters import check_filter
from cpl.checks.preparation.joins import check_joins
from cpl.checks.reading import check_reading
from cpl.checks.row_weights import check_counts, check_weights
from cpl.checks.scarcity import check_scarcity
from cpl.checks.suspects import check_unfit_features
from cpl.study.study import Study

Check = Callable[[Study], Iterable[Finding]]


def _without_dropouts(check: Check) -> Check:
    return lambda study: check(study if study.has_outcome.all() else study[study.has_outcome])


def _once_per_row(check: Check) -> Check:
    """Run a check on one person per file row, so that a counted row's people do not look like repeats."""
    return lambda study: check(study[np.unique(study.rows, return_index=True)[1]] if study.roles.count else study)


CHECKS: tuple[Check, ...] = (
    check_good_outcome,
    check_benefit_direction,
    check_assignment,
    _without_dropouts(check_leaks),
    check_filter,
    check_joins,
    check_attrition,
    check_benefit,
    _without_dropouts(check_follow_up),
    _once_per_row(check_dependence),
    check_counts,
    check_weights,
    check_unfit_features,
    check_scarcity,
    check_reading,
)


def check_study(study: Study) -> list[Finding]:
    """Every finding, the gravest first."""
    findings = [finding for check in CHECKS for finding in check(study)]
    flagged = [name for finding in findings if finding.doubt for name in finding.columns]
    findings += _without_dropouts(partial(check_late_features, flagged=flagged))(study)
    return sorted(findings, key=lambda finding: (finding.doubt is None, finding.minor))
