"""Each mechanism keeps the promise and uses the budget, where leaving it out breaks the promise or loses the gain."""

import numpy as np
import pytest
from conftest import thorough, thorough_but_for
from monte_carlo import assert_broken, assert_kept_and_used, sweep
from wider_worlds import Censoring, DropOut, HiddenFactor, RareSpend, SeparateBenefit, Survey, ThreeArms, repeat

from cpl.settings.fitting import MODELS

REPEATS = {"split": sweep(36, 320), "cross": sweep(12, 100)}
FITTINGS = pytest.mark.parametrize("fitting", ["split", thorough("cross")])


def assert_covers(studies):
    covered = studies.filter(like="_covered").to_numpy(float)
    assert covered.mean() >= 0.92 - 2 * np.sqrt(0.92 * 0.08 / len(studies))


@FITTINGS
def test_several_treatments_share_one_budget_and_gain_more_than_one(fitting):
    world = ThreeArms()
    studies = repeat(world, REPEATS[fitting], with_estimates=True, fitting=fitting)
    assert_kept_and_used(studies["harm"], world.alpha, used=0.85)
    assert_covers(studies)
    assert np.mean(studies["verdict"] == "help") > 0.9
    assert studies["gain"].mean() > 1.3 * repeat(world, 10, {"treated": 1})["gain"].mean()


@pytest.mark.thorough
def test_several_treatments_need_each_arms_own_chance():
    world = ThreeArms()
    world.chances = (0.2, 0.75, 0.05)
    right = repeat(world, sweep(50), {"propensity": dict(enumerate(world.chances))})
    assert_kept_and_used(right["harm"], world.alpha, used=0.5)
    world.chances = (0.8, 0.1, 0.1)
    world.truth = lambda x, rng: {
        "mu0": np.where(x["x3"] > 0, 0.9, 0.02),
        "mu1": 0.6 + 0.1 * np.tanh(x["x1"]),
        "mu2": 0.6,
    }
    question = {"score": "power"}
    assert_kept_and_used(repeat(world, sweep(30, 400), {"propensity": 0.1}, question)["harm"], world.alpha, used=0.7)
    assert_broken(repeat(world, 10, {"propensity": 1 / 3}, question)["harm"], world.alpha)


@pytest.mark.thorough
def test_several_treatments_under_the_stronger_promises():
    world = ThreeArms()
    confident = repeat(world, sweep(60), question={"guarantee": "confident"})["harm"]
    assert np.mean(confident > world.alpha) <= 0.1 + 2 * np.sqrt(0.09 / len(confident))
    assert confident.mean() > 0.4 * world.alpha
    among_treated = repeat(world, sweep(50), question={"guarantee": "among_treated", "alpha": 0.1})[
        "harm_among_treated"
    ]
    assert_kept_and_used(among_treated, 0.1, used=0.75)


@FITTINGS
def test_a_separate_benefit_is_gained_within_the_budget(fitting):
    world = SeparateBenefit()
    studies = repeat(world, REPEATS[fitting], with_estimates=True, fitting=fitting)
    assert_kept_and_used(studies["harm"], world.alpha, used=0.75)
    assert_covers(studies)
    for_the_outcome_alone = repeat(world, 10, {"benefit": None}, {"score": "power"})
    assert studies["benefit_gain"].mean() > 1.2 * for_the_outcome_alone["benefit_gain"].mean()


def test_a_cost_leaves_out_those_for_whom_it_does_not_pay():
    cost = 4.0
    free, paying = (repeat(SeparateBenefit(), 8, question={"alpha": 0.5, "cost": amount}) for amount in (0, cost))
    assert paying["treated"].mean() == pytest.approx(0.31, abs=0.04)  # P(2 + 4·x2 > 4)
    net_free, net_paying = (studies["benefit_gain"] - cost * studies["treated"] for studies in (free, paying))
    assert net_paying.mean() > net_free.mean() + 0.5


@pytest.mark.parametrize("model", thorough_but_for(["auto", "logistic"], MODELS))
def test_every_model_copes_with_spend_that_is_nearly_all_zeros(model):
    world = RareSpend()
    world.rows = 20_000
    studies = repeat(world, 1, question={"alpha": 0.9}, model=model, test_share=0.02, calibration_share=0.05)
    assert studies["benefit_gain"].item() > 0.40  # what treating everyone gains; the best policy gains 0.59


@FITTINGS
@pytest.mark.parametrize(
    ("world", "left_out"),
    [
        (DropOut(), {"missing_outcome": "set_aside"}),
        (Censoring(), {"time": None, "horizon": None}),
        (Survey(), {"weight": None}),
    ],
    ids=["drop-out", "censoring", "survey"],
)
def test_the_promise_holds_only_with_the_mechanism(world, left_out, fitting):
    assert_kept_and_used(repeat(world, REPEATS[fitting], fitting=fitting)["harm"], world.alpha, used=0.8)
    assert_broken(repeat(world, 10, left_out, fitting=fitting)["harm"], world.alpha)


@FITTINGS
def test_hidden_confounding_up_to_gamma(fitting):
    world = HiddenFactor()
    allowed_for = repeat(world, REPEATS[fitting] // 2, question={"hidden_bias": 2}, fitting=fitting)
    assert_kept_and_used(allowed_for["harm"], world.alpha, used=0.6)
    assert_broken(repeat(world, 10, fitting=fitting)["harm"], world.alpha)
