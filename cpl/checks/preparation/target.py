"""Apply a study's filter to its target population, so that both are about the same people."""

import numpy as np

from cpl.checks.finding import Finding
from cpl.checks.preparation.filters import conditions_on_new_people
from cpl.core.messages import InputError, Message, Remedy
from cpl.files.table import Table
from cpl.files.typed_reader import TypedReader
from cpl.policy.fitting.target import FEWEST_ROWS
from cpl.study.preparing.conditions import in_words
from cpl.study.study import Study
from cpl.text.names import match_column
from cpl.text.phrases import counted, listed


def filtered_target(study: Study, target: Table) -> tuple[Table, list[Finding]]:
    """The target's rows that meet the study's conditions on people, and what to tell the user about that."""
    conditions = conditions_on_new_people(study)
    sources = {part.column: source for part in conditions if (source := match_column(part.column, target.names))}
    applied = [part for part in conditions if part.column in sources]
    findings = []
    if lacking := [part for part in conditions if part.column not in sources]:
        names = listed(list(dict.fromkeys(part.column for part in lacking)))
        text = (
            f"The target population lacks {names}, so the filter cannot be applied to it. The promise holds only if "
            f"it has just the people where {in_words(lacking)}. Otherwise add that column."
        )
        findings.append(Finding(Message(text, Remedy("target"))))
    if not applied:
        return target, findings

    types = {name: study.table.column_type(name) for name in sources}
    try:
        columns = TypedReader(types, sources, target.file, target.missing).read(target.raw)
    except InputError as error:
        raise InputError(error.message.after("In the target population:")) from None
    is_kept = np.all([part.holds_for(columns[part.column].values) for part in applied], axis=0)
    if is_kept.all():
        return target, findings
    kept = f"{counted(int(is_kept.sum()), 'row')} of {len(is_kept):,} where {in_words(applied)}"
    if is_kept.sum() < FEWEST_ROWS:
        raise InputError(
            f"The target population has {kept}; describing it needs at least {FEWEST_ROWS}. Change the filter, or "
            "give another file.",
            Remedy("where"),
            Remedy("target"),
        )
    findings.append(
        Finding(Message(f"The filter also applies to the target population, which has {kept}."), minor=True)
    )
    return target.subset(is_kept), findings
