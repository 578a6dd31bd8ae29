"""Decide for a file of new people, a chunk at a time."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import IO, Any

import numpy as np
import pandas as pd

from cpl.core import InputError
from cpl.data.columns import Style, as_text, type_column
from cpl.data.dates import ORDERS, date_order
from cpl.data.features import Feature
from cpl.data.labels import counted, listed
from cpl.data.numbers import decimal_mark
from cpl.data.raw import ReadOptions
from cpl.data.source import Source
from cpl.data.table import missing_codes, open_file
from cpl.decision.people import People
from cpl.decision.rule import Assessment, Rule
from cpl.export.sheets import added_columns, beside, renamed, write_csv
from cpl.policy import ConformalPolicy

SHIFT = 0.25  # standard deviations between the new people's mean and the study's that merit a warning


@dataclass
class Scored:
    rows: int = 0
    treated: int = 0
    warnings: list[str] = field(default_factory=list)

    @property
    def sentence(self) -> str:
        return f"Treat {self.treated:,} of {counted(self.rows, 'person', 'people')} ({self.treated / self.rows:.0%})."


def score_file(
    policy: ConformalPolicy,
    source: Source,
    options: ReadOptions,
    write: Callable[[pd.DataFrame], object],
    progress: Callable[[float], object] = lambda share: None,
) -> Scored:
    """Pass the input's rows, with the decisions added, to `write`. A batch-wide promise reads the file twice."""
    rule = policy.rule()
    first = 0.4 if rule.needs_batch else 0.0
    survey = _assessed(policy, rule, source, options, None, lambda share: progress(first * share))
    limits = rule.limits(assessment for _, _, assessment in survey)
    tally, scored = _Tally(policy), Scored()
    for chunk, people, assessment in _assessed(
        policy, rule, source, options, tally, lambda s: progress(first + (1 - first) * s)
    ):
        treat = rule.decide(assessment, limits)
        added = added_columns(people, rule, assessment, treat)
        write(beside(chunk, added))
        if not scored.rows:
            changes = renamed(list(chunk.columns), list(added.columns))
            scored.warnings += [
                f"The input's column '{old}' is called '{new}' in the output." for old, new in changes.items()
            ]
        scored.rows, scored.treated = scored.rows + len(chunk), scored.treated + int(treat.sum())
    if not scored.rows:
        raise InputError(f"'{source.name}' has column names but no rows, so there is nobody to decide for.")
    scored.warnings[:0] = [*filter(None, [rule.too_few_rows()]), *tally.warnings()]
    return scored


class CsvWriter:
    def __init__(self, file: IO[bytes]) -> None:
        self.file, self.started = file, False

    def write(self, frame: pd.DataFrame) -> None:
        write_csv(frame, self.file, header=not self.started)
        self.started = True

    def close(self) -> None:
        self.file.flush()


class ParquetWriter:
    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.writer: Any = None

    def write(self, frame: pd.DataFrame) -> None:
        import pyarrow.parquet

        plain = frame.astype(
            {name: "str" for name, values in frame.items() if isinstance(values.dtype, pd.CategoricalDtype)}
        )
        table = pyarrow.Table.from_pandas(plain, preserve_index=False).replace_schema_metadata()
        if self.writer is None:
            fields = [f.with_type(pyarrow.large_string()) if pyarrow.types.is_null(f.type) else f for f in table.schema]
            self.writer = pyarrow.parquet.ParquetWriter(self.file, pyarrow.schema(fields))
        self.writer.write_table(table.cast(self.writer.schema))

    def close(self) -> None:
        if self.writer:
            self.writer.close()


def _assessed(
    policy: ConformalPolicy,
    rule: Rule,
    source: Source,
    options: ReadOptions,
    tally: "_Tally | None",
    progress: Callable[[float], object],
) -> Iterator[tuple[pd.DataFrame, People, Assessment]]:
    fitted, start = policy.fitted_, 0
    kinds = dict.fromkeys(
        filter(None, (fitted.design.ratio_column, fitted.design.kind == "column" and fitted.design.column)), "number"
    )
    kinds |= {feature.name: feature.kind for feature in fitted.recipe.inputs if feature.kind in ("number", "date")}
    with open_file(source, options, streaming=True) as raw:
        found, missing = fitted.match(raw.names), missing_codes(options.missing, raw.names)
        styles: dict[str, Style] = {}
        for chunk in (chunk for chunk in raw.chunks if len(chunk)):
            typed = {}
            for name, column in found.items():
                kind, codes = kinds.get(name, "text"), [*missing.get(column, ()), *(policy.missing or {}).get(name, ())]
                style = styles.get(name) or _settled(chunk[column], kind, raw.style)
                if style:
                    styles[name] = style
                read = type_column(chunk[column], style or raw.style, kind, codes)
                if read.doubt:
                    raise InputError(read.doubt)
                typed[name] = read.values
                if tally:
                    tally.unreadable[name] += read.unreadable
            frame = pd.DataFrame(typed, index=chunk.index, copy=False).reset_index(drop=True)
            people = fitted.people(frame)
            if tally:
                tally.add(frame, people)
            yield chunk, people, policy.assess(rule, people, start)
            start += len(chunk)
            progress(raw.done)
        if tally:
            skipped = raw.how.get("Empty rows skipped")
            tally.notes = raw.notes + ([f"Empty rows skipped: {skipped}."] if skipped else [])


def _settled(values: pd.Series, kind: str, style: Style) -> Style | None:
    """The style that a column's own values show. Later chunks keep it, even if their values fit either way."""
    if kind == "text" or values.dtype.kind != "O" or style.forced:
        return style
    if kind == "date":
        return replace(style, dates=order) if (order := date_order(as_text(values))) in ORDERS else None
    return replace(style, decimal=mark) if (mark := decimal_mark(as_text(values))) in (".", ",") else None


class _Tally:
    """Running counts of what is unusual about the new people."""

    def __init__(self, policy: ConformalPolicy) -> None:
        self.features, self.design = policy.fitted_.recipe.inputs, policy.fitted_.design
        self.study_rows = len(policy.fitted_.evidence.people)
        self.blank, self.unseen, self.unreadable = Counter[str](), Counter[str](), Counter[str]()
        self.sums = {feature.name: np.zeros(max(feature.width, 1)) for feature in self.features}
        self.rows = self.uncovered = self.unweighted = 0
        self.notes: list[str] = []

    def add(self, frame: pd.DataFrame, people: People) -> None:
        self.rows += len(frame)
        self.uncovered += int((people.group < 0).sum())
        self.unweighted += int((np.isnan(people.propensity * people.ratio) & (people.group >= 0)).sum())
        for feature in self.features:
            name, blank = feature.name, frame[feature.name].isna().to_numpy()
            values = feature.read(frame[name])
            self.blank[name] += int(blank.sum())
            if feature.kind == "category":
                self.unseen[name] += int(((values < 0) & ~blank).sum())
                self.sums[name] += np.bincount(values[values >= 0], minlength=len(self.sums[name]))
            else:
                self.unseen[name] += int((np.isnan(values) & ~blank).sum())
                self.sums[name][0] += np.nansum((values - feature.mean) / feature.scale)

    def warnings(self) -> Iterator[str]:
        if not self.design.shifted and (different := [f.name for f in self.features if self._differs(f)]):
            yield (
                f"The new people differ from the study's in {listed(different)}, so the promise may not hold for them. "
                "Fit again with this file as the target population (cpl run --target, or on the Data page)."
            )
        counts = {
            "Blank values, handled as in the study": self.blank - self.unreadable,
            "Values that could not be read, counted as blank": +self.unreadable,
            "Unseen or rare categories, counted as none of the known ones": +self.unseen,
        }
        for what, found in counts.items():
            if found:
                columns = ", ".join(f"'{name}' {count:,}" for name, count in found.most_common(12))
                yield f"{what}: {found.total():,} ({columns})."
        if self.uncovered:
            yield f"Not treated, as the study does not cover their group or stratum: {counted(self.uncovered, 'row')}."
        if self.unweighted:
            yield (
                f"The chance of treatment or the density ratio is unknown in {counted(self.unweighted, 'row')}, so the "
                "design's largest weight was used. That can only treat fewer."
            )
        yield from self.notes

    def _differs(self, feature: Feature) -> bool:
        """By a margin that matters, and that chance does not explain."""
        means, limit = self.sums[feature.name] / self.rows, max(SHIFT, 4 * np.sqrt(1 / self.rows + 1 / self.study_rows))
        if feature.kind == "category":
            now, then = np.append(means, 1 - means.sum()), np.append(feature.shares or [0], 1 - sum(feature.shares))
        else:
            if abs(means[0]) > limit:
                return True
            now, then = np.array([self.blank[feature.name] / self.rows]), np.array([feature.blank_share])
        return bool((np.abs(now - then) > limit * np.sqrt(np.maximum(then * (1 - then), 0.05))).any())
