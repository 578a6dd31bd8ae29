"""Intervals cover the true figures of a rule that the user states, and its differences from the deployed policy."""

import numpy as np
import pandas as pd
import pytest
from conftest import thorough_but_for
from monte_carlo import sweep
from repeated_studies import Scenario, analyses, chance_by_features, covers, population_of, truth_of

RULE = [("x1", ">", 0), ("x2", "<", 1)]
POPULATION = 30_000  # so that the truth's own error is small beside that of a share of all of a study's rows
ESTIMATORS = ("paper", "adjusted")
SCENARIOS = {
    "equal arms": Scenario(),
    "chance 0.85": Scenario(chance=0.85),
    "clusters": Scenario(rows=1500, clusters=150),
    "observational": Scenario(chance=chance_by_features, roles={"propensity": "estimate"}),
}
REPEATS = {"split": sweep(40, 100), "cross": sweep(16, 36)}
CASES = [f"{name}, {fitting}" for name in SCENARIOS for fitting in REPEATS]


def true_figures_of_the_rule(people):
    """As for a policy, the harm bound is in the arm that the deployed model takes to inform."""
    treat = (people["x1"] > 0) & (people["x2"] < 1)
    gain, harm = treat * (people["mu1"] - people["mu0"]), treat * people["harm_if_treated"]
    return {"treated_share": treat.mean(), "gain": gain.mean(), "harm": harm.mean()}


def intervals(scenario, repeats, seed=0):
    """A row per study, estimator and figure. The policy is the model in one study, and its card in the next."""
    population = population_of(scenario, seed, POPULATION)
    records = []
    for number, analysis in enumerate(analyses(scenario, repeats, seed)):
        decide_by = ("model", "card")[number % 2]
        of_policy = truth_of(analysis.policy.with_settings(decide_by=decide_by), population)
        truth = true_figures_of_the_rule(of_policy)
        differences = {name: of_policy[name].mean() - truth[name] for name in ("gain", "harm")}
        for estimator in ESTIMATORS:
            result = analysis.with_estimator(estimator).result(decide_by=decide_by, compare=RULE)
            judged = {name: (result.policies["your_rule"].measures[name], truth[name]) for name in truth}
            for name, estimate in result.given_rule.policy_less_rule.items():
                judged[f"{name} of the policy less the rule"] = (estimate, differences[name])
            for figure, (estimate, true) in judged.items():
                labels = {"estimator": estimator, "figure": figure, "decide_by": decide_by}
                covered = covers(estimate.low, estimate.high, true)
                records.append(labels | {"covered": covered, "width": estimate.high - estimate.low})
    return pd.DataFrame(records)


def shares_of_the_models_gain(scenario, repeats, order, seed=0):
    """A row per study and estimator, unless the model is not shown to gain."""
    population = population_of(scenario, seed)
    records = []
    for analysis in analyses(scenario, repeats, seed):
        gain = truth_of(analysis.policy.with_settings(**order), population)["gain"].mean()
        models_gain = truth_of(analysis.policy, population)["gain"].mean()
        for estimator in ESTIMATORS:
            if share := analysis.with_estimator(estimator).result(**order).share_of_the_models_gain:
                covered = covers(share.low, share.high, gain / models_gain)
                labels = {"estimator": estimator, "figure": "share"}
                records.append(labels | {"covered": covered, "width": share.high - share.low})
    return pd.DataFrame(records)


def assert_covers(judged):
    """At least 92% over all figures, and for each within two Monte Carlo standard errors."""
    assert judged["covered"].notna().all()
    for labels, covered in judged.groupby(["estimator", "figure"])["covered"]:
        assert covered.mean() >= 0.92 - 2 * np.sqrt(0.92 * 0.08 / len(covered)), labels
    assert judged["covered"].mean() >= 0.92


@pytest.mark.parametrize("case", thorough_but_for(["equal arms, split"], CASES))
def test_intervals_cover_and_are_not_so_wide_as_to_say_nothing(case):
    name, fitting = case.split(", ")
    judged = intervals(SCENARIOS[name].using(fitting=fitting), REPEATS[fitting])
    assert_covers(judged)
    widest = {"split": 0.3, "cross": 0.13}[fitting] * (1.5 if name == "chance 0.85" else 1)  # it has few controls
    assert judged.groupby("figure")["width"].mean().max() < widest


@pytest.mark.thorough
@pytest.mark.parametrize("fitting", REPEATS)
def test_the_share_of_the_models_gain_that_a_card_keeps(fitting):
    scenario = Scenario(rows=2000).using(fitting=fitting)
    judged = shares_of_the_models_gain(scenario, REPEATS[fitting], {"decide_by": "card"})
    assert len(judged) > 0.8 * len(ESTIMATORS) * REPEATS[fitting]
    assert_covers(judged)
    assert judged["width"].median() < 1
