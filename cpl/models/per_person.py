"""Records with one entry per person, which can be sliced and joined as a whole."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.text.names import find_column


@dataclass(frozen=True, eq=False)
class Features:
    """People's typed feature values. It points into their tables, so slicing and joining copy no column."""

    tables: tuple[pd.DataFrame, ...]
    rows: Array  # (n,) each person's position in the tables, as if they were stacked

    @classmethod
    def joined(cls, parts: Sequence["Features"]) -> "Features":
        if all(len(part.tables) == 1 and part.tables[0] is parts[0].tables[0] for part in parts):
            return cls(parts[0].tables, np.concatenate([part.rows for part in parts]))
        starts = np.cumsum([0, *(sum(map(len, part.tables)) for part in parts[:-1])])
        rows = np.concatenate([part.rows + start for part, start in zip(parts, starts, strict=True)])
        return cls(tuple(table for part in parts for table in part.tables), rows)

    def column(self, name: str) -> pd.Series:
        name = find_column(name, list(self.tables[0].columns), "the order, among the features")
        return pd.concat([table[name] for table in self.tables]).iloc[self.rows].reset_index(drop=True)

    def __getitem__(self, rows: Array | slice) -> "Features":
        return Features(self.tables, self.rows[rows])


@dataclass(frozen=True)
class PerPerson:
    """Each field is `Features`, or an array with one entry or row per person. An optional field may be None."""

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        fields: dict[str, Any] = {}
        for name in vars(parts[0]):
            pieces = [vars(part)[name] for part in parts]
            if all(piece is not None for piece in pieces):
                fields[name] = Features.joined(pieces) if isinstance(pieces[0], Features) else np.concatenate(pieces)
        return cls(**fields)

    def __getitem__(self, rows: Array | slice) -> Self:
        return type(self)(**{name: values[rows] for name, values in vars(self).items() if values is not None})
