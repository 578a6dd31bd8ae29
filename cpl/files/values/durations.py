"""Lengths of time, and times of day, as numbers of days."""

import re

import numpy as np
import pandas as pd

from cpl.core.inputs import Array

_SECONDS = {"w": 604_800, "d": 86_400, "h": 3600, "m": 60, "s": 1, "mo": 2_629_800, "y": 31_557_600}
_AMOUNT = r"\d+(?:\.\d+)?"
_UNIT = r"years?|yrs?|months?|mons?|weeks?|days?|hours?|hrs?|minutes?|mins?|seconds?|secs?"
_PARTS = rf"(?:{_AMOUNT} ?(?:{_UNIT}),? ?)+|(?:{_AMOUNT}[dhms] ?){{2,}}"  # a lone 5m may be metres or millions
_CLOCK = r"\d+:[0-5]\d(?::[0-5]\d(?:\.\d+)?)?"
_ISO = rf"p(?:{_AMOUNT}[wd]|(?:{_AMOUNT}d)?t(?:{_AMOUNT}[hms])+)"
_TWELVE_HOURS = r"(?:0?[1-9]|1[0-2]):[0-5]\d(?::[0-5]\d)? ?[ap]m"
_DURATION = rf"-?(?:(?:{_PARTS})(?:\+?{_CLOCK})?|{_CLOCK}|{_ISO})|{_TWELVE_HOURS}"


def looks_like_duration(text: pd.Series) -> Array:
    """(n,) true for text like "3 days 02:00:00", "1:30", "2h 30m" or "P1DT2H"."""
    return text.str.lower().str.fullmatch(_DURATION, na=False).to_numpy(bool)


def read_durations(text: pd.Series) -> Array:
    """(n,) days; NaN where the text is no duration."""
    codes, spellings = pd.factorize(text.where(looks_like_duration(text)))
    return np.array([*map(_days, spellings), np.nan])[codes]


def _days(spelling: str) -> float:
    spelling = spelling.lower()
    parts = re.findall(rf"({_AMOUNT}) ?(mo|[ywdhms])", spelling)
    in_units = sum(float(amount) * _SECONDS[unit] for amount, unit in parts)
    on_the_clock = 0.0
    if clock := re.search(_CLOCK, spelling):
        on_the_clock = sum(float(part) * _SECONDS[unit] for part, unit in zip(clock[0].split(":"), "hms", strict=False))
    if spelling.endswith(("am", "pm")):
        return on_the_clock % 43_200 / 86_400 + 0.5 * spelling.endswith("pm")
    if not spelling.startswith("-"):
        return (in_units + on_the_clock) / 86_400
    # Python and pandas write minus an hour as "-1 day, 23:00:00", where the sign belongs to the days alone.
    return (on_the_clock - in_units if in_units else -on_the_clock) / 86_400
