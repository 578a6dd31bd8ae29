"""`Column`, a typed column, and `Style`, the conventions by which its text was read."""

from dataclasses import dataclass, field

import pandas as pd

from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.files.values.notes import Note


@dataclass(frozen=True)
class Style:
    """How values are written, where a column's own values do not show it. None: not known."""

    decimal: str | None = "."
    dates: str | None = None
    forced: bool = False  # the user gave the decimal mark, so it overrules the values
    shows_points: bool = False  # the file has numbers that can only have a decimal point
    shows_commas: bool = False  # likewise, a decimal comma
    suggests_lists: bool | None = None  # a column that could be either holds lists of answers, and not decimals
    rules_out_lists: bool = False  # this column's commas are known to be decimal marks
    durations: bool | None = None  # text such as 1:30:00 is a number of days
    last_year: int | None = None  # the latest year that a two-digit year can stand for
    as_stored: bool = False  # floats are taken bit for bit, also where they were widened from single precision
    at_bounds: bool = False  # <5 is read as 5 itself, as policies of releases 1.0 and 1.1 did


@dataclass
class Column:
    values: pd.Series  # (n,) floats, a Categorical, times or text, as `kind` says
    kind: str
    style: Style = field(default_factory=Style)  # with what its values showed filled in
    noticed: list[Note] = field(default_factory=list)
    doubt: Message | None = None  # why it must not be used until the user settles how to read it

    @property
    def notes(self) -> list[Message]:
        return [note.message for note in self.noticed]

    @property
    def unreadable(self) -> int:
        """How many cells held something that is not of this kind, and became blanks."""
        return sum(note.count for note in self.noticed if note.kind in ("unreadable", "infinite"))

    def note(self, kind: str, count: int, example: str = "", *remedies: Remedy) -> None:
        """Add a note of this kind about `count` cells, unless there are none."""
        if count:
            self.noticed.append(Note(kind, str(self.values.name), int(count), example, remedies, self.kind))

    def note_unreadable(self, text: pd.Series, unreadable: Array) -> None:
        """Note the cells that could not be read. `unreadable` is (n,) booleans."""
        if unreadable.any():
            first = f"'{text[unreadable].iloc[0][:40]}' in data row {unreadable.argmax() + 1:,}"
            self.note("unreadable", unreadable.sum(), first)
