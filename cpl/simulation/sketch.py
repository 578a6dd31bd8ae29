"""A small simulated study for the first page. It needs numpy alone, so that the picture comes quickly."""

from typing import NamedTuple

import numpy as np

from cpl import core
from cpl.core.inputs import Array

CALIBRATION_ROWS = 4000


class Sketch(NamedTuple):
    """New people, for whom the model is exactly right. Each array is (n,)."""

    harm_bound: Array
    benefit: Array
    least_alpha: Array  # the smallest budget that treats them; 1 if none does


def sketch(people: int) -> Sketch:
    rng = np.random.default_rng(0)
    mu0, mu1 = _chances(CALIBRATION_ROWS, rng)
    treated = rng.random(CALIBRATION_ROWS) < 0.5
    outcome = rng.random(CALIBRATION_ROWS) < np.where(treated, mu1, mu0)
    ranking = core.rank("welfare", mu0, mu1)
    selected = core.select(treated, ranking.use_treated, ~ranking.use_treated)
    harmed = core.possibly_harmed(treated, outcome)

    mu0, mu1 = _chances(people, rng)
    new = core.rank("welfare", mu0, mu1)
    p_values = core.p_values(ranking.score[selected], harmed[selected], new.score)
    return Sketch(core.harm_upper(mu0, mu1), mu1 - mu0, np.where(new.eligible, p_values, 1.0))


def _chances(people: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """μ₀ and μ₁ of a treatment that helps most people."""
    mu0 = rng.beta(2, 7, people)
    return mu0, np.clip(mu0 + rng.normal(0.22, 0.14, people), 0.01, 0.99)
