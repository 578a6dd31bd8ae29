"""Check for outcomes that are missing, or cut short by the end of follow-up."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import chi2

from cpl.checks.finding import Finding, could_move_the_answer
from cpl.checks.late_features import is_follow_up
from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.policy.design.dropouts import WEIGHTLESS, weightless_dropouts
from cpl.study import screening
from cpl.study.study import Study
from cpl.text.phrases import counted

WORST_CASE = Remedy("missing_outcome", "worst_case")
_KEEP_THE_PROMISE = "To keep the promise for everyone, count those with no outcome as possibly harmed."


def check_follow_up(study: Study) -> Iterator[Finding]:
    """Warn if the outcome seems to be an event, and people who left early are counted as having none."""
    name = None if study.roles.time else follow_up_column(study)
    if name is None:
        return
    rows = screening.sample_rows(len(study.rows))
    times, outcome = study.column_at(name, rows), study.outcome[rows]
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


def follow_up_column(study: Study) -> str | None:
    """The first column that looks like the time to the outcome's event. `study` has no dropouts."""
    rows = screening.sample_rows(len(study.rows))
    for name, column in study.table.columns.items():
        if column.kind != "number" or name in study.roles.result_columns:
            continue
        times = study.column_at(name, rows)
        if not is_follow_up(times, study.outcome[rows], study.roles.outcome) or times.nunique() <= 10:
            continue
        if 0 <= times.min() <= times.max() / 2:  # unlike dates as numbers, lengths of time start near 0
            return name
    return None


def check_attrition(study: Study) -> Iterator[Finding]:
    arms = study.by_label().values()
    missing = np.array([arm["no_outcome"] for arm in arms])
    if not missing.any():
        return
    sizes = missing + [arm["n"] for arm in arms]
    rates = f"The outcome is missing for {rates_in_words(study, missing / sizes)}."
    differs = rates_differ(missing, sizes) and could_move_the_answer(study, max(missing / sizes))
    if question := ask_if_blanks_are_zero(study):
        yield Finding(question)
    weight = study.roles.weight or study.roles.density_ratio
    if weight and (warning := weightless_dropouts(study.frame[weight], study.has_outcome)):
        yield Finding(warning, WEIGHTLESS)
    elif study.roles.missing_outcome == "worst_case":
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


def ask_if_blanks_are_zero(study: Study) -> Message | None:
    """An amount that is seldom 0 may be blank where it is 0."""
    roles = study.roles
    column = study.table.columns[roles.outcome]
    if column.kind != "number" or roles.time or roles.baseline or roles.outcome in roles.blank:
        return None
    if not blanks_may_be_zero(column.values.to_numpy()[np.append(study.rows[study.has_outcome], study.lost.rows)]):
        return None
    text = f"Does a blank mean 0? '{roles.outcome}' is seldom 0, and is blank for many. If it does, say so."
    return Message(text, Remedy("blank", {**roles.blank, roles.outcome: 0}))


def blanks_may_be_zero(numbers: Array) -> bool:
    """Whether (n,) amounts are seldom 0, and are mostly blank or often blank and widely spread, as purchases are."""
    present = numbers[~np.isnan(numbers)]
    blank_share = 1 - len(present) / len(numbers)
    if not 0.15 < blank_share < 1 or np.mean(present <= 0) > 0.05:  # a few are refunds
        return False
    return bool(blank_share > 0.5 or present.min() < 0.75 * present.mean())


def rates_in_words(study: Study, rates: Array) -> str:
    """Put the arms' (K,) rates into words."""
    if study.has_several_treatments:
        return ", ".join(f"{rate:.1%} of '{name}'" for name, rate in zip(study.arm_labels, rates, strict=True))
    control_rate, treated_rate = rates
    return f"{treated_rate:.1%} of the treated and {control_rate:.1%} of the controls"


def rates_differ(missing: Array, sizes: Array) -> bool:
    """Whether the arms' rates differ by Pearson's test. Both counts are (K,)."""
    rate = missing.sum() / sizes.sum()
    statistic = np.sum((missing - rate * sizes) ** 2 / (rate * (1 - rate) * sizes))
    return bool(chi2.sf(statistic, len(sizes) - 1) < 0.005)
