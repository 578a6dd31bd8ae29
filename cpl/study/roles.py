"""Find the columns that the user's roles name, and refuse roles that clash."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from cpl.core.messages import InputError, Remedy
from cpl.settings.kinds import Kind, one_or_several
from cpl.settings.roles import OPTIONAL_ROLES, Roles
from cpl.text.lists import as_list
from cpl.text.names import find_column

_ROLES_OF_MANY_COLUMNS = {  # each as an error words it
    "features": "the features",
    "exclude": "the columns to exclude",
    "after": "the columns recorded after treatment",
    "embedding": "the embedding",
}


def resolve_names(roles: Roles, columns: Sequence[str]) -> Roles:
    """The roles with each name spelled as in `columns`, patterns expanded, and `good` as a list."""
    resolved: dict[str, Any] = {}
    for role in ("treatment", "outcome", *OPTIONAL_ROLES):
        if (named := getattr(roles, role)) is not None:
            resolved[role] = find_role(role, named, columns, Remedy(role))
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


def find_role(role: str, named: Any, columns: Sequence[str], remedy: Remedy | None = None) -> Any:
    """The column that a role names, as `columns` spells it. For strata or groups it may be a list."""
    names = as_list(named) if Roles.declared()[role].kind is Kind.FACTORS else [named]
    return one_or_several(find_column(name, columns, f"the {role.replace('_', ' ')}", remedy) for name in names)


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
    if roles.baseline in (*roles.result_columns, *roles.after):
        raise InputError(
            f"'{roles.baseline}' is the baseline, so it cannot be the treatment or come after it. Choose again.",
            Remedy("baseline"),
        )
    needed_beforehand = {*roles.label_columns, *roles.embedding}
    if clashing := [name for name in roles.after if name in needed_beforehand]:
        raise InputError(
            f"'{clashing[0]}' is said to come after treatment, so it cannot define strata, groups or the embedding. "
            "Give it one role.",
            Remedy("after"),
        )
    for role in ("benefit", "time", "count"):
        name = getattr(roles, role)
        may_be_the_outcome = role == "benefit"
        if name in with_other_role or name == roles.treatment or (name == roles.outcome and not may_be_the_outcome):
            raise InputError(f"'{name}' is the {role}, so it cannot have another role. Choose again.", Remedy(role))
