"""The records of the current format, as a fitted policy."""

import numpy as np
from msgspec.structs import asdict

from cpl.core.messages import Message
from cpl.files.values.column_types import ColumnType
from cpl.models.benefit import BenefitModels
from cpl.models.outcomes import OutcomeModels, Predictions
from cpl.models.recipe import Feature, Recipe
from cpl.policy.aim import Aim
from cpl.policy.calibration.calibration_set import CalibrationSet
from cpl.policy.design.design import Design
from cpl.policy.fitted import Fitted, StudyFile
from cpl.policy.ranking.people import People
from cpl.policy.ranking.ranks import FoldRanks
from cpl.policy.ranking.reference import Reference
from cpl.policy.storage import schema
from cpl.policy.storage.arrays import BOOLEANS, INTEGERS, ArrayReader
from cpl.policy.storage.models import decode_model


def decode_fitted(record: schema.Fitted, arrays: ArrayReader) -> Fitted:
    design = _design(record.design, arrays)
    return Fitted(
        recipe=_recipe(record.recipe, arrays),
        outcomes=_outcomes(record.outcomes, arrays),
        design=design,
        calibration_set=_calibration_set(record.evidence, design, arrays),
        columns={name: ColumnType(**asdict(column)) for name, column in record.columns.items()},
        warnings=tuple(map(Message, record.warnings)),
        doubts=record.doubts,
        caution=record.caution,
        study_file=None if record.study_file is None else StudyFile(**asdict(record.study_file)),
        benefit=None if record.benefit is None else _benefit(record.benefit, arrays),
    )


def _benefit(record: schema.Benefit, arrays: ArrayReader) -> BenefitModels:
    departure = None if record.departure is None else _outcomes(record.departure, arrays)
    return BenefitModels(**asdict(record) | {"departure": departure, "amount": _outcomes(record.amount, arrays)})


def _recipe(record: schema.Recipe, arrays: ArrayReader) -> Recipe:
    return Recipe(
        features=tuple(Feature(**asdict(feature)) for feature in record.features),
        embedding=tuple(Feature(**asdict(feature)) for feature in record.embedding),
        loadings=arrays.matrix(record.loadings),
    )


def _outcomes(record: schema.Outcomes, arrays: ArrayReader) -> OutcomeModels:
    return OutcomeModels(
        by_arm=tuple(decode_model(model, arrays) for model in record.by_arm),
        effects=tuple(decode_model(model, arrays) for model in record.effects),
        description=record.description,
    )


def _design(record: schema.Design, arrays: ArrayReader) -> Design:
    fields = asdict(record)
    fields["shares"] = np.array(record.shares)
    fields["stratum_shares"] = arrays.matrix(record.stratum_shares)
    for name in ("propensity_model", "ratio_model"):
        if fields[name] is not None:
            fields[name] = decode_model(fields[name], arrays)
    return Design(**fields)


def _calibration_set(record: schema.Evidence, design: Design, arrays: ArrayReader) -> CalibrationSet:
    return CalibrationSet(
        people=_people(record.people, arrays),
        arm=arrays.vector(record.arm, INTEGERS),
        possibly_harmed=arrays.vector(record.possibly_harmed, BOOLEANS),
        draws=arrays.matrix(record.draws),
        largest_weights=arrays.vector(record.largest_weights),
        balanced=design.balanced,
        target=None if record.target is None else _people(record.target, arrays),
        ranks=None if record.ranks is None else _ranks(record.ranks, arrays),
        aim=Aim() if record.aim is None else Aim(**asdict(record.aim)),
        training=None if record.training is None else _reference(record.training, arrays),
        is_survey=design.is_survey,
    )


def _ranks(record: schema.Ranks, arrays: ArrayReader) -> FoldRanks:
    by_fold = tuple(_reference(stored, arrays) for stored in record.by_fold)
    return FoldRanks(arrays.vector(record.fold, INTEGERS), by_fold, _reference(record.deciding, arrays))


def _reference(record: schema.Predictions, arrays: ArrayReader) -> Reference:
    return Reference(Predictions(arrays.matrix(record.mu), arrays.matrix(record.effects)))


def _people(record: schema.People, arrays: ArrayReader) -> People:
    return People(
        mu=arrays.matrix(record.mu),
        effects=arrays.matrix(record.effects),
        chances=arrays.matrix(record.chances),
        ratio=arrays.vector(record.ratio),
        group=arrays.vector(record.group, INTEGERS),
    )
