"""What every format's reader gives: cells as the file holds them, before they have types."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cpl.core.inputs import as_choice
from cpl.core.messages import InputError, Message
from cpl.files.column import KINDS, Style
from cpl.files.dates import ORDERS

CHUNK_CELLS = 500_000
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}


@dataclass(frozen=True)
class ReadOptions:
    """Overrides for what would otherwise be detected. They are described in `read_table`."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    dates: str | None = None
    header_row: int | None = None
    missing: Sequence[str] = ()
    types: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "missing", _as_entries(self.missing))
        for name, allowed in (("decimal", (".", ",")), ("dates", ORDERS)):
            if getattr(self, name) is not None:
                as_choice(name, getattr(self, name), allowed)
        for column, kind in self.types.items():
            as_choice(f"The type of '{column}'", kind, KINDS)
        if self.separator is not None and self.separator not in SEPARATORS and len(self.separator) != 1:
            raise InputError(
                f"separator must be one character or one of {', '.join(SEPARATORS)}; got {self.separator!r}."
            )


def _as_entries(missing: Any) -> tuple[str, ...]:
    """One code, several, or a mapping of column to either, as entries like "-99" and "age=999"."""
    if isinstance(missing, Mapping):
        return tuple(f"{name}={code}" for name, codes in missing.items() for code in _as_entries(codes))
    return (str(missing),) if np.isscalar(missing) else tuple(map(str, missing))


class Alarm(Message):
    """A note that rows may be wrong, and not merely on how they were read."""


@dataclass
class RawFile:
    """An open file: its column names, its rows to come, and what was detected about it."""

    names: list[str]
    chunks: Iterator[pd.DataFrame]  # read once; `notes` and `done` are updated on the way
    how: dict[str, str]  # how the file was read, for showing
    notes: list[Message] = field(default_factory=list)
    given_style: Style = field(default_factory=Style)  # by the user
    first_cells: dict[str, list[str]] = field(default_factory=dict)  # per column of text or a sheet, without blanks
    separator: str | None = None  # of a text file
    without_typed_commas: set[str] = field(default_factory=set)  # a sheet's columns where 1,2 is a stored 1.2
    sheets: list[str] = field(default_factory=list)  # the choices for `sheet`, if there are several
    codes: dict[str, dict[str, str]] = field(default_factory=dict)  # per column, the label of each stored code
    declared_missing: dict[str, tuple[str, ...]] = field(default_factory=dict)  # per column; they are blank already
    descriptions: dict[str, str] = field(default_factory=dict)  # per column, the variable label that the file gives it
    batch: Any = None  # of a Parquet file, the latest chunk as Arrow holds it
    done: float = 0.0  # the share read so far
    empty_rows: int = 0  # that were skipped

    @property
    def skipped_rows_notes(self) -> list[Message]:
        return [Message(f"Empty rows skipped: {self.empty_rows:,}.")] if self.empty_rows else []
