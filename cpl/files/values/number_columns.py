"""Read a column as numbers, and tell whether it looks like them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from cpl.core.inputs import LARGEST, Array
from cpl.core.messages import Message, Remedy
from cpl.files.values.answer_lists import have_the_shape_of_lists, read_commas
from cpl.files.values.column import Column, Style
from cpl.files.values.currencies import currencies_in, may_be_one_currency, usual_decimal_mark
from cpl.files.values.durations import looks_like_duration, read_durations
from cpl.files.values.floats import as_typed
from cpl.files.values.lookalikes import are_bands, note_lookalikes
from cpl.files.values.numbers import decimal_mark, read_numbers, read_plain_numbers
from cpl.text.labels import NO_VALUE, TRUTH, key
from cpl.text.phrases import listed

_COMMON_MISSING_CODES = (-99, -999, -9999)
_DASHES = ("-", "–", "—")
_CODE = r"0[0-9]+|[0-9]{16,}"  # a leading zero, or too long for a float
_LETTERED_CODE = r"[A-Za-z]+-[0-9]+"  # PLN-01 is a site, not a debt in złoty


def looks_like_numbers(cells: pd.Series, sample: pd.Series, is_varied: bool) -> bool:
    """Whether cells hold numbers, by a sample with no blanks. `is_varied`: it has too many values to be levels."""
    if sample.str.fullmatch(_CODE).any() and sample.str.fullmatch("[0-9]+").all():
        return False
    if read_plain_numbers(sample) is not None:
        return True
    if sample.str.fullmatch(_LETTERED_CODE).mean() > 0.5:
        return False
    if looks_like_duration(sample).mean() >= 0.9:
        return True
    mark = "," if decimal_mark(sample) == "," else "."
    parsed = read_numbers(sample, mark)
    unreadable = parsed.unreadable
    if not is_varied:
        words = sample.str.lower()
        # A repeated word among a few numbers is a level (placebo, 10, 20); a stray one is a slip.
        if unreadable.sum() > max(2, 0.02 * len(sample)) or words.isin(["none"]).any():
            return False
        is_yes_no = unreadable.any() and all(key(word) in TRUTH for word in words.unique())
        if is_yes_no:
            return False
    may_be_bands = not is_varied or parsed.bounded.mean() > 0.5
    return bool(unreadable.mean() <= 0.1) and not (may_be_bands and are_bands(cells, mark))


def stored_numbers(raw: pd.Series, numbers: Array, style: Style, missing: Sequence[str]) -> Column:
    """A column of (n,) floats that needed no parsing."""
    return _finish(Column(raw, "number", style), numbers, missing)


def written_numbers(text: pd.Series, stored: Array | None, style: Style, missing: Sequence[str]) -> Column:
    """Parse a column of text. Where (n,) `stored` is not NaN the cell was a number already, and is kept."""
    if stored is not None:
        stored = np.where(text.notna(), stored, np.nan)
        text = text.mask(~np.isnan(stored))
    column = Column(text, "number", style)
    parsed = read_numbers(text, _decimal_mark(column, text) or ".")
    numbers, unreadable = parsed.values, parsed.unreadable
    if parsed.bounded.any():
        example = listed(text[parsed.bounded].unique()[:2])
        column.note("at bounds" if style.at_bounds else "bounded", parsed.bounded.sum(), example)
        numbers = numbers if style.at_bounds else parsed.beside_bounds()
    is_plain = read_plain_numbers(text) is not None
    currencies = [] if is_plain else currencies_in(text)
    if not may_be_one_currency(currencies):
        column.note("currencies", text.count(), listed(currencies))
    is_dash = text.isin(_DASHES)
    if is_dash.any() and not (numbers == 0).any():
        column.note("dashes", is_dash.sum(), "", Remedy("blank", {str(text.name): 0}))
    if unreadable.any() and style.durations is not False:
        in_days = read_durations(text)
        is_duration = ~np.isnan(in_days)
        if style.durations or is_duration.sum() > text.count() / 2:
            numbers = np.where(is_duration, in_days, numbers)
            unreadable = unreadable & ~is_duration
            column.style = replace(style, durations=True)
            column.note("durations", is_duration.sum())
    column.note_unreadable(text, unreadable)
    note_lookalikes(column, text, numbers, is_plain)
    return _finish(column, numbers if stored is None else np.where(np.isnan(stored), numbers, stored), missing)


def _decimal_mark(column: Column, text: pd.Series) -> str | None:
    """The mark to read this column by. Any guess is noted on the column."""
    style = column.style
    mark = style.decimal if style.forced else decimal_mark(text)
    if mark is None or mark == "." or style.forced:
        return mark
    marked = text[text.str.contains("[.,]", na=False)]
    example = marked.iloc[0]
    if mark == ",":
        as_category = Remedy("types", {str(text.name): "category"})
        if style.shows_points:
            column.note("lone comma", len(marked), example, as_category)
        elif _resemble_lists(text.dropna()):
            column.note("comma or list", len(marked), example, as_category)
        return mark
    if style.decimal is None or (style.decimal in example and _may_mark_thousands(text, style)):
        column.doubt = Message(
            f"In column '{text.name}', '{example}' could hold a decimal mark or a thousands separator. "
            "Write the numbers without thousands separators, or set the decimal mark.",
            Remedy("decimal", "."),
            Remedy("decimal", ","),
        )
    elif style.decimal not in example:
        column.note("thousands", len(marked), example, Remedy("decimal", "," if style.decimal == "." else "."))
    return style.decimal


def _resemble_lists(decimals: pd.Series) -> bool:
    """Whether it is worth telling the user that these were not read as lists of answers."""
    if decimals.nunique() <= 30 and decimals.str.fullmatch("[1-9](?:,[1-9])?").all():
        return True
    cells = decimals[~decimals.str.lower().isin(NO_VALUE)]
    return have_the_shape_of_lists(cells) or not read_commas(cells.iloc[:1000].tolist()).is_sure


def _may_mark_thousands(text: pd.Series, style: Style) -> bool:
    """Whether the file's decimal mark may be a thousands separator in values like 1.112.

    There are three signs: a decimal comma elsewhere; a currency that is usually written with the other mark; and a
    column like 616, 239, 1.112: whole numbers that stop short of a thousand, yet lie above every fraction.
    """
    if style.decimal == "." and style.shows_commas:
        return True
    if any(usual_decimal_mark(sign) != style.decimal for sign in currencies_in(text)):
        return True
    numbers = read_numbers(text, style.decimal or ".").values
    is_marked = text.str.contains("[.,]", na=False).to_numpy(bool)
    whole = np.unique(np.abs(numbers[~is_marked & np.isfinite(numbers)]))
    largest_fraction = np.nanmax(np.abs(numbers[is_marked]), initial=0)
    may_be_a_missing_code = (whole >= 990) | np.isin(whole, (777, 888))
    is_above_every_fraction = (whole > max(largest_fraction, 99)) & ~may_be_a_missing_code
    return bool((whole < 1000).all() and is_above_every_fraction.sum() >= 3)


def _finish(column: Column, numbers: Array, missing: Sequence[str]) -> Column:
    """Give the column these (n,) floats as its values, with infinities and missing codes made blank."""
    if not column.style.as_stored:
        numbers = as_typed(numbers)
    becomes_blank = np.abs(numbers) > LARGEST
    column.note("infinite", becomes_blank.sum())
    if missing:
        codes = read_numbers(pd.Series(missing, dtype="str"))
        is_code = np.isin(numbers, codes.values[~codes.bounded])  # the code <5 is not the number 5
        column.note("missing", is_code.sum())
        becomes_blank |= is_code
    numbers = np.where(becomes_blank, np.nan, numbers)
    column.values = pd.Series(numbers, index=column.values.index, name=column.values.name)
    _note_suspect_codes(column, numbers)
    return column


def _note_suspect_codes(column: Column, numbers: Array) -> None:
    """Note common missing codes such as −99, unless a value near them suggests that they are measurements."""
    low = numbers[numbers <= -50]
    if not len(low) or (low >= -98).any():
        return
    for code in _COMMON_MISSING_CODES:
        column.note("suspect code", (low == code).sum(), str(code), Remedy("missing", [f"{column.values.name}={code}"]))
