"""Check a separate benefit for blanks, and for a few values that outweigh all the others."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cpl.checks.attrition import blanks_may_be_zero, rates_differ, rates_in_words
from cpl.checks.finding import Finding
from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.study.study import Study
from cpl.text.phrases import counted

MOST_EXTREME = 3  # rows, or one in a thousand if that is more
FEWEST_ROWS = 100


def check_benefit(study: Study) -> Iterator[Finding]:
    if study.benefit is not None:
        yield from _blanks(study, study.benefit)
        yield from _extremes(study, study.benefit)


def _blanks(study: Study, benefit: Array) -> Iterator[Finding]:
    is_blank = np.isnan(benefit)
    if not is_blank.any():
        return
    name, sizes = study.roles.benefit, np.bincount(study.arm)
    missing = np.bincount(study.arm, weights=is_blank)
    text = f"The benefit '{name}' is blank for {rates_in_words(study, missing / sizes)}."
    if blanks_may_be_zero(benefit):
        means = np.bincount(study.arm, study.weights * np.nan_to_num(benefit)) / np.bincount(study.arm, study.weights)
        by_arm = ", ".join(f"{mean:.3g} under '{arm}'" for arm, mean in zip(study.words.titles, means, strict=True))
        message = Message(
            f"Does a blank mean 0? {text} It is seldom 0, and its gain is measured only for those who have a value, "
            f"which can even turn a rise into a fall. With blanks as 0 its mean is {by_arm}. If they are 0, say so.",
            Remedy("blank", {**study.roles.blank, name: 0}),
        )
        yield Finding(message)
        return
    differs = rates_differ(missing, sizes)
    effect = "Its gain may be biased" if differs else "Its gain is of those who have it"
    yield Finding(Message(f"{text} {effect}; the promise is not affected."), minor=not differs)


def _extremes(study: Study, benefit: Array) -> Iterator[Finding]:
    """Warn if a few rows hold over half of the variance. Such rows steer the models and the estimates alike."""
    is_known = ~np.isnan(benefit)
    values, weights = benefit[is_known], study.weights[is_known]
    if len(values) < FEWEST_ROWS or len(np.unique(values)) <= 2:
        return
    squares = np.sort(np.square(weights * (values - np.median(values))))[::-1]
    held = np.cumsum(squares[: max(MOST_EXTREME, len(values) // 1000)]) / (squares.sum() or 1)
    if held[-1] > 0.5:
        rows = int(np.argmax(held > 0.5)) + 1
        message = Message(
            f"The benefit '{study.roles.benefit}' has extreme values: {counted(rows, 'row holds', 'rows hold')} "
            f"{held[rows - 1]:.0%} of its variance, and can reverse the policy and its gain. Check the largest values, "
            "and correct them or cap the benefit.",
            Remedy("benefit_cap", _cap_for(values, rows)),
        )
        yield Finding(message)


def _cap_for(values: Array, extreme_rows: int) -> Any:
    """The highest round percentile that would tame the largest values, or `...` if none would."""
    centre = np.median(values)
    if values.max() - centre < centre - values.min():
        return ...
    for percentile in (99.9, 99, 95):
        cap = np.percentile(values, percentile)
        if cap > centre and np.sum(values > cap) > 2 * extreme_rows:
            return f"{percentile:g}%"
    return ...
