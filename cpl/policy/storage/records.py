"""Convert a fitted policy to the records of `schema`, and back.

A record's fields have the names of its class's attributes, so they are copied by name. The schema says which are
arrays: those go to and from the zip, and the record holds only their names.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, get_args

import msgspec
import numpy as np

from cpl.core.messages import InputError, Message, Remedy
from cpl.files.values.column_types import ColumnType
from cpl.models.benefit import BenefitModels
from cpl.models.outcomes import OutcomeModels, Predictions
from cpl.models.predictors import Additive, Blend, Constant, Trees
from cpl.models.recipe import Feature, Recipe
from cpl.models.user_model import Foreign
from cpl.policy.aim import Aim
from cpl.policy.calibration.calibration_set import CalibrationSet
from cpl.policy.captions import Captions
from cpl.policy.design.design import Design
from cpl.policy.design.factors import Factor
from cpl.policy.fitted import Fitted, StudyFile
from cpl.policy.ranking.fold_ranks import FoldRanks
from cpl.policy.ranking.model_free import CardOrder, ColumnOrder
from cpl.policy.ranking.people import People
from cpl.policy.ranking.reference import Reference
from cpl.policy.ranking.scorecard import Line, Scorecard
from cpl.policy.storage import schema
from cpl.policy.storage.arrays import ArrayReader, ArrayType, ArrayWriter

Builders = Mapping[type, Callable[..., Any]]  # for each record, what makes its object from its decoded fields

CLASSES: dict[type, type] = {
    schema.Constant: Constant,
    schema.Additive: Additive,
    schema.Trees: Trees,
    schema.Blend: Blend,
    schema.ColumnType: ColumnType,
    schema.Feature: Feature,
    schema.Recipe: Recipe,
    schema.Outcomes: OutcomeModels,
    schema.Benefit: BenefitModels,
    schema.Aim: Aim,
    schema.Factor: Factor,
    schema.Design: Design,
    schema.Predictions: Predictions,
    schema.People: People,
    schema.Ranks: FoldRanks,
    schema.Line: Line,
    schema.Scorecard: Scorecard,
    schema.CardOrder: CardOrder,
    schema.ColumnOrder: ColumnOrder,
    schema.Captions: Captions,
    schema.CalibrationSet: CalibrationSet,
    schema.StudyFile: StudyFile,
    schema.Fitted: Fitted,
}
_RECORDS = {cls: record for record, cls in CLASSES.items()}


def encode(value: Any, arrays: ArrayWriter, array_type: ArrayType | None = None) -> Any:
    """Return a fitted policy, or any part of one, as it is stored. `array_type` is that of the field that holds it."""
    if isinstance(value, Foreign):
        raise cannot_save_a_classifier("propensity_model")  # an outcome model of the user's is refused before this
    if isinstance(value, Reference):
        return encode(value.predictions, arrays)
    if isinstance(value, ColumnType | Feature):  # converting checks their values against the schema's limits
        return msgspec.convert(value, _RECORDS[type(value)], from_attributes=True)
    if record := _RECORDS.get(type(value)):
        return record(**{name: encode(getattr(value, name), arrays, kind) for name, kind in _fields(record).items()})
    if isinstance(value, np.ndarray):
        return value.tolist() if array_type is None else arrays.add(value, array_type)
    if isinstance(value, tuple):
        return tuple(encode(part, arrays, array_type) for part in value)
    if isinstance(value, Mapping):
        return {name: encode(part, arrays) for name, part in value.items()}
    return value.text if isinstance(value, Message) else value


def decode(stored: Any, arrays: ArrayReader, builders: Builders, array_type: ArrayType | None = None) -> Any:
    """Return the object that a record, or the value of one of its fields, stands for."""
    if isinstance(stored, schema.Record):
        record = type(stored)
        fields = {name: decode(getattr(stored, name), arrays, builders, kind) for name, kind in _fields(record).items()}
        built = builders[record](**fields)
        return Reference(built) if record is schema.Predictions else built
    if isinstance(stored, tuple):
        return tuple(decode(part, arrays, builders, array_type) for part in stored)
    if isinstance(stored, dict):
        return {name: decode(part, arrays, builders) for name, part in stored.items()}
    return stored if array_type is None or stored is None else arrays.read(stored, array_type)


def decode_fitted(record: schema.Fitted, arrays: ArrayReader) -> Fitted:
    """Decode a policy of the current format, then restore what the file leaves out or holds in a plainer type."""
    fitted: Fitted = decode(record, arrays, CLASSES)
    design = replace(fitted.design, shares=np.array(record.design.shares))
    calibration_set = replace(
        fitted.calibration_set, aim=fitted.aim or Aim(), balanced=design.balanced, is_survey=design.is_survey
    )
    warnings = tuple(map(Message, record.warnings))
    return replace(fitted, design=design, calibration_set=calibration_set, warnings=warnings)


def cannot_save_a_classifier(setting: str) -> InputError:
    return InputError(
        "A policy that uses your own classifier cannot be saved, because that would need pickle. Keep the code that "
        "fits it, or fit it with a built-in model: auto, logistic, forest, boosting or causal_forest.",
        Remedy(setting, "auto"),
    )


@cache
def _fields(record: Any) -> dict[str, ArrayType | None]:
    """The names of a record's fields, each with the `ArrayType` in its annotation, or None."""
    return {
        field.name: next((part for part in get_args(field.type) if isinstance(part, ArrayType)), None)
        for field in msgspec.structs.fields(record)
    }
