"""What every format's reader gives: cells as the file holds them, before they have types."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from cpl.core.inputs import InputError, as_choice
from cpl.data.columns import KINDS, Style
from cpl.data.dates import ORDERS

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
        codes = [self.missing] if isinstance(self.missing, str | int | float) else self.missing
        object.__setattr__(self, "missing", tuple(map(str, codes)))
        for name, allowed in (("decimal", (".", ",")), ("dates", ORDERS)):
            if getattr(self, name) is not None:
                as_choice(name, getattr(self, name), allowed)
        for column, kind in self.types.items():
            as_choice(f"The type of '{column}'", kind, KINDS)
        if self.separator is not None and self.separator not in SEPARATORS and len(self.separator) != 1:
            raise InputError(
                f"separator must be one character or one of {', '.join(SEPARATORS)}; got {self.separator!r}."
            )


@dataclass
class RawFile:
    names: list[str]
    chunks: Iterator[pd.DataFrame]  # read once; `notes` and `done` are updated on the way
    how: dict[str, str]  # how the file was read, for showing
    notes: list[str] = field(default_factory=list)
    style: Style = field(default_factory=Style)
    sheets: list[str] = field(default_factory=list)
    codes: dict[str, dict[str, str]] = field(default_factory=dict)  # per column, the label of each stored code
    done: float = 0.0  # the share read so far
