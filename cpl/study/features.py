"""Choose which columns are a study's features."""

from collections.abc import Collection

from cpl.files.table import Table
from cpl.settings import Roles


def select_features(table: Table, roles: Roles, unfit: Collection[str]) -> list[str]:
    """The features, in the table's order: those named or the defaults, with the embedding, less those excluded."""
    names = default_features(table, roles, unfit) if roles.features is None else roles.features
    wanted = {*names, *roles.embedding} - {*roles.exclude, *roles.after}
    wanted |= set(roles.label_columns)
    return [name for name in candidate_features(table, roles) if name in wanted]


def outside_the_embedding(features: list[str], roles: Roles) -> list[str]:
    """The features that mean something on their own, and so can be shown by name."""
    return [name for name in features if name not in roles.embedding]


def optional_features(table: Table, roles: Roles) -> list[str]:
    """The columns that the user may make features or not, because no role settles it."""
    taken = _taken_by_role(roles) | set(roles.embedding)
    return [name for name in table.names if name not in taken]


def default_features(table: Table, roles: Roles, unfit: Collection[str]) -> list[str]:
    return [name for name in optional_features(table, roles) if name not in unfit]


def _taken_by_role(roles: Roles) -> set[str]:
    return {*roles.result_columns, *roles.design_columns}


def candidate_features(table: Table, roles: Roles) -> list[str]:
    never_features = _taken_by_role(roles) - set(roles.label_columns)
    return [name for name in table.names if name not in never_features]
