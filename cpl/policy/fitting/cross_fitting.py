"""Cross-fitting: every row trains and calibrates. docs/method.md says how, and what that does to the promise."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from cpl.core.inputs import Array
from cpl.models.effort import ALL_ROWS, ONE_FOLD, Effort
from cpl.models.threads import one_thread
from cpl.policy.ranking.fold_ranks import FoldRanks
from cpl.policy.ranking.people import People
from cpl.policy.ranking.reference import Reference

MOST_AT_ONCE = 8  # fits, if there are the cores
CELLS_AT_ONCE = 8_000_000  # rows × columns, over all running fits; `auto` takes about 100 bytes for each
M = TypeVar("M")  # trained models
Progress = Callable[[float, str], object]  # takes the share done, and the step's name


def no_progress(share: float, step: str) -> None:
    """Ignore progress reports."""


class FoldLearner(Protocol[M]):
    """What cross-fitting needs of a study. `Learner` provides it for a table, and the simulations for arrays."""

    def learn(self, training: Array, effort: Effort) -> M: ...  # from the rows that the (n,) booleans mark
    def people(self, models: M, rows: Array) -> People: ...  # the rows at these positions
    def reference(self, models: M) -> Reference: ...
    def target_people(self, models: M) -> People | None: ...


@dataclass(frozen=True)
class Fold:
    """One fold, as predicted by models that were trained on all other folds. Those models are not kept."""

    rows: Array  # (m,) its positions in the study
    people: People
    reference: Reference
    target: People | None


@dataclass(frozen=True)
class CrossFit(Generic[M]):
    models: M  # the final ones, trained on every row
    folds: list[Fold]
    people: People  # every row, in the study's order, as predicted without its fold
    ranks: FoldRanks


def fits_at_once(cells: int) -> int:
    """How many fits may run together on features with this many cells. Each holds its own copy of them."""
    if cells > 2 * CELLS_AT_ONCE:
        return 1
    return min(max(CELLS_AT_ONCE // max(cells, 1), 2), MOST_AT_ONCE)


def cross_fit(
    learner: FoldLearner[M], fold_of_row: Array, progress: Progress = no_progress, most_at_once: int = MOST_AT_ONCE
) -> CrossFit[M]:
    """Train models without each fold, and final ones on all rows, in parallel. `progress` runs on this thread."""
    from joblib import cpu_count

    fold_count = int(fold_of_row.max()) + 1

    def fit_final() -> tuple[M, Reference]:
        models = learner.learn(np.ones(len(fold_of_row), dtype=bool), ALL_ROWS)
        return models, learner.reference(models)

    def fit_without(number: int) -> Fold:
        models = learner.learn(fold_of_row != number, ONE_FOLD)
        rows = np.flatnonzero(fold_of_row == number)
        return Fold(rows, learner.people(models, rows), learner.reference(models), learner.target_people(models))

    progress(0.0, f"Fitting {fold_count + 1} models")
    with one_thread(), ThreadPoolExecutor(min(cpu_count(), most_at_once)) as pool:
        final_fit = pool.submit(fit_final)
        fold_fits = [pool.submit(fit_without, number) for number in range(fold_count)]
        fits: list[Future[Any]] = [final_fit, *fold_fits]
        try:
            for done, fit in enumerate(as_completed(fits), start=1):
                fit.result()  # raises if the fit did
                progress(done / (fold_count + 2), f"Fitted {done} of {fold_count + 1} models")
        except BaseException:  # includes Streamlit's interruption when a visitor changes a setting
            pool.shutdown(cancel_futures=True)
            raise
    final_models, final_reference = final_fit.result()
    folds = [fit.result() for fit in fold_fits]

    in_study_order = np.argsort(np.concatenate([fold.rows for fold in folds]))
    people = People.joined([fold.people for fold in folds])[in_study_order]
    ranks = FoldRanks(fold_of_row, tuple(fold.reference for fold in folds), final_reference)
    return CrossFit(final_models, folds, people, ranks)
