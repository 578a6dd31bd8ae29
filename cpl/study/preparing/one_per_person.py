"""Find the filters that leave one row per person, in a file with a row per visit or endpoint."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.files.table import Table
from cpl.study.guessing import guess
from cpl.text.labels import label

HARMLESS_REPEATS = 0.02  # a share of the rows; so few change a standard error by about as much
_NAMES_A_ROW = r"visit|param|type|end ?point|event|week|month|wave|round|period|time ?point|phase|\banl\d*"
_MOST_PEOPLE = 20_000  # in a longer file, the filters are found on a sample
_MOST_VALUES = 200
_MOST_CONDITIONS = 4
_LEAST_COVERED = 0.3  # the share of the people that a filter must keep
_MOST_SUGGESTED = 4


Filter = list[list[Any]]  # conditions, as the setting `where` takes them


def repeated_id(table: Table, declared: str | None = None) -> str | None:
    """The column that names people, if many of them have several rows. `declared` is the study's id, if it has one."""
    named = filter(guess.names_a_person, table.names)
    for name in [*filter(None, [declared]), *named]:
        values = table.frame[name]
        has_repeats = values.count() - values.nunique() > HARMLESS_REPEATS * len(values)
        if has_repeats and (name == declared or guess.is_id(values)):
            return name
    return None


def filters_to_one_row(table: Table, person: Array, passed_over: Collection[str | None] = ()) -> list[Filter]:
    """Each filter that leaves at most one row per person and keeps many of them, in the order of the file.

    `person` is (N,): a code for each row's person, or −1 for a row to ignore. No filter uses a column that is
    `passed_over`, such as the outcome.
    """
    rows = _rows_of_a_sample(person)
    person = pd.factorize(person[rows])[0]
    levels = {}
    for name, column in table.columns.items():
        if name not in passed_over and not column.doubt and column.values.iloc[rows[:1000]].nunique() <= _MOST_VALUES:
            codes, values = pd.factorize(column.values.iloc[rows])
            if len(values) <= _MOST_VALUES and not (column.kind == "number" and (values % 0.5 > 0).any()):
                levels[name] = (codes, values)
    chosen = _columns_that_tell_rows_apart(person, {name: codes for name, (codes, _) in levels.items()})
    if not chosen:
        return []

    people = person.max() + 1
    codes_of_rows = pd.DataFrame({name: levels[name][0] for name in chosen})
    filters = {}
    for combination, size in codes_of_rows.value_counts(sort=False).items():
        wanted = dict(zip(chosen, combination, strict=True))
        if size < _LEAST_COVERED * people or min(combination) < 0 or _repeats(person, codes_of_rows, wanted):
            continue
        for name in chosen[:0:-1]:  # leave out a condition that this combination does not need
            fewer = {other: code for other, code in wanted.items() if other != name}
            wanted = wanted if _repeats(person, codes_of_rows, fewer) else fewer
        if not all(chooses_a_row(person, codes_of_rows[name].to_numpy() == code) for name, code in wanted.items()):
            continue
        conditions = [[name, "==", _as_setting(levels[name][1][code])] for name, code in wanted.items()]
        filters[repr(conditions)] = conditions
    return list(filters.values())


def chooses_a_row(person: Array, holds: Array) -> bool:
    """Whether many rows that a condition leaves out belong to people who keep another, as with a visit or an endpoint.

    `person` is (n,) codes, with −1 for a row to ignore. `holds` is (n,), true where the condition does.
    """
    is_known = person >= 0
    keeps_a_row = np.bincount(person[is_known], holds[is_known]) > 0
    left_out = person[is_known & ~holds]
    return len(left_out) > 0 and bool(keeps_a_row[left_out].mean() > 0.1)


def suggested(filters: list[Filter]) -> list[Filter]:
    """As many as a message can list. The last ones, as the final visit is the usual outcome."""
    return filters[-_MOST_SUGGESTED:]


def _rows_of_a_sample(person: Array) -> Array:
    """The positions of all the rows of some people."""
    counts = np.bincount(person + 1)
    counts[0] = 0
    sample = np.random.default_rng(0).permutation(np.flatnonzero(counts))[:_MOST_PEOPLE]
    return np.flatnonzero(np.isin(person + 1, sample))


def _columns_that_tell_rows_apart(person: Array, codes_by_column: dict[str, Array]) -> list[str]:
    """Add columns one at a time until a person's rows all differ in them, or none helps.

    The best column separates most rows with values that most people have, as a visit does and a measurement does not.
    """
    chosen: list[str] = []
    groups = person
    while (repeats := len(groups) - groups.max() - 1) and len(chosen) < _MOST_CONDITIONS:
        merits = {}
        for name, codes in codes_by_column.items():
            pairs = np.unique(groups * (_MOST_VALUES + 1) + codes + 1)
            separated = (len(pairs) - groups.max() - 1) / repeats
            groups_per_value = np.bincount(pairs % (_MOST_VALUES + 1))[1:]
            coverage = groups_per_value @ groups_per_value / max(groups_per_value.sum(), 1) / (groups.max() + 1)
            is_named_so = bool(re.search(_NAMES_A_ROW, guess.words(name)))
            if separated > 0.3 and (coverage > 0.9 or is_named_so):
                merits[name] = round(separated * coverage, 2) + 0.1 * is_named_so
        if not merits:
            break
        chosen.append(max(merits, key=merits.__getitem__))
        groups = pd.factorize(groups * (_MOST_VALUES + 1) + codes_by_column[chosen[-1]] + 1)[0]
    return chosen


def _meets(codes_of_rows: pd.DataFrame, wanted: dict[str, int]) -> Array:
    return np.all([codes_of_rows[name].to_numpy() == code for name, code in wanted.items()], axis=0)


def _repeats(person: Array, codes_of_rows: pd.DataFrame, wanted: dict[str, int]) -> bool:
    return bool(np.bincount(person[_meets(codes_of_rows, wanted)]).max() > 1)


def _as_setting(value: Any) -> Any:
    is_number = isinstance(value, float)
    return (int(value) if value.is_integer() else float(value)) if is_number else label(value)
