"""Find the column names among the first rows of a sheet or a text file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from cpl.core import InputError
from cpl.data.labels import NO_VALUE, counted, listed
from cpl.data.source import check_width

HEAD_ROWS = 200
_NUMBER = re.compile(r"[-+−(<>$€£ ]*[\d.,]*\d[\d.,\s']*(?:[eE][-+]?\d+)?[%)+$€£ ]*|\d+[-/]\d+[-/]\d+.*")


@dataclass(frozen=True)
class Header:
    names: list[str]
    row: int  # counted from 1; 0 if there is none
    first_data: int  # how many rows come before the data
    notes: list[str]


def find_header(head: Sequence[Sequence[str]], header_row: int | None) -> Header:
    rows = [[cell.strip() for cell in row] for row in head]
    filled = [k for k, row in enumerate(rows) if any(row)]
    if not filled:
        raise InputError("The file is empty. Export it again.")
    check_width(max(_extent(row) for row in rows))
    body = [rows[k] for k in filled[max(min(3, len(filled) - 1), len(filled) // 3) :]]
    numeric = _numeric_columns(body)
    if header_row is not None and not 0 <= header_row <= len(rows):
        raise InputError(f"The header row (--header-row) must be from 0 (none) to {len(rows)}; got {header_row}.")
    at = _guess(rows, filled, body, numeric) if header_row is None else header_row - 1
    notes, start = [], at + 1
    if header_row is None and at < 0:
        notes.append("The first row looks like data, so the columns are numbered. If it is not, set --header-row 1.")
    elif header_row is None and (above := filled.index(at)):
        notes.append(f"Names were taken from row {at + 1}; {counted(above, 'row')} above it skipped (--header-row).")
    if at >= 0 and (extra := _extra_rows(rows[start:], numeric)):
        notes.append(f"{counted(extra, 'row')} of labels or units below the column names skipped.")
        start += extra
    given, data = rows[at] if at >= 0 else [], [row for row in rows[start:] if any(row)]
    if given and len(data) > 1 and all(len(row) == len(given) + 1 for row in data):
        is_index = len({row[0] for row in data}) == len(data) and any(row[-1] for row in data)
        given = ["", *given] if is_index else given  # R writes no name above its row names
    width = max([_extent(given), *(min(_extent(row), len(given) or len(row)) for row in data)])
    names, renamed = unique_names([*given, *[""] * width][:width])
    return Header(names, at + 1, start, notes + renamed)


def unique_names(given: Sequence[object]) -> tuple[list[str], list[str]]:
    """Trimmed names, with blanks numbered and repeats told apart; and a note if any repeat."""
    wanted = [" ".join(str(name).split()).lstrip("\ufeff") or f"column {k + 1}" for k, name in enumerate(given)]
    taken, seen, names = set(wanted), Counter[str](), []
    for name in wanted:
        seen[name] += 1
        while seen[name] > 1 and f"{name} ({seen[name]})" in taken:
            seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    changed = [name for name in names if name not in taken]
    return names, [f"Repeated column names were numbered: {listed(changed)}."] if changed else []


def _extent(row: Sequence[str]) -> int:
    return max((k + 1 for k, cell in enumerate(row) if cell), default=0)


def _has_value(cell: str) -> bool:
    return bool(cell) and cell.lower() not in NO_VALUE


def _numeric_columns(body: list[list[str]]) -> list[int]:
    columns = []
    for k in range(max(map(len, body))):
        cells = [row[k] for row in body[-40:] if k < len(row) and _has_value(row[k])]
        if cells and sum(bool(_NUMBER.fullmatch(cell)) for cell in cells) >= 0.9 * len(cells):
            columns.append(k)
    return columns


def _is_words(row: list[str], numeric: list[int]) -> bool:
    """Whether a row has words, and no numbers, where the data have numbers."""
    cells = [row[k] for k in numeric if k < len(row) and _has_value(row[k])]
    return bool(cells) and not any(_NUMBER.fullmatch(cell) for cell in cells)


def _guess(rows: list[list[str]], filled: list[int], body: list[list[str]], numeric: list[int]) -> int:
    def distinct(k: int) -> int:
        return len(set(rows[k]) - {""})

    usual = sorted(sum(map(bool, row)) for row in body)[len(body) // 2]
    at = next((k for k in filled if sum(map(bool, rows[k])) > usual / 2), filled[0])
    for below in (k for k in filled if k > at):  # move past export details and a row of group names
        if not _is_words(rows[below], numeric) or distinct(below) < distinct(at) + (below == at + 1):
            break
        at = below
    cells = [rows[at][k] for k in numeric if k < len(rows[at]) and _has_value(rows[at][k])]
    all_numbers = len(cells) == len(numeric) > 1 and all(_NUMBER.fullmatch(cell) for cell in cells)
    counts_up = all(cell.isdecimal() for cell in cells) and sorted(set(cells), key=int) == cells
    return -1 if at == filled[0] and all_numbers and not counts_up else at


def _extra_rows(rows: list[list[str]], numeric: list[int]) -> int:
    """Qualtrics puts two more header rows below the names, and some exports a row of units."""
    if len(rows) > 1 and any(cell.startswith('{"ImportId"') for cell in rows[1]):
        return 2
    if len(rows) < 5 or len(numeric) < 2 or not _is_words(rows[0], numeric):
        return 0
    recurs = any(cell and cell == other for row in rows[1:] for cell, other in zip(rows[0], row, strict=False))
    return 0 if recurs else 1
