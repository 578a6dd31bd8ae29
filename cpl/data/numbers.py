"""Numbers as people type them: 1.234,5 and $1,234.50 and 12% and (5) and 10+."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cpl.core.inputs import Array
from cpl.data.labels import NO_VALUE

_SIGNS = r"(?i)[$€£¥₹₩₽%]|\b(?:usd|eur|gbp|chf|jpy|cny)\b"
_BOUND = r"^(?:[<>]=?|[≤≥~≈])\s*|\+$"
_INFINITE = r"(?i)[+-]?(?:inf|infinity|∞)"


def _pattern(point: str, group: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{2,3}})*[{group} ']\d{{3}}"
    return rf"[+-]?(?:(?:\d+|{grouped})(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d+)?".replace(r"\d", "[0-9]")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class Numbers(NamedTuple):
    values: Array  # NaN where blank, a word for "missing", or unreadable
    unreadable: Array
    bounded: Array  # typed like "10+" or "<5", and read as the bound


def read_numbers(text: pd.Series, decimal: str = ".") -> Numbers:
    """Read trimmed text, with blanks missing, as numbers with this decimal mark."""
    nobody = np.zeros(len(text), dtype=bool)
    if decimal == "." and (plain := _plain(text)) is not None:
        return Numbers(plain, nobody, nobody)
    codes, uniques = pd.factorize(text)
    typed = _tidy(pd.Series(uniques, dtype="str"))
    bare = typed.str.replace(_BOUND, "", regex=True)
    valid = bare.str.fullmatch(_PATTERNS[decimal]).to_numpy(bool)
    digits = bare[valid].str.replace("[, ']" if decimal == "." else "[. ']", "", regex=True).str.replace(",", ".")
    values = np.full(len(typed) + 1, np.nan)
    values[:-1][valid] = pc.cast(pa.array(digits), pa.float64()).to_numpy(zero_copy_only=False)
    infinite = bare.str.fullmatch(_INFINITE).to_numpy(bool)
    values[:-1][infinite] = np.inf
    missing = typed.str.lower().str.rstrip(".").isin(NO_VALUE | {""}).to_numpy(bool)
    unreadable, bounded = ~valid & ~infinite & ~missing, valid & (bare != typed).to_numpy(bool)
    return Numbers(values[codes], np.append(unreadable, False)[codes], np.append(bounded, False)[codes])


def decimal_mark(text: pd.Series) -> str | None:
    """The decimal mark these values show: "." or ","; "?" if either fits but they differ; None if neither shows."""
    marked = text[text.str.contains("[.,]", na=False)]
    marked = _tidy(marked.iloc[:: max(1, len(marked) // 5000)]).str.replace(_BOUND, "", regex=True)
    point, comma = (marked.str.fullmatch(_PATTERNS[mark]).to_numpy(bool) for mark in ".,")
    only_point, only_comma = (point & ~comma).sum(), (comma & ~point).sum()
    if only_point or only_comma:
        return "." if only_point >= only_comma else ","
    return "?" if point.any() else None


def _plain(text: pd.Series) -> Array | None:
    try:
        return pc.cast(pa.array(text, pa.large_string()), pa.float64()).to_numpy(zero_copy_only=False).copy()
    except pa.ArrowInvalid:
        return None


def _tidy(text: pd.Series) -> pd.Series:
    if not text.str.isascii().all():
        text = text.str.normalize("NFKC").str.replace("[−–—]", "-", regex=True).str.replace("’", "'")
    text = text.str.replace(_SIGNS, "", regex=True).str.strip().str.replace(r"^([+-])\s+", r"\1", regex=True)
    return text.str.replace(r"^\((.*)\)$", r"-\1", regex=True).str.replace(r"^([0-9.,]+)-$", r"-\1", regex=True)
