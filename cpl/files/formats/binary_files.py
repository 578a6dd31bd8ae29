"""Excel, Parquet, Stata, SPSS, SAS and R files, each through its own library."""

import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.core.messages import InputError, Message, Remedy
from cpl.files.formats.header import unique_names
from cpl.files.formats.raw import CHUNK_CELLS, RawFile
from cpl.files.formats.sheet_extents import Extent, sheet_extents
from cpl.files.formats.source import check_size, check_width, choose
from cpl.files.formats.text_files import read_rows
from cpl.files.values.numbers import decimal_mark
from cpl.files.values.value_labels import told_apart
from cpl.settings import ReadOptions
from cpl.text.labels import key, label
from cpl.text.phrases import listed

_PYREADSTAT_READERS = {"Stata": "read_dta", "SPSS": "read_sav", "SAS": "read_sas7bdat", "SAS transport": "read_xport"}
_WIDEST_MISSING_RANGE = 100
_CHUNK_BYTES = 64 * 1024**2
_ROWS_TO_WEIGH = 100


def read_excel(file: IO[bytes], options: ReadOptions) -> RawFile:
    """One sheet of a workbook. Its cells go through text, so that they are typed as a text file's are."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    content = io.BytesIO(file.read())
    too_large = _sheets_too_large(content)
    content.seek(0)
    book = CalamineWorkbook.from_filelike(content)
    sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names if name not in too_large}
    sizes = {
        name: too_large[name].filled if name in too_large else sheets[name].height * sheets[name].width
        for name in book.sheet_names
    }
    visible = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    visible_sizes = {name: sizes[name] for name in visible if sizes[name]}
    chosen = choose(visible_sizes if visible_sizes and options.sheet is None else sizes, options.sheet, "sheet")
    if extent := too_large.get(chosen):
        raise InputError(
            f"The sheet '{chosen}' reaches to column {extent.last_column} and row {extent.last_row:,}, which is too "
            "large to read. Delete any stray cells beyond the table, or copy the table to a new sheet.",
            Remedy("sheet"),
        )
    check_width(sheets[chosen].width)
    rows = sheets[chosen].to_python(skip_empty_area=False)
    columns = list(zip(*rows, strict=True))
    has_comma = [(options.decimal or _mark_of_typed_cells(cells)) == "," for cells in columns]
    raw = read_rows(_as_text(rows, has_comma), options, may_be_short=True)
    if options.decimal == ",":
        named_columns = zip(raw.names, columns, strict=False)
        raw.without_typed_commas = {name for name, cells in named_columns if not any(map(_has_typed_comma, cells))}
    filled_sheets = [name for name, size in sizes.items() if size]
    largest = "largest" if len(visible_sizes) == len(filled_sheets) else "largest that is not hidden"
    return chosen_from(raw, filled_sheets, chosen, options, largest)


def _sheets_too_large(content: IO[bytes]) -> dict[str, Extent]:
    if not zipfile.is_zipfile(content):
        return {}
    workbook = zipfile.ZipFile(content)
    check_size(sum(entry.file_size for entry in workbook.infolist()))
    return {name: extent for name, extent in sheet_extents(workbook).items() if extent.is_too_large}


def _as_text(rows: list[list[Any]], has_comma: list[bool]) -> Iterator[list[str]]:
    """A sheet's cells as text. A true number gets the decimal mark by which its column's typed text will be read."""
    for row in rows:
        yield [
            label(cell).replace(".", ",") if comma and isinstance(cell, float) else label(cell)
            for cell, comma in zip(row, has_comma, strict=True)
        ]


def _has_typed_comma(cell: Any) -> bool:
    """Whether a cell is text of digits and commas alone, unlike "Rate per 1,000"."""
    return isinstance(cell, str) and re.fullmatch("[0-9]+(,[0-9]+)+", cell.strip()) is not None


def _mark_of_typed_cells(cells: Iterable[Any]) -> str | None:
    typed = [cell.strip() for cell in cells if isinstance(cell, str)]
    return decimal_mark(pd.Series(typed, dtype="str")) if any("," in cell for cell in typed) else None


def read_parquet(file: IO[bytes], streaming: bool) -> RawFile:
    """A Parquet file in chunks. With `streaming` the caller keeps none of them, so the size is not limited."""
    from pyarrow.parquet import ParquetFile

    parquet = ParquetFile(file, pre_buffer=False, buffer_size=1 << 20)
    row_count = parquet.metadata.num_rows
    width = len(parquet.schema_arrow)
    check_width(width)
    # A text that is repeated is stored once, so only decoded rows show how much room they take.
    first_rows = next(parquet.iter_batches(_ROWS_TO_WEIGH, use_threads=False), None) if row_count else None
    bytes_per_row = _decoded_size(first_rows) // len(first_rows) if first_rows else 0
    if not streaming:
        groups = map(parquet.metadata.row_group, range(parquet.num_row_groups))
        stored_bytes = sum(group.total_byte_size for group in groups)
        check_size(max(8 * row_count * width, stored_bytes, bytes_per_row * row_count))
    names, notes = unique_names(parquet.schema_arrow.names)
    rows_per_chunk = max(1000, CHUNK_CELLS // max(width, 1))
    rows_per_chunk = min(rows_per_chunk, 1 + _CHUNK_BYTES // max(bytes_per_row, 1))

    def chunks() -> Iterator[pd.DataFrame]:
        decoded_bytes = 0
        for batch in parquet.iter_batches(rows_per_chunk, use_threads=False):
            decoded_bytes += _decoded_size(batch)
            if not streaming:
                check_size(decoded_bytes)
            raw.done += len(batch) / row_count
            raw.batch = batch.rename_columns(names)
            yield raw.batch.to_pandas(ignore_metadata=True, types_mapper=_exact_dtype)
        if not row_count:
            yield pd.DataFrame(columns=names)

    raw = RawFile(names, chunks(), {}, notes)
    return raw


def _decoded_size(batch: Any) -> int:
    """A batch's size in bytes. A category's labels are held once for all batches, so only its codes count."""
    return sum(getattr(column, "indices", column).nbytes for column in batch.columns)


def _exact_dtype(arrow_type: Any) -> Any:
    """Whole numbers with blanks stay whole, so that long ids are not rounded."""
    import pyarrow as pa

    if pa.types.is_integer(arrow_type) or pa.types.is_boolean(arrow_type):
        return pd.ArrowDtype(arrow_type)
    return None


def read_labelled(file: IO[bytes], kind: str, options: ReadOptions) -> RawFile:
    """Read Stata, SPSS or SAS. Declared missing codes become blanks, and value labels replace their codes."""
    import pyreadstat

    read = getattr(pyreadstat, _PYREADSTAT_READERS[kind])
    content = file.read()
    declared = {"user_missing": True} if kind == "SPSS" else {}  # Stata's and SAS's codes are letters, not numbers
    _, facts = read(io.BytesIO(content), metadataonly=True, encoding=options.encoding, **declared)
    check_width(facts.number_columns)
    check_size(8 * (facts.number_rows or 0) * facts.number_columns)
    frame, _ = read(io.BytesIO(content), encoding=options.encoding, dates_as_pandas_datetime=True)
    missing = {name: _codes_within(ranges) for name, ranges in facts.missing_ranges.items()}
    coded = {}
    may_have_codes = list(missing) if kind == "SPSS" else list(frame.columns[frame.isna().any()])
    if may_have_codes and _PYREADSTAT_READERS[kind] != "read_xport":
        with_codes = {"usecols": may_have_codes, "user_missing": True, "disable_datetime_conversion": True}
        cells, _ = read(io.BytesIO(content), encoding=options.encoding, **with_codes)
        # Beside a letter, pyreadstat can give a number for a plain blank, so only the letters count.
        has_a_code = cells.notna() if kind == "SPSS" else cells.select_dtypes(exclude="number").map(_is_text)
        coded = {name: (has_a_code[name] & frame[name].isna()).to_numpy() for name in has_a_code}
    return _one_chunk(frame.infer_objects(), facts.variable_value_labels, missing, coded, facts.column_names_to_labels)


def _is_text(cell: Any) -> bool:
    return isinstance(cell, str)


def _codes_within(ranges: list[dict[str, Any]]) -> list[Any]:
    """List SPSS's declared missing values. A range gives its whole numbers, unless it is very wide."""
    codes = []
    for low, high in ((bounds["lo"], bounds["hi"]) for bounds in ranges):
        if low == high:
            codes.append(low)
        elif high - low <= _WIDEST_MISSING_RANGE:
            codes += range(math.ceil(low), math.floor(high) + 1)
    return codes


def read_r(file: IO[bytes], options: ReadOptions) -> RawFile:
    """One data frame of an .rds or .rda file. Row names that are not numbers become a column."""
    from cpl.files.formats.r_classes import DataFrame
    from cpl.files.formats.r_files import read_objects

    # rdata warns of R classes that it cannot convert. `catch_warnings` is not safe on threads.
    warnings.filterwarnings("ignore", category=UserWarning, module=r"rdata\.")
    objects = read_objects(file.read(), options.encoding)
    frames = {str(name): value for name, value in objects.items() if isinstance(value, DataFrame)}
    if not frames:
        raise InputError("The R file holds no data frame. Save one with saveRDS(as.data.frame(x), ...).")
    sizes = {name: value.frame.size for name, value in frames.items()}
    chosen = choose(sizes, options.sheet, "data frame")
    frame = frames[chosen].frame.rename(columns=str)
    if not pd.api.types.is_numeric_dtype(frame.index):
        frame = frame.reset_index(names="row names", allow_duplicates=True)
    check_width(frame.shape[1])
    labelled = frames[chosen].labelled.items()
    value_labels = {name: column.labels for name, column in labelled}
    missing = {name: column.missing for name, column in labelled}
    coded = {name: column.is_coded for name, column in labelled}
    raw = _one_chunk(frame.reset_index(drop=True), value_labels, missing, coded, frames[chosen].descriptions)
    return chosen_from(raw, list(frames), chosen, options)


def chosen_from(raw: RawFile, sheets: list[str], name: str, options: ReadOptions, why: str = "largest") -> RawFile:
    """Record that `name` was read, where the file holds several sheets, data frames or files."""
    if len(sheets) > 1:
        raw.sheets = sheets
        raw.how["Sheet"] = name
        if options.sheet is None:
            note = Message(
                f"The file holds {listed(sheets)}; the {why}, '{name}', was read. To read another, name it.",
                Remedy("sheet"),
            )
            raw.notes.append(note)
    return raw


def _one_chunk(
    frame: pd.DataFrame,
    value_labels: dict[str, Any],
    missing: dict[str, list[Any]],
    coded: dict[str, Array],
    descriptions: dict[str, str],
) -> RawFile:
    """Wrap a frame as a file of one chunk. The other arguments are keyed by the stored column names."""
    names, notes = unique_names(frame.columns)
    raw = RawFile(names, iter(()), {}, notes, done=1.0)
    columns = {}
    partly_labelled = {}  # an example of a label from each column that stays numeric
    for name, (stored_name, values) in zip(names, frame.items(), strict=True):
        columns[name] = values
        if description := descriptions.get(stored_name):
            raw.descriptions[name] = description
        if missing.get(stored_name):
            raw.declared_missing[name] = tuple(map(label, missing[stored_name]))
        if stored_name in coded and coded[stored_name].any():
            raw.coded_blanks[name] = coded[stored_name]
        labels = told_apart(value_labels.get(stored_name) or {})
        if not labels:
            continue
        raw.codes[name] = {key(code): text for code, text in labels.items()}
        codes = values.dropna().unique()
        labelled_codes = [code for code in codes if code in labels]
        if not labelled_codes:
            continue
        is_numeric = np.issubdtype(np.asarray(codes).dtype, np.number)
        if is_numeric and len(labelled_codes) < len(codes):
            example = labelled_codes[0]
            partly_labelled[name] = f"{name}: {label(example)} = {labels[example]}"
        else:
            columns[name] = _with_labels(values, labels)
    if partly_labelled:
        text, discreet = (
            f"Columns with labels for only some values were read as numbers ({listed(examples, 4)}). If such a value "
            "means missing, name it as a missing code."
            for examples in (partly_labelled.values(), partly_labelled)
        )
        raw.notes.append(Message(text, Remedy("missing"), discreet=discreet))
    raw.chunks = iter([pd.DataFrame(columns)])
    return raw


def _with_labels(values: pd.Series, labels: dict[Any, str]) -> pd.Series:
    return values.map(lambda code: labels.get(code, code)).astype("category")
