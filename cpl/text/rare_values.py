"""Keep values that very few people have out of text that is shared without rows."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from cpl.text.labels import BLANK, factorize

FEWEST_TO_SHOW = 5  # a value that fewer people have could reveal one of them
HIDDEN = "…"
_LONGEST_QUOTED = 60  # `listed` cuts a value here


def rare_labels(values: pd.Series) -> set[str]:
    codes, labels = factorize(values)
    counts = np.bincount(codes[codes >= 0], minlength=len(labels))
    return {labels[code] for code in np.flatnonzero(counts < FEWEST_TO_SHOW)}


def without_rare_values(text: str, people: pd.DataFrame, known: Collection[str] = ()) -> str:
    """Hide each quoted value that is rare in a column which the text names in quotes. The `known` ones stay.

    Examples
    --------
    >>> without_rare_values("'town' has 'Rome', 'Ur'.", pd.DataFrame({"town": ["Rome"] * 5 + ["Ur"]}))
    "'town' has 'Rome', '…'."
    """
    quoted = set(re.findall(r"(?<!\w)'(.*?)'(?!\w)", text, re.DOTALL))
    if quoted <= {*people.columns, *known, BLANK}:
        return text
    rare = {value for name in people.columns if f"'{name}'" in text for value in rare_labels(people[name])}
    for value in rare - {*people.columns, *known}:
        text = text.replace(f"'{value}'", f"'{HIDDEN}'").replace(f"'{value[:_LONGEST_QUOTED]}'", f"'{HIDDEN}'")
    return text
