"""The rows that a policy is fitted on, and how the table given to `ConformalPolicy.fit` is typed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cpl.core.inputs import Array
from cpl.core.messages import InputError, Message, Remedy
from cpl.files.frames import index_of
from cpl.files.own_columns import study_column
from cpl.files.table import missing_codes
from cpl.files.typed_reader import frame_of
from cpl.files.values.column import Style
from cpl.files.values.column_types import ColumnType
from cpl.files.values.type_detection import type_column
from cpl.policy.aim import Aim
from cpl.policy.captions import Captions
from cpl.policy.design.columns import require_readable
from cpl.policy.design.declaration import DesignSettings
from cpl.policy.design.strata import Assigned, find_strata
from cpl.policy.fitted import Fitted, StudyFile
from cpl.text.lists import as_list
from cpl.text.names import find_column
from cpl.text.phrases import listed


@dataclass(frozen=True)
class StudyRows:
    frame: pd.DataFrame  # the typed features and design columns
    types: Mapping[str, ColumnType]  # of each of those columns
    arm: Array  # (n,) codes, with the control as 0
    outcome: Array  # (n,) 1 is good, 0 is bad and NaN is missing
    benefit: Array | None  # (n,) more is better, and NaN is missing
    aim: Aim
    embedding: Sequence[str] = ()  # the columns to reduce by PCA
    file: StudyFile | None = None  # if they came from one
    captions: Captions | None = None
    own_columns: pd.DataFrame | None = None  # the columns of `frame` as the user gave them, for their own classifier

    def __len__(self) -> int:
        return len(self.arm)


def type_columns(
    frame: pd.DataFrame, design: DesignSettings, missing: Any, arm: Array
) -> tuple[pd.DataFrame, dict[str, ColumnType]]:
    """The X of `ConformalPolicy.fit` as typed columns, and their types. `design` names its columns exactly."""
    codes = missing_codes_by_column(missing, list(frame.columns))
    number_roles = {
        design.propensity_column: "propensity",
        design.density_ratio: "density ratio",
        design.weight: "weight",
    }
    kinds = dict.fromkeys([*design.label_columns, design.cluster], "text") | dict.fromkeys(number_roles, "number")
    kinds |= dict.fromkeys(_fine_dates(frame, design, codes, arm), "date")
    columns, types = {}, {}
    for name, raw in frame.items():
        column = type_column(raw, Style(), kinds.get(name), codes.get(name, ()))
        if column.doubt:
            raise InputError(column.doubt)
        if name in number_roles:
            require_readable(column, number_roles[name])
        columns[name] = column
        types[name] = ColumnType.of(column, tuple(codes.get(name, ())))
    return frame_of(columns, len(frame)), types


def own_columns_of(frame: pd.DataFrame, typed: pd.DataFrame, types: Mapping[str, ColumnType]) -> pd.DataFrame:
    """The X of `ConformalPolicy.fit`, with its missing codes as blanks."""
    columns = {name: study_column(frame[name], typed[name], types[name]) for name in typed}
    return pd.DataFrame(columns, index=typed.index, copy=False)


def _fine_dates(
    frame: pd.DataFrame, design: DesignSettings, codes: Mapping[str, Sequence[str]], arm: Array
) -> list[str]:
    """The strata columns that count by calendar period. Any other is read as text."""
    columns = {name: type_column(frame[name], Style(), None, codes.get(name, ())) for name in as_list(design.strata)}
    if not any(column.kind == "date" for column in columns.values()):
        return []
    strata = find_strata(Assigned(frame_of(columns, len(frame)), arm), list(columns))
    return [factor.column for factor in strata.factors if factor.period]


def index_warnings(inputs: dict[str, Any]) -> list[Message]:
    """Warn if the inputs' pandas indexes disagree, because rows are matched by position."""
    indexes = {name: index for name, value in inputs.items() if (index := index_of(value)) is not None}
    first = next(iter(indexes), "")
    differing = [name for name, index in indexes.items() if not index.equals(indexes[first])]
    if not differing:
        return []
    return [
        Message(
            f"The index of {' and '.join(differing)} differs from that of {first}. Rows are matched by position, not "
            "by index. If that is wrong, put them in one order with .loc; if it is right, reset the indexes."
        )
    ]


def free_text_warnings(fitted: Fitted) -> list[Message]:
    """Warn of text features in which most rows have a value too rare for the models to use."""
    texts = [feature for feature in fitted.recipe.features if fitted.columns[feature.name].kind == "text"]
    names = [text.name for text in texts if sum(text.shares) < 0.5 and not fitted.design.levels_in(text.name)]
    if not names or fitted.reads_own_columns:
        return []
    return [Message(f"The feature {listed(names)} is free text, which the models cannot read. Remove it.")]


def missing_codes_by_column(missing: Any, columns: list[str]) -> dict[str, tuple[str, ...]]:
    """The setting `missing`, with text codes for each column as `columns` names it."""
    if not isinstance(missing, Mapping):
        return missing_codes([str(code) for code in as_list(missing)], columns)
    return {
        find_column(name, columns, "the missing codes", Remedy("missing")): tuple(map(str, as_list(codes)))
        for name, codes in missing.items()
    }
