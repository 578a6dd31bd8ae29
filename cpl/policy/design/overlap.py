"""Check that an observational study's arms hold people who can be compared."""

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.core.messages import InputError, Message
from cpl.text.column_groups import groups_of
from cpl.text.phrases import listed


def check_overlap(
    propensity: Array, treated: Array, share: float, features: pd.DataFrame | None = None
) -> list[Message]:
    """Refuse a study whose arms barely overlap, and warn when some people have almost no counterpart.

    With these people's typed `features`, the refusal names those that decide the arm.
    """
    from sklearn.metrics import roc_auc_score

    hardly_treated = propensity < min(0.025, share / 5)
    hardly_untreated = 1 - propensity < min(0.025, (1 - share) / 5)
    extreme = np.mean(hardly_treated | hardly_untreated)
    smaller_arm = min(treated.sum(), (~treated).sum())
    separation = roc_auc_score(treated, propensity) if smaller_arm >= 10 else 0.5
    how_many = f"{extreme:.0%} of people are almost certain to be in one arm"
    if extreme > 0.6 or separation > 0.98:
        names = [] if features is None else separating_columns(features, treated)
        above_all = f", above all {listed(names, 5)}," if names else ""
        raise InputError(
            f"There is no overlap between the arms: the features{above_all} all but decide who is treated "
            f"({how_many}). Remove any feature that was measured after treatment, or keep only people who could have "
            "been in either arm."
        )
    if extreme > 0.05:
        return [Message(f"Overlap is poor: {how_many}. For them the result rests on the outcome models alone.")]
    return []


def separating_columns(frame: pd.DataFrame, side: Array) -> list[str]:
    """The columns that best tell the (n,) booleans `side` apart, each on its own; the best first."""
    spread = side.var()
    explained = {}
    for name, values in frame.items():
        codes = pd.factorize(groups_of(values)[0])[0]
        sizes = np.bincount(codes)
        between = sizes @ (np.bincount(codes, side) / sizes - side.mean()) ** 2
        freedom = len(sizes) - 1
        explained[str(name)] = between - spread * (freedom + 4 * np.sqrt(2 * freedom))  # less what chance can explain
    least = max(explained.values(), default=0) / 3
    return sorted((name for name in explained if explained[name] > max(least, 0)), key=lambda name: -explained[name])
