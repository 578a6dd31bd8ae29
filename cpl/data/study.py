"""From a table to a study: the two arms, the good outcome, the design and the features."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cpl.core.inputs import Array, InputError
from cpl.data import guess
from cpl.data.labels import NO_VALUE, counted, find_column, key, label, listed, positions
from cpl.data.screening import why_unfit
from cpl.data.table import Table, read_table

_DESIGN = ("strata", "group", "cluster", "density_ratio")


@dataclass(frozen=True)
class Roles:
    """What each column means. The fields are described in `make_study`."""

    treatment: str
    outcome: str
    treated: Any = None
    control: Any = None
    good: Sequence[Any] = ()
    good_above: float | None = None
    good_below: float | None = None
    features: Sequence[str] | None = None
    exclude: Sequence[str] = ()
    embedding: Sequence[str] = ()
    id: str | None = None
    propensity: float | str = "observed"
    strata: str | None = None
    group: str | None = None
    cluster: str | None = None
    density_ratio: str | None = None

    @property
    def propensity_column(self) -> str | None:
        return (
            self.propensity
            if isinstance(self.propensity, str) and self.propensity not in ("observed", "estimate")
            else None
        )

    @property
    def design_columns(self) -> list[str]:
        return [name for name in (self.propensity_column, *(getattr(self, role) for role in _DESIGN)) if name]


@dataclass(frozen=True, eq=False)
class Study:
    table: Table
    roles: Roles  # with every guess filled in, and names as the table has them
    rows: Array  # the table's rows that are used
    treatment: Array
    outcome: Array
    features: list[str]
    unfit: dict[str, str]  # columns that are no default feature, each with its reason
    set_aside: dict[str, int]
    good_meaning: str
    notes: list[str]  # about choices that were guessed

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The used rows, with the features and the design columns."""
        return (
            self.table.frame[list(dict.fromkeys(self.features + self.roles.design_columns))]
            .iloc[self.rows]
            .reset_index(drop=True)
        )

    def column(self, name: str) -> pd.Series:
        return self.table.frame[name].iloc[self.rows].reset_index(drop=True)

    @property
    def left_out(self) -> dict[str, str]:
        return {name: reason for name, reason in self.unfit.items() if name not in self.features}

    def arms(self) -> dict[str, dict[str, Any]]:
        return {
            arm: {
                "value": getattr(self.roles, arm),
                "n": int(rows.sum()),
                "good_rate": float(self.outcome[rows].mean()),
            }
            | {"no_outcome": self.set_aside[f"no_outcome_{arm}"]}
            for arm, rows in (("treated", self.treatment), ("control", ~self.treatment))
        }

    def describe_rows(self) -> str:
        reasons = ("in other arms", "with no arm", "treated with no outcome", "control with no outcome")
        aside = ", ".join(
            f"{count:,} {why}" for count, why in zip(self.set_aside.values(), reasons, strict=True) if count
        )
        return f"{len(self.rows):,} of {len(self.table.raw):,} rows are used." + (
            f" Set aside: {aside}." if aside else ""
        )


def make_study(table: Table | pd.DataFrame, treatment: str, outcome: str, **roles: Any) -> Study:
    """Say what the columns mean. Rows in other arms, or with no arm or outcome, are set aside and counted.

    Parameters
    ----------
    table : from `read_table`, or a DataFrame
    treatment, outcome : column names
    treated, control : values of the treatment column, optional where they are plain (1 and 0, placebo and one other)
    good : list of outcome values that are good; by default 1 or yes
    good_above, good_below : float
        Instead of `good`: a numeric outcome is good strictly above, or strictly below, this.
    features, exclude : lists of column names or patterns such as "q_*"
        By default all columns but ids, free text, constants, and those that give away the arm or the outcome.
    embedding : list of column names or patterns, to be reduced by PCA
    id : column name, checked for repeats
    propensity, strata, group, cluster, density_ratio : the design, as in `ConformalPolicy`
    """
    table = table if isinstance(table, Table) else read_table(table)
    chosen = _resolve_names(table, Roles(treatment, outcome, **roles))
    chosen, is_treated, is_control, has_arm, notes = _arms(table, chosen)
    chosen, is_good, has_outcome, meaning = _outcome(table, chosen, is_treated | is_control)
    set_aside = {
        "other_arms": int((has_arm & ~is_treated & ~is_control).sum()),
        "no_arm": int((~has_arm).sum()),
        "no_outcome_treated": int((is_treated & ~has_outcome).sum()),
        "no_outcome_control": int((is_control & ~has_outcome).sum()),
    }
    for arm, value in ((is_treated, chosen.treated), (is_control, chosen.control)):
        if not (arm & has_outcome).any():
            raise InputError(f"Nobody in the arm '{value}' has a value for '{chosen.outcome}'. Choose another outcome.")
    rows = np.flatnonzero((is_treated | is_control) & has_outcome)
    arms, good = is_treated[rows], is_good[rows]
    if good.all() or not good.any():
        raise InputError(
            f"{'Every' if good.all() else 'No'} outcome counts as good ({meaning}), so there is nothing to learn. "
            "Change which outcomes are good, or choose another outcome."
        )
    features, unfit = _features(table, chosen, rows, arms, good)
    table.require_settled(features + chosen.design_columns)
    return Study(table, chosen, rows, arms, good, features, unfit, set_aside, meaning, notes)


def outcome_levels(table: Table, name: str, among: Array | None = None) -> list[str]:
    values = table.labels(name)
    return [
        level for level in guess.real_levels(values if among is None else values[among]) if key(level) not in NO_VALUE
    ]


def _as_list(values: Any) -> list[Any]:
    return [values] if isinstance(values, str) or np.ndim(values) == 0 else list(values)


def _expand(patterns: Any, names: list[str], role: str) -> list[str]:
    found = []
    for pattern in map(str, _as_list(patterns)):
        matches = [] if pattern in names or "*" not in pattern else [n for n in names if fnmatchcase(n, pattern)]
        found += matches or [find_column(pattern, names, role)]
    return list(dict.fromkeys(found))


def _resolve_names(table: Table, roles: Roles) -> Roles:
    given = [role for role in ("treatment", "outcome", "id", *_DESIGN) if getattr(roles, role) is not None]
    names: dict[str, Any] = {
        r: find_column(getattr(roles, r), table.names, f"the {r.replace('_', ' ')}") for r in given
    }
    if roles.propensity_column:
        role = "the propensity (a probability, a column, observed or estimate)"
        names["propensity"] = find_column(roles.propensity, table.names, role)
    for role in ("features", "exclude", "embedding"):
        if getattr(roles, role) is not None:
            names[role] = _expand(getattr(roles, role), table.names, f"--{role}")
    roles = replace(roles, good=_as_list(roles.good), **names)
    if roles.treatment == roles.outcome:
        raise InputError(f"'{roles.outcome}' cannot be both the treatment and the outcome. Choose two columns.")
    for name in (roles.treatment, roles.outcome):
        if name in (*(roles.features or ()), *roles.embedding, *roles.design_columns):
            raise InputError(
                f"'{name}' is the treatment or the outcome, so it cannot also be a feature or a design column."
            )
    return roles


def _reading_notes(table: Table) -> str:
    """For an error about values, whose cause may be a guessed encoding or a row of totals."""
    return "".join(f" {note}" for note in table.file.notes)


def _find_value(table: Table, column: str, value: Any, levels: list[str], role: str) -> str:
    """The level that the user means: in any spelling, or by its code in a labelled file."""
    spellings = [label(value), table.file.codes.get(column, {}).get(key(value), label(value))]
    for place in positions(spellings, levels):
        if place >= 0:
            return levels[place]
    raise InputError(
        f"Column '{column}' has no value '{label(value)}' for {role}. Its values are {listed(levels, 12)}."
        + _reading_notes(table)
    )


def _arms(table: Table, roles: Roles) -> tuple[Roles, Array, Array, Array, list[str]]:
    name, given = roles.treatment, [value for value in (roles.treated, roles.control) if value is not None]
    values = table.labels(name, keep=given)
    if len(guess.real_levels(values)) < 2:  # a code meant for other columns, such as 0, must not erase an arm
        values = table.labels(name, keep=table.missing.get(name, ()))
    levels, every = guess.real_levels(values), [str(level) for level in values.cat.categories]
    if len(levels) < 2:
        raise InputError(f"Column '{name}' has one arm only ({listed(levels) or 'it is empty'}). A study needs two.")
    treated = None if roles.treated is None else _find_value(table, name, roles.treated, every, "the treated arm")
    control = None if roles.control is None else _find_value(table, name, roles.control, every, "the control arm")
    others = [level for level in levels if level not in (treated, control)]
    if control is None:
        control = others[0] if treated is not None and len(others) == 1 else guess.guess_control(others)
    others = [level for level in others if level != control]
    if treated is None and control is not None:
        treated = others[0] if len(others) == 1 else None
    if treated is None or control is None:
        raise InputError(
            f"Column '{name}' has the values {listed(levels, 12)}. Say which is the treated arm (--treated) and which "
            "the control (--control)." + _reading_notes(table)
        )
    if treated == control:
        raise InputError(f"The treated and the control arm are both '{treated}'. Choose two of {listed(levels)}.")
    guessed = roles.control is None and len(levels) > 2
    notes = [f"'{control}' was taken as the control arm. If it is not, name it (--control)."] if guessed else []
    has_arm = values.isin([*levels, treated, control]).to_numpy()
    arms = (values == treated).to_numpy(), (values == control).to_numpy()
    return replace(roles, treated=treated, control=control), *arms, has_arm, notes


def _outcome(table: Table, roles: Roles, in_study: Array) -> tuple[Roles, Array, Array, str]:
    name, column = roles.outcome, table.columns[roles.outcome]
    if sum([bool(roles.good), roles.good_above is not None, roles.good_below is not None]) > 1:
        raise InputError("Give only one of --good, --good-above and --good-below.")
    if (cut := roles.good_above if roles.good_below is None else roles.good_below) is not None:
        if column.kind != "number":
            raise InputError(
                f"'{name}' is a {column.kind}, so it cannot be cut at a number. Name its good values (--good)."
            )
        table.require_settled([name])
        numbers, side = column.values.to_numpy(), "above" if roles.good_below is None else "below"
        is_good = numbers > cut if side == "above" else numbers < cut
        return roles, is_good, ~np.isnan(numbers), f"'{name}' {side} {cut:.10g} is good"
    is_number = column.kind == "number" and not column.values.isna().all()
    values = column.values.map(label, na_action="ignore").astype("category") if is_number else table.labels(name)
    levels = [level for level in guess.real_levels(values[in_study]) if key(level) not in NO_VALUE]
    if len(levels) < 2:
        raise InputError(
            f"'{name}' does not vary in these arms ({listed(levels) or 'it is blank'}), so there is nothing to learn. "
            "Choose another outcome, or check the missing codes."
        )
    every = [str(level) for level in values.cat.categories]
    good = [_find_value(table, name, value, every, "the good outcome") for value in roles.good]
    if not good and (guessed := guess.guess_good(levels)):
        good = [guessed]
    if not good:
        raise InputError(
            f"'{name}' has {counted(len(levels), 'value')} ({listed(levels)}). Say which are good (--good), or cut it "
            "at a number (--good-above or --good-below)."
        )
    bad = [level for level in levels if level not in good]
    meaning = f"'{name}' = {listed(good)} is good; {listed(bad, 5) or 'nothing'} is not"
    return replace(roles, good=good), values.isin(good).to_numpy(), values.isin([*levels, *good]).to_numpy(), meaning


def _features(table: Table, roles: Roles, rows: Array, arms: Array, good: Array) -> tuple[list[str], dict[str, str]]:
    kept = [name for name in (roles.strata, roles.group) if name]
    taken = {roles.treatment, roles.outcome, *roles.design_columns} - set(kept)
    candidates, unfit = [name for name in table.names if name not in taken], {}
    for name in candidates:
        column = table.columns[name]
        if reason := "an id" if name == roles.id else why_unfit(column.values.iloc[rows], column.kind, arms, good):
            unfit[name] = reason
    wanted = set(candidates) - set(unfit) if roles.features is None else set(roles.features)
    wanted = (wanted | set(roles.embedding)) - set(roles.exclude) | set(kept)
    return [name for name in candidates if name in wanted], unfit
