"""How a file is read: the arguments of `read_table`. Whatever is not given is detected."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cpl.settings.base import Settings, setting
from cpl.settings.kinds import Kind

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "space": " "}
DATE_ORDERS = ("day-first", "month-first")
COLUMN_KINDS = ("number", "category", "date", "text")


@dataclass(frozen=True)
class ReadOptions(Settings):
    sheet: str | None = setting(None, Kind.TEXT, "Sheet", "sheet, R data frame or file in a zip; default: the largest")
    encoding: str | None = setting(None, Kind.TEXT, "Encoding", "such as cp1252")
    separator: str | None = setting(
        None, Kind.SEPARATOR, "Separator", "one character, or {choices}", choices=tuple(SEPARATORS)
    )
    decimal: str | None = setting(None, Kind.CHOICE, "Decimal mark", "{choices}", choices=(".", ","))
    dates: str | None = setting(None, Kind.CHOICE, "Date order", "{choices}", choices=DATE_ORDERS)
    header_row: int | None = setting(
        None, Kind.WHOLE_NUMBER, "Header row", "row with the column names, from 1; 0 for none"
    )
    missing: Sequence[str] = setting(
        (), Kind.MISSING_CODES, "Missing codes", "a code for a blank: -99, or COL=9 for one column; repeatable"
    )
    types: Mapping[str, str] = setting({}, Kind.COLUMN_TYPES, "Read as", "{choices}; repeatable", choices=COLUMN_KINDS)
