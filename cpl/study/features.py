"""Which columns are a study's features."""

from collections.abc import Collection, Sequence

from cpl.core.inputs import Array
from cpl.files.table import Table
from cpl.settings import Roles
from cpl.study.screening import AN_ID, GIVES_OUTCOME, is_a_copy_of, why_unfit


def unfit_columns(
    table: Table, roles: Roles, rows: Array, arm: Array, outcomes: Sequence[Array], benefit: Array | None
) -> dict[str, str]:
    """The columns that are no default feature, each with its reason.

    All arrays are (n,). `rows` places the used rows in the table, `arm` holds their arms' codes, and `outcomes` are
    whatever yes-or-no results they had. `benefit` is NaN where it is missing.
    """
    unfit = {}
    for name in candidate_features(table, roles):
        if name == roles.id:
            unfit[name] = AN_ID
            continue
        column = table.columns[name]
        reason = why_unfit(column.values.iloc[rows], column.kind, arm, outcomes)
        if not reason and benefit is not None and is_a_copy_of(column.values.iloc[rows], benefit):
            reason = GIVES_OUTCOME
        if reason:
            unfit[name] = reason
    return unfit


def select_features(table: Table, roles: Roles, unfit: Collection[str]) -> list[str]:
    """The features, in the table's order: those named or the defaults, with the embedding, less those excluded."""
    names = roles.features
    if names is None:
        names = default_features(table, roles, unfit)
    wanted = set(names)
    wanted |= set(roles.embedding)
    wanted -= set(roles.exclude)
    wanted |= _always_features(roles)
    return [name for name in candidate_features(table, roles) if name in wanted]


def optional_features(table: Table, roles: Roles) -> list[str]:
    """The columns that the user may make features or not, because no role settles it."""
    taken = _taken_by_role(roles) | set(roles.embedding)
    return [name for name in table.names if name not in taken]


def default_features(table: Table, roles: Roles, unfit: Collection[str]) -> list[str]:
    """The optional features that are used where the user names none."""
    return [name for name in optional_features(table, roles) if name not in unfit]


def _taken_by_role(roles: Roles) -> set[str]:
    return {*roles.result_columns, *roles.design_columns}


def _always_features(roles: Roles) -> set[str]:
    """The design columns that are features too, whatever else is chosen."""
    return {name for name in (roles.strata, roles.group) if name}


def candidate_features(table: Table, roles: Roles) -> list[str]:
    """Every column that could be a feature."""
    never_features = _taken_by_role(roles) - _always_features(roles)
    return [name for name in table.names if name not in never_features]
