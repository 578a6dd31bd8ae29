"""Divide a study's rows into folds at random, for a split or for cross-fitting."""

import numpy as np

from cpl.core.inputs import Array
from cpl.core.messages import InputError
from cpl.policy.random_streams import stream
from cpl.text.phrases import counted

TRAINING, CALIBRATION, TEST = 0, 1, 2
FOLD_NAMES = ("training", "calibration", "test")
MANY_ROWS = 20_000  # above this, cross-fitting has 5 folds and not 10


def split(rows: int, calibration: float, test: float, seed: int, cluster: Array | None = None, turn: int = 0) -> Array:
    """(rows,) each row's fold, at random, with clusters kept whole.

    Rows or clusters lie on a circle, divided into the test, calibration and training fold, in that order. Each
    `turn` rotates the boundaries by the test fold's width.
    """
    units = rows if cluster is None else int(cluster.max()) + 1
    position = (stream(seed, "split").permutation(units) + 0.5) / units
    past_the_test_fold = (position - (turn + 1) * test) % 1
    folds = np.where(past_the_test_fold < calibration, CALIBRATION, TRAINING)
    if test:
        folds[np.floor(position / test + 1e-12) == turn] = TEST
    return folds if cluster is None else folds[cluster]


def deal(arm: Array, outcome: Array, seed: int, cluster: Array | None = None) -> Array:
    """(n,) each row's fold for cross-fitting: at random, but balanced by arm and outcome, with clusters kept whole."""
    outcome = np.nan_to_num(outcome, nan=0.5)  # dropouts are dealt evenly too
    unit = np.arange(len(arm)) if cluster is None else cluster
    sizes = np.bincount(unit)
    folds = min(10 if len(arm) <= MANY_ROWS else 5, len(sizes) // 2)
    if folds < 2:
        raise InputError(f"{counted(len(arm), 'row')} cannot be dealt into folds. Add rows.")
    unit_arm = np.round(np.bincount(unit, weights=arm) / sizes)
    good_rate = np.bincount(unit, weights=outcome) / sizes
    rng = stream(seed, "split")
    order = np.lexsort([rng.random(len(sizes)), good_rate, unit_arm])
    if cluster is not None:
        # Clusters' rates rarely tie, so the sort alone is not random. Shuffle within each round of dealing.
        round_of_dealing = np.arange(len(order)) // folds
        order = order[np.lexsort([rng.random(len(order)), round_of_dealing, unit_arm[order]])]
    fold_of_unit = np.empty(len(order), dtype=np.int64)
    fold_of_unit[order] = np.arange(len(order)) % folds
    return fold_of_unit[unit]
