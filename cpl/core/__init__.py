"""The method of Jin and Egami on plain arrays. Imports numpy and nothing else.

Read in this order: `scores` (informative arms and scores), `calibration` (the p-value), `promises` (the stronger
guarantees), `ranks` (cross-fitting), `candidates` (several treatments), `confounding` (hidden bias), `estimates` and
`intervals` (harm and welfare on held-out rows) and `oracle` (the best policy when the truth is known).
"""

from cpl.core.calibration import Calibration, p_values, rows_needed, with_tie_breaks
from cpl.core.estimates import HeldOut
from cpl.core.intervals import Estimate
from cpl.core.messages import InputError, StudyWarning
from cpl.core.oracle import best_policy, spend_budget
from cpl.core.promises import bh_adjusted, bh_cutoff, capacity_cutoff, confident_limit, thin
from cpl.core.scores import (
    SCORES,
    Ranking,
    harm_lower,
    harm_upper,
    possibly_harmed,
    rank,
    select,
    selection_weight,
    treated_informs,
)

__all__ = [
    "SCORES",
    "Calibration",
    "Estimate",
    "HeldOut",
    "InputError",
    "Ranking",
    "StudyWarning",
    "best_policy",
    "bh_adjusted",
    "bh_cutoff",
    "capacity_cutoff",
    "confident_limit",
    "harm_lower",
    "harm_upper",
    "p_values",
    "possibly_harmed",
    "rank",
    "rows_needed",
    "select",
    "selection_weight",
    "spend_budget",
    "thin",
    "treated_informs",
    "with_tie_breaks",
]
