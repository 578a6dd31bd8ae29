"""Detect whether the people being scored are the study's own rows, which the promise does not cover."""

import numpy as np

from cpl.core.inputs import Array
from cpl.models.outcomes import Predictions
from cpl.policy.calibration.calibration_set import CalibrationSet


def has_the_studys_rows(people: Predictions, calibration_set: CalibrationSet) -> bool:
    """Whether these people's predictions exactly match the stored rows' more often than chance explains.

    A new person matches about as often as one stored row matches another. With coarse features everyone matches, so
    the test cannot tell.
    """
    stored = calibration_set.people if calibration_set.ranks is None else calibration_set.ranks.deciding.predictions
    rows = calibration_set.people if calibration_set.is_survey else stored  # reference rows drawn by weight repeat
    counts = np.unique(_fingerprints(rows), return_counts=True)[1]
    by_chance = max(counts[counts > 1].sum(), 1) / len(rows)
    error = np.sqrt(by_chance * (1 - by_chance) * (1 / len(people) + 2 / len(stored)))
    return bool(np.isin(_fingerprints(people), _fingerprints(stored)).mean() > by_chance + 0.03 + 4 * error)


def _fingerprints(predictions: Predictions) -> Array:
    """(n,) one number for each person's pair of predictions."""
    return predictions.mu0 + 1j * predictions.mu[:, -1]
