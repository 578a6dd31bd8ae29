"""Stata, SPSS and R files store a code, and a label for it. A user may mean a value by either."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from cpl.text.labels import factorize, key

ValueLabels = Mapping[str, str]  # the label of each code, with the code as `key` gives it


def is_labelled(raw: pd.Series) -> bool:
    """Whether a reader has put labels in place of a column's codes. It does so if every code has one."""
    return isinstance(raw.dtype, pd.CategoricalDtype)


def code_of(spelling: str, labels: ValueLabels) -> str:
    """The code that has this label; any other value as it is."""
    return next((code for code, label in labels.items() if key(label) == key(spelling)), spelling)


def label_of(spelling: str, labels: ValueLabels) -> str:
    """The label of this code; any other value, also one that is itself a label, as it is."""
    return spelling if spelling in labels.values() else labels.get(key(spelling), spelling)


def both_ways(spellings: Iterable[str], labels: ValueLabels, holds_labels: bool) -> tuple[str, ...]:
    """These values, and the label of each if `holds_labels`, or else the code of each."""
    spellings = list(spellings)
    as_held = [label_of(spelling, labels) if holds_labels else code_of(spelling, labels) for spelling in spellings]
    return tuple(dict.fromkeys([*spellings, *as_held]))


def as_codes(raw: pd.Series, labels: ValueLabels) -> pd.Series:
    """Turn a labelled column back into the codes that the file stores."""
    if not labels or not is_labelled(raw):
        return raw
    code_of_label = {label.strip(): code for code, label in reversed(list(labels.items()))}
    return _replaced(raw, code_of_label)


def as_labels(raw: pd.Series, labels: ValueLabels) -> pd.Series:
    """Replace each code that has a label, unless the reader has done so."""
    return raw if not labels or is_labelled(raw) else _replaced(raw, labels)


def _replaced(raw: pd.Series, replacements: Mapping[str, str]) -> pd.Series:
    rows, spellings = factorize(raw)
    replaced = np.array([*(replacements.get(spelling, spelling) for spelling in spellings), None], dtype=object)
    return pd.Series(replaced[rows], index=raw.index, name=raw.name, dtype="str")
