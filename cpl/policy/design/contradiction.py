"""Test whether the rows' arms contradict the declared chances of treatment."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import betainc, ndtr

from cpl.core.arms import TREATED
from cpl.core.inputs import Array
from cpl.core.messages import Message, Remedy
from cpl.text.phrases import counted

FALSE_ALARMS = 2e-4  # for each comparison
LOST_ROWS = (
    "one arm may have lost rows, as when a fault stops them being logged. Using the observed share would only hide "
    "that. Add the missing rows with a blank outcome, and count them as possibly harmed."
)


def contradiction(
    declared: Array, arm: Array, labels: Sequence[Any], cluster: Array | None, mass: Array | None
) -> Message | None:
    """A warning if an arm is very unlikely under the (n, K) `declared` chances. `mass` holds any survey weights."""
    weights = np.ones(len(arm)) if mass is None else mass / mass.mean()
    is_one_treatment = len(labels) == 2
    for code in [TREATED] if is_one_treatment else range(len(labels)):
        for where, rows in _parts(declared[:, code]).items():
            rows = rows & (weights > 0)
            chances, is_in_arm = declared[rows, code], arm[rows] == code
            clusters = None if cluster is None else cluster[rows]
            if not rows.any() or _p_value(chances, is_in_arm, clusters, weights[rows]) >= FALSE_ALARMS:
                continue
            observed = f"{np.average(is_in_arm, weights=weights[rows]):.1%} of {counted(rows.sum(), 'row')}"
            observed += "" if mass is None else ", once weighted,"
            observed += " were treated" if is_one_treatment else f" were in the arm '{labels[code]}'"
            return Message(
                f"The data contradict the declared probability of treatment{where}: {100 * chances.mean():.4g}% was "
                f"declared, but {observed}. If that chance is right, {LOST_ROWS} If not, correct it; with other arms "
                "set aside, it is the chance among the arms compared.",
                Remedy("propensity"),
            )
    return None


def is_unlikely(chance: float, treated: Array) -> bool:
    """Whether the number treated among (n,) independent rows contradicts one `chance` for all."""
    return _p_value(np.full(len(treated), chance), treated, None, np.ones(len(treated))) < FALSE_ALARMS


def _parts(chances: Array) -> dict[str, Array]:
    """Masks of the rows to test: all, those below and above the median chance, and those with extreme chances."""
    middle = np.median(chances)
    return {
        "": chances > 0,
        " among lower chances": chances < middle,
        " among higher chances": chances > middle,
        " among chances under 2%": chances < 0.02,
        " among chances over 98%": chances > 0.98,
    }


def _p_value(chances: Array, treated: Array, cluster: Array | None, weights: Array) -> float:
    """The two-sided p-value of the number treated under these (n,) chances."""
    surprise = weights * (treated - chances)
    spreads = weights * np.sqrt(chances * (1 - chances))
    variance = spreads @ spreads
    inflation = 1.0
    if cluster is not None:
        as_observed = np.square(np.bincount(cluster, weights=surprise)).sum()
        if_assigned_whole = np.square(np.bincount(cluster, weights=spreads)).sum()
        inflation = max(min(as_observed, if_assigned_whole) / variance, 1.0)
    if variance / inflation >= 10:
        return float(2 * ndtr(-max(abs(surprise.sum()) - 0.5, 0) / np.sqrt(variance * inflation)))
    # Too few are expected in one arm for the normal curve. Use binomial tails, with effective row counts.
    in_treated, in_control = treated.sum() / inflation, (~treated).sum() / inflation
    at_least = betainc(in_treated, in_control + 1, chances.mean()) if in_treated else 1.0
    at_most = betainc(in_control, in_treated + 1, 1 - chances.mean()) if in_control else 1.0
    return float(2 * min(at_least, at_most))
