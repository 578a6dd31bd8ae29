"""Dates and timestamps in common spellings."""

import re
from datetime import date

import numpy as np
import pandas as pd

from cpl.core.inputs import Array

YEARS_AHEAD = 10  # how far into the future a two-digit year may lie
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_TIME = r"(?:[t ,]+\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:am|pm)? ?(?:z|utc|gmt|[+-]\d\d:?\d\d)?)?"
_YEAR_FIRST = r"\d{4}(?:[-/.]\d{1,2}[-/.]\d{1,2}|-(?:0[1-9]|1[0-2]))"
_YEAR_LAST = r"(\d{1,2})[-/.](\d{1,2})[-/.](?:\d{4}|\d\d)"
_DAY_AND_MONTH = rf"\d{{1,2}}(?:st|nd|rd|th)?[-/. ]*{_MONTH}[-/, ]*"
_NAMED = (
    rf"(?:[a-z]{{3,9}},? )?(?:{_DAY_AND_MONTH}(?:\d{{4}}|\d\d)"
    rf"|{_MONTH} \d{{1,2}}(?:st|nd|rd|th)?,? \d{{4}}|{_MONTH}[- ]\d{{4}})"
)
_DATE = rf"(?i)(?:{_YEAR_FIRST}|{_YEAR_LAST}|{_NAMED}){_TIME}"
_SHORT_YEAR = rf"(?i)^(\d{{1,2}}[-/.]\d{{1,2}}[-/.]|(?:[a-z]{{3,9}},? )?{_DAY_AND_MONTH})(\d\d)((?:\D.*)?)$"
_ZONE_HOURS = {
    **{"bst": 1, "cet": 1, "cest": 2, "eet": 2, "eest": 3, "msk": 3, "jst": 9, "aest": 10, "aedt": 11},
    **{"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8},
}
_DIALECTS = [  # how databases and programs write a timestamp, and the same in the spelling of `_DATE`
    (r" +", " "),
    (r"^(\d{4})(\d\d)(\d\d)t(\d\d)(\d\d)(\d\d)", r"\1-\2-\3t\4:\5:\6"),  # compact ISO
    (rf"^(\d{{1,2}}{_MONTH}\d{{2,4}}):", r"\1 "),  # SAS
    (r"^(\S+\d)[ -](\d\d)\.(\d\d)\.(\d\d)", r"\1 \2:\3:\4"),  # Oracle, Db2
    (r"(:\d\d:\d\d)[,:](\d+)", r"\1.\2"),  # a fraction of a second after a comma or a colon
    (rf"^(?:[a-z]{{3}} )?({_MONTH} \d{{1,2}}) (\d\d:\d\d:\d\d(?: \S+)?) (\d{{4}})$", r"\1 \3 \2"),  # C, Java
    (r"(\d|z)(?:\[[a-z_/]+\]| \([a-z ]+\))$", r"\1"),  # a zone's name after its offset
    (r" (?:utc|gmt)([+-]\d)", r" \1"),
    (r"(:\d\d(?:\.\d+)? ?[+-]\d\d)$", r"\1:00"),  # PostgreSQL
    *((rf" {zone}$", f" {hours:+03d}:00") for zone, hours in _ZONE_HOURS.items()),
    (r" ist$", " +05:30"),  # India's, which is the commonest of the zones of that name
]


def looks_like_date(text: pd.Series) -> Array:
    """(n,) true where the text is spelled like a date."""
    return _in_one_dialect(text).str.fullmatch(_DATE, na=False).to_numpy(bool)


def date_order(text: pd.Series) -> str | None:
    """The order that dates like 01/02/2024 show; "?" if either fits but they differ; None if there are none."""
    first, second = _first_two_numbers(text)
    shows_day_first = (first > 12).any()
    shows_month_first = (second > 12).any()
    if shows_day_first != shows_month_first:
        return "day-first" if shows_day_first else "month-first"
    return "?" if (first != second).any() else None


def has_both_orders(text: pd.Series) -> bool:
    """Whether some dates can only have the day first, and others only the month."""
    first, second = _first_two_numbers(text)
    return bool((first > 12).any() and (second > 12).any())


def has_short_year(text: pd.Series) -> Array:
    """(n,) true for dates like 25/03/55."""
    return text.str.match(_SHORT_YEAR, na=False).to_numpy(bool)


def has_no_day(text: pd.Series) -> Array:
    """(n,) true for dates like 2024-03 or March 2024."""
    return text.str.fullmatch(rf"(?i)\d{{4}}-\d\d|{_MONTH}[- ]\d{{4}}", na=False).to_numpy(bool)


def last_year_of(text: pd.Series) -> int:
    """The latest year that these dates' two-digit years can stand for.

    It is this year, unless they lie close together across it: visits from 2024 to 2028, or births from 1920 to 1960.
    """
    this_year = date.today().year
    years = np.unique(text.drop_duplicates().str.extract(_SHORT_YEAR)[1].astype(int))
    gaps_after = np.diff(years, append=years[0] + 100)
    span = 100 - gaps_after.max()
    latest = _in_full(int(years[gaps_after.argmax()]), this_year + YEARS_AHEAD)
    is_close_together = span <= (30 if latest > this_year else 80) and latest - span >= this_year - 115
    return latest if is_close_together else this_year


def century_around(stamps: pd.Series) -> int | None:
    """The last year of the 100-year window in which to read two-digit years of similar dates."""
    years = stamps.dropna().dt.year
    if years.empty:
        return None
    latest_likely = max(int(years.max()), date.today().year) + YEARS_AHEAD
    return max(min(latest_likely, int(years.min()) + 97), int(years.max()))


def read_dates(text: pd.Series, order: str | None, last_year: int | None = None) -> pd.Series:
    """Times in UTC, missing where the text is no date. Each value is read on its own, whatever its neighbours."""
    codes, uniques = pd.factorize(text)
    spellings = _in_one_dialect(pd.Series(uniques, dtype="str"))  # (d,) one per distinct value, as are the arrays below
    is_date = spellings.str.fullmatch(_DATE, na=False).to_numpy(bool)
    if last_year is not None:
        is_short = has_short_year(spellings)
        spellings[is_short] = spellings[is_short].str.replace(
            _SHORT_YEAR, lambda parts: f"{parts[1]}{_in_full(int(parts[2]), last_year)}{parts[3]}", regex=True
        )
    is_year_last = spellings.str.match(_YEAR_LAST, na=False).to_numpy(bool)
    not_a_time = np.datetime64("NaT", "s")
    stamps = np.full(len(spellings), not_a_time)

    needs_no_order = is_date & ~is_year_last
    stamps[needs_no_order] = _parse(spellings[needs_no_order], "ISO8601")
    is_not_iso = needs_no_order & np.isnat(stamps)
    stamps[is_not_iso] = _parse(spellings[is_not_iso], "mixed")
    needs_order = is_date & is_year_last
    stamps[needs_order] = _parse(spellings[needs_order], "mixed", day_first=order == "day-first")

    stamp_of_row = np.append(stamps, not_a_time)[codes]  # (n,); a blank's code of −1 takes the last entry
    return pd.Series(stamp_of_row, index=text.index)


def days(stamps: pd.Series) -> Array:
    """(n,) days since 1 January 1970; NaN for a blank."""
    seconds = pd.to_datetime(stamps, utc=True).dt.tz_localize(None).to_numpy("datetime64[s]")
    return np.where(np.isnat(seconds), np.nan, seconds.astype("int64") / 86_400)


def numbers_or_days(values: pd.Series) -> Array:
    """(n,) a typed column of numbers as it is, or one of dates as `days`; NaN for a blank."""
    return days(values) if values.dtype.kind == "M" else values.to_numpy(float, na_value=np.nan)


def _first_two_numbers(text: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The first and the second number of each distinct date like 01/02/2024."""
    distinct = text.dropna().drop_duplicates()
    parts = distinct[distinct.str.match(_YEAR_LAST)].str.extract(_YEAR_LAST).astype(int)
    return parts[0], parts[1]


def _in_full(short_year: int, last_year: int) -> int:
    return last_year - (last_year - short_year) % 100


def _in_one_dialect(text: pd.Series) -> pd.Series:
    is_other = text.str.contains(r"\d\d[:.]\d\d|\d[tT]\d", na=False) & ~text.str.fullmatch(_DATE, na=False)
    if not is_other.any():
        return text
    rewritten = text[is_other].str.lower()
    for pattern, replacement in _DIALECTS:
        rewritten = rewritten.str.replace(pattern, replacement, regex=True)
    text = text.copy()
    text[is_other.to_numpy()] = rewritten.str.upper().to_numpy()
    return text


def _parse(spellings: pd.Series, pandas_format: str, day_first: bool = False) -> Array:
    """One time in UTC per spelling, or NaT. Stata's 25mar2024 is first spaced out as 25 mar 2024."""
    spaced = spellings.map(lambda value: re.sub(r"(?i)^(\d{1,2})([a-z]{3})(\d+)", r"\1 \2 \3", value))
    parsed = pd.to_datetime(spaced, format=pandas_format, dayfirst=day_first, errors="coerce", utc=True)
    return parsed.dt.tz_localize(None).to_numpy("datetime64[s]")
