"""Where the promise is about a population that the study's rows only stand for."""

import numpy as np
import pandas as pd
import pytest
from monte_carlo import assert_kept_and_used, over_when_thorough, sweep
from scipy.special import expit

import cpl

QUICK = {"model": "logistic", "propensity_model": "logistic", "findings": []}
pytestmark = pytest.mark.filterwarnings("ignore::cpl.StudyWarning")


def people(rng, rows, shift=0.0):
    return pd.DataFrame({"x": rng.normal(shift, 1, rows), "z": rng.normal(size=rows)})


def with_outcomes(frame, treated, chances, rng):
    mu0, mu1 = chances(frame)
    return frame.assign(t=1 * treated, y=1 * (rng.random(len(frame)) < np.where(treated, mu1, mu0)))


@pytest.mark.parametrize(
    ("thinned_arm", "weight", "log_odds"),
    [(0, 5, 0), (1, 5, 0), pytest.param(0, 50, -4.4, marks=over_when_thorough("the rarest chances are clipped"))],
)
def test_a_survey_may_sample_one_arm_of_an_observational_study_more_thinly(thinned_arm, weight, log_odds):
    def chances(frame):  # no logistic model fits these, so the promise rests on the propensity
        return np.full(len(frame), 0.9), np.where(np.abs(frame["x"] - 0.3) > 1, 0.45, 0.97)

    population = people(np.random.default_rng(0), 8000).assign(w=1.0)
    harms = []
    for seed in range(sweep(16, 300)):
        rng = np.random.default_rng([1, seed])
        frame = people(rng, 1600 * weight)
        frame = with_outcomes(frame, rng.random(len(frame)) < expit(log_odds + 1.2 * frame["x"]), chances, rng)
        frame["w"] = np.where(frame["t"] == thinned_arm, weight, 1.0)
        sample = frame[rng.random(len(frame)) < 1 / frame["w"]]
        study = cpl.make_study(sample, "t", "y", propensity="estimate", weight="w")
        policy = cpl.analyse(study, seed=seed, **QUICK).policy.with_settings(score="power")
        harms.append(np.mean(policy.decide(population, 0.1) * cpl.core.harm_upper(*chances(population))))
    assert_kept_and_used(harms, used=0.8)


def test_intervals_allow_for_a_small_file_of_the_target():
    def chances(frame):
        return expit(-0.3 + 0.6 * frame["z"]), expit(0.8 + frame["x"])

    population = people(np.random.default_rng(0), 8000, shift=0.5)
    mu0, mu1 = chances(population)
    covered, widths = [], []
    for seed in range(40):
        rng = np.random.default_rng([1, seed])
        frame = with_outcomes(people(rng, 8000), rng.random(8000) < 0.5, chances, rng)
        study = cpl.make_study(frame, "t", "y", propensity=0.5)
        target = people(rng, 60, shift=0.5)
        result = cpl.analyse(study, seed=seed, target=target, test_share=0.6, estimator="adjusted", **QUICK).result()
        gain = result.estimate("gain")
        covered.append(gain.low <= np.mean(result.policy.decide(population) * (mu1 - mu0)) <= gain.high)
        widths.append(gain.high - gain.low)
    assert np.mean(covered) >= 0.92 - 2 * np.sqrt(0.92 * 0.08 / 40)
    assert np.mean(widths) < 0.25
