"""Check that a loaded policy's parts fit together, so that a damaged file cannot silently give wrong decisions."""

from typing import Any

import numpy as np

from cpl.core.arms import MOST_TREATMENTS
from cpl.core.inputs import Array
from cpl.models.outcomes import OutcomeModels, Predictions
from cpl.models.predictors import Additive, Blend, Constant, Predictor, Trees
from cpl.policy.calibration.calibration_set import CalibrationSet, largest_weights
from cpl.policy.design.design import Design
from cpl.policy.design.factors import names_of
from cpl.policy.fitted import Fitted
from cpl.policy.ranking.fold_ranks import FoldRanks
from cpl.policy.ranking.model_free import PrintableOrder
from cpl.policy.ranking.people import People
from cpl.policy.ranking.selection import order_class
from cpl.settings import Question

_TINY, _HUGE = 1e-300, 1e300
_TREE_OUTPUTS = {"identity": 1, "logistic": 1, "slope": 4}


def check_consistency(fitted: Fitted, fitting: str) -> None:
    """Raises ValueError, naming the part that does not fit."""
    _require((fitting == "cross") == (fitted.calibration_set.ranks is not None), "the ranks of cross-fitting")
    design, benefit, width = fitted.design, fitted.benefit, fitted.recipe.width
    _check_design(design)
    _check_recipe(fitted)
    _check_aim(fitted)
    _check_outcomes(fitted.outcomes, design.arms, width, are_chances=True)
    if benefit is not None:
        _require(benefit.lowest <= benefit.highest, "the benefit's range")
        _check_outcomes(benefit.amount, design.arms, width, are_chances=False)
        if benefit.departure is not None:
            _check_outcomes(benefit.departure, design.arms, width, are_chances=True)
    for model in (design.propensity_model, design.ratio_model):
        _check_model(model, width)
    _check_calibration_set(fitted.calibration_set, design)


def check_saved_order(fitted: Fitted, question: Question) -> None:
    """A file holds a card or a column exactly if its settings ask for one, and then every row's place on it."""
    rows, order = fitted.calibration_set, fitted.calibration_set.saved_order
    wanted = order_class(question)
    _require(type(order) is (wanted if wanted.reads_features else type(None)), "the card")
    if not isinstance(order, PrintableOrder):
        return
    _require(order.model_score == question.score and order.costs == fitted.aim.costs(question.cost), "the card")
    _require(rows.reference is not None and fitted.captions is not None, "the card")
    references = (*rows.ranks.by_fold, rows.ranks.deciding) if rows.ranks else (rows.training,)
    for part in (rows.people, rows.target, *(reference.predictions for reference in references if reference)):
        _require(part is None or (part.places is not None and len(part.places) == len(part)), "the places on the card")
    scorecard = order.scorecard
    for line in filter(None, (*scorecard.lines, scorecard.tie_break)):
        _require(line.feature in fitted.columns and len(line.points) == line.unknown + 1, "a line of the card")
        _require(line.kind in ("category", fitted.columns[line.feature].kind), "a line of the card")
        _require((np.diff(line.cuts) > 0).all() and len(line.span) in (0, 2), "a line of the card")
    if tie_break := scorecard.tie_break:
        counted = range(1, tie_break.unknown + 1)[:: 1 if tie_break.rises else -1]
        _require(tie_break.cuts and tie_break.points == (*counted, 0), "the card's tie-break")


def _check_aim(fitted: Fitted) -> None:
    aim = fitted.aim
    _require(len(set(aim.names)) == len(aim.arms) == len(aim.titles) == fitted.design.arms, "the arms' labels")
    _require(aim.has_benefit == (fitted.benefit is not None), "the models of the benefit")
    if aim.has_benefit or aim.has_several_treatments:
        _require(fitted.calibration_set.reference is not None, "the training rows' predictions")


def _check_outcomes(outcomes: OutcomeModels, arms: int, width: int, are_chances: bool) -> None:
    _require(len(outcomes.by_arm) == arms and len(outcomes.effects) in (0, arms - 1), "the models")
    for model in (*outcomes.by_arm, *outcomes.effects):
        _check_model(model, width)
        if are_chances and isinstance(model, Constant):
            _require(0 <= model.value <= 1, "a constant chance")


def _require(condition: Any, part: str) -> None:
    if not condition:
        raise ValueError(part)


def _within(values: Array, low: float, high: float) -> bool:
    return bool(((values >= low) & (values <= high)).all())


def _check_recipe(fitted: Fitted) -> None:
    recipe, columns = fitted.recipe, fitted.columns
    for feature in recipe.inputs:
        _require(len(feature.levels) == len(feature.shares), "a feature's levels")
        _require(feature.name in columns, "the column types")
        if feature.kind in ("number", "date"):
            _require(columns[feature.name].kind == feature.kind, "a column's type")
    _require(set(fitted.design.columns) <= set(columns), "the column types")
    for factor in (*fitted.design.strata_factors, *fitted.design.group_factors):
        _require(not factor.period or columns[factor.column].kind == "date", "a column's type")
    _require(len(recipe.loadings) == len(recipe.embedding) and np.isfinite(recipe.loadings).all(), "the loadings")


def _check_design(design: Design) -> None:
    _require(2 <= design.arms <= 1 + MOST_TREATMENTS and _within(design.shares, _TINY, 1), "the arms")
    _require(design.arms == 2 or design.kind not in ("column", "estimated"), "the design")
    _require(np.isclose(design.shares.sum(), 1), "the arms")
    _require((design.kind == "estimated") == (design.propensity_model is not None), "the propensity model")
    _require((design.kind in ("column", "strata")) == (design.column is not None), "the design's column")
    _require(design.stratum_shares.shape == (len(design.strata), design.arms), "the strata")
    _require(_within(design.stratum_shares, 0, 1), "the strata")
    _require(not design.strata_factors or names_of(design.strata_factors) == design.strata, "the strata")
    _require(not design.group_factors or names_of(design.group_factors) == design.groups, "the groups")


def _check_calibration_set(calibration_set: CalibrationSet, design: Design) -> None:
    rows, people, ranks = len(calibration_set), calibration_set.people, calibration_set.ranks
    _require(rows and len(people) == len(calibration_set.possibly_harmed) == rows, "the calibration rows")
    _require(_within(calibration_set.arm, 0, design.arms - 1), "the calibration rows' arms")
    _require(calibration_set.draws.shape == (rows, 2) and _within(calibration_set.draws, 0, 1), "the draws")
    _require(calibration_set.balanced == design.balanced, "the design")
    _require((calibration_set.target is None) == (design.ratio_model is None), "the target population")
    _require(calibration_set.cluster is None or calibration_set.cluster.shape == (rows,), "the clusters")
    predictions: list[Predictions] = [people]
    if calibration_set.target is not None:
        predictions.append(calibration_set.target)
    if calibration_set.training is not None:
        predictions.append(calibration_set.training.predictions)
        _require(len(calibration_set.training.predictions), "the training rows' predictions")
    if ranks is not None:
        predictions += [reference.predictions for reference in (*ranks.by_fold, ranks.deciding)]
        _check_ranks(ranks, rows)
    for part in predictions:
        _check_predictions(part, design.arms, largest_effect=_HUGE if calibration_set.aim.has_benefit else 1)
        if isinstance(part, People):
            _check_people(part, design)
    covered = people[people.group >= 0]
    largest = calibration_set.largest_weights
    _require(largest.shape == (design.arms,) and _within(largest, _TINY, _HUGE), "the largest weights")
    complete_strata = design.stratum_shares[(design.stratum_shares > 0).all(axis=1)]
    if len(complete_strata) and not design.balanced and not design.shifted:
        _require((largest * complete_strata >= 1 - 1e-9).all(), "the largest weights")
    if len(covered):
        _require((largest >= (1 - 1e-9) * largest_weights(covered.chances, covered.ratio)).all(), "the largest weights")


def _check_ranks(ranks: FoldRanks, rows: int) -> None:
    _require(len(ranks.fold) == rows and _within(ranks.fold, 0, len(ranks.by_fold) - 1), "the folds")
    for reference in (*ranks.by_fold, ranks.deciding):
        _require(len(reference.predictions) == len(ranks.deciding.predictions) > 0, "the reference people")


def _check_predictions(predictions: Predictions, arms: int, largest_effect: float) -> None:
    rows = len(predictions)
    _require(predictions.mu.shape == (rows, arms) and _within(predictions.mu, 0, 1), "the predictions")
    _require(predictions.effects.shape == (rows, arms - 1), "the predictions")
    _require(_within(predictions.effects, -largest_effect, largest_effect), "the predictions")


def _check_people(people: People, design: Design) -> None:
    _require(people.chances.shape == people.mu.shape and len(people.ratio) == len(people), "the weights")
    last_group = max(len(design.groups) - 1, 0)
    _require(len(people.group) == len(people) and _within(people.group, -1, last_group), "the groups")
    covered = people[people.group >= 0]
    _require(_within(covered.chances, _TINY, 1) and _within(covered.ratio, 0, _HUGE), "the weights")


def _check_model(model: Predictor | None, width: int) -> None:
    if isinstance(model, Blend):
        _require(len(model.parts) == len(model.weights) and _within(model.weights, 0, 1), "a blend")
        for part in model.parts:
            _check_model(part, width)
    elif isinstance(model, Additive):
        _require(len(model.slopes) == width and np.isfinite(model.slopes).all(), "a model's slopes")
        _require(len(model.curved) == len(model.knots) and _within(model.curved, 0, width - 1), "a model's curves")
        for knots, heights in zip(model.knots, model.heights, strict=True):
            _require(len(knots) == len(heights) > 0 and np.isfinite(knots + heights).all(), "a model's curves")
    elif isinstance(model, Trees):
        _check_trees(model, width)


def _check_trees(trees: Trees, width: int) -> None:
    nodes = len(trees.feature)
    _require(trees.children.shape == (nodes, 2), "a tree's shape")
    _require(trees.value.shape == (nodes, _TREE_OUTPUTS[trees.link]), "a tree's shape")
    _require(len(trees.threshold) == nodes and np.isfinite(trees.value).all(), "a tree's values")
    _require(not np.isnan(trees.threshold).any() and _within(trees.feature, 0, width - 1), "a tree's splits")
    _require(_within(trees.roots, 0, nodes - 1) and _within(trees.children, 0, nodes - 1), "a tree's nodes")
    steps = trees.children - np.arange(nodes)[:, None]
    goes_on = (steps > 0).all(axis=1)
    is_leaf = (steps == 0).all(axis=1)
    _require((goes_on | is_leaf).all(), "a tree's order")  # so that every walk ends
