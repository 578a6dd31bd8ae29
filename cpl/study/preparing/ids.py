"""Match the ids of two tables, however each file types or spells them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.files.table import Table
from cpl.files.values.type_detection import as_text
from cpl.text.labels import NO_VALUE, key


class Ids(NamedTuple):
    """A code for each row of two tables. Rows with one id share their code, and a blank id has −1."""

    left: Array
    right: Array
    is_respelled: Array  # for the rows of `left`: the id is in `right`, in another spelling


def shared_ids(left: Table, right: Table, on: Mapping[str, str]) -> Ids:
    """`on` has each id column of `left` with its name in `right`. Several columns stand for their combinations."""
    codes = np.zeros(len(left.raw) + len(right.raw), dtype=np.int64)
    is_respelled = np.zeros(len(left.raw), dtype=bool)
    for left_name, right_name in on.items():
        ids = _match(*_comparable(left, left_name, right, right_name))
        own_codes = np.append(ids.left, ids.right)
        combined = pd.factorize(codes * (own_codes.max() + 1) + own_codes)[0]
        codes = np.where((codes < 0) | (own_codes < 0), -1, combined)
        is_respelled |= ids.is_respelled
    return Ids(codes[: len(left.raw)], codes[len(left.raw) :], is_respelled)


def _comparable(left: Table, left_name: str, right: Table, right_name: str) -> tuple[pd.Series, pd.Series]:
    """Two id columns as numbers or as dates if both are, and otherwise as text."""
    first, second = _typed_ids(left, left_name), _typed_ids(right, right_name)
    if first.dtype.kind == second.dtype.kind != "O":
        return first, second
    return _as_text(first), _as_text(second)


def _typed_ids(table: Table, name: str) -> pd.Series:
    """A column's typed values. But its text, if typing may have merged two ids: 12 and 12b, or aB3x and Ab3X."""
    column = table.columns[name]
    is_exact = not column.doubt and all(note.kind in ("missing", "suspect code") for note in column.noticed)
    if column.kind == "number" and (column.values.abs() >= 2**53).any():
        is_exact = False
    if is_exact or (column.kind == "date" and not column.doubt and not column.unreadable):
        return column.values
    text = as_text(table.raw[name])
    if column.kind == "category" and not _has_mixed_case(text):
        return column.values
    return text.mask(text.isin(table.missing.get(name, ())))


def _has_mixed_case(text: pd.Series) -> bool:
    """Whether ids are like aB3x, as they are where case tells two apart."""
    return bool(text.iloc[:10_000].str.contains("[a-z][0-9]*[A-Z]", na=False).any())


def _as_text(values: pd.Series) -> pd.Series:
    if values.dtype.kind == "f" and not (values % 1 > 0).any():
        values = values.astype("Int64")
    text = values.astype("str")
    return text.mask(text.str.lower().isin(NO_VALUE))


def _match(first: pd.Series, second: pd.Series) -> Ids:
    """Equal ids match. Then, among those left over, two spellings match if no third has their standard form."""
    codes, distinct = pd.factorize(pd.concat([first, second], ignore_index=True))
    left, right = codes[: len(first)], codes[len(first) :]
    partner = np.append(np.arange(len(distinct)), -1)  # a blank's −1 takes the last entry
    if first.dtype.kind == "O":
        in_left, in_right = (np.bincount(side + 1, minlength=len(distinct) + 1)[1:] > 0 for side in (left, right))
        left_only, right_only = np.flatnonzero(in_left & ~in_right), np.flatnonzero(in_right & ~in_left)
        if len(left_only) and len(right_only) and not (_has_mixed_case(first) and _has_mixed_case(second)):
            spellings = pd.Series(distinct.take(np.append(left_only, right_only)), dtype="str")
            forms, distinct_forms = pd.factorize(_standard_form(spellings))
            left_forms, right_forms = forms[: len(left_only)], forms[len(left_only) :]
            counts = [np.bincount(side, minlength=len(distinct_forms)) for side in (left_forms, right_forms)]
            is_a_pair = ((counts[0] == 1) & (counts[1] == 1))[left_forms]
            right_of_form = np.empty(len(distinct_forms), dtype=np.int64)
            right_of_form[right_forms] = right_only
            partner[left_only[is_a_pair]] = right_of_form[left_forms[is_a_pair]]
    return Ids(partner[left], right, partner[left] != left)


def _standard_form(spellings: pd.Series) -> pd.Series:
    """As `key` and `positions` compare labels, for millions at once: without case, stray spaces or padding zeros."""
    is_plain = spellings.str.fullmatch(r"[!-~]*[!-\-/-~]")  # ASCII with no space, and no closing full stop
    forms = spellings.str.lower().mask(~is_plain, spellings[~is_plain].map(key))
    is_whole_number = forms.str.fullmatch(r"[0-9]+(\.0+)?")
    digits = forms.str.replace(r"\.0+$", "", regex=True).str.lstrip("0")
    return forms.mask(is_whole_number, digits)
