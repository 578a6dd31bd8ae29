"""Find the column names among the first rows of a sheet or a text file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from cpl.core.messages import InputError, Message, Remedy
from cpl.files.formats.source import check_width
from cpl.text.labels import NO_VALUE
from cpl.text.phrases import counted, listed

HEAD_ROWS = 200
_NUMBER = re.compile(r"[-+−(<>$€£ ]*[\d.,]*\d[\d.,\s']*(?:[eE][-+]?\d+)?[%)+$€£ ]*|\d+[-/]\d+[-/]\d+.*")


@dataclass(frozen=True)
class Header:
    names: list[str]
    row: int  # counted from 1; 0 if there is none
    first_data: int  # how many rows come before the data
    notes: list[Message]


def find_header(head: Sequence[Sequence[str]], header_row: int | None) -> Header:
    """The header among a file's first rows. `header_row` counts from 1; 0 means none, and None asks for a guess."""
    rows = [[cell.strip() for cell in row] for row in head]
    filled = [position for position, row in enumerate(rows) if any(row)]
    if not filled:
        raise InputError("The file is empty. Export it again.")
    check_width(max(_extent(row) for row in rows))
    body = _body(rows, filled)
    numeric = _numeric_columns(body)

    notes = []
    if header_row is None:
        header_row = _guess_header_row(rows, filled, body, numeric)
        notes += _notes_on_guess(header_row, filled)
    elif not 0 <= header_row <= len(rows):
        raise InputError(
            f"The header row must be from 0 (none) to {len(rows)}; got {header_row}. Choose one in that range.",
            Remedy("header_row"),
        )

    header_cells = []
    first_data = header_row
    if header_row:
        header_cells = rows[header_row - 1]
        extra_rows = _extra_rows(rows[header_row:], numeric)
        if extra_rows:
            notes.append(Message(f"{counted(extra_rows, 'row')} of labels or units below the column names skipped."))
            first_data += extra_rows
    data_rows = [row for row in rows[first_data:] if any(row)]
    names, renaming_notes = unique_names(_cell_per_column(header_cells, data_rows))
    return Header(names, header_row, first_data, notes + renaming_notes)


def unique_names(given: Sequence[object]) -> tuple[list[str], list[Message]]:
    """Trimmed names, with blanks numbered and repeats told apart; and a note if any repeat."""
    trimmed = [" ".join(str(name).split()).lstrip("\ufeff") for name in given]
    wanted = [name or f"column {number}" for number, name in enumerate(trimmed, 1)]
    taken = set(wanted)
    last_number = Counter[str]()
    names = []
    for name in wanted:
        last_number[name] += 1
        if last_number[name] == 1:
            names.append(name)
            continue
        while f"{name} ({last_number[name]})" in taken:
            last_number[name] += 1
        names.append(f"{name} ({last_number[name]})")
    numbered = [name for name in names if name not in taken]
    if not numbered:
        return names, []
    return names, [Message(f"Repeated column names were numbered: {listed(numbered)}.")]


def _body(rows: list[list[str]], filled: list[int]) -> list[list[str]]:
    """Rows that are surely data: all but the first three or the first third. `filled` indexes the non-empty rows."""
    skipped = max(min(3, len(filled) - 1), len(filled) // 3)
    return [rows[position] for position in filled[skipped:]]


def _extent(row: Sequence[str]) -> int:
    """How many cells a row has, up to its last filled one."""
    return max((number for number, cell in enumerate(row, 1) if cell), default=0)


def _has_value(cell: str) -> bool:
    return bool(cell) and cell.lower() not in NO_VALUE


def _values_in(row: list[str], columns: list[int]) -> list[str]:
    """A row's cells in these columns, without the blanks."""
    return [row[column] for column in columns if column < len(row) and _has_value(row[column])]


def _numeric_columns(body: list[list[str]]) -> list[int]:
    """The positions of the columns that hold nearly only numbers."""
    last_rows = body[-40:]
    numeric = []
    for column in range(max(map(len, body))):
        cells = [row[column] for row in last_rows if column < len(row) and _has_value(row[column])]
        number_count = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
        if cells and number_count >= 0.9 * len(cells):
            numeric.append(column)
    return numeric


def _is_words(row: list[str], numeric: list[int]) -> bool:
    """Whether a row has words, and no numbers, where the data have numbers."""
    cells = _values_in(row, numeric)
    return bool(cells) and not any(_NUMBER.fullmatch(cell) for cell in cells)


def _is_data(row: list[str], numeric: list[int]) -> bool:
    """Whether a row has numbers wherever the data do. Whole numbers that rise, such as years, may be names."""
    cells = _values_in(row, numeric)
    all_numbers = len(cells) == len(numeric) > 1 and all(_NUMBER.fullmatch(cell) for cell in cells)
    counts_up = all(cell.isdecimal() for cell in cells) and sorted(set(cells), key=int) == cells
    return all_numbers and not counts_up


def _filled_count(row: list[str]) -> int:
    return sum(map(bool, row))


def _distinct_count(row: list[str]) -> int:
    return len(set(row) - {""})


def _guess_header_row(rows: list[list[str]], filled: list[int], body: list[list[str]], numeric: list[int]) -> int:
    """The likeliest header row, counted from 1; 0 if the file starts with data."""
    usual_count = sorted(map(_filled_count, body))[len(body) // 2]
    wide_rows = (position for position in filled if _filled_count(rows[position]) > usual_count / 2)
    candidate = next(wide_rows, filled[0])

    # Move past export details and a row of group names. A row directly below must be strictly more varied.
    later_rows = [position for position in filled if position > candidate]
    for below in later_rows:
        distinct_needed = _distinct_count(rows[candidate])
        if below == candidate + 1:
            distinct_needed += 1
        if not _is_words(rows[below], numeric) or _distinct_count(rows[below]) < distinct_needed:
            break
        candidate = below

    if candidate == filled[0] and _is_data(rows[candidate], numeric):
        return 0
    return candidate + 1


def _notes_on_guess(header_row: int, filled: list[int]) -> list[Message]:
    """A note, unless the names are in the first row that holds anything."""
    if header_row == 0:
        text = "The first row looks like data, so the columns are numbered. If it is not, set the header row."
        return [Message(text, Remedy("header_row", filled[0] + 1))]
    rows_above = filled.index(header_row - 1)
    if not rows_above:
        return []
    text = (
        f"Names were taken from row {header_row}; {counted(rows_above, 'row')} above it skipped. "
        "If that is wrong, set the header row."
    )
    return [Message(text, Remedy("header_row"))]


def _extra_rows(rows: list[list[str]], numeric: list[int]) -> int:
    """Count further header rows: Qualtrics puts two below the names, and some exports a row of units."""
    if len(rows) > 1 and any(cell.startswith('{"ImportId"') for cell in rows[1]):
        return 2
    if len(rows) < 5 or len(numeric) < 2:
        return 0
    is_all_dashes = set(rows[0]) - {""} == {"-"}  # where nothing has a unit
    if not (_is_words(rows[0], numeric) or is_all_dashes):
        return 0
    for later_row in rows[1:]:
        if any(cell and cell == later_cell for cell, later_cell in zip(rows[0], later_row, strict=False)):
            return 0  # a value that recurs in its column is data
    return 1


def _cell_per_column(header_cells: list[str], data_rows: list[list[str]]) -> list[str]:
    """The header's cells, cut or padded with blanks to the number of columns in use."""
    if _lacks_name_for_index(header_cells, data_rows):
        header_cells = ["", *header_cells]
    data_width = max(map(_extent, data_rows), default=0)
    if header_cells:
        data_width = min(data_width, len(header_cells))
    width = max(_extent(header_cells), data_width)
    padded = header_cells + [""] * width
    return padded[:width]


def _lacks_name_for_index(header_cells: list[str], data_rows: list[list[str]]) -> bool:
    """R writes no name above its row names, so each row has one cell more than the header."""
    if not header_cells or len(data_rows) < 2:
        return False
    if any(len(row) != len(header_cells) + 1 for row in data_rows):
        return False
    first_cells_differ = len({row[0] for row in data_rows}) == len(data_rows)
    return first_cells_differ and any(row[-1] for row in data_rows)
