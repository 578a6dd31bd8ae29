"""`ColumnType`, which is saved with a policy so that new people's columns are read as the study's were."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.core.messages import Remedy
from cpl.files.values.blanks import with_blanks_filled
from cpl.files.values.column import Column, Style
from cpl.files.values.floats import holds_real_numbers, with_floats_as_typed
from cpl.files.values.type_detection import type_column
from cpl.files.values.value_labels import ValueLabels, as_codes, as_labels, code_of, label_of
from cpl.text.labels import NO_VALUE, TRUTH, factorize, is_number, key


@dataclass(frozen=True)
class ColumnType:
    """All that was decided about a column when the study was read. The last four fields are as in `Style`."""

    kind: str  # number, category, date or text
    missing: tuple[str, ...] = ()  # codes for a blank
    labels: ValueLabels = field(default_factory=dict)  # from a Stata, SPSS or R file
    yes_no: bool = False  # it holds only 1 and 0, or yes and no, so other files may spell it either way
    # Its categories are numbers, and not the labels that a file may have for them. Of a column of numbers: a bound has
    # a code of its own, as 4.99999 is for <5. Policies of releases 1.0 and 1.1 have none, and read it as 5.
    holds_codes: bool = False
    holds_lists: bool = False  # its commas separate answers, and are not decimal marks
    blank: str | None = None  # what an empty cell stands for
    dates: str | None = None
    last_year: int | None = None
    durations: bool = False
    as_stored: bool = False

    @classmethod
    def of(cls, column: Column, missing: tuple[str, ...] = (), labels: ValueLabels | None = None) -> "ColumnType":
        labels = dict(labels or {})
        first_levels = [] if column.kind in ("number", "date") else factorize(column.values.iloc[:1000])[1]
        are_numbers = bool(first_levels) and all(map(is_number, first_levels))
        holds_codes = column.kind == "number" or (are_numbers and not set(first_levels) <= set(labels.values()))
        holds_lists = any(note.kind == "lists" for note in column.noticed)
        style = column.style
        return cls(
            column.kind,
            missing,
            labels,
            _is_yes_no(column),
            holds_codes,
            holds_lists,
            dates=style.dates,
            last_year=style.last_year,
            durations=bool(style.durations),
        )

    def with_missing(self, codes: tuple[str, ...]) -> "ColumnType":
        return replace(self, missing=tuple(dict.fromkeys([*self.missing, *codes])))

    def read(
        self, raw: pd.Series, style: Style, file_labels: ValueLabels | None = None, is_coded: Array | None = None
    ) -> Column:
        """Read another table's column as this type. The other arguments are that table's, as in `RawFile`."""
        column = self._read(raw, style, file_labels)
        return column if self.blank is None else with_blanks_filled(column, raw, self.blank, self.yes_no, is_coded)

    def _read(self, raw: pd.Series, style: Style, file_labels: ValueLabels | None) -> Column:
        style = replace(style, last_year=self.last_year, durations=self.durations, as_stored=self.as_stored)
        if not self.as_stored and self.kind in ("category", "text"):
            raw = with_floats_as_typed(raw)
        raw = (as_codes if self._wants_codes else as_labels)(raw, file_labels or {})
        if self.kind in ("category", "text"):
            return Column(self._in_study_terms(raw), "category")
        if self.kind == "date":
            return self._read_dates(raw, style)
        if (self.yes_no or self.labels) and not holds_real_numbers(raw):
            raw = self._in_study_terms(raw)
        return type_column(raw, replace(style, at_bounds=not self.holds_codes), "number", self.missing)

    @property
    def _wants_codes(self) -> bool:
        return self.kind == "number" or self.holds_codes

    def _read_dates(self, raw: pd.Series, style: Style) -> Column:
        column = type_column(raw, style, "date", self.missing)
        if column.doubt and self.dates:
            column = type_column(raw, replace(style, dates=self.dates), "date", self.missing)
            column.note("study's order", len(raw), self.dates, Remedy("dates"))
        return column

    def _in_study_terms(self, raw: pd.Series) -> pd.Series:
        """Convert each value to the study's label for it, independently of the other rows."""
        codes, spellings = factorize(raw)
        if self.missing or self.labels or self.yes_no:
            meanings = np.array([self._meaning(spelling) for spelling in spellings], dtype=object)
            new_codes, distinct = pd.factorize(meanings)
            codes = np.append(new_codes, -1)[codes]
            spellings = list(distinct)
        labels = pd.Categorical.from_codes(codes, pd.Index(spellings, dtype="str"))
        return pd.Series(labels, index=raw.index, name=raw.name)

    def _meaning(self, spelling: str) -> str | None:
        """The study's spelling of one value; None for a blank."""
        if not self._wants_codes:
            meaning = label_of(spelling, self.labels)
        else:
            meaning = spelling if is_number(spelling) else code_of(spelling, self.labels)
        is_a_missing_code = {key(spelling), key(meaning)} & {key(code) for code in self.missing}
        if is_a_missing_code or (self.yes_no and key(meaning) in NO_VALUE):
            return None
        if self.kind == "number" and self.yes_no and key(meaning) in TRUTH:
            return f"{TRUTH[key(meaning)]:g}"
        return meaning


def _is_yes_no(column: Column) -> bool:
    if column.kind == "number":
        numbers = column.values.to_numpy()
        return bool(((numbers == 0) | (numbers == 1) | np.isnan(numbers)).all())
    if column.kind == "category":
        levels = column.values.cat.categories
        return len(levels) == 2 and {TRUTH.get(key(level)) for level in levels} == {0.0, 1.0}
    return False
