"""Report what was guessed, changed or set aside between the file and the study."""

from collections.abc import Iterator

from cpl.checks.finding import Finding
from cpl.core.messages import Message, Remedy
from cpl.files.formats.raw import Alarm
from cpl.files.values.notes import MERGING
from cpl.study.quantities import horizon_in_words, is_in_days
from cpl.study.study import Study
from cpl.text.phrases import listed


def check_reading(study: Study) -> Iterator[Finding]:
    roles, table = study.roles, study.table
    yield from map(Finding, study.notes)
    if len(study.rows) < len(table.raw) or roles.count:
        yield Finding(Message(study.describe_rows()), minor=True)
    for note in table.file.notes:
        yield Finding(note, minor=not isinstance(note, Alarm))
    results = [name for name in (*roles.result_columns, roles.baseline) if name and name != roles.treatment]
    filtered_by = [condition.column for condition in study.conditions]
    for name in dict.fromkeys([*results, *study.features, *roles.design_columns, *filtered_by, *table.blanks]):
        for note in table.columns[name].notes:
            suspects_a_code = any(remedy.setting == "missing" for remedy in note.remedies)
            yield Finding(note, minor=not suspects_a_code)
    # Merged cells may join two arms, or be why a column is left out as constant.
    for name in dict.fromkeys([roles.treatment, *study.left_out]):
        column = table.columns[name]
        merges = [note.message for note in column.noticed if note.kind in (*MERGING, "apart")]
        if merges and (column.kind == "category" if name == roles.treatment else column.values.nunique() == 1):
            yield from (Finding(note, minor=name != roles.treatment) for note in merges)
    if is_in_days(table, roles.time):
        text = (
            f"The lengths of time in '{roles.time}' are read as days, whatever unit they are written in, so the "
            f"horizon is {horizon_in_words(table, roles)}. If you meant another unit, give it in days."
        )
        yield Finding(Message(text, Remedy("horizon")))
    for note in table.file.skipped_rows_notes:
        yield Finding(note, minor=True)


def default_features_note(features: list[str]) -> Message:
    return Message(
        f"The features were taken by default: {listed(features, 200)}. No check can tell for sure that they were known "
        "before treatment. Name those that were."
    )
