"""Parse numbers as people type them: 1.234,5 and $1,234.50 and 12% and (5) and 10+."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cpl.core.inputs import Array
from cpl.files.values.currencies import CURRENCY
from cpl.text.labels import NO_VALUE, RAISED

BOUNDS = ("", "<", ">", "<=", ">=", "+", "~")
_SIGNS = rf"(?i){CURRENCY}|%"
_ACCOUNTING_ZERO = rf"(?i)^(?:(?:{CURRENCY})\s*-|-\s*(?:{CURRENCY}))$"  # as Excel writes it
_BOUND = r"^(?:[<>]=?|[≤≥~≈])\s*|\+$"
_STEP_DIGIT = 6  # the significant digit by which <5 lies below 5; single precision still tells them apart
_INFINITE = r"(?i)[+-]?(?:inf|infinity|∞)"


def _pattern(point: str, group: str) -> str:
    """Matches a number with this decimal mark and this thousands separator."""
    grouped = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{2,3}})*[{group} ']\d{{3}}"
    return rf"[+-]?(?:(?:\d+|{grouped})(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][+-]?\d+)?".replace(r"\d", "[0-9]")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class Numbers(NamedTuple):
    values: Array  # (n,) NaN where blank, a word for "missing", or unreadable
    unreadable: Array  # (n,) true where the text is neither a number nor a word for "missing"
    bounds: Array  # (n,) the sign of a cell like "10+" or "<5", as its position in `BOUNDS`; the value is the bound

    @property
    def bounded(self) -> Array:
        return self.bounds > 0

    def beside_bounds(self) -> Array:
        """(n,) the values, with <5 as 4.99999 and >5 as 5.00001. No value depends on its neighbours."""
        side = (self.bounds == BOUNDS.index(">")) * 1 - (self.bounds == BOUNDS.index("<"))
        values, rows = self.values.copy(), np.flatnonzero(side * np.isfinite(self.values))
        scale = 10 ** (_STEP_DIGIT - 1 - np.floor(np.log10(np.abs(values[rows]) + (values[rows] == 0)).clip(-99, 99)))
        values[rows] = (np.round(values[rows] * scale, 6) + side[rows]) / scale
        return values


def read_numbers(text: pd.Series, decimal: str = ".") -> Numbers:
    """Read trimmed text, with blanks missing, as numbers with this decimal mark."""
    if decimal == ".":
        plain = read_plain_numbers(text)
        if plain is not None:
            nowhere = np.zeros(len(text), dtype=bool)
            return Numbers(plain, nowhere, nowhere.astype(np.int8))
    codes, spellings = pd.factorize(text)
    distinct = _read_spellings(pd.Series(spellings, dtype="str"), decimal)
    # A blank's code of −1 takes the entry that is appended.
    return Numbers(
        values=np.append(distinct.values, np.nan)[codes],
        unreadable=np.append(distinct.unreadable, False)[codes],
        bounds=np.append(distinct.bounds, 0).astype(np.int8)[codes],
    )


def decimal_mark(text: pd.Series) -> str | None:
    """The decimal mark these values show: "." or ","; "?" if either fits but they differ; None if neither shows."""
    if _plainly_shows_a_point(text):
        return "."
    marked = text[text.str.contains("[.,]", na=False)]
    if marked.empty:
        return None
    sample = marked.iloc[:: max(1, len(marked) // 5000)]
    is_plain = read_plain_numbers(sample) is not None  # then there is nothing to tidy, which saves most of the time
    bare = sample if is_plain else _tidy(sample).str.replace(_BOUND, "", regex=True)
    fits_point = bare.str.fullmatch(_PATTERNS["."]).to_numpy(bool)
    fits_comma = bare.str.fullmatch(_PATTERNS[","]).to_numpy(bool)
    only_point = (fits_point & ~fits_comma).sum()
    only_comma = (fits_comma & ~fits_point).sum()
    if only_point or only_comma:
        return "." if only_point >= only_comma else ","
    return "?" if fits_point.any() else None


def _plainly_shows_a_point(text: pd.Series) -> bool:
    """A fast test for plain decimal points, which matters when there are thousands of columns."""
    first_values = [value for value in text.array[:20].tolist() if isinstance(value, str) and "." in value]
    rules_out_comma = any(not re.fullmatch(_PATTERNS[","], value) for value in first_values)
    return rules_out_comma and read_plain_numbers(text) is not None


def _read_spellings(spellings: pd.Series, decimal: str) -> Numbers:
    """Read text that has no blanks, however untidy it is."""
    tidy = _tidy(spellings)
    bare = tidy.str.replace(_BOUND, "", regex=True)
    is_number = bare.str.fullmatch(_PATTERNS[decimal]).to_numpy(bool)
    is_infinite = bare.str.fullmatch(_INFINITE).to_numpy(bool)
    means_missing = tidy.str.lower().str.rstrip(".").isin(NO_VALUE | {""}).to_numpy(bool)
    is_a_bare_code = ((tidy == "") & spellings.str.isalpha()).to_numpy(bool)  # a label, such as CHF for heart failure
    means_missing = means_missing & ~is_a_bare_code
    has_bound = is_number & (bare != tidy).to_numpy(bool)
    bounds = np.zeros(len(spellings), dtype=np.int8)
    bounds[has_bound] = [_bound_of(spelling) for spelling in tidy[has_bound].tolist()]

    thousands_separators = "[, ']" if decimal == "." else "[. ']"
    digits = bare[is_number].str.replace(thousands_separators, "", regex=True).str.replace(",", ".")
    values = np.full(len(spellings), np.nan)
    values[is_number] = pc.cast(pa.array(digits), pa.float64()).to_numpy(zero_copy_only=False)
    values[is_infinite] = np.inf
    return Numbers(values, unreadable=~(is_number | is_infinite | means_missing), bounds=bounds)


def _bound_of(spelling: str) -> int:
    sign = re.findall(_BOUND, spelling)[0].strip()
    return BOUNDS.index({"≤": "<=", "≥": ">=", "≈": "~"}.get(sign, sign))


def read_plain_numbers(text: pd.Series) -> Array | None:
    """(n,) floats, read quickly, if every value is spelled as a program would write it."""
    try:
        return pc.cast(pa.array(text, pa.large_string()), pa.float64()).to_numpy(zero_copy_only=False).copy()
    except pa.ArrowInvalid:
        return None


def _tidy(text: pd.Series) -> pd.Series:
    """Remove currency and percent signs, and write every negative with a leading minus."""
    if not text.str.isascii().all():
        text = text.str.replace(RAISED, r"\1^\2", regex=True)
        text = text.str.normalize("NFKC").str.replace("[−–—]", "-", regex=True).str.replace("’", "'")
    text = text.str.replace(_ACCOUNTING_ZERO, "0", regex=True)
    text = text.str.replace(_SIGNS, "", regex=True).str.strip()
    text = text.str.replace(r"([0-9][.,])-+$", r"\1", regex=True)  # 155,- is a whole amount
    text = text.str.replace(r"^([+-])\s+", r"\1", regex=True)  # - 5
    text = text.str.replace(r"^\((.*)\)$", r"-\1", regex=True)  # (5)
    return text.str.replace(r"^([0-9.,]+)-$", r"-\1", regex=True)  # 5-
