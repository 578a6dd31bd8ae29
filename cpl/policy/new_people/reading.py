"""Read new people who are given in Python as a table, an array, or one person."""

from typing import Any

import numpy as np
import pandas as pd

from cpl.core.messages import InputError
from cpl.files.frames import as_frame, has_column_names, index_of, is_named_tuple
from cpl.files.typed_reader import frame_of
from cpl.files.values.column import Column
from cpl.policy.fitted import Fitted
from cpl.policy.ranking.order import Order
from cpl.policy.ranking.people import People
from cpl.text.names import match_column
from cpl.text.phrases import counted


def read_people(fitted: Fitted, order: Order, X: Any) -> tuple[dict[str, Column], People]:
    """Return new people's typed columns, and the policy's predictions for them."""
    if _is_one_person(fitted, X):
        X = X.to_dict()
    elif is_named_tuple(X):
        X = X._asdict()
    elif not has_column_names(X) and np.ndim(X) == 1:
        has_one_feature = len(fitted.recipe.inputs) == 1
        X = [[value] for value in X] if has_one_feature else [list(X)]
    frame = as_frame(X)
    if not has_column_names(X):
        _check_width(fitted, frame.shape[1])
    columns = fitted.read(frame, order)
    return columns, fitted.new_people(frame_of(columns, len(frame)), order, frame)


def index_of_people(fitted: Fitted, X: Any) -> pd.Index | None:
    return pd.Index([X.name or 0]) if _is_one_person(fitted, X) else index_of(X)


def _is_one_person(fitted: Fitted, X: Any) -> bool:
    """Whether `X` is a Series that holds one person's row, and not the column of the policy's only feature."""
    if not isinstance(X, pd.Series):
        return False
    names = [feature.name for feature in fitted.recipe.inputs]
    is_the_only_feature = len(names) == 1 and match_column(names[0], [str(X.name or 0)])
    return not is_the_only_feature or (len(X) == 1 and str(X.index[0]) == names[0] != "0")


def _check_width(fitted: Fitted, columns: int) -> None:
    """An array must hold the features, and may hold the design's other columns."""
    features = len(fitted.recipe.inputs)
    design_columns = len(fitted.columns) - features + (fitted.design.cluster_column is not None)
    if not features <= columns <= features + design_columns:
        raise InputError(f"X has {counted(columns, 'column')}, but the policy has {counted(features, 'feature')}.")
