"""Fitted models to and from their records, which are the same in every version."""

from cpl.core.messages import InputError, Remedy
from cpl.models.predictors import Additive, Blend, Constant, Predictor, Trees
from cpl.policy.storage import schema
from cpl.policy.storage.arrays import INTEGERS, ArrayReader, ArrayWriter


def cannot_save_a_classifier(setting: str) -> InputError:
    return InputError(
        "A policy that uses your own classifier cannot be saved, because that would need pickle. Keep the code that "
        "fits it, or fit it with a built-in model: auto, logistic, forest, boosting or causal_forest.",
        Remedy(setting, "auto"),
    )


def encode_model(model: Predictor, arrays: ArrayWriter) -> schema.Model:
    if isinstance(model, Constant):
        return schema.Constant(float(model.value))
    if isinstance(model, Additive):
        return schema.Additive(
            intercept=float(model.intercept),
            slopes=arrays.add(model.slopes),
            curved=arrays.add(model.curved, INTEGERS),
            knots=[arrays.add(knots) for knots in model.knots],
            heights=[arrays.add(heights) for heights in model.heights],
            link=model.link,
        )
    if isinstance(model, Trees):
        return schema.Trees(
            roots=arrays.add(model.roots, INTEGERS),
            feature=arrays.add(model.feature, INTEGERS),
            threshold=arrays.add(model.threshold),
            children=arrays.add(model.children, INTEGERS),
            value=arrays.add(model.value),
            offset=float(model.offset),
            link=model.link,
            single_precision=model.single_precision,
        )
    if isinstance(model, Blend):
        return schema.Blend([encode_model(part, arrays) for part in model.parts], arrays.add(model.weights))
    raise cannot_save_a_classifier("propensity_model")  # an outcome model of the user's is refused before this


def decode_model(record: schema.Model, arrays: ArrayReader) -> Predictor:
    if isinstance(record, schema.Constant):
        return Constant(record.value)
    if isinstance(record, schema.Additive):
        return Additive(
            intercept=record.intercept,
            slopes=arrays.vector(record.slopes),
            curved=arrays.vector(record.curved, INTEGERS),
            knots=tuple(map(arrays.vector, record.knots)),
            heights=tuple(map(arrays.vector, record.heights)),
            link=record.link,
        )
    if isinstance(record, schema.Trees):
        return Trees(
            roots=arrays.vector(record.roots, INTEGERS),
            feature=arrays.vector(record.feature, INTEGERS),
            threshold=arrays.vector(record.threshold),
            children=arrays.matrix(record.children, INTEGERS),
            value=arrays.matrix(record.value),
            offset=record.offset,
            link=record.link,
            single_precision=record.single_precision,
        )
    return Blend(tuple(decode_model(part, arrays) for part in record.parts), arrays.vector(record.weights))
