"""The random policy that the features are judged against."""

import numpy as np
import pandas as pd
import pytest

import cpl
from cpl.analysis import display
from cpl.analysis.exploring.curves import trade_off


def mild_and_strong(seed, rows=3000):
    """The strong treatment gains twice as much and risks ten times as much. The feature is noise."""
    rng = np.random.default_rng(seed)
    arm = rng.integers(3, size=rows)
    frame = pd.DataFrame({"x": rng.normal(size=rows), "arm": np.array(["none", "mild", "strong"])[arm]})
    frame["y"] = 1 * (rng.random(rows) < np.array([0.95, 0.97, 0.7])[arm])
    frame["b"] = arm + rng.normal(size=rows)
    study = cpl.make_study(frame, "arm", "y", treated=["mild", "strong"], control="none", benefit="b", propensity=1 / 3)
    return cpl.analyse(study, model="logistic", seed=seed, findings=[])


def test_a_lottery_may_mix_two_treatments_so_noise_is_not_said_to_help():
    results = [mild_and_strong(seed).result(0.15) for seed in range(12)]
    assert sum(result.features_help == "help" for result in results) <= 2
    for result in results:
        policy, lottery = (result.summary()["policies"][name] for name in ("cpl", "random_same_harm"))
        assert lottery["harm"] == pytest.approx(policy["harm"]) or result.lottery_falls_short
        assert result.feature_gain.value == pytest.approx(policy["benefit_gain"] - lottery["benefit_gain"])
        assert sum(lottery["assigned"].values()) == pytest.approx(1)


def test_a_lottery_that_runs_out_of_people_is_not_said_to_have_the_same_bound():
    rng = np.random.default_rng(0)
    frail, treated = rng.random(4000) < 0.2, rng.random(4000) < 0.5
    frame = pd.DataFrame({"frail": frail + rng.normal(0, 0.01, 4000), "t": 1 * treated})
    frame["y"] = 1 * (rng.random(4000) < np.where(treated, np.where(frail, 0.7, 0.96), 0.9))
    frame["b"] = treated * np.where(frail, 5, 0.1) + rng.normal(size=4000)
    study = cpl.make_study(frame, "t", "y", benefit="b", propensity=0.5, features=["frail"])
    result = cpl.analyse(study, model="logistic").result(0.1, capacity=0.2)
    title, lottery = result.policies["random_same_harm"]
    assert lottery["harm"].value < result.estimate("harm").value / 2
    assert title == "Random, no greater harm bound"
    assert "no greater" in display.did_features_help(result)
    assert result.feature_gain.se < result.estimate("benefit_gain").se + lottery["benefit_gain"].se


def test_the_trade_off_goes_on_while_more_budget_buys_a_stronger_treatment():
    analysis = mild_and_strong(0)
    curve = trade_off(analysis, analysis.result(capacity=0.2).question)
    at_enough, at_most = (analysis.result(alpha, capacity=0.2) for alpha in (1.1 * curve.enough, 0.9))
    assert at_enough.shares_by_arm()["strong"] == at_most.shares_by_arm()["strong"] > 0.15
