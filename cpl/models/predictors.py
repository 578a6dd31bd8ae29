"""Fitted models as plain arrays.

Libraries do the learning; these classes do the predicting. So a saved policy needs no pickle and no particular library
version. Every sum runs in a fixed order, one term at a time for all rows, so a person's prediction is the same to the
last bit alone and in a batch. A matrix product would not promise that.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol

import numpy as np
from scipy.special import expit

from cpl.core.inputs import Array

DECIMALS = 10
Link = Literal["identity", "logistic", "slope"]


class Predictor(Protocol):
    def predict(self, features: Array) -> Array:
        """(n,) predictions, from the recipe's (n, width) matrix."""


@dataclass(frozen=True)
class Constant:
    """The same prediction for everyone."""

    value: float

    def predict(self, features: Array) -> Array:
        return np.full(len(features), self.value)


@dataclass(frozen=True)
class Additive:
    """A slope for every feature, and a piecewise linear curve for those in `curved`."""

    intercept: float
    slopes: Array  # (width,)
    curved: Array  # (curves,) the feature of each curve
    knots: tuple[Array, ...] = ()  # per curve, the feature's values at which it bends
    heights: tuple[Array, ...] = ()  # per curve, what it adds at each knot
    link: Literal["identity", "logistic"] = "logistic"

    def predict(self, features: Array) -> Array:
        total = np.full(len(features), self.intercept)
        for column, slope in zip(features.T, self.slopes, strict=True):
            total += slope * column
        for index, knots, heights in zip(self.curved, self.knots, self.heights, strict=True):
            total += np.interp(features[:, index], knots, heights)
        return expit(total) if self.link == "logistic" else total


@dataclass(frozen=True)
class Trees:
    """A sum of trees, their nodes in one list. A leaf is its own child; other children come after their parent."""

    roots: Array  # (trees,) the first node of each
    feature: Array  # (nodes,) the feature that a node splits on
    threshold: Array  # (nodes,) go left at or below it
    children: Array  # (nodes, 2) left, then right
    value: Array  # (nodes, outputs)
    offset: float
    link: Link  # under "slope", leaves hold the means of T, Y, T·Y and 1, as in a causal forest
    single_precision: bool  # scikit-learn's forests compare features as 32-bit floats

    def predict(self, features: Array) -> Array:
        total = np.zeros((len(features), self.value.shape[1]))
        for start in range(0, len(features), 4096):
            block = features[start : start + 4096]
            block = np.ascontiguousarray(block, dtype=np.float32 if self.single_precision else float)
            at_once = max(1, 32_768 // len(block))
            for first in range(0, len(self.roots), at_once):
                for leaves in self._leaves(block, self.roots[first : first + at_once]):
                    total[start : start + len(block)] += self.value[leaves]
        if self.link == "slope":
            t, y, ty, one = total.T
            spread = t * one - t * t
            return np.divide(ty * one - t * y, spread, out=np.zeros(len(t)), where=spread > 1e-12)
        return expit(total[:, 0] + self.offset) if self.link == "logistic" else total[:, 0] + self.offset

    def fixing(self, index: int, value: float) -> "Trees":
        """These trees with one feature held at a value, so that they no longer read it."""
        reads_it = self.feature == index
        taken = np.where(value > self.threshold, self.children[:, 1], self.children[:, 0])
        children = np.where(reads_it[:, None], taken[:, None], self.children)
        return replace(self, feature=np.where(reads_it, 0, self.feature), children=children)

    def _leaves(self, block: Array, roots: Array) -> Array:
        """(trees, rows) the leaf of every row in every tree, walking all of them a level at a time."""
        cells, children = block.ravel(), self.children.ravel()
        leaves = np.repeat(roots, len(block))
        row_start = np.tile(np.arange(len(block)) * block.shape[1], len(roots))
        walking, node = np.arange(len(leaves)), leaves.copy()
        while len(node):
            for _ in range(4):
                right = cells.take(row_start + self.feature.take(node)) > self.threshold.take(node)
                node = children.take(2 * node + right)
            leaves[walking] = node
            more = np.flatnonzero(children.take(2 * node) != node)
            walking, node, row_start = walking[more], node[more], row_start[more]
        return leaves.reshape(len(roots), -1)


@dataclass(frozen=True)
class Blend:
    """A weighted mean of other predictors."""

    parts: tuple[Predictor, ...]
    weights: Array  # (parts,)

    def predict(self, features: Array) -> Array:
        total = np.zeros(len(features))
        for part, weight in zip(self.parts, self.weights, strict=True):
            total += weight * part.predict(features)
        return total


def predicted(model: Predictor, features: Any) -> Array:
    """(n,) predictions. Where the matrix comes with the user's own columns, only their own classifier gets those."""
    return model.predict(features if getattr(model, "is_foreign", False) else np.asarray(features))


def chance(model: Predictor, features: Array) -> Array:
    """A prediction in [0, 1], rounded so that last-bit noise from another machine or library breaks no tie."""
    return predicted(model, features).clip(0, 1).round(DECIMALS)
