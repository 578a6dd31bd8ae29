"""The records of the JSON document in the current format. msgspec checks a file against these classes.

The field names are the format, so they never change. A later release may add a field, with a default that gives
the earlier behaviour. A release that does not know a field refuses the file rather than decide without it.
"""

from typing import Annotated, Any, Literal

import msgspec

from cpl.policy.storage.arrays import ArrayType

# An array field holds the name of a member of the zip.
Floats = Annotated[str, ArrayType("<f8", dimensions=1)]
Integers = Annotated[str, ArrayType("<i8", dimensions=1)]
Booleans = Annotated[str, ArrayType("|b1", dimensions=1)]
Matrix = Annotated[str, ArrayType("<f8", dimensions=2)]
IntegerMatrix = Annotated[str, ArrayType("<i8", dimensions=2)]
FloatsPerCurve = Annotated[tuple[str, ...], ArrayType("<f8", dimensions=1)]

Number = Annotated[float, msgspec.Meta(ge=-1.7e308, le=1.7e308)]  # finite
Positive = Annotated[float, msgspec.Meta(gt=0, le=1.7e308)]
Share = Annotated[float, msgspec.Meta(ge=0, le=1)]
Seed = Annotated[int, msgspec.Meta(ge=0, lt=2**32)]
ColumnName = str | int | float | None  # as the user gave it; an array's columns are named by position
DesignKind = Literal["known", "observed", "column", "strata", "estimated"]


class Record(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    pass


class Constant(Record, frozen=True, tag="constant"):
    value: Number


class Additive(Record, frozen=True, tag="additive"):
    intercept: Number
    slopes: Floats
    curved: Integers
    knots: FloatsPerCurve
    heights: FloatsPerCurve
    link: Literal["identity", "logistic"] = "logistic"


class Trees(Record, frozen=True, tag="trees"):
    roots: Integers
    feature: Integers
    threshold: Floats
    children: IntegerMatrix
    value: Matrix
    offset: Number
    link: Literal["identity", "logistic", "slope"]
    single_precision: bool


class Blend(Record, frozen=True, tag="blend"):
    parts: "tuple[Model, ...]"
    weights: Floats


Model = Constant | Additive | Trees | Blend


class FirstSettings(Record, frozen=True):
    """The arguments of `ConformalPolicy` in every version. All are required: a default could weaken a promise."""

    score: str
    model: str
    propensity: float | str | dict[str, float]
    guarantee: str
    confidence: float
    strata: ColumnName | list[ColumnName]  # version 3 adds the lists
    group: ColumnName | list[ColumnName]
    cluster: ColumnName
    density_ratio: ColumnName
    calibration_share: float
    break_ties: bool | int | float
    alpha: float
    capacity: float | None
    propensity_model: str
    embedding: list[ColumnName] | str | None
    components: Annotated[int, msgspec.Meta(ge=1, lt=2**62)]
    missing: dict[str, list[Any]] | None
    random_state: Seed | None


class Settings(FirstSettings, frozen=True):
    fitting: Literal["split", "cross"]
    cost: float | list[float] | dict[str, float]
    hidden_bias: float
    missing_outcome: Literal["set_aside", "worst_case"]
    weight: ColumnName
    # Version 3 adds these.
    decide_by: Literal["model", "card", "lottery"] = "model"
    card_size: int = 5
    card_exclude: list[str] | None = None
    rank_by: str | None = None
    lowest_first: bool = False


class ColumnType(Record, frozen=True):
    kind: Literal["number", "category", "date", "text"]
    missing: tuple[str, ...]
    labels: dict[str, str]
    yes_no: bool
    holds_codes: bool = False
    holds_lists: bool = False
    blank: str | None = None
    dates: Literal["day-first", "month-first"] | None = None
    last_year: Annotated[int, msgspec.Meta(ge=1, le=99_999)] | None = None
    durations: bool = False
    as_stored: bool = False


class Feature(Record, frozen=True):
    name: str
    kind: Literal["number", "date", "yes/no", "category"]
    mean: Number
    scale: Positive
    blank_share: Share
    levels: tuple[str, ...]
    shares: tuple[Share, ...]


class Recipe(Record, frozen=True):
    features: tuple[Feature, ...]
    embedding: tuple[Feature, ...]
    loadings: Matrix


class Outcomes(Record, frozen=True):
    by_arm: tuple[Model, ...]
    effects: tuple[Model, ...]
    description: str


class Benefit(Record, frozen=True):
    usual: Number
    departure: Outcomes | None
    amount: Outcomes
    centre: Number
    scale: Positive
    lowest: Number
    highest: Number


class Aim(Record, frozen=True):
    arms: tuple[str | bool | int | float, ...]
    outcome: str | None
    has_benefit: bool
    covers_missing: bool
    people: str = "people"
    arm_titles: tuple[str, ...] = ()


class Factor(Record, frozen=True):
    column: str
    values: tuple[str, ...]
    period: Literal["day", "week", "month", "quarter", "year"] | None = None


class Design(Record, frozen=True):
    kind: DesignKind
    shares: tuple[Share, ...]
    column: str | None
    strata: tuple[str, ...]
    stratum_shares: Matrix
    propensity_model: Model | None
    ratio_column: str | None
    ratio_model: Model | None
    ratio_scale: Positive
    group_column: str | None
    groups: tuple[str, ...]
    cluster_column: str | None
    is_survey: bool = False
    odds_scale: Positive = 1.0
    # Version 3 adds these.
    strata_factors: tuple[Factor, ...] = ()
    group_factors: tuple[Factor, ...] = ()


class Predictions(Record, frozen=True, kw_only=True):
    mu: Matrix
    effects: Matrix
    places: Annotated[str | None, ArrayType("<i8", dimensions=1)] = None


class People(Predictions, frozen=True, kw_only=True):
    chances: Matrix
    ratio: Floats
    group: Integers


class Ranks(Record, frozen=True):
    fold: Integers
    by_fold: tuple[Predictions, ...]
    deciding: Predictions


class Line(Record, frozen=True):
    feature: str
    kind: Literal["number", "date", "category"]
    points: tuple[Annotated[int, msgspec.Meta(ge=0, le=10_000)], ...]
    cuts: tuple[Number, ...] = ()
    span: tuple[Number, ...] = ()
    levels: tuple[str, ...] = ()
    has_other: bool = False


class Scorecard(Record, frozen=True):
    lines: tuple[Line, ...]
    tie_break: Line | None


class CardOrder(Record, frozen=True, tag="card"):
    costs: tuple[Number, ...]
    floor: Positive
    model_score: Literal["welfare", "power", "treated_arm", "control_arm"]
    scorecard: Scorecard
    last_eligible: Annotated[int, msgspec.Meta(ge=0, lt=2**62)]


class ColumnOrder(CardOrder, frozen=True, tag="column"):
    pass


class Captions(Record, frozen=True):
    study: str
    features: dict[str, str]
    measured: str | None
    measured_with: str = ""


class CalibrationSet(Record, frozen=True):
    people: People
    arm: Integers
    possibly_harmed: Booleans
    draws: Matrix
    largest_weights: Floats
    target: People | None
    ranks: Ranks | None
    aim: Aim | None = None
    training: Predictions | None = None
    saved_order: CardOrder | ColumnOrder | None = msgspec.field(default=None, name="order")
    cluster: Annotated[str | None, ArrayType("<i8", dimensions=1)] = None


class StudyFile(Record, frozen=True):
    digest: str
    rows: int


class Fitted(Record, frozen=True):
    columns: dict[str, ColumnType]
    recipe: Recipe
    outcomes: Outcomes
    design: Design
    calibration_set: CalibrationSet = msgspec.field(name="evidence")
    warnings: tuple[str, ...]
    doubts: tuple[str, ...]
    study_file: StudyFile | None = None
    benefit: Benefit | None = None
    caution: str | None = None
    captions: Captions | None = None
    scope: str | None = None


class Header(msgspec.Struct, frozen=True):
    """The fields that the document has in every version."""

    format: Literal["conformal-policy"]
    version: Annotated[int, msgspec.Meta(ge=1)]


class Document(Header, frozen=True, forbid_unknown_fields=True):
    seed: Seed
    settings: Settings
    fitted: Fitted
