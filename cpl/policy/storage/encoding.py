"""A fitted policy, as the records of the current format."""

import msgspec

from cpl.models.benefit import BenefitModels
from cpl.models.outcomes import OutcomeModels
from cpl.models.recipe import Recipe
from cpl.policy.calibration.calibration_set import CalibrationSet
from cpl.policy.design.design import Design
from cpl.policy.fitted import Fitted
from cpl.policy.ranking.people import People
from cpl.policy.ranking.ranks import FoldRanks
from cpl.policy.ranking.reference import Reference
from cpl.policy.storage import schema
from cpl.policy.storage.arrays import BOOLEANS, INTEGERS, ArrayWriter
from cpl.policy.storage.models import encode_model


def encode_fitted(fitted: Fitted, arrays: ArrayWriter) -> schema.Fitted:
    return schema.Fitted(
        columns=msgspec.convert(fitted.columns, dict[str, schema.ColumnType], from_attributes=True),
        recipe=_recipe(fitted.recipe, arrays),
        outcomes=_outcomes(fitted.outcomes, arrays),
        design=_design(fitted.design, arrays),
        evidence=_calibration_set(fitted.calibration_set, arrays),
        warnings=[warning.text for warning in fitted.warnings],
        doubts=fitted.doubts,
        caution=fitted.caution,
        study_file=None if fitted.study_file is None else schema.StudyFile(*fitted.study_file),
        benefit=None if fitted.benefit is None else _benefit(fitted.benefit, arrays),
    )


def _benefit(benefit: BenefitModels, arrays: ArrayWriter) -> schema.Benefit:
    departure = None if benefit.departure is None else _outcomes(benefit.departure, arrays)
    return schema.Benefit(**vars(benefit) | {"departure": departure, "amount": _outcomes(benefit.amount, arrays)})


def _recipe(recipe: Recipe, arrays: ArrayWriter) -> schema.Recipe:
    return schema.Recipe(
        features=msgspec.convert(recipe.features, list[schema.Feature], from_attributes=True),
        embedding=msgspec.convert(recipe.embedding, list[schema.Feature], from_attributes=True),
        loadings=arrays.add(recipe.loadings),
    )


def _outcomes(outcomes: OutcomeModels, arrays: ArrayWriter) -> schema.Outcomes:
    return schema.Outcomes(
        by_arm=[encode_model(model, arrays) for model in outcomes.by_arm],
        effects=[encode_model(model, arrays) for model in outcomes.effects],
        description=outcomes.description,
    )


def _design(design: Design, arrays: ArrayWriter) -> schema.Design:
    return schema.Design(
        kind=design.kind,
        shares=design.shares.tolist(),
        column=design.column,
        strata=design.strata,
        stratum_shares=arrays.add(design.stratum_shares),
        propensity_model=None if design.propensity_model is None else encode_model(design.propensity_model, arrays),
        ratio_column=design.ratio_column,
        ratio_model=None if design.ratio_model is None else encode_model(design.ratio_model, arrays),
        ratio_scale=design.ratio_scale,
        group_column=design.group_column,
        groups=design.groups,
        cluster_column=design.cluster_column,
        is_survey=design.is_survey,
        odds_scale=design.odds_scale,
    )


def _calibration_set(calibration_set: CalibrationSet, arrays: ArrayWriter) -> schema.Evidence:
    return schema.Evidence(
        people=_people(calibration_set.people, arrays),
        arm=arrays.add(calibration_set.arm, INTEGERS),
        possibly_harmed=arrays.add(calibration_set.possibly_harmed, BOOLEANS),
        draws=arrays.add(calibration_set.draws),
        largest_weights=arrays.add(calibration_set.largest_weights),
        target=None if calibration_set.target is None else _people(calibration_set.target, arrays),
        ranks=None if calibration_set.ranks is None else _ranks(calibration_set.ranks, arrays),
        aim=schema.Aim(**vars(calibration_set.aim)),
        training=None if calibration_set.training is None else _reference(calibration_set.training, arrays),
    )


def _ranks(ranks: FoldRanks, arrays: ArrayWriter) -> schema.Ranks:
    by_fold = [_reference(reference, arrays) for reference in ranks.by_fold]
    return schema.Ranks(arrays.add(ranks.fold, INTEGERS), by_fold, _reference(ranks.deciding, arrays))


def _reference(reference: Reference, arrays: ArrayWriter) -> schema.Predictions:
    return schema.Predictions(arrays.add(reference.predictions.mu), arrays.add(reference.predictions.effects))


def _people(people: People, arrays: ArrayWriter) -> schema.People:
    return schema.People(
        mu=arrays.add(people.mu),
        effects=arrays.add(people.effects),
        chances=arrays.add(people.chances),
        ratio=arrays.add(people.ratio),
        group=arrays.add(people.group, INTEGERS),
    )
