"""Copy fitted scikit-learn and EconML models into plain arrays. Each copy predicts as its original does."""

from typing import Any, NamedTuple

import numpy as np

from cpl.core.inputs import Array
from cpl.models.predictors import Additive, Link, Trees


class _Tree(NamedTuple):
    """One tree, as arrays with a row per node. The root is node 0."""

    feature: Array  # (nodes,) the column that the node splits on
    threshold: Array  # (nodes,) go left at or below it
    left: Array  # (nodes,) the left child; negative at a leaf
    right: Array  # (nodes,) the right child
    value: Array  # (nodes, outputs) what a leaf adds to the prediction


def from_logistic(model: Any) -> Additive:
    no_curves = np.empty(0, dtype=np.int64)
    return Additive(float(model.intercept_[0]), model.coef_[0].copy(), no_curves)


def from_ridge(model: Any) -> Additive:
    no_curves = np.empty(0, dtype=np.int64)
    return Additive(float(model.intercept_), model.coef_.copy(), no_curves, link="identity")


def from_forest(model: Any) -> Trees:
    """A scikit-learn forest of classifiers or regressors, or EconML's RegressionForest."""
    trees = []
    for estimator in model.estimators_:
        prediction = estimator.tree_.value[:, 0, -1:]  # (nodes, 1) the mean, or the chance of the last class
        trees.append(_forest_tree(estimator.tree_, prediction / len(model.estimators_)))
    return _join(trees)


def from_causal_forest(model: Any) -> Trees:
    """EconML's CausalForest averages its leaves' moments, then solves for the slope of Y on T."""
    trees = []
    for estimator in model.estimators_:
        tree = estimator.tree_
        # (nodes, 4) the means of T, Y, T·Y and 1
        moments = np.column_stack([tree.jac[:, 1], tree.precond[:, 1], tree.precond[:, 0], tree.jac[:, 3]])
        trees.append(_forest_tree(tree, moments / len(model.estimators_)))
    return _join(trees, link="slope")


def from_boosting(model: Any) -> Trees:
    """scikit-learn's histogram boosting. Its trees have no public accessor, so pyproject.toml pins the version."""
    trees = [_boosted_tree(stage[0].nodes) for stage in model._predictors]
    baseline = float(model._baseline_prediction.item())
    link: Link = "logistic" if hasattr(model, "predict_proba") else "identity"
    return _join(trees, baseline, link, single_precision=False)


def _forest_tree(tree: Any, value: Array) -> _Tree:
    return _Tree(tree.feature, tree.threshold, tree.children_left, tree.children_right, value)


def _boosted_tree(nodes: Array) -> _Tree:
    """`nodes` is a structured array, with one record per node."""
    left = np.where(nodes["is_leaf"], -1, nodes["left"].astype(np.int64))
    return _Tree(nodes["feature_idx"], nodes["num_threshold"], left, nodes["right"], nodes["value"][:, None])


def _join(trees: list[_Tree], offset: float = 0.0, link: Link = "identity", single_precision: bool = True) -> Trees:
    """Put all trees' nodes in one list, in which a leaf is its own child."""
    sizes = [len(tree.left) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]], dtype=np.int64)
    nodes = _Tree(*map(np.concatenate, zip(*trees, strict=True)))
    is_leaf = nodes.left < 0
    children = np.column_stack([nodes.left, nodes.right]) + np.repeat(roots, sizes)[:, None]
    children[is_leaf] = np.flatnonzero(is_leaf)[:, None]
    return Trees(
        roots=roots,
        feature=np.where(is_leaf, 0, nodes.feature).astype(np.int64),
        threshold=np.where(is_leaf, 0.0, nodes.threshold),
        children=children,
        value=np.where(is_leaf[:, None], nodes.value, 0.0),
        offset=offset,
        link=link,
        single_precision=single_precision,
    )
