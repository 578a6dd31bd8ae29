"""`join_tables`: add a second file's columns to the first's rows, by an id."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.core.messages import InputError, Message, Remedy
from cpl.files.formats.raw import RawFile
from cpl.files.table import Join, Table, missing_codes, read_table, retype
from cpl.files.values.type_detection import as_text
from cpl.settings import JoinOptions, ReadOptions
from cpl.study.preparing.conditions import meets_all, read_filter, setting_as_words
from cpl.study.preparing.ids import shared_ids
from cpl.study.preparing.one_per_person import Filter, filters_to_one_row, suggested
from cpl.text.labels import label
from cpl.text.lists import as_list
from cpl.text.names import find_column, match_column
from cpl.text.phrases import counted, listed

ADD_UP_FIRST = "If the rows should be added up, as orders are, do that in the file first."


class RepeatedIdError(InputError):
    """The second file has several rows for an id. Each of `filters` would leave one."""

    filters: list[Filter]


def join_tables(left: Any, right: Any, on: Any, where: Any = None) -> Table:
    """Add the columns of `right` to the rows of `left`. No row of `left` is lost or repeated.

    A row with no match gets blanks. A column that both tables have is kept once if they agree. If not, that of `right`
    gets the suffix "_2". The study's checks say how many rows matched.

    Parameters
    ----------
    left, right : from `read_table`, or anything that it takes
        An id may repeat in `left`. In `right` that is refused, with the filters that would settle it.
    on : column name, or a list of them for an id of several parts
        Where the names differ: a mapping of the name in `left` to that in `right`, or text like "id=subject".
    where : conditions, as in `make_study`
        Match only the rows of `right` that meet these.
    """
    left, right = read_table(left), read_table(right)
    if not len(left.raw) or not len(right.raw):
        raise InputError(
            f"The {'second' if len(left.raw) else 'first'} table has no rows, so there is nothing to join."
        )
    on = id_columns(left, right, on)
    where = list(JoinOptions(join_where=where).join_where or ())
    ids = shared_ids(left, right, on)
    is_chosen = meets_all(right, read_filter(right, where))
    right_ids = np.where(is_chosen, ids.right, -1)
    _refuse_repeats(right, right_ids, on, where)

    row_of_id = np.full(max(ids.left.max(), right_ids.max()) + 2, -1)  # a blank's −1 takes the last entry
    row_of_id[right_ids[right_ids >= 0]] = np.flatnonzero(right_ids >= 0)
    rows = row_of_id[ids.left]
    if not (rows >= 0).any():
        raise InputError(
            f"No id matches. The first file has {_some_ids(left, list(on))}, and the second has "
            f"{_some_ids(right, list(on.values()))}. Choose columns that hold the same ids.",
            Remedy("on"),
        )
    is_chosen[rows[rows >= 0]] = False
    respelled = int(np.sum(ids.is_respelled & (rows >= 0)))
    names = _joined_names(left, right, on, rows)
    return _joined(Join(left, right, on, where, names, rows, np.flatnonzero(is_chosen), respelled))


def join_files(left: Table, right: Table, on: Any, where: Any, options: ReadOptions) -> Table:
    """Join as the pages and the command line do: the missing codes and types in `options` are for both files."""
    joined = join_tables(with_own_options(left, options), with_own_options(right, options), on, where)
    return retype(joined, missing=options.missing, types=options.types)


def with_own_options(table: Table, options: ReadOptions) -> Table:
    """The table with those missing codes and types in `options` that are for all columns, or for one of its own."""

    def fits(code: str) -> bool:
        try:
            return bool(missing_codes([code], table.names))
        except InputError:
            return False

    types = {name: kind for name, kind in options.types.items() if match_column(name, table.names)}
    return retype(table, missing=list(filter(fits, options.missing)), types=types)


def id_columns(left: Table, right: Table, on: Any) -> dict[str, str]:
    """Each id column of `left`, with its name in `right`."""
    pairs = on.items() if isinstance(on, Mapping) else [_split_names(str(entry), left) for entry in as_list(on)]
    if not pairs:
        raise InputError("Name the id column by which the two files are joined.", Remedy("on"))
    firsts = [find_column(name, left.names, "the id in the first file", Remedy("on")) for name, _ in pairs]
    seconds = [find_column(name, right.names, "the id in the second file", Remedy("on")) for _, name in pairs]
    return dict(zip(firsts, seconds, strict=True))


def options_of(join: Join) -> JoinOptions:
    on = [first if first == second else f"{first}={second}" for first, second in join.on.items()]
    return JoinOptions(on, join.right.options.sheet, join.where)


def matches_in_words(join: Join) -> str:
    """How many rows of each file matched."""
    matched, rows = int(np.sum(join.rows >= 0)), len(join.rows)
    second = f"'{join.right.title}'" if join.right.digest else "the second table"
    if join.where:
        second += f" where {setting_as_words(join.where)}"
    sentences = [f"{matched:,} of {counted(rows, 'row')} found a match in {second}, by {listed(join.on)}."]
    if matched < rows:
        sentences.append(f"{counted(rows - matched, 'row has', 'rows have')} blanks for its columns.")
    if join.respelled:
        sentences.append(f"In {join.respelled:,}, the ids differ in case, spaces or leading zeros.")
    if len(join.unmatched):
        sentences.append(f"{len(join.unmatched):,} of its rows matched nobody, and are not used.")
    return " ".join(sentences)


def _split_names(entry: str, left: Table) -> tuple[str, str]:
    """A column's name may itself hold an equals sign, so split at the one that follows a name."""
    if not match_column(entry, left.names) or ("=" in entry and entry not in left.names):
        for position in (position for position, character in enumerate(entry) if character == "="):
            if match_column(entry[:position], left.names):
                return entry[:position], entry[position + 1 :]
    return entry, entry


def _some_ids(table: Table, names: list[str]) -> str:
    examples = [" ".join(map(label, row)) for row in table.raw[names].dropna().head(3).to_numpy(object)]
    return f"ids like {listed(examples)}" if examples else "only blanks"


def _refuse_repeats(right: Table, ids: Array, on: dict[str, str], where: list[Any]) -> None:
    """`ids` has a code for each row of `right`, and −1 for those that are not matched."""
    counts = np.bincount(ids + 1)
    counts[0] = 0
    if counts.max() <= 1:
        return
    filters = filters_to_one_row(right, ids, on.values())
    example = " ".join(map(label, right.raw[list(on.values())].iloc[np.argmax(counts[ids + 1] > 1)]))
    problem = (
        f"In the second file, {counted(int(np.sum(counts > 1)), 'id has', 'ids have')} several rows, such as "
        f"'{example[:60]}'. Joining them would count people more than once."
    )
    if filters:
        remedies = [Remedy("where", [*where, *found]) for found in suggested(filters)]
        cure = Message(f"{ADD_UP_FIRST} If not, keep one row for each id, with a filter such as these.", *remedies)
    else:
        cure = Message(
            "No column picks one row for each. Reduce the file to a row per id, such as each person's total, or add "
            "the column that completes the id.",
            Remedy("on"),
        )
    error = RepeatedIdError(cure.after(problem))
    error.filters = filters
    raise error


def _joined_names(left: Table, right: Table, on: dict[str, str], rows: Array) -> dict[str, str]:
    """Each column of `right`, with its name in the joined table."""
    names = {second: first for first, second in on.items()}
    for name in (name for name in right.names if name not in on.values()):
        names[name] = name
        if name in left.columns and not _adds_nothing(left, right, name, rows):
            taken = {*left.names, *right.names, *names.values()}
            names[name] = next(f"{name}_{n}" for n in range(2, len(taken) + 3) if f"{name}_{n}" not in taken)
    return names


def _adds_nothing(left: Table, right: Table, name: str, rows: Array) -> bool:
    """Whether `left` has every value that `right` has for this column, in the rows that match."""
    matched = np.flatnonzero(rows >= 0)
    matched = matched[right.columns[name].values.notna().to_numpy()[rows[matched]]]
    first, second = left.columns[name].values.array[matched], right.columns[name].values.array[rows[matched]]
    if first.dtype.kind != second.dtype.kind or first.dtype.kind == "O":
        first, second = as_text(pd.Series(first)).array, as_text(pd.Series(second)).array
    return bool(np.all(first == second))


def _joined(join: Join) -> Table:
    left, right = join.left, join.right

    def in_left_rows(values: pd.Series, name: str) -> pd.Series:
        if values.dtype.kind in "iub" and join.rows.min() < 0:  # blanks would turn these into floats
            values = values.convert_dtypes()
        return pd.Series(values.array.take(join.rows, allow_fill=True), name=name)

    with ThreadPoolExecutor() as pool:  # reordering text is the slow step, and Arrow lets it run on every core
        reordered = pool.map(in_left_rows, [right.raw[own] for own in join.added.values()], join.added)
        cells = dict(zip(join.added, reordered, strict=True))
    columns = dict(left.columns)
    for name, own in join.added.items():
        column = right.columns[own]
        noticed = [replace(note, column=name) for note in column.noticed]
        columns[name] = replace(column, values=in_left_rows(column.values, name), noticed=noticed)
    missing = left.missing | _renamed(right.missing, join)
    return replace(
        left,
        raw=pd.concat([left.raw, pd.DataFrame(cells, index=left.raw.index, copy=False)], axis=1),
        columns=columns,
        missing=missing,
        options=_joined_options(join, missing),
        file=_joined_file(join, list(columns)),
        join=join,
        blanks=left.blanks | _renamed(right.blanks, join),
    )


def _renamed(by_column: Mapping[str, Any], join: Join) -> dict[str, Any]:
    """Those entries of the second file's that are for added columns, by the joined table's names."""
    return {name: by_column[own] for name, own in join.added.items() if own in by_column}


def _joined_options(join: Join, missing: Mapping[str, tuple[str, ...]]) -> ReadOptions:
    """The first file's options, with the missing codes and types that give every column as its own file did."""
    left, right = join.left.options, join.right.options
    in_both = [code for code in left.missing if "=" not in code and code in right.missing]
    others = [f"{name}={code}" for name, codes in missing.items() for code in codes if code not in in_both]
    types = {str(match_column(name, join.right.names)): kind for name, kind in right.types.items()}
    return replace(left, missing=[*in_both, *others], types={**left.types, **_renamed(types, join)})


def _joined_file(join: Join, names: list[str]) -> RawFile:
    left, right = join.left.file, join.right.file
    coded = _renamed(right.coded_blanks, join)
    opening = f"In '{join.right.name}':"
    notes = [  # without their remedies, which are settings of the first file
        type(note)(f"{opening} {note.text}", discreet=f"{opening} {note.discreet}")
        for note in (*right.notes, *right.skipped_rows_notes)
    ]
    return replace(
        left,
        names=names,
        notes=[*left.notes, *notes],
        codes=left.codes | _renamed(right.codes, join),
        declared_missing=left.declared_missing | _renamed(right.declared_missing, join),
        coded_blanks=left.coded_blanks | {name: rows[join.rows] & (join.rows >= 0) for name, rows in coded.items()},
        descriptions=left.descriptions | _renamed(right.descriptions, join),
    )
