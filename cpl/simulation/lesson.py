"""The numbers behind the Learn page. All people here are simulated."""

import numpy as np
import pandas as pd

from cpl import core
from cpl.decision.people import Evidence, People
from cpl.decision.question import Question
from cpl.decision.rule import Rule
from cpl.simulation.baselines import threshold
from cpl.simulation.worlds import World

ALPHA = 0.1
MU0, MU1 = np.array([0.4]), np.array([0.6])  # the trial of the second step


def hundred(helped: int, harmed: int, always_good: int = 0) -> dict[str, int]:
    """100 people by how treatment affects them."""
    return {"helped": helped, "harmed": harmed, "good": always_good, "bad": 100 - helped - harmed - always_good}


def harm_range() -> tuple[int, int]:
    return round(100 * core.harm_lower(MU0, MU1)[0]), round(100 * core.harm_upper(MU0, MU1)[0])


def same_trial(opposition: float) -> dict[str, int]:
    """People with the same two outcome rates, from outcomes that go together (0) to ones that are opposed (1)."""
    low, high = harm_range()
    harmed = round(low + opposition * (high - low))
    return hundred(round(100 * (MU1 - MU0)[0]) + harmed, harmed, round(100 * MU0[0]) - harmed)


def spend(alpha: float) -> tuple[pd.DataFrame, pd.DataFrame]:
    """People whose chances are known, with each score's best policy; and what each policy achieves."""
    rng = np.random.default_rng(0)
    mu0 = rng.uniform(0.02, 0.7, 200)
    mu1 = np.clip(mu0 + rng.uniform(-0.1, 0.5, 200), 0.01, 0.98)
    people = People.predicted(mu0, mu1, mu1 - mu0, np.full(200, 0.5)).table()
    totals = {}
    for score in ("welfare", "power"):
        treat = people[score] = core.best_policy(mu0, mu1, alpha, score) == 1
        totals[score] = {"treated": treat.mean(), "gain": np.mean(treat * people["cate"])}
    return people, pd.DataFrame(totals).T


def count_p_value(score: float) -> tuple[pd.DataFrame, float]:
    """Two dozen calibration rows, and the p-value of a new person whose predicted harm is `score`."""
    rng, gamma = np.random.default_rng(1), np.linspace(0.02, 0.48, 24)
    treated_informs = rng.random(24) < 0.5
    mu0, mu1 = np.where(treated_informs, gamma + 0.45, gamma), np.where(treated_informs, 1 - gamma, 0.55 - gamma)
    treatment = rng.random(24) < 0.5
    outcome = rng.random(24) < np.where(treatment, mu1, mu0)
    ranking = core.rank("power", mu0, mu1)
    rows = pd.DataFrame({"score": ranking.score.round(2), "harmed": core.possibly_harmed(treatment, outcome)})
    rows["selected"] = core.select(treatment, ranking.use_treated, ~ranking.use_treated)
    rows["counted"] = rows["selected"] & rows["harmed"] & (rows["score"] <= score)
    selected = rows[rows["selected"]]
    return rows, float(core.p_values(selected["score"], selected["harmed"], [score])[0])


def repeat_study(noise: float, repeats: int, calibration_rows: int = 600) -> pd.DataFrame:
    """True harm and gain of each method, study after study. The model is the truth, with noise on its log-odds."""
    rng, records = np.random.default_rng(0), []
    new = World("setting3").draw(2000, rng)  # the whole population, from which each study draws its rows
    mu0, mu1 = (1 / (1 + (1 / mu - 1) * np.exp(noise * rng.standard_normal(len(mu)))) for mu in (new.mu0, new.mu1))
    people = People.predicted(mu0, mu1, mu1 - mu0, new.propensity)
    trusting = threshold(people.gamma, ALPHA)
    for _ in range(repeats):
        rows, treatment = rng.integers(len(people), size=calibration_rows), rng.random(calibration_rows) < 0.5
        outcome = rng.random(calibration_rows) < np.where(treatment, new.mu1[rows], new.mu0[rows])
        evidence = Evidence.of(people[rows], treatment, outcome, rng, balanced=False)
        decisions = {"threshold": trusting}
        for guarantee in ("average", "confident"):
            rule = Rule(evidence, Question(ALPHA, guarantee=guarantee))
            decisions[guarantee] = rule.decide(rule.assess(people))
        records += [
            {"method": name, "harm": new.true_harm(d), "gain": new.true_gain(d)} for name, d in decisions.items()
        ]
    return pd.DataFrame(records).assign(over=lambda table: table["harm"] > ALPHA)
