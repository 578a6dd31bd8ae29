"""`Table`, and the reader behind the upload, ``cpl run`` and ``cpl score``."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from os import PathLike
from typing import IO, Any

import pandas as pd

from cpl.cache import cached_property
from cpl.core.inputs import Array
from cpl.core.messages import InputError, Remedy
from cpl.files.file_style import style_of
from cpl.files.formats import binary_files
from cpl.files.formats.raw import Alarm, RawFile
from cpl.files.formats.source import Source, check_width, choose
from cpl.files.formats.text_files import read_text
from cpl.files.frames import as_frame, index_of, with_column
from cpl.files.own_columns import study_column
from cpl.files.values.blanks import holds_yes_and_no, value_for_blanks, with_blanks_filled
from cpl.files.values.column import Column, Style
from cpl.files.values.column_types import ColumnType
from cpl.files.values.type_detection import type_column
from cpl.files.values.value_labels import as_codes, both_ways, code_of, is_labelled, label_of
from cpl.settings import ReadOptions
from cpl.text.labels import key, label
from cpl.text.names import find_column
from cpl.text.phrases import counted
from cpl.text.synopsis import HasSynopsis, Synopsis

MOST_COLUMNS_SHOWN = 10


@dataclass(frozen=True, eq=False)
class Join:
    """How a table was made from two: it has the N rows of `left`, with the columns of `right` added."""

    left: "Table"
    right: "Table"
    on: dict[str, str]  # each id column of `left`, with its name in `right`
    where: list[Any]  # the conditions that chose among the rows of `right`
    names: dict[str, str]  # each column of `right`, with its name in the joined table
    rows: Array  # (N,) each row's position in `right`; −1 if it has no match
    unmatched: Array  # the positions in `right` of the chosen rows that match nobody
    respelled: int  # how many rows match an id that is spelled otherwise, as 007 matches 7

    @cached_property
    def added(self) -> dict[str, str]:
        """The columns that come from `right` alone, each with its name there."""
        return {joined: name for name, joined in self.names.items() if joined not in self.left.columns}

    @cached_property
    def renamed(self) -> dict[str, str]:
        """The columns that both files have with other values, such as score, each with the second's name: score_2."""
        return {own: name for name, own in self.added.items() if name != own}

    @cached_property
    def twins(self) -> dict[str, str]:
        """`renamed`, in both directions."""
        return self.renamed | {name: own for own, name in self.renamed.items()}

    def file_of(self, name: str) -> "Table | None":
        """The table that a column comes from; None if both have it."""
        if name in self.added:
            return self.right
        return None if name in self.names.values() else self.left


@dataclass(frozen=True, eq=False, repr=False)
class Table(HasSynopsis):
    """A file as it was read. `frame` has typed columns; `raw` has the cells as the file holds them."""

    name: str
    digest: str
    raw: pd.DataFrame
    columns: dict[str, Column]
    missing: dict[str, tuple[str, ...]]  # per column, its codes for a blank
    options: ReadOptions
    file: RawFile
    style: Style
    join: Join | None = None
    blanks: dict[str, str] = field(default_factory=dict)  # per column, what its empty cells were filled with

    @cached_property
    def frame(self) -> pd.DataFrame:
        return pd.DataFrame({name: column.values for name, column in self.columns.items()}, copy=False)

    @property
    def names(self) -> list[str]:
        return list(self.columns)

    @property
    def title(self) -> str:
        """The file's name, with the sheet if it has several."""
        return f"{self.name} ({self.file.how['Sheet']})" if self.file.sheets else self.name

    @property
    def credited(self) -> str | None:
        """The file's title, with an example's credit; None for a DataFrame."""
        if self.file.origin:
            return f"{self.title}. {self.file.origin.credit}"
        return self.title if self.digest else None

    @property
    def unjoined(self) -> "Table":
        """This table as it was before any second file was joined to it."""
        return self.join.left if self.join else self

    def column_type(self, name: str) -> ColumnType:
        """What a policy needs to read new people's column as this one was read."""
        missing = (*self.missing.get(name, ()), *self.file.declared_missing.get(name, ()))
        column_type = ColumnType.of(self.columns[name], missing, self.file.codes.get(name))
        return replace(column_type, blank=self.blanks.get(name))

    def own_columns(self, names: Sequence[str]) -> pd.DataFrame:
        """Columns as the user's DataFrame had them. Those from a file, or that were given a type, come typed."""
        retyped = _kinds(self.options, self.names)
        columns = {name: self.columns[name].values for name in names}
        for name in names:
            if name not in retyped and not self._source_of(name).digest:
                columns[name] = study_column(self.raw[name], columns[name], self.column_type(name))
        return pd.DataFrame(columns, index=self.raw.index, copy=False)

    def _source_of(self, name: str) -> "Table":
        if self.join is None:
            return self
        return self.join.right if name in self.join.added else self.join.left._source_of(name)

    def labels(self, name: str, keep: Iterable[Any] = ()) -> pd.Series:
        """A column as labels, so that an arm called None or 0 stays one. Missing codes in `keep` are kept too."""
        kept = set(map(key, both_ways(map(label, keep), self.file.codes.get(name, {}), is_labelled(self.raw[name]))))
        codes = [code for code in self.missing.get(name, ()) if key(code) not in kept]
        kind = "text" if self.columns[name].kind == "text" else "category"  # text keeps its spellings apart
        column = type_column(self.raw[name], Style(), kind, codes)
        if name in self.blanks:
            value = value_for_blanks(column, self.blanks[name])
            words_are_empty = self.columns[name].kind in ("number", "date") or holds_yes_and_no(column, value)
            column = with_blanks_filled(
                column, self.raw[name], value, words_are_empty, self.file.coded_blanks.get(name)
            )
        return column.values.astype("category")

    def with_blanks(self, blank: Mapping[str, Any]) -> "Table":
        """This table with these columns' empty cells filled. `raw` stays as the file has it."""
        columns, blanks = dict(self.columns), dict(self.blanks)
        for given_name, given in blank.items():
            name = find_column(given_name, self.names, "what a blank means", Remedy("blank"))
            as_held = code_of if columns[name].kind == "number" else label_of
            value = blanks[name] = value_for_blanks(columns[name], as_held(label(given), self._labels_in_use(name)))
            if key(value) in map(key, self.missing.get(name, ())):
                raise InputError(
                    f"In '{name}', {value} is a missing code, so a blank cannot mean it. Drop one of the two.",
                    Remedy("blank"),
                    Remedy("missing"),
                )
            is_yes_no, is_coded = holds_yes_and_no(columns[name], value), self.file.coded_blanks.get(name)
            columns[name] = with_blanks_filled(columns[name], self.raw[name], value, is_yes_no, is_coded)
        return replace(self, columns=columns, blanks=blanks) if blank else self

    def _labels_in_use(self, name: str) -> dict[str, str]:
        return self.file.codes.get(name, {}) if is_labelled(self.raw[name]) else {}

    def subset(self, is_kept: Array) -> "Table":
        """The rows where the (N,) `is_kept` is true, with the types that the whole file gave them."""
        if is_kept.all():
            return self
        columns = {
            name: replace(column, values=column.values[is_kept].reset_index(drop=True))
            for name, column in self.columns.items()
        }
        file = replace(self.file, coded_blanks={name: rows[is_kept] for name, rows in self.file.coded_blanks.items()})
        file.index = None if file.index is None else file.index[is_kept]
        return replace(self, raw=self.raw[is_kept].reset_index(drop=True), columns=columns, file=file)

    def with_column(self, numbers: Any, name: str) -> tuple["Table", str]:
        """This table with a column of numbers added, and the name that the column got."""
        raw, name = with_column(self.raw, numbers, name)
        columns = self.columns | {name: type_column(raw[name], Style())}
        return replace(self, raw=raw, columns=columns, file=replace(self.file, names=list(columns))), name

    def require_settled(self, names: Iterable[str]) -> None:
        """Refuse to use a column that could be read in two ways."""
        for name in names:
            doubt = self.columns[name].doubt
            if doubt:
                raise InputError(doubt)

    def describe(self) -> pd.DataFrame:
        """One row per column: its type, its share of blanks, its number of distinct values and its first values."""
        rows = [
            {
                "column": name,
                "type": column.kind,
                "blank": column.values.isna().mean(),
                "distinct": column.values.nunique(),
                "first values": _first_values(self.raw[name]),
            }
            for name, column in self.columns.items()
        ]
        return pd.DataFrame(rows)

    def _synopsis(self) -> Synopsis:
        shown = self.names[:MOST_COLUMNS_SHOWN]
        columns = {f"'{name}'": f"{self.columns[name].kind}: {_first_values(self.raw[name][:1000])}" for name in shown}
        warnings = [note for note in self.file.notes if isinstance(note, Alarm)]
        doubts = [column.doubt for column in self.columns.values() if column.doubt]
        more = f"And {len(self.columns) - len(shown):,} more. " * (len(shown) < len(self.columns))
        title = f"Table: {counted(len(self.raw), 'row')}, {counted(len(self.columns), 'column')}"
        hint = f"{more}See .frame and .describe()."
        return Synopsis(title, {"Data": self.credited, **columns}, [*warnings, *doubts], hint)


def read_table(file: Any, **options: Any) -> Table:
    """Read a table from text, ARFF, Excel, Parquet, Stata, SPSS, SAS or R, also when gzipped or zipped.

    Parameters
    ----------
    file : path, open file, or a pandas, polars or Arrow table
        Or a table that was read or joined already, to give it other `missing` codes or `types`.
    sheet : str, optional
        The sheet, R data frame or file in a zip. By default the largest.
    encoding, separator, decimal, dates, header_row : optional
        Override what is detected. `decimal` is "." or ","; `dates` is "day-first" or "month-first"; `header_row`
        counts from 1, and 0 means none.
    missing : a code, a list of them, or a mapping of column to codes
        Codes for a blank: "-99" for every column, "age=999" for one.
    types : mapping of column to "number", "category", "date" or "text"
    """
    read_options = ReadOptions(**options)
    if isinstance(file, Table):
        if others := read_options.changed().keys() - {"missing", "types"}:
            raise InputError(f"'{file.name}' is read already. Give {min(others)} when its file is read.")
        return retype(file, **options) if options else file
    if not isinstance(file, Source | str | PathLike) and not hasattr(file, "read"):
        frame = as_frame(file, "The table")
        check_width(frame.shape[1])
        raw = RawFile(list(frame.columns), iter(()), {"Format": "DataFrame"}, given_style=_given_style(read_options))
        raw.index = index_of(file)
        return _typed("table", "", frame, raw, read_options)
    source = Source.of(file)
    with open_file(source, read_options, streaming=False) as raw:
        frame = pd.concat(list(raw.chunks), ignore_index=True)
        raw.chunks, raw.batch = iter(()), None  # the table keeps nothing of the open file
        if frame.empty:
            remedies = [Remedy("sheet")] if raw.sheets else []
            raise InputError(
                f"'{source.name}' has column names but no rows. Export it again, or choose another sheet.", *remedies
            )
        return _typed(source.name, source.digest, frame, raw, read_options)


def read_like(table: Table, file: Any, sheet: str | None = None) -> Table:
    """Read another file with the decimal mark and date order that the user gave for `table`."""
    return read_table(file, sheet=sheet, decimal=table.options.decimal, dates=table.options.dates)


def retype(table: Table, **options: Any) -> Table:
    """The same cells with other missing codes or types, without reading the file again."""
    retyped = _typed(table.name, table.digest, table.raw, table.file, replace(table.options, **options), table)
    return retyped.with_blanks(table.blanks)


@contextmanager
def open_file(source: Source, options: ReadOptions, streaming: bool) -> Iterator[RawFile]:
    """Open a file to read its cells in chunks. With `streaming`, text and Parquet may be of any length."""
    with _as_input_error(source):
        is_archive_of_several = len(source.members) > 1
        member = options.sheet if is_archive_of_several else None
        kind = source.format(member)
        is_streamed = streaming and kind in ("text", "Parquet")
        if not is_streamed:
            source.check_unpacked_size(member)
        # Where `sheet` has named a file of the archive, it does not also name a sheet within that file.
        member_options = replace(options, sheet=None) if member else options
    with source.open(member) as file:
        with _as_input_error(source):
            raw = _read_format(file, kind, member_options, streaming)
        if is_archive_of_several:
            member_read = choose(source.members, member, "file")
            binary_files.chosen_from(raw, list(source.members), member_read, options)
        raw.how = {"Format": kind} | raw.how
        raw.given_style = _given_style(options)
        raw.chunks = _guarded(raw.chunks, source)
        yield raw


def missing_codes(codes: Sequence[str], names: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Each column's missing codes, from entries like "-99" (every column) and "age=999" (one)."""
    codes_of: dict[str, tuple[str, ...]] = {}
    for entry in codes:
        name, _, code = entry.partition("=")
        if name not in names:  # a column's name may hold an equals sign, as a code may
            name, _, code = entry.rpartition("=")
        columns = [find_column(name, names, f"the missing code '{entry}'", Remedy("missing"))] if name else names
        for column in columns:
            codes_of[column] = (*codes_of.get(column, ()), code if name else entry)
    return codes_of


def _given_style(options: ReadOptions) -> Style:
    return Style(decimal=options.decimal or ".", dates=options.dates, forced=bool(options.decimal))


def _read_format(file: IO[bytes], kind: str, options: ReadOptions, streaming: bool) -> RawFile:
    """Call the reader for `kind`, a result of `Source.format`."""
    if kind == "text":
        return read_text(file, options)
    if kind == "Parquet":
        return binary_files.read_parquet(file, streaming)
    if kind == "Excel":
        return binary_files.read_excel(file, options)
    if kind == "R":
        return binary_files.read_r(file, options)
    return binary_files.read_labelled(file, kind, options)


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


def _typed(
    name: str, digest: str, frame: pd.DataFrame, raw: RawFile, options: ReadOptions, earlier: Table | None = None
) -> Table:
    """Give each column its type. Reuse those of `earlier` whose type, missing codes and style are unchanged."""
    join = earlier.join if earlier else None
    missing = missing_codes(options.missing, raw.names)
    for added, own in join.added.items() if join else ():  # a code for score is also one for the second file's score_2
        if own in missing:
            missing[added] = tuple(dict.fromkeys([*missing[own], *missing.get(added, ())]))
    kinds = _kinds(options, raw.names)
    earlier_kinds = _kinds(earlier.options, raw.names) if earlier else {}
    style = style_of(raw, numbers=[name for name, kind in kinds.items() if kind == "number"])
    second_files_styles = {name: join.right.columns[own].style for name, own in join.added.items()} if join else {}
    if earlier and earlier.style != style:
        earlier = None
    columns = {}
    for column_name, cells in frame.items():
        kind = kinds.get(column_name)
        labels = raw.codes.get(column_name, {})
        if column_name in missing:
            missing[column_name] = both_ways(missing[column_name], labels, is_labelled(cells))
        codes = missing.get(column_name, ())
        if kind == "number" and labels:
            cells = as_codes(cells, labels)
            codes = missing[column_name] = both_ways(codes, labels, holds_labels=False)
        if earlier and (kind, codes) == (earlier_kinds.get(column_name), earlier.missing.get(column_name, ())):
            columns[column_name] = earlier.columns[column_name]
        else:
            column_style = replace(style, rules_out_lists=column_name in raw.without_typed_commas)
            columns[column_name] = type_column(cells, second_files_styles.get(column_name, column_style), kind, codes)
    missing = {name: codes for name, codes in missing.items() if codes}
    return Table(name, digest, frame, columns, missing, options, raw, style, join)


def _kinds(options: ReadOptions, names: Sequence[str]) -> dict[str, str]:
    return {
        find_column(name, names, f"the type '{kind}'", Remedy("types")): kind for name, kind in options.types.items()
    }


def _first_values(cells: pd.Series) -> str:
    distinct = dict.fromkeys(label(cell)[:30] for cell in cells.dropna().iloc[:50].tolist())
    return ", ".join([text for text in distinct if text][:4])
