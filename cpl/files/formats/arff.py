"""Weka's ARFF: text with the column names in a block above the rows."""

import csv
import re
from collections.abc import Iterable, Iterator

from cpl.core.messages import InputError

_ATTRIBUTE = re.compile(r"""(?i)@attribute\s+(?:'((?:[^'\\]|\\.)*)'|"([^"]*)"|([^\s{]+))""")


def is_arff(first_lines: Iterable[str]) -> bool:
    first = next(filter(_has_content, first_lines), "")
    return first.lstrip().lower().startswith("@relation")


def arff_rows(lines: Iterable[str]) -> Iterator[list[str]]:
    """The column names, then each row of data. A question mark is a blank."""
    lines = map(str.strip, filter(_has_content, lines))
    names = []
    for line in lines:
        if line.lower().startswith("@data"):
            break
        if attribute := _ATTRIBUTE.match(line):
            names.append(next(name for name in attribute.groups() if name is not None))
    yield names
    for line in lines:
        if line.startswith("{"):
            raise InputError("The file is in ARFF's sparse format, which is not read. Save it as plain ARFF or as CSV.")
        quote = '"' if re.search(r'(?:^|,)\s*"', line) else "'"
        separator = "\t" if "\t" in line and "," not in line else ","
        cells = next(csv.reader([line], delimiter=separator, quotechar=quote, escapechar="\\", skipinitialspace=True))
        yield ["" if cell.strip() == "?" else cell for cell in cells]


def _has_content(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith("%")
