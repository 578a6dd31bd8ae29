"""Check that a filter chooses people by what was known before treatment, or only chooses among a person's rows."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cpl.checks.arm_differences import Cause, arm_differences
from cpl.checks.assignment import declare
from cpl.checks.finding import LATE_FILTER_DOUBT, Finding
from cpl.checks.late_features import from_the_later_file, late_columns, sounds_late
from cpl.checks.preparation.late_names import names_what_happened
from cpl.checks.preparation.lost_people import lost_people_finding
from cpl.core.inputs import Array
from cpl.core.messages import InputError, Message, Remedy
from cpl.study import screening
from cpl.study.making import outline_study, screen_columns
from cpl.study.preparing.conditions import Condition, in_words, meets_all
from cpl.study.preparing.one_per_person import HARMLESS_REPEATS, chooses_a_row, repeated_id
from cpl.study.study import Study
from cpl.text.labels import codes_among
from cpl.text.phrases import counted

_WITH_THE_OUTCOME = "comes from the file with the outcome"
_ROWS_LOOKED_AT = 5000
_JOIN_EVERYONE = Message("To count them as having no outcome, start from a file with everyone, and join this one.")


class _Parts(NamedTuple):
    """A filter's conditions by what they choose, with the table's N rows."""

    of_rows: list[Condition]  # one of each person's rows
    of_people: list[Condition]
    arm: Array  # (N,), −1 for a row in none of the study's arms
    person: Array  # (N,), −1 for a blank id


def conditions_on_new_people(study: Study) -> list[Condition]:
    """The conditions that say whom the study is about, and not which visit or which arms."""
    if not study.set_aside.get("filtered"):
        return []
    _, of_people, arm, _ = _parts(study)
    return [condition for condition in of_people if not _only_names_an_arm(condition, arm)]


def _only_names_an_arm(condition: Condition, arm: Array) -> bool:
    """Whether it keeps all of one arm and drops much of another, as when the control held another treatment."""
    shares_kept = np.bincount(arm[arm >= 0], condition.holds[arm >= 0]) / np.bincount(arm[arm >= 0])
    return bool(shares_kept.max() == 1 and shares_kept.min() < 0.9)


def _parts(study: Study) -> _Parts:
    table, roles = study.table, study.roles
    arm = codes_among(table.labels(roles.treatment, keep=study.arm_labels), study.arm_labels)
    id_column = repeated_id(table, roles.id) or _unique_once_filtered(study)
    person = pd.factorize(table.frame[id_column])[0] if id_column else np.arange(len(arm))
    parts = _Parts([], [], arm, person)
    for condition in study.conditions:
        if not condition.holds[arm >= 0].all():
            is_a_result = condition.column in (roles.outcome, roles.benefit, roles.time)
            chooses_a_row = not is_a_result and _chooses_a_row(study, condition, person)
            (parts.of_rows if chooses_a_row else parts.of_people).append(condition)
    return parts


def check_filter(study: Study) -> Iterator[Finding]:
    if not study.set_aside.get("filtered"):
        return
    table = study.table
    of_rows, of_people, arm, person = _parts(study)
    for condition in of_people:
        yield from _check_timing(study, condition)
    is_eligible = meets_all(table, of_people) & (arm >= 0) & (person >= 0)
    if of_rows:
        yield from _people_with_no_row(study, of_rows, person[is_eligible], arm[is_eligible], is_eligible)
    is_unknown = np.any([condition.is_blank for condition in of_people], axis=0) & meets_all(table, of_rows)
    if blanks := int(np.sum(is_unknown & (arm >= 0))):
        text = f"The filter leaves out {counted(blanks, 'row')} with a blank, as a blank meets no condition."
        yield Finding(Message(text), minor=blanks <= 0.1 * len(study.rows))


def _unique_once_filtered(study: Study) -> str | None:
    """A column that tells the kept rows apart but repeats in the file, and so names people whatever it is called."""
    rows = np.unique(study.rows)[:_ROWS_LOOKED_AT]
    for name, column in study.table.columns.items():
        values = column.values
        if values.iloc[rows].nunique() == len(rows) and values.duplicated().mean() > HARMLESS_REPEATS:
            return name
    return None


def _chooses_a_row(study: Study, condition: Condition, person: Array) -> bool:
    """Whether the condition only chooses among each person's rows.

    It is tested on the rows that meet the other conditions or, if it removes none of those, on all rows.
    """
    meets_the_others = meets_all(study.table, [other for other in study.conditions if other is not condition])
    is_needless = condition.holds[meets_the_others].all()
    return chooses_a_row(person if is_needless else np.where(meets_the_others, person, -1), condition.holds)


def _people_with_no_row(
    study: Study, of_rows: list[Condition], person: Array, arm: Array, is_eligible: Array
) -> Iterator[Finding]:
    """`person` and `arm` are of the rows where the (N,) `is_eligible` is true."""
    keeps_a_row = np.bincount(person, meets_all(study.table, of_rows)[is_eligible]) > 0
    people, first_rows = np.unique(person, return_index=True)
    sizes = np.bincount(arm[first_rows], minlength=len(study.arm_labels))
    lost = np.bincount(arm[first_rows][~keeps_a_row[people]], minlength=len(study.arm_labels))
    if lost.any():
        problem = f"{counted(lost.sum(), 'person has', 'people have')} no row where {in_words(of_rows)}."
        yield lost_people_finding(study, problem, _JOIN_EVERYONE, lost, sizes)


def _check_timing(study: Study, condition: Condition) -> Iterator[Finding]:
    """The user can vouch for a column that the filter makes constant, by naming it as a feature all the same."""
    name, roles = condition.column, study.roles
    if name in (roles.treatment, roles.baseline):
        return
    is_said_late = name in (roles.outcome, roles.benefit, roles.time, *roles.after)
    can_be_vouched_for = not is_said_late and study.unfit.get(name) == screening.CONSTANT
    if can_be_vouched_for and name in study.features:
        return
    if sign := "was recorded after treatment" if is_said_late else _sign_of_being_late(study, condition):
        message = Message(
            f"The filter uses '{name}', which {sign}. If treatment can change who is kept, the arms are no longer "
            "alike, and new people cannot be filtered so. Drop that condition.",
            Remedy("where", _without(study, condition) or None),
        )
        if can_be_vouched_for or sign == _WITH_THE_OUTCOME:
            vouch = Message("If it was known beforehand, say so by making it a feature.", Remedy("features"))
            message = vouch.after(message)
        yield Finding(message, LATE_FILTER_DOUBT)


def _without(study: Study, condition: Condition) -> list[Any]:
    pairs = zip(study.roles.where or (), study.conditions, strict=True)
    return [entry for entry, other in pairs if other.column != condition.column]


def _sign_of_being_late(study: Study, condition: Condition) -> str | None:
    name = condition.column
    if names_what_happened(name) or sounds_late(study, name):
        return "is named like something recorded after treatment"
    is_a_named_feature = study.roles.features is not None and name in study.features
    if name in from_the_later_file(study) and not is_a_named_feature:
        return _WITH_THE_OUTCOME
    with suppress(InputError):  # without the condition the rows may make no study, and then only the name can tell
        wider = _unfiltered(study, condition)
        if name in late_columns(wider, [name]):
            return "goes so closely with the outcome that it seems to be recorded after treatment"
        design = declare(wider).design
        causes = {difference.cause for difference in arm_differences(wider, design, among=[name])}
        if design.kind != "estimated" and causes & {Cause.LATE, Cause.RECEIVED, Cause.UNKNOWN}:
            return "differs between the arms, as if recorded after treatment"
    return None


def _unfiltered(study: Study, condition: Condition) -> Study:
    """The study without the conditions on this column, and with no features."""
    roles = vars(study.roles) | {"where": _without(study, condition), "features": None, "embedding": ()}
    wider = outline_study(study.table, **roles)
    return replace(wider, unfit=screen_columns(wider, among=[condition.column]))
