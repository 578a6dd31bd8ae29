"""Intervals cover the deployed policy's true figures, and are not so wide as to say nothing."""

import numpy as np
import pytest
from conftest import thorough
from repeated_studies import Scenario, by_site, noise, repeat

MEASURES = ("gain", "welfare", "harm")
BOTH_ESTIMATORS = ("paper", "adjusted")
REPEATS = {"split": 120, "cross": 60}
FITTINGS = pytest.mark.parametrize("fitting", ["split", thorough("cross")])


def assert_covers(studies, prefix=""):
    """At least 92%, within two Monte Carlo standard errors, among the intervals that are given."""
    for _, by_estimator in studies.groupby("estimator"):
        for name in MEASURES:
            covered = by_estimator[f"{prefix}{name}_covered"].dropna()
            assert covered.mean() >= 0.92 - 2 * np.sqrt(0.92 * 0.08 / len(covered)), name
    assert studies[[f"{prefix}{name}_covered" for name in MEASURES]].mean().mean() >= 0.92


@pytest.mark.thorough
@FITTINGS
def test_noise_is_rarely_said_to_help_or_hurt(fitting):
    scenario = Scenario(noise, rows=2000, question={"alpha": 0.05}).using(fitting=fitting)
    repeats = {"split": 200, "cross": 100}[fitting]  # a small share needs more than coverage does
    studies = repeat(scenario, repeats, estimators=BOTH_ESTIMATORS)
    assert_covers(studies)
    assert np.mean(studies["verdict"] != "unclear") <= 0.07


@FITTINGS
@pytest.mark.thorough
def test_with_clusters_and_in_their_subgroups(fitting):
    scenario = Scenario(rows=1500, clusters=150, subgroup="district").using(fitting=fitting)
    studies = repeat(scenario, REPEATS[fitting] // 2, estimators=BOTH_ESTIMATORS)
    assert studies["gain_covered"].notna().all()
    assert_covers(studies)
    assert_covers(studies, "subgroup_")
    assert studies["gain_width"].mean() < {"split": 0.25, "cross": 0.13}[fitting]


@pytest.mark.thorough
def test_few_clusters_get_no_interval_from_a_split_and_an_honest_one_from_every_row():
    scenario = Scenario(rows=450, clusters=15)
    assert repeat(scenario, 20)["gain_covered"].isna().all()
    studies = repeat(scenario.using(fitting="cross"), 40, estimators=BOTH_ESTIMATORS)
    assert studies["gain_covered"].notna().all()
    assert_covers(studies)


@pytest.mark.thorough
def test_real_features_are_said_to_help_and_subgroups_are_covered():
    studies = repeat(Scenario(rows=1500, subgroup="site").using(fitting="cross"), 40)
    assert_covers(studies)
    assert_covers(studies, "subgroup_")
    assert np.mean(studies["verdict"] == "help") > 0.8


@pytest.mark.thorough
def test_with_a_block_at_the_edge_of_the_budget():
    scenario = Scenario(by_site, roles={"features": ["site"]}, question={"alpha": 0.065})
    studies = repeat(scenario.using(fitting="cross"), 40)
    assert 0.2 < np.mean(studies["treated"] > 0) < 0.8
    assert_covers(studies)


@pytest.mark.thorough
@FITTINGS
def test_among_the_treated_where_the_cut_depends_on_the_batch(fitting):
    scenario = Scenario(noise, rows=800, question={"guarantee": "among_treated"})
    assert_covers(repeat(scenario.using(fitting=fitting), REPEATS[fitting] // 2))
