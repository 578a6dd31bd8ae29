"""What a report without rows leaves out, so that it shows no one person's cell."""

import re
import shlex
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cpl.analysis.exploring.scatter import Scatter
from cpl.cache import cached_property
from cpl.core.inputs import Array
from cpl.core.messages import Message
from cpl.policy.design.design import Design
from cpl.policy.design.factors import Factor, Factors, combination_of, names_of
from cpl.policy.printing.card import Card
from cpl.study.study import Study
from cpl.text.labels import NO_VALUE, is_number, key
from cpl.text.rare_values import FEWEST_TO_SHOW, HIDDEN, rare_labels, without_rare_values


class Discretion:
    """Rewrites the text and the card of a report on this study."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.people = study.table.frame.iloc[study.rows]

    def text(self, text: Any) -> Any:
        """Plain text without examples and rare values; anything else as it is."""
        if type(text) is not str and not isinstance(text, Message):
            return text
        known = [*self.study.arm_labels, *self.study.words.titles, *filter(is_number, self.study.roles.good)]
        text = without_rare_values(Message(text).discreet, self.people, known)
        return self.setting(text) if self.study.conditions else text

    def setting(self, text: str) -> str:
        """Hide the rare words that the user gave as good values, as missing codes or in a filter. Numbers stay."""
        for value in self._rare_settings:
            for spelling in (value, value.replace('"', '""'), value[:30]):
                text = re.sub(rf"(?<![\w-]){re.escape(spelling)}(?![\w-])", HIDDEN, text, flags=re.IGNORECASE)
        return text

    def command(self, line: str) -> str:
        return shlex.join(map(self.setting, shlex.split(line)))

    def lottery(self, sentence: str, design: Design) -> str:
        """Hide the rare groups and strata that a lottery's sentence lists."""
        for level in (name for factors in (design.grouped_by, design.stratified_by) for name in self._rare(factors)):
            sentence = re.sub(rf"(or |is |, ){re.escape(level)}(?=[,.] |\.$| or )", rf"\1{HIDDEN}", sentence)
        return sentence

    def card(self, card: Card) -> Card:
        """The card, for printing only: without its features' extremes, and with rare groups and strata unnamed."""
        design, scorecard = card.design, card.scorecard
        design = self._unnamed(design, design.grouped_by, "groups", "group_factors")
        design = self._unnamed(design, design.stratified_by, "strata", "strata_factors")
        lines = tuple(replace(line, span=()) for line in scorecard.lines)
        tie_break = scorecard.tie_break and replace(scorecard.tie_break, span=())
        columns = {
            name: replace(column, missing=tuple(map(self.setting, column.missing)))
            for name, column in card.columns.items()
        }
        scorecard = replace(scorecard, lines=lines, tie_break=tie_break)
        scope = card.scope and self.setting(card.scope)
        return replace(card, design=design, scorecard=scorecard, columns=columns, scope=scope)

    def _rare(self, factors: Factors) -> list[str]:
        """The names of the groups or strata that very few people are in."""
        if not factors:
            return []
        names = names_of(factors)
        sizes = np.bincount(combination_of(factors, self.people) + 1, minlength=len(names) + 1)[1:]
        return [name for name, size in zip(names, sizes, strict=True) if size < FEWEST_TO_SHOW]

    def _unnamed(self, design: Design, factors: Factors, names_field: str, factors_field: str) -> Design:
        rare = set(self._rare(factors))
        changes: dict[str, Any] = {
            names_field: tuple(HIDDEN if name in rare else name for name in getattr(design, names_field)),
            factors_field: tuple(map(self._without_rare_labels, getattr(design, factors_field))),
        }
        return replace(design, **changes)

    def _without_rare_labels(self, factor: Factor) -> Factor:
        rare = set() if factor.period else rare_labels(self.people[factor.column])
        return replace(factor, values=tuple(HIDDEN if value in rare else value for value in factor.values))

    @cached_property
    def _rare_settings(self) -> list[str]:
        table, roles = self.study.table, self.study.roles
        given = [(roles.outcome, value) for value in roles.good]
        given += [(name, code) for name, codes in table.missing.items() for code in codes]
        given += [(condition.column, value) for condition in self.study.conditions for value in condition.values]
        words = [(name, word) for name, word in given if not is_number(word) and key(word) not in NO_VALUE | {""}]
        rare = {name: set(map(key, rare_labels(table.raw[name]))) for name in dict(words)}
        return sorted({word for name, word in words if key(word) in rare[name]}, key=len, reverse=True)


def without_rare_traits(lead: str, study: Study) -> str:
    """In the line on who is treated most often, hide a trait such as "town (Ur)" if very few have it."""
    for feature, (codes, names, _) in study.feature_groups[1].items():
        if (opening := f"{feature[:40]} (") in lead:
            for code in np.flatnonzero(np.bincount(codes, minlength=len(names)) < FEWEST_TO_SHOW):
                lead = lead.replace(f"{opening}{names[code].strip('()')[:30]})", f"{opening}{HIDDEN})")
    return lead


def pooled(scatter: Scatter) -> Scatter:
    """The scatter with each mark at the mean of 5 to 9 neighbours who get the same decision."""
    points = scatter.points.reset_index(drop=True)
    places = points[["harm_bound", "cate"]].rank().to_numpy()
    mark = np.full(len(points), -1)

    def divide(rows: Array) -> None:
        if len(rows) >= 2 * FEWEST_TO_SHOW:
            along = places[rows, np.ptp(places[rows], axis=0).argmax()]
            half = len(rows) // (2 * FEWEST_TO_SHOW) * FEWEST_TO_SHOW
            for part in np.split(rows[np.argsort(along, kind="stable")], [half]):
                divide(part)
        elif len(rows) >= FEWEST_TO_SHOW:
            mark[rows] = rows[0]

    for rows in points.groupby("assigned").indices.values():
        divide(rows)
    marks = points[mark >= 0].groupby(mark[mark >= 0])
    means = marks[["harm_bound", "cate"]].mean().assign(position=0, row=0)
    return replace(scatter, points=pd.concat([means, marks[["assigned", "treat"]].first()], axis=1))
