"""Lists that a user gives: in Python, or as text with commas between the items and quotes as in CSV."""

import csv
import io
from collections.abc import Iterable
from typing import Any


def as_list(values: Any) -> list[Any]:
    """A setting that takes several values, also if it was given one or none."""
    if values is None:
        return []
    try:
        return [values] if isinstance(values, str | bytes) else list(values)
    except TypeError:  # not iterable
        return [values]


def cells(text: str) -> list[str]:
    """Split a list into its items."""
    lines = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True)
    return [item.strip() for line in lines for item in line if item.strip()]


def as_one_line(items: Iterable[Any]) -> str:
    """The reverse of `cells`."""
    return ",".join(_quoted(str(item)) for item in items)


def _quoted(item: str) -> str:
    if any(character in item for character in ',"\r\n'):
        return '"' + item.replace('"', '""') + '"'
    return item
