"""Give one column a type, and say what had to be changed to do so."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from pandas.api import types

from cpl.core.inputs import Array
from cpl.data.dates import date_order, looks_like_date, read_dates
from cpl.data.labels import NO_VALUE, TRUTH, counted, factorize, key, listed
from cpl.data.numbers import decimal_mark, read_numbers

KINDS = ("number", "category", "date", "text")
LARGEST = 1e150  # squares of larger numbers overflow, so they count as infinite


@dataclass(frozen=True)
class Style:
    """How a file writes numbers and dates, where a column's own values do not show it. None: not known."""

    decimal: str | None = "."
    dates: str | None = None
    forced: bool = False  # the user gave the decimal mark, so it overrules the values


@dataclass
class Column:
    values: pd.Series  # floats, a Categorical, times or text, as `kind` says
    kind: str
    notes: list[str] = field(default_factory=list)
    doubt: str | None = None  # why it must not be used until the user settles how to read it
    unreadable: int = 0


def type_column(raw: pd.Series, style: Style, kind: str | None = None, missing: Sequence[str] = ()) -> Column:
    """Read a column as `kind`, or as the kind that it looks like. Values in `missing` become blanks."""
    is_number = types.is_numeric_dtype(raw) and not types.is_bool_dtype(raw) and not types.is_complex_dtype(raw)
    if is_number and kind is None and types.is_integer_dtype(raw) and (raw.abs() > 2**53).any():
        kind = "text"  # long ids, which a float would round
    if is_number and kind in (None, "number"):
        return _finish_numbers(Column(raw, "number"), raw.to_numpy(float, na_value=np.nan, copy=True), missing)
    if types.is_datetime64_any_dtype(raw) and kind in (None, "date"):
        return Column(raw, "date")
    kind = kind or ("category" if isinstance(raw.dtype, pd.CategoricalDtype) else None)
    text, notes = as_text(raw), []
    if missing:
        codes, names = factorize(text)
        unwanted = {key(code) for code in missing}
        named = np.array([*(key(name) in unwanted for name in names), False])[codes]
        text, notes = text.mask(named), _missing_note(raw.name, named)
    kind = kind or _looks_like(text)
    if kind == "number":
        column = _numbers(text, style, missing)
    elif kind == "date":
        column = _dates(text, style)
    else:
        column = _categories(text) if kind == "category" else Column(text, "text")
    column.notes[:0] = notes
    return column


def as_text(raw: pd.Series) -> pd.Series:
    """Trimmed text, with blanks missing."""
    if isinstance(raw.dtype, pd.StringDtype):
        text = raw.astype("str").str.strip()
        return text.mask(text == "")
    codes, names = factorize(raw)
    return pd.Series(pd.array(names, dtype="str").take(codes, allow_fill=True), index=raw.index, name=raw.name)


def _looks_like(text: pd.Series) -> str:
    present = text.dropna()
    sample = present.iloc[:: max(1, len(present) // 2000)]
    words = sample.str.lower()
    if words.isin(NO_VALUE).all() and len(sample) < len(present):  # so sparse that the sample missed every value
        sample = present[~present.str.lower().isin(NO_VALUE)].iloc[:2000]
        words = sample.str.lower()
    varied = sample.nunique() > 10
    ignored = words.isin(NO_VALUE | ({"none"} if varied else set()))
    sample, words = sample[~ignored], words[~ignored]
    if not len(sample):
        return "category" if words.size < len(present) and present.nunique() > 1 else "number"
    is_code = sample.str.fullmatch(r"0[0-9]+|[0-9]{16,}").any() and sample.str.fullmatch("[0-9]+").all()
    parsed = read_numbers(sample, "," if decimal_mark(sample) == "," else ".")
    # A repeated word among a few numbers is a level (placebo, 10, 20); a stray one is a slip.
    is_level = not varied and (parsed.unreadable.sum() > max(2, 0.02 * len(sample)) or words.isin(["none"]).any())
    is_truth = not varied and parsed.unreadable.any() and all(key(word) in TRUTH for word in words.unique())
    if not (is_code or is_level or is_truth) and parsed.unreadable.mean() <= 0.1:
        return "number"
    if looks_like_date(sample).mean() >= 0.9:
        return "date"
    distinct = present.nunique()
    return "text" if distinct > max(20, len(present) / 2) else "category"


def _numbers(text: pd.Series, style: Style, missing: Sequence[str]) -> Column:
    column, mark = Column(text, "number"), style.decimal if style.forced else decimal_mark(text)
    if mark == "?":
        example = text[text.str.contains("[.,]", na=False)].iloc[0]
        mark = style.decimal
        if mark is None:
            column.doubt = (
                f"In column '{text.name}', '{example}' could hold a decimal mark or a thousands separator. "
                "Set the decimal mark (--decimal . or --decimal ,)."
            )
        elif mark not in example:
            column.notes.append(
                f"Column '{text.name}': '{example}' was read as having a thousands separator. "
                "If it is a decimal, set the decimal mark (--decimal)."
            )
    parsed = read_numbers(text, mark or ".")
    if parsed.bounded.any():
        bounds = f"{counted(parsed.bounded.sum(), 'value')} like {listed(text[parsed.bounded].unique()[:2])}"
        column.notes.append(f"Column '{text.name}': {bounds} read as the bare number.")
    _note_unreadable(column, text, parsed.unreadable)
    return _finish_numbers(column, parsed.values, missing)


def _finish_numbers(column: Column, values: Array, missing: Sequence[str]) -> Column:
    name = column.values.name
    if (infinite := np.abs(values) > LARGEST).any():
        column.notes.append(f"Column '{name}': {counted(infinite.sum(), 'infinite value')} read as blank.")
        column.unreadable += int(infinite.sum())
    named = np.isin(values, read_numbers(pd.Series(missing, dtype="str")).values) if missing else np.False_
    column.notes += _missing_note(name, named)
    column.values = pd.Series(np.where(infinite | named, np.nan, values), index=column.values.index, name=name)
    return column


def _dates(text: pd.Series, style: Style) -> Column:
    order, serial = date_order(text), text.str.fullmatch(r"[1-7][0-9]{4}(\.[0-9]+)?", na=False)
    column = Column(read_dates(text, style.dates if order == "?" else order).rename(text.name), "date")
    if serial.any():
        stamps = pd.to_datetime(text[serial].astype(float), unit="D", origin="1899-12-30")
        column.values[serial] = stamps.astype(column.values.dtype)
        column.notes.append(f"Column '{text.name}': {counted(serial.sum(), 'number')} read as Excel's day counts.")
    if order == "?" and style.dates is None:
        column.doubt = (
            f"In column '{text.name}', dates like '{text.dropna().iloc[0]}' could put the day or the month first. "
            "Set the date order (--dates day-first or --dates month-first)."
        )
    _note_unreadable(column, text, (column.values.isna() & text.notna() & ~text.str.lower().isin(NO_VALUE)).to_numpy())
    return column


def _categories(text: pd.Series) -> Column:
    """Spellings of one label become its commonest spelling. In a yes/no column, so do yes, TRUE and 1."""
    codes, names = factorize(text)
    keys: list[object] = [key(name) for name in names]
    if {TRUTH.get(str(word)) for word in keys if word not in NO_VALUE} == {0.0, 1.0}:
        keys = [TRUTH.get(str(word)) for word in keys]
    spelling: dict[object, str] = {}
    for k in np.argsort(-np.bincount(codes[codes >= 0], minlength=len(names)), kind="stable"):
        if keys[k] is not None:
            spelling.setdefault(keys[k], names[k])
    place = {word: k for k, word in enumerate(spelling)}
    recode = np.array([*(place.get(word, -1) for word in keys), -1])
    values = pd.Categorical.from_codes(recode[codes], pd.Index(list(spelling.values()), dtype="str"))
    column = Column(pd.Series(values, index=text.index, name=text.name), "category")
    merged = [
        (name, spelling[word]) for name, word in zip(names, keys, strict=True) if spelling.get(word, name) != name
    ]
    if merged:
        column.notes.append(
            f"Column '{text.name}': {counted(len(merged), 'spelling')} joined to a commoner one, such as "
            f"'{merged[0][0]}' to '{merged[0][1]}'. To keep them apart, set its type to text (--type)."
        )
    return column


def _note_unreadable(column: Column, text: pd.Series, rows: Array) -> None:
    if rows.any():
        column.unreadable += int(rows.sum())
        column.notes.append(
            f"Column '{text.name}': {counted(rows.sum(), 'value')} could not be read as a {column.kind} and "
            f"count as blank, first '{text[rows].iloc[0][:40]}' in data row {rows.argmax() + 1:,}."
        )


def _missing_note(name: object, rows: Array | np.bool_) -> list[str]:
    return [f"Column '{name}': {counted(int(rows.sum()), 'missing code')} read as blank."] if rows.any() else []
