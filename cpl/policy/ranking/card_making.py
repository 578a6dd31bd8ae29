"""Make a scorecard that orders the reference rows as a model does. docs/method.md lists the steps.

A *step* is a yes-or-no fact about one feature: "from this cut on", "is this level" or "is blank". Steps are added
greedily by least squares, and a band's points are the sum of its steps' coefficients.
"""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import ndtri

from cpl.cache import Cache, cached, cached_property
from cpl.core.inputs import Array
from cpl.files.values.dates import numbers_or_days
from cpl.models.recipe import MOST_LEVELS
from cpl.policy.ranking.round_numbers import round_cuts, rounded_range
from cpl.policy.ranking.scorecard import Line, Scorecard
from cpl.text.labels import factorize, is_number, key

MOST_STEPS = 4  # per feature
LEAST_EXPLAINED = 0.005  # a step must explain this share of the target's variance
WIDEST_SPAN = 10  # points
FEWEST_PER_LEVEL = 5  # rows; a rarer label could name a person
MOST_LISTED = 5  # a category with more labels gets a band "any other"
CARD_BANDS, TIE_BREAK_BANDS = 10, 100


@dataclass(frozen=True)
class _Steps:
    """One feature's candidate steps."""

    line: Line  # with no points yet
    bands: Array  # (n,) each reference row's band
    holds: Array  # (steps, bands) 1 where a step holds in a band

    def sums(self, values: Array) -> Array:
        """(steps,) for each step, the sum of the (n,) `values` over the rows where it holds."""
        return self.holds @ np.bincount(self.bands, values, minlength=self.holds.shape[1])


class CardMaker:
    """Makes cards on one set of reference rows. What depends only on their features is shared by all models' cards."""

    def __init__(self, frame: pd.DataFrame, rows: Array, features: list[str], categories: Collection[str]) -> None:
        self.frame = frame  # the whole study
        self.rows = np.sort(rows)  # the reference rows' positions in it; survey rows may repeat
        self.features = features  # those that may be on a card
        self.categories = categories  # read as labels, whatever their type
        self._covariances: dict[int, Array] = {}
        self._bands: Cache = {}
        self._tie_breaks: dict[tuple[str, int], Line] = {}

    def places(self, scorecard: Scorecard) -> Array:
        """(n,) the place of each of `rows`."""
        return scorecard.places(self._bands_on, len(self.rows))

    def card(self, scores: Array, size: int, barred: Collection[str]) -> Scorecard:
        """`scores` is (n,): the model's score of each of `rows`."""
        ranks = pd.Series(-scores).rank().to_numpy()
        target = ndtri((ranks - 0.5) / len(ranks))
        target -= target.mean()
        lines = self._lines(*self._choose_steps(target, size, barred))
        return Scorecard(lines, self._best_tie_break(lines, target))

    def finely_ranked(self, name: str, bands: int, rises: bool) -> Line:
        """A number or a date as a tie-break: about this many bands, counted from the end that is treated last."""
        if (name, bands) not in self._tie_breaks:
            self._tie_breaks[name, bands] = _number_bands(self.frame[name], self.rows, bands)
        line = self._tie_breaks[name, bands]
        counted = range(1, line.unknown + 1)
        return replace(line, points=(*(counted if rises else reversed(counted)), 0))

    def _choose_steps(self, target: Array, size: int, barred: Collection[str]) -> tuple[list[int], Array]:
        """Return the chosen steps' positions among all candidates, and their coefficients."""
        if not self._candidates or np.ptp(target) == 0:
            return [], np.empty(0)
        with_target = self._sums(target)
        # For each candidate, what remains of its variance and of its covariance with the target, given those chosen.
        variance = self._counts * (1 - self._counts / len(target))
        covariance = with_target.copy()
        is_open = ~np.isin(self._feature_of_step, [n for n, name in enumerate(self._names) if name in barred])
        chosen: list[int] = []
        basis = np.empty((0, len(variance)))
        while True:
            is_open &= variance > 1e-6
            explained = np.where(is_open, covariance**2 / np.maximum(variance, 1e-6), 0)
            step = int(explained.argmax())
            if explained[step] < LEAST_EXPLAINED * (target @ target):
                break
            chosen.append(step)
            direction = (self._covariance_with(step) - basis[:, step] @ basis) / np.sqrt(variance[step])
            covariance = covariance - direction * covariance[step] / np.sqrt(variance[step])
            variance = variance - direction**2
            basis = np.vstack([basis, direction])

            used = Counter(self._feature_of_step[chosen].tolist())
            is_open &= ~np.isin(self._feature_of_step, [n for n, steps in used.items() if steps == MOST_STEPS])
            if len(used) == size:
                is_open &= np.isin(self._feature_of_step, list(used))
        triangle = basis[:, chosen]
        return chosen, np.linalg.solve(triangle.T @ triangle, with_target[chosen])

    def _lines(self, chosen: list[int], coefficients: Array) -> tuple[Line, ...]:
        """Turn the steps into whole points. The feature with the widest span comes first."""
        of_every_step = np.zeros(len(self._feature_of_step))
        of_every_step[chosen] = coefficients
        by_band = {}
        for number in dict.fromkeys(self._feature_of_step[chosen].tolist()):
            values = of_every_step[self._feature_of_step == number] @ self._candidates[number].holds
            by_band[number] = values - values.min()
        widest = max((values.max() for values in by_band.values()), default=1.0)
        lines = [
            _with_points(self._candidates[number].line, np.round(WIDEST_SPAN * values / widest).astype(int))
            for number, values in by_band.items()
        ]
        return tuple(sorted((line for line in lines if any(line.points)), key=lambda line: -max(line.points)))

    def _best_tie_break(self, lines: tuple[Line, ...], target: Array) -> Line | None:
        """The card's number that best follows the target within equal totals.

        One whose points run one way is preferred, in that direction, as a reader would expect.
        """
        totals = self.places(Scorecard(lines))
        sizes = np.maximum(np.bincount(totals), 1)

        def fit(tie_break: Line) -> float:
            steps = tie_break.points_in(self._bands_on(tie_break))
            within_total = steps - (np.bincount(totals, steps) / sizes)[totals]
            return round(float(within_total @ target) / max(float(np.linalg.norm(within_total)), 1e-6), 6)

        numbers = [line for line in lines if line.kind != "category"]
        one_way = [(line, line.rises) for line in numbers if len(set(np.sign(np.diff(line.points[:-1])))) == 1]
        for options in (one_way, product(numbers, (True, False))):
            tie_breaks = [self.finely_ranked(line.feature, TIE_BREAK_BANDS, rises) for line, rises in options]
            if tie_breaks and fit(best := max(tie_breaks, key=fit)) > 0:
                return best
        return None

    def _bands_on(self, line: Line) -> Array:
        def find() -> Array:
            return line.bands(self.frame[line.feature].iloc[self.rows]).astype(np.int16)

        return cached(self._bands, replace(line, points=()), find, keep=100)

    @cached_property
    def _candidates(self) -> list[_Steps]:
        lines = (bands_of(self.frame[name], self.rows, name in self.categories) for name in self.features)
        return [_steps_of(line, self._bands_on(line)) for line in lines if line.cuts or line.levels]

    @cached_property
    def _names(self) -> list[str]:
        return [steps.line.feature for steps in self._candidates]

    @cached_property
    def _feature_of_step(self) -> Array:
        return np.repeat(np.arange(len(self._candidates)), [len(steps.holds) for steps in self._candidates])

    @cached_property
    def _counts(self) -> Array:
        return self._sums(np.ones(len(self.rows)))

    def _sums(self, values: Array) -> Array:
        return np.concatenate([steps.sums(values) for steps in self._candidates])

    def _covariance_with(self, step: int) -> Array:
        """For every candidate, n times its covariance with this step."""
        if step not in self._covariances:
            number = self._feature_of_step[step]
            steps = self._candidates[number]
            holds = steps.holds[step - np.searchsorted(self._feature_of_step, number)][steps.bands]
            self._covariances[step] = self._sums(holds - holds.mean())
        return self._covariances[step]


def bands_of(column: pd.Series, rows: Array, is_category: bool, fewest_per_level: int = FEWEST_PER_LEVEL) -> Line:
    """A feature's candidate bands, from the `rows` of its column. A number with only two values is read as labels."""
    values = column.iloc[rows]
    is_code = values.dtype.kind == "f" and values.nunique() <= 2 and 0 < column.nunique() <= 2
    if values.dtype.kind in "fM" and not (is_category or is_code):
        return _number_bands(column, rows, CARD_BANDS)
    codes, labels = factorize(values)
    codes = codes[np.unique(rows, return_index=True)[1]]  # a row that was drawn five times is still one person
    counts = np.bincount(codes[codes >= 0], minlength=len(labels))
    commonest = np.argsort(-counts, kind="stable")[:MOST_LEVELS]
    levels = sorted((labels[code] for code in commonest if counts[code] >= fewest_per_level), key=_in_reading_order)
    has_other = len(labels) > min(len(levels), MOST_LISTED)
    return Line(str(column.name), "category", levels=tuple(levels), has_other=has_other)


def _number_bands(column: pd.Series, rows: Array, bands: int) -> Line:
    is_date = column.dtype.kind == "M"
    numbers = numbers_or_days(column)
    cuts = round_cuts(numbers[rows], bands, is_date)
    span = rounded_range(numbers, is_date) if cuts else ()
    return Line(str(column.name), "date" if is_date else "number", cuts=cuts, span=span)


def _steps_of(line: Line, bands: Array) -> _Steps:
    """An unknown value counts as the typical one, and has a step of its own besides."""
    sizes = np.bincount(bands, minlength=line.unknown + 1)[:-1]
    if line.kind == "category":
        holds = np.eye(len(line.levels), line.unknown)
        typical = sizes.argmax()
    else:
        holds = np.triu(np.ones((len(line.cuts), line.unknown)), 1)
        typical = np.searchsorted(np.cumsum(sizes), sizes.sum() / 2)
    is_blank = np.append(np.zeros(line.unknown), 1)
    return _Steps(line, bands.astype(np.uint8), np.vstack([np.column_stack([holds, holds[:, typical]]), is_blank]))


def _with_points(line: Line, points: Array) -> Line:
    """Give each band its points. Neighbouring bands of a number merge if theirs are equal."""
    if line.kind == "category":
        return replace(line, points=tuple(points.tolist()))
    changes = np.diff(points[:-1]) != 0
    merged = points[np.concatenate([[True], changes, [True]])]
    return replace(line, cuts=tuple(np.array(line.cuts)[changes].tolist()), points=tuple(merged.tolist()))


def _in_reading_order(level: str) -> tuple[float, str]:
    return (float(key(level)) if is_number(level) else np.inf, key(level))
