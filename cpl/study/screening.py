"""Which columns are unfit to be features, and why."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import xlogy

from cpl.core.arms import CONTROL
from cpl.core.inputs import Array
from cpl.files.values.dates import numbers_or_days
from cpl.study.guessing.guess import is_code, is_from_an_analysis, is_id, is_survey_weight, words

MOST_ROWS = 50_000  # screening and checks look at a random sample of a longer file
EMPTY, CONSTANT, AN_ID = "empty", "constant", "an id"
NEVER_VARIES = (EMPTY, CONSTANT)
GIVES_ARM = "gives away the arm"
GIVES_OUTCOME = "gives away the outcome"
LIKE_A_WEIGHT = "looks like a survey weight"
FROM_AN_ANALYSIS = "looks like a weight or a score from another analysis"
NOT_ABOUT_PEOPLE = (LIKE_A_WEIGHT, FROM_AN_ANALYSIS)
A_CODE = "a code, not a quantity"
FREE_TEXT = "free text"
MARKS_CLUSTERS = "its groups each have one arm"
# A column gives a label away if it gets at most this many rows wrong, per row of the label's rarer value.
_ARM_TOLERANCE = 0.01
_OUTCOME_TOLERANCE = 0.05


def sample_rows(rows: int) -> Array:
    """The positions, in order, of all the rows or of a fixed sample of `MOST_ROWS` of them."""
    if rows <= MOST_ROWS:
        return np.arange(rows)
    return np.sort(np.random.default_rng(0).choice(rows, MOST_ROWS, replace=False))


def as_numbers(values: pd.Series) -> Array | None:
    """(n,) floats for a column of numbers or dates, NaN for a blank; None for any other column."""
    return numbers_or_days(values) if values.dtype.kind in "fM" else None


def why_unfit(values: pd.Series, kind: str, arm: Array, outcomes: Sequence[Array]) -> str | None:
    """The reason to leave a column out of the default features, if there is one.

    `arm` and each of the true-or-false `outcomes` are (n,), like the values.
    """
    if values.isna().all():
        return EMPTY
    if values.iloc[:1000].nunique(dropna=False) == 1 and values.nunique(dropna=False) == 1:
        return CONSTANT
    if is_id(values):
        return AN_ID
    if is_from_an_analysis(values, arm != CONTROL):
        return FROM_AN_ANALYSIS
    if is_survey_weight(values):
        return LIKE_A_WEIGHT
    rows = sample_rows(len(values))
    sample = values.iloc[rows]
    if kind == "text" and sample.nunique() > max(20, sample.count() / 2):
        return FREE_TEXT
    given_away = _what_it_gives_away(sample, arm[rows], [outcome[rows] for outcome in outcomes])
    return given_away or (A_CODE if is_code(sample) else None)


def is_a_copy_of(values: pd.Series, numbers: Array) -> bool:
    """Whether a column orders the rows as the (n,) `numbers` do, more closely than any earlier measurement would."""
    rows = sample_rows(len(values))
    candidate = as_numbers(values.iloc[rows])
    if candidate is None:
        return False
    pairs = pd.DataFrame({"candidate": candidate, "numbers": numbers[rows]}).dropna()
    return len(pairs) >= 20 and pairs.nunique().min() > 2 and abs(pairs.corr("spearman").iloc[0, 1]) > 0.998


def could_name_groups(values: pd.Series) -> bool:
    """Whether a column could name groups. Fractions cannot, unless the column is named like an id."""
    numbers = values.to_numpy() if values.dtype.kind == "f" else np.empty(0)
    return not (numbers % 1 > 0).any() or words(str(values.name)).endswith("id")


def settles_outcome(values: pd.Series, outcome: Array) -> bool:
    """Whether one value fixes the outcome of so many people that the column was probably recorded afterwards.

    `outcome` is (n,): true where it is good.
    """
    codes = _level_codes(values)
    sizes = np.bincount(codes)  # (levels,) rows per level
    good_counts = np.bincount(codes, weights=outcome)  # (levels,) good outcomes per level
    good_rate = outcome.mean()
    # For each level with one outcome only, the logarithm of the chance that this would happen by luck.
    all_bad = xlogy(sizes[good_counts == 0], 1 - good_rate)
    all_good = xlogy(sizes[good_counts == sizes], good_rate)
    return bool((np.append(all_bad, all_good) < -40).any())


def _what_it_gives_away(values: pd.Series, arm: Array, outcomes: Sequence[Array]) -> str | None:
    codes = _level_codes(values)
    numbers = as_numbers(values)
    arms = int(arm.max()) + 1
    for is_in_arm in [arm != CONTROL] if arms == 2 else [arm == code for code in range(arms)]:
        if _cut_gives_away(numbers, is_in_arm, _ARM_TOLERANCE):
            return GIVES_ARM
        if _levels_give_away(codes, is_in_arm, _ARM_TOLERANCE):
            levels_per_side = min(len(np.unique(codes[side])) for side in (is_in_arm, ~is_in_arm))
            return MARKS_CLUSTERS if levels_per_side >= 4 and could_name_groups(values) else GIVES_ARM
    for label in outcomes:
        if _cut_gives_away(numbers, label, _OUTCOME_TOLERANCE) or _levels_give_away(codes, label, _OUTCOME_TOLERANCE):
            return GIVES_OUTCOME
    return None


def _level_codes(values: pd.Series) -> Array:
    """(n,) a code from 0 for each row's value, with blanks as a level of their own."""
    codes, _ = pd.factorize(values, use_na_sentinel=False)
    return codes


def _minority(label: Array) -> int:
    """How many rows have the rarer value of a true-or-false label."""
    return int(min(label.sum(), (~label).sum()))


def _levels_give_away(codes: Array, label: Array, tolerance: float) -> bool:
    """Whether a row's label can be read off the other rows with its value. A value seen once tells nothing.

    `codes` is (n,), each row's level; `label` is (n,), true or false.
    """
    sizes = np.bincount(codes)  # (levels,) rows per level
    true_counts = np.bincount(codes, weights=label)  # (levels,) those of them with a true label
    is_shared = sizes > 1
    if _minority(label) < 8 or sizes[is_shared].sum() < 0.9 * len(label):
        return False
    errors = np.minimum(true_counts, sizes - true_counts).sum()  # of guessing each level's commoner label
    shared_labels = label[is_shared[codes]]
    return bool(errors <= tolerance * _minority(shared_labels))


def _cut_gives_away(numbers: Array | None, label: Array, tolerance: float) -> bool:
    """Whether one threshold, with blanks on either side, almost reproduces the label.

    `numbers` is (n,), NaN for a blank; `label` is (n,), true or false.
    """
    if numbers is None or _minority(label) < 8:
        return False
    is_blank = np.isnan(numbers)
    present_labels = label[~is_blank]
    _, ranks = np.unique(numbers[~is_blank], return_inverse=True)
    # (cuts,) one entry for a cut just above each distinct number
    true_below = np.cumsum(np.bincount(ranks, weights=present_labels, minlength=1))
    false_below = np.cumsum(np.bincount(ranks, weights=~present_labels, minlength=1))
    true_above = true_below[-1] - true_below
    false_above = false_below[-1] - false_below
    errors_per_cut = np.minimum(true_below + false_above, false_below + true_above)
    errors = errors_per_cut.min() + _minority(label[is_blank])
    return bool(errors <= tolerance * _minority(label))
