"""Excel, Parquet, Stata, SPSS, SAS and R files, each through its own library."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
import pandas as pd

from cpl.core import InputError
from cpl.data.columns import Style
from cpl.data.header import unique_names
from cpl.data.labels import label, listed
from cpl.data.raw import CHUNK_CELLS, RawFile, ReadOptions
from cpl.data.source import check_size, check_width, choose
from cpl.data.text_files import read_rows


def read_excel(file: IO[bytes], options: ReadOptions) -> RawFile:
    from python_calamine import CalamineWorkbook

    content = io.BytesIO(file.read())
    if zipfile.is_zipfile(content):
        check_size(sum(entry.file_size for entry in zipfile.ZipFile(content).infolist()))
    content.seek(0)
    book = CalamineWorkbook.from_filelike(content)
    sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    name = choose({name: sheet.height * sheet.width for name, sheet in sheets.items()}, options.sheet, "sheet")
    check_width(sheets[name].width)
    rows = sheets[name].to_python(skip_empty_area=False)
    raw = read_rows(([label(cell) for cell in row] for row in rows), options, may_be_short=True)
    raw.style = Style(".", raw.style.dates)
    return chosen_from(raw, [name for name, sheet in sheets.items() if sheet.height], name, options)


def read_parquet(file: IO[bytes], streaming: bool) -> RawFile:
    from pyarrow.parquet import ParquetFile

    parquet = ParquetFile(file, pre_buffer=False, buffer_size=1 << 20)
    rows, width = parquet.metadata.num_rows, len(parquet.schema_arrow)
    check_width(width)
    if not streaming:
        groups = map(parquet.metadata.row_group, range(parquet.num_row_groups))
        check_size(max(8 * rows * width, sum(group.total_byte_size for group in groups)))
    names, notes = unique_names(parquet.schema_arrow.names)

    def chunks() -> Iterator[pd.DataFrame]:
        for batch in parquet.iter_batches(max(1000, CHUNK_CELLS // max(width, 1)), use_threads=False):
            raw.done += len(batch) / rows
            yield batch.rename_columns(names).to_pandas(ignore_metadata=True, types_mapper=_exact_dtype)
        if not rows:
            yield pd.DataFrame(columns=names)

    raw = RawFile(names, chunks(), {}, notes)
    return raw


def _exact_dtype(arrow_type: Any) -> Any:
    """Whole numbers with blanks stay whole, so that long ids are not rounded."""
    import pyarrow as pa

    return pd.ArrowDtype(arrow_type) if pa.types.is_integer(arrow_type) or pa.types.is_boolean(arrow_type) else None


def read_labelled(file: IO[bytes], kind: str, options: ReadOptions) -> RawFile:
    """Stata, SPSS and SAS. Their declared missing codes become blanks, and their value labels the values."""
    import pyreadstat

    function = {"Stata": "read_dta", "SPSS": "read_sav", "SAS": "read_sas7bdat", "SAS transport": "read_xport"}[kind]
    content, read = file.read(), getattr(pyreadstat, function)
    _, facts = read(io.BytesIO(content), metadataonly=True, encoding=options.encoding)
    check_width(facts.number_columns)
    check_size(8 * (facts.number_rows or 0) * facts.number_columns)
    frame, facts = read(io.BytesIO(content), encoding=options.encoding, dates_as_pandas_datetime=True)
    return _whole(frame.infer_objects(), facts.variable_value_labels)


def read_r(file: IO[bytes], options: ReadOptions) -> RawFile:
    from cpl.data.r_files import read_objects

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about R classes with no Python counterpart, which are passed over
        objects = read_objects(file.read(), options.encoding)
    frames = {str(name): value for name, value in objects.items() if isinstance(value, pd.DataFrame)}
    if not frames:
        raise InputError("The R file holds no data frame. Save one with saveRDS(as.data.frame(x), ...).")
    name = choose({name: frame.size for name, frame in frames.items()}, options.sheet, "data frame")
    frame = frames[name].rename(columns=str)
    if not pd.api.types.is_numeric_dtype(frame.index):
        frame = frame.reset_index(names="row names", allow_duplicates=True)
    check_width(frame.shape[1])
    return chosen_from(_whole(frame.reset_index(drop=True), {}), list(frames), name, options)


def chosen_from(raw: RawFile, sheets: list[str], name: str, options: ReadOptions) -> RawFile:
    if len(sheets) > 1:
        raw.sheets, raw.how["Sheet"] = sheets, name
        if options.sheet is None:
            raw.notes.append(f"The file holds {listed(sheets)}; the largest, '{name}', was read (--sheet).")
    return raw


def _whole(frame: pd.DataFrame, value_labels: dict[str, dict[Any, str]]) -> RawFile:
    names, notes = unique_names(frame.columns)
    raw, columns, partly = RawFile(names, iter(()), {}, notes, done=1.0), {}, []
    for name, (given, values) in zip(names, frame.items(), strict=True):
        labels, present = value_labels.get(given, {}), values.dropna().unique() if given in value_labels else []
        named = [code for code in present if code in labels]
        if named and (len(named) == len(present) or not np.issubdtype(np.asarray(present).dtype, np.number)):
            raw.codes[name] = {label(code): labels.get(code, label(code)) for code in present}
            values = values.map(lambda code, labels=labels: labels.get(code, code)).astype("category")
        elif named:
            partly.append(f"{name}: {label(named[0])} = {labels[named[0]]}")
        columns[name] = values
    if partly:
        notes.append(
            f"Columns with labels for only some values were read as numbers ({listed(partly, 4)}). If such a value "
            "means missing, name it as a missing code (--missing)."
        )
    raw.chunks = iter([pd.DataFrame(columns)])
    return raw
