"""What users get for a question: the answer, with all that should be said beside it."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cpl import core
from cpl.analysis import hidden_bias
from cpl.analysis.advice import advise, drop_out_note
from cpl.analysis.answer import Answer
from cpl.analysis.disparities import disparities
from cpl.analysis.measures import Measures
from cpl.analysis.seed_note import seed_note
from cpl.analysis.summary import policy_frame, summarise
from cpl.checks.reading import default_features_note
from cpl.core.inputs import Array
from cpl.core.messages import Message
from cpl.policy.question import GUARANTEES


class Result(Answer):
    @property
    def own(self) -> Measures:
        """Release 1.0's name for `measures`."""
        return self.measures

    @cached_property
    def seed_note(self) -> Message | None:
        """With a split, how far another seed could move this answer."""
        return None if self.analysis.options.is_cross else seed_note(self.decisions, self.measures)

    @cached_property
    def drop_out_note(self) -> Message | None:
        """If people with no outcome were set aside, what it would cost to keep the promise for them too."""
        return drop_out_note(self.decisions)

    @cached_property
    def harm_if_confounded(self) -> dict[float, float]:
        """For an observational study, what the harm bound of these decisions could be at Γ = 1.5 and 2."""
        if self.analysis.design.kind != "estimated":
            return {}
        harm = self.estimate("harm").value
        return {strength: hidden_bias.harm_under(self.decisions, harm, strength) for strength in hidden_bias.QUOTED}

    def true_harm(self, treatment: Array, outcome: Array, mu0: Array, mu1: Array) -> float | None:
        """The worst-case harm of these decisions, given the truth about each row of a simulated file.

        None if the study's arms or outcome are not those that were drawn.
        """
        study, rows = self.analysis.study, self.analysis.rows
        if not (np.array_equal(study.treatment, treatment) and np.array_equal(study.outcome, outcome)):
            return None
        return self.analysis.held_out.share(self.treat * core.harm_upper(mu0[rows], mu1[rows])).value

    @cached_property
    def promise_costs(self) -> dict[str, float | None]:
        """The share treated under each promise at this α; None where the combination has no guarantee."""
        costs: dict[str, float | None] = {}
        for guarantee in GUARANTEES:
            try:
                costs[guarantee] = self.analysis.held_out.share(self._decide_with(guarantee=guarantee).treat).value
            except core.InputError:
                costs[guarantee] = None
        return costs

    @cached_property
    def advice(self) -> list[Message]:
        """Why nobody is treated, which groups are too small, and whether ties or balancing need attention."""
        return advise(self.decisions, self.policy)

    @property
    def features_note(self) -> Message | None:
        """If nobody named the features, which were taken."""
        study = self.analysis.study
        return default_features_note(study.features) if study.roles.features is None and study.features else None

    @property
    def warnings(self) -> list[Message]:
        warnings = [finding.message for finding in self.analysis.findings] + self.advice
        return [*warnings, self.features_note] if self.features_note else warnings

    @cached_property
    def disparities(self) -> list[Message]:
        """Where the share treated differs much by a column such as race or sex."""
        return disparities(self.decisions)

    def table(self) -> pd.DataFrame:
        """The harm and welfare table, as numbers. Each estimate has `_se`, `_low` and `_high` beside it."""
        return policy_frame(self)

    def summary(self) -> dict[str, Any]:
        """What ``cpl run --json`` prints, but that a warning names its remedy as an argument and not as a flag."""
        return summarise(self) | {
            "seed_note": self.seed_note and self.seed_note.text,
            "drop_out_note": self.drop_out_note and self.drop_out_note.text,
            "harm_if_confounded": {f"{strength:g}": harm for strength, harm in self.harm_if_confounded.items()},
            "disparities": [message.text for message in self.disparities],
            "warnings": [str(warning) for warning in self.warnings],
        }
