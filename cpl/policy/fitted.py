"""A policy's learned state: the trained models, and their calibration set."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cpl.core.arms import CONTROL, TREATED
from cpl.core.inputs import Array
from cpl.core.messages import Message
from cpl.files.own_columns import Spellings, own_columns_like
from cpl.files.typed_reader import TypedReader
from cpl.files.values.column import Column
from cpl.files.values.column_types import ColumnType
from cpl.models.benefit import BenefitModels
from cpl.models.outcomes import OutcomeModels, Predictions
from cpl.models.per_person import Features
from cpl.models.recipe import Recipe
from cpl.models.user_model import Foreign
from cpl.models.views import with_own_columns
from cpl.policy.aim import Aim
from cpl.policy.calibration.calibration_set import CalibrationSet
from cpl.policy.calibration.promise import Promise, describe_promise
from cpl.policy.captions import Captions
from cpl.policy.design.columns import require_readable
from cpl.policy.design.design import Design
from cpl.policy.ranking.order import Order
from cpl.policy.ranking.people import People
from cpl.settings import Question
from cpl.text.names import match_columns

BLOCK_CELLS = 4_000_000  # people are predicted in blocks of about this many numbers


class StudyFile(NamedTuple):
    """Identifies the study's file, so that scoring it gives a warning."""

    digest: str  # SHA-256
    rows: int


@dataclass(frozen=True, eq=False)
class Models:
    """All that is learned from training rows."""

    recipe: Recipe
    outcomes: OutcomeModels
    design: Design
    benefit: BenefitModels | None = field(default=None, kw_only=True)
    # Only for a user's classifier: the study's features as they were given, or just their dtypes, with no rows.
    own_columns: pd.DataFrame | None = field(default=None, kw_only=True)
    spellings: Spellings = field(default_factory=dict, kw_only=True)  # of the labels in `own_columns`

    @property
    def description(self) -> str:
        if self.benefit is None:
            return self.outcomes.description
        return f"Outcome: {self.outcomes.description} Benefit: {self.benefit.description}"

    @property
    def reads_own_columns(self) -> bool:
        """Whether the outcome's models are the user's, and read text and rare labels in their own way."""
        return any(isinstance(model, Foreign) and model.reads_own_columns for model in self.outcomes.by_arm)

    def people(self, typed: pd.DataFrame, rows: Array | None = None, own: pd.DataFrame | None = None) -> People:
        """Predictions and design for a table with the study's column names and types.

        With `rows`, it is the study's table, and only those are predicted. Other people come with their `own` columns,
        if the models have `own_columns`.
        """
        parts = []
        for block, features in self._blocks(typed, rows, own):
            chances, ratio, group = self.design.apply(block, features)
            parts.append(People(**vars(self._predict(features)), chances=chances, ratio=ratio, group=group))
        rows = np.arange(len(typed)) if rows is None else rows
        return replace(People.joined(parts), features=Features((typed,), rows))

    def predictions(self, typed: pd.DataFrame, rows: Array) -> Predictions:
        """Like `people`, without the design."""
        parts = [self._predict(features) for _, features in self._blocks(typed, rows, None)]
        return replace(Predictions.joined(parts), features=Features((typed,), rows))

    def _predict(self, features: Array) -> Predictions:
        predictions = self.outcomes.predict(features)
        if self.benefit is None:
            return predictions
        levels = self.benefit.predict(features)
        return Predictions(predictions.mu, levels[:, TREATED:] - levels[:, [CONTROL]], baseline=levels[:, CONTROL])

    def _blocks(
        self, typed: pd.DataFrame, rows: Array | None, own: pd.DataFrame | None
    ) -> Iterator[tuple[pd.DataFrame, Any]]:
        """Yield the `rows` in blocks, each with its feature matrix. With no rows, yield one empty block."""
        own = own if rows is None else self.own_columns
        size = max(1000, BLOCK_CELLS // max(self.recipe.width, 1))
        for start in range(0, max(len(typed if rows is None else rows), 1), size):
            part = slice(start, start + size) if rows is None else rows[start : start + size]  # a slice copies nothing
            block = typed.iloc[part]
            yield block, with_own_columns(self.recipe.transform(block), None if own is None else own.iloc[part])


@dataclass(frozen=True, eq=False)
class Fitted(Models):
    """A policy's whole state, as it is saved."""

    calibration_set: CalibrationSet
    columns: Mapping[str, ColumnType]  # the type of each column that it reads of a new person
    warnings: tuple[Message, ...] = ()
    doubts: tuple[str, ...] = ()  # short findings that contradict an assumption of the promise
    study_file: StudyFile | None = None
    caution: str | None = None  # a warning for each use, if the study could not show that the policy does any good
    scope: str | None = None  # likewise, if a filter chose the study's people
    captions: Captions | None = None  # saved only with a card or a column

    @property
    def aim(self) -> Aim:
        return self.calibration_set.aim

    def without_own_rows(self) -> "Fitted":
        """Keep the dtypes of `own_columns`, and none of its rows."""
        return self if self.own_columns is None else replace(self, own_columns=self.own_columns.iloc[:0].copy())

    def promise(self, question: Question) -> Promise:
        ranks = self.calibration_set.ranks
        doubts = self.doubts
        if question.guarantee == "confident" and self.design.cluster_column and self.calibration_set.cluster is None:
            doubts += ("This policy was saved without its clusters, so its confidence is overstated. Fit it again.",)
        return describe_promise(question, self.design, self.aim, doubts, folds=len(ranks.by_fold) if ranks else 0)

    def match(self, names: Sequence[str], order: Order) -> dict[str, str]:
        """For each column that the policy reads, the one of `names` that holds it. A card needs only its own."""
        needed, optional = self._model_columns, self.design.columns
        if order.is_model_free:
            needed, optional = [*order.columns, *self.design.label_columns], [*needed, *optional]
        return match_columns(names, needed, optional)

    def read(self, frame: pd.DataFrame, order: Order) -> dict[str, Column]:
        """New people's columns, under the study's names and read by its types."""
        columns = TypedReader(self.columns, self.match(list(frame.columns), order)).read(frame)
        for name, role in self.design.number_columns.items():
            if name in columns:
                require_readable(columns[name], role)
        return columns

    def new_people(self, typed: pd.DataFrame, order: Order, raw: pd.DataFrame | None = None) -> People:
        """Like `people`. Under a model-free order, those who lack any of the models' columns get NaN predictions.

        `raw` is the table that `typed` was read from.
        """
        own = None
        if self.own_columns is not None:
            own = own_columns_like(self.own_columns, self.spellings, typed if raw is None else raw, typed, self.columns)
        if not order.is_model_free:
            return self.people(typed, own=own)
        group = self.design.group_of(typed)
        if set(self._model_columns) <= set(typed.columns):
            return replace(self.people(typed, own=own), group=group)
        unknown = np.full((len(typed), self.design.arms), np.nan)
        features = Features((typed,), np.arange(len(typed)))
        return People(unknown, unknown[:, TREATED:], unknown, unknown[:, CONTROL], group, features=features)

    @property
    def _model_columns(self) -> list[str]:
        """What a new person must have. A strata column that is no feature, such as a pair's id, is not needed."""
        design = self.design
        needed = design.columns if design.balanced else design.label_columns
        return [*(feature.name for feature in self.recipe.inputs), *needed]
