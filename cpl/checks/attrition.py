"""Check for outcomes that are missing, or cut short by the end of follow-up."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import chi2

from cpl.checks.finding import Finding
from cpl.checks.late_features import is_follow_up
from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.study import screening
from cpl.study.study import Study
from cpl.text.phrases import counted

WORST_CASE = Remedy("missing_outcome", "worst_case")
_KEEP_THE_PROMISE = "To keep the promise for everyone, count those with no outcome as possibly harmed."


def check_attrition(study: Study) -> Iterator[Finding]:
    yield from _missing_outcomes(study)
    if study.benefit is not None and (lacking := np.isnan(study.benefit)).any():
        missing = np.bincount(study.arm, weights=lacking)
        sizes = np.bincount(study.arm)
        text = f"The benefit '{study.roles.benefit}' is missing for {_rates(study, missing / sizes)}."
        differs = _rates_differ(missing, sizes)
        effect = "Its gain may be biased" if differs else "Its gain is of those who have it"
        yield Finding(Message(f"{text} {effect}; the promise is not affected."), minor=not differs)


def check_follow_up(study: Study) -> Iterator[Finding]:
    """Warn if the outcome seems to be an event, and people who left early are counted as having none."""
    if study.roles.time is not None:
        return
    rows = screening.sample_rows(len(study.rows))
    outcome = study.outcome[rows]
    for name, column in study.table.columns.items():
        if column.kind != "number" or name in study.roles.result_columns:
            continue
        times = column.values.iloc[study.rows[rows]]
        if not is_follow_up(times, outcome, study.roles.outcome) or times.nunique() <= 10 or times.min() < 0:
            continue
        if times.min() > times.max() / 2:  # dates as numbers: lengths of time would start near 0
            continue
        has_no_event = outcome if times[outcome].median() > times[~outcome].median() else ~outcome
        left_early = int((times[has_no_event] < times[~has_no_event].quantile(0.9)).sum())
        if left_early > 0.02 * len(rows):
            message = Message(
                f"'{name}' looks like the time to the event, and some people were followed too briefly to have it "
                f"({counted(left_early, 'row')} of {len(rows):,}). They count as having none. To judge everyone over "
                "the same time, name that column and a horizon.",
                Remedy("time", name),
                Remedy("horizon"),
            )
            yield Finding(message)
            return


def _missing_outcomes(study: Study) -> Iterator[Finding]:
    arms = study.by_label().values()
    missing = np.array([arm["no_outcome"] for arm in arms])
    if not missing.any():
        return
    sizes = missing + [arm["n"] for arm in arms]
    rates = f"The outcome is missing for {_rates(study, missing / sizes)}."
    differs = _rates_differ(missing, sizes)
    if study.roles.missing_outcome == "worst_case":
        message = Message(
            f"{rates} They count as possibly harmed, which keeps the promise. Welfare and gain are of those who have "
            "one, and are biased if who drops out depends on how they fared."
        )
        yield Finding(message, minor=not differs)
    elif differs:
        message = Message(f"{rates} The arms that remain may no longer be alike. {_KEEP_THE_PROMISE}", WORST_CASE)
        yield Finding(message, "Outcomes are missing at different rates by arm.")
    elif study.roles.time is not None and missing.sum() > 0.01 * sizes.sum():
        message = Message(
            f"{rates} Those who left before the horizon are set aside unless they had the event, so the rows that "
            f"remain have too many events. {_KEEP_THE_PROMISE}",
            WORST_CASE,
        )
        yield Finding(message, "People who left before the horizon are set aside.")
    elif missing.sum() > 0.1 * sizes.sum():
        limit = "The promise speaks only of people like those whose outcome was recorded."
        yield Finding(Message(f"{rates} {limit} {_KEEP_THE_PROMISE}", WORST_CASE))


def _rates(study: Study, rates: Array) -> str:
    """Put the arms' (K,) rates into words."""
    if study.has_several_treatments:
        return ", ".join(f"{rate:.1%} of '{name}'" for name, rate in zip(study.arm_labels, rates, strict=True))
    control_rate, treated_rate = rates
    return f"{treated_rate:.1%} of the treated and {control_rate:.1%} of the controls"


def _rates_differ(missing: Array, sizes: Array) -> bool:
    """Whether the arms' rates differ by Pearson's test. Both counts are (K,)."""
    rate = missing.sum() / sizes.sum()
    statistic = np.sum((missing - rate * sizes) ** 2 / (rate * (1 - rate) * sizes))
    return bool(chi2.sf(statistic, len(sizes) - 1) < 0.005)
