"""The points and decision boundaries of the two scatter plots."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpl import core
from cpl.analysis.measuring.units import Units
from cpl.analysis.result import Result
from cpl.core.inputs import Array
from cpl.study.words import Words

MOST_POINTS = 500
NOT_INFORMATIVE, NOT_HARMED, POSSIBLY_HARMED = 0, 1, 2  # the `kind` of a point


@dataclass(frozen=True)
class Scatter:
    points: pd.DataFrame
    total: int
    score: str  # empty unless the model decides: other orders have no boundary in these planes
    cut_off: float | None  # nobody who scores above this is treated; None if nobody is
    has_effect_model: bool  # τ̂ is not μ̂₁ − μ̂₀, so the welfare score has no line in the plane of the two outcomes
    floor: float  # of the harm bound, in the welfare score
    words: Words  # the column "assigned" indexes its arms
    units: Units  # of the benefit
    has_cost: bool
    counts_dropouts: bool  # the budget counts dropouts as possibly harmed; the predictions do not

    @property
    def reach(self) -> float:
        """A distance from 0 that lies beyond every point, along any axis."""
        return 2 * max(float(self.points["cate"].abs().max()), 1.0)

    def harm_against_benefit(self, cut_off: float) -> tuple[Array, Array] | None:
        """The polygon in (harm bound, benefit) that scores above `cut_off`; None if the score has none."""
        if self.score == "welfare":
            harm = np.array([-1, self.floor, 2])
            below_all = -self.reach - 2 * abs(cut_off)
            return np.append(harm, [2, -1]), np.append(-cut_off * np.maximum(harm, self.floor), [below_all, below_all])
        if self.score == "power":
            return np.array([cut_off, cut_off, 2, 2]), self.reach * np.array([-1, 1, 1, -1])
        return None

    def control_against_treated(self, cut_off: float) -> tuple[Array, Array] | None:
        """The same region in (μ̂₀, μ̂₁)."""
        if self.score == "welfare":
            if self.has_effect_model:
                return None
            # μ₁ − μ₀ = r·max(min(1 − μ₁, μ₀), floor), solved for μ₁.
            mu0, r = np.linspace(-0.1, 1.1, 601), -cut_off
            mu1 = np.maximum(mu0 + r * self.floor, np.minimum((1 + r) * mu0, (mu0 + r) / (1 + r)))
            return np.append(mu0, [1.1, -0.1]), np.append(mu1, [-1, -1])
        corners = {"power": (cut_off, 1 - cut_off), "treated_arm": (-1, -cut_off), "control_arm": (cut_off, 2)}
        if self.score not in corners:
            return None
        left, top = corners[self.score]
        return np.array([left, left, 2, 2]), np.array([-1, top, top, -1])


def scatter(result: Result) -> Scatter:
    analysis, treat = result.analysis, result.treat
    drawn = np.arange(len(treat))
    if len(drawn) > MOST_POINTS:
        drawn = np.random.default_rng(0).choice(len(treat), MOST_POINTS, replace=False)
    ranking, study, rows = result.decisions.ranking[drawn], analysis.study, analysis.rows[drawn]
    is_informative = analysis.arm[drawn] == ranking.informative_arm
    harmed = core.possibly_harmed(study.treatment[rows], study.outcome_or_nan[rows])
    points = ranking.table().assign(
        position=drawn,
        assigned=result.decisions.assigned[drawn],
        row=study.rows[rows] + 1,
        treat=treat[drawn],
        kind=np.select([~is_informative, harmed], [NOT_INFORMATIVE, POSSIBLY_HARMED], NOT_HARMED),
    )
    return Scatter(
        points,
        total=len(treat),
        score=result.question.score if result.question.decider == "model" else "",
        cut_off=float(result.decisions.scores[treat].max()) if treat.any() else None,
        has_effect_model=bool(analysis.policy.fitted_.outcomes.effects) or result.decisions.aim_measure != "gain",
        floor=result.decisions.rules[0].order.floor,
        words=analysis.study.words,
        units=analysis.units,
        has_cost=result.decisions.aim_measure == "net_gain",
        counts_dropouts=not analysis.study.has_outcome.all(),
    )
