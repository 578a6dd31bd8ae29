"""Copy fitted scikit-learn and EconML models into plain arrays. Tests hold each copy to its original's predictions."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cpl.core.inputs import Array
from cpl.models.predictors import Additive, Trees

_Tree = tuple[Array, Array, Array, Array, Array]  # feature, threshold, left, right, value; left < 0 marks a leaf


def from_logistic(model: Any) -> Additive:
    return Additive(float(model.intercept_[0]), model.coef_[0].copy(), np.empty(0, dtype=np.int64))


def from_forest(model: Any) -> Trees:
    """A scikit-learn forest of classifiers or regressors, or EconML's RegressionForest."""
    trees = [estimator.tree_ for estimator in model.estimators_]
    return _join(_arrays(tree, tree.value[:, 0, -1:] / len(trees)) for tree in trees)


def from_causal_forest(model: Any) -> Trees:
    """EconML's CausalForest averages its leaves' moments, then solves for the slope of Y on T."""
    trees = [estimator.tree_ for estimator in model.estimators_]
    moments = (np.column_stack([t.jac[:, 1], t.precond[:, 1], t.precond[:, 0], t.jac[:, 3]]) for t in trees)
    return _join((_arrays(tree, value / len(trees)) for tree, value in zip(trees, moments, strict=True)), link="slope")


def from_boosting(model: Any) -> Trees:
    """HistGradientBoostingClassifier. Its trees have no public accessor, so pyproject.toml pins the minor version."""

    def arrays(nodes: Array) -> _Tree:
        left = np.where(nodes["is_leaf"], -1, nodes["left"].astype(np.int64))
        return nodes["feature_idx"], nodes["num_threshold"], left, nodes["right"], nodes["value"][:, None]

    trees = (arrays(stage[0].nodes) for stage in model._predictors)
    return _join(trees, float(model._baseline_prediction.item()), "logistic", single_precision=False)


def _arrays(tree: Any, value: Array) -> _Tree:
    return tree.feature, tree.threshold, tree.children_left, tree.children_right, value


def _join(trees: Iterable[_Tree], offset: float = 0.0, link: str = "identity", single_precision: bool = True) -> Trees:
    roots, parts, start = [], [], 0
    for feature, threshold, left, right, value in trees:
        leaf, own = left < 0, np.arange(len(left))
        children = start + np.column_stack([np.where(leaf, own, left), np.where(leaf, own, right)])
        feature, threshold = np.where(leaf, 0, feature).astype(np.int64), np.where(leaf, 0.0, threshold)
        parts.append((feature, threshold, children.astype(np.int64), np.where(leaf[:, None], value, 0.0)))
        roots.append(start)
        start += len(left)
    feature, threshold, children, value = (np.concatenate(part) for part in zip(*parts, strict=True))
    return Trees(np.array(roots, dtype=np.int64), feature, threshold, children, value, offset, link, single_precision)
