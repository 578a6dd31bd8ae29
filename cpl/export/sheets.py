"""Write tables as CSV, Excel or Parquet, so that no text is run as a formula."""

import io
from typing import IO, Any

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from cpl.core.messages import InputError
from cpl.files.values.type_detection import as_text

_FORMULA = r"\s*[=+\-@]|[\t\r]"
_SIGNED_NUMBER = r"\s*[+-](?:[$€£]?[0-9.,' ]*(?:[eE][+-]?[0-9]+)?\s*[%$€£]?|inf)\s*"
EXCEL_ROWS, EXCEL_TEXT = 1_048_575, 32_767


def write_csv(frame: pd.DataFrame, file: IO[bytes], header: bool = True) -> None:
    """UTF-8. Text that a spreadsheet would run gets an apostrophe in front; negative numbers do not."""
    columns = []
    for _, values in frame.items():
        if values.dtype.kind not in "iufb":
            values = _escape_formulas(values if isinstance(values.dtype, pd.StringDtype) else as_text(values))
        columns.append(pa.array(values))
    names = list(_escape_formulas(pd.Series(frame.columns, dtype="str")))
    pyarrow.csv.write_csv(pa.table(columns, names=names), file, pyarrow.csv.WriteOptions(include_header=header))


def csv_bytes(frame: pd.DataFrame) -> bytes:
    buffer = io.BytesIO()
    write_csv(frame, buffer)
    return buffer.getvalue()


def excel_bytes(frame: pd.DataFrame) -> bytes:
    from xlsxwriter import Workbook

    if len(frame) > EXCEL_ROWS:
        raise InputError(f"Excel holds at most {EXCEL_ROWS:,} rows, and there are {len(frame):,}. Use CSV.")
    buffer = io.BytesIO()
    with Workbook(buffer, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        sheet = book.add_worksheet("Decisions")
        sheet.freeze_panes(1, 0)
        for column, (name, values) in enumerate(frame.items()):
            sheet.write_string(0, column, name)
            is_number = values.dtype.kind == "f" or (values.dtype.kind in "iu" and not (values.abs() > 1e15).any())
            cells = values if is_number or isinstance(values.dtype, pd.StringDtype) else as_text(values)
            for row, cell in cells.dropna().items():
                if is_number:
                    sheet.write_number(row + 1, column, cell)
                elif cell:
                    sheet.write_string(row + 1, column, cell[:EXCEL_TEXT])
    return buffer.getvalue()


class CsvWriter:
    """Writes a table a chunk at a time."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.has_header = False

    def write(self, frame: pd.DataFrame) -> None:
        write_csv(frame, self.file, header=not self.has_header)
        self.has_header = True

    def close(self) -> None:
        self.file.flush()


class ParquetWriter:
    """Writes a table a chunk at a time. All chunks have one schema."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.writer: Any = None

    def write(self, table: pa.Table) -> None:
        from pyarrow import parquet

        if self.writer is None:
            self.writer = parquet.ParquetWriter(self.file, table.schema)
        self.writer.write_table(table)

    def close(self) -> None:
        if self.writer:
            self.writer.close()


def _escape_formulas(text: pd.Series) -> pd.Series:
    risky = text.str.match(_FORMULA, na=False)
    if not risky.any():
        return text
    return text.mask(risky & ~text.str.fullmatch(_SIGNED_NUMBER, na=False), "'" + text)
