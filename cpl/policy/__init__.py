"""`ConformalPolicy` and its parts: the design, fitting, ranking, calibration, new people and the ``.cpl`` file."""

from cpl.policy.conformal_policy import ConformalPolicy

__all__ = ["ConformalPolicy"]
