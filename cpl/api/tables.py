"""A result's tables that have a row per person, under the index of the user's own table."""

import numpy as np
import pandas as pd

from cpl.analysis.result import Result
from cpl.export.decisions_file import decisions_table


def every_row(result: Result) -> pd.DataFrame:
    """The decisions file. A DataFrame's columns stay as they were given, and a file's whole numbers are integers."""
    table = result.analysis.study.table
    rows = decisions_table(result, typed=bool(table.digest))
    for name in rows.columns[: len(table.names)] if table.digest else ():
        if rows[name].dtype.kind == "f":
            rows[name] = _as_integers_if_whole(rows[name])
    return rows.set_axis(_index(result))


def _as_integers_if_whole(numbers: pd.Series) -> pd.Series:
    known = numbers.dropna()
    if not ((known % 1 == 0) & (known.abs() < 2**53)).all():
        return numbers
    return numbers.astype("Int64" if numbers.hasnans else "int64")


def held_out_rows(result: Result) -> pd.DataFrame:
    """What the scatter draws, for all held-out rows and in the table's order. A row with a count is repeated."""
    analysis = result.analysis
    rows = result.decisions.ranking.table().assign(treat=result.treat.astype(np.int8))
    if analysis.aim.has_several_treatments:
        rows["assigned_arm"] = result.assigned
    positions = analysis.study.rows[analysis.rows]
    return rows.set_axis(_index(result)[positions]).iloc[np.argsort(positions, kind="stable")]


def _index(result: Result) -> pd.Index:
    table = result.analysis.study.table
    return table.raw.index if table.file.index is None else table.file.index
