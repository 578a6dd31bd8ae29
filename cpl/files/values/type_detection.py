"""Give one column a type, and say what had to be changed to do so."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api import types

from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.files.values import dates
from cpl.files.values.answer_lists import read_commas
from cpl.files.values.column import Column, Style
from cpl.files.values.floats import holds_real_numbers, numbers_among, with_floats_as_typed
from cpl.files.values.lookalikes import MOST_LEVELS, note_blank_words
from cpl.files.values.number_columns import looks_like_numbers, stored_numbers, written_numbers
from cpl.files.values.numbers import read_plain_numbers
from cpl.settings.reading import DATE_ORDERS
from cpl.text.labels import NO_VALUE, TRUTH, factorize, key, may_differ, strict_key
from cpl.text.phrases import listed

_SAMPLE_SIZE = 2000  # about this many values decide a column's kind
_EXCEL_DAY_COUNT = r"[1-7][0-9]{4}(\.[0-9]+)?"


def type_column(raw: pd.Series, style: Style, kind: str | None = None, missing: Sequence[str] = ()) -> Column:
    """Read a column as `kind`, or as the kind that it looks like. Values in `missing` become blanks."""
    if holds_real_numbers(raw) and kind is None and _holds_long_ids(raw):
        kind = "text"
    if holds_real_numbers(raw) and kind in (None, "number"):
        return stored_numbers(raw, raw.to_numpy(float, na_value=np.nan, copy=True), style, missing)
    if raw.dtype.kind == "m" and kind in (None, "number"):
        in_days = (raw.astype("timedelta64[us]") / pd.Timedelta(days=1)).to_numpy(float)
        column = stored_numbers(raw, in_days, replace(style, durations=True), missing)
        column.note("durations", raw.count())
        return column
    if raw.dtype.kind == "M" and kind in (None, "date"):
        return _stored_dates(raw, style, missing)
    if not kind and isinstance(raw.dtype, pd.CategoricalDtype):
        kind = "category"

    text = as_text(raw if style.as_stored else with_floats_as_typed(raw))
    is_code = _is_missing_code(text, missing)
    if is_code.any():
        text = text.mask(is_code)
    holds_lists = kind is None and _holds_lists(text, style)
    chosen_kind = _kind_of_labels(text.dropna()) if holds_lists else kind or _looks_like(text)
    if chosen_kind == "number":
        column = written_numbers(text, numbers_among(raw), style, missing)
    elif chosen_kind == "date":
        column = _written_dates(text, style)
    elif chosen_kind == "category":
        column = _categories(text)
    else:
        column = Column(text, "text")
    if holds_lists:
        lists = text[text.str.contains(",", na=False)]
        column.note("lists", len(lists), lists.iloc[0], Remedy("types", {str(raw.name): "number"}))
    column.note("missing", is_code.sum())
    return column


def as_text(raw: pd.Series) -> pd.Series:
    """Trimmed text, with blanks missing."""
    if isinstance(raw.dtype, pd.StringDtype):
        text = raw.astype("str").str.strip()
        is_empty = text.array == ""
        return text.mask(is_empty) if is_empty.any() else text
    codes, labels = factorize(raw)
    cells = pd.array(labels, dtype="str").take(codes, allow_fill=True)
    return pd.Series(cells, index=raw.index, name=raw.name)


def _holds_long_ids(raw: pd.Series) -> bool:
    """Whether there are whole numbers that a float would round."""
    return types.is_integer_dtype(raw) and (raw.abs() > 2**53).any()


def _is_missing_code(text: pd.Series, missing: Sequence[str]) -> Array:
    """(n,) true where the text is one of these codes, in any spelling."""
    if not missing:
        return np.zeros(len(text), dtype=bool)
    codes, labels = factorize(text)
    missing_keys = {key(code) for code in missing}
    label_is_code = [key(label) in missing_keys for label in labels]
    return np.array([*label_is_code, False])[codes]  # a blank's code of −1 takes the last entry


def _holds_lists(text: pd.Series, style: Style) -> bool:
    """Whether a sample of the values is read as lists of answers, such as 1,3."""
    if style.rules_out_lists or not text.str.contains(",", regex=False).any():
        return False
    sample = _sample(text[text.notna() & ~text.str.lower().isin(NO_VALUE)])
    return read_commas(sample.tolist()).gives_lists(style.suggests_lists)


def _sample(values: pd.Series) -> pd.Series:
    return values.iloc[:: max(1, len(values) // _SAMPLE_SIZE)]


def _looks_like(text: pd.Series) -> str:
    """The kind that a sample of the values suggests."""
    present = text.dropna()
    if _are_plain_fractions(present):
        return "number"
    sample = _sample(present)
    words = sample.str.lower()
    if words.isin(NO_VALUE).all() and len(sample) < len(present):  # so sparse that the sample missed every value
        sample = present[~present.str.lower().isin(NO_VALUE)].iloc[:_SAMPLE_SIZE]
        words = sample.str.lower()

    is_varied = sample.nunique() > MOST_LEVELS
    words_for_blank = NO_VALUE | {"none"} if is_varied else NO_VALUE
    has_value = ~words.isin(words_for_blank)
    sample = sample[has_value]
    if sample.empty:
        return "category" if present.nunique() > 1 else "number"

    has_digits = any(map(str.isnumeric, set("".join(sample.tolist()))))
    if has_digits and looks_like_numbers(present, sample, is_varied):
        return "number"
    if has_digits and dates.looks_like_date(sample).mean() >= 0.9:
        return "date"
    return _kind_of_labels(present)


def _kind_of_labels(present: pd.Series) -> str:
    is_mostly_distinct = present.nunique() > max(20, len(present) / 2)
    return "text" if is_mostly_distinct else "category"


def _are_plain_fractions(present: pd.Series) -> bool:
    """A fast test for a column of plain decimals. Whole numbers need a closer look, as they may be codes."""
    starts_with_fraction = len(present) > 0 and "." in present.array[0]
    return starts_with_fraction and read_plain_numbers(present) is not None


def _stored_dates(raw: pd.Series, style: Style, missing: Sequence[str]) -> Column:
    stamps = pd.to_datetime(raw)
    column = Column(stamps, "date", replace(style, dates=None, last_year=dates.century_around(stamps)))
    if missing:
        is_code = _is_missing_code(as_text(stamps), missing)
        column.values = stamps.mask(is_code)
        column.note("missing", is_code.sum())
    return column


def _written_dates(text: pd.Series, style: Style) -> Column:
    shown_order = dates.date_order(text)
    order = style.dates if shown_order == "?" else shown_order
    is_short = dates.has_short_year(text)
    last_year = style.last_year or (dates.last_year_of(text[is_short]) if is_short.any() else None)
    stamps = dates.read_dates(text, order, last_year).rename(text.name)
    column = Column(stamps, "date", replace(style, dates=order, last_year=dates.century_around(stamps)))
    if (years := stamps[is_short].dropna().dt.year).size:
        column.note("short years", years.size, " to ".join(map(str, dict.fromkeys([years.min(), years.max()]))))
    if (months := dates.has_no_day(text).sum()) < stamps.count():
        column.note("months", months)
    _read_excel_day_counts(column, text)
    if shown_order == "?" and order is None:
        column.doubt = Message(
            f"In column '{text.name}', dates like '{text.dropna().iloc[0]}' could put the day or the month first. "
            "Set the date order.",
            *(Remedy("dates", choice) for choice in DATE_ORDERS),
        )
    elif shown_order == "?" and dates.has_both_orders(text):
        column.note("both orders", text.count(), str(order), Remedy("dates"))
    unreadable = column.values.isna() & text.notna() & ~text.str.lower().isin(NO_VALUE)
    column.note_unreadable(text, unreadable.to_numpy())
    return column


def _read_excel_day_counts(column: Column, text: pd.Series) -> None:
    """Fill in the dates that Excel turned into numbers, such as 45376."""
    is_day_count = text.str.fullmatch(_EXCEL_DAY_COUNT, na=False)
    if not is_day_count.any():
        return
    stamps = pd.to_datetime(text[is_day_count].astype(float), unit="D", origin="1899-12-30")
    column.values[is_day_count] = stamps.astype(column.values.dtype)
    column.note("day counts", is_day_count.sum())


def _categories(text: pd.Series) -> Column:
    """Read text as categories, merging each label's spellings into the commonest. Yes, TRUE and 1 may merge too."""
    codes, spellings = factorize(text)
    meanings = _meanings(spellings)
    counts = np.bincount(codes[codes >= 0], minlength=len(spellings))  # rows per spelling
    commonest_spelling: dict[object, str] = {}
    for code in np.argsort(-counts, kind="stable"):
        if meanings[code] is not None:
            commonest_spelling.setdefault(meanings[code], spellings[code])

    level_of_meaning = {meaning: level for level, meaning in enumerate(commonest_spelling)}
    level_of_code = [level_of_meaning.get(meaning, -1) for meaning in meanings]
    level_of_row = np.array([*level_of_code, -1])[codes]  # (n,); a blank's code of −1 takes the last entry
    levels = pd.Index(list(commonest_spelling.values()), dtype="str")
    values = pd.Categorical.from_codes(level_of_row, levels)
    column = Column(pd.Series(values, index=text.index, name=text.name), "category")

    joined_to = {
        spelling: commonest_spelling[meaning]
        for spelling, meaning in zip(spellings, meanings, strict=True)
        if meaning is not None and commonest_spelling[meaning] != spelling
    }
    if joined_to:
        examples = ", ".join(f"'{spelling}' to '{level}'" for spelling, level in list(joined_to.items())[:4])
        column.note("spellings", len(joined_to), examples, Remedy("types", {str(text.name): "text"}))
    if apart := sorted((level for meaning, level in commonest_spelling.items() if isinstance(meaning, tuple)), key=key):
        column.note("apart", len(apart), listed(apart[:2]))
    if None in meanings:
        note_blank_words(column, pd.Series(spellings, dtype="str"))
    return column


def _meanings(spellings: Sequence[str]) -> Sequence[object]:
    """For each spelling, a value that it shares with those that mean the same. None stands for a blank.

    It is a pair where spellings with one key are kept apart.
    """
    keys = [key(spelling) for spelling in spellings]
    truth_values = {TRUTH.get(word) for word in keys if word not in NO_VALUE}
    if truth_values == {0.0, 1.0}:
        return [TRUTH.get(word) for word in keys]
    variants: dict[str, set[str]] = {word: set() for word, count in Counter(keys).items() if count > 1}
    for word, spelling in zip(keys, spellings, strict=True):
        if word in variants:
            variants[word].add(strict_key(spelling))
    apart = {word for word, typed in variants.items() if len(typed) > 1 and may_differ(list(typed))}
    return [(word, strict_key(text)) if word in apart else word for word, text in zip(keys, spellings, strict=True)]
