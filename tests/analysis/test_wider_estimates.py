"""What a result shows is true of the policy that is saved, in the population that the promise is about."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import cpl


def analysed(frame, fitting="cross", **roles):
    study = cpl.make_study(frame, "t", "y", **{"features": ["x"], "propensity": 0.5} | roles)
    return cpl.analyse(study, model="logistic", fitting=fitting, estimator="adjusted", findings=[])


@pytest.mark.parametrize("fitting", ["split", "cross"])
@pytest.mark.parametrize("role", ["weight", "density_ratio"])
def test_a_cut_that_the_batch_sets_is_set_in_the_weighted_population(role, fitting):
    rng = np.random.default_rng(0)
    population = pd.DataFrame({"x": rng.normal(size=40_000)})
    population["w"] = np.where(population["x"] < 0.5, 5.0, 1.0)
    frame = population[rng.random(len(population)) < 1 / population["w"]]
    frame = frame.assign(t=rng.integers(0, 2, len(frame)))
    frame["y"] = rng.random(len(frame)) < np.where(frame["t"], expit(1.5 + 1.5 * frame["x"]), 0.5)
    analysis = analysed(frame, fitting, **{role: "w"})
    for question in ({"alpha": 0.06, "guarantee": "among_treated"}, {"alpha": 0.3, "capacity": 0.3}):
        result = analysis.result(**question)
        assert result.estimate("treated_share").value == pytest.approx(
            result.policy.decide(population).mean(), abs=0.04
        )


@pytest.mark.parametrize("extra_loss_if_treated", [0, 0.4])
def test_the_gain_is_of_those_with_a_value_where_chances_and_losses_differ_by_site(extra_loss_if_treated):
    rng = np.random.default_rng(0)
    rows = 20_000
    is_second_site = rng.random(rows) < 0.5
    frame = pd.DataFrame(
        {"x": rng.normal(size=rows), "e": np.where(is_second_site, 0.8, 0.2), "y": rng.integers(0, 2, rows)}
    )
    frame["t"] = rng.random(rows) < frame["e"]
    is_kept = rng.random(rows) < np.where(is_second_site, 0.4, 1) * (1 - extra_loss_if_treated * frame["t"])
    frame["b"] = np.where(is_kept, frame["t"] * ~is_second_site + rng.normal(size=rows), np.nan)
    gain = analysed(frame, propensity="e", benefit="b").result().policies["treat_all"].measures["benefit_gain"]
    assert gain.value == pytest.approx(np.mean(~is_second_site[is_kept]), abs=3 * gain.se)


def test_drop_out_cannot_raise_the_lower_bound_on_harm():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.normal(size=8000), "t": rng.integers(0, 2, 8000), "y": rng.integers(0, 2, 8000)})
    frame["y"] = frame["y"].mask((frame["y"] == frame["t"]) & (rng.random(8000) < 0.5))
    lower, upper = analysed(frame, missing_outcome="worst_case").result().treat_all_harm
    assert lower < 0.03 < 0.5 < upper


def test_a_copy_of_the_benefit_is_no_default_feature_but_its_baseline_is():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"before": rng.normal(80, 15, 500), "t": rng.integers(0, 2, 500), "y": rng.integers(0, 2, 500)}
    )
    frame["after"] = frame["before"] + rng.normal(0, 3, 500)
    assert cpl.make_study(frame.assign(pounds=2.2 * frame["after"]), "t", "y", benefit="after").features == ["before"]
