"""The data of an analysis: the deployed policy, and the held-out rows on which it is measured."""

from dataclasses import dataclass

import numpy as np

from cpl import core
from cpl.analysis.measuring.dropouts import with_dropouts
from cpl.analysis.measuring.estimator import PolicyEstimator, Recorded, event_size
from cpl.analysis.measuring.units import Units
from cpl.cache import Cache, cached_property
from cpl.checks import Finding
from cpl.core.arms import TREATED
from cpl.core.inputs import Array
from cpl.files.table import Table
from cpl.policy import ConformalPolicy
from cpl.policy.aim import Aim
from cpl.policy.calibration.calibration_set import CalibrationSet
from cpl.policy.design.columns import cluster_codes
from cpl.policy.design.design import Design
from cpl.policy.fitting.target import learning_rows
from cpl.policy.ranking.model_orders import WelfareOrder
from cpl.policy.ranking.people import People
from cpl.settings import FitOptions
from cpl.study.study import Study

LARGE_BLOCK = 0.005  # a share of people; a block of tied scores this large can move an estimate


@dataclass(frozen=True, eq=False)
class HeldOutPart:
    """Held-out rows, with predictions and a calibration set that were made without them."""

    rows: Array  # (m,) their positions in the study
    people: People
    calibration_set: CalibrationSet


@dataclass(frozen=True, eq=False, repr=False)
class BaseAnalysis:
    """The data of an `Analysis`, kept apart so that the measuring code avoids a circular import."""

    study: Study
    options: FitOptions
    policy: ConformalPolicy  # the deployed policy
    parts: list[HeldOutPart]  # every estimate comes from these
    findings: list[Finding]
    target: Table | None = None

    @property
    def design(self) -> Design:
        return self.policy.fitted_.design

    @property
    def aim(self) -> Aim:
        return self.policy.fitted_.aim

    @property
    def is_large(self) -> bool:
        """Whether memory matters more than speed. A cached calibration takes about 100 bytes for each held-out row."""
        return len(self.rows) > 300_000

    @cached_property
    def calibrations(self) -> Cache:
        """Recent rules and assessments, which `decide` reuses when only α changes."""
        return {}

    @cached_property
    def deployed_calibrations(self) -> Cache:
        """The same, for the deployed policy."""
        return {}

    @cached_property
    def units(self) -> Units:
        return Units.of(self.study)

    @cached_property
    def rows(self) -> Array:
        """The held-out rows' positions in the study, part by part. Every array of a result is in this order."""
        return np.concatenate([part.rows for part in self.parts])

    @cached_property
    def people(self) -> People:
        return People.joined([part.people for part in self.parts])

    @cached_property
    def arm(self) -> Array:
        """The arm of each held-out row."""
        return self.study.arm[self.rows]

    @cached_property
    def deployed_people(self) -> People:
        """Every held-out row, as the deployed model predicts it."""
        return self.policy.fitted_.people(self.study.frame, self.rows)

    @cached_property
    def in_large_block(self) -> Array | None:
        """(n,) who is in a large block of equal predictions; None with a split, or if there is no such block.

        A block is treated whole or not at all. At the cut-off, some folds treat it and some do not, so the held-out
        decisions differ from the deployed policy's.
        """
        ranks = self.policy.fitted_.calibration_set.ranks
        order = WelfareOrder(costs=(0.0,) * len(self.aim.treatments))  # its ties are those of the predictions
        if ranks is None or not in_large_block(order.rank(ranks.deciding.predictions).score).any():
            return None
        return in_large_block(order.rank(self.deployed_people).score)

    @cached_property
    def calibration_set_with_dropouts(self) -> CalibrationSet | None:
        return with_dropouts(self.study, self.policy.fitted_)

    @cached_property
    def policy_estimator(self) -> PolicyEstimator:
        study, rows = self.study, self.rows
        cluster = cluster_codes(study.frame, study.roles.cluster)
        benefit = None
        if (values := study.benefit_to_raise) is not None:
            benefit = Recorded.of(values[rows], self.arm, self.people, event_size(values))
        return PolicyEstimator(
            people=self.people,
            arm=self.arm,
            outcome=Recorded.of(study.outcome_or_nan[rows], self.arm, self.people),
            benefit=benefit,
            cluster=None if cluster is None else cluster[rows],
            augmented=self.design.kind == "estimated",
            adjusted=self.options.chosen_estimator == "adjusted",
            cross_fitted=self.options.is_cross,
            target_rows=None if self.target is None else learning_rows(self.target) / self.people.ratio.sum(),
        )

    @property
    def held_out(self) -> core.HeldOut:
        """The held-out rows, for the first treatment. Its `share` gives any policy's weighted share treated."""
        return self.policy_estimator.for_treatment(TREATED).harm


def in_large_block(scores: Array) -> Array:
    """(n,) whose score is shared by a large block of people."""
    _, block, sizes = np.unique(scores, return_inverse=True, return_counts=True)
    return sizes[block] >= max(5, LARGE_BLOCK * len(scores))
