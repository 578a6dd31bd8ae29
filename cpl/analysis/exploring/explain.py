"""Find one held-out person, and say why they are treated or not."""

import numpy as np
import pandas as pd

from cpl.analysis.measuring.base_analysis import BaseAnalysis
from cpl.analysis.result import Result
from cpl.analysis.wording.rules import decider_in_words
from cpl.core.arms import CONTROL
from cpl.core.messages import InputError, Remedy
from cpl.files.values.type_detection import as_text
from cpl.policy.calibration.rule import REASONS
from cpl.policy.ranking.order import CandidateRanking
from cpl.policy.ranking.scorecard import total_points
from cpl.text.phrases import counted, listed, percent

MOST_MATCHES = 4


class Directory:
    """Looks up held-out people by id or by row number in the file. Positions follow `BaseAnalysis.rows`."""

    def __init__(self, analysis: BaseAnalysis) -> None:
        study = analysis.study
        self.has_every_row = len(analysis.rows) == len(study.rows)
        self.row_numbers = study.rows[analysis.rows] + 1
        self.ids = pd.Series(None, index=range(len(analysis.rows)), dtype="str")
        if study.roles.id is not None:
            self.ids = as_text(study.column(study.roles.id).iloc[analysis.rows]).reset_index(drop=True)

    def name(self, position: int) -> str:
        """Name a person by both row number and id, so that the two are not confused."""
        in_row = f"in row {self.row_numbers[position]}"
        return in_row if pd.isna(self.ids[position]) else f"{in_row}, with id {self.ids[position]},"

    def find(self, wanted: str) -> list[int]:
        """Find the positions that match: "12" may be an id or a row number, "row 12" or "id 12" only one."""
        wanted = wanted.strip()
        if not wanted:
            return [int(self.row_numbers.argmin())]
        word, _, rest = wanted.partition(" ")
        matches = self._by_id(rest if word.lower() == "id" else wanted) + self._by_id(wanted)
        matches = self._by_row(rest if word.lower() == "row" else wanted) + matches
        if matches:
            return list(dict.fromkeys(matches))[:MOST_MATCHES]
        examples = listed(f"row {number}" for number in np.sort(self.row_numbers)[:3])
        if self.has_every_row:
            raise InputError(f"'{wanted}' is not among the study's rows. Try {examples}.")
        raise InputError(
            f"'{wanted}' is not among the test rows. Try {examples}, or use every row.", Remedy("fitting", "cross")
        )

    def _by_row(self, text: str) -> list[int]:
        digits = text.strip().replace(",", "")
        is_number = digits.isdecimal() and len(digits) < 15
        return np.flatnonzero(self.row_numbers == int(digits)).tolist() if is_number else []

    def _by_id(self, text: str) -> list[int]:
        return np.flatnonzero(self.ids == text.strip()).tolist()


def explanation(result: Result, position: int, name: str) -> str:
    """Why one held-out person is treated or not. `name` is from `Directory.name`."""
    decisions, question = result.decisions, result.question
    sentences = [f"The person {name} is {REASONS[decisions.reasons[position]]}."]
    if question.decider == "card":
        card = "the card" if len(result.analysis.parts) == 1 else "a card that was made without them"
        sentences.append(f"They have {counted(int(total_points(decisions.scores[position])), 'point')} on {card}.")
    elif question.decider != "model":
        sentences.append(f"People are chosen {decider_in_words(question)}.")
    sentences.append(expected_outcomes(result, decisions.ranking[position : position + 1]))
    sentences.append(
        f"Their p-value is {decisions.p_values[position]:.2%}, against a budget of {percent(question.alpha)}."
    )
    return " ".join(sentences)


def expected_outcomes(result: Result, ranking: CandidateRanking) -> str:
    """What the model predicts for the one person in `ranking`."""
    analysis = result.analysis
    units, words = analysis.units, analysis.study.words
    treatment, control = words.titles[ranking.candidate[0]], words.titles[CONTROL]
    sentences = [
        f"Of 100 {words.people} like them, the model expects {100 * ranking.mu1[0]:.0f} to {words.good} under "
        f"'{treatment}' and {100 * ranking.mu0[0]:.0f} under '{control}', so up to {100 * ranking.gamma[0]:.1f} could "
        "be made worse off.",
    ]
    if not analysis.study.has_outcome.all():
        sentences.append("That is of those with an outcome; the budget also counts those without as possibly harmed.")
    if result.decisions.aim_measure != "gain":
        amount = f"{units.amount(ranking.tau[0], '+')}{' in 100' * units.is_share}"
        sentences.append(f"Their predicted benefit, less any cost, is {amount}.")
    return " ".join(sentences)
