"""Harm bounds, proxy labels, the four scores and selective calibration.

μ₀ and μ₁ are the chances of a good outcome without and with treatment; e is the chance of being treated.
Every array has shape (n,): one entry per person.
"""

from typing import NamedTuple

import numpy as np

from cpl.core.inputs import Array, as_choice

SCORES = ("welfare", "power", "treated_arm", "control_arm")
FLOOR = 0.025  # keeps benefit per unit of harm finite where the predicted harm is near zero


def harm_upper(mu0: Array, mu1: Array) -> Array:
    """γ = min(1 − μ₁, μ₀): the largest chance of harm that these two outcome rates allow."""
    return np.minimum(1 - mu1, mu0)


def harm_lower(mu0: Array, mu1: Array) -> Array:
    """max(0, μ₀ − μ₁): the smallest chance of harm that these two outcome rates allow."""
    return np.maximum(0, mu0 - mu1)


def treated_informs(mu0: Array, mu1: Array) -> Array:
    """Where the treated arm gives the tighter bound on harm. Elsewhere the control arm does."""
    return 1 - mu1 <= mu0


def possibly_harmed(treatment: Array, outcome: Array) -> Array:
    """Treated with a bad outcome, or untreated with a good one: the paper's Y† = 0."""
    return np.asarray(treatment) != np.asarray(outcome)


class Ranking(NamedTuple):
    """What a score says about each row."""

    score: Array  # s(x): lower is treated first
    use_treated: Array  # g(x, 1): a treated row at x calibrates. Where it is false, a control row does
    eligible: Array  # the extra condition for treating


def rank(score: str, mu0: Array, mu1: Array, tau: Array | None = None, floor: float = FLOOR) -> Ranking:
    """Rank people by one of the four scores. `tau` is the predicted benefit, μ₁ − μ₀ unless given.

    Examples
    --------
    >>> rank("welfare", np.array([0.25, 0.75]), np.array([0.625, 0.5]))
    Ranking(score=array([-1.5,  0.5]), use_treated=array([False,  True]), eligible=array([ True, False]))
    """
    as_choice("score", score, SCORES)
    everyone = np.ones(len(mu0), dtype=bool)
    if score == "treated_arm":
        return Ranking(-mu1, everyone, everyone)
    if score == "control_arm":
        return Ranking(mu0, ~everyone, everyone)
    gamma, informs = harm_upper(mu0, mu1), treated_informs(mu0, mu1)
    if score == "power":
        return Ranking(gamma, informs, everyone)
    tau = mu1 - mu0 if tau is None else tau
    return Ranking(-tau / np.maximum(gamma, floor), informs, tau > 0)


def select(treatment: Array, g1: Array, g0: Array, draws: Array | float = 0.5) -> Array:
    """The rows that calibrate, each with probability g(x, T). Give uniform `draws` unless g is only 0 or 1."""
    return draws < np.where(treatment, g1, g0)


def selection_weight(propensity: Array | float, g1: Array, g0: Array) -> Array:
    """w = 1 / (e·g(x, 1) + (1 − e)·g(x, 0)): it makes the selected rows stand for everyone."""
    return 1 / (propensity * g1 + (1 - propensity) * g0)
