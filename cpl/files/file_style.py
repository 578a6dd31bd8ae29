"""How a file writes its numbers and dates, judged from its first rows."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain

import pandas as pd

from cpl.files.answer_lists import LISTS, NO_LISTS, read_commas
from cpl.files.column import Style
from cpl.files.dates import ORDERS, date_order
from cpl.files.numbers import decimal_mark
from cpl.files.raw import RawFile


def style_of(file: RawFile, numbers: Collection[str] = ()) -> Style:
    """What the user gave, and otherwise what the first rows show. The columns in `numbers` are known to hold them."""
    style = file.given_style
    if style.forced:
        style = replace(style, suggests_lists=style.decimal == ".")
    if not file.first_cells:
        return style
    if not style.forced:
        style = _with_marks(style, file, numbers)
    order = style.dates or date_order(_joined(file.first_cells.values()))
    return replace(style, dates=order if order in ORDERS else None)


def _with_marks(style: Style, file: RawFile, numbers: Collection[str]) -> Style:
    """A column that is read as lists of answers, such as 1,3, says nothing about the decimal mark. Any other does."""
    columns = [(cells, NO_LISTS if name in numbers else read_commas(cells)) for name, cells in file.first_cells.items()]
    possible_numbers = _joined(cells for cells, reading in columns if reading != LISTS)
    possible_mark = decimal_mark(possible_numbers)
    can_show_points = file.separator is not None  # in a sheet, a stored number has no mark of its own
    if can_show_points and possible_mark == ".":
        suggests_lists = True
    elif _shows_commas(_joined(cells for cells, reading in columns if reading == NO_LISTS)):
        suggests_lists = False
    else:
        suggests_lists = None

    outside_lists = _joined(cells for cells, reading in columns if not reading.gives_lists(suggests_lists))
    mark = possible_mark if len(outside_lists) == len(possible_numbers) else decimal_mark(outside_lists)
    return replace(
        style,
        decimal=_mark_of_file(mark, possible_mark, file.separator),
        shows_points=can_show_points and decimal_mark(outside_lists[~outside_lists.str.contains(",")]) == ".",
        shows_commas=_shows_commas(outside_lists),
        suggests_lists=suggests_lists,
    )


def _mark_of_file(shown: str | None, possible: str | None, separator: str | None) -> str | None:
    """`possible` is the mark that would show if the columns that are only guessed to be lists were numbers."""
    if separator in (",", None):  # decimal commas are the exception here, so each column must show its own
        return "."
    if possible == "," and shown != ",":  # a wrong guess would change other numbers a thousandfold
        return None
    if shown in (".", ","):
        return shown
    return None if separator == ";" else "."


def _shows_commas(cells: pd.Series) -> bool:
    return decimal_mark(cells[cells.str.contains(",")]) == ","


def _joined(columns: Iterable[list[str]]) -> pd.Series:
    return pd.Series(list(chain.from_iterable(columns)), dtype="str")
