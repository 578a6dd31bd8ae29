"""Values as labels: how they are shown, and when two spellings mean the same."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from cpl.core.inputs import Array

BLANK = "(blank)"
NO_VALUE = frozenset(  # missing in a column of numbers, dates or outcomes; elsewhere these are labels like any other
    {"na", "n/a", "n.a", "nan", "null", "<na>", "nat", "missing", ".", "-", "--", "?", "#n/a", "#null!", "#div/0!"}
    | {"#value!", "#ref!", "#num!", "#name?"}
)
TRUTH = dict.fromkeys(["1", "yes", "y", "true", "t"], 1.0) | dict.fromkeys(["0", "no", "n", "false", "f"], 0.0)
RAISED = "([0-9])([²³¹⁰-₎¼-¾⅐-⅞])"  # as in 10² and 1½, which Unicode's normal form would run together
_PUNCTUATION = str.maketrans("‘’“”–—−", "''\"\"---", "\x00\u200b\ufeff") | {ord("≤"): "<=", ord("≥"): ">="}
_PREFIXED_UNIT = re.compile(r"(?<![A-Za-z])[a-z][A-KM-Z]\b")  # mM is neither MM nor mm, but mL is ml
_NUMBER = re.compile(r"[+-]?(0|[1-9]\d{0,14})(\.\d+)?(e[+-]?\d{1,2})?", re.ASCII)


def label(value: Any) -> str:
    """A value as text: 1.0 is "1", and a date at midnight has no time."""
    if isinstance(value, float | np.floating):
        is_whole = float(value).is_integer() and abs(float(value)) < 1e18
        return str(int(value)) if is_whole else str(value)
    if hasattr(value, "year"):
        return str(value).removesuffix(" 00:00:00")
    return str(value).strip()


def key(value: Any) -> str:
    """Normalise a value for matching: drop case, stray spaces, a closing full stop and typographic variants."""
    text = _plain(label(value)).casefold()
    if _NUMBER.fullmatch(text):
        return label(float(text))
    return text.removesuffix(".") or text


def strict_key(spelling: str) -> str:
    """Like `key`, but case and digits stay as they were typed."""
    text = _plain(spelling)
    return text.removesuffix(".") or text


def may_differ(spellings: Sequence[str]) -> bool:
    """Whether spellings with one `key` may be different things: codes as 1.1 and 1.10, or symbols as Aa and aa."""
    word, typed = key(spellings[0]), " ".join(spellings)
    if _NUMBER.fullmatch(word):
        return "." in word or "e" in typed.lower()
    if len(word) == 1 or word in TRUTH or word == "n/a":
        return False
    is_short_symbol = word.isascii() and not re.search("[a-z]{3}", word)
    is_genotype = re.fullmatch(r"(([a-z])\2)+", word)
    return bool(is_short_symbol or is_genotype or _PREFIXED_UNIT.search(typed))


def is_number(spelling: str) -> bool:
    """Whether a label is a plain number, with or without leading zeros."""
    return bool(_NUMBER.fullmatch(_unpadded(key(spelling))))


def words_for_blank(spellings: Iterable[str]) -> frozenset[str]:
    """The words that mean "missing" among these labels. Beside a plus sign, a minus sign is a result."""
    if any(re.fullmatch(r"[-/]*\+[-+/]*", key(spelling)) for spelling in spellings):
        return NO_VALUE - {"-", "--"}
    return NO_VALUE


def factorize(values: pd.Series) -> tuple[Array, list[str]]:
    """(n,) a code per row, −1 for a blank; and the label of each code, in order of first appearance."""
    value_of_row, distinct_values = _distinct(values)
    # Distinct values can share a label, as 1 and "1" do, and an empty label is a blank.
    label_of_value = np.array([label(value) or None for value in distinct_values], dtype=object)
    code_of_value, labels = pd.factorize(label_of_value)
    codes = np.append(code_of_value, -1)[value_of_row]  # a blank's −1 takes the last entry
    return codes, list(labels)


def positions(wanted: Iterable[str], levels: Sequence[str]) -> Array:
    """The position of each wanted label among the levels: as typed, else in another spelling, else −1.

    A spelling that fits several levels, as AA does Aa and aa, matches none.
    """
    by_label = {level: position for position, level in enumerate(levels)}
    by_strict_key: dict[str, int] = {}
    by_key: dict[str, int] = {}
    for position, level in enumerate(levels):
        first = by_strict_key.setdefault(strict_key(level), position)
        rival = by_key.setdefault(word := key(level), first)
        if rival not in (first, -1) and may_differ([level, levels[rival]]):
            by_key[word] = -1
    by_truth = {TRUTH.get(word): position for word, position in by_key.items() if word != BLANK}
    is_yes_no = None not in by_truth
    if is_yes_no:
        synonyms = {word: by_truth[truth] for word, truth in TRUTH.items() if truth in by_truth}
        by_key = synonyms | by_key

    unpadded = Counter(_unpadded(word) for word in by_key)
    # A code such as 007 loses its zeros on the way through a spreadsheet, and may gain them in a database.
    by_number = {_unpadded(word): position for word, position in by_key.items() if unpadded[_unpadded(word)] == 1}

    def position_of(name: str) -> int:
        if name in by_label:
            return by_label[name]
        if (position := by_strict_key.get(strict_key(name))) is not None:
            return position
        word = key(name)
        position = by_key.get(word, by_number.get(_unpadded(word), -1))
        return -1 if position < 0 or _PREFIXED_UNIT.search(f"{name} {levels[position]}") else position

    return np.array([position_of(name) for name in wanted], dtype=np.int64)


def codes_among(values: pd.Series, levels: Sequence[str]) -> Array:
    """(n,) each row's position among the levels, or −1. A blank matches the level `BLANK`."""
    codes, labels = factorize(values)
    return positions([*labels, BLANK], levels)[codes]


def levels_of(values: pd.Series) -> tuple[Array, list[str]]:
    """Like `factorize`, with blanks as a level of their own."""
    codes, labels = factorize(values)
    is_blank = codes < 0
    if not is_blank.any():
        return codes, labels
    return np.where(is_blank, len(labels), codes), [*labels, BLANK]


def _distinct(values: pd.Series) -> tuple[Array, list[Any]]:
    """(n,) each row's position among the distinct values, −1 for a blank; and those values."""
    if isinstance(values.array, pd.Categorical):  # by its codes, which is several times quicker
        codes = values.array.codes
        used = pd.unique(codes[codes >= 0])
        position_of_code = np.full(len(values.array.categories) + 1, -1)
        position_of_code[used] = np.arange(len(used))
        return position_of_code[codes], values.array.categories.take(used).tolist()
    try:
        codes, distinct = pd.factorize(values)
    except (TypeError, NotImplementedError):  # cells that hold lists
        codes, distinct = pd.factorize(values.astype(object).map(str, na_action="ignore"))
    return codes, distinct.tolist()


def _plain(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", re.sub(RAISED, r"\1^\2", text))
    text = " ".join(text.translate(_PUNCTUATION).split())
    return text.replace(" ", "", 1) if text.startswith(("< ", "> ", "<= ", ">= ")) else text


def _unpadded(word: str) -> str:
    return (word.lstrip("0") or "0") if word.isdecimal() else word
