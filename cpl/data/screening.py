"""Which columns are unfit to be features, and why."""

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.data.dates import days
from cpl.data.guess import is_id

MOST_ROWS = 50_000  # screening and checks look at an even sample of a longer file
GIVES_ARM, GIVES_OUTCOME, MARKS_CLUSTERS = (
    "gives away the arm",
    "gives away the outcome",
    "its groups each have one arm",
)


def sample_rows(rows: int) -> Array:
    return np.arange(rows) if rows <= MOST_ROWS else np.sort(np.random.default_rng(0).choice(rows, MOST_ROWS, False))


def as_numbers(values: pd.Series) -> Array | None:
    if values.dtype.kind == "M":
        return days(values)
    return values.to_numpy(float) if values.dtype.kind == "f" else None


def why_unfit(values: pd.Series, kind: str, treatment: Array, outcome: Array) -> str | None:
    """The reason to leave a column out of the default features, if there is one."""
    if values.isna().all():
        return "empty"
    if values.iloc[:1000].nunique(dropna=False) == 1 and values.nunique(dropna=False) == 1:
        return "constant"
    if is_id(values):
        return "an id"
    rows = sample_rows(len(values))
    values, treatment, outcome = values.iloc[rows], treatment[rows], outcome[rows]
    if kind == "text" and values.nunique() > max(20, values.count() / 2):
        return "free text"
    codes, numbers = pd.factorize(values, use_na_sentinel=False)[0], as_numbers(values)
    if _cut_gives_away(numbers, treatment, 0.01):
        return GIVES_ARM
    if _levels_give_away(codes, treatment, 0.01):
        levels_per_arm = min(len(np.unique(codes[arm])) for arm in (treatment, ~treatment))
        return MARKS_CLUSTERS if levels_per_arm >= 4 else GIVES_ARM
    if _cut_gives_away(numbers, outcome, 0.05) or _levels_give_away(codes, outcome, 0.05):
        return GIVES_OUTCOME
    return None


def settles_outcome(values: pd.Series, outcome: Array) -> bool:
    """Whether one value fixes the outcome of so many people that the column was probably recorded afterwards."""
    codes = pd.factorize(values, use_na_sentinel=False)[0]
    sizes, good, rate = np.bincount(codes), np.bincount(codes, weights=outcome), outcome.mean()
    expected_exceptions = sizes * np.where(good == 0, rate, np.where(good == sizes, 1 - rate, 0))
    return bool((expected_exceptions > 40).any())


def _minority(label: Array) -> int:
    return int(min(label.sum(), (~label).sum()))


def _levels_give_away(codes: Array, label: Array, tolerance: float) -> bool:
    """Whether a row's label can be read off the other rows with its value. A value seen once tells nothing."""
    sizes, ones = np.bincount(codes), np.bincount(codes, weights=label)
    shared = sizes > 1
    if _minority(label) < 8 or sizes[shared].sum() < 0.9 * len(label):
        return False
    return bool(np.minimum(ones, sizes - ones).sum() <= tolerance * _minority(label[shared[codes]]))


def _cut_gives_away(numbers: Array | None, label: Array, tolerance: float) -> bool:
    """Whether one cut, with blanks on either side, all but reproduces the label."""
    if numbers is None or _minority(label) < 8:
        return False
    blank = np.isnan(numbers)
    _, level = np.unique(numbers[~blank], return_inverse=True)
    ones, zeros = (np.cumsum(np.bincount(level, weights=side[~blank], minlength=1)) for side in (label, ~label))
    errors = np.minimum(ones + zeros[-1] - zeros, zeros + ones[-1] - ones).min() + _minority(label[blank])
    return bool(errors <= tolerance * _minority(label))
