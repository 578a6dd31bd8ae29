"""`RawFile`, which every format's reader returns: the file's cells, before they have types."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from cpl.core.inputs import Array
from cpl.core.messages import Message
from cpl.files.values.column import Style

CHUNK_CELLS = 500_000


class Alarm(Message):
    """A note which warns that rows may be wrong. Other notes only say how they were read."""


class Origin(NamedTuple):
    """What goes with an example's table wherever it is shown."""

    story: str
    credit: str  # its authors, or that it is simulated
    alpha: float  # at which the dashboard opens it
    truth: Any  # a simulation's `Truth`, or None


@dataclass
class RawFile:
    """An open file: its column names, its unread rows, and what was detected about it."""

    names: list[str]
    chunks: Iterator[pd.DataFrame]  # read once; `notes` and `done` are updated on the way
    how: dict[str, str]  # how the file was read, for showing
    notes: list[Message] = field(default_factory=list)
    given_style: Style = field(default_factory=Style)  # as the user set it
    first_cells: dict[str, list[str]] = field(default_factory=dict)  # per column of text or a sheet, without blanks
    separator: str | None = None  # text files only
    without_typed_commas: set[str] = field(default_factory=set)  # a sheet's columns where 1,2 is a stored 1.2
    sheets: list[str] = field(default_factory=list)  # the choices for `sheet`, if there are several
    codes: dict[str, dict[str, str]] = field(default_factory=dict)  # per column, the label of each stored code
    declared_missing: dict[str, tuple[str, ...]] = field(default_factory=dict)  # per column; they are blank already
    coded_blanks: dict[str, Array] = field(default_factory=dict)  # per column, (rows,) true where one of those stood
    descriptions: dict[str, str] = field(default_factory=dict)  # per column, the variable label that the file gives it
    batch: Any = None  # Parquet only: the latest chunk, as Arrow holds it
    done: float = 0.0  # the share read so far
    empty_rows: int = 0  # how many were skipped
    index: pd.Index | None = None  # a DataFrame's own
    origin: Origin | None = None  # an example's

    @property
    def skipped_rows_notes(self) -> list[Message]:
        return [Message(f"Empty rows skipped: {self.empty_rows:,}.")] if self.empty_rows else []
