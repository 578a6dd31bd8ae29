"""The points and the decision boundaries of the two scatters."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from cpl import core
from cpl.analysis.result import Result
from cpl.core.inputs import Array

MOST_POINTS = 1000


@dataclass(frozen=True)
class Scatter:
    points: pd.DataFrame
    total: int
    score: str
    sure: float | None  # everyone who scores at or below this is treated
    unsure: float | None  # nobody who scores above this is treated; between the two, it depends on weight or group
    own_effect: bool  # τ̂ is not μ̂₁ − μ̂₀, so the welfare score has no line in the plane of the two outcomes

    def harm_against_benefit(self, cut: float) -> tuple[Array, Array] | None:
        """The region that scores above `cut`, as a polygon in (harm bound, benefit); None if it has no shape there."""
        if self.score == "welfare":
            harm = np.array([-1, core.scores.FLOOR, 2])
            return np.append(harm, [2, -1]), np.append(-cut * np.maximum(harm, core.scores.FLOOR), [-2, -2])
        return (np.array([cut, cut, 2, 2]), np.array([-2, 2, 2, -2])) if self.score == "power" else None

    def control_against_treated(self, cut: float) -> tuple[Array, Array] | None:
        """The same region in (μ̂₀, μ̂₁)."""
        if self.score == "welfare":
            if self.own_effect:
                return None
            # μ₁ − μ₀ = r·max(min(1 − μ₁, μ₀), floor), solved for μ₁.
            mu0, r = np.linspace(-0.1, 1.1, 601), -cut
            mu1 = np.maximum(mu0 + r * core.scores.FLOOR, np.minimum((1 + r) * mu0, (mu0 + r) / (1 + r)))
            return np.append(mu0, [1.1, -0.1]), np.append(mu1, [-1, -1])
        left, top = {"power": (cut, 1 - cut), "treated_arm": (-1, -cut), "control_arm": (cut, 2)}[self.score]
        return np.array([left, left, 2, 2]), np.array([-1, top, top, -1])


def scatter(result: Result) -> Scatter:
    analysis, decisions, treat = result.analysis, result.decisions, result.treat
    people, held, scores = analysis.people, analysis.held_out, decisions.joined("scores")
    ranking = people.rank(result.question.score)
    counts = core.select(held.treatment, ranking.use_treated, ~ranking.use_treated)
    harmed = core.possibly_harmed(held.treatment, held.outcome)
    points = people.table().assign(
        row=analysis.study.rows[analysis.rows] + 1,
        p_value=decisions.joined("p_values"),
        treat=treat,
        kind=np.where(counts, np.where(harmed, 2, 1), 0),  # not informative, not harmed, possibly harmed
    )
    if len(points) > MOST_POINTS:
        points = points.sample(MOST_POINTS, random_state=0)
    sure = unsure = None
    if treat.any():
        unsure = float(scores[treat].max())
        below = scores[scores < scores[~treat].min(initial=np.inf)]
        sure = float(below.max()) if len(below) else None
    own_effect = result.policy.fitted_.outcomes.effect is not None
    return Scatter(points, len(treat), result.question.score, sure, unsure, own_effect)
