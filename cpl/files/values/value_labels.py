"""Stata, SPSS and R files store a code, and a label for it. A user may mean a value by either."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from cpl.text.labels import factorize, key, label

ValueLabels = Mapping[str, str]  # the label of each code, with the code as `key` gives it


def is_labelled(raw: pd.Series) -> bool:
    """Whether a reader has put labels in place of a column's codes. It does so if every code has one."""
    return isinstance(raw.dtype, pd.CategoricalDtype)


def told_apart(labels: Mapping[Any, str]) -> dict[Any, str]:
    """Add its code to a label that is empty, or that several codes share: "Other (7)" and "Other (8)"."""
    uses = Counter(["", *map(key, labels.values())])
    return {code: _with_code(text, code) if uses[key(text)] > 1 else text for code, text in labels.items()}


def _with_code(text: str, code: Any) -> str:
    return f"{label(text)} ({label(code)})".strip()


def code_of(spelling: str, labels: ValueLabels) -> str:
    """The code that has this label; any other value as it is."""
    return next((code for code, text in labels.items() if key(text) == key(spelling)), spelling)


def label_of(spelling: str, labels: ValueLabels) -> str:
    """The label of this code; any other value, also one that is itself a label, as it is."""
    if spelling in labels.values():
        return spelling
    code = key(spelling.rpartition("(")[2].removesuffix(")"))
    if code in labels and spelling == _with_code(labels[code], code):  # only the new file tells this label apart
        return labels[code]
    return labels.get(key(spelling), spelling)


def both_ways(spellings: Iterable[str], labels: ValueLabels, holds_labels: bool) -> tuple[str, ...]:
    """These values, and the label of each if `holds_labels`, or else the code of each."""
    spellings = list(spellings)
    spellings += [
        text for given in spellings for code, text in labels.items() if key(text) == key(_with_code(given, code))
    ]
    as_held = [label_of(spelling, labels) if holds_labels else code_of(spelling, labels) for spelling in spellings]
    return tuple(dict.fromkeys([*spellings, *as_held]))


def as_codes(raw: pd.Series, labels: ValueLabels) -> pd.Series:
    """Turn a labelled column back into the codes that the file stores."""
    if not labels or not is_labelled(raw):
        return raw
    code_of_label = {text.strip(): code for code, text in reversed(list(labels.items()))}
    return _replaced(raw, code_of_label)


def as_labels(raw: pd.Series, labels: ValueLabels) -> pd.Series:
    """Replace each code that has a label, unless the reader has done so."""
    return raw if not labels or is_labelled(raw) else _replaced(raw, labels)


def _replaced(raw: pd.Series, replacements: Mapping[str, str]) -> pd.Series:
    rows, spellings = factorize(raw)
    replaced = np.array([*(replacements.get(spelling, spelling) for spelling in spellings), None], dtype=object)
    return pd.Series(replaced[rows], index=raw.index, name=raw.name, dtype="str")
