"""Dates in common spellings."""

import re

import numpy as np
import pandas as pd

from cpl.core.inputs import Array

ORDERS = ("day-first", "month-first")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_TIME = r"(?:[t ,]+\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:am|pm)? ?(?:z|utc|gmt|[+-]\d\d:?\d\d)?)?"
_YEAR_FIRST = r"\d{4}(?:[-/.]\d{1,2}[-/.]\d{1,2}|-(?:0[1-9]|1[0-2]))"
_YEAR_LAST = r"(\d{1,2})[-/.](\d{1,2})[-/.](?:\d{4}|\d\d)"
_NAMED = (
    rf"(?:[a-z]{{3,9}},? )?(?:\d{{1,2}}(?:st|nd|rd|th)?[-/. ]*{_MONTH}[-/, ]*(?:\d{{4}}|\d\d)"
    rf"|{_MONTH} \d{{1,2}}(?:st|nd|rd|th)?,? \d{{4}}|{_MONTH}[- ]\d{{4}})"
)
_DATE = rf"(?i)(?:{_YEAR_FIRST}|{_YEAR_LAST}|{_NAMED}){_TIME}"


def looks_like_date(text: pd.Series) -> Array:
    return text.str.fullmatch(_DATE, na=False).to_numpy(bool)


def date_order(text: pd.Series) -> str | None:
    """The order that dates like 01/02/2024 show; "?" if either fits but they differ; None if there are none."""
    distinct = text.dropna().drop_duplicates()
    parts = distinct[distinct.str.match(_YEAR_LAST)].str.extract(_YEAR_LAST).astype(int)
    day_first, month_first = (parts[0] > 12).any(), (parts[1] > 12).any()
    if day_first != month_first:
        return ORDERS[0] if day_first else ORDERS[1]
    return "?" if (parts[0] != parts[1]).any() else None


def read_dates(text: pd.Series, order: str | None) -> pd.Series:
    """Times in UTC, missing where the text is no date. Each value is read on its own, whatever its neighbours."""
    codes, uniques = pd.factorize(text)
    typed = pd.Series(uniques, dtype="str")
    typed = typed.where(looks_like_date(typed))
    year_last = typed.str.match(_YEAR_LAST, na=False).to_numpy(bool)
    stamps = np.full(len(typed) + 1, np.datetime64("NaT"), dtype="datetime64[s]")
    for rows, style in ((~year_last, "ISO8601"), (~year_last, "mixed"), (year_last, "mixed")):
        todo = rows & np.isnat(stamps[:-1]) & typed.notna().to_numpy()
        spelled = typed[todo].map(lambda value: re.sub(r"(?i)^(\d{1,2})([a-z]{3})(\d+)", r"\1 \2 \3", value))
        day_first = rows is year_last and order == ORDERS[0]
        parsed = pd.to_datetime(spelled, format=style, dayfirst=day_first, errors="coerce", utc=True)
        stamps[:-1][todo] = parsed.dt.tz_localize(None).to_numpy("datetime64[s]")
    return pd.Series(stamps[codes], index=text.index)


def days(stamps: pd.Series) -> Array:
    """Days since 1 January 1970."""
    seconds = pd.to_datetime(stamps, utc=True).dt.tz_localize(None).to_numpy("datetime64[s]")
    return np.where(np.isnat(seconds), np.nan, seconds.astype("int64") / 86_400)
