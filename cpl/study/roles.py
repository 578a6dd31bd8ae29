"""What each column of a table means, and which columns the user's names and patterns stand for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from cpl.core.inputs import as_choice
from cpl.core.messages import InputError, Remedy
from cpl.files.names import find_column

WORDS = ("people", "good_name", "arm_names")  # the roles that change no number
MISSING_OUTCOMES = ("set_aside", "worst_case")
_DESIGN_ROLES = ("strata", "group", "cluster", "density_ratio", "weight")
OPTIONAL_ROLES = ("benefit", "time", "count", "id", *_DESIGN_ROLES)  # each of one column
_ROLES_OF_MANY_COLUMNS = {  # each as an error words it
    "features": "the features",
    "exclude": "the columns to exclude",
    "embedding": "the embedding",
}


@dataclass(frozen=True)
class Roles:
    """What each column means. The fields are described in `make_study`."""

    treatment: str
    outcome: str
    treated: Any = None
    control: Any = None
    good: Sequence[Any] = ()
    good_above: float | None = None
    good_below: float | None = None
    features: Sequence[str] | None = None
    exclude: Sequence[str] = ()
    embedding: Sequence[str] = ()
    id: str | None = None
    propensity: float | str | Mapping[Any, float] = "observed"
    strata: str | None = None
    group: str | None = None
    cluster: str | None = None
    density_ratio: str | None = None
    benefit: str | None = None
    benefit_lower: bool = False
    missing_outcome: str = "set_aside"
    time: str | None = None
    horizon: float | None = None
    weight: str | None = None
    count: str | None = None
    people: str | None = None
    good_name: str | None = None
    arm_names: Mapping[Any, str] = field(default_factory=dict)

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
    def design_columns(self) -> list[str]:
        """The columns that say how treatment was assigned, and for whom the promise holds."""
        names = [self.propensity_column, *(getattr(self, role) for role in _DESIGN_ROLES)]
        return [name for name in names if name]


def resolve_names(roles: Roles, columns: Sequence[str]) -> Roles:
    """The roles with each name spelled as in `columns`, patterns expanded, and `good` as a list."""
    as_choice("missing_outcome", roles.missing_outcome, MISSING_OUTCOMES)
    resolved: dict[str, Any] = {}
    for role in ("treatment", "outcome", *OPTIONAL_ROLES):
        name = getattr(roles, role)
        if name is not None:
            resolved[role] = find_column(name, columns, f"the {role.replace('_', ' ')}", Remedy(role))
    if roles.propensity_column:
        wording = "the propensity (a probability, a column, observed or estimate)"
        resolved["propensity"] = find_column(roles.propensity, columns, wording, Remedy("propensity"))
    for role in _ROLES_OF_MANY_COLUMNS:
        patterns = getattr(roles, role)
        if patterns is not None:
            resolved[role] = _expand(patterns, columns, role)
    roles = replace(roles, good=as_list(roles.good), **resolved)
    _check_no_clash(roles)
    return roles


def column_of_chances(propensity: Any) -> str | None:
    """The column that holds each person's chance of treatment, if the setting names one."""
    is_column = isinstance(propensity, str) and propensity not in ("observed", "estimate")
    return propensity if is_column else None


def as_list(values: Any) -> list[Any]:
    """A setting that takes several values, also if it was given one or none."""
    if values is None:
        return []
    is_single = isinstance(values, str | bytes) or not np.iterable(values)
    return [values] if is_single else list(values)


def _expand(patterns: Any, columns: Sequence[str], role: str) -> list[str]:
    """The columns that these names, or patterns such as "q_*", stand for; each column once."""
    expanded = []
    for pattern in map(str, as_list(patterns)):
        matches = []
        if "*" in pattern and pattern not in columns:
            matches = [column for column in columns if fnmatchcase(column, pattern)]
        if not matches:
            matches = [find_column(pattern, columns, _ROLES_OF_MANY_COLUMNS[role], Remedy(role))]
        expanded += matches
    return list(dict.fromkeys(expanded))


def _check_no_clash(roles: Roles) -> None:
    """The treatment and the outcome can have no second role."""
    if roles.treatment == roles.outcome:
        raise InputError(
            f"'{roles.outcome}' cannot be both the treatment and the outcome. Choose two columns.",
            Remedy("treatment"),
            Remedy("outcome"),
        )
    with_other_role = {*(roles.features or ()), *roles.embedding, *roles.design_columns}
    for name in (roles.treatment, roles.outcome):
        if name in with_other_role:
            raise InputError(
                f"'{name}' is the treatment or the outcome, so it cannot also be a feature or a design column."
            )
    for role in ("benefit", "time", "count"):
        name = getattr(roles, role)
        may_be_the_outcome = role == "benefit"
        if name in with_other_role or name == roles.treatment or (name == roles.outcome and not may_be_the_outcome):
            raise InputError(f"'{name}' is the {role}, so it cannot have another role. Choose again.", Remedy(role))
