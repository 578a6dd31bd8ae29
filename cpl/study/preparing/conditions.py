"""Conditions on a table's columns, such as age < 65. They are matched against its names and values, never evaluated."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.core.messages import InputError, Remedy
from cpl.files.table import Table
from cpl.files.values.dates import numbers_or_days
from cpl.settings.kinds import MAY_BE_THOUSANDS
from cpl.study.levels import SETTING_WORDS, find_level
from cpl.text.labels import TRUTH, codes_among, factorize, is_number, key, label
from cpl.text.lists import as_list, cells
from cpl.text.names import find_column, match_column
from cpl.text.phrases import any_of, listed

OPERATOR_WORDS = {
    "==": "is {}",
    "!=": "is not {}",
    "<": "is under {}",
    "<=": "is at most {}",
    ">": "is over {}",
    ">=": "is at least {}",
    "in": "is {}",
    "not in": "is not {}",
}
_DATE_WORDS = {"<": "is before {}", "<=": "is on or before {}", ">": "is after {}", ">=": "is on or after {}"}
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_NEGATIONS = ("!=", "not in")
_OPERATOR = re.compile(r"==|!=|<=|>=|<|>|=| not in | in ")


@dataclass(frozen=True)
class Condition:
    column: str
    words: str  # such as "age is under 65"
    holds: Array  # (rows of the table,) booleans; false where the column is blank
    is_blank: Array
    values: list[str]  # those that it names
    sign: str
    numbers: list[float] | None  # the same values, for a column of numbers or dates

    def holds_for(self, values: pd.Series) -> Array:
        """(n,) whether it holds for other people, whose column was read by the study's type."""
        if self.numbers is not None:
            return _compare(values, self.sign, self.numbers)
        return ((codes_among(values, self.values) >= 0) != (self.sign in _NEGATIONS)) & values.notna().to_numpy()


def read_conditions(table: Table, entries: Sequence[Any], setting: str) -> list[Condition]:
    """Each entry is a yes-or-no column's name, text such as "age<65", or [column, operator, value]."""
    parts = [_split(table, entry, setting) if isinstance(entry, str) else entry for entry in entries]
    return [_condition(table, column, sign, value, setting) for column, sign, value in parts]


def read_filter(table: Table, where: Sequence[Any] | None) -> list[Condition]:
    """The conditions of the setting `where`. A filter that keeps no row is refused."""
    conditions = read_conditions(table, where or (), "where")
    if conditions and not meets_all(table, conditions).any():
        has_blanks = any(condition.is_blank.any() for condition in conditions)
        raise InputError(
            f"There is no row where {in_words(conditions)}.{' A blank meets no condition.' * has_blanks} "
            "Change the filter.",
            Remedy("where"),
        )
    return conditions


def meets_all(table: Table, conditions: Sequence[Condition]) -> Array:
    """(rows of the table,) true where every condition holds."""
    return np.logical_and.reduce([np.ones(len(table.raw), dtype=bool), *(condition.holds for condition in conditions)])


def in_words(conditions: Sequence[Condition]) -> str:
    return " and ".join(condition.words for condition in conditions)


def setting_as_words(entries: Sequence[Any]) -> str:
    """Conditions as they were given, in words. It needs no table, so it can name one that no longer fits."""

    def one(column: str, sign: str, value: Any) -> str:
        phrase = OPERATOR_WORDS.get(sign, OPERATOR_WORDS["=="])
        return f"{column} {phrase.format(any_of([label(item) for item in as_list(value)]))}"

    return " and ".join(entry if isinstance(entry, str) else one(*entry) for entry in entries)


def _split(table: Table, text: str, setting: str) -> tuple[str, str, Any]:
    """A name or a value may itself hold an operator, so split at the one that follows a column's name."""
    signs = list(_OPERATOR.finditer(text))
    if text.strip() not in table.names:
        exact = [sign for sign in signs if text[: sign.start()].strip() in table.names]
        for sign in exact[::-1] or [sign for sign in signs if match_column(text[: sign.start()], table.names)]:
            column, value = text[: sign.start()].strip(), text[sign.end() :].strip()
            return column, sign[0].strip(), cells(value) if sign[0].endswith(" in ") else value
    wanted = text if not signs or match_column(text, table.names) else text[: signs[0].start()]
    column = find_column(wanted.strip(), table.names, SETTING_WORDS[setting], Remedy(setting))
    levels = factorize(table.columns[column].values)[1]
    yes = [level for level in levels if TRUTH.get(key(level)) == 1]
    if not levels or any(key(level) not in TRUTH for level in levels):
        raise InputError(
            f"Column '{column}' does not hold yes and no, but {listed(levels, 5) or 'only blanks'}. State a "
            "condition on it, with an operator and a value.",
            Remedy(setting),
        )
    return (column, "in", yes) if yes else (column, "not in", levels)


def _condition(table: Table, name: str, sign: str, value: Any, setting: str) -> Condition:
    name = find_column(name, table.names, SETTING_WORDS[setting], Remedy(setting))
    table.require_settled([name])
    sign = "==" if sign == "=" else sign
    values = value if isinstance(value, list) else [value]
    column = table.columns[name]
    numbers = None
    if column.kind in ("number", "date"):
        numbers = [_as_number(table, name, value, setting) for value in values]
        is_blank, holds = column.values.isna().to_numpy(), _compare(column.values, sign, numbers)
    elif sign in _ORDERINGS:
        raise InputError(
            f"Column '{name}' holds labels, which have no order for '{sign}'. Name the labels that count.",
            Remedy(setting),
        )
    else:
        labels = table.labels(name)
        values = [find_level(table, name, labels, value, setting) for value in values]
        is_blank = labels.isna().to_numpy()
        holds = (labels.isin(values).to_numpy() != (sign in _NEGATIONS)) & ~is_blank
    phrases = OPERATOR_WORDS | (_DATE_WORDS if column.kind == "date" else {})
    named = [label(value) for value in values]
    return Condition(name, f"{name} {phrases[sign].format(any_of(named))}", holds, is_blank, named, sign, numbers)


def _compare(values: pd.Series, sign: str, wanted: list[float]) -> Array:
    """(n,) whether each number or date meets a condition. A blank meets none."""
    numbers = numbers_or_days(values)
    if values.dtype.kind == "M" and all(day.is_integer() for day in wanted):
        numbers = np.floor(numbers)  # a date stands for its whole day
    if sign in _ORDERINGS:
        return np.asarray(_ORDERINGS[sign](numbers, wanted[0]))
    return (np.isin(numbers, wanted) != (sign in _NEGATIONS)) & ~np.isnan(numbers)


def _as_number(table: Table, name: str, value: Any, setting: str) -> float:
    """A condition's value, read as the column's cells were unless it is a plain number. A date is in days."""
    column = table.columns[name]
    may_be_thousands = isinstance(value, str) and re.fullmatch(MAY_BE_THOUSANDS, value)
    if column.kind == "number" and column.style.decimal == "," and may_be_thousands:
        raise InputError(
            f"Column '{name}' has decimal commas, so '{value}' could have a thousands separator or a decimal point. "
            f"Write {value.replace('.', '')} or {value}0.",
            Remedy(setting),
        )
    if column.kind == "number" and (not isinstance(value, str) or is_number(value)):
        return float(key(value) if isinstance(value, str) else value)
    typed = table.column_type(name).read(pd.Series([label(value)], dtype="str", name=name), column.style)
    number = float(numbers_or_days(typed.values)[0])
    if np.isnan(number) or typed.doubt or any(note.kind == "bounded" for note in typed.noticed):
        example = "2024-12-31" if column.kind == "date" else "65 or 0.5"
        raise InputError(
            f"Column '{name}' holds {column.kind}s, but its condition has '{value}'. Give a value like {example}.",
            Remedy(setting),
        )
    return number
