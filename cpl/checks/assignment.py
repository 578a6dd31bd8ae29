"""Check that the arms look as the declared design says they should."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr

from cpl.checks.finding import FEW, Finding, late_finding, unfit_because
from cpl.core.arms import CONTROL, TREATED
from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.models.learners import fit_classifier
from cpl.models.recipe import learn_recipe
from cpl.policy.design.columns import cluster_codes
from cpl.policy.design.declaration import Declaration, DesignSettings, declare_design
from cpl.policy.design.design import Design
from cpl.study import screening
from cpl.study.study import Study
from cpl.text.phrases import listed

FALSE_ALARMS = 0.01  # the chance that a clean trial has any column flagged


@dataclass(frozen=True)
class _Pair:
    """The assignment of one treatment's rows and the control's, as the design describes it. Each array is (n,)."""

    treated: Array
    chance: Array
    cluster: Array | None
    weight: Array

    def __getitem__(self, rows: Array) -> "_Pair":
        cluster = None if self.cluster is None else self.cluster[rows]
        return _Pair(self.treated[rows], self.chance[rows], cluster, self.weight[rows])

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


def check_assignment(study: Study) -> Iterator[Finding]:
    declaration = declare(study)
    for warning in declaration.warnings:
        yield Finding(warning, next(iter(declaration.doubts), None))
    yield from check_balance(study)
    false_alarms = FALSE_ALARMS / 5 / (len(study.arm_labels) - 1)
    if auc := max((_predictability(*arms, false_alarms) for arms in _pairs_of_arms(study)), default=0):
        message = Message(
            f"The study is declared randomised, but the features predict the arm (held-out AUC {auc:.2f}). Either some "
            "were measured after treatment, or treatment was not randomised: then declare the study observational, "
            "or name its strata.",
            Remedy("propensity", "estimate"),
            Remedy("strata"),
        )
        yield Finding(message, "The arm can be predicted from the features.")


def check_balance(study: Study) -> Iterator[Finding]:
    false_alarms = FALSE_ALARMS / (len(study.arm_labels) - 1)
    by_pair = [_unbalanced(*arms, false_alarms) for arms in _pairs_of_arms(study)]
    if unbalanced := list(dict.fromkeys(name for names in by_pair for name in names)):
        problem = (
            f"The arms differ in {listed(unbalanced, 30)} by more than chance allows. In a randomised study that "
            "suggests a feature measured after treatment."
        )
        yield late_finding(problem, unbalanced, "Some features differ between the arms.", "differs between the arms")


def declare(study: Study) -> Declaration:
    return declare_design(DesignSettings.of(study), study.frame, study.arm, study.arm_labels)


def _pairs_of_arms(study: Study) -> Iterator[tuple[pd.DataFrame, _Pair]]:
    """Yield the features and assignment of each treatment's rows with the control's, unless observational."""
    design = declare(study).design
    if design.kind == "estimated":
        return
    for treatment in range(TREATED, len(study.arm_labels)):
        in_pair = np.flatnonzero(np.isin(study.arm, (CONTROL, treatment)) & (study.weights > 0))
        rows = in_pair[screening.sample_rows(len(in_pair))]
        yield study.frame[study.features].iloc[rows], _pair(study, design, rows, treatment)


def _pair(study: Study, design: Design, rows: Array, treatment: int) -> _Pair:
    """Describe the assignment of `rows`, which are all in this treatment's arm or the control."""
    frame = study.frame.iloc[rows]
    treated = study.arm[rows] == treatment
    weight = study.weights[rows]
    if design.kind in ("known", "observed"):
        chance = np.full(len(rows), np.average(treated, weights=weight))
    else:
        chances = design.chances(frame, features=np.empty(0))
        chance = chances[:, treatment] / (chances[:, treatment] + chances[:, CONTROL])
    cluster = cluster_codes(study.frame, study.roles.cluster)
    if cluster is not None:
        cluster = pd.factorize(cluster[rows])[0]
    elif suspected := unfit_because(study, screening.MARKS_CLUSTERS):
        codes = pd.factorize(study.column(suspected[0]).iloc[rows], use_na_sentinel=False)[0]
        shares = np.bincount(codes) / len(codes)
        # With a handful of groups no test has any power, so a wrong guess would hide every difference.
        if 1 / (shares @ shares) >= 2 * FEW:
            cluster = codes
    return _Pair(treated, chance, cluster, weight)


def _unbalanced(features: pd.DataFrame, pair: _Pair, false_alarms: float) -> list[str]:
    """The features that differ between the arms, smallest p-value first."""
    smaller_share = min(pair.treated.mean(), 1 - pair.treated.mean())
    enough = FEW / max(smaller_share, 1e-9)
    p_values = {name: pair.p_value(_views(values, enough)) for name, values in features.items()}
    flagged = [name for name, p_value in p_values.items() if p_value < false_alarms / len(p_values)]
    return sorted(flagged, key=p_values.__getitem__)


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


def _predictability(features: pd.DataFrame, pair: _Pair, false_alarms: float) -> float:
    """The held-out AUC of a model of the arm, if it beats the design beyond doubt; else 0."""
    from sklearn.metrics import roc_auc_score

    unit = np.arange(len(features)) if pair.cluster is None else pair.cluster
    held = (np.random.default_rng(0).random(unit.max() + 1) < 0.5)[unit]
    rows_per_half_and_arm = np.bincount(2 * held + pair.treated, minlength=4)
    if rows_per_half_and_arm.min() < FEW:
        return 0.0
    matrix = learn_recipe(features[~held]).transform(features)
    model = fit_classifier("logistic", matrix[~held], pair.treated[~held], seed=0)
    predicted = model.predict(matrix[held])
    auc = float(roc_auc_score(pair.treated[held], predicted))
    return auc if pair[held].p_value([predicted]) < false_alarms and auc > 0.55 else 0.0
