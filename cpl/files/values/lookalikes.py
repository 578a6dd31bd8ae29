"""Cells that look like one number, yet may mean different things: <65 and >=65, 5% and $5, 1.1 and 1.10."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from cpl.core.inputs import Array
from cpl.core.messages import Remedy
from cpl.files.values.column import Column
from cpl.files.values.currencies import CURRENCY, currencies_in, may_be_one_currency
from cpl.files.values.durations import looks_like_duration
from cpl.files.values.numbers import BOUNDS, read_numbers
from cpl.text.labels import NO_VALUE, key
from cpl.text.phrases import listed

MOST_LEVELS = 10  # a column with more distinct values is taken for a measurement
_PADDED = r"^0[0-9]|\.[0-9]+0$|^[0-9]+[eE][0-9]+$|^[0-9]{16,}$"  # as codes are, and a number need not be


def are_bands(text: pd.Series, mark: str) -> bool:
    """Whether cells that can be read as numbers are bands, grades or amounts in several units, and so labels."""
    cells = pd.Series(text.unique(), dtype="str")
    parsed = read_numbers(cells, mark)
    is_number = ~np.isnan(parsed.values)
    if parsed.bounded.any() and len(np.unique(parsed.values[is_number & ~parsed.bounded])) < 2:
        return True
    cells, values, bounds = cells[is_number], parsed.values[is_number], parsed.bounds[is_number]
    if not 0 < len(cells) <= MOST_LEVELS:
        return False
    has_grades = (values[bounds == BOUNDS.index("+")] < values.max()).any()  # 3+ may close a count; 1+ below 2 cannot
    amounts = {(value, unit) for value, unit in zip(values, _units(cells), strict=True) if unit}
    return bool(has_grades or len(amounts) > len(dict(amounts)) or cells.str.fullmatch(r"\(\d+, ?\d+\)").all())


def note_lookalikes(column: Column, text: pd.Series, numbers: Array, is_plain: bool) -> None:
    """Note what the (n,) `numbers` no longer tell apart in `text`. `is_plain`: it is as programs write numbers."""
    if is_plain and not _has_padded_twins(text, numbers):
        return
    is_first = ~text.duplicated().to_numpy() & text.notna().to_numpy()
    cells, numbers = text[is_first], numbers[is_first]
    as_category = Remedy("types", {str(text.name): "category"})
    note_blank_words(column, cells)
    has_percent = cells.str.contains("%", regex=False).to_numpy(bool)
    has_unit = looks_like_duration(cells) if column.style.durations else has_percent
    lacks_unit = ~has_unit & (np.abs(numbers) > 0)
    if has_unit.any() and lacks_unit.any():
        example = listed([cells[has_unit].iloc[0], cells[lacks_unit].iloc[0]])
        column.note("units", text.isin(cells[lacks_unit]).sum(), example, as_category)

    has_twin = pd.Series(numbers).duplicated(keep=False).to_numpy() & np.isfinite(numbers)
    if not has_twin.any():
        return
    cells, numbers = cells[has_twin], numbers[has_twin]
    marks = pd.DataFrame({"number": numbers, "unit": _units(cells)})
    marks["bound"] = np.maximum(*(read_numbers(cells, mark).bounds for mark in ".,"))
    marks["code"] = cells.where(cells.str.contains(_PADDED), "").to_numpy()
    marks.loc[numbers == 0, "unit"] = ""
    meanings = marks.drop_duplicates()
    merged = meanings[meanings["number"].duplicated(keep=False)].sort_values("number", kind="stable")
    column.note("one number", len(merged), listed(cells.iloc[merged.index[:2]]), as_category)


def note_blank_words(column: Column, spellings: pd.Series) -> None:
    """Note several words for "missing" that all became blank, as not applicable is not the same as not known."""
    words = {key(word): word for word in spellings[spellings.str.lower().str.rstrip(".").isin(NO_VALUE)]}
    if len(words) > 1:
        column.note(
            "blank words", len(words), listed(words.values(), 4), Remedy("types", {str(column.values.name): "text"})
        )


def _has_padded_twins(text: pd.Series, numbers: Array) -> bool:
    """A fast test for plain numbers. If they are mostly distinct, as measurements are, only the first are searched."""
    first = numbers[:1000][~np.isnan(numbers[:1000])]
    is_varied = len(pd.unique(first)) > max(300, len(first) / 2)
    spellings = pc.unique(pa.array(text.array[:1000] if is_varied else text.array, pa.large_string())).drop_null()
    return len(spellings) > len(pc.unique(pc.cast(spellings, pa.float64())))


def _units(cells: pd.Series) -> list[str]:
    """Each cell's percent sign or currency. Signs that can all mean one currency count as one."""
    is_one_currency = may_be_one_currency(currencies_in(cells))
    signs = (re.search(f"(?i)%|{CURRENCY}", cell) for cell in cells.tolist())
    return ["" if not sign else "¤" if is_one_currency and sign[0] != "%" else sign[0].upper() for sign in signs]
