"""The trade-off: what each α buys."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpl.analysis.decisions import decide
from cpl.analysis.fitting import Analysis
from cpl.analysis.result import measure
from cpl.decision.promise import percent
from cpl.decision.question import Question

POINTS = 32


@dataclass(frozen=True)
class TradeOff:
    table: pd.DataFrame  # alpha, then each measure with its _low and _high
    enough: float | None  # the α beyond which nobody more is treated; None if no α treats anyone
    most_treated: float

    @property
    def sentence(self) -> str:
        if self.enough is None:
            return "No harm budget would let this policy treat anyone."
        return (
            f"Beyond α ≈ {percent(float(f'{self.enough:.2g}'))}, more budget buys nothing: by then "
            f"{self.most_treated:.0%} of people are treated."
        )


def trade_off(analysis: Analysis, question: Question) -> TradeOff:
    """Share treated, harm bound and welfare over α, under the question's score, promise and capacity."""
    decisions = decide(analysis, question).at(0.999)
    needed = decisions.alpha_needed()[decisions.treat]
    enough = float(needed.max()) if len(needed) else None
    top = min(0.99, max(1.25 * (enough or 0), 0.05))
    rows = []
    for alpha in np.append(top / 200, np.linspace(0, top, POINTS + 1)[1:]):
        row = {"alpha": float(alpha)}
        for name, estimate in measure(analysis.held_out, decisions.at(float(alpha)).treat).items():
            value, _, low, high = estimate or [np.nan] * 4
            row |= {name: value, f"{name}_low": low, f"{name}_high": high}
        rows.append(row)
    return TradeOff(pd.DataFrame(rows), enough, analysis.held_out.share(decisions.treat).value)
