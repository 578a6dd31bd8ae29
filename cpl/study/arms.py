"""Which values of the treatment column are the study's arms, and which arm each row is in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpl.core.arms import CONTROL, MOST_TREATMENTS
from cpl.core.inputs import Array
from cpl.core.messages import InputError, Message, Remedy
from cpl.files.table import Table
from cpl.files.values.value_labels import is_labelled, label_of
from cpl.settings import Roles
from cpl.study.guessing import guess
from cpl.study.levels import find_level, level_error
from cpl.study.per_arm import chances_of_arms
from cpl.text.labels import TRUTH, key, label
from cpl.text.phrases import listed

OTHER_ARM = -1  # in an arm that the study does not compare
NO_ARM = -2
FILTERED = -3  # it does not meet the conditions of `where`


@dataclass(frozen=True, eq=False)
class Arms:
    """The arms of a study, over all N rows of its table."""

    labels: tuple[str, ...]  # the treatment column's value for each arm, the control first
    codes: Array  # (N,) each row's position in `labels`, or OTHER_ARM, NO_ARM or FILTERED
    notes: list[Message]  # about choices that were guessed
    propensity: Any  # the setting; chances given by arm are keyed by `labels`

    @property
    def in_study(self) -> Array:
        """(N,) true where a row is in one of the arms that are compared."""
        return self.codes >= CONTROL


def find_arms(table: Table, roles: Roles, is_kept: Array | None = None) -> Arms:
    """Find the arms that `roles` names, and guess an unnamed one where the values leave no doubt.

    Only the rows where the (N,) `is_kept` is true count; by default, all.
    """
    named_arms = [value for value in (*roles.named_treatments, roles.control) if value is not None]
    values = _treatment_labels(table, roles.treatment, named_arms)
    if is_kept is not None:
        values = values.where(is_kept)
    levels = guess.real_levels(values)
    if len(levels) < 2:
        problem = f"Column '{roles.treatment}' has one arm only ({listed(levels) or 'it is empty'})"
        if roles.where:
            raise InputError(f"{problem} in the rows that are kept. Change the filter.", Remedy("where"))
        raise InputError(f"{problem}. A study needs two.")
    labels = _arm_labels(table, roles, values, levels)
    if roles.where and (emptied := [arm for arm in labels if not (values == arm).any()]):
        raise InputError(f"The filter leaves nobody in the arm {listed(emptied)}. Change it.", Remedy("where"))

    codes = np.full(len(values), NO_ARM, dtype=np.int64)
    codes[values.isin(levels).to_numpy()] = OTHER_ARM
    for code, arm_label in enumerate(labels):
        codes[(values == arm_label).to_numpy()] = code
    if is_kept is not None:
        codes[~is_kept] = FILTERED

    notes = []
    if roles.control is None and len(levels) > len(labels):
        note = Message(f"'{labels[CONTROL]}' was taken as the control arm. If it is not, name it.", Remedy("control"))
        notes.append(note)
    propensity = roles.propensity
    if isinstance(propensity, Mapping):
        by_level = {
            find_level(table, roles.treatment, values, arm, "propensity"): propensity[arm] for arm in propensity
        }
        propensity = dict(zip(labels, chances_of_arms(by_level, labels), strict=True))
    return Arms(labels, codes, notes, propensity)


def with_labels_for_codes(table: Table, column: str, setting: Any) -> Any:
    """Rekey a per-arm setting by label, if it names the arms by a Stata, SPSS or R file's codes."""
    labels = table.file.codes.get(column)
    if not (isinstance(setting, Mapping) and labels and is_labelled(table.raw[column])):
        return setting
    return {label_of(label(arm), labels): value for arm, value in setting.items()}


def arm_levels(table: Table, column: str) -> list[str]:
    """The values of a column that could be arms, commonest first."""
    return guess.real_levels(_treatment_labels(table, column))


def treated_candidates(levels: Sequence[str], control: str) -> list[str]:
    """The levels that could be compared with this control, sorted."""
    return sorted(level for level in levels if level != control)


def _treatment_labels(table: Table, column: str, named_arms: Sequence[Any] = ()) -> pd.Series:
    """(N,) the treatment column as a Categorical.

    A missing code that is meant for other columns must not erase an arm. So it spares the arms that the user named, a
    0 or a 1, and any arm without which there would not be two.
    """
    for_all_columns = [code for code in table.options.missing if "=" not in code]
    plain_arms = [code for code in for_all_columns if key(code) in TRUTH]
    values = table.labels(column, keep=[*named_arms, *plain_arms])
    if len(guess.real_levels(values)) < 2:
        values = table.labels(column, keep=table.missing.get(column, ()))
    return values


def _arm_labels(table: Table, roles: Roles, values: pd.Series, levels: list[str]) -> tuple[str, ...]:
    """The control's label, then each treatment's."""
    treated = [find_level(table, roles.treatment, values, value, "treated") for value in roles.named_treatments]
    treated = list(dict.fromkeys(treated))
    others = [level for level in levels if level not in treated]
    if roles.control is not None:
        control: str | None = find_level(table, roles.treatment, values, roles.control, "control")
    else:
        control = others[0] if treated and len(others) == 1 else guess.guess_control(others)
    if not treated and control is not None:
        candidates = treated_candidates(levels, control)
        treated = candidates if len(candidates) == 1 else []

    if not treated or control is None:
        problem = f"Column '{roles.treatment}' has the values {listed(levels, 12)}."
        request = "Say which is the treated arm and which the control."
        if len(levels) > 2:
            request = f"Several treatments can be compared with one control. {request}"
        raise level_error(table, problem, Message(request, Remedy("treated"), Remedy("control")))
    if control in treated:
        raise InputError(
            f"The treated and the control arm are both '{control}'. Choose different ones of {listed(levels)}.",
            Remedy("treated"),
            Remedy("control"),
        )
    if len(treated) > MOST_TREATMENTS:
        raise InputError(
            f"There are {len(treated)} treatments, and at most {MOST_TREATMENTS} can be compared. Name fewer.",
            Remedy("treated"),
        )
    return (control, *treated)
