"""The methods that the paper compares with. None of them promises to keep harm below α here."""

from typing import Any

import numpy as np

from cpl.core import spend_budget
from cpl.core.inputs import Array
from cpl.models.learners import fit_classifier
from cpl.simulation.worlds import Sample

_PRICES_TRIED = 12


def threshold(gamma: Array, alpha: float) -> Array:
    """Trust the model: treat the lowest predicted harms until they add up to α. (n,) harms give (n,) decisions."""
    return spend_budget(gamma, gamma, alpha) == 1


class PolicyTrees:
    """EconML's depth-2 policy trees on doubly robust scores, from forests with two-fold cross-fitting."""

    def __init__(self, study: Sample, observational: bool, seed: int) -> None:
        self.features = study.features  # (n, features)
        self.seed = seed
        mu0, mu1, propensity = _cross_fitted(study, observational, seed)
        treated_residual = study.treatment * (study.outcome - mu1) / propensity
        control_residual = ~study.treatment * (study.outcome - mu0) / (1 - propensity)
        # (n,) each row's benefit from treatment, and ψ: its harm, were the two outcomes independent.
        self.reward = mu1 - mu0 + treated_residual - control_residual
        self.psi = mu0 * (1 - mu1) + control_residual * (1 - mu1) - treated_residual * mu0

    def policy_tree(self, features: Array) -> Array:
        """(m,) decisions for (m, features) new people: the most welfare, with no regard for harm."""
        return self._tree(0.0).predict(features) == 1

    def li_et_al(self, features: Array, alpha: float) -> Array:
        """Li et al. (2023): the same tree on reward − λ·ψ, with the smallest λ found that keeps mean(ψ·π) ≤ α.

        λ is the price of harm. It grows until a tree keeps within α, and is then narrowed down by halving.
        """
        price = 0.0
        too_low = 0.0  # the highest price whose tree broke the budget
        high_enough = np.inf  # the lowest price whose tree kept it
        best_tree = None
        for _ in range(_PRICES_TRIED):
            tree = self._tree(price)
            harm = np.mean(self.psi * tree.predict(self.features))
            if harm <= alpha:
                best_tree = tree
                high_enough = price
            else:
                too_low = price
            if high_enough == 0:
                break
            price = max(1.0, 4 * too_low) if best_tree is None else (too_low + high_enough) / 2
        if best_tree is None:
            return np.zeros(len(features), dtype=bool)
        return best_tree.predict(features) == 1

    def _tree(self, price: float) -> Any:
        from econml.policy import PolicyTree

        if_untreated = np.zeros(len(self.reward))
        if_treated = self.reward - price * self.psi
        rewards = np.column_stack([if_untreated, if_treated])
        return PolicyTree(max_depth=2, random_state=self.seed).fit(self.features, rewards)


def _cross_fitted(study: Sample, observational: bool, seed: int) -> tuple[Array, Array, Array]:
    """μ₀, μ₁ and the chance of treatment, each (n,). Each half of the rows is predicted by forests from the other."""
    from sklearn.ensemble import RandomForestClassifier

    def predict(labels: Array, training: Array, held_out: Array) -> Array:
        forest = fit_classifier(RandomForestClassifier(), study.features[training], labels[training], seed)
        return forest.predict(study.features[held_out])

    rows = len(study.treatment)
    mu0 = np.empty(rows)
    mu1 = np.empty(rows)
    propensity = study.propensity.copy()
    is_even = np.arange(rows) % 2 == 0
    for held_out in (is_even, ~is_even):
        training = ~held_out
        mu0[held_out] = predict(study.outcome, training & ~study.treatment, held_out)
        mu1[held_out] = predict(study.outcome, training & study.treatment, held_out)
        if observational:
            propensity[held_out] = predict(study.treatment, training, held_out).clip(0.05, 0.95)
    return mu0, mu1, propensity
