"""What a printed rule consists of. `Card` adds its page and its SQL, which both read this."""

import datetime
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from cpl.core.arms import TREATED
from cpl.core.messages import InputError, Remedy
from cpl.files.values.column import Style
from cpl.files.values.column_types import ColumnType
from cpl.policy.calibration.promise import Promise
from cpl.policy.calibration.rule import Rule
from cpl.policy.captions import Captions
from cpl.policy.design.design import Design
from cpl.policy.fitted import Fitted
from cpl.policy.printing.wording import OTHER, printed_bands, value_in_words, whom
from cpl.policy.ranking.model_free import PrintableOrder
from cpl.policy.ranking.scorecard import CutOff, Line, Scorecard
from cpl.settings import Question
from cpl.text.labels import BLANK, is_number
from cpl.text.phrases import any_of

_TIME_OF_DAY = re.compile(r"\d{4}-\d\d-\d\d \d\d:")


class Field(NamedTuple):
    """One thing that must be asked about a person."""

    name: str
    title: str
    kind: str  # number, date or category
    levels: tuple[str, ...] = ()
    span: tuple[float, ...] = ()  # the least and the greatest value in the study, if known


@dataclass(frozen=True, eq=False, repr=False)
class PrintedRule:
    scorecard: Scorecard
    cut_offs: tuple[CutOff, ...]  # one for each of the design's groups, or one for everyone
    design: Design
    treatment: str | None  # its name, if it has one
    columns: Mapping[str, ColumnType]
    promise: Promise
    captions: Captions
    warnings: tuple[str, ...]  # about using this rule at all
    scope: str | None  # whom it is for, if a filter or a density ratio of 0 left some people out
    date: datetime.date = field(default_factory=datetime.date.today)

    @classmethod
    def of(cls, fitted: Fitted, question: Question) -> Self:
        check_printable(question, fitted)
        rule = Rule(fitted.calibration_set, question)
        assert isinstance(rule.order, PrintableOrder) and fitted.captions
        scorecard = rule.order.scorecard
        cut_offs = [scorecard.cut_off(rule.printed_place(group)) for group in fitted.design.group_codes]
        if all(cut_off.edge is None for cut_off in cut_offs) and scorecard.lines:
            scorecard = replace(scorecard, tie_break=None)
        advice = rule.too_few_rows()
        captions = fitted.captions.for_question(question)
        caution = captions.measured and fitted.caution  # it is about the rule that was measured
        warnings = tuple(filter(None, [caution, advice and advice.text]))
        promise = fitted.promise(question)
        name = fitted.aim.titles[TREATED]
        treatment = None if name in ("1", "treatment") else name
        design, columns = fitted.design, fitted.columns
        return cls(scorecard, tuple(cut_offs), design, treatment, columns, promise, captions, warnings, _scope(fitted))

    @property
    def sentence(self) -> str:
        """The whole rule, given a person's total points."""
        return " ".join([self.headline, *self.cases])

    @property
    def headline(self) -> str:
        if len(set(self.cut_offs)) > 1:
            return f"The cut-off depends on {self.design.group_column}."
        return f"Treat {whom(self.cut_offs[0], self.scorecard)}."

    @property
    def cases(self) -> list[str]:
        """What the headline leaves out: each group's cut-off, and who is never treated."""
        design, cases = self.design, []
        if len(set(self.cut_offs)) > 1:
            for cut_off in dict.fromkeys(self.cut_offs):
                groups = [name for name, own in zip(design.groups, self.cut_offs, strict=True) if own == cut_off]
                cases.append(f"For {_any_of(groups)}: treat {whom(cut_off, self.scorecard)}.")
            cases.append(f"For any other {design.group_column}: treat nobody.")
        elif design.group_column:
            cases.append(f"Treat only if {design.group_column} is {_any_of(design.groups)}.")
        if design.strata_lacking_an_arm:
            cases.append(f"Never treat if {design.column} is {_any_of(design.strata_lacking_an_arm)}.")
        has_a_cut = any(np.isfinite(cut_off.edge) for cut_off in self.cut_offs if cut_off.edge is not None)
        if self.scorecard.column and has_a_cut:
            cases.append(f"Never treat if {self.scorecard.column.feature} is unknown.")
        return cases

    @property
    def footnote(self) -> str:
        """Whom the study covered, and what counts as unknown."""
        spans = [
            f"{name} {' to '.join(value_in_words(end, kind) for end in span)}"
            for name, _, kind, _, span in self.fields
            if span
        ]
        sentences = [f"Only for people like the study's{': ' * bool(spans)}{', '.join(spans)}."]
        sentences += filter(None, [self.scope])
        groups = [factor.column for factor in self.design.grouped_by]  # an unlisted group is never treated
        labelled = [line for line in self.scorecard.lines if line.kind == "category"]
        have_other = [line.has_other for line in labelled if line.feature not in groups]
        if not all(have_other):
            where = f', on a line without "{OTHER}"' if any(have_other) else ""
            where += f", except for {any_of(groups, 'and')}" if len(have_other) < len(labelled) else ""
            sentences.append(f"An unlisted label counts as unknown{where}.")
        if (column := self.scorecard.column) and column.feature in self.captions.features:
            sentences.append(f"The column is {self.title(column.feature)}.")
        for name in self.scorecard.features:
            if codes := self.columns[name].missing:
                sentences.append(f"For {name}, {_any_of(codes[:5])} means unknown.")
        for name, *_ in self.fields:
            if (blank := self.columns[name].blank) is not None:
                sentences.append(f"For {name}, a blank means {blank}.")
        return " ".join(sentences)

    @property
    def fields(self) -> list[Field]:
        """What the rule reads of a person: the card's features, then any group or stratum."""
        design, fields = self.design, {}
        for line in filter(None, (*self.scorecard.lines, self.scorecard.tie_break)):
            fields[line.feature] = Field(line.feature, self.title(line.feature), line.kind, line.levels, line.span)
        for name in design.label_columns:
            factor = next(factor for factor in design.label_factors if factor.column == name)
            title = self.title(name) + f" (first day of its {factor.period})" * bool(factor.period)
            fields[name] = Field(name, title, "category", tuple(level for level in factor.levels if level != BLANK))
        return list(fields.values())

    def title(self, feature: str) -> str:
        return self.captions.features.get(feature, feature)

    def table(self) -> pd.DataFrame:
        """One row per band, with the columns feature, band and points. A column's cut-off gives a point from there."""
        lines = self.scorecard.lines or self._column_as_a_line()
        rows = [(line.feature, band.name, band.points) for line in lines for band in printed_bands(line)]
        return pd.DataFrame(rows, columns=["feature", "band", "points"])

    def typed(self, name: str, labels: Sequence[str]) -> pd.Series:
        """These labels as the policy reads them, then one that the study did not have, and then a blank."""
        other = unlisted_label(labels, self.columns[name].kind)
        return self.columns[name].read(pd.Series([*labels, other, None], dtype="str", name=name), Style()).values

    def _column_as_a_line(self) -> tuple[Line, ...]:
        column = self.scorecard.column
        if column is None:
            return ()
        edges = [cut_off.edge for cut_off in self.cut_offs if cut_off.edge is not None]
        cuts = tuple(sorted(set(filter(np.isfinite, edges))))
        points = np.arange(len(cuts) + 1) + (not np.isfinite(edges).all())
        return (replace(column, cuts=cuts, points=(*points[:: 1 if column.rises else -1].tolist(), 0)),)


def _scope(fitted: Fitted) -> str | None:
    """A card does not read the density ratio, so it must say who is outside the promise's population."""
    design, sentences = fitted.design, [fitted.scope]
    if design.ratio_column and not design.is_survey and (fitted.calibration_set.people.ratio == 0).any():
        sentences.append(f"Not for people whose {design.ratio_column} is 0.")
    return " ".join(filter(None, sentences)) or None


def unlisted_label(labels: Sequence[str], kind: str) -> str:
    """A value for a column of this kind, which is none of these labels."""
    if kind == "date":
        return "1801-02-03"
    if kind == "number":
        return str(sum(abs(float(label)) for label in labels if is_number(label)) + 0.5)
    return max(labels, key=len, default="") + " (another)"


def check_printable(question: Question, fitted: Fitted) -> None:
    """Refuse a question whose rule cannot be printed."""
    if fitted.aim.has_several_treatments:
        raise InputError(
            "A printed rule says whether to treat, not which of several treatments to give. For a card, keep one "
            "treatment in the study.",
            Remedy("treated"),
        )
    if question.decider == "lottery":
        raise InputError(
            "A lottery decides by a random draw, so there is no rule to print. For one, decide by a card.",
            Remedy("decide_by", "card"),
        )
    if question.capacity is not None:
        raise InputError(
            "Under a capacity a person's decision depends on the others in their batch, so there is no rule to print. "
            "Drop the capacity, and lower α until few enough are treated.",
            Remedy("capacity", None),
        )
    if question.guarantee == "among_treated":
        raise InputError(
            "Under the promise among those treated a person's decision depends on the others in their batch, so there "
            "is no rule to print. Choose another promise.",
            Remedy("guarantee", "average"),
        )
    if question.break_ties:
        raise InputError(
            "Ties are broken by a random draw, so there is no rule to print. Treat equal people alike.",
            Remedy("break_ties", False),
        )
    if timed := [
        factor.column for factor in fitted.design.label_factors if any(map(_TIME_OF_DAY.match, factor.values))
    ]:
        raise InputError(
            "The groups or strata are named by a time of day or a time zone, which each database writes in its own "
            f"way, so there is no rule to print. Give '{timed[0]}' as plain dates or labels."
        )
    if question.decider == "model":
        raise InputError(
            "This policy decides by its model, which cannot be printed. Decide by a card, or by a column of your own.",
            Remedy("decide_by", "card"),
            Remedy("rank_by"),
        )


def _any_of(names: Sequence[str]) -> str:
    return any_of(["unknown" if name == BLANK else name for name in names])
