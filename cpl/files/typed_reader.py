"""Read another table, whole or a chunk at a time, by the column types of a study."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from cpl.core.messages import InputError
from cpl.files.file_style import style_of
from cpl.files.formats.raw import RawFile
from cpl.files.values.column import Column, Style
from cpl.files.values.column_types import ColumnType
from cpl.files.values.dates import date_order
from cpl.files.values.numbers import decimal_mark
from cpl.files.values.type_detection import as_text
from cpl.files.values.value_labels import both_ways
from cpl.settings.reading import DATE_ORDERS


class TypedReader:
    """Reads a new table's chunks. For each study column, `types` has its type and `sources` its name in that table.

    `missing` has further missing codes, by the new table's names.
    """

    def __init__(
        self,
        types: Mapping[str, ColumnType],
        sources: Mapping[str, str],
        file: RawFile | None = None,
        missing: Mapping[str, tuple[str, ...]] | None = None,
    ) -> None:
        self.file_labels = file.codes if file else {}
        self.coded_blanks = file.coded_blanks if file else {}
        self.types = {}
        for name, source in sources.items():
            codes = (missing or {}).get(source, ())
            labels = self.file_labels.get(source, {})
            spellings = both_ways(codes, labels, holds_labels=True) + both_ways(codes, labels, holds_labels=False)
            self.types[name] = types[name].with_missing(spellings)
        self.sources = sources
        numbers = [source for name, source in sources.items() if types[name].kind == "number"]
        lists = [source for name, source in sources.items() if types[name].holds_lists]
        self.file_style = style_of(file, numbers, lists) if file else Style()
        self.shown_styles: dict[str, Style] = {}

    def read(self, chunk: pd.DataFrame) -> dict[str, Column]:
        """The chunk's columns, under the study's names. A column that could be read in two ways is refused."""
        columns = {}
        for name, source in self.sources.items():
            cells = chunk[source]
            is_coded = self.coded_blanks[source][cells.index] if source in self.coded_blanks else None
            column = self.types[name].read(cells, self._style(name, cells), self.file_labels.get(source), is_coded)
            if column.doubt:
                raise InputError(column.doubt)
            columns[name] = column
        return columns

    def _style(self, name: str, values: pd.Series) -> Style:
        """Once a column's values have shown their style, later chunks keep it, even if theirs fit either way."""
        if name not in self.shown_styles and (shown := _style_shown(values, self.types[name].kind, self.file_style)):
            self.shown_styles[name] = shown
        return self.shown_styles.get(name, self.file_style)


def frame_of(columns: Mapping[str, Column], rows: int) -> pd.DataFrame:
    """Typed columns as one table, with its rows numbered from 0. It keeps its length if there is no column."""
    values = {name: column.values.array for name, column in columns.items()}
    return pd.DataFrame(values, index=pd.RangeIndex(rows), copy=False)


def _style_shown(values: pd.Series, kind: str, file_style: Style) -> Style | None:
    is_text = values.dtype.kind == "O"
    if kind not in ("number", "date") or not is_text or file_style.forced:
        return file_style
    if kind == "date":
        order = date_order(as_text(values))
        return replace(file_style, dates=order) if order in DATE_ORDERS else None
    mark = decimal_mark(as_text(values))
    return replace(file_style, decimal=mark) if mark in (".", ",") else None
