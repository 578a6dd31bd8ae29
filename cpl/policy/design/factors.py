"""Strata and groups, which are the combinations of one or more columns' values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.text.labels import codes_among, levels_of

PERIODS = {"day": "D", "week": "W", "month": "M", "quarter": "Q", "year": "Y"}  # finest first; weeks start on Monday


@dataclass(frozen=True)
class Factor:
    """One of the columns that define the strata, or the groups."""

    column: str
    values: tuple[str, ...]  # its label in each stratum or group
    period: str | None = None  # if its dates count by calendar period; a label is then the period's first day

    @property
    def levels(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.values))

    @property
    def title(self) -> str:
        return f"{self.period} of {self.column}" if self.period else self.column

    @property
    def codes(self) -> Array:
        """For each stratum or group, its position among `levels`."""
        return pd.factorize(np.array(self.values, dtype=object))[0]

    def read(self, typed: pd.Series) -> Array:
        """(n,) each person's position among `levels`, or −1."""
        return codes_among(_by_period(typed, self.period), self.levels)


Factors = tuple[Factor, ...]


def combine(
    frame: pd.DataFrame, columns: Sequence[str], periods: Mapping[str, str] | None = None
) -> tuple[Array, Factors]:
    """Number the combinations that occur in a typed table. Returns (n,) each row's, and the factors."""
    periods = periods or {}
    by_column = [levels_of(_by_period(frame[name], periods.get(name))) for name in columns]
    combination = by_column[0][0]
    for codes, levels in by_column[1:]:
        combination = pd.factorize(combination * len(levels) + codes)[0]
    first_rows = np.unique(combination, return_index=True)[1]
    return combination, tuple(
        Factor(name, tuple(levels[code] for code in codes[first_rows]), periods.get(name))
        for name, (codes, levels) in zip(columns, by_column, strict=True)
    )


def combination_of(factors: Factors, frame: pd.DataFrame) -> Array:
    """(n,) each person's stratum or group; −1 if the study did not have it."""
    if is_plain(factors):
        return codes_among(frame[factors[0].column], factors[0].values)
    known = pd.MultiIndex.from_arrays([factor.codes for factor in factors])
    wanted = pd.MultiIndex.from_arrays([factor.read(frame[factor.column]) for factor in factors])
    is_first = ~known.duplicated()  # a blank and the text "(blank)" have one label
    return np.append(np.flatnonzero(is_first), -1)[known[is_first].get_indexer(wanted)]


def is_plain(factors: Factors) -> bool:
    """Whether there is one column, read as it is. Its name and its labels then say everything."""
    return len(factors) == 1 and not factors[0].period


def title_of(factors: Factors) -> str:
    return " × ".join(factor.title for factor in factors)


def names_of(factors: Factors) -> tuple[str, ...]:
    return tuple(map(" / ".join, zip(*(factor.values for factor in factors), strict=True)))


def first_day_after(first_day: str, period: str) -> str:
    return str((pd.Period(first_day, PERIODS[period]) + 1).start_time.date())


def _by_period(typed: pd.Series, period: str | None) -> pd.Series:
    return typed if period is None else typed.dt.to_period(PERIODS[period]).dt.start_time
