"""Add dropouts to a calibration set, to estimate without a refit what covering them would cost."""

from dataclasses import replace

import numpy as np

from cpl.core.messages import InputError
from cpl.policy.calibration.calibration_set import CalibrationSet, largest_weights
from cpl.policy.fitted import Fitted
from cpl.policy.ranking.fold_ranks import FoldRanks
from cpl.policy.ranking.people import People
from cpl.study.study import Study
from cpl.text.labels import factorize


def with_dropouts(study: Study, fitted: Fitted) -> CalibrationSet | None:
    """Return the calibration set with a proportional sample of dropouts added, all as possibly harmed.

    None if their design columns cannot be read.
    """
    calibration_set, lost = fitted.calibration_set, study.lost
    rng = np.random.default_rng(0)
    added = rng.permutation(len(lost.rows))[: round(len(lost.rows) * len(calibration_set) / len(study.rows))]
    table, rows = study.table, lost.rows[added]
    own = None if fitted.own_columns is None else table.own_columns(list(fitted.own_columns)).iloc[rows]
    try:
        dropouts = fitted.people(table.frame[list(study.frame.columns)].iloc[rows], own=own)
    except InputError:
        return None
    is_usable = ~np.isnan(dropouts.propensity * dropouts.ratio)
    added, people = added[is_usable], People.joined([calibration_set.people, dropouts[is_usable]])

    if fitted.design.kind not in ("known", "column"):  # the chances were estimated without the dropouts
        remaining = np.bincount(study.arm)
        chances = people.chances * (1 + np.bincount(lost.arm, minlength=len(remaining)) / remaining)
        people = replace(people, chances=chances / chances.sum(axis=1, keepdims=True))
    ranks = calibration_set.ranks
    if ranks is not None:  # the final model never saw these people, so they form an extra fold
        fold = np.append(ranks.fold, np.full(len(added), len(ranks.by_fold)))
        ranks = FoldRanks(fold, (*ranks.by_fold, ranks.deciding), ranks.deciding)
    cluster = None
    if study.roles.cluster and calibration_set.positions is not None:
        table_rows = np.append(study.rows[calibration_set.positions], lost.rows[added])
        cluster = factorize(table.frame[study.roles.cluster].iloc[table_rows])[0]
    return replace(
        calibration_set,
        people=people,
        arm=np.append(calibration_set.arm, lost.arm[added]),
        possibly_harmed=np.append(calibration_set.possibly_harmed, np.ones(len(added), dtype=bool)),
        draws=np.vstack([calibration_set.draws, rng.random((len(added), 2))]),
        largest_weights=largest_weights(people.chances, people.ratio),
        ranks=ranks,
        positions=None,
        cluster=cluster,
    )
