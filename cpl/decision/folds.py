"""Random splits, and the independent random streams that one seed gives."""

import numpy as np

from cpl.core.inputs import Array

TRAINING, CALIBRATION, TEST = 0, 1, 2
FOLD_NAMES = ("training", "calibration", "test")
_STREAMS = ("split", "calibration", "new people", "target")


def stream(seed: int, purpose: str) -> np.random.Generator:
    # The second word keeps these streams apart from any that a caller spawns from the same seed for its own data.
    return np.random.default_rng([seed, 0x63706C, _STREAMS.index(purpose)])


def split(rows: int, calibration: float, test: float, seed: int, cluster: Array | None = None, turn: int = 0) -> Array:
    """Each row's fold, at random, with clusters kept whole. Each `turn` moves the test fold on by its own width."""
    units = rows if cluster is None else int(cluster.max()) + 1
    position = (stream(seed, "split").permutation(units) + 0.5) / units
    is_test = np.floor(position / test + 1e-12) == turn if test else np.zeros(units, dtype=bool)
    onward = (position - (turn + 1) * test) % 1
    folds = np.where(is_test, TEST, np.where(onward < calibration, CALIBRATION, TRAINING))
    return folds if cluster is None else folds[cluster]
