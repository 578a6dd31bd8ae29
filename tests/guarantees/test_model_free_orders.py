"""A card, a column and a lottery each keep the promise and use the budget, though no model decides."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import wider_worlds
from conftest import thorough_but_for
from monte_carlo import assert_broken, assert_kept_and_used, sweep
from repeated_studies import (
    Scenario,
    analyses,
    by_site,
    chance_by_features,
    chance_by_site,
    noise,
    population_of,
    truth_of,
)
from scipy.special import expit

ALPHA = 0.1
ORDERS = {"card": {"decide_by": "card"}, "column": {"rank_by": "x1"}, "lottery": {"decide_by": "lottery"}}
FITTINGS = ("split", "cross")


class WithBlanks(Scenario):
    """x1 matters most, and is blank for a quarter of people: mostly those whom treatment helps least."""

    def people(self, rng, rows, clusters):
        frame = super().people(rng, rows, clusters)
        return frame.assign(x1=frame["x1"].mask(rng.random(rows) < np.where(frame["x1"] < 0, 0.4, 0.1)))


def scarce_among_controls(frame):
    """The control arm informs. Under `chance_by_features` it is short of those who gain most, and are most at risk."""
    return expit(-1.6 + 0.4 * frame["x1"] + 0.3 * frame["site"]), expit(-0.7 + 0.9 * frame["x1"] + 0.3 * frame["site"])


TRIAL = Scenario(rows=2000)
CONFOUNDED = replace(TRIAL, outcomes=scarce_among_controls, chance=chance_by_features)
# Each has the number of studies with a split and under cross-fitting, and the least share of the budget to be used.
# That is lower where weights differ, as a new person gets the largest, and where few rows calibrate.
DESIGNS = {
    "equal arms": (TRIAL, (90, sweep(10, 40)), 0.85),
    "chance 0.85": (replace(TRIAL, chance=0.85), (sweep(25, 150), 50), 0.8),
    "strata": (replace(TRIAL, chance=chance_by_site, roles={"strata": "site"}), (90, 30), 0.85),
    "clusters": (replace(TRIAL, clusters=100), (110, 45), 0.85),
    "observational": (
        replace(CONFOUNDED, roles={"propensity": "estimate"}),
        (sweep(20, 100), 50),
        0.8,
    ),
}
HARD_FOR_A_CARD = {
    "noise": (replace(TRIAL, outcomes=noise, question={"alpha": 0.05}), (130, 90), 0.8),
    "one coarse feature": (
        replace(TRIAL, outcomes=by_site, roles={"features": ["site"]}, question={"break_ties": True}),
        (90, 30),
        0.85,
    ),
    "300 rows": (Scenario(rows=300), (400, 150), 0.7),
    "blanks": (WithBlanks(rows=2000), (sweep(25, 90), 30), 0.85),
}


def cases(names, quick):
    """Each name under both fittings."""
    return thorough_but_for(quick, [f"{name}, {fitting}" for name in names for fitting in FITTINGS])


def true_harm(scenario, fitting, repeats, orders=ORDERS):
    """A row per study. The columns are by order, and then for everyone and for each site. One fit serves all orders."""
    population = population_of(scenario)
    records = []
    for analysis in analyses(scenario.using(fitting=fitting), repeats):
        record = {}
        for order in orders:
            harm = truth_of(analysis.policy.with_settings(**ORDERS[order] | scenario.question), population)["harm"]
            record[order, "everyone"] = harm.mean()
            record |= {(order, f"site {site}"): mean for site, mean in harm.groupby(population["site"]).mean().items()}
        records.append(record)
    return pd.DataFrame(records)


def check(case, table, orders):
    name, fitting = case.split(", ")
    scenario, repeats, used = table[name]
    harm = true_harm(scenario, fitting, repeats[FITTINGS.index(fitting)], orders)
    for order in orders:
        assert_kept_and_used(harm[order, "everyone"], scenario.question.get("alpha", ALPHA), used)


@pytest.mark.parametrize("case", cases(DESIGNS, ["equal arms, cross", "chance 0.85, split", "observational, split"]))
def test_harm_is_at_most_alpha_and_the_budget_is_used(case):
    check(case, DESIGNS, ORDERS)


@pytest.mark.parametrize("case", cases(HARD_FOR_A_CARD, ["blanks, split"]))
def test_a_card_keeps_the_promise_with_little_to_go_on(case):
    check(case, HARD_FOR_A_CARD, ["card"])


@pytest.mark.parametrize("fitting", FITTINGS)
def test_a_card_does_not_treat_a_block_that_does_not_fit_the_budget(fitting):
    scenario = replace(TRIAL, outcomes=by_site, roles={"features": ["site"]})
    assert true_harm(scenario, fitting, 5, ["card"])["card", "everyone"].between(0.055, 0.065).all()


@pytest.mark.thorough
def test_confounding_breaks_the_promise_unless_it_is_declared():
    """So the observational case passes because of its weights. A lottery favours nobody, so it is barely affected."""
    orders = ["card", "column"]
    harm = true_harm(replace(CONFOUNDED, roles={"propensity": "observed"}), "split", 80, orders)
    for order in orders:
        assert_broken(harm[order, "everyone"])


@pytest.mark.thorough
@pytest.mark.parametrize(("fitting", "repeats"), [("split", 100), ("cross", 50)])
def test_within_each_group(fitting, repeats):
    harm = true_harm(Scenario(rows=4000, roles={"group": "site"}), fitting, repeats)
    for order in ORDERS:
        for site in ("site 0", "site 1"):
            assert_kept_and_used(harm[order, site], used=0.85)


@pytest.mark.parametrize("fitting", thorough_but_for(["split"], FITTINGS))
def test_confident(fitting):
    repeats = {"split": sweep(30, 150), "cross": 60}[fitting]
    harm = true_harm(replace(TRIAL, question={"guarantee": "confident"}), fitting, repeats)
    for order in ORDERS:
        assert np.mean(harm[order, "everyone"] > ALPHA) <= 0.1 + 2 * np.sqrt(0.09 / len(harm)), order
        assert harm[order, "everyone"].mean() >= 0.6 * ALPHA, order


@pytest.mark.thorough
def test_a_card_under_hidden_confounding_up_to_gamma():
    world, card = wider_worlds.HiddenFactor(), ORDERS["card"]
    assert_kept_and_used(wider_worlds.repeat(world, 80, question=card | {"hidden_bias": 2})["harm"], used=0.6)
    assert_broken(wider_worlds.repeat(world, 15, question=card)["harm"])


@pytest.mark.thorough
def test_a_card_for_a_separate_benefit():
    world = wider_worlds.SeparateBenefit()
    studies = wider_worlds.repeat(world, 330, question=ORDERS["card"])
    assert_kept_and_used(studies["harm"], world.alpha, used=0.7)
    by_lottery = wider_worlds.repeat(world, 15, question=ORDERS["lottery"])
    assert studies["benefit_gain"].mean() > 1.5 * by_lottery["benefit_gain"].mean()
