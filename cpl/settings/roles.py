"""What each column of a table means: the arguments of `make_study`."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, dataclass
from functools import partial
from typing import Any

from cpl.settings.base import Settings, setting
from cpl.settings.kinds import Kind
from cpl.text.lists import as_list

MISSING_OUTCOMES = {
    "set_aside": "Set them aside: the promise is about people like the rest",
    "worst_case": "Count them as possibly harmed: the promise is about everyone, and fewer are treated",
}
DESIGN_ROLES = ("strata", "group", "cluster", "density_ratio", "weight")
GOOD_SETTINGS = ("good", "good_above", "good_below")  # the ways to say what is good; a study uses one
DEPENDENT_ROLES = {  # the settings that mean nothing once a role has another column
    "treatment": ("treated", "control", "propensity", "arm_names"),
    "outcome": (*GOOD_SETTINGS, "time", "horizon", "baseline", "good_name"),
    "benefit": ("benefit_lower", "benefit_cap"),
}
_GOOD, _ASSIGNED = "The outcome is good if it", "How was treatment assigned?"  # each labels a control of several roles

# One for each step of the Data page.
_file = partial(setting, step="file")
_arms = partial(setting, step="arms")
_outcome = partial(setting, step="outcome")
_assignment = partial(setting, step="assignment")
_features = partial(setting, step="features")
_words = partial(setting, step="summary", needs_refit=False)


@dataclass(frozen=True)
class Roles(Settings):
    treatment: str = _arms(MISSING, Kind.COLUMN, "Treatment column", "the column with the arms")
    outcome: str = _outcome(MISSING, Kind.COLUMN, "Outcome column", "the column with the outcome")
    treated: Any = _arms(None, Kind.VALUES, "Treated arm", "its value for the treated arm; repeat it for up to ten")
    control: Any = _arms(None, Kind.TEXT, "Control arm", "its value for the control arm")
    good: Sequence[Any] = _outcome((), Kind.VALUES, _GOOD, "a good outcome; repeatable; default: 1 or yes")
    good_above: float | None = _outcome(None, Kind.NUMBER, _GOOD, "good if strictly above X")
    good_below: float | None = _outcome(None, Kind.NUMBER, _GOOD, "good if strictly below X")
    features: Sequence[str] | None = _features(
        None, Kind.COLUMNS, "Untick these", "columns known before treatment; * is a wildcard; default: all that are fit"
    )
    exclude: Sequence[str] = _features((), Kind.COLUMNS, "Untick these", "columns to leave out of the features")
    after: Sequence[str] = _features(
        (), Kind.COLUMNS, "Everything from here on", "your word that these columns were recorded after treatment began"
    )
    embedding: Sequence[str] = _assignment((), Kind.COLUMNS, "Embedding columns", "columns to reduce by PCA")
    id: str | None = _assignment(None, Kind.COLUMN, "Id column", "checked for repeats")
    propensity: float | str | Mapping[Any, float] = _assignment(
        "observed",
        Kind.PROPENSITY,
        _ASSIGNED,
        "a probability; one per arm, like a=0.25,b=0.25,none=0.5; a column; observed (default); or estimate",
    )
    strata: str | Sequence[str] | None = _assignment(
        None, Kind.FACTORS, _ASSIGNED, "randomised within its levels; repeat it for combinations"
    )
    group: str | Sequence[str] | None = _assignment(
        None,
        Kind.FACTORS,
        "Hold α within each group of",
        "hold alpha in each of its levels; repeat it for combinations",
    )
    cluster: str | None = _assignment(None, Kind.COLUMN, "Assigned in clusters?", "its groups were assigned together")
    density_ratio: str | None = _assignment(
        None, Kind.COLUMN, "Density ratio column", "target density over study density"
    )
    benefit: str | None = _outcome(
        None, Kind.COLUMN, "Benefit column", "what to gain, if not the outcome: a number, or yes and no"
    )
    benefit_lower: bool = _outcome(False, Kind.SWITCH, "Less is better", "less of the benefit is better")
    missing_outcome: str = _outcome(
        "set_aside",
        Kind.CHOICE,
        "Missing outcomes",
        "set_aside (default), or worst_case: count them as possibly harmed",
        choices=MISSING_OUTCOMES,
    )
    time: str | None = _outcome(
        None, Kind.COLUMN, "Time column", "the time to the event that the outcome marks; good is then no event"
    )
    horizon: float | None = _outcome(None, Kind.NUMBER, "Horizon", "good is reaching this time without the event")
    weight: str | None = _assignment(None, Kind.COLUMN, "Survey weight column", "survey weights")
    count: str | None = _assignment(None, Kind.COLUMN, "Count column", "how many people each row stands for")
    people: str | None = _words(None, Kind.TEXT, "The people are", "what to call them, such as patients")
    good_name: str | None = _words(
        None, Kind.TEXT, "If all goes well, they", "what they do if the outcome is good, such as 'stay well'"
    )
    arm_names: Mapping[Any, str] = _words({}, Kind.ARM_NAMES, "Name of the arm", "such as 1=aspirin,0=placebo")
    where: Sequence[Any] | None = _file(
        None, Kind.CONDITIONS, "Keep only some rows", "keep the rows that meet it, such as 'age<65'; repeatable"
    )
    blank: Mapping[str, Any] = _file({}, Kind.BLANKS, "Fill in blanks", "what an empty cell stands for; repeatable")
    baseline: str | None = _outcome(
        None, Kind.COLUMN, "Change from a baseline", "the cut applies to the outcome less this column"
    )
    benefit_cap: float | str | None = _outcome(
        None, Kind.CAP, "Cap the benefit at", "count a larger benefit as this: a number, or a percentile such as 99%%"
    )

    @property
    def named_treatments(self) -> list[Any]:
        return as_list(self.treated)

    @property
    def result_columns(self) -> list[str]:
        """The columns that say what happened to a person, and how many people a row stands for."""
        return [name for name in (self.treatment, self.outcome, self.benefit, self.time, self.count) if name]

    @property
    def propensity_column(self) -> str | None:
        return column_of_chances(self.propensity)

    @property
    def strata_columns(self) -> list[str]:
        return as_list(self.strata)

    @property
    def group_columns(self) -> list[str]:
        return as_list(self.group)

    @property
    def label_columns(self) -> list[str]:
        """The columns of the strata and the groups. They are always features, read as categories."""
        return list(dict.fromkeys([*self.strata_columns, *self.group_columns]))

    @property
    def design_columns(self) -> list[str]:
        """The columns that say how treatment was assigned, and for whom the promise holds."""
        values = [self.propensity_column, *(getattr(self, role) for role in DESIGN_ROLES)]
        return [name for value in values for name in as_list(value) if name]


OPTIONAL_ROLES = [  # each names a column; strata and groups may name several
    name for name, role in Roles.declared().items() if role.kind in (Kind.COLUMN, Kind.FACTORS) and role.default is None
]


def column_of_chances(propensity: Any) -> str | None:
    """The column that holds each person's chance of treatment, if the setting names one."""
    is_column = isinstance(propensity, str) and propensity not in ("observed", "estimate")
    return propensity if is_column else None
