"""Repeated trials for the lesson, decided by the same `Rule` as a real study."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from cpl import core
from cpl.core.inputs import Array
from cpl.models.outcomes import Predictions
from cpl.policy import ConformalPolicy
from cpl.policy.calibration.calibration_set import CalibrationSet
from cpl.policy.calibration.rule import Rule
from cpl.policy.ranking.people import People
from cpl.settings import Question
from cpl.simulation.baselines import threshold
from cpl.simulation.clinic import ALPHA, KIND, KINDS, MU0, MU1, patients

POPULATION = 2000
LATE_TRIALS, LATE_TRIAL_ROWS = 20, 4000
LATE_AGREEMENT = 0.9  # how often walking at the check-up matches the outcome that follows
_LEAST_NOISE = 1e-6  # breaks ties between patients of one kind


class PolicyFigures(NamedTuple):
    """A policy's share treated and harm, as shares of everyone."""

    treated: float
    reported_harm: float  # by the trial's held-out rows
    true_harm: float  # among new patients
    margin: float = 0.0  # two standard errors of `true_harm`


def repeat_study(noise: float, repeats: int, calibration_rows: int = 600) -> pd.DataFrame:
    """Each method's true harm and gain in repeated studies. The model is the truth, with noise on its log-odds."""
    rng = np.random.default_rng(0)
    kind = np.resize(KIND, POPULATION)
    mu0, mu1 = MU0[kind], MU1[kind]
    predicted = np.column_stack([_spoiled(mu, max(noise, _LEAST_NOISE), rng) for mu in (mu0, mu1)])
    people = People.of_study(Predictions(predicted, np.diff(predicted)), np.full(POPULATION, 0.5))
    trusting = threshold(people.gamma, ALPHA)
    records = []
    for _ in range(repeats):
        rows = rng.integers(POPULATION, size=calibration_rows)
        operated = rng.random(calibration_rows) < 0.5
        recovered = rng.random(calibration_rows) < np.where(operated, mu1[rows], mu0[rows])
        calibration_set = CalibrationSet.of(people[rows], operated.astype(np.int64), recovered, rng)
        decisions = {"threshold": trusting}
        for guarantee in ("average", "confident"):
            rule = Rule(calibration_set, Question(ALPHA, guarantee=guarantee))
            decisions[guarantee] = rule.decide(rule.assess(people))
        for method, treat in decisions.items():
            harm, gain = np.mean(treat * core.harm_upper(mu0, mu1)), np.mean(treat * (mu1 - mu0))
            records.append({"method": method, "harm": harm, "gain": gain})
    return pd.DataFrame(records).assign(over=lambda table: table["harm"] > ALPHA)


def with_features(names: list[str]) -> PolicyFigures:
    """Mean figures of policies that use these features: "scan", and "walks", which is recorded after treatment."""
    rng = np.random.default_rng(0)
    trials = pd.DataFrame([_one_policy(names, rng) for _ in range(LATE_TRIALS)])
    return PolicyFigures(*trials.mean())._replace(margin=2 * trials["true_harm"].sem())


def _one_policy(names: list[str], rng: np.random.Generator) -> PolicyFigures:
    learning, held_out = (_draw_trial(0.5, rng) for _ in range(2))
    new = _draw_trial(0.0, rng)  # new patients are not operated yet, so they walk as if untreated
    policy = ConformalPolicy(model="logistic", propensity=0.5, break_ties=True, calibration_share=0.5, alpha=ALPHA)
    policy.fit(learning[names], learning["operated"], learning["recovered"])

    predicted = policy.predictions(held_out[names])
    arrays = (held_out["operated"], held_out["recovered"].astype(float), predicted["mu0"], predicted["mu1"])
    operated, recovered, mu0, mu1 = (values.to_numpy() for values in arrays)
    test_rows = core.HeldOut(operated, recovered, mu0, mu1, np.full(LATE_TRIAL_ROWS, 0.5))
    reported = test_rows.harm(policy.decide(held_out[names]).astype(float)).value
    rule = policy.rule()  # `decide` would warn that walking differs, which is the point here
    treat = rule.decide(policy.assess(rule, policy.people(new[names])))
    return PolicyFigures(float(treat.mean()), reported, float(np.mean(treat * new["harmed"])))


def _draw_trial(chance: float, rng: np.random.Generator) -> pd.DataFrame:
    hundred = patients()
    rows = rng.integers(len(KIND), size=LATE_TRIAL_ROWS)
    operated = rng.random(LATE_TRIAL_ROWS) < chance
    recovered = np.where(operated, hundred.with_operation[rows], hundred.without[rows])
    walks = recovered == (rng.random(LATE_TRIAL_ROWS) < LATE_AGREEMENT)
    columns = {"scan": np.array(KINDS)[KIND[rows]], "walks": walks.astype(int), "operated": operated}
    return pd.DataFrame(columns | {"recovered": recovered, "harmed": hundred.harmed[rows]})


def _spoiled(mu: Array, noise: float, rng: np.random.Generator) -> Array:
    odds_against = (1 / mu - 1) * np.exp(noise * rng.standard_normal(len(mu)))
    return 1 / (1 + odds_against)
