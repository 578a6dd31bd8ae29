"""`ConformalPolicy` and its parts: folds, the design, the calibrated rule, the promise and the ``.cpl`` file."""

from cpl.policy.conformal_policy import ConformalPolicy

__all__ = ["ConformalPolicy"]
