"""The trade-off curve: a policy's measures over a range of α."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from cpl.analysis.measuring.base_analysis import BaseAnalysis
from cpl.analysis.measuring.decisions import decide
from cpl.analysis.measuring.measures import interval_fields, measure_decisions
from cpl.analysis.measuring.units import Units
from cpl.settings import Question
from cpl.study.words import Words
from cpl.text.phrases import budget_in_words, share_in_words

POINTS = 32


@dataclass(frozen=True)
class TradeOff:
    table: pd.DataFrame  # alpha, then each measure with its _low and _high
    enough: float | None  # the α beyond which nobody more is treated; None if no α treats anyone
    most_treated: float
    aim_measure: str  # as in `Decisions`
    units: Units
    words: Words

    @property
    def benefit_column(self) -> str:
        """The column of `table` to plot against α."""
        return "welfare" if self.aim_measure == "gain" else self.aim_measure

    @property
    def benefit_title(self) -> str:
        if self.aim_measure == "gain":
            return self.words.good_title
        return self.units.aim_title(self.aim_measure)

    @property
    def sentence(self) -> str:
        if self.enough is None:
            return "No harm budget would let this policy treat anyone."
        enough = budget_in_words(float(f"{self.enough:.2g}"))
        treated = f"{share_in_words(self.most_treated)} of {self.words.people}"
        return f"A harm budget of {enough} treats {treated}; more adds nobody."


def trade_off(analysis: BaseAnalysis, question: Question) -> TradeOff:
    """Share treated, harm bound and welfare over α, under the question's score, promise and capacity."""
    unlimited = decide(analysis, replace(question, alpha=0.999))
    needed = unlimited.alpha_needed()[unlimited.treat]
    enough = float(needed.max()) if len(needed) else None
    if enough is not None and unlimited.rules[0].order.depends_on_alpha(analysis.aim):
        # Until the budget covers everyone's most beneficial treatment, a larger α changes who gets which.
        gamma = np.maximum(unlimited.ranking.gamma, unlimited.rules[0].order.floor)
        enough = max(enough, float(np.mean(gamma * unlimited.eligible)))
    largest_alpha = min(0.99, max(1.25 * (enough or 0), 0.05))
    alphas = np.linspace(0, largest_alpha, POINTS + 1)
    alphas[0] = largest_alpha / 200
    rows = []
    for alpha in sorted({float(f"{alpha:.2g}") for alpha in alphas}):  # rounded, as clicking a point sets α
        row = {"alpha": alpha}
        for name, estimate in measure_decisions(unlimited.at(alpha)).items():
            row.update(interval_fields(name, estimate))
        rows.append(row)
    most_treated = analysis.held_out.share(unlimited.treat).value
    table = pd.DataFrame(rows)
    return TradeOff(table, enough, most_treated, unlimited.aim_measure, analysis.units, analysis.study.words)
