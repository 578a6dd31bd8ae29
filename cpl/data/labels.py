"""Values as labels: how they are shown, and when two spellings mean the same."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from cpl.core.inputs import Array, InputError

BLANK = "(blank)"
NO_VALUE = frozenset(  # missing in a column of numbers, dates or outcomes; elsewhere these are labels like any other
    {"na", "n/a", "n.a", "nan", "null", "<na>", "nat", "missing", ".", "-", "--", "?", "#n/a", "#null!", "#div/0!"}
    | {"#value!", "#ref!", "#num!", "#name?"}
)
TRUTH = dict.fromkeys(["1", "yes", "y", "true", "t"], 1.0) | dict.fromkeys(["0", "no", "n", "false", "f"], 0.0)
_PUNCTUATION = str.maketrans("‘’“”–—−", "''\"\"---", "\x00\u200b\ufeff")
_NUMBER = re.compile(r"[+-]?(0|[1-9]\d{0,14})(\.\d+)?(e[+-]?\d{1,2})?", re.ASCII)


def label(value: Any) -> str:
    """A value as text: 1.0 is "1", and a date at midnight has no time."""
    if isinstance(value, float | np.floating):
        return str(int(value)) if float(value).is_integer() and abs(float(value)) < 1e18 else str(value)
    return str(value).removesuffix(" 00:00:00") if hasattr(value, "year") else str(value).strip()


def key(value: Any) -> str:
    """What is left of a value without case, stray spaces, a closing full stop and typographic variants."""
    text = " ".join(unicodedata.normalize("NFKC", label(value)).translate(_PUNCTUATION).casefold().split())
    return label(float(text)) if _NUMBER.fullmatch(text) else text.removesuffix(".") or text


def factorize(values: pd.Series) -> tuple[Array, list[str]]:
    """A code per row (−1 for a blank) and the label of each code, in order of first appearance."""
    try:
        codes, uniques = pd.factorize(values)
    except (TypeError, NotImplementedError):  # cells that hold lists
        codes, uniques = pd.factorize(values.astype(object).map(str, na_action="ignore"))
    recode, names = pd.factorize(np.array([label(value) or None for value in uniques.tolist()], dtype=object))
    return np.append(recode, -1)[codes], list(names)


def positions(wanted: Iterable[str], levels: Sequence[str]) -> Array:
    """Where each label stands among the levels: as typed, else in another spelling, else −1."""
    exact = {name: k for k, name in enumerate(levels)}
    loose = {key(name): k for k, name in reversed(list(enumerate(levels)))}
    truth = {TRUTH.get(word): k for word, k in loose.items() if word != BLANK}
    if None not in truth:
        loose = {word: truth[value] for word, value in TRUTH.items() if value in truth} | loose
    return np.array([exact[name] if name in exact else loose.get(key(name), -1) for name in wanted], dtype=np.int64)


def codes_among(values: pd.Series, levels: Sequence[str]) -> Array:
    """Each row's place among the levels, or −1. A blank matches the level `BLANK`."""
    codes, names = factorize(values)
    return positions([*names, BLANK], levels)[codes]


def levels_of(values: pd.Series) -> tuple[Array, list[str]]:
    """Like `factorize`, with blanks as a level of their own."""
    codes, names = factorize(values)
    return (np.where(codes < 0, len(names), codes), [*names, BLANK]) if (codes < 0).any() else (codes, names)


def name_key(name: str) -> str:
    """A column name without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", key(name)) or name


def match_column(name: str, columns: Sequence[str]) -> str | None:
    """The column with this name: as typed, else the only one that differs in case, spaces or punctuation alone."""
    if name in columns:
        return name
    alike = [column for column in columns if name_key(column) == name_key(name)]
    return alike[0] if len(alike) == 1 else None


def find_column(name: Any, columns: Sequence[str], role: str) -> str:
    if (found := match_column(str(name), columns)) is not None:
        return found
    close = get_close_matches(str(name), columns, n=1)
    hint = f"Did you mean '{close[0]}'? " if close else ""
    raise InputError(f"There is no column '{name}' for {role}. {hint}The columns are {listed(columns, 20)}.")


def listed(names: Iterable[Any], most: int = 8) -> str:
    """Names for a message: quoted, and cut short when there are many."""
    quoted = [f"'{str(name)[:60]}'" for name in names]
    more = f" and {len(quoted) - most:,} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + more


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
