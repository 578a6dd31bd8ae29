"""Read and validate the propensity, density ratio and cluster columns."""

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.core.messages import InputError, Remedy
from cpl.files.values.column import Column, Style
from cpl.files.values.column_types import ColumnType
from cpl.text.labels import factorize
from cpl.text.names import find_column
from cpl.text.phrases import counted

FEWEST_CLUSTERS_TO_SPLIT = 5


def read_propensity(column: pd.Series) -> Array:
    """(n,) chances of treatment; NaN for blanks."""
    values = _numbers(column, "propensity")
    known = values[~np.isnan(values)]
    if ((known > 0) & (known < 1)).all():
        return values
    low, high = known.min(), known.max()
    if np.isin(known, (0, 1)).all():
        cause = "It holds only 0 and 1, like the treatment itself. Give the chance that each person had beforehand."
    elif low >= 1 and np.median(known) < 10:
        cause = "These look like inverse probabilities (weights). Give the probability of treatment itself."
    elif low >= 0 and 2 < high <= 100:
        cause = "These look like percentages. Divide them by 100."
    else:
        cause = "People who could only be in one arm (no overlap) say nothing about the other: leave them out."
    raise InputError(
        f"The propensity column '{column.name}' must hold probabilities above 0 and below 1, but runs from {low:g} to "
        f"{high:g}. {cause}"
    )


def read_ratio(column: pd.Series) -> Array:
    """(n,) density ratios; NaN for blanks."""
    values = _numbers(column, "density ratio")
    if (values < 0).any():
        raise InputError(
            f"The density ratio or weight '{column.name}' must not be negative, but goes down to "
            f"{np.nanmin(values):g}. It is how much more common such a person is in the target population "
            "than in the study."
        )
    return values


def cluster_codes(frame: pd.DataFrame, cluster: str | None) -> Array | None:
    """(n,) each row's cluster, numbered from 0; None if no cluster column is named."""
    if cluster is None:
        return None
    name = find_column(cluster, list(frame.columns), "the cluster")
    codes, labels = factorize(frame[name])
    require_filled(codes < 0, name, "cluster")
    if len(labels) < FEWEST_CLUSTERS_TO_SPLIT:
        raise InputError(
            f"The cluster column '{name}' has {counted(len(labels), 'cluster')}; "
            f"splitting needs at least {FEWEST_CLUSTERS_TO_SPLIT}. "
            "If each has both arms, name it as the strata instead.",
            Remedy("cluster"),
        )
    return codes


def require_filled(blank: Array, column: str, role: str) -> None:
    if blank.any():
        raise InputError(
            f"The {role} column '{column}' is blank in {counted(blank.sum(), 'row')}. Fill them in or leave them out."
        )


def require_readable(column: Column, role: str) -> None:
    if column.unreadable:
        raise InputError(f"The {role} column must hold finite numbers. {column.notes[-1].text} Correct those cells.")


def _numbers(values: pd.Series, role: str) -> Array:
    """Read a column as numbers, even if the table holds them as labels."""
    column = ColumnType("number").read(values, Style())
    require_readable(column, role)
    return column.values.to_numpy(float)
