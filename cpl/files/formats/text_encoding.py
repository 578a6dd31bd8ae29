"""Detect a text file's encoding."""

import codecs
import re
from typing import IO, NamedTuple

from cpl.core.messages import InputError, Message, Remedy
from cpl.text.phrases import counted

_BYTE_ORDER_MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "gbk", "cp932", "cp949", "cp950"]
_REPLACEMENT = "\ufffd"  # what a decoder puts in place of bytes that it cannot read
_STRAY_AS_CP1252 = "cpl_stray_bytes"


def _read_stray_bytes(error: UnicodeDecodeError) -> tuple[str, int]:
    stray = error.object[error.start : error.end]
    return stray.decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY_AS_CP1252, _read_stray_bytes)  # type: ignore[arg-type]


class Encoding(NamedTuple):
    name: str
    errors: str  # the handler for bytes that break it
    notes: list[Message]  # one, if it is a guess


def find_encoding(file: IO[bytes], given: str | None) -> Encoding:
    """The given encoding, or else the one that the bytes suggest. The file's position is not restored."""
    if given:
        try:
            "".encode(given)
        except LookupError:
            raise InputError(
                f"There is no encoding '{given}'. Try utf-8, utf-16, cp1252 or cp1251.", Remedy("encoding")
            ) from None
        return Encoding(given, "strict", [])
    start = file.read(4096)
    if wide_encoding := _wide_encoding(start):
        return Encoding(wide_encoding, "strict", [])
    control_bytes = re.findall(rb"[\x00-\x08\x0e-\x19]", start)
    if len(control_bytes) > 0.08 * len(start):
        raise InputError("The file is not a table in a known format. Save it as CSV, Excel or Parquet.")

    file.seek(0)
    valid, broken, sample = _try_utf8(file)
    if not broken:
        return Encoding("utf-8", "strict", [])
    if valid >= 2 * broken:
        name = "utf-8"
        finding = f"The file is UTF-8 but for {counted(broken, 'byte')}, read as cp1252."
    else:
        name = _code_page(sample)
        finding = f"The file is not UTF-8; its encoding was guessed to be {name}."
    note = Message(f"{finding} If letters look wrong, name the encoding.", Remedy("encoding"))
    return Encoding(name, _STRAY_AS_CP1252, [note])


def _wide_encoding(start: bytes) -> str | None:
    """UTF-16 or UTF-32, if the first bytes show it: by a byte order mark, or by a zero in every other byte."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return name
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes) and start.count(0) < 0.55 * len(start):
            return name
    return None


def _try_utf8(file: IO[bytes]) -> tuple[int, int, bytes]:
    """Count the valid non-ASCII characters and the broken sequences, and return the first broken block too."""
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    valid = 0
    broken = 0
    sample = b""
    while block := file.read(1 << 20):
        text = decoder.decode(block)
        if text.isascii():
            continue
        replacements_in_file = block.count(_REPLACEMENT.encode())
        broken_here = max(text.count(_REPLACEMENT) - replacements_in_file, 0)
        beyond_ascii = len(text) - len(text.encode("ascii", "ignore"))
        valid += beyond_ascii - broken_here
        broken += broken_here
        if broken_here and not sample:
            sample = block
    return valid, broken, sample


def _code_page(sample: bytes) -> str:
    """The Windows code page that best fits bytes which are not UTF-8."""
    from charset_normalizer import from_bytes

    run_lengths = [len(run) for run in re.findall(rb"[\x80-\xff]+", sample)]
    short_runs = sum(length <= 2 for length in run_lengths)
    lone_bytes = run_lengths.count(1)
    if short_runs >= 0.9 * len(run_lengths) and lone_bytes >= len(run_lengths) / 2:
        return "cp1252"  # lone accents among plain letters
    words = re.findall(rb"[^\x00-\x3f]*[\x80-\xff][^\x00-\x3f]*", sample[:200_000])
    whole_words = words[:-1]  # the sample may end within the last
    vocabulary = b" ".join(dict.fromkeys(whole_words))
    best = from_bytes(vocabulary * 3, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
