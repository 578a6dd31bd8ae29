"""The methods that the paper compares with. None of them promises to keep harm below α here."""

from typing import Any

import numpy as np

from cpl.core import spend_budget
from cpl.core.inputs import Array
from cpl.models.learners import fit_classifier
from cpl.simulation.worlds import Sample


def threshold(gamma: Array, alpha: float) -> Array:
    """Trust the model: treat the lowest predicted harms until they add up to α."""
    return spend_budget(gamma, gamma, alpha) == 1


class PolicyTrees:
    """EconML's depth-2 policy trees on doubly robust scores, from forests with two-fold cross-fitting."""

    def __init__(self, study: Sample, observational: bool, seed: int) -> None:
        from sklearn.ensemble import RandomForestClassifier

        self.features, self.seed = study.features, seed
        t, y = study.treatment, study.outcome
        mu0, mu1, e = np.empty(len(t)), np.empty(len(t)), study.propensity.copy()
        half = np.arange(len(t)) % 2 == 0

        def predicted(label: Array, rows: Array, held: Array) -> Array:
            forest = fit_classifier(RandomForestClassifier(), study.features[rows], label[rows], seed)
            return forest.predict(study.features[held])

        for held in (half, ~half):
            mu0[held], mu1[held] = predicted(y, ~held & ~t, held), predicted(y, ~held & t, held)
            if observational:
                e[held] = predicted(t, ~held, held).clip(0.05, 0.95)
        surprise1, surprise0 = t * (y - mu1) / e, ~t * (y - mu0) / (1 - e)
        self.reward = mu1 - mu0 + surprise1 - surprise0
        self.psi = mu0 * (1 - mu1) + surprise0 * (1 - mu1) - surprise1 * mu0  # harm, were the outcomes independent

    def policy_tree(self, features: Array) -> Array:
        """The most welfare, with no regard for harm."""
        return self._tree(0.0).predict(features) == 1

    def li_et_al(self, features: Array, alpha: float) -> Array:
        """Li et al. (2023): the same tree on reward − λ·ψ, with the smallest λ found that keeps mean(ψ·π) ≤ α."""
        low, high, price, best = 0.0, np.inf, 0.0, None
        for _ in range(12):
            tree = self._tree(price)
            if np.mean(self.psi * tree.predict(self.features)) <= alpha:
                best, high = tree, price
            else:
                low = price
            if high == 0:
                break
            price = max(1.0, 4 * low) if high == np.inf else (low + high) / 2
        return np.zeros(len(features), dtype=bool) if best is None else best.predict(features) == 1

    def _tree(self, price: float) -> Any:
        from econml.policy import PolicyTree

        rewards = np.column_stack([np.zeros(len(self.reward)), self.reward - price * self.psi])
        return PolicyTree(max_depth=2, random_state=self.seed).fit(self.features, rewards)
