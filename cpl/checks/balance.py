"""Find the columns that differ between the arms by more than the design allows, and measure how much each matters."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import chdtrc, stdtr

from cpl.checks.finding import FEW, unfit_because
from cpl.core.arms import CONTROL, TREATED
from cpl.core.inputs import Array
from cpl.models.learners import fit_classifier
from cpl.models.recipe import learn_recipe
from cpl.policy.design.columns import cluster_codes
from cpl.policy.design.design import Design, clip_estimated
from cpl.study import screening
from cpl.study.study import Study

FALSE_ALARMS = 0.01  # the chance that a clean trial has any column flagged
MOST_LEVELS = 30  # a number with more values is a measurement, unless it is a code
_RANGES = 10


@dataclass(frozen=True)
class Pair:
    """The rows of one treatment and the control, and their assignment as the design has it. Each array is (n,)."""

    people: Array  # positions in the study
    treated: Array
    chance: Array
    cluster: Array | None
    weight: Array

    def __getitem__(self, rows: Array) -> "Pair":
        cluster = None if self.cluster is None else self.cluster[rows]
        return Pair(self.people[rows], self.treated[rows], self.chance[rows], cluster, self.weight[rows])

    def p_value(self, views: list[Array]) -> float:
        """Test that the arm is unrelated to these (n,) views, given the design, with a Bonferroni correction."""
        smallest = 1.0
        for view in views:
            centred = self.weight * (view - np.average(view, weights=self.weight))
            terms = (self.treated - self.chance) * centred
            if self.cluster is None:
                variance = (self.chance * (1 - self.chance) * centred**2).sum()
                if np.ptp(self.weight):  # weights may differ by arm
                    variance = max(variance, terms @ terms)
                freedom = len(terms)
            else:
                variance = np.square(np.bincount(self.cluster, weights=terms)).sum()
                freedom = int(self.cluster.max())
            if variance > 1e-12:
                t = abs(terms.sum()) / np.sqrt(variance)
                smallest = min(smallest, 2 * len(views) * stdtr(freedom, -t))
        return smallest

    def p_value_of_levels(self, codes: Array) -> float:
        """Test all the levels of (n,) `codes` together. That finds many small differences, as between sites."""
        if self.cluster is not None:
            return 1.0
        surprise = self.treated - self.chance
        terms = self.weight * (surprise - np.average(surprise, weights=self.weight))
        spread = self.chance * (1 - self.chance)
        variances = np.maximum(np.bincount(codes, spread * self.weight**2), np.bincount(codes, terms**2))
        is_large = np.bincount(codes, spread) >= 2
        statistic = np.sum(np.bincount(codes, terms)[is_large] ** 2 / variances[is_large])
        return float(chdtrc(is_large.sum(), statistic)) if is_large.sum() > 1 else 1.0

    def shift(self, codes: Array, result: Array) -> tuple[float, float]:
        """The total change in the arms' means of `result` when both are standardised to one distribution of `codes`.

        Also returns how far they would typically move by chance. The result is NaN where it is missing. A level that
        one arm lacks is taken to stand out as it does in the other arm.
        """
        own_chance = np.where(self.treated, self.chance, 1 - self.chance)
        mass = np.where(np.isnan(result), 0, self.weight / own_chance.clip(1e-6))
        cells, size = 2 * codes + self.treated, 2 * (codes.max() + 1)
        # Each is (levels, 2), the control first.
        masses, totals, squares = (
            np.bincount(cells, terms, size).reshape(-1, 2) for terms in (mass, mass * np.nan_to_num(result), mass**2)
        )
        if not masses.sum(axis=0).all():
            return 0.0, 0.0
        sizes = np.where(masses > 0, masses, np.inf)
        deviations = totals / sizes - totals.sum(axis=0) / masses.sum(axis=0)
        deviations = np.where(masses > 0, deviations, deviations[:, ::-1])
        mix = masses.sum(axis=1) / masses.sum()
        gaps = mix[:, None] - masses / masses.sum(axis=0)
        noise = np.nanstd(result) * np.sqrt(np.sum(gaps**2 * squares / sizes**2, axis=0))
        return float(np.abs(mix @ deviations).sum()), float(noise.sum())


def pairs_of_arms(study: Study, design: Design) -> Iterator[Pair]:
    """Yield each treatment's rows with the control's, or a fixed sample of many."""
    clusters = cluster_codes(study.frame, study.roles.cluster)
    for treatment in range(TREATED, len(study.arm_labels)):
        in_pair = np.flatnonzero(np.isin(study.arm, (CONTROL, treatment)) & (study.weights > 0))
        rows = in_pair[screening.sample_rows(len(in_pair))]
        cluster = _suspected_clusters(study, rows) if clusters is None else pd.factorize(clusters[rows])[0]
        treated = study.arm[rows] == treatment
        yield Pair(rows, treated, _chances(study, design, rows, treatment), cluster, study.weights[rows])


def unbalanced(study: Study, pair: Pair, names: Sequence[str]) -> list[str]:
    """Those of the columns `names` that differ between the arms, smallest p-value first."""
    smaller_share = min(pair.treated.mean(), 1 - pair.treated.mean())
    enough = FEW / max(smaller_share, 1e-9)
    p_values = {}
    for name in names:
        values = study.column_at(name, pair.people)
        # The people of one counted row may be a household, and so too alike for a test of many small differences.
        has_levels = screening.could_name_groups(values) and not study.roles.count
        of_levels = pair.p_value_of_levels(levels(study, values)) if has_levels else 1.0
        p_values[name] = 2 * min(pair.p_value(_views(values, enough)), of_levels)
    limit = FALSE_ALARMS / (len(study.arm_labels) - 1) / max(len(names), 1)
    return sorted((name for name in names if p_values[name] < limit), key=p_values.__getitem__)


def is_a_measurement(study: Study, values: pd.Series) -> bool:
    """Whether a column holds numbers or dates with too many values to take one by one."""
    is_a_code = study.unfit.get(str(values.name)) == screening.A_CODE
    return values.dtype.kind in "fM" and not is_a_code and values.nunique() > MOST_LEVELS


def levels(study: Study, values: pd.Series) -> Array:
    """(n,) a code from 0 for each row's value or, for a measurement, its tenth. Blanks have a code of their own."""
    if is_a_measurement(study, values):
        values = np.ceil(_RANGES * values.rank(pct=True))
    return pd.factorize(values, use_na_sentinel=False)[0]


def _chances(study: Study, design: Design, rows: Array, treatment: int) -> Array:
    """(n,) the chance of this treatment, for `rows` that are all in its arm or the control."""
    treated, weight = study.arm[rows] == treatment, study.weights[rows]
    share = float(np.average(treated, weights=weight))
    if design.kind in ("known", "observed"):
        return np.full(len(rows), share)
    frame = study.frame.iloc[rows]
    if design.kind == "estimated":
        matrix = learn_recipe(frame[study.features], study.roles.label_columns).transform(frame)
        chances = clip_estimated(fit_classifier("logistic", matrix, treated, seed=0).predict(matrix), share)
        odds = chances / (1 - chances) * weight[treated].mean() / weight[~treated].mean()
        return odds / (1 + odds)
    chances = design.chances(frame, features=np.empty(0))
    return chances[:, treatment] / (chances[:, treatment] + chances[:, CONTROL]).clip(1e-300)


def _suspected_clusters(study: Study, rows: Array) -> Array | None:
    suspected = unfit_because(study, screening.MARKS_CLUSTERS)
    if not suspected:
        return None
    codes = pd.factorize(study.column_at(suspected[0], rows), use_na_sentinel=False)[0]
    shares = np.bincount(codes) / len(codes)
    # With a handful of groups no test has any power, so a wrong guess would hide every difference.
    return codes if 1 / (shares @ shares) >= 2 * FEW else None


def _views(values: pd.Series, enough: float) -> list[Array]:
    """A column as a few (n,) numeric views: its ranks, its blanks and its common values, if `enough` rows differ."""
    numbers = screening.as_numbers(values)
    if numbers is None:
        codes = pd.factorize(values)[0]
        is_blank = codes < 0
        commonest = np.argsort(-np.bincount(codes[~is_blank]), kind="stable")[:20]
        markers = [is_blank, *(codes == code for code in commonest)]
    else:
        is_blank = np.isnan(numbers)
        markers = [is_blank]
    views = [marker for marker in markers if enough <= marker.sum() <= len(marker) - enough]
    if numbers is not None and not is_blank.all():
        _, value_of_row, counts = np.unique(numbers[~is_blank], return_inverse=True, return_counts=True)
        if counts.sum() - counts.max() >= enough:
            mean_ranks = np.cumsum(counts) - (counts - 1) / 2
            ranks = np.full(len(numbers), 0.5)
            ranks[~is_blank] = mean_ranks[value_of_row] / counts.sum()
            views.insert(0, ranks)
    return views
