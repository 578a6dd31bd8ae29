"""Change the table under a draft: read it otherwise, join a second file, filter it, or fill its blanks."""

from contextlib import suppress
from copy import deepcopy
from dataclasses import asdict, replace
from typing import Any

from cpl.core.messages import InputError
from cpl.files.table import Table, missing_codes, read_like, read_table, retype
from cpl.files.values.value_labels import code_of
from cpl.settings import ReadOptions
from cpl.settings.roles import OPTIONAL_ROLES
from cpl.study.arms import arm_levels
from cpl.study.outcome import outcome_levels
from cpl.study.preparing.joining import join_files
from cpl.text.labels import key
from cpl.text.lists import as_list
from cpl.ui.session.state import Dataset, SecondFile
from cpl.ui.setup import draft_edits, draft_study


def prepare(data: Dataset, role: str, value: Any) -> None:
    """Set `where` or `blank`. A value that does not fit the table is refused, unless the present one fails too."""
    earlier = data.draft.roles
    was_valid = _is_prepared(data)
    data.draft.assign(**{role: value or None})
    try:
        draft_study.kept_rows(data)
    except InputError:
        if was_valid:
            data.draft.roles = earlier
            raise
    _adapt_the_draft(data)


def join(data: Dataset, second: SecondFile | None) -> None:
    """Join this file in place of any other. If it is refused, it keeps the reason and the first file stands alone."""
    data.second = second
    first = data.table.join.left if data.table.join else data.table
    _switch_to(data, _with_second_file(first, second), data.table.options)


def mark(data: Dataset, value: str, meaning: str) -> None:
    """Mark one value of the outcome as "good", "bad" or "missing"."""
    table, outcome = data.table, data.draft.roles["outcome"]
    good = [level for level in data.draft.roles.get("good", []) if level != value]
    draft_edits.change(data, "good", [*good, value] if meaning == "good" else good)
    spellings = {key(value), key(code_of(value, table.file.codes.get(outcome, {})))}

    def names_the_value(entry: str) -> bool:
        codes = missing_codes([entry], table.names)
        return list(codes) == [outcome] and key(codes[outcome][0]) in spellings

    entries = [entry for entry in table.options.missing if not names_the_value(entry)]
    if meaning == "missing":
        entries.append(f"{outcome}={value}")
    options = replace(table.options, missing=entries)
    kind = table.columns[outcome].kind
    if retype(table, missing=entries).columns[outcome].kind != kind:  # its other values must stay as they are shown
        options = replace(options, types={**options.types, outcome: kind})
    reread(data, options)


def reread(data: Dataset, options: ReadOptions) -> None:
    """Read the table again with `options`, and adapt the draft. If reading fails, nothing changes."""
    current = data.table.options
    if options == current:
        return
    if replace(options, missing=current.missing, types=current.types) == current:
        data.table = retype(data.table, missing=options.missing, types=options.types)
        _adapt_the_draft(data)
        return
    first = read_table(data.source, **asdict(replace(options, types={}, missing=())))
    if second := data.second:
        second.table = read_like(first, second.source, second.table.options.sheet)
    _switch_to(data, _with_second_file(first, second), options)


def _with_second_file(first: Table, second: SecondFile | None) -> Table:
    if second is not None:
        second.refusal = None
        try:
            return join_files(first, second.table, second.on, second.where, ReadOptions()) if second.on else first
        except InputError as error:
            second.refusal = error.with_traceback(None)
    return first


def _switch_to(data: Dataset, table: Table, options: ReadOptions) -> None:
    """Use another table. If it has other columns, the draft is put aside, and is restored if its columns come back."""
    draft = data.draft
    if table.names != data.table.names:
        data.put_aside[tuple(data.table.names)] = (deepcopy(draft), data.table.options)
        if not _named_columns(data) <= set(table.names) or draft.done == {"file"}:
            draft, options = data.put_aside.pop(tuple(table.names), (draft, options))
    types = {name: kind for name, kind in options.types.items() if name in table.names}
    missing = [entry for entry in options.missing if _is_valid_code(entry, table.names)]
    draft.reopened, draft.panel = data.draft.reopened, data.draft.panel
    data.table, data.draft = retype(table, types=types, missing=missing), draft
    _adapt_the_draft(data)


def _is_valid_code(missing_code: str, names: list[str]) -> bool:
    try:
        return bool(missing_codes([missing_code], names))
    except InputError:
        return False


def _is_prepared(data: Dataset) -> bool:
    with suppress(InputError):
        draft_study.kept_rows(data)
        return True
    return False


def _named_columns(data: Dataset) -> set[str]:
    roles = data.draft.roles
    with_a_role = ("treatment", "outcome", "embedding", "blank", *OPTIONAL_ROLES)
    filtered_by = [entry[0] for entry in roles.get("where", ()) if not isinstance(entry, str)]
    return {*filtered_by, *(name for role in with_a_role for name in as_list(roles.get(role)))}


def _adapt_the_draft(data: Dataset) -> None:
    draft = data.draft
    if not _named_columns(data) <= set(data.table.names):
        data.draft = replace(draft_edits.guessed_draft(data.table), reopened=draft.reopened, panel=draft.panel)
        return
    if not _is_prepared(data):  # the page shows why, beside the filter
        return
    table, roles = draft_study.kept_rows(data), draft.roles
    arms = {roles.get("control"), *draft.treatments}
    if "treatment" in roles and not arms <= set(arm_levels(table, roles["treatment"])):
        draft_edits.choose_treatment(draft, table, roles["treatment"])
    if "good" in roles and "outcome" in roles:
        levels = outcome_levels(table, roles["outcome"])
        draft.assign(good=[level for level in roles["good"] if level in levels])
    draft_edits.guess_the_rest(draft, table)
