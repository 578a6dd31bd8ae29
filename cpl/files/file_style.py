"""Detect a file's decimal mark and date order from its first rows."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from itertools import chain

import pandas as pd

from cpl.files.formats.raw import RawFile
from cpl.files.values.answer_lists import LISTS, NO_LISTS, Reading, read_commas
from cpl.files.values.column import Style
from cpl.files.values.dates import date_order
from cpl.files.values.numbers import decimal_mark
from cpl.settings.reading import DATE_ORDERS


def style_of(file: RawFile, numbers: Collection[str] = (), lists: Collection[str] = ()) -> Style:
    """The file's style: as the user gave it, or else as the first rows show it.

    `numbers` and `lists` name the columns that are known to hold numbers, and lists of answers.
    """
    style = file.given_style
    if style.forced:
        style = replace(style, suggests_lists=style.decimal == ".")
    elif file.first_cells:
        known = dict.fromkeys(numbers, NO_LISTS) | dict.fromkeys(lists, LISTS)
        style = _with_marks(style, file, known)
    order = style.dates or date_order(_joined(file.first_cells.values()))
    return replace(style, dates=order if order in DATE_ORDERS else None)


def _with_marks(style: Style, file: RawFile, known: Mapping[str, Reading]) -> Style:
    """Add the decimal mark to the style. A column of answer lists, such as 1,3, is no sign of decimal commas."""
    columns = [(cells, known.get(name) or read_commas(cells)) for name, cells in file.first_cells.items()]
    surely_no_lists = [cells for cells, reading in columns if reading == NO_LISTS]
    unsure = [cells for cells, reading in columns if not reading.is_sure]
    sure_cells = _joined(surely_no_lists)
    sure_mark = decimal_mark(sure_cells)
    possible_mark = decimal_mark(_joined(surely_no_lists + unsure)) if unsure else sure_mark

    can_show_points = file.separator is not None  # in a sheet, a stored number has no mark of its own
    if can_show_points and possible_mark == ".":
        suggests_lists = True
    elif _shows_commas(surely_no_lists):
        suggests_lists = False
    else:
        suggests_lists = None
    return replace(
        style,
        decimal=_mark_of_file(sure_mark, possible_mark, file.separator),
        shows_points=can_show_points and decimal_mark(sure_cells[~sure_cells.str.contains(",")]) == ".",
        shows_commas=_shows_commas(cells for cells, reading in columns if not reading.gives_lists(suggests_lists)),
        suggests_lists=suggests_lists,
    )


def _mark_of_file(sure: str | None, possible: str | None, separator: str | None) -> str | None:
    """`sure` is the mark shown without the columns that could be lists or decimals, and `possible` with them."""
    if separator in (",", None):  # decimal commas are the exception here, so each column must show its own
        return "."
    if possible == "," and sure != ",":  # a wrong guess would change other numbers a thousandfold
        return None
    if sure in (".", ","):
        return sure
    return None if separator == ";" else "."


def _shows_commas(columns: Iterable[list[str]]) -> bool:
    with_comma = _joined([cell for cell in cells if "," in cell] for cells in columns if not _are_commas_slips(cells))
    return decimal_mark(with_comma) == ","


def _are_commas_slips(cells: list[str]) -> bool:
    """Whether a column of decimal points has just a few commas, which are then typing errors."""
    commas = sum("," in cell for cell in cells)
    points = sum("." in cell for cell in cells)
    return 0 < commas <= 0.1 * points and decimal_mark(_joined([cells])) == "."


def _joined(columns: Iterable[list[str]]) -> pd.Series:
    return pd.Series(list(chain.from_iterable(columns)), dtype="str")
