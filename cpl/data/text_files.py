"""Delimited text: its encoding, its separator, and its rows in chunks."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import IO

import pandas as pd
import pyarrow as pa

from cpl.core import InputError
from cpl.data.columns import Style
from cpl.data.dates import ORDERS, date_order
from cpl.data.header import HEAD_ROWS, find_header
from cpl.data.labels import counted
from cpl.data.numbers import decimal_mark
from cpl.data.raw import CHUNK_CELLS, SEPARATORS, RawFile, ReadOptions

_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "gbk", "cp932", "cp949", "cp950"]
_LONGEST_LINE = 8 * 1024**2
_STRAY = "cpl_stray_bytes"
codecs.register_error(_STRAY, lambda e: (e.object[e.start : e.end].decode("cp1252", "replace"), e.end))  # type: ignore[attr-defined]
csv.field_size_limit(max(csv.field_size_limit(), _LONGEST_LINE))


def read_text(file: IO[bytes], options: ReadOptions) -> RawFile:
    encoding, errors, notes = _encoding(file, options.encoding)
    size = file.seek(0, io.SEEK_END)
    file.seek(0)
    lines = _lines(io.TextIOWrapper(file, encoding, errors, newline=""))
    first = list(islice(lines, HEAD_ROWS))
    separator = options.separator and SEPARATORS.get(options.separator, options.separator)
    if first:
        first[0] = first[0].lstrip("\ufeff")
        if declared := re.fullmatch(r'"?sep=(.)"?\s*', first[0]):  # Excel's hint
            separator, first[0] = separator or declared[1], "\n"
        if first[0].lstrip().startswith(('{"', "[{", "<?xml", "<!DOCTYPE", "<html")) or first[0].strip() in ("{", "["):
            raise InputError("The file holds JSON, XML or a web page, not a table. Save it as CSV, Excel or Parquet.")
    separator = separator or _separator(first)
    rows = _rows(chain(first, lines), separator)
    raw = read_rows(rows, options, may_be_short=False)
    raw.notes[:0] = notes
    raw.how |= {"Encoding": encoding, "Separator": {v: k for k, v in SEPARATORS.items()}.get(separator, separator)}
    if separator == "," or (raw.style.decimal is None and separator != ";"):
        raw.style = Style(".", raw.style.dates)

    def tracked(chunks: Iterator[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        for chunk in chunks:
            raw.done = 1.0 if file.closed else file.tell() / size
            yield chunk

    raw.chunks = tracked(raw.chunks)
    return raw


def read_rows(rows: Iterator[list[str]], options: ReadOptions, may_be_short: bool) -> RawFile:
    """Rows of text, from a text file or a sheet, as named columns."""
    head = list(islice(rows, HEAD_ROWS))
    header = find_header(head, options.header_row)
    cells = pd.Series([cell.strip() for row in head[header.first_data :] for cell in row[:200]], dtype="str")
    mark, order = decimal_mark(cells), date_order(cells)
    style = Style(mark if mark in (".", ",") else None, order if order in ORDERS else None)
    raw = RawFile(header.names, iter(()), {"Header row": str(header.row or "none")}, header.notes, style)
    raw.chunks = _chunks(chain(head[header.first_data :], rows), raw, header.first_data + 1, may_be_short)
    return raw


def _chunks(rows: Iterable[list[str]], raw: RawFile, first: int, may_be_short: bool) -> Iterator[pd.DataFrame]:
    width, cells, short, first_short, empty, trailing = len(raw.names), list[str](), 0, 0, 0, 0
    for number, row in enumerate(rows, first):
        is_blank = not (row and row[0].strip()) and not "".join(row).strip()
        if is_blank and not (width == 1 and row == [""]):
            trailing += 1
            continue
        empty, trailing = empty + trailing, 0
        if len(row) > width and "".join(row[width:]).strip():
            raise InputError(
                f"Row {number:,} has {len(row)} cells, but there are {width} column names. Put quotes around text that "
                "holds the separator, or set the separator (--separator) or the header row (--header-row)."
            )
        if len(row) < width:
            short, first_short = short + 1, first_short or number
        cells += row if len(row) == width else (row + [""] * width)[:width]
        if len(cells) >= max(CHUNK_CELLS, 1000 * width):
            yield _frame(cells, raw.names)
            cells = []
    if short and not may_be_short:
        raw.notes.append(
            f"{counted(short, 'row has', 'rows have')} too few cells, first row {first_short:,}; the last cells were "
            "read as blank. Check that the file is whole and that no cell is missing from the middle."
        )
    if cells and re.fullmatch(r"(?i)(grand )?totals?:?|sum", cells[-width].strip()):
        raw.notes.append("The last row looks like a row of totals, and was read like any other. If it is, delete it.")
    if empty:
        raw.how["Empty rows skipped"] = f"{empty:,}"
    yield _frame(cells, raw.names)


def _frame(cells: Sequence[str], names: list[str]) -> pd.DataFrame:
    columns = [pa.array(cells[k :: len(names)], pa.large_string()) for k in range(len(names))]
    return pa.table(columns, names=names).to_pandas()


def _lines(text: IO[str]) -> Iterator[str]:
    try:
        while line := text.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise InputError("A line of the file is over 8 MB long, so it is not a table. Export it again as CSV.")
            if line.startswith("```") and re.fullmatch(r"```\w*\s*", line):  # pasted with its code fence
                line = "\n"
            yield line.replace("\x00", "").rstrip("\x1a")
    except UnicodeError:
        raise InputError("The file is not valid text in its encoding. Name the right one (--encoding).") from None


def _rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    lines = map(str.strip, lines) if separator == " " else lines
    reader, line = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True), 1
    try:
        for row in reader:
            yield row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"The quotes from line {line:,} on do not pair up ({error}). Close the quote, and double any quote inside "
            "a quoted text; or set the separator (--separator)."
        ) from None


def _separator(lines: list[str]) -> str:
    """The separator that splits the most lines into the same number of cells."""
    fit = {}
    for separator in "\t;|, ":
        rows = csv.reader([line.strip(" \r\n") for line in lines], delimiter=separator, skipinitialspace=True)
        widths = [len(row) for row in rows if row]
        split = Counter(width for width in widths if width > 1)
        fit[separator] = (split.total() + max(split.values(), default=0)) / max(2 * len(widths), 1)
    best = max("\t;|,", key=lambda separator: fit[separator])
    if fit[" "] >= 0.9 and fit[" "] > fit[best] and (fit[best] < 0.5 or best not in lines[0]):
        return " "
    return next((s for s in "\t;|," if fit[s] >= max(0.4, fit[best] - 0.05)), ",")


def _encoding(file: IO[bytes], given: str | None) -> tuple[str, str, list[str]]:
    """The encoding, how to treat bytes that break it, and a note if it is a guess."""
    if given:
        try:
            "".encode(given)
        except LookupError:
            raise InputError(f"There is no encoding '{given}'. Try utf-8, utf-16, cp1252 or cp1251.") from None
        return given, "strict", []
    start = file.read(4096)
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked, "strict", []
    for name, half in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if half.count(0) > 0.6 * len(half) and start.count(0) < 0.55 * len(start):
            return name, "strict", []
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > 0.08 * len(start):
        raise InputError("The file is not a table in a known format. Save it as CSV, Excel or Parquet.")
    file.seek(0)
    decoder, good, bad, sample = codecs.getincrementaldecoder("utf-8")("replace"), 0, 0, b""
    while block := file.read(1 << 20):
        if not (text := decoder.decode(block)).isascii():
            broken = max(text.count("\ufffd") - block.count("\ufffd".encode()), 0)
            good, bad = good + len(text) - len(text.encode("ascii", "ignore")) - broken, bad + broken
            sample = sample or (block if broken else b"")
    if not bad:
        return "utf-8", "strict", []
    fix = "If letters look wrong, name the encoding (--encoding)."
    if good >= 2 * bad:
        return "utf-8", _STRAY, [f"The file is UTF-8 but for {counted(bad, 'byte')}, read as cp1252. {fix}"]
    page = _code_page(sample)
    return page, _STRAY, [f"The file is not UTF-8; its encoding was guessed to be {page}. {fix}"]


def _code_page(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) <= 2 for run in runs) >= 0.9 * len(runs) and sum(len(run) == 1 for run in runs) >= len(runs) / 2:
        return "cp1252"  # lone accents among plain letters
    words = b" ".join(dict.fromkeys(re.findall(rb"[^\x00-\x3f]*[\x80-\xff][^\x00-\x3f]*", sample[:200_000])[:-1]))
    best = from_bytes(words * 3, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
