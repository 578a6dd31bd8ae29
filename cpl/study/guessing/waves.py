"""Tell from names which columns are one measurement taken at different times, such as `pain_pre` and `pain_6m`."""

import re
from functools import lru_cache
from typing import NamedTuple

from cpl.files.table import Join
from cpl.study.guessing.guess import words

CHANGE = r"change|\b(p?chg|diff|difference|delta|gain)\b"
BEFORE, UNDATED, AFTER = -1.0, -0.5, float("inf")  # times, beside the numbers of waves
_BEFORE = r"pre ?(treat(ment)?|intervention|op|period)|base ?line|base|before|prior|previous|initial|pre|bl"
_AFTER = r"post ?(treat(ment)?|intervention|op|period)|follow ?up|end ?line|after|final|post|end|fup?|el"
_UNIT = r"weeks?|wks?|months?|mths?|mos?|days?|years?|yrs?|visit|wave|round|time|fu|follow ?up|[dmtvwy]"
_NUMBERED = rf"\b(?:at )?(?:{_UNIT}) ?(\d+)\b|(?:\bat )?(?<!\d)(\d+) ?(?:{_UNIT})\b"


class Wave(NamedTuple):
    measure: str  # the name without its time; empty for a name such as "baseline"
    time: float


@lru_cache(maxsize=4096)
def wave_of(name: str) -> Wave:
    """Split a name into what was measured and when."""
    text = words(name)
    if match := re.search(rf"\b(at )?({_BEFORE})\b", text):
        return Wave(_without(match), BEFORE)
    if match := re.search(_NUMBERED, text):
        return Wave(_without(match), float(match[1] or match[2]) or BEFORE)
    if match := re.search(rf"\b(at )?({_AFTER})\b|^post(?!al|code)|post$", text):
        return Wave(_without(match), AFTER)
    if match := re.search(r"^(pre|base)(?!gn|d|mi|fer|sen|ssu|scr|term|val)|(pre|base|bl)$", text):
        return Wave(_without(match), BEFORE)
    if match := re.search(r"\d+$", text):
        return Wave(_without(match), float(match[0]) or BEFORE)
    return Wave(text.replace(" ", ""), UNDATED)


def is_earlier(name: str, other: str) -> bool:
    """Whether `name` looks like the same measurement as `other`, taken before it."""
    first, second = wave_of(name), wave_of(other)
    whole, other_whole = (words(text).replace(" ", "") for text in (name, other))
    if second.time == BEFORE or name == other:
        return False
    # A closing number may belong to the measure: phq9 before phq9_post, and phq9_pre before phq9.
    if whole == second.measure or (first.time == BEFORE and first.measure == other_whole):
        return True
    if first.measure != second.measure or first.time >= second.time:
        return False
    if first.time > 0 and 100 <= second.time < 1900 and other_whole[-1].isdigit():  # cd40 before cd420, but not cd80
        return whole.endswith("0") and other_whole.startswith(whole[:-1])
    return True


def is_the_later_twin(join: Join, name: str) -> bool:
    """For a column that both files have: whether this is the later one, by the files' names or else by their order."""
    first, second = (wave_of(re.sub(r"\.\w+\b", "", table.title)).time for table in (join.left, join.right))
    return (name in join.added) == (second >= first)


def _without(match: re.Match[str]) -> str:
    return (match.string[: match.start()] + match.string[match.end() :]).replace(" ", "")
