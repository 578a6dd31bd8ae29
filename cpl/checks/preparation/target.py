"""Apply a study's filter to its target population, so that both are about the same people."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from cpl.checks.finding import Finding
from cpl.checks.preparation.filters import conditions_on_new_people
from cpl.core.inputs import Array
from cpl.core.messages import InputError, Message, Remedy
from cpl.files.table import Table
from cpl.files.typed_reader import TypedReader
from cpl.policy.fitting.target import FEWEST_ROWS
from cpl.study.preparing.conditions import in_words
from cpl.study.study import Study
from cpl.text.labels import codes_among, factorize
from cpl.text.names import match_column
from cpl.text.phrases import counted, listed


def filtered_target(study: Study, target: Table) -> tuple[Table, list[Finding]]:
    """The target's rows that meet the study's conditions on people, and what to tell the user about that."""
    conditions = conditions_on_new_people(study)
    # A condition that every row of the study meets can still leave out some of the target.
    met_by_all = [
        part for part in study.conditions if part.holds.all() and part.column not in study.roles.result_columns
    ]
    applied = [part for part in (*conditions, *met_by_all) if match_column(part.column, target.names)]
    sources = {part.column: str(match_column(part.column, target.names)) for part in applied}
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
    for name in (name for name in sources if types[name].kind not in ("number", "date")):
        findings += _unknown_labels(study, name, columns[name].values, is_kept)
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


def _unknown_labels(study: Study, name: str, values: pd.Series, is_kept: Array) -> Iterator[Finding]:
    """A label that the study lacks may be another spelling of one that the filter names, as Male is of M."""
    is_unknown = values.notna().to_numpy() & (codes_among(values, factorize(study.table.labels(name))[1]) < 0)
    if is_unknown.any():
        are_kept = bool(is_kept[is_unknown].any())
        text = (
            f"In the target population, '{name}' has labels that the study lacks: "
            f"{listed(factorize(values[is_unknown])[1], 5)}. The filter {'keeps' if are_kept else 'leaves out'} such "
            "rows. Spell them as the study does or, if they are other groups, name in the filter those to keep."
        )
        doubt = "The filter may not match the target population's labels." if are_kept else None
        yield Finding(Message(text, Remedy("target"), Remedy("where")), doubt)
