"""Refuse files in long format, where a person's arm and outcome are on different rows."""

import numpy as np

from cpl.core.messages import InputError, Remedy
from cpl.files.table import Table
from cpl.settings import Roles
from cpl.text.labels import factorize
from cpl.text.names import match_column


def refuse_name_among_values(table: Table, name: str) -> None:
    """Raise an error if `name` is not a column, but is a value of one."""
    if match_column(str(name), table.names):
        return
    for holder, column in table.columns.items():
        if column.kind == "category" and (level := match_column(str(name), factorize(column.values)[1])):
            raise InputError(
                f"There is no column '{name}', but it is a value of '{holder}'. If the file is in long format, with a "
                "row per person and variable, name the column with the values, and keep only that variable's rows.",
                Remedy("where", [[holder, "==", level]]),
            )


def refuse_separate_rows(table: Table, roles: Roles) -> None:
    """Raise an error if hardly any row has both an arm and an outcome, though many have each."""
    has_arm = table.frame[roles.treatment].notna().to_numpy()
    has_outcome = table.frame[roles.outcome].notna().to_numpy()
    if np.sum(has_arm & has_outcome) < 0.05 * min(has_arm.sum(), has_outcome.sum()):
        raise InputError(
            f"'{roles.treatment}' and '{roles.outcome}' are filled in on different rows. The file seems to be in long "
            "format, with a row per visit or event, as REDCap exports it. Put each person's rows side by side: keep "
            "the rows that have the arm, and join the same file again, keeping its rows that have the outcome."
        )
