"""Decide for a file of new people, a chunk at a time."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from cpl.core.messages import InputError, Message
from cpl.export.decisions_file import beside, beside_in_arrow, decision_columns, renamed
from cpl.files.formats.raw import RawFile
from cpl.files.formats.source import Source
from cpl.files.table import missing_codes, open_file
from cpl.files.typed_reader import TypedReader, frame_of
from cpl.files.values.column import Column
from cpl.policy import ConformalPolicy
from cpl.policy.calibration.rule import Assessment, BatchLimits, Rule
from cpl.policy.new_people.own_rows import has_the_studys_rows
from cpl.policy.new_people.tally import NewPeopleTally
from cpl.policy.ranking.people import People
from cpl.settings import ReadOptions
from cpl.text.phrases import counted, share_in_words

FIRST_PASS = 0.4  # its share of the progress, if batch limits need two passes
MOST_ROWS_COMPARED = 200_000  # when looking for the study's own rows
_OWN_ROWS_WARNING = (
    "This file holds the study's own rows. Those that trained or calibrated the policy are outside the guarantee: the "
    "promise does not cover them. Score people who were not in the study."
)


@dataclass
class ScoringSummary:
    rows: int = 0
    treated: int = 0
    warnings: list[Message] = field(default_factory=list)
    by_treatment: Counter[str] = field(default_factory=Counter)  # if there are several
    people: str = "people"

    @property
    def sentence(self) -> str:
        share = share_in_words(self.treated / self.rows)
        total = f"Treat {self.treated:,} of {counted(self.rows, 'person', self.people)} ({share})"
        given = ", ".join(f"'{arm}' for {people:,}" for arm, people in self.by_treatment.most_common() if people)
        return f"{total}: {given}." if given else f"{total}."


@dataclass(frozen=True)
class _Chunk:
    cells: pd.DataFrame  # as the file holds them
    columns: dict[str, Column]  # the policy's columns, typed as in the study
    people: People
    assessment: Assessment


def score_file(
    policy: ConformalPolicy,
    source: Source,
    options: ReadOptions,
    write: Callable[[Any], object],
    progress: Callable[[float], object] = lambda share: None,
    as_arrow: bool = False,
) -> ScoringSummary:
    """Pass the input's rows, with the decisions added, to `write`. `as_arrow` keeps a Parquet file's types."""
    rule = policy.rule()
    limits = BatchLimits()
    done_before = 0.0
    if rule.needs_batch:
        with open_file(source, options, streaming=True) as file:
            chunks = _assess(policy, rule, file, options, lambda share: progress(FIRST_PASS * share))
            limits = rule.limits(chunk.assessment for chunk in chunks)
        done_before = FIRST_PASS

    fitted, aim = policy.fitted_, policy.fitted_.aim
    scored = ScoringSummary(people=aim.people)
    has_own_rows = False
    tally = NewPeopleTally(fitted, rule.order)
    with open_file(source, options, streaming=True) as file:
        chunks = _assess(policy, rule, file, options, lambda share: progress(done_before + (1 - done_before) * share))
        for chunk in chunks:
            treat = rule.decide(chunk.assessment, limits)
            added = decision_columns(rule, chunk.assessment, treat)
            write(beside_in_arrow(file.batch or chunk.cells, added) if as_arrow else beside(chunk.cells, added))
            if scored.rows < MOST_ROWS_COMPARED and not has_own_rows:
                has_own_rows = has_the_studys_rows(chunk.people, fitted.calibration_set)
            tally.add(chunk.columns, chunk.people)
            scored.rows += len(treat)
            scored.treated += int(treat.sum())
            if aim.has_several_treatments:
                given = added["assigned_arm"][treat].cat.rename_categories(aim.titles)
                scored.by_treatment.update(given.value_counts().to_dict())
    if not scored.rows:
        raise InputError(f"'{source.name}' has column names but no rows, so there is nobody to decide for.")

    if scored.treated:
        scored.warnings += [Message(warning) for warning in (fitted.caution, fitted.scope) if warning]
    study_file = fitted.study_file
    if has_own_rows or (study_file and study_file.rows == scored.rows and study_file.digest == source.digest):
        scored.warnings.append(Message(_OWN_ROWS_WARNING))
    scored.warnings += filter(None, [rule.too_few_rows(), rule.too_small_a_batch(scored.rows)])
    scored.warnings += [*tally.warnings(), *file.notes, *file.skipped_rows_notes]
    for old, new in renamed(file.names, list(added.columns)).items():
        scored.warnings.append(Message(f"The input's column '{old}' is called '{new}' in the output."))
    return scored


def _assess(
    policy: ConformalPolicy, rule: Rule, file: RawFile, options: ReadOptions, progress: Callable[[float], object]
) -> Iterator[_Chunk]:
    fitted = policy.fitted_
    sources = fitted.match(file.names, rule.order)
    reader = TypedReader(fitted.columns, sources, file, missing_codes(options.missing, file.names))
    start = 0
    for cells in file.chunks:
        if not len(cells):
            continue
        columns = reader.read(cells)
        people = fitted.new_people(frame_of(columns, len(cells)), rule.order)
        yield _Chunk(cells, columns, people, policy.assess(rule, people, start))
        start += len(cells)
        progress(file.done)
