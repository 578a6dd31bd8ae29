"""Check that survey weights let the people with no outcome count."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cpl.core.inputs import Array
from cpl.core.messages import Message
from cpl.policy.design.columns import read_ratio
from cpl.policy.design.declaration import Declaration
from cpl.text.phrases import counted

WEIGHTLESS = "People with no outcome have no weight, so the promise does not cover them."
_NEGLIGIBLE = 0.01  # as a share of the mean weight
_FEWEST = 0.005  # as a share of the rows


def with_dropouts_checked(declaration: Declaration, weights: pd.Series, outcome: Array) -> Declaration:
    """Add a warning and a doubt if the rows whose (n,) `outcome` is NaN have no weight."""
    warning = weightless_dropouts(weights, ~np.isnan(outcome))
    if warning is None:
        return declaration
    return replace(declaration, warnings=[*declaration.warnings, warning], doubts=[*declaration.doubts, WEIGHTLESS])


def weightless_dropouts(column: pd.Series, has_outcome: Array) -> Message | None:
    """A warning if those with no outcome have a weight of about 0, as panel files give them. Both are (n,)."""
    weights = read_ratio(column)
    is_weightless = weights <= _NEGLIGIBLE * weights.mean()
    lost = np.sum(is_weightless & ~has_outcome)
    expected = is_weightless[has_outcome].mean() * np.sum(~has_outcome)  # rows outside the population drop out too
    if lost - 2 * expected <= _FEWEST * len(weights):
        return None
    return Message(
        f"The weight '{column.name}' is 0 for {counted(lost, 'row')} with no outcome, so they cannot count as possibly "
        "harmed. Use the weights that people had when sampled, before any dropped out, or use no weights.",
    )
