"""Open a user's file, on disk or in memory: unpack it, detect its format and limit its size."""

import bz2
import gzip
import hashlib
import io
import lzma
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from cpl.cache import cached_property
from cpl.core.messages import InputError, Remedy
from cpl.text.names import match_column
from cpl.text.phrases import listed

MOST_BYTES = 2 * 1024**3  # unpacked
MOST_COLUMNS = 5000
_SIGNATURES = {
    "Excel": (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"),
    "Parquet": (b"PAR1",),
    "Stata": (b"<stata_dta>",),
    "SPSS": (b"$FL2", b"$FL3"),
    "SAS": (bytes(12) + b"\xc2\xea\x81\x60",),
    "SAS transport": (b"HEADER RECORD*******LIB",),
    "R": (b"RDX2\n", b"RDX3\n", b"X\n\x00\x00"),
}
# PDF, PNG, JPEG, two versions of pickle, and Arrow
_REFUSED_SIGNATURES = (b"%PDF", b"\x89PNG", b"\xff\xd8\xff", b"\x80\x04\x95", b"\x80\x05\x95", b"ARROW1")


@dataclass(frozen=True)
class Source:
    name: str
    content: bytes | Path = field(repr=False)

    @classmethod
    def at(cls, path: Any) -> "Source":
        path = Path(path)
        if not path.is_file():
            raise InputError(f"There is no file '{path}'. Check its name and folder.")
        return cls(path.name, path)

    @classmethod
    def of(cls, file: Any) -> "Source":
        """Wrap a path, or an open binary or text file, which is read from its current position."""
        if isinstance(file, Source):
            return file
        if not hasattr(file, "read"):
            return cls.at(file)
        content = file.read()
        name = getattr(file, "name", None)
        return cls(
            Path(name).name if isinstance(name, str) else "file",
            content.encode() if isinstance(content, str) else content,
        )

    @cached_property
    def digest(self) -> str:
        with self.packed() as file:
            return hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[arg-type]

    @contextmanager
    def open(self, member: str | None = None) -> Iterator[IO[bytes]]:
        """Open the file, unpacking it as it is read."""
        with ExitStack() as stack:
            file = stack.enter_context(self.packed())
            start = file.read(10)
            file.seek(0)
            unpack = _unpacker(start)
            if self.members:
                archive = stack.enter_context(zipfile.ZipFile(file))
                file = stack.enter_context(archive.open(choose(self.members, member, "file")))
            elif unpack:
                file = stack.enter_context(unpack(file))
            yield file

    @cached_property
    def members(self) -> dict[str, int]:
        """The files of a zip archive that is not itself a workbook, with their unpacked sizes."""
        with self.packed() as file:
            if file.read(4) != b"PK\x03\x04":
                return {}
            entries = zipfile.ZipFile(file).infolist()
        is_workbook = any(entry.filename in ("[Content_Types].xml", "mimetype") for entry in entries)
        if is_workbook:
            return {}
        files = [entry for entry in entries if not entry.is_dir()]
        hidden = ("__MACOSX", ".")
        return {entry.filename: entry.file_size for entry in files if not entry.filename.startswith(hidden)}

    def format(self, member: str | None) -> str:
        """Detect the format from the first bytes, so that a wrong extension does no harm."""
        with self.open(member) as file:
            start = file.read(64)
        if _is_early_stata(start):
            return "Stata"
        if start.startswith(_REFUSED_SIGNATURES):
            raise InputError(f"'{self.name}' is not in a format that can be read. Save the table as CSV or Parquet.")
        return next((name for name, marks in _SIGNATURES.items() if start.startswith(marks)), "text")

    def check_unpacked_size(self, member: str | None) -> None:
        """Refuse a file that is too large when unpacked, without holding it in memory."""
        if self.members:
            check_size(self.members[choose(self.members, member, "file")])
            return
        with self.open() as file:
            if isinstance(file, io.BytesIO | io.BufferedReader):
                check_size(file.seek(0, io.SEEK_END))
            else:
                check_size(file.seek(MOST_BYTES + 1))  # a packed stream stops at its end

    def packed(self) -> IO[bytes]:
        """Open the file without unpacking it."""
        return io.BytesIO(self.content) if isinstance(self.content, bytes) else self.content.open("rb")


def choose(sizes: dict[str, int], wanted: str | None, kind: str) -> str:
    """The sheet, table or file with this name, or else the largest."""
    if wanted is None:
        return max(sizes, key=lambda name: sizes[name])
    name = match_column(wanted, list(sizes))
    if name is None:
        raise InputError(f"There is no {kind} '{wanted}'. Choose one of {listed(sizes, 20)}.", Remedy("sheet"))
    return name


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            "The data are larger than the limit of 2 GB unpacked. Keep fewer columns, or a sample of rows."
        )


def check_width(columns: int) -> None:
    if columns > MOST_COLUMNS:
        raise InputError(f"The file has {columns:,} columns; the limit is {MOST_COLUMNS:,}. Keep only those you need.")


def _unpacker(start: bytes) -> Any:
    """The function that opens a gzip, bzip2 or xz file with these first bytes; None for any other file."""
    if start[:3] == b"BZh" and start[4:7] == b"1AY":  # the byte between them is the block size
        return bz2.open
    if start.startswith(b"\x1f\x8b"):
        return gzip.open
    if start.startswith(b"\xfd7zXZ"):
        return lzma.open
    return None


def _is_early_stata(start: bytes) -> bool:
    """Before version 13, a Stata file has no signature but starts with three numbers."""
    if len(start) <= 3:
        return False
    format_number, byte_order, file_type = start[:3]
    return 102 <= format_number <= 115 and byte_order in (1, 2) and file_type == 1
