"""How a file writes its numbers and dates, judged from its first rows."""

import re
from collections.abc import Iterable
from itertools import chain, islice, zip_longest

import pandas as pd

from cpl.files.column import Style
from cpl.files.dates import ORDERS, date_order
from cpl.files.labels import NO_VALUE
from cpl.files.number_columns import LIST_OF_ANSWERS, MOST_OPTIONS, are_lists_of_answers
from cpl.files.numbers import decimal_mark

_MOST_COLUMNS = 200


def style_shown(rows: list[list[str]]) -> Style:
    """The decimal mark and the date order, as far as the cells of these rows settle them.

    The commas in lists of answers, such as 1,3, say nothing about the decimal mark. Only a column that is surely of
    lists loses its say in the mark, as the wrong mark would change other columns' numbers.
    """
    first_columns = islice(zip_longest(*rows, fillvalue=""), _MOST_COLUMNS)
    columns = [[cell.strip() for cell in column if cell.strip()] for column in first_columns]
    cells = _cells(columns)
    order = date_order(cells)
    mark = decimal_mark(_cells(column for column in columns if not _surely_lists_answers(column)))
    outside_lists = _cells(column for column in columns if not _may_list_answers(column))
    return Style(
        decimal=mark if mark in (".", ",") else None,
        dates=order if order in ORDERS else None,
        shows_points=decimal_mark(cells[~cells.str.contains(",")]) == ".",
        shows_commas=decimal_mark(outside_lists[outside_lists.str.contains(",")]) == ",",
    )


def _may_list_answers(column: list[str]) -> bool:
    """By its cells like 1,3, whatever stands among them, such as "Other" or a missing code."""
    with_comma = [cell for cell in column if "," in cell and not any(map(str.isalpha, cell))]
    if not with_comma or not all(re.fullmatch(LIST_OF_ANSWERS, cell) for cell in with_comma):
        return False
    lists = [list(map(int, cell.split(","))) for cell in with_comma]
    longer_lists = sum(len(options) > 2 for options in lists)
    if max(map(max, lists)) > MOST_OPTIONS:
        return longer_lists > 0.1 * len(lists)  # more than a slip such as 72,5,1
    if longer_lists:
        return True
    if any(first == second for first, second in lists):
        return False
    if all(second == 5 for _, second in lists):  # halves
        return False
    has_only_numbers = all(re.fullmatch(LIST_OF_ANSWERS, cell) or cell.lower() in NO_VALUE for cell in column)
    if has_only_numbers and len(set(with_comma)) > 2 and not are_lists_of_answers(_cells([column]), Style()):
        return False  # there are enough to tell, and they are read as decimals
    has_pair_like_a_measurement = any(first >= max(10, second) for first, second in lists)  # 12,3
    return not has_pair_like_a_measurement


def _surely_lists_answers(column: list[str]) -> bool:
    return any(cell.count(",") > 1 for cell in column) and are_lists_of_answers(_cells([column]), Style())


def _cells(columns: Iterable[list[str]]) -> pd.Series:
    return pd.Series(list(chain.from_iterable(columns)), dtype="str")
