"""How far each sheet of an .xlsx workbook reaches, found without loading it.

The workbook library holds a sheet as a full grid. One stray cell in a far corner would make it ask for more memory than
there is, which ends the process and cannot be caught.
"""

import re
from collections.abc import Iterator
from typing import IO, NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from cpl.files.formats.source import MOST_BYTES

_BYTES_PER_CELL = 32
_BLOCK = 1 << 22  # bytes
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^>]*\s)?r=["']([A-Z]+)([0-9]+)["'][^>/]*>(?!</)""")


class Extent(NamedTuple):
    last_column: str  # its letters
    last_row: int
    filled: int  # cells

    @property
    def is_too_large(self) -> bool:
        width = sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(self.last_column[::-1]))
        return _BYTES_PER_CELL * width * self.last_row > MOST_BYTES


def sheet_extents(workbook: ZipFile) -> dict[str, Extent]:
    """Each sheet's extent, by name. Empty if the workbook is not .xlsx."""
    extents = {}
    for name, member in _sheet_members(workbook):
        with workbook.open(member) as sheet:
            extents[name] = _extent(sheet)
    return extents


def _sheet_members(workbook: ZipFile) -> Iterator[tuple[str, str]]:
    """Each sheet's name, and the file in the archive that holds it."""
    members = {name.lower().replace("\\", "/"): name for name in workbook.namelist()}
    parts = [members.get(name) for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels")]
    if not all(parts):
        return
    contents, links = (ElementTree.fromstring(workbook.read(str(part))) for part in parts)
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    for sheet in contents.iterfind("{*}sheets/{*}sheet"):
        link = next((value for attribute, value in sheet.items() if attribute.endswith("}id")), None)
        path = "xl/" + targets.get(link, "").lower().removeprefix("/").removeprefix("xl/")
        if path in members:
            yield sheet.get("name", ""), members[path]


def _extent(sheet: IO[bytes]) -> Extent:
    columns = {b""}
    last_row = filled = 0
    unfinished_row = b""
    while block := sheet.read(_BLOCK):
        whole_rows, _, unfinished_row = (unfinished_row + block).rpartition(b"row>")
        if cells := _FILLED_CELL.findall(whole_rows):
            columns.update(column for column, _ in cells)
            last_row = max(last_row, int(cells[-1][1]))
            filled += len(cells)
    last_column = max(columns, key=lambda letters: (len(letters), letters))
    return Extent(last_column.decode(), last_row, filled)
