"""The best policy when μ₀ and μ₁ are known. Every array has shape (n,): one entry per person."""

import numpy as np

from cpl.core.inputs import Array, as_share
from cpl.core.scores import harm_upper, rank


def spend_budget(scores: Array, cost: Array, alpha: float) -> Array:
    """The chance of treating each person when a mean cost of α is spent on the lowest scores first.

    The block of equal scores at which the budget runs out shares what is left.
    """
    _, block = np.unique(scores, return_inverse=True)
    block_cost = np.bincount(block, weights=cost)
    left = alpha * len(scores) - (np.cumsum(block_cost) - block_cost)
    share = np.divide(left, block_cost, out=(left >= 0).astype(float), where=block_cost > 0)
    return np.clip(share, 0, 1)[block]


def best_policy(mu0: Array, mu1: Array, alpha: float, score: str = "welfare") -> Array:
    """The chance of treating each person under the policy with the most welfare, or power, at worst-case harm α.

    Examples
    --------
    >>> best_policy(np.array([0.1, 0.4, 0.6]), np.array([0.9, 0.6, 0.5]), alpha=0.1).round(2)
    array([1. , 0.5, 0. ])
    """
    ranking = rank(score, mu0, mu1, floor=1e-12)
    cost = harm_upper(mu0, mu1) * ranking.eligible
    return spend_budget(ranking.score, cost, as_share("alpha", alpha, closed=True)) * ranking.eligible
