"""The JSON document of the current format. msgspec checks a file against these classes.

The field names are the format, so they never change. A later release may add a field with a default: it is written
only when used, and a release that does not know it refuses the file rather than decide without it.
"""

from typing import Annotated, Any, Literal

import msgspec

Member = str  # the name of an array in the zip
Number = Annotated[float, msgspec.Meta(ge=-1.7e308, le=1.7e308)]  # finite
Positive = Annotated[float, msgspec.Meta(gt=0, le=1.7e308)]
Share = Annotated[float, msgspec.Meta(ge=0, le=1)]
Seed = Annotated[int, msgspec.Meta(ge=0, lt=2**32)]
ColumnName = str | int | float | None  # as the user gave it; an array's columns are named by position
FeatureKind = Literal["number", "date", "yes/no", "category"]
DesignKind = Literal["known", "observed", "column", "strata", "estimated"]


class Record(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    pass


class Constant(Record, frozen=True, tag="constant"):
    value: Number


class Additive(Record, frozen=True, tag="additive"):
    intercept: Number
    slopes: Member
    curved: Member
    knots: list[Member]
    heights: list[Member]
    link: Literal["identity", "logistic"] = "logistic"


class Trees(Record, frozen=True, tag="trees"):
    roots: Member
    feature: Member
    threshold: Member
    children: Member
    value: Member
    offset: Number
    link: Literal["identity", "logistic", "slope"]
    single_precision: bool


class Blend(Record, frozen=True, tag="blend"):
    parts: "list[Model]"
    weights: Member


Model = Constant | Additive | Trees | Blend


class FirstSettings(Record, frozen=True):
    """The arguments of `ConformalPolicy` in every version. None may be absent: its default could weaken a promise."""

    score: str
    model: str
    propensity: float | str | dict[str, float]
    guarantee: str
    confidence: float
    strata: ColumnName
    group: ColumnName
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


class ColumnType(Record, frozen=True):
    kind: Literal["number", "category", "date", "text"]
    missing: tuple[str, ...]
    labels: dict[str, str]
    yes_no: bool
    holds_codes: bool = False
    holds_lists: bool = False
    dates: Literal["day-first", "month-first"] | None = None
    last_year: Annotated[int, msgspec.Meta(ge=1, le=99_999)] | None = None
    durations: bool = False
    as_stored: bool = False


class Feature(Record, frozen=True):
    name: str
    kind: FeatureKind
    mean: Number
    scale: Positive
    blank_share: Share
    levels: tuple[str, ...]
    shares: tuple[Share, ...]


class Recipe(Record, frozen=True):
    features: list[Feature]
    embedding: list[Feature]
    loadings: Member


class Outcomes(Record, frozen=True):
    by_arm: list[Model]
    effects: list[Model]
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


class Design(Record, frozen=True):
    kind: DesignKind
    shares: list[Share]
    column: str | None
    strata: tuple[str, ...]
    stratum_shares: Member
    propensity_model: Model | None
    ratio_column: str | None
    ratio_model: Model | None
    ratio_scale: Positive
    group_column: str | None
    groups: tuple[str, ...]
    cluster_column: str | None
    is_survey: bool = False
    odds_scale: Positive = 1.0


class Predictions(Record, frozen=True):
    mu: Member
    effects: Member


class People(Predictions, frozen=True):
    chances: Member
    ratio: Member
    group: Member


class Ranks(Record, frozen=True):
    fold: Member
    by_fold: list[Predictions]
    deciding: Predictions


class Evidence(Record, frozen=True):
    people: People
    arm: Member
    possibly_harmed: Member
    draws: Member
    largest_weights: Member
    target: People | None
    ranks: Ranks | None
    aim: Aim | None = None
    training: Predictions | None = None


class StudyFile(Record, frozen=True):
    digest: str
    rows: int


class Fitted(Record, frozen=True):
    columns: dict[str, ColumnType]
    recipe: Recipe
    outcomes: Outcomes
    design: Design
    evidence: Evidence
    warnings: list[str]
    doubts: tuple[str, ...]
    study_file: StudyFile | None = None
    benefit: Benefit | None = None
    caution: str | None = None


class Header(msgspec.Struct, frozen=True):
    """What every version starts with."""

    format: Literal["conformal-policy"]
    version: Annotated[int, msgspec.Meta(ge=1)]


class Document(Header, frozen=True, forbid_unknown_fields=True):
    seed: Seed
    settings: Settings
    fitted: Fitted
