"""Check that a filter chooses people by what was known before treatment, or only chooses among a person's rows."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cpl.checks.arm_differences import Cause, arm_differences, sounds_like_uptake
from cpl.checks.assignment import declare
from cpl.checks.finding import Finding
from cpl.checks.late_features import late_columns, sounds_early, sounds_late
from cpl.checks.preparation.lost_people import lost_people_finding
from cpl.core.inputs import Array
from cpl.core.messages import InputError, Message, Remedy
from cpl.study.guessing.guess import words
from cpl.study.making import outline_study, screen_columns
from cpl.study.preparing.conditions import Condition, in_words, meets_all
from cpl.study.preparing.one_per_person import repeated_id
from cpl.study.study import Study
from cpl.text.labels import codes_among
from cpl.text.phrases import counted

_STAYED = (
    r"^((is|has|study|trial|survey|treatment|course|program\w*) )?(complet|finish)\w*( (study|trial|survey|treatment"
    r"|course|program\w*|flag))?$|protocol|\bpp\b|evaluable|respon(ded|der)|surviv|\balive\b|retained"
)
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
    id_column = repeated_id(table, roles.id)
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


def _chooses_a_row(study: Study, condition: Condition, person: Array) -> bool:
    """Whether many of the rows that it leaves out belong to people who keep another, as with a visit or an endpoint.

    Only the rows that meet the other conditions count, unless those make this one needless.
    """
    is_known = person >= 0
    others = [other for other in study.conditions if other is not condition]
    meets_the_others = is_known & meets_all(study.table, others)
    rows = is_known if condition.holds[meets_the_others].all() else meets_the_others
    keeps_a_row = np.bincount(person[rows], condition.holds[rows]) > 0
    left_out = person[rows & ~condition.holds]
    return len(left_out) > 0 and bool(keeps_a_row[left_out].mean() > 0.1)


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
    if sign := _sign_of_being_late(study, condition):
        message = Message(
            f"The filter uses '{condition.column}', which {sign}. If treatment can change who is kept, the arms are "
            "no longer alike, and new people cannot be filtered so. Drop that condition.",
            Remedy("where", _without(study, condition) or None),
        )
        yield Finding(message, "The filter uses something measured after treatment.")


def _without(study: Study, condition: Condition) -> list[Any]:
    pairs = zip(study.roles.where or (), study.conditions, strict=True)
    return [entry for entry, other in pairs if other.column != condition.column]


def _sign_of_being_late(study: Study, condition: Condition) -> str | None:
    name, roles = condition.column, study.roles
    if name in (roles.treatment, roles.baseline):
        return None
    if name in (roles.outcome, roles.benefit, roles.time, *roles.after):
        return "was recorded after treatment"
    names_staying = re.search(_STAYED, words(name)) and not sounds_early(name)
    if names_staying or sounds_like_uptake(name) or sounds_late(study, name):
        return "is named like something recorded after treatment"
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
