"""Compare results of one study, and count the people on whom their policies disagree."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpl.analysis.result import Result
from cpl.analysis.wording.key_figures import KeyFigure
from cpl.core.inputs import Array
from cpl.study.screening import sample_rows

REMINDER = (
    "Picking the model, the score or the seed by its result weakens the promise: of several tries, the one that looks "
    "best is partly lucky. Choose by what you need, or check your choice on new data."
)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The parts of a result that a comparison needs, without its fit."""

    title: str
    figures: list[KeyFigure]
    arms: Array  # see `deployed_arms`

    @classmethod
    def of(cls, result: Result, title: str) -> "Snapshot":
        return cls(title, result.figures, deployed_arms(result).astype(np.int8))


def deployed_arms(result: Result) -> Array:
    """The arm that the saved policy gives each of the study's people, or of a fixed sample of them.

    Two fits hold out different rows, so only their deployed policies can be compared person by person.
    """
    study, policy = result.analysis.study, result.policy
    rule = policy.rule()
    assessment = policy.assess(rule, policy.fitted_.people(study.frame, sample_rows(len(study.rows))))
    return assessment.assigned(rule.decide(assessment))


def comparison_table(current: Snapshot, pinned: Sequence[Snapshot]) -> pd.DataFrame:
    rows = []
    for number, snapshot in enumerate([current, *pinned]):
        differing = snapshot.arms != current.arms
        row = {"Result": (f"Pin {number}: " if number else "Now: ") + snapshot.title}
        treated, gain, harm = snapshot.figures
        row |= {"Treated": treated.value, "Gain": gain.value, "Made worse off": harm.value}
        disagreement = f"{differing.sum():,} of {len(differing):,} ({differing.mean():.0%})"
        rows.append(row | {"Decides otherwise than now": disagreement if number else "–"})
    return pd.DataFrame(rows)
