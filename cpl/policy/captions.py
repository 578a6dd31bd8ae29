"""The words that a printed card takes from its study. They change no decision."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from cpl.files.values.currencies import CURRENCY
from cpl.text.names import name_key

_UNIT = re.compile(rf"(?i){CURRENCY}|%")


@dataclass(frozen=True)
class Captions:
    study: str  # its file, size, arms and outcome
    features: Mapping[str, str]  # the title of each feature whose file has more to say than its name
    measured: str | None = None  # how the card did on held-out rows, beside the model and a lottery


def feature_titles(raw: pd.DataFrame, kinds: Mapping[str, str], descriptions: Mapping[str, str]) -> dict[str, str]:
    """Title the columns in `kinds` by the file's variable labels, and by any sign that stands beside their numbers.

    Examples
    --------
    >>> raw = pd.DataFrame({"inc": ["$5"], "age": ["61"]})
    >>> feature_titles(raw, dict.fromkeys(raw, "number"), {"inc": "Income", "age": "Age"})
    {'inc': 'Income (inc), in $'}
    """
    titles = {
        name: f"{description} ({name})"
        for name, description in descriptions.items()
        if name in kinds and description and name_key(description) != name_key(name)
    }
    for name in (name for name, kind in kinds.items() if kind == "number"):
        cells = [cell for cell in raw[name].array[:50].tolist() if isinstance(cell, str)]
        units = set(_UNIT.findall(" ".join(cells)))
        if len(units) == 1:
            titles[name] = f"{titles.get(name, name)}, in {units.pop()}"
    return titles
