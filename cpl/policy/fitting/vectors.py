"""Read and validate the arms, outcomes and benefits that are given to `ConformalPolicy.fit`."""

from typing import Any

import numpy as np
import pandas as pd

from cpl.core.arms import CONTROL, MOST_TREATMENTS, TREATED
from cpl.core.inputs import LARGEST, Array, as_binary, as_vector, one_per_row
from cpl.core.messages import InputError, Message, Remedy
from cpl.policy.aim import Label
from cpl.text.labels import factorize, positions
from cpl.text.labels import label as as_text
from cpl.text.phrases import counted, listed


def read_arms(treatment: Any, control: Any, rows: int) -> tuple[Array, tuple[Label, ...]]:
    """(n,) each row's arm; and the arms' labels: the control's, then the others in sorted order."""
    values = _as_series("treatment", treatment, rows)
    codes, names = factorize(values)
    if blank := int((codes < 0).sum()):
        raise InputError(f"treatment is missing in {counted(blank, 'row')}. Fill them in or leave those rows out.")
    if control is None:
        return _zero_or_one(values), (CONTROL, TREATED)
    control_code = int(positions([as_text(control)], names)[0])
    if control_code < 0:
        raise InputError(f"control is {control!r}, but the arms are {listed(names, 12)}. Name one.", Remedy("control"))
    if not 1 < len(names) <= 1 + MOST_TREATMENTS:
        raise InputError(
            f"treatment has {counted(len(names), 'arm')} ({listed(names)}). A policy needs a control and from 1 to "
            f"{MOST_TREATMENTS} treatments."
        )
    labels = [_plain(values.iloc[(codes == code).argmax()]) for code in range(len(names))]
    order = sorted(
        range(len(names)), key=lambda code: (code != control_code, isinstance(labels[code], str), labels[code])
    )
    return np.argsort(order)[codes], tuple(labels[code] for code in order)


def read_outcome(outcome: Any, rows: int, allows_missing: bool) -> Array:
    """(n,) 1 for good, 0 for bad and NaN for missing."""
    values = _as_series("outcome", outcome, rows)
    is_missing = values.isna().to_numpy()
    if is_missing.any() and not allows_missing:
        raise InputError(
            f"outcome is missing in {counted(is_missing.sum(), 'row')}. Leave those rows out or, to keep the promise "
            "for them too, count them as possibly harmed.",
            Remedy("missing_outcome", "worst_case"),
        )
    numbers = np.full(rows, np.nan)
    numbers[~is_missing] = as_binary("outcome", values[~is_missing])
    return numbers


def read_benefit(benefit: Any, rows: int, lower_is_better: bool) -> Array | None:
    """(n,) the benefit, signed so that more is better, with NaN for missing."""
    if benefit is None:
        return None
    values = _as_series("benefit", benefit, rows)
    is_missing = values.isna().to_numpy()
    present = as_vector("benefit", values[~is_missing])
    if not len(present) or not np.ptp(present) or not (np.abs(present) < LARGEST).all():
        raise InputError("benefit must hold finite numbers that are not all the same.")
    numbers = np.full(rows, np.nan)
    numbers[~is_missing] = -present if lower_is_better else present
    return numbers


def name_of(vector: Any) -> str | None:
    name = getattr(vector, "name", None)
    return name if isinstance(name, str) and name else None


def _zero_or_one(values: pd.Series) -> Array:
    try:
        treated = as_binary("treatment", values)
    except InputError as error:
        hint = Message("If it holds the arms' labels, say which is the control.", Remedy("control"))
        raise InputError(hint.after(error.message)) from None
    if treated.all() or not treated.any():
        raise InputError(
            f"treatment has one arm only: {treated.sum():,} treated and {(~treated).sum():,} control rows. "
            "A policy needs some of each."
        )
    return treated.astype(np.int64)


def _as_series(name: str, values: Any, rows: int) -> pd.Series:
    array = np.asarray(values, dtype=object if isinstance(values, list | tuple | pd.Series) else None)
    return pd.Series(one_per_row(name, array, rows)).infer_objects()


def _plain(value: Any) -> Label:
    """A label as a type that a policy file can hold."""
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, str | int | float) else as_text(value)
