"""Split a study, fit a policy, and hold out a test fold. This is the slow step, done once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from cpl import core
from cpl.analysis.checks import Finding, check_predictions, check_study
from cpl.core.inputs import Array, InputError, as_share
from cpl.data.labels import counted
from cpl.data.study import Study
from cpl.data.table import Table
from cpl.decision.design import Design
from cpl.decision.folds import TEST, split
from cpl.decision.learning import Progress, cluster_codes
from cpl.decision.people import People
from cpl.decision.question import Question
from cpl.policy import ConformalPolicy, check_seed

if TYPE_CHECKING:
    from cpl.analysis.result import Result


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


@dataclass(frozen=True, eq=False)
class Part:
    """One policy, and the rows that it never saw."""

    policy: ConformalPolicy
    rows: Array
    people: People


@dataclass(frozen=True, eq=False)
class Analysis:
    study: Study
    options: FitOptions
    parts: list[Part]  # one, or one per rotation of the folds
    findings: list[Finding]
    target: Table | None = None

    def result(self, alpha: float = 0.1, **question: Any) -> "Result":
        """The answer for an α, and for any `score`, `guarantee`, `confidence`, `capacity` and `break_ties`."""
        from cpl.analysis.result import Result

        return Result(self, Question(alpha, **question))

    @property
    def design(self) -> Design:
        return self.parts[0].policy.fitted_.design

    @cached_property
    def rows(self) -> Array:
        """The study's rows on which results are measured, part after part."""
        return np.concatenate([part.rows for part in self.parts])

    @cached_property
    def people(self) -> People:
        return People.joined([part.people for part in self.parts])

    @cached_property
    def held_out(self) -> core.HeldOut:
        study, people = self.study, self.people
        cluster = cluster_codes(study.frame, study.roles.cluster)
        one_arm = np.isnan(people.propensity)  # such strata say nothing about the other arm
        return core.HeldOut(
            study.treatment[self.rows],
            study.outcome[self.rows].astype(float),
            people.mu0,
            people.mu1,
            np.where(one_arm, 0.5, people.propensity),
            people.ratio * ~one_arm,
            None if cluster is None else cluster[self.rows],
            augmented=self.design.kind == "estimated",
        )


def analyse(
    study: Study,
    *,
    target: Table | None = None,
    progress: Progress | None = None,
    findings: Sequence[Finding] | None = None,
    **options: Any,
) -> Analysis:
    """Check a study, fit a policy to it, and keep a test fold to measure it on. Then ask ``.result(alpha)``.

    Parameters
    ----------
    study : from `make_study`
    model, propensity_model, components : as in `ConformalPolicy`
    seed : int
    test_share, calibration_share : float
        The test fold's share of all rows, and the calibration fold's share of the rest. The defaults give 40/40/20.
    every_row : bool
        Rotate the folds, so that each row is decided by a policy that never saw it.
    target : from `read_table`, optional
        People from the population to be treated.
    progress : callable taking the share done and the step's name, optional
    findings : the study's checks, if they have been run already
    """
    chosen, roles = FitOptions(**options), study.roles
    seed, test = check_seed(chosen.seed), as_share("test_share", chosen.test_share)
    calibration = as_share("calibration_share", chosen.calibration_share) * (1 - test)
    turns = int(np.ceil(1 / test - 1e-9)) if chosen.every_row else 1
    found = list(check_study(study) if findings is None else findings)
    doubts = tuple(dict.fromkeys(finding.doubt for finding in found if finding.doubt))
    if target is not None:
        target.require_settled(name for name in study.features if name in target.columns)
    cluster, parts = cluster_codes(study.frame, roles.cluster), []
    for turn in range(turns):
        folds = split(len(study.rows), calibration, test, seed, cluster, turn)
        if turns == 1:
            _require_both_arms(study.treatment[folds == TEST])
        policy = ConformalPolicy(
            model=chosen.model,
            propensity=roles.propensity,
            strata=roles.strata,
            group=roles.group,
            cluster=roles.cluster,
            density_ratio=roles.density_ratio,
            calibration_share=chosen.calibration_share,
            propensity_model=chosen.propensity_model,
            embedding=[name for name in roles.embedding if name in study.features] or None,
            components=chosen.components,
            missing={name: list(codes) for name, codes in study.table.missing.items() if name in study.features}
            or None,
            random_state=seed,
        )

        def report(share: float, step: str, turn: int = turn) -> None:
            if progress:
                progress((turn + share) / turns, step + (f" (rotation {turn + 1} of {turns})" if turns > 1 else ""))

        policy._fit_folds(study.frame, study.treatment, study.outcome, folds, target and target.frame, seed, report)
        known = {finding.message for finding in found}
        found[:0] = [Finding(warning) for warning in policy.fitted_.warnings if turn == 0 and warning not in known]
        policy.fitted_ = replace(policy.fitted_, doubts=doubts)  # so that a saved policy keeps them
        rows = np.flatnonzero(folds == TEST)
        parts.append(Part(policy, rows, policy.people(study.frame.iloc[rows])))
    analysis = Analysis(study, chosen, parts, found, target)
    _require_both_arms(study.treatment[analysis.rows])
    found[:0] = check_predictions(analysis.held_out)
    if cluster is not None and (clusters := len(np.unique(cluster[analysis.rows]))) < 20:
        few = f"The test rows hold only {counted(clusters, 'cluster')}, so errors and intervals are too narrow."
        found.insert(0, Finding(f"{few} Do not rely on them; more clusters or --every-row would help."))
    return analysis


def _require_both_arms(treatment: Array) -> None:
    if min(treatment.sum(), (~treatment).sum()) < 2:
        raise InputError(
            f"Too few rows to measure a policy: the test fold has {treatment.sum():,} treated and "
            f"{counted((~treatment).sum(), 'control row')}, and needs at least 2 of each. Add rows to the smaller arm."
        )
