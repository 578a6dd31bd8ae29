"""Cross-fitting has no proof, so its promise is held to simulation, from both sides."""

import numpy as np
import pytest
from conftest import thorough_but_for
from monte_carlo import assert_broken, assert_kept_and_used, sweep
from repeated_studies import Scenario, by_site, chance_by_site, no_effect, noise, repeat
from sklearn.ensemble import RandomForestClassifier

ALPHA = 0.1
SCENARIOS = {  # with the number of studies, and the least share of the budget that must be used
    "no signal": (Scenario(no_effect, question={"score": "power"}), 30, 0.9),
    "coarse features": (Scenario(by_site, roles={"features": ["site"]}, question={"break_ties": True}), 30, 0.9),
    "chance 0.85": (Scenario(chance=0.85), 30, 0.85),
    "forests": (Scenario(rows=600, options={"model": RandomForestClassifier(15, min_samples_leaf=3)}), 15, 0.8),
    "300 rows": (Scenario(rows=300), 50, 0.8),
    "strata": (Scenario(chance=chance_by_site, roles={"strata": "site"}), 30, 0.9),
    "clusters": (Scenario(clusters=50), 30, 0.85),
    "observational": (Scenario(chance=chance_by_site, roles={"propensity": "estimate"}), 30, 0.85),
}


def crossed(scenario, repeats):
    return repeat(scenario.using(fitting="cross"), repeats, with_estimates=False)


@pytest.mark.parametrize("name", thorough_but_for(["chance 0.85"], SCENARIOS))
def test_harm_is_at_most_alpha_and_the_budget_is_used(name):
    scenario, repeats, used = SCENARIOS[name]
    # `harm` is the bound in the arm that the model takes to inform, so the worst case itself is never above it.
    assert_kept_and_used(crossed(scenario, sweep(repeats))["harm"], used=used)


@pytest.mark.thorough
def test_a_block_that_does_not_fit_the_budget_is_not_treated():
    """Pooling the folds' raw scores would put the high site inside its own scatter, and often treat it."""
    studies = crossed(Scenario(by_site, roles={"features": ["site"]}), 25)
    assert studies["harm"].between(0.055, 0.065).all()


def test_confounding_breaks_the_promise_unless_it_is_declared():
    blind = Scenario(by_site, chance=chance_by_site, roles={"features": ["x1"], "propensity": "observed"})
    assert_broken(crossed(blind, 10)["harm"])


@pytest.mark.thorough
def test_per_group():
    assert_kept_and_used(crossed(Scenario(roles={"group": "site"}), sweep(30))["harm_at_high_site"], used=0.8)


@pytest.mark.thorough
def test_confident():
    studies = crossed(Scenario(noise, rows=600, question={"guarantee": "confident", "alpha": 0.05}), sweep(100, 400))
    assert 0.01 <= np.mean(studies["harm"] > 0.05) <= 0.1 + 2 * np.sqrt(0.09 / len(studies))


@pytest.mark.thorough
def test_among_treated():
    studies = crossed(Scenario(rows=1500, question={"guarantee": "among_treated", "alpha": 0.18}), sweep(30))
    assert_kept_and_used(studies["harm_among_treated"], 0.18, used=0.8)


@pytest.mark.thorough
@pytest.mark.parametrize(("fitting", "clusters", "repeats"), [("split", 200, 200), ("cross", 60, 100)])
def test_confident_with_large_clusters(fitting, clusters, repeats):
    scenario = Scenario(rows=60 * clusters, clusters=clusters, question={"guarantee": "confident"}).using(
        fitting=fitting
    )
    harm = repeat(scenario, repeats, with_estimates=False)["harm"]
    assert np.mean(harm > 0.1) <= 0.1 + np.sqrt(0.09 / repeats)
    assert harm.mean() >= 0.06
