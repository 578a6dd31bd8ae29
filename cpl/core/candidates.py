"""Choose each person's candidate among several treatments. None of this is in the paper.

Once candidates are fixed, the paper's method applies to each person's candidate and the control. `tau` (benefit) and
`gamma` (the bound on harm, above 0) have shape (n, A), with a column for each of the A treatments.
"""

import numpy as np

from cpl.core.inputs import Array


def candidates(tau: Array, gamma: Array, price: float) -> Array:
    """(n,) the column with the largest τ − λγ, for a `price` λ of harm; if none is positive, with the largest τ / γ.

    Examples
    --------
    >>> tau, gamma = np.array([[0.2, 0.3]]), np.array([[0.1, 0.3]])
    >>> candidates(tau, gamma, price=0.1), candidates(tau, gamma, price=1.0)
    (array([1]), array([0]))
    """
    value = tau - price * gamma
    return np.where(value.max(axis=1) > 0, value.argmax(axis=1), (tau / gamma).argmax(axis=1))


def price_curve(tau: Array, gamma: Array) -> tuple[Array, Array]:
    """Return each λ at which someone changes treatment, in falling order, and the mean γ spent just below it.

    As λ falls, a person steps to a riskier treatment when its extra benefit per unit of extra harm passes λ.
    """
    people = np.arange(len(tau))
    tau_now, gamma_now = np.zeros(len(tau)), np.zeros(len(tau))
    prices, extra_harms = [], []
    for _ in range(tau.shape[1]):
        extra_harm = gamma - gamma_now[:, None]
        ratio = np.divide(tau - tau_now[:, None], extra_harm, out=np.zeros(tau.shape), where=extra_harm > 0)
        best = people, ratio.argmax(axis=1)
        steps = ratio[best] > 0
        prices.append(ratio[best][steps])
        extra_harms.append(extra_harm[best][steps])
        tau_now = np.where(steps, tau[best], tau_now)
        gamma_now = np.where(steps, gamma[best], gamma_now)
    falling = np.argsort(-np.concatenate(prices), kind="stable")
    return np.concatenate(prices)[falling], np.cumsum(np.concatenate(extra_harms)[falling]) / len(tau)


def least_price(prices: Array, spent: Array, alpha: float) -> float:
    """The least λ at which treating everyone with a positive τ − λγ spends at most α. The arrays are `price_curve`'s.

    Examples
    --------
    >>> curve = price_curve(np.array([[0.2, 0.3]]), np.array([[0.1, 0.3]]))
    >>> [round(least_price(*curve, alpha), 6) for alpha in (0.05, 0.2, 0.4)]
    [2.0, 0.5, 0.0]
    """
    first_too_dear = np.searchsorted(spent, alpha, side="right")
    if first_too_dear == len(prices):
        return 0.0
    return float(prices[first_too_dear]) * (1 + 1e-9)  # just above it, so that rounding cannot take that step
