"""Format 1, which every release reads. It has two arms by name, and no column types apart from the features."""

from dataclasses import replace

import numpy as np
from msgspec.structs import asdict

from cpl.core.arms import two_arm_chances
from cpl.core.messages import Message
from cpl.files.values.column_types import ColumnType
from cpl.models.outcomes import OutcomeModels
from cpl.models.recipe import Feature, Recipe
from cpl.policy.calibration.calibration_set import CalibrationSet
from cpl.policy.design.design import Design
from cpl.policy.fitted import Fitted
from cpl.policy.ranking.people import People
from cpl.policy.storage import schema
from cpl.policy.storage.arrays import BOOLEANS, INTEGERS, ArrayReader
from cpl.policy.storage.models import decode_model
from cpl.policy.storage.schema import Member, Model, Record
from cpl.text.labels import BLANK, key


class FeatureRecord(schema.Feature, frozen=True):
    missing: tuple[str, ...]


class RecipeRecord(Record, frozen=True):
    features: list[FeatureRecord]
    embedding: list[FeatureRecord]
    loadings: Member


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
    stratum_shares: Member
    propensity_model: Model | None
    ratio_column: str | None
    ratio_model: Model | None
    ratio_scale: schema.Positive
    group_column: str | None
    groups: tuple[str, ...]
    cluster_column: str | None


class PeopleRecord(Record, frozen=True):
    mu0: Member
    mu1: Member
    tau: Member
    propensity: Member
    ratio: Member
    group: Member


class EvidenceRecord(Record, frozen=True):
    people: PeopleRecord
    treatment: Member
    possibly_harmed: Member
    draws: Member
    largest_weights: Member
    balanced: bool
    target: PeopleRecord | None


class FittedRecord(Record, frozen=True):
    recipe: RecipeRecord
    outcomes: OutcomesRecord
    design: DesignRecord
    evidence: EvidenceRecord
    warnings: list[str]
    doubts: tuple[str, ...]


class Document(schema.Header, frozen=True):
    seed: schema.Seed
    settings: schema.FirstSettings
    fitted: FittedRecord


def decode_fitted(record: FittedRecord, arrays: ArrayReader) -> Fitted:
    design = _design(record.design, arrays)
    columns = _column_types(record.recipe, design)
    if design.group_column:
        design = replace(design, groups=_with_codes_blank(design.groups, columns[design.group_column]))
    if design.column and design.strata:
        design = replace(design, strata=_with_codes_blank(design.strata, columns[design.column]))
    return Fitted(
        recipe=_recipe(record.recipe, arrays),
        outcomes=_outcomes(record.outcomes, arrays),
        design=design,
        calibration_set=_calibration_set(record.evidence, arrays),
        columns=columns,
        warnings=tuple(map(Message, record.warnings)),
        doubts=record.doubts,
    )


def _column_types(recipe: RecipeRecord, design: Design) -> dict[str, ColumnType]:
    """All but numbers and dates was matched as text.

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
    """A group or stratum could be named by a missing code. Its people are read as blank, and must still find it."""
    if BLANK in levels:
        return levels
    codes = {key(code) for code in column.missing}
    return tuple(BLANK if key(level) in codes else level for level in levels)


def _recipe(record: RecipeRecord, arrays: ArrayReader) -> Recipe:
    def feature(stored: FeatureRecord) -> Feature:
        return Feature(**{name: value for name, value in asdict(stored).items() if name != "missing"})

    features = tuple(map(feature, record.features))
    return Recipe(features, tuple(map(feature, record.embedding)), arrays.matrix(record.loadings))


def _outcomes(record: OutcomesRecord, arrays: ArrayReader) -> OutcomeModels:
    by_arm = (decode_model(record.control, arrays), decode_model(record.treated, arrays))
    effects = () if record.effect is None else (decode_model(record.effect, arrays),)
    return OutcomeModels(by_arm, record.description, effects)


def _design(record: DesignRecord, arrays: ArrayReader) -> Design:
    fields = asdict(record)
    fields["shares"] = two_arm_chances(fields.pop("share"))
    fields["stratum_shares"] = two_arm_chances(arrays.vector(record.stratum_shares))
    for name in ("propensity_model", "ratio_model"):
        if fields[name] is not None:
            fields[name] = decode_model(fields[name], arrays)
    return Design(**fields)


def _calibration_set(record: EvidenceRecord, arrays: ArrayReader) -> CalibrationSet:
    return CalibrationSet(
        people=_people(record.people, arrays),
        arm=arrays.vector(record.treatment, BOOLEANS).astype(np.int64),
        possibly_harmed=arrays.vector(record.possibly_harmed, BOOLEANS),
        draws=arrays.matrix(record.draws),
        largest_weights=arrays.vector(record.largest_weights),
        balanced=record.balanced,
        target=None if record.target is None else _people(record.target, arrays),
    )


def _people(record: PeopleRecord, arrays: ArrayReader) -> People:
    return People(
        mu=np.column_stack([arrays.vector(record.mu0), arrays.vector(record.mu1)]),
        effects=arrays.vector(record.tau)[:, None],
        chances=two_arm_chances(arrays.vector(record.propensity)),
        ratio=arrays.vector(record.ratio),
        group=arrays.vector(record.group, INTEGERS),
    )
