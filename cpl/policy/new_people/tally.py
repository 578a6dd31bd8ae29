"""Warn if new people differ from the study's, or have blank, unreadable or unseen values."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.files.values.column import Column
from cpl.files.values.notes import Note
from cpl.models.recipe import Feature
from cpl.policy.fitted import Fitted
from cpl.policy.ranking.order import Order
from cpl.policy.ranking.people import People
from cpl.text.phrases import counted, listed

SHIFT = 0.25  # standard deviations between the new people's mean and the study's that merit a warning
FEWEST_TO_COMPARE = 20  # with fewer people, no comparison is made
_EXPECTED = ("missing", "durations", "filled")  # kinds of note


class NewPeopleTally:
    """Running counts of what is unusual about new people, who may come a chunk at a time."""

    def __init__(self, fitted: Fitted, order: Order) -> None:
        self.fitted = fitted
        self.order = order
        self.rows = 0
        self.uncovered = 0
        self.unweighted = 0
        self.blank = Counter[str]()
        self.unseen = Counter[str]()
        self.unreadable = Counter[str]()
        self.notes: dict[tuple[str, str, str], Note] = {}
        self.features = [feature for feature in fitted.recipe.inputs if not feature.is_left_out]
        # Per feature: the count of each level, or the sum of the standardised values.
        self.sums = {feature.name: np.zeros(max(len(feature.levels), 1)) for feature in self.features}

    def add(self, columns: Mapping[str, Column], people: People) -> None:
        is_covered = people.group >= 0
        self.rows += len(people)
        self.uncovered += int((~is_covered).sum())
        if not self.order.is_model_free:  # those orders give everyone the largest weight
            self.unweighted += int((np.isnan(people.propensity * people.ratio) & is_covered).sum())
        self.features = [feature for feature in self.features if feature.name in columns]
        for name, column in columns.items():
            self.unreadable[name] += column.unreadable
            self._add_notes(column)
        for feature in self.features:
            self._add_feature(feature, columns[feature.name])

    def warnings(self, with_expected: bool = True) -> Iterator[Message]:
        """Yield the warnings. `with_expected` adds routine ones, such as for missing codes and blanks the study had."""
        features = self.features
        different = [feature.name for feature in features if self.rows >= FEWEST_TO_COMPARE and self._differs(feature)]
        blank = self.blank - self.unreadable
        if not with_expected:
            blank = Counter({feature.name: blank[feature.name] for feature in features if not feature.had_blanks})
        if different and not self.fitted.design.shifted:
            yield Message(
                f"The new people differ from the study's in {listed(different)}, so the promise may not hold for them. "
                "Fit again with this file as the target population.",
                Remedy("target"),
            )
        counts_by_kind = {
            "Blank values, handled as in the study": +blank,
            "Values that could not be read, counted as blank": +self.unreadable,
            "Unseen or rare categories, counted as none of the known ones": +self.unseen,
        }
        for kind, counts in counts_by_kind.items():
            if counts:
                by_column = ", ".join(f"'{name}' {count:,}" for name, count in counts.most_common(12))
                yield Message(f"{kind}: {counts.total():,} ({by_column}).")
        yield from (note.message for note in self.notes.values() if with_expected or note.kind not in _EXPECTED)
        if self.uncovered:
            yield Message(
                f"Not treated, as the study does not cover their group or stratum: {counted(self.uncovered, 'row')}."
            )
        design = self.fitted.design
        is_expected = self.unweighted == self.rows and (design.is_survey or not design.ratio_column)
        # New people are in new blocks and periods, and no column could say more about them.
        is_in_new_strata = design.kind == "strata" and any(name not in self.sums for name in design.columns)
        if self.unweighted and (with_expected or not is_expected) and (design.ratio_column or not is_in_new_strata):
            yield Message(
                f"The chance of treatment or the {design.ratio_role} is unknown in {counted(self.unweighted, 'row')}, "
                "so the study's largest weight was used. If theirs may be larger still, the promise may not hold: "
                "give them that column."
            )

    def _add_notes(self, column: Column) -> None:
        for note in column.noticed:
            if note.kind in ("unreadable", "infinite"):
                continue  # counted over all columns together
            topic = (note.column, note.kind, note.example if note.kind == "suspect code" else "")
            earlier = self.notes.get(topic)
            self.notes[topic] = note if earlier is None else replace(earlier, count=earlier.count + note.count)

    def _add_feature(self, feature: Feature, column: Column) -> None:
        name = feature.name
        is_blank = column.values.isna().to_numpy()
        numbers = feature.numbers(column.values)
        if feature.kind == "category":
            is_known = numbers >= 0
            self.sums[name] += np.bincount(numbers[is_known], minlength=len(self.sums[name]))
        else:
            is_known = ~np.isnan(numbers)
            self.sums[name] += np.nansum((numbers - feature.mean) / feature.scale)
        self.blank[name] += int(is_blank.sum())
        if not (self.fitted.reads_own_columns and self.fitted.columns[name].kind == "text"):
            self.unseen[name] += int((~is_known & ~is_blank).sum())

    def _differs(self, feature: Feature) -> bool:
        """Whether the feature differs from the study's by a margin that matters and that chance does not explain."""
        limit = max(SHIFT, 4 * np.sqrt(1 / self.rows + 1 / len(self.fitted.calibration_set)))
        means = self.sums[feature.name] / self.rows
        if feature.kind == "category":
            # Only levels are compared. The share of all others is understated in the rows that chose the levels.
            return bool(feature.levels) and _shares_differ(means, np.array(feature.shares), limit)
        blank_share = self.blank[feature.name] / self.rows
        return bool(abs(means[0]) > limit) or _shares_differ(blank_share, feature.blank_share, limit)


def _shares_differ(new: Array | float, study: Array | float, limit: float) -> bool:
    spread = np.sqrt(np.maximum(study * (1 - study), 0.05))
    return bool(np.any(np.abs(new - study) > limit * spread))
