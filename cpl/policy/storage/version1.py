"""Read format 1, as every release must. It has exactly two arms, and stores column types only with the features."""

from dataclasses import replace
from typing import Any

import numpy as np

from cpl.core.arms import two_arm_chances
from cpl.core.inputs import Array
from cpl.core.messages import Message
from cpl.files.values.column_types import ColumnType
from cpl.models.outcomes import OutcomeModels
from cpl.models.predictors import Predictor
from cpl.models.recipe import Feature, Recipe
from cpl.policy.calibration.calibration_set import CalibrationSet
from cpl.policy.design.design import Design
from cpl.policy.fitted import Fitted
from cpl.policy.ranking.people import People
from cpl.policy.storage import schema
from cpl.policy.storage.arrays import ArrayReader
from cpl.policy.storage.records import CLASSES, Builders, decode
from cpl.policy.storage.schema import Booleans, Floats, Integers, Matrix, Model, Record
from cpl.text.labels import BLANK, key


class FeatureRecord(schema.Feature, frozen=True):
    missing: tuple[str, ...]


class RecipeRecord(Record, frozen=True):
    features: tuple[FeatureRecord, ...]
    embedding: tuple[FeatureRecord, ...]
    loadings: Matrix


class OutcomesRecord(Record, frozen=True):
    control: Model
    treated: Model
    effect: Model | None
    description: str


class DesignRecord(Record, frozen=True):
    kind: schema.DesignKind
    share: schema.Share
    column: str | None
    strata: tuple[str, ...]
    stratum_shares: Floats
    propensity_model: Model | None
    ratio_column: str | None
    ratio_model: Model | None
    ratio_scale: schema.Positive
    group_column: str | None
    groups: tuple[str, ...]
    cluster_column: str | None


class PeopleRecord(Record, frozen=True):
    mu0: Floats
    mu1: Floats
    tau: Floats
    propensity: Floats
    ratio: Floats
    group: Integers


class EvidenceRecord(Record, frozen=True):
    people: PeopleRecord
    treatment: Booleans
    possibly_harmed: Booleans
    draws: Matrix
    largest_weights: Floats
    balanced: bool
    target: PeopleRecord | None


class FittedRecord(Record, frozen=True):
    recipe: RecipeRecord
    outcomes: OutcomesRecord
    design: DesignRecord
    evidence: EvidenceRecord
    warnings: tuple[str, ...]
    doubts: tuple[str, ...]


class Document(schema.Header, frozen=True):
    seed: schema.Seed
    settings: schema.FirstSettings
    fitted: FittedRecord


def decode_fitted(record: FittedRecord, arrays: ArrayReader) -> Fitted:
    design = decode(record.design, arrays, _BUILDERS)
    columns = _column_types(record.recipe, design)
    if design.group_column:
        design = replace(design, groups=_with_codes_blank(design.groups, columns[design.group_column]))
    if design.column and design.strata:
        design = replace(design, strata=_with_codes_blank(design.strata, columns[design.column]))
    return Fitted(
        recipe=decode(record.recipe, arrays, _BUILDERS),
        outcomes=decode(record.outcomes, arrays, _BUILDERS),
        design=design,
        calibration_set=decode(record.evidence, arrays, _BUILDERS),
        columns=columns,
        warnings=tuple(map(Message, record.warnings)),
        doubts=record.doubts,
    )


def _column_types(recipe: RecipeRecord, design: Design) -> dict[str, ColumnType]:
    """Infer the column types. Format 1 matched every column but numbers and dates as text.

    Its models learned from floats as they were stored, so new people's must be read so too: a last digit could move a
    person out of their block of equal scores. Two-digit years go to the century around the study's own dates.
    """
    types = {name: ColumnType("number", as_stored=True) for name in design.number_columns}
    for feature in [*recipe.features, *recipe.embedding]:
        column = ColumnType("text", feature.missing, as_stored=True)
        if feature.kind == "number" or feature.name in design.number_columns:
            column = replace(column, kind="number")
        elif feature.kind == "date":
            column = replace(column, kind="date", last_year=int(np.clip(2020 + feature.mean / 365.25, 1, 9999)))
        types[feature.name] = column
    return types


def _with_codes_blank(levels: tuple[str, ...], column: ColumnType) -> tuple[str, ...]:
    """Rename a group or stratum that is named by a missing code: its people are read as blank, and must match it."""
    if BLANK in levels:
        return levels
    codes = {key(code) for code in column.missing}
    return tuple(BLANK if key(level) in codes else level for level in levels)


def _feature(missing: tuple[str, ...], **fields: Any) -> Feature:
    return Feature(**fields)


def _outcomes(control: Predictor, treated: Predictor, effect: Predictor | None, description: str) -> OutcomeModels:
    return OutcomeModels((control, treated), description, () if effect is None else (effect,))


def _design(share: float, stratum_shares: Array, **fields: Any) -> Design:
    return Design(shares=two_arm_chances(share), stratum_shares=two_arm_chances(stratum_shares), **fields)


def _people(mu0: Array, mu1: Array, tau: Array, propensity: Array, ratio: Array, group: Array) -> People:
    return People(np.column_stack([mu0, mu1]), tau[:, None], two_arm_chances(propensity), ratio, group)


def _calibration_set(treatment: Array, **fields: Any) -> CalibrationSet:
    return CalibrationSet(arm=treatment.astype(np.int64), **fields)


_BUILDERS: Builders = CLASSES | {  # the records of models are the same in every version
    FeatureRecord: _feature,
    RecipeRecord: Recipe,
    OutcomesRecord: _outcomes,
    DesignRecord: _design,
    PeopleRecord: _people,
    EvidenceRecord: _calibration_set,
}
