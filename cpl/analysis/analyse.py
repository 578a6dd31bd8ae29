"""Check a study, fit a policy, and hold out rows to measure it on. This is the slow step, done once."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import Any, Self

import numpy as np

from cpl.analysis.measuring import rotation
from cpl.analysis.measuring.base_analysis import BaseAnalysis, HeldOutPart
from cpl.analysis.result import Result
from cpl.checks import Finding, check_study
from cpl.checks.leaks import check_predictions
from cpl.checks.preparation.filters import conditions_on_new_people
from cpl.checks.preparation.target import filtered_target
from cpl.core.arms import CONTROL, TREATED
from cpl.core.inputs import Array, as_choice
from cpl.core.intervals import FEWEST_CLUSTERS
from cpl.core.messages import InputError, Message, Remedy
from cpl.files.table import Table, read_table
from cpl.policy import ConformalPolicy
from cpl.policy.aim import Aim
from cpl.policy.captions import Captions, feature_titles
from cpl.policy.design.declaration import DesignSettings
from cpl.policy.fitted import Fitted, StudyFile
from cpl.policy.fitting.cross_fitting import Progress, no_progress
from cpl.policy.fitting.folds import TEST, split
from cpl.policy.fitting.learner import Learner
from cpl.policy.fitting.study_rows import StudyRows
from cpl.policy.ranking.selection import check_order
from cpl.settings import FitOptions, Question
from cpl.settings.fitting import ESTIMATORS
from cpl.settings.question import ORDER_SETTINGS
from cpl.study.arms import with_labels_for_codes
from cpl.study.making import with_feature
from cpl.study.preparing.conditions import in_words
from cpl.study.study import Study
from cpl.text.names import name_key
from cpl.text.phrases import counted
from cpl.text.rare_values import without_rare_values


class Analysis(BaseAnalysis):
    """A study and the policy fitted to it. Call `result` for any number of questions, with no refit."""

    def result(self, alpha: float = 0.1, **question: Any) -> Result:
        """The result for an α. A setting of the order that is not given is that of the policy."""
        return Result(self, self._question(alpha, question))

    def _question(self, alpha: float, question: dict[str, Any]) -> Question:
        ranks_by = question.get("rank_by", None if "decide_by" in question else self.policy.rank_by)
        is_the_same = name_key(str(ranks_by)) == name_key(str(self.policy.rank_by))
        inherited = ORDER_SETTINGS if is_the_same else ("card_size", "card_exclude")
        question = {name: getattr(self.policy, name) for name in inherited} | question
        if "cost" in question:
            question["cost"] = with_labels_for_codes(self.study.table, self.study.roles.treatment, question["cost"])
        return Question(alpha, **question)

    def with_estimator(self, estimator: str) -> Self:
        """The same fit, measured by the "paper" or the "adjusted" estimates."""
        estimator = as_choice("estimator", estimator, tuple(ESTIMATORS))
        return replace(self, options=replace(self.options, estimator=estimator))

    def in_the_words_of(self, study: Study) -> Self:
        """Reuse this fit for a study that only renames the people, arms or outcome."""
        calibration_set = replace(self.policy.fitted_.calibration_set, aim=_aim_of(study))
        captions = self.policy.fitted_.captions
        captions = captions and replace(captions, study=_in_one_line(study))
        policy = _with_fitted(self.policy, calibration_set=calibration_set, captions=captions)
        return replace(self, study=study, policy=policy)

    def __getstate__(self) -> tuple[dict[str, Any], Fitted]:
        """A policy's own pickle leaves out the features, which later results need."""
        return vars(self), self.policy.fitted_

    def __setstate__(self, state: tuple[dict[str, Any], Fitted]) -> None:
        attributes, fitted = state
        vars(self).update(attributes)
        self.policy.fitted_ = fitted

    # Names from release 1.1, which stay for programs written for it.
    gauge = property(lambda self: self.policy_estimator)
    evidence_with_the_lost = property(lambda self: self.calibration_set_with_dropouts)


def analyse(
    study: Study,
    *,
    target: Table | None = None,
    progress: Progress | None = None,
    findings: Sequence[Finding] | None = None,
    **options: Any,
) -> Analysis:
    """Check a study, fit a policy to it, and measure that on held-out rows. `cpl.analyse` describes the arguments."""
    order = Question(**{name: options.pop(name) for name in ORDER_SETTINGS if name in options})
    chosen = FitOptions(**options)
    check_order(order, _aim_of(study))
    if order.rank_by is not None:
        study = with_feature(study, order.rank_by, "rank_by")
    findings = list(check_study(study) if findings is None else findings)
    if target is not None:
        target, about_the_target = filtered_target(study, target if isinstance(target, Table) else read_table(target))
        findings += about_the_target
    settings = _policy_settings(study, chosen) | {name: getattr(order, name) for name in ORDER_SETTINGS}
    doubts = [finding.doubt for finding in findings if finding.doubt]
    keeps_features = True  # a result may ask for any order
    learner = Learner(DesignSettings.of(study), chosen, _rows_of(study, chosen), target, keeps_features, doubts)
    learner.check_named_features(order)
    fit = _cross_fit if chosen.is_cross else _fit_split
    fitted, folds, parts = fit(learner, progress or no_progress)
    policy = ConformalPolicy.from_fitted(settings, fitted, chosen.seed, folds)
    analysis = Analysis(study, chosen, policy, parts, findings, target)
    _require_every_arm(learner, analysis.rows, "the study" if chosen.is_cross else "the test fold")

    fit_findings = _check_fit(analysis)
    doubts = [*fitted.doubts, *(finding.doubt for finding in fit_findings if finding.doubt)]
    policy = _with_fitted(policy, doubts=tuple(dict.fromkeys(doubts)), scope=_scope_of(study))
    return replace(analysis, policy=policy, findings=[*fit_findings, *findings])


def _with_fitted(policy: ConformalPolicy, **changes: Any) -> ConformalPolicy:
    policy = copy(policy)
    policy.fitted_ = replace(policy.fitted_, **changes)
    return policy


def _policy_settings(study: Study, options: FitOptions) -> dict[str, Any]:
    """Collect the arguments of `ConformalPolicy` from the roles and options."""
    given = vars(study.roles) | vars(options)
    missing = {name: list(codes) for name, codes in study.table.missing.items() if name in study.features}
    given |= {"embedding": _embedding(study) or None, "missing": missing or None, "random_state": options.seed}
    return {name: given.get(name, default) for name, default in ConformalPolicy().settings.items()}


def _embedding(study: Study) -> list[str]:
    return [name for name in study.roles.embedding if name in study.features]


def _rows_of(study: Study, options: FitOptions) -> StudyRows:
    types = {name: study.table.column_type(name) for name in study.frame.columns}
    file = StudyFile(study.table.digest, len(study.table.raw)) if study.table.digest else None
    aim, embedding = _aim_of(study), _embedding(study)
    outcome, benefit = study.outcome_or_nan, study.benefit_to_raise
    captions = Captions(_in_one_line(study), feature_titles(study.table.raw, types, study.table.file.descriptions))
    own = None
    if options.has_own_classifier:
        own = study.table.own_columns(list(types)).iloc[study.rows].reset_index(drop=True)
    return StudyRows(study.frame, types, study.arm, outcome, benefit, aim, embedding, file, captions, own)


def _scope_of(study: Study) -> str | None:
    conditions = conditions_on_new_people(study)
    if not conditions:
        return None
    return f"The promise is only for {study.words.people} where {in_words(conditions)}. Leave out any others yourself."


def _in_one_line(study: Study) -> str:
    table = study.table
    good = without_rare_values(study.good_in_words, table.frame[[study.roles.outcome]].iloc[study.rows])
    about = [table.digest and table.name, study.population, study.comparison, good, study.benefit_meaning]
    return " · ".join(filter(None, [*about, table.file.origin and table.file.origin.credit]))


def _aim_of(study: Study) -> Aim:
    roles, words = study.roles, study.words
    covers_missing = roles.missing_outcome == "worst_case"
    return Aim(study.arm_labels, roles.outcome, bool(roles.benefit), covers_missing, words.people, tuple(words.titles))


def _cross_fit(learner: Learner, progress: Progress) -> tuple[Fitted, Array, list[HeldOutPart]]:
    """Return the final fit, each row's fold, and one held-out part per fold, calibrated on the other folds."""
    fitted, fit = learner.cross_fit(progress)
    parts = []
    for number, fold in enumerate(fit.folds):
        other_folds = replace(fitted.calibration_set.without_fold(number), target=fold.target)
        parts.append(HeldOutPart(fold.rows, fold.people, other_folds))
    return fitted, fit.ranks.fold, parts


def _fit_split(learner: Learner, progress: Progress) -> tuple[Fitted, Array, list[HeldOutPart]]:
    """Return the fit, each row's fold, and the test fold as a held-out part (one part per rotation)."""
    rows, options = learner.rows, learner.options
    calibration_share = options.calibration_share * (1 - options.test_share)
    fits, parts = [], []
    for turn, progress_of_turn in rotation.turns(options, progress):
        folds = split(len(rows), calibration_share, options.test_share, options.seed, learner.clusters, turn)
        test = np.flatnonzero(folds == TEST)
        if not rotation.is_used(options):  # refused before the slow step
            _require_every_arm(learner, test, "the test fold")
        fitted = learner.split_fit(folds, progress_of_turn)
        fits.append((fitted, folds))
        parts.append(HeldOutPart(test, fitted.people(rows.frame, test), fitted.calibration_set))
    return *fits[0], parts


def _check_fit(analysis: BaseAnalysis) -> list[Finding]:
    findings = list(_few_clusters(analysis))
    has_outcome = analysis.study.has_outcome[analysis.rows]
    outcome = analysis.study.outcome[analysis.rows]
    findings += check_predictions(analysis.people.mu[has_outcome], analysis.arm[has_outcome], outcome[has_outcome])
    known = {finding.message for finding in analysis.findings}
    return findings + [Finding(warning) for warning in analysis.policy.fitted_.warnings if warning not in known]


def _few_clusters(analysis: BaseAnalysis) -> Iterator[Finding]:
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


def _require_every_arm(learner: Learner, held_out: Array, where: str) -> None:
    """Require two complete rows of each arm at the positions `held_out`."""
    rows = learner.rows
    is_complete = ~np.isnan(rows.outcome if rows.benefit is None else rows.outcome + rows.benefit)
    sizes = np.bincount(rows.arm[held_out[is_complete[held_out]]], minlength=len(rows.aim.arms))
    if sizes.min() >= 2:
        return
    counts = f"{sizes[TREATED]:,} treated and {counted(sizes[CONTROL], 'control row')}"
    if rows.aim.has_several_treatments:
        counts = f"{counted(sizes.min(), 'row')} of the arm '{rows.aim.titles[sizes.argmin()]}'"
    if learner.clusters is not None and len(held_out) < len(rows):
        clusters = counted(learner.clusters.max() + 1, "cluster")
        raise InputError(
            f"Too few clusters to measure a policy: '{learner.settings.cluster}' has {clusters}, which stay whole, so "
            f"{where} has {counts}. It needs at least 2 of each. Use every row, or add clusters.",
            Remedy("fitting", "cross"),
        )
    raise InputError(
        f"Too few rows to measure a policy: {where} has {counts}, and needs at least 2 of each. Add rows to the "
        "smaller arm."
    )
