"""What a policy file of format 1 holds, and the checks that a file is consistent.

The field names here are the format. To rename one in the code, map it here and keep reading the old name.
"""

from typing import Any

import numpy as np

from cpl.core.inputs import Array
from cpl.data.features import Feature, Recipe
from cpl.decision.design import Design
from cpl.decision.learning import Fitted
from cpl.decision.people import Evidence, People
from cpl.models.predictors import Additive, Blend, Constant, OutcomeModels, Trees

# A field is text, number, flag, a model, another record, or an array: f, i or b, and its number of dimensions.
# A trailing * marks a list, and ? a field that may be null.
RECORDS: dict[str, tuple[type, str]] = {
    "fitted": (Fitted, "recipe:recipe outcomes:outcomes design:design evidence:evidence warnings:text* doubts:text*"),
    "recipe": (Recipe, "features:feature* embedding:feature* loadings:f2"),
    "feature": (
        Feature,
        "name:text kind:text missing:text* mean:number scale:number blank_share:number levels:text* shares:number*",
    ),
    "outcomes": (OutcomeModels, "control:model treated:model effect:model? description:text"),
    "design": (
        Design,
        "kind:text share:number column:text? strata:text* stratum_shares:f1 propensity_model:model? ratio_column:text? "
        "ratio_model:model? ratio_scale:number group_column:text? groups:text* cluster_column:text?",
    ),
    "evidence": (
        Evidence,
        "people:people treatment:b1 possibly_harmed:b1 draws:f2 largest_weights:f1 balanced:flag target:people?",
    ),
    "people": (People, "mu0:f1 mu1:f1 tau:f1 propensity:f1 ratio:f1 group:i1"),
    "constant": (Constant, "value:number"),
    "additive": (Additive, "intercept:number slopes:f1 curved:i1 knots:f1* heights:f1*"),
    "trees": (
        Trees,
        "roots:i1 feature:i1 threshold:f1 children:i2 value:f2 offset:number link:text single_precision:flag",
    ),
    "blend": (Blend, "parts:model* weights:f1"),
}
MODELS = ("constant", "additive", "trees", "blend")
DTYPES = {"f": "<f8", "i": "<i8", "b": "|b1"}


def fields_of(record: str) -> dict[str, str]:
    return dict(field.split(":") for field in RECORDS[record][1].split())


def require(condition: Any, what: str) -> None:
    if not condition:
        raise ValueError(what)


def check(fitted: Fitted) -> None:
    """Raise ValueError unless the parts fit together, so that a damaged file cannot give wrong decisions quietly."""
    recipe, design, evidence, outcomes = fitted.recipe, fitted.design, fitted.evidence, fitted.outcomes
    for feature in recipe.inputs:
        require(feature.kind in ("number", "date", "yes/no", "category") and feature.scale > 0, "a feature's recipe")
        require(len(feature.levels) == len(feature.shares), "a feature's levels")
    require(len(recipe.loadings) == len(recipe.embedding) and np.isfinite(recipe.loadings).all(), "the loadings")
    for model in (outcomes.control, outcomes.treated, outcomes.effect, design.propensity_model, design.ratio_model):
        _check_model(model, recipe.width)
    require(design.kind in ("known", "observed", "column", "strata", "estimated"), "the design")
    require(0 < design.share < 1 and design.ratio_scale > 0 and design.balanced == evidence.balanced, "the design")
    require((design.kind == "estimated") == (design.propensity_model is not None), "the propensity model")
    require((design.kind in ("column", "strata")) == (design.column is not None), "the design's column")
    require(len(design.strata) == len(design.stratum_shares) and _within(design.stratum_shares, 0, 1), "the strata")
    rows = len(evidence.people)
    require(rows and len(evidence.treatment) == len(evidence.possibly_harmed) == rows, "the calibration rows")
    require(evidence.draws.shape == (rows, 2) and _within(evidence.draws, 0, 1), "the draws")
    require(evidence.largest_weights.shape == (2,) and _within(evidence.largest_weights, 1e-300, 1e300), "the weights")
    for people in (own for own in (evidence.people, evidence.target) if own is not None):
        require(len({len(values) for values in vars(people).values()}) == 1, "the calibration rows")
        require(_within(people.mu0, 0, 1) and _within(people.mu1, 0, 1) and _within(people.tau, -1, 1), "the scores")
        require(_within(people.group, -1, max(len(design.groups) - 1, 0)), "the groups")
        covered = people[people.group >= 0]
        require(_within(covered.propensity, 1e-300, 1 - 1e-16) and _within(covered.ratio, 0, 1e300), "the weights")


def _within(values: Array, low: float, high: float) -> bool:
    return bool(((values >= low) & (values <= high)).all())


def _check_model(model: Any, width: int) -> None:
    if isinstance(model, Constant):
        require(0 <= model.value <= 1, "a constant model")
    elif isinstance(model, Blend):
        require(len(model.parts) == len(model.weights) and _within(model.weights, 0, 1), "a blend")
        for part in model.parts:
            _check_model(part, width)
    elif isinstance(model, Additive):
        require(len(model.slopes) == width and np.isfinite(model.slopes).all(), "a model's slopes")
        require(len(model.curved) == len(model.knots) and _within(model.curved, 0, width - 1), "a model's curves")
        for knots, heights in zip(model.knots, model.heights, strict=True):
            require(len(knots) == len(heights) > 0 and np.isfinite(knots + heights).all(), "a model's curves")
    elif isinstance(model, Trees):
        nodes, outputs = len(model.feature), {"identity": 1, "logistic": 1, "slope": 4}[model.link]
        require(model.children.shape == (nodes, 2) and model.value.shape == (nodes, outputs), "a tree's shape")
        require(len(model.threshold) == nodes and np.isfinite(model.value).all(), "a tree's values")
        require(not np.isnan(model.threshold).any() and _within(model.feature, 0, width - 1), "a tree's splits")
        require(_within(model.roots, 0, nodes - 1) and _within(model.children, 0, nodes - 1), "a tree's nodes")
        step = model.children - np.arange(nodes)[:, None]
        require(((step > 0).all(axis=1) | (step == 0).all(axis=1)).all(), "a tree's order")  # so that every walk ends
