"""Create and edit a draft. Changing a role also resets the roles that depend on it."""

from copy import deepcopy
from dataclasses import asdict, replace
from typing import Any

from cpl.core.messages import InputError
from cpl.files.table import Table, missing_codes, read_table, retype
from cpl.files.values.value_labels import code_of
from cpl.settings import ReadOptions
from cpl.settings.kinds import one_or_several
from cpl.settings.roles import OPTIONAL_ROLES
from cpl.study.arms import arm_levels, propose_control, treated_candidates
from cpl.study.guessing import guess
from cpl.study.making import outline_study
from cpl.study.outcome import GOOD_SETTINGS, outcome_levels, propose_good
from cpl.text.labels import key
from cpl.text.lists import as_list
from cpl.ui.session.draft import STEPS, Draft
from cpl.ui.session.state import Dataset


def guessed_draft(table: Table) -> Draft:
    draft = Draft({})
    choose_treatment(draft, table, guess.guess_treatment(table))
    choose_outcome(draft, table, guess.guess_outcome(table, draft.roles["treatment"]))
    for role, column in (("id", guess.guess_id(table)), ("weight", guess.guess_weight(table))):
        if column not in (draft.roles["treatment"], draft.roles["outcome"]):
            draft.assign(**{role: column})
    return draft


def draft_from_roles(table: Table, roles: dict[str, Any]) -> Draft:
    """A draft from arguments of `make_study`. Only the summary, and the features if not given, are left to confirm."""
    outline = outline_study(table, **roles)
    settled = outline.roles
    draft = Draft(settled.changed(), done=set(STEPS) - {"summary"})
    draft.assign(features=None, exclude=None, arm_names=outline.words.given or None)
    draft.way = _way_of(draft.roles)
    if settled.features is None:
        draft.done.remove("features")
    else:
        named = set(settled.features)
        draft.ticks = {name: name in named for name in table.names}
        draft.vouched = frozenset([*named, *settled.embedding, *settled.label_columns])
    draft.ticks |= dict.fromkeys(settled.exclude, False)
    return draft


def change(data: Dataset, role: str, value: Any) -> None:
    """Set one role of the draft, or remove it with None."""
    draft, table = data.draft, data.table
    if role == "treatment":
        choose_treatment(draft, table, value)
    elif role == "outcome":
        choose_outcome(draft, table, value)
    elif role in ("treated", "control"):
        _choose_arms(draft, table, **{"treated": draft.treatments, "control": draft.roles.get("control"), role: value})
    elif role in GOOD_SETTINGS:
        draft.assign(**dict.fromkeys(GOOD_SETTINGS) | {role: value})
    elif role == "propensity":
        draft.assign(propensity=value)
        draft.way = _way_of(draft.roles) if value is not None else draft.way
    elif role in ("strata", "group"):
        columns = one_or_several(value)
        if role == "strata" and columns is not None:
            choose_way(draft, "strata")
        draft.assign(**{role: columns})
    else:
        dependents = {"benefit": {"benefit_lower": None}, "time": {"horizon": None}}.get(role, {})
        draft.assign(**{role: value}, **dependents)
    if role in ("treatment", "outcome", "benefit"):
        data.costs = {}


def choose_treatment(draft: Draft, table: Table, column: str) -> None:
    _free(draft, column)
    draft.assign(treatment=column, treated=None, control=None, propensity=None, strata=None, arm_names=None)
    draft.way = None
    draft.done -= {"arms", "assignment"}
    levels = arm_levels(table, column)
    if len(levels) > 1:
        _choose_arms(draft, table, [], propose_control(levels))
    if draft.roles.get("outcome") == column:
        choose_outcome(draft, table, guess.guess_outcome(table, column))


def choose_outcome(draft: Draft, table: Table, column: str) -> None:
    if "outcome" in draft.done:  # the user agreed that the former column is an outcome, so it is no feature
        draft.ticks[draft.roles["outcome"]] = False
    draft.done.discard("outcome")  # what is good in the new column is only a guess
    _free(draft, column, keep="benefit")
    draft.assign(outcome=column, time=None, horizon=None, good_name=None, **dict.fromkeys(GOOD_SETTINGS))
    draft.assign(**propose_good(table, column))


def choose_way(draft: Draft, way: str) -> None:
    draft.way = way
    draft.assign(propensity="estimate" if way == "estimate" else None, strata=None)


def mark(data: Dataset, value: str, meaning: str) -> None:
    """Mark one value of the outcome as "good", "bad" or "missing"."""
    table, outcome = data.table, data.draft.roles["outcome"]
    good = [level for level in data.draft.roles.get("good", []) if level != value]
    change(data, "good", [*good, value] if meaning == "good" else good)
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
        table = retype(data.table, missing=options.missing, types=options.types)
    else:  # the columns that the types and missing codes name may be gone
        table = read_table(data.source, **asdict(replace(options, types={}, missing=())))
        if tuple(table.names) != tuple(data.table.names):
            _change_columns(data, table)
            return
        table = retype(table, types=options.types, missing=options.missing)
    data.table = table
    data.draft = _adapted_to(data.draft, table)


def _change_columns(data: Dataset, table: Table) -> None:
    """Switch to a table with other columns. The draft is put aside, and is restored if its columns come back."""
    present = (deepcopy(data.draft), data.table.options)
    draft, options = data.put_aside.get(tuple(table.names), (data.draft, data.table.options))
    types = {name: kind for name, kind in options.types.items() if name in table.names}
    table = retype(
        table, types=types, missing=[entry for entry in options.missing if _is_valid_code(entry, table.names)]
    )
    data.put_aside[tuple(data.table.names)] = present
    draft.reopened = data.draft.reopened
    data.table = table
    data.draft = _adapted_to(draft, table)


def _is_valid_code(missing_code: str, names: list[str]) -> bool:
    try:
        return bool(missing_codes([missing_code], names))
    except InputError:
        return False


def _adapted_to(draft: Draft, table: Table) -> Draft:
    roles = draft.roles
    named = {
        name for role in ("treatment", "outcome", "embedding", *OPTIONAL_ROLES) for name in as_list(roles.get(role))
    }
    if not named <= set(table.names):
        fresh = guessed_draft(table)
        fresh.reopened = draft.reopened
        return fresh
    if not {roles.get("control"), *draft.treatments} <= set(arm_levels(table, roles["treatment"])):
        choose_treatment(draft, table, roles["treatment"])
    if "good" in roles:
        levels = outcome_levels(table, roles["outcome"])
        draft.assign(good=[level for level in roles["good"] if level in levels])
    return draft


def _choose_arms(draft: Draft, table: Table, treated: str | list[str], control: str) -> None:
    candidates = treated_candidates(arm_levels(table, draft.roles["treatment"]), control)
    wanted = treated if isinstance(treated, list) else [treated]
    treatments = [arm for arm in dict.fromkeys(wanted) if arm in candidates] or candidates[:1]
    arms = [control, *treatments]
    names = {arm: name for arm, name in draft.roles.get("arm_names", {}).items() if arm in arms}
    draft.assign(control=control, treated=treatments if len(treatments) > 1 else treatments[0], arm_names=names or None)
    if draft.way in (None, "same", "column") and "propensity" in draft.roles:  # it was the chance of other arms
        draft.assign(propensity=None)
        draft.done.discard("assignment")


def _free(draft: Draft, column: str, keep: str = "") -> None:
    """Take a column out of its other roles."""
    for role in OPTIONAL_ROLES:
        if role != keep:
            draft.assign(**{role: one_or_several(name for name in as_list(draft.roles.get(role)) if name != column)})
    if column in draft.roles.get("embedding", ()):
        draft.assign(embedding=[name for name in draft.roles["embedding"] if name != column])


def _way_of(roles: dict[str, Any]) -> str:
    propensity = roles.get("propensity", "observed")
    if propensity == "observed":
        return "strata" if "strata" in roles else "same"
    if isinstance(propensity, str):
        return "estimate" if propensity == "estimate" else "column"
    return "same"
