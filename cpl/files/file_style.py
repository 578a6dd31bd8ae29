"""How a file writes its numbers and dates, judged from its first rows."""

from itertools import chain, islice, zip_longest

import pandas as pd

from cpl.files.column import Style
from cpl.files.dates import ORDERS, date_order
from cpl.files.number_columns import are_lists_of_answers
from cpl.files.numbers import decimal_mark

_MOST_COLUMNS = 200


def style_shown(rows: list[list[str]]) -> Style:
    """The decimal mark and the date order, as far as the cells of these rows settle them."""
    first_columns = islice(zip_longest(*rows, fillvalue=""), _MOST_COLUMNS)
    columns = [[cell.strip() for cell in column if cell.strip()] for column in first_columns]
    cells = _cells(columns)
    order = date_order(cells)
    shows_points = decimal_mark(cells[~cells.str.contains(",")]) == "."

    at_first_sight = Style(decimal=decimal_mark(cells), shows_points=shows_points)
    mark = decimal_mark(_cells_outside_lists(columns, at_first_sight))
    # Decimal commas cast doubt only on a file that is read with points, so its lists are told apart as they are there.
    in_a_file_of_points = _cells_outside_lists(columns, Style(decimal=".", shows_points=shows_points))
    return Style(
        decimal=mark if mark in (".", ",") else None,
        dates=order if order in ORDERS else None,
        shows_points=shows_points,
        shows_commas=decimal_mark(in_a_file_of_points[in_a_file_of_points.str.contains(",")]) == ",",
    )


def _cells_outside_lists(columns: list[list[str]], style: Style) -> pd.Series:
    """The commas in lists of answers, such as 1,3, say nothing about the decimal mark."""

    def lists_answers(column: list[str]) -> bool:
        return any("," in cell for cell in column) and are_lists_of_answers(_cells([column]), style)

    return _cells([column for column in columns if not lists_answers(column)])


def _cells(columns: list[list[str]]) -> pd.Series:
    return pd.Series(list(chain.from_iterable(columns)), dtype="str")
