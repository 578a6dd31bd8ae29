"""What fitting leaves: models that place any person, and the evidence that calibrates them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from cpl.core.arms import CONTROL, TREATED
from cpl.core.inputs import Array
from cpl.core.messages import Message
from cpl.files.column import Column
from cpl.files.column_types import ColumnType
from cpl.files.names import match_columns
from cpl.files.typed_reader import TypedReader
from cpl.models.benefit import BenefitModels
from cpl.models.outcomes import OutcomeModels, Predictions
from cpl.models.recipe import Recipe
from cpl.policy.aim import Aim
from cpl.policy.design import Design
from cpl.policy.design_columns import require_readable
from cpl.policy.evidence import Evidence
from cpl.policy.own_rows import StudyFile
from cpl.policy.people import People
from cpl.policy.promise import Promise, describe_promise
from cpl.policy.question import Question

BLOCK_CELLS = 4_000_000  # people are predicted in blocks of about this many numbers


@dataclass(frozen=True, eq=False)
class Models:
    """All that is learned from training rows."""

    recipe: Recipe
    outcomes: OutcomeModels
    design: Design
    benefit: BenefitModels | None = field(default=None, kw_only=True)

    @property
    def description(self) -> str:
        if self.benefit is None:
            return self.outcomes.description
        return f"Outcome: {self.outcomes.description} Benefit: {self.benefit.description}"

    def people(self, typed: pd.DataFrame) -> People:
        """Predictions and design, for rows whose columns have the study's names and types."""
        parts = []
        for rows, features in self._blocks(typed):
            placement = self.design.place(rows, features)
            parts.append(People(**vars(self._predict(features)), **placement._asdict()))
        return People.joined(parts)

    def predictions(self, typed: pd.DataFrame) -> Predictions:
        """Like `people`, without the design."""
        return Predictions.joined([self._predict(features) for _, features in self._blocks(typed)])

    def _predict(self, features: Array) -> Predictions:
        predictions = self.outcomes.predict(features)
        if self.benefit is None:
            return predictions
        levels = self.benefit.predict(features)
        return Predictions(predictions.mu, levels[:, TREATED:] - levels[:, [CONTROL]], baseline=levels[:, CONTROL])

    def _blocks(self, typed: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, Array]]:
        """A few rows at a time, with their matrix of features. An empty table gives one empty block."""
        block = max(1000, BLOCK_CELLS // max(self.recipe.width, 1))
        for start in range(0, max(len(typed), 1), block):
            rows = typed.iloc[start : start + block]
            yield rows, self.recipe.transform(rows)


@dataclass(frozen=True, eq=False)
class Fitted(Models):
    """A policy's whole state, as it is saved."""

    evidence: Evidence
    columns: Mapping[str, ColumnType]  # the type of each column that it reads of a new person
    warnings: tuple[Message, ...] = ()
    doubts: tuple[str, ...] = ()  # short findings that contradict an assumption of the promise
    study_file: StudyFile | None = None
    caution: str | None = None  # for whoever decides with it, if its study could not show that it does any good

    @property
    def aim(self) -> Aim:
        return self.evidence.aim

    def promise(self, question: Question, pooled: bool = False) -> Promise:
        """The promise in words. `pooled` is for decisions from rotated folds."""
        ranks = self.evidence.ranks
        folds = len(ranks.by_fold) if ranks else 0
        return describe_promise(question, self.design, self.aim, self.doubts, pooled, folds)

    def match(self, names: Sequence[str]) -> dict[str, str]:
        """For each column that the policy reads, the one of `names` that holds it."""
        optional = self.design.optional_columns
        needed = [feature.name for feature in self.recipe.inputs]
        needed += [name for name in self.design.columns if name not in optional]
        return match_columns(names, needed, optional)

    def read(self, frame: pd.DataFrame) -> dict[str, Column]:
        """New people's columns, under the study's names and read by its types."""
        columns = TypedReader(self.columns, self.match(list(frame.columns))).read(frame)
        for name, role in self.design.number_columns.items():
            if name in columns:
                require_readable(columns[name], role)
        return columns
