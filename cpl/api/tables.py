"""A result's tables that have a row per person, under the index of the user's own table."""

import numpy as np
import pandas as pd

from cpl.analysis.result import Result
from cpl.export.decisions_file import beside, decisions_table

_DECIDED_AS = {"test": "held-out", "training": "deployed", "calibration": "deployed", "set aside": "set aside"}


def every_row(result: Result) -> pd.DataFrame:
    """The decisions file, and for each row which kind of decision it has."""
    table = result.analysis.study.table
    rows = decisions_table(result, typed=bool(table.digest))  # a DataFrame's columns stay as they were given
    return beside(rows, rows["fold"].map(_DECIDED_AS).to_frame("decided_as")).set_axis(_index(result))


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
