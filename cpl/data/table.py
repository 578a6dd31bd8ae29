"""The one reader behind the upload, ``cpl run`` and ``cpl score``."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import pandas as pd

from cpl.core import InputError
from cpl.data import binary_files
from cpl.data.columns import Column, Style, type_column
from cpl.data.features import as_frame
from cpl.data.labels import counted, find_column, key
from cpl.data.raw import RawFile, ReadOptions
from cpl.data.source import Source, check_width, choose
from cpl.data.text_files import read_text


@dataclass(frozen=True, eq=False)
class Table:
    """A file as it was read. `frame` has typed columns; `raw` has the cells as the file holds them."""

    name: str
    digest: str
    raw: pd.DataFrame
    columns: dict[str, Column]
    missing: dict[str, tuple[str, ...]]
    options: ReadOptions
    file: RawFile

    @cached_property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({name: column.values for name, column in self.columns.items()}, copy=False)

    @property
    def names(self) -> list[str]:
        return list(self.columns)

    def labels(self, name: str, keep: Iterable[Any] = ()) -> pd.Series:
        """A column as labels, so that an arm called None or 0 stays one. Missing codes in `keep` are kept too."""
        kept = {key(value) for value in keep}
        codes = [code for code in self.missing.get(name, ()) if key(code) not in kept]
        return type_column(self.raw[name], Style(), "category", codes).values

    def require_settled(self, names: Iterable[str]) -> None:
        """Refuse to use a column that could be read in two ways."""
        for name in names:
            if doubt := self.columns[name].doubt:
                raise InputError(doubt)

    def describe(self) -> pd.DataFrame:
        rows = [
            {
                "column": name,
                "type": column.kind,
                "blank": column.values.isna().mean(),
                "distinct": column.values.nunique(),
            }
            | {"first values": ", ".join(self.raw[name].dropna().head(3).astype(str))}
            for name, column in self.columns.items()
        ]
        return pd.DataFrame(rows)


def read_table(file: Any, **options: Any) -> Table:
    """Read a table from text, Excel, Parquet, Stata, SPSS, SAS or R, also when gzipped or zipped.

    Parameters
    ----------
    file : path or DataFrame
    sheet : str, optional
        The sheet, R data frame or file in a zip. By default the largest.
    encoding, separator, decimal, dates, header_row : optional
        Override what is detected. `decimal` is "." or ","; `dates` is "day-first" or "month-first"; `header_row`
        counts from 1, and 0 means none.
    missing : list of str
        Codes for a blank: "-99" for every column, "age=999" for one.
    types : mapping of column to "number", "category", "date" or "text"
    """
    chosen = ReadOptions(**options)
    if isinstance(file, pd.DataFrame):
        frame = as_frame(file, "The table")
        check_width(frame.shape[1])
        return _typed("table", "", frame, RawFile(list(frame.columns), iter(()), {"Format": "DataFrame"}), chosen)
    source = file if isinstance(file, Source) else Source.at(file)
    with open_file(source, chosen, streaming=False) as raw:
        frame = pd.concat(list(raw.chunks), ignore_index=True)
        if frame.empty:
            raise InputError(f"'{source.name}' has column names but no rows. Export it again, or choose another sheet.")
        return _typed(source.name, source.digest, frame, raw, chosen)


def retype(table: Table, **options: Any) -> Table:
    """The same cells with other missing codes or types, without reading the file again."""
    return _typed(table.name, table.digest, table.raw, table.file, replace(table.options, **options))


@contextmanager
def open_file(source: Source, options: ReadOptions, streaming: bool) -> Iterator[RawFile]:
    """A file's cells in chunks. With `streaming`, text and Parquet may be of any length."""
    with _as_input_error(source):
        member = options.sheet if len(source.members) > 1 else None
        kind = source.format(member)
        if not (streaming and kind in ("text", "Parquet")):
            source.check_unpacked_size(member)
        inner = replace(options, sheet=None) if member else options
    with source.open(member) as file:
        with _as_input_error(source):
            if kind == "text":
                raw = read_text(file, inner)
            elif kind == "Parquet":
                raw = binary_files.read_parquet(file, streaming)
            elif kind in ("Excel", "R"):
                raw = (binary_files.read_excel if kind == "Excel" else binary_files.read_r)(file, inner)
            else:
                raw = binary_files.read_labelled(file, kind, inner)
        if len(source.members) > 1:
            binary_files.chosen_from(raw, list(source.members), choose(source.members, member, "file"), options)
        raw.how = {"Format": kind} | raw.how
        raw.style = Style(options.decimal or raw.style.decimal, options.dates or raw.style.dates, bool(options.decimal))
        raw.chunks = _guarded(raw.chunks, source)
        yield raw


def missing_codes(codes: Sequence[str], names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Each column's missing codes, from entries like "-99" (every column) and "age=999" (one)."""
    found: dict[str, tuple[str, ...]] = {}
    for entry in codes:
        name, is_pair, code = entry.rpartition("=")
        for column in [find_column(name, names, f"the missing code '{entry}'")] if is_pair and name else names:
            found[column] = (*found.get(column, ()), code if name else entry)
    return found


def _guarded(chunks: Iterator[pd.DataFrame], source: Source) -> Iterator[pd.DataFrame]:
    with _as_input_error(source):
        yield from chunks


@contextmanager
def _as_input_error(source: Source) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"'{source.name}' does not fit in memory. Keep fewer columns, or a sample of rows.") from None
    except Exception as error:  # each format's library has its own errors for a damaged file
        raise InputError(
            f"'{source.name}' could not be read ({str(error)[:200] or type(error).__name__}). It may be damaged, cut "
            "short or protected by a password. Export it again, for instance as CSV."
        ) from error


def _typed(name: str, digest: str, frame: pd.DataFrame, raw: RawFile, options: ReadOptions) -> Table:
    missing = missing_codes(options.missing, raw.names)
    kinds = {find_column(column, raw.names, "--type"): kind for column, kind in options.types.items()}
    columns = {}
    for column in raw.names:
        typed = columns[column] = type_column(frame[column], raw.style, kinds.get(column), missing.get(column, ()))
        if typed.kind == "number":
            typed.notes += _suspect_codes(typed.values)
    return Table(name, digest, frame, columns, missing, options, raw)


def _suspect_codes(values: pd.Series) -> list[str]:
    codes = values[values.isin([-99, -999, -9999])]
    if codes.empty or values.between(-98, -50).any():
        return []
    code = f"{codes.iloc[0]:g}"
    return [
        f"Column '{values.name}' holds {code} in {counted((codes == codes.iloc[0]).sum(), 'row')}, read as a number. "
        f"If it means missing, name it as a missing code (--missing={code})."
    ]
