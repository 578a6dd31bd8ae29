"""Change the table under a draft: read it otherwise, join a second file, filter it, or fill its blanks."""

from contextlib import suppress
from copy import deepcopy
from dataclasses import asdict, replace
from typing import Any

from cpl.core.messages import InputError
from cpl.files.table import Table, missing_codes, read_like, read_table, retype
from cpl.files.values.value_labels import code_of
from cpl.settings import SETTINGS, ReadOptions
from cpl.settings.kinds import Kind
from cpl.settings.roles import OPTIONAL_ROLES
from cpl.study.arms import arm_levels
from cpl.study.outcome import outcome_levels
from cpl.study.preparing.joining import join_tables, with_own_options
from cpl.text.labels import key
from cpl.text.lists import as_list
from cpl.ui.session.draft import Draft
from cpl.ui.session.state import Dataset, SecondFile
from cpl.ui.setup import draft_edits, draft_study


def prepare(data: Dataset, role: str, value: Any) -> None:
    """Set `where` or `blank`. A value that does not fit the table is refused, unless the present one fails too."""
    earlier, was_valid, outcomes = data.draft.roles, _is_prepared(data), _outcomes_in_use(data)
    data.draft.assign(**{role: value or None})
    try:
        draft_study.kept_rows(data)
    except InputError:
        if was_valid:
            data.draft.roles = earlier
            raise
    _adapt_the_draft(data)
    _ask_about_new_outcomes(data, outcomes)


def join(data: Dataset, second: SecondFile | None) -> None:
    """Join this file in place of any other, or with None remove it. If it is refused, the table stays as it is."""
    data.second, outcomes = second, _outcomes_in_use(data)
    first = data.table.unjoined
    table = (
        with_own_options(first, data.table.options) if second is None else _joined(first, second, data.table.options)
    )
    if table is not None:
        _drop_roles(data.draft, set(data.table.names) - set(table.names))
        data.table = table
        _adapt_the_draft(data)
        _ask_about_new_outcomes(data, outcomes)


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
    join, second = data.table.join, data.second
    is_retyping = replace(options, missing=current.missing, types=current.types) == current
    if is_retyping:
        table = retype(data.table, missing=options.missing, types=options.types)
    else:
        table = read_table(data.source, **asdict(replace(options, types={}, missing=())))
    if second is not None:  # join again, as codes and types bear on which rows match
        first = join.left if join and is_retyping else table
        second = SecondFile(second.source, join.right, join.on, join.where) if join else second
        if not is_retyping:
            second.table = read_like(first, second.source, second.table.options.sheet)
        joined = _joined(first, second, options)
        if join and is_retyping and second.refusal:
            raise second.refusal
        data.second, table = second, joined or first
    if table.names != data.table.names:
        options = _swap_drafts(data, table.names) or options
    data.table = with_own_options(table, options)
    _adapt_the_draft(data)


def _joined(first: Table, second: SecondFile, options: ReadOptions) -> Table | None:
    """The joined table. If there is none, `second` keeps the reason."""
    second.refusal = None
    if not second.on:
        return None
    left, right = with_own_options(first, options), with_own_options(second.table, options)
    try:
        table = join_tables(left, right, second.on, second.where)
    except InputError as error:
        second.refusal = error.with_traceback(None)
        return None
    return with_own_options(table, options)


def _swap_drafts(data: Dataset, names: list[str]) -> ReadOptions | None:
    """Put the draft aside. If one was put aside for these columns, restore it, and return its options."""
    present = data.draft
    data.put_aside[tuple(data.table.names)] = (deepcopy(present), data.table.options)
    data.draft, options = data.put_aside.pop(tuple(names), (present, None))
    data.draft.reopened, data.draft.panel = present.reopened, present.panel
    return options


def _drop_roles(draft: Draft, gone: set[str]) -> None:
    """Forget all that was said about these columns. A step that used one must be confirmed again."""
    for role in list(draft.roles):
        value = draft.roles.get(role)  # None if it went with an earlier role
        kept = value and _without_columns(role, value, gone)
        if kept != value:
            draft.assign(**{role: kept or None}, **dict.fromkeys(draft_edits.DEPENDENTS.get(role, ())))
            draft.done -= {SETTINGS[role].step, "summary"} - {"file"}
    draft.ticks = {name: is_ticked for name, is_ticked in draft.ticks.items() if name not in gone}
    draft.vouched -= gone


def _without_columns(role: str, value: Any, gone: set[str]) -> Any:
    if role == "blank":
        return {name: meaning for name, meaning in value.items() if name not in gone}
    if role == "where":  # a condition given as text fails later, and the page says why
        return [entry for entry in value if isinstance(entry, str) or entry[0] not in gone]
    if SETTINGS[role].kind not in (Kind.COLUMN, Kind.COLUMNS, Kind.FACTORS, Kind.PROPENSITY):
        return value
    if isinstance(value, list):
        return [name for name in value if name not in gone]
    return None if isinstance(value, str) and value in gone else value


def _outcomes_in_use(data: Dataset) -> set[str]:
    """The outcome's values in the rows that are kept, if each was marked good or bad."""
    roles = data.draft.roles
    if not (roles.keys() >= {"good", "outcome"} and _is_prepared(data)):
        return set()
    return set(outcome_levels(draft_study.kept_rows(data), roles["outcome"]))


def _ask_about_new_outcomes(data: Dataset, earlier: set[str]) -> None:
    """A value that the user has not seen must not count as bad unasked."""
    if _outcomes_in_use(data) - earlier - set(data.draft.roles.get("good", ())):
        data.draft.done.discard("outcome")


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
        in_the_file = outcome_levels(draft_study.filled_table(data), roles["outcome"])
        draft.assign(good=[level for level in roles["good"] if level in in_the_file])
    draft_edits.guess_the_rest(draft, table)
