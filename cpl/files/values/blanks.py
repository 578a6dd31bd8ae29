"""Give a column's empty cells the value that the user says they stand for."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.core.messages import InputError, Remedy
from cpl.files.values.column import Column, Style
from cpl.files.values.type_detection import as_text, type_column
from cpl.text.labels import NO_VALUE, TRUTH, factorize, key, label, positions

# A spreadsheet's errors are no empty cells, except #N/A, which a look-up gives for no match.
_EMPTY_WORDS = [*(word for word in NO_VALUE if not word.startswith("#")), "#n/a", "–", "—"]


def value_for_blanks(column: Column, given: str) -> str:
    """The user's value, spelled as the typed column's values are. One that the column cannot hold is refused."""
    if column.kind not in ("number", "date"):
        levels = factorize(column.values)[1]
        position = positions([given], levels)[0]
        return levels[position] if position >= 0 else given
    if column.kind == "number" and key(given) in TRUTH:
        return label(TRUTH[key(given)])
    typed = type_column(pd.Series([given], dtype="str"), Style(), column.kind)
    if typed.values.isna().all() or typed.doubt or typed.noticed:
        example = "2024-12-31" if column.kind == "date" else "0 or 2.5"
        raise InputError(
            f"Column '{column.values.name}' holds {column.kind}s, so a blank cannot mean '{given}'. Give a value like "
            f"{example}.",
            Remedy("blank"),
        )
    return label(typed.values.iloc[0])


def with_blanks_filled(column: Column, raw: pd.Series, value: str, is_yes_no: bool, is_coded: Array | None) -> Column:
    """`column`, which was read from `raw`, with `value` in the empty cells.

    Among numbers, dates, or yes and no, a word such as NA is empty too. A missing code or an unreadable cell is not.
    `is_coded` is (n,): true where the file declared a missing code, which `raw` shows as empty.
    """
    is_empty = _is_empty(raw, words_too=is_yes_no or column.kind in ("number", "date"))
    if is_coded is not None:
        is_empty = is_empty & ~is_coded
    values = column.values
    if isinstance(values.dtype, pd.CategoricalDtype):
        if value not in values.cat.categories:
            values = values.cat.add_categories([value])
        values = values.mask(is_empty, value).cat.remove_unused_categories()
    else:
        values = values.mask(is_empty, {"number": float, "date": pd.Timestamp}.get(column.kind, str)(value))
    outdated = ("filled", "dashes", "blank words")
    filled = replace(column, values=values, noticed=[note for note in column.noticed if note.kind not in outdated])
    filled.note("filled", is_empty.sum(), value)
    return filled


def holds_yes_and_no(column: Column, value: str) -> bool:
    """Whether a column of labels holds only yes and no, once `value` is among them."""
    if column.kind != "category":
        return False
    words = {key(level) for level in (*column.values.cat.categories, value)} - NO_VALUE
    return {TRUTH.get(word) for word in words} == {0.0, 1.0}


def _is_empty(raw: pd.Series, words_too: bool) -> Array:
    if raw.dtype.kind != "O":
        return raw.isna().to_numpy()
    text = as_text(raw)
    is_empty = text.isna().to_numpy()
    return np.asarray(is_empty | text.str.lower().isin(_EMPTY_WORDS)) if words_too else is_empty
