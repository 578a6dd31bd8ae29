"""A fitted study: the one policy to deploy, and apart from it the held-out predictions that measure it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from cpl import core
from cpl.analysis.drop_out import with_the_lost
from cpl.analysis.gauge import Gauge, Recorded, event_size
from cpl.analysis.units import Units
from cpl.checks import Finding
from cpl.core.arms import TREATED
from cpl.core.inputs import Array
from cpl.files.table import Table
from cpl.models.outcomes import Predictions
from cpl.policy import ConformalPolicy
from cpl.policy.aim import Aim
from cpl.policy.choice import Chooser
from cpl.policy.design import Design
from cpl.policy.design_columns import cluster_codes
from cpl.policy.evidence import Evidence
from cpl.policy.people import People
from cpl.policy.question import Question
from cpl.policy.rule import Assessment, Rule
from cpl.policy.target import learning_rows
from cpl.study.study import Study

ESTIMATORS = ("paper", "adjusted")
LARGE_BLOCK = 0.005  # the share of people with equal predictions whose one decision can move an estimate


@dataclass(frozen=True)
class FitOptions:
    """Settings that need a refit. They are described in `analyse`."""

    model: Any = "auto"
    seed: int = 0
    test_share: float = 0.2
    calibration_share: float = 0.5
    propensity_model: Any = "auto"
    components: int = 20
    every_row: bool = False
    fitting: str = "split"
    estimator: str | None = None

    @property
    def is_cross(self) -> bool:
        return self.fitting == "cross"

    @property
    def is_pooled(self) -> bool:
        """Whether the folds are rotated, so that the estimates are of several policies."""
        return self.every_row and not self.is_cross

    @property
    def chosen_estimator(self) -> str:
        return self.estimator or ("adjusted" if self.is_cross else "paper")


@dataclass(frozen=True, eq=False)
class HeldOutPart:
    """Rows that neither the models which predict them nor the evidence which decides them has seen."""

    rows: Array  # (m,) their places in the study
    people: People
    evidence: Evidence


@dataclass(frozen=True, eq=False)
class Evaluation:
    study: Study
    options: FitOptions
    policy: ConformalPolicy  # the one that new people meet
    parts: list[HeldOutPart]  # every estimate comes from these
    findings: list[Finding]
    target: Table | None = None

    @property
    def design(self) -> Design:
        return self.policy.fitted_.design

    @property
    def aim(self) -> Aim:
        return self.policy.fitted_.aim

    @cached_property
    def calibrations(self) -> dict[Question, tuple[list[Rule], list[Assessment]]]:
        """Where `decide` keeps its latest rules and assessments, which serve again when only α moves."""
        return {}

    @cached_property
    def units(self) -> Units:
        return Units.of(self.study)

    @cached_property
    def rows(self) -> Array:
        """The held-out rows' places in the study, part after part. Every array of a result is in this order."""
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
        return self.policy.fitted_.people(self.study.frame.iloc[self.rows])

    @cached_property
    def in_large_block(self) -> Array | None:
        """(n,) under cross-fitting, who is in a large block that the deployed model cannot tell apart, if anyone is.

        Such a block is treated whole or not at all. At the edge of the budget some folds treat it and some do not, so
        the held-out decisions are then a mixture, which the deployed policy is not.
        """
        ranks = self.policy.fitted_.evidence.ranks
        if ranks is None or not _in_large_block(ranks.deciding.predictions).any():
            return None
        return _in_large_block(self.deployed_people)

    @cached_property
    def evidence_with_the_lost(self) -> Evidence | None:
        return with_the_lost(self.study, self.policy.fitted_)

    @cached_property
    def gauge(self) -> Gauge:
        study, rows = self.study, self.rows
        cluster = cluster_codes(study.frame, study.roles.cluster)
        benefit = None
        if (values := study.benefit_to_raise) is not None:
            benefit = Recorded.of(values[rows], self.arm, self.people, event_size(values))
        return Gauge(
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
        """The held-out rows with the first treatment against the control. Its `share` serves for any policy."""
        return self.gauge.for_treatment(TREATED).harm


def _in_large_block(predictions: Predictions) -> Array:
    scores = Chooser("welfare", costs=(0.0,) * predictions.effects.shape[1]).choose(predictions).score
    _, block, sizes = np.unique(scores, return_inverse=True, return_counts=True)
    return sizes[block] >= max(5, LARGE_BLOCK * len(predictions))
