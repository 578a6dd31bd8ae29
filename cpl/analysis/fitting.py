"""Check a study, fit a policy, and hold out rows to measure it on. This is the slow step, done once."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cpl.analysis.evaluation import ESTIMATORS, Evaluation, FitOptions, HeldOutPart
from cpl.analysis.result import Result
from cpl.checks import Finding, check_study
from cpl.checks.leaks import check_predictions
from cpl.core.arms import CONTROL, TREATED
from cpl.core.inputs import Array, as_choice, as_share
from cpl.core.intervals import FEWEST_CLUSTERS
from cpl.core.messages import InputError, Message, Remedy
from cpl.files.table import Table, read_table
from cpl.files.wording import counted
from cpl.policy import ConformalPolicy
from cpl.policy.aim import Aim
from cpl.policy.cross_fitting import cross_fit
from cpl.policy.design_columns import cluster_codes
from cpl.policy.folds import FITTINGS, TEST, check_seed, split
from cpl.policy.learning import Learner, Plan, Progress, no_progress
from cpl.policy.own_rows import StudyFile
from cpl.policy.question import Question
from cpl.policy.study_rows import StudyRows
from cpl.study.arms import with_labels_for_codes
from cpl.study.study import Study


class Analysis(Evaluation):
    """What `analyse` returns. Any number of cheap questions can be put to it."""

    def result(self, alpha: float = 0.1, **question: Any) -> Result:
        """The answer for an α, and for any other setting that `ConformalPolicy.with_settings` takes."""
        if "cost" in question:
            question["cost"] = with_labels_for_codes(self.study.table, self.study.roles.treatment, question["cost"])
        return Result(self, Question(alpha, **question))

    def with_estimator(self, estimator: str) -> "Analysis":
        """The same fit, measured by the "paper" or the "adjusted" estimates."""
        return replace(self, options=replace(self.options, estimator=as_choice("estimator", estimator, ESTIMATORS)))

    def in_the_words_of(self, study: Study) -> "Analysis":
        """The same fit, for a study that differs from its own only in what the people, arms and outcome are called."""
        policy = self.policy
        fitted = replace(policy.fitted_, evidence=replace(policy.fitted_.evidence, aim=_aim_of(study)))
        policy = ConformalPolicy.from_fitted(policy.settings, fitted, policy.seed_, policy.folds_)
        return replace(self, study=study, policy=policy)


def analyse(
    study: Study,
    *,
    target: Table | None = None,
    progress: Progress | None = None,
    findings: Sequence[Finding] | None = None,
    **options: Any,
) -> Analysis:
    """Check a study, fit a policy to it, and measure that on held-out rows. Then ask ``.result(alpha)``.

    Parameters
    ----------
    study : from `make_study`
    model, propensity_model, components : as in `ConformalPolicy`
    seed : int
    fitting : {"split", "cross"}
        Separate folds to train, calibrate and test, as in the paper; or every row for all three, which is steadier
        but makes the promise approximate. The two shares and `every_row` apply to a split alone.
    estimator : {"paper", "adjusted"}, optional
        Means within each arm, or the less noisy estimates that use the models. By default the paper's with a split,
        and the adjusted ones with cross-fitting.
    test_share, calibration_share : float
        The test fold's share of all rows, and the calibration fold's share of the rest. The defaults give 40/40/20.
    every_row : bool
        Rotate the folds, so that each row is decided by a policy that never saw it.
    target : from `read_table`, or anything that it takes; optional
        People from the population to be treated.
    progress : callable taking the share done and the step's name, optional
    findings : the study's checks, if they have been run already
    """
    chosen = FitOptions(**options)
    seed = check_seed(chosen.seed)
    as_share("test_share", chosen.test_share)
    as_share("calibration_share", chosen.calibration_share)
    as_choice("fitting", chosen.fitting, FITTINGS)
    if chosen.estimator is not None:
        as_choice("estimator", chosen.estimator, ESTIMATORS)
    unfitted = _policy_for(study, chosen)
    plan = Plan.of(unfitted)
    findings = list(check_study(study) if findings is None else findings)
    if target is not None and not isinstance(target, Table):
        target = read_table(target)
    doubts = [finding.doubt for finding in findings if finding.doubt]
    learner = Learner(plan, _rows_of(study), target, seed, doubts)

    if chosen.is_cross:
        policy, parts = _fit_every_row(learner, unfitted, progress or no_progress)
    else:
        policy, parts = _fit_splits(learner, unfitted, chosen, progress or no_progress)
    analysis = Analysis(study, chosen, policy, parts, findings, target)
    _require_every_arm(learner.rows, analysis.rows, "the study" if chosen.is_cross else "the test fold")
    return _with_findings(analysis, _findings_of_the_fit(analysis))


def _with_findings(analysis: Analysis, findings: list[Finding]) -> Analysis:
    """The analysis with further findings in front, and with their doubts on its policy."""
    policy = analysis.policy
    doubts = [*policy.fitted_.doubts, *(finding.doubt for finding in findings if finding.doubt)]
    fitted = replace(policy.fitted_, doubts=tuple(dict.fromkeys(doubts)))
    policy = ConformalPolicy.from_fitted(policy.settings, fitted, policy.seed_, policy.folds_)
    return replace(analysis, policy=policy, findings=[*findings, *analysis.findings])


def _policy_for(study: Study, options: FitOptions) -> ConformalPolicy:
    """A policy, not yet fitted, with the settings that the study and the options imply."""
    roles = study.roles
    embedding = [name for name in roles.embedding if name in study.features]
    missing = {name: list(codes) for name, codes in study.table.missing.items() if name in study.features}
    return ConformalPolicy(
        model=options.model,
        propensity=roles.propensity,
        strata=roles.strata,
        group=roles.group,
        cluster=roles.cluster,
        density_ratio=roles.density_ratio,
        weight=roles.weight,
        missing_outcome=roles.missing_outcome,
        calibration_share=options.calibration_share,
        propensity_model=options.propensity_model,
        embedding=embedding or None,
        components=options.components,
        missing=missing or None,
        random_state=int(options.seed),
        fitting=options.fitting,
    )


def _rows_of(study: Study) -> StudyRows:
    types = {name: study.table.column_type(name) for name in study.frame.columns}
    file = StudyFile(study.table.digest, len(study.table.raw)) if study.table.digest else None
    return StudyRows(study.frame, types, study.arm, study.outcome_or_nan, study.benefit_to_raise, _aim_of(study), file)


def _aim_of(study: Study) -> Aim:
    roles, words = study.roles, study.words
    covers_missing = roles.missing_outcome == "worst_case"
    return Aim(study.arm_labels, roles.outcome, bool(roles.benefit), covers_missing, words.people, tuple(words.titles))


def _fit_every_row(
    learner: Learner, unfitted: ConformalPolicy, progress: Progress
) -> tuple[ConformalPolicy, list[HeldOutPart]]:
    """The final model's policy, and each fold as decided by the others."""
    fit = cross_fit(learner, progress)
    policy = ConformalPolicy.from_fitted(unfitted.settings, fit.fitted, learner.seed, fit.fold_of_row)
    parts = [HeldOutPart(fold.rows, fold.people, fit.evidence_for(number)) for number, fold in enumerate(fit.folds)]
    return policy, parts


def _fit_splits(
    learner: Learner, unfitted: ConformalPolicy, options: FitOptions, progress: Progress
) -> tuple[ConformalPolicy, list[HeldOutPart]]:
    """One split's policy and test fold; for `every_row`, also the test folds of the split's further rotations."""
    rows, test_share = learner.rows, float(options.test_share)
    calibration_share = float(options.calibration_share) * (1 - test_share)
    turns = int(np.ceil(1 / test_share - 1e-9)) if options.every_row else 1
    cluster = cluster_codes(rows.frame, learner.plan.cluster)
    policies, parts = [], []
    for turn in range(turns):
        folds = split(len(rows), calibration_share, test_share, learner.seed, cluster, turn)
        test = np.flatnonzero(folds == TEST)
        if turns == 1:
            _require_every_arm(rows, test, "the test fold")
        fitted = learner.split_fit(folds, _progress_of_turn(progress, turn, turns))
        policy = ConformalPolicy.from_fitted(unfitted.settings, fitted, learner.seed, folds)
        parts.append(HeldOutPart(test, fitted.people(rows.frame.iloc[test]), fitted.evidence))
        policies.append(policy)
    return policies[0], parts


def _progress_of_turn(progress: Progress, turn: int, turns: int) -> Progress:
    if turns == 1:
        return progress
    return lambda share, step: progress((turn + share) / turns, f"{step} (rotation {turn + 1} of {turns})")


def _findings_of_the_fit(analysis: Evaluation) -> list[Finding]:
    findings = list(_few_clusters(analysis))
    has_outcome = analysis.study.has_outcome[analysis.rows]
    outcome = analysis.study.outcome[analysis.rows]
    findings += check_predictions(analysis.people.mu[has_outcome], analysis.arm[has_outcome], outcome[has_outcome])
    known = {finding.message for finding in analysis.findings}
    return findings + [Finding(warning) for warning in analysis.policy.fitted_.warnings if warning not in known]


def _few_clusters(analysis: Evaluation) -> Iterator[Finding]:
    held_out = analysis.held_out
    if held_out.cluster is None:
        return
    fewest = min(len(np.unique(held_out.cluster[analysis.arm == arm])) for arm in range(analysis.design.arms))
    if fewest >= 2 * FEWEST_CLUSTERS:
        return
    effect = "too few for an honest interval, so none is given" if fewest < FEWEST_CLUSTERS else "so intervals are wide"
    text = f"The held-out rows have only {counted(fewest, 'cluster')} in one arm: {effect}."
    if len(analysis.rows) < len(analysis.study.rows):
        yield Finding(Message(f"{text} Using every row would help.", Remedy("fitting", "cross")))
    else:
        yield Finding(Message(f"{text} Only more clusters would help."))


def _require_every_arm(rows: StudyRows, held_out: Array, where: str) -> None:
    """`held_out` are places in `rows`. Only those with an outcome, and with any benefit, count."""
    is_complete = ~np.isnan(rows.outcome if rows.benefit is None else rows.outcome + rows.benefit)
    sizes = np.bincount(rows.arm[held_out[is_complete[held_out]]], minlength=len(rows.aim.arms))
    if sizes.min() >= 2:
        return
    what_it_has = f"{sizes[TREATED]:,} treated and {counted(sizes[CONTROL], 'control row')}"
    if rows.aim.has_several_treatments:
        what_it_has = f"{counted(sizes.min(), 'row')} of the arm '{rows.aim.titles[sizes.argmin()]}'"
    raise InputError(
        f"Too few rows to measure a policy: {where} has {what_it_has}, and needs at least 2 of each. Add rows to the "
        "smaller arm."
    )
