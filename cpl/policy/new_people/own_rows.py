"""Are the people being scored the study's own rows? The promise does not cover those."""

import numpy as np

from cpl.core.inputs import Array
from cpl.models.outcomes import Predictions
from cpl.policy.calibration.calibration_set import CalibrationSet


def has_the_studys_rows(people: Predictions, calibration_set: CalibrationSet) -> bool:
    """Whether more of these people have a stored row's very predictions than people who are merely alike would.

    A stranger matches about as often as one stored row matches another. With coarse features everyone does, so then
    this cannot tell.
    """
    stored = calibration_set.people if calibration_set.ranks is None else calibration_set.ranks.deciding.predictions
    distinct, counts = np.unique(_fingerprints(stored), return_counts=True)
    by_chance = max(counts[counts > 1].sum(), 1) / len(stored)
    error = np.sqrt(by_chance * (1 - by_chance) * (1 / len(people) + 2 / len(stored)))
    return bool(np.isin(_fingerprints(people), distinct).mean() > by_chance + 0.03 + 4 * error)


def _fingerprints(predictions: Predictions) -> Array:
    """(n,) one number for each person's pair of predictions."""
    return predictions.mu0 + 1j * predictions.mu[:, -1]
