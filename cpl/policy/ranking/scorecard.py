"""A scorecard: whole points for each band of a few features. It orders people without a model.

People go in order of their total points. Equal totals are ordered by one number, the tie-break. A person's *place*
is one whole number that holds both; a higher place is treated first.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.files.values.dates import numbers_or_days
from cpl.policy.ranking.round_numbers import roundness
from cpl.text.labels import codes_among

FEWEST_FOR_A_CLAUSE = 0.02  # a tie-break is printed only if it adds this share of people
ROUNDING_LOSS = 0.02  # a rounder cut-off may leave out this share of those who pass


@dataclass(frozen=True)
class Line:
    """One feature's bands, and the points of each. The last band is for an unknown value."""

    feature: str
    kind: str  # number, date or category
    points: tuple[int, ...] = ()
    cuts: tuple[float, ...] = ()  # of a number or a date; a value at a cut belongs to the band above it
    span: tuple[float, ...] = ()  # of a number or a date: its least and its greatest value in the study
    levels: tuple[str, ...] = ()  # of a category: a band each
    has_other: bool = False  # other labels share one more band. Without it, they count as unknown

    @property
    def unknown(self) -> int:
        """The position of the band for an unknown value."""
        return len(self.levels) + self.has_other if self.kind == "category" else len(self.cuts) + 1

    @property
    def rises(self) -> bool:
        """Whether a number's highest band has more points than its lowest."""
        return self.points[-2] > self.points[0]

    def bands(self, values: pd.Series) -> Array:
        """(n,) the band of each of these typed values."""
        if self.kind == "category":
            codes = codes_among(values, self.levels)
            bands = np.where(codes < 0, len(self.levels), codes)
        else:
            bands = np.searchsorted(self.cuts, numbers_or_days(values), side="right")
        return np.where(values.isna(), self.unknown, bands)

    def points_in(self, bands: Array) -> Array:
        return np.array(self.points)[bands]


class CutOff(NamedTuple):
    """A cut-off as it is printed: treat from `points` on, and at one point less if the tie-break meets `edge`."""

    points: int
    edge: float | None = None  # the tie-break must be at least this if its points rise, and else under it


@dataclass(frozen=True)
class Scorecard:
    """A user's own column is a scorecard with no lines, and that column as its tie-break."""

    lines: tuple[Line, ...] = ()
    tie_break: Line | None = None  # its points count its bands from 1, with 0 for an unknown value

    @property
    def column(self) -> Line | None:
        """The user's own column; None for a card."""
        return None if self.lines else self.tie_break

    @property
    def features(self) -> list[str]:
        return list(dict.fromkeys(line.feature for line in (*self.lines, self.tie_break) if line))

    @property
    def most_points(self) -> int:
        return sum(max(line.points) for line in self.lines)

    @property
    def places_per_point(self) -> int:
        return len(self.tie_break.points) if self.tie_break else 1

    @property
    def beyond_everyone(self) -> int:
        """The least place that nobody can reach."""
        return (self.most_points + 1) * self.places_per_point

    def places(self, bands_on: Callable[[Line], Array], people: int) -> Array:
        """(people,) each person's place. `bands_on` gives their bands on one line."""
        totals = sum((line.points_in(bands_on(line)) for line in self.lines), np.zeros(people, dtype=np.int64))
        within_total = self.tie_break.points_in(bands_on(self.tie_break)) if self.tie_break else 0
        return totals * self.places_per_point + within_total

    def score_of(self, places: Array) -> Array:
        """Minus the total points, with the tie-break as a fraction of a point."""
        return -places / self.places_per_point

    def place_of(self, scores: Array) -> Array:
        """The reverse of `score_of`. An infinite score gets a place just outside the card's range."""
        return np.clip(np.round(-scores * self.places_per_point), -1, self.beyond_everyone).astype(np.int64)

    def rounded_cut_off(self, place: int, reference: Array) -> int:
        """Raise the cut-off `place` to one that is simple to print. `reference` holds sorted places."""
        total, step = divmod(place, self.places_per_point)
        if self.tie_break is None or step == 0 or place >= self.beyond_everyone:
            return min(place, self.beyond_everyone)
        next_total = (total + 1) * self.places_per_point
        if self.lines and step == 1:
            place += 1  # "if it is known" is not worth a clause
        options = np.arange(place, next_total + 1)
        treated = len(reference) - np.searchsorted(reference, options)
        adds_few = treated[0] - treated[-1] < FEWEST_FOR_A_CLAUSE * len(reference)
        if self.lines and adds_few and treated[-1]:
            return next_total
        is_date = self.tie_break.kind == "date"
        close = options[treated >= (1 - ROUNDING_LOSS) * treated[0]].tolist()
        edges = [self.cut_off(option).edge for option in close]
        merits = [np.inf if edge is None or np.isinf(edge) else roundness(edge, is_date) for edge in edges]
        return close[int(np.argmax(merits))]

    def cut_off(self, place: int) -> CutOff:
        """The cut-off that treats from this place on."""
        total, step = divmod(place, self.places_per_point)
        if self.tie_break is None or step == 0:
            return CutOff(total)
        edges = (-np.inf, *self.tie_break.cuts, np.inf)
        return CutOff(total + 1, edges[step - 1] if self.tie_break.rises else edges[-step])


def total_points(scores: Array) -> Array:
    """(n,) the totals that these scores on a card stand for. See `Scorecard.score_of`."""
    return np.floor(-scores).astype(np.int64)
