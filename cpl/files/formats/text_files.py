"""Read delimited text: detect its separator, and yield its rows in chunks."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice, zip_longest
from typing import IO

import pandas as pd
import pyarrow as pa

from cpl.core.messages import InputError, Remedy
from cpl.files.formats.arff import arff_rows, is_arff
from cpl.files.formats.header import HEAD_ROWS, find_header
from cpl.files.formats.raw import CHUNK_CELLS, Alarm, RawFile
from cpl.files.formats.text_encoding import find_encoding
from cpl.settings import ReadOptions
from cpl.settings.reading import SEPARATORS
from cpl.text.phrases import counted

_LONGEST_LINE = 8 * 1024**2
_MOST_ABSENT_CELLS = 10_000_000  # short rows may lack more only if that is at most 90% of all cells
_COLUMNS_FOR_STYLE = 200
_SEPARATOR_NAMES = {character: name for name, character in SEPARATORS.items()}
_PUNCTUATION_SEPARATORS = "\t;|,"  # in order of preference, where several fit about equally well
csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_LINE))


def read_text(file: IO[bytes], options: ReadOptions) -> RawFile:
    """A delimited text file in chunks. Its layout is detected from its first lines."""
    encoding = find_encoding(file, options.encoding)
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    lines = _lines(io.TextIOWrapper(file, encoding.name, encoding.errors, newline=""))
    head = list(islice(lines, HEAD_ROWS))
    declared_separator = None
    if head:
        head[0], declared_separator = _read_first_line(head[0])
    if is_arff(head):
        separator = ","
        raw = read_rows(arff_rows(chain(head, lines)), replace(options, header_row=1), may_be_short=False)
        raw.how["Format"] = "ARFF"
    else:
        chosen = options.separator or declared_separator or _guess_separator(head)
        separator = SEPARATORS.get(chosen, chosen)
        raw = read_rows(_rows(chain(head, lines), separator), options, may_be_short=False)
    raw.notes = encoding.notes + raw.notes
    raw.how["Encoding"] = encoding.name
    raw.how["Separator"] = _SEPARATOR_NAMES.get(separator, separator)
    raw.separator = separator

    def tracked(chunks: Iterator[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        for chunk in chunks:
            raw.done = 1.0 if file.closed else file.tell() / size
            yield chunk

    raw.chunks = tracked(raw.chunks)
    return raw


def read_rows(rows: Iterator[list[str]], options: ReadOptions, may_be_short: bool) -> RawFile:
    """Rows of text, from a text file or a sheet, as named columns. Unless `may_be_short`, short rows get a note."""
    head = list(islice(rows, HEAD_ROWS))
    header = find_header(head, options.header_row)
    first_data_rows = head[header.first_data :]
    how = {"Header row": str(header.row or "none")}
    raw = RawFile(header.names, iter(()), how, header.notes, first_cells=_by_column(first_data_rows, header.names))
    raw.chunks = _chunks(chain(first_data_rows, rows), raw, header.first_data + 1, may_be_short)
    return raw


def _by_column(rows: list[list[str]], names: list[str]) -> dict[str, list[str]]:
    """The trimmed cells of the first columns, without blanks."""
    columns = zip(names[:_COLUMNS_FOR_STYLE], zip_longest(*rows, fillvalue=""), strict=False)
    return {name: [cell.strip() for cell in cells if cell.strip()] for name, cells in columns}


def _read_first_line(line: str) -> tuple[str, str | None]:
    """Return the cleaned line and None or, for an Excel hint such as "sep=;", an empty line and the separator."""
    line = line.lstrip("\ufeff")
    hint = re.fullmatch(r'"?sep=(.)"?\s*', line)
    if hint:
        return "\n", hint[1]
    if line.lstrip().startswith(('{"', "[{", "<?xml", "<!DOCTYPE", "<html")) or line.strip() in ("{", "["):
        raise InputError("The file holds JSON, XML or a web page, not a table. Save it as CSV, Excel or Parquet.")
    return line, None


def _chunks(rows: Iterable[list[str]], raw: RawFile, first_number: int, may_be_short: bool) -> Iterator[pd.DataFrame]:
    """The data rows as frames. `first_number` is the first one's row number in the file. Notes are added to `raw`."""
    width = len(raw.names)
    cells_per_chunk = max(CHUNK_CELLS, 1000 * width)
    cells: list[str] = []  # of the chunk being filled, row after row
    short_rows = 0
    first_short_number = 0
    absent_cells = 0
    empty_rows = 0
    empty_since_data = 0  # these count only once more data follow them
    for number, row in enumerate(rows, first_number):
        starts_with_value = row and row[0].strip()  # spares most rows the join
        if not starts_with_value and not "".join(row).strip():
            is_blank_of_only_column = width == 1 and row == [""]
            if not is_blank_of_only_column:
                empty_since_data += 1
                continue
        empty_rows += empty_since_data
        empty_since_data = 0
        if len(row) > width:
            row = _without_spare_cells(row, width, number)
        elif len(row) < width:
            short_rows += 1
            first_short_number = first_short_number or number
            absent_cells += width - len(row)
            if absent_cells > _MOST_ABSENT_CELLS and absent_cells > 0.9 * width * (number - first_number):
                raise InputError(
                    f"There are {width:,} column names, but most rows have far fewer cells, from row "
                    f"{first_short_number:,} on. Export the file again, or set the separator or the header row.",
                    Remedy("separator"),
                    Remedy("header_row"),
                )
            row = row + [""] * (width - len(row))
        if len(cells) >= cells_per_chunk:
            yield _frame(cells, raw.names)
            cells = []
        cells += row

    if short_rows and not may_be_short:
        note = Alarm(
            f"{counted(short_rows, 'row has', 'rows have')} too few cells, first row {first_short_number:,}; the last "
            "cells were read as blank. Check that the file is whole and that no cell is missing from the middle."
        )
        raw.notes.append(note)
    if cells and re.fullmatch(r"(?i)(grand )?totals?:?|sum", cells[-width].strip()):
        note = Alarm("The last row looks like a row of totals, and was read like any other. If it is, delete it.")
        raw.notes.append(note)
    raw.empty_rows = empty_rows
    if empty_rows:
        raw.how["Empty rows skipped"] = f"{empty_rows:,}"
    yield _frame(cells, raw.names)


def _without_spare_cells(row: list[str], width: int, number: int) -> list[str]:
    """Trim a row to `width` cells. It is an error if the extra cells hold anything."""
    if "".join(row[width:]).strip():
        raise InputError(
            f"Row {number:,} has {len(row)} cells, but there are {width} column names. Put quotes around text that "
            "holds the separator, or set the separator or the header row.",
            Remedy("separator"),
            Remedy("header_row"),
        )
    return row[:width]


def _frame(cells: Sequence[str], names: list[str]) -> pd.DataFrame:
    """A frame of text, from cells that run row after row."""
    width = len(names)
    columns = [pa.array(cells[column::width], pa.large_string()) for column in range(width)]
    return pa.table(columns, names=names).to_pandas()


def _lines(text: IO[str]) -> Iterator[str]:
    """The lines, without null characters and the end-of-file mark of DOS."""
    try:
        while line := text.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise InputError("A line of the file is over 8 MB long, so it is not a table. Export it again as CSV.")
            if line.startswith("```") and re.fullmatch(r"```\w*\s*", line):  # pasted with its code fence
                line = "\n"
            yield line.replace("\x00", "").rstrip("\x1a")
    except UnicodeError:
        raise InputError(
            "The file is not valid text in its encoding. Name the right one.", Remedy("encoding")
        ) from None


def _rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    """Each row's cells. A quoted cell may span several lines."""
    if separator == " ":
        lines = map(str.strip, lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    row_starts_at = 1
    try:
        for row in reader:
            yield row
            row_starts_at = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"The quotes from line {row_starts_at:,} on do not pair up ({error}). Close the quote, and double any "
            "quote inside a quoted text; or set the separator.",
            Remedy("separator"),
        ) from None


def _guess_separator(lines: list[str]) -> str:
    """The separator that splits the most lines into the same number of cells."""
    trimmed = [line.strip(" \r\n") for line in lines]
    fit = {separator: _separator_fit(trimmed, separator) for separator in _PUNCTUATION_SEPARATORS}
    best = max(fit, key=lambda separator: fit[separator])

    space_fit = _separator_fit(trimmed, " ")
    if space_fit >= 0.9 and space_fit > fit[best] and (fit[best] < 0.5 or best not in lines[0]):
        return " "
    if fit[best] == 1:  # it splits the header as it does every row, so a mark that the header lacks is only in cells
        header = next(filter(None, trimmed))
        fit = {separator: value for separator, value in fit.items() if separator == best or separator in header}
    good_enough = max(0.4, fit[best] - 0.05)
    return next((separator for separator in fit if fit[separator] >= good_enough), ",")


def _separator_fit(lines: list[str], separator: str) -> float:
    """From 0 to 1: the mean of the share of rows that it splits, and the share split into the commonest width."""
    rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    widths = [len(row) for row in rows if row]
    rows_per_width = Counter(width for width in widths if width > 1)
    rows_split = rows_per_width.total()
    rows_alike = max(rows_per_width.values(), default=0)
    return (rows_split + rows_alike) / max(2 * len(widths), 1)
