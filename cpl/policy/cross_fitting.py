"""Cross-fitting: every row trains and calibrates. docs/method.md says how, and what that does to the promise."""

from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpl.core.inputs import Array
from cpl.models import effort
from cpl.models.threads import one_thread
from cpl.policy.design_columns import cluster_codes
from cpl.policy.evidence import Evidence
from cpl.policy.fitted import Fitted, Models
from cpl.policy.folds import deal
from cpl.policy.learning import Learner, Progress, no_progress
from cpl.policy.people import People
from cpl.policy.ranks import Ranks
from cpl.policy.reference import Reference

MOST_AT_ONCE = 8  # fits; each holds its own copy of the features


@dataclass(frozen=True)
class Fold:
    """What is kept of a model that learned from all other folds. The model itself is not."""

    rows: Array  # (m,) the fold's places in the study
    people: People  # its predictions for them
    reference: Reference
    target: People | None


@dataclass(frozen=True)
class CrossFit:
    fitted: Fitted  # the final model, calibrated on every row
    fold_of_row: Array  # (n,)
    folds: list[Fold]

    def evidence_for(self, number: int) -> Evidence:
        """The other folds' rows, set up to decide this fold's as if they were new people."""
        evidence, fold = self.fitted.evidence, self.folds[number]
        assert evidence.ranks is not None
        as_seen_from_the_fold = replace(evidence.ranks, deciding=fold.reference)
        return replace(evidence, ranks=as_seen_from_the_fold, target=fold.target)[evidence.ranks.fold != number]


def cross_fit(learner: Learner, progress: Progress = no_progress) -> CrossFit:
    """Fit one model without each fold and a final one on all rows, in parallel. `progress` runs on this thread."""
    from joblib import cpu_count

    rows = learner.rows
    fold_of_row = deal(rows.arm, rows.outcome, learner.seed, cluster_codes(rows.frame, learner.plan.cluster))
    fold_count = int(fold_of_row.max()) + 1
    reference_rows = learner.sample(rows.frame)

    def fit_final() -> tuple[Models, Reference]:
        models = learner.learn(np.ones(len(rows), dtype=bool), effort.ALL_ROWS)
        return models, Reference.of(models.predictions(reference_rows))

    def fit_without(number: int) -> Fold:
        held_out = fold_of_row == number
        models = learner.learn(~held_out, effort.ONE_FOLD)
        people = models.people(rows.frame[held_out])
        reference = Reference.of(models.predictions(reference_rows))
        return Fold(np.flatnonzero(held_out), people, reference, learner.target_people(models))

    progress(0.0, f"Fitting {fold_count + 1} models")
    with one_thread(), ThreadPoolExecutor(min(cpu_count(), MOST_AT_ONCE)) as pool:
        final_fit = pool.submit(fit_final)
        fold_fits = [pool.submit(fit_without, number) for number in range(fold_count)]
        fits: list[Future[Any]] = [final_fit, *fold_fits]
        try:
            for done, fit in enumerate(as_completed(fits), start=1):
                fit.result()  # raises if the fit did
                progress(done / (fold_count + 2), f"Fitted {done} of {fold_count + 1} models")
        except BaseException:  # also when the caller gives up, as a visitor does who changes a setting
            pool.shutdown(cancel_futures=True)
            raise
    final_models, final_reference = final_fit.result()
    folds = [fit.result() for fit in fold_fits]

    study_order = np.argsort(np.concatenate([fold.rows for fold in folds]))
    out_of_fold = People.joined([fold.people for fold in folds])[study_order]
    ranks = Ranks(fold_of_row, tuple(fold.reference for fold in folds), final_reference)
    fitted = learner.calibrated(final_models, np.arange(len(rows)), out_of_fold, ranks)
    return CrossFit(fitted, fold_of_row, folds)
