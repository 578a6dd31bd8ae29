import numpy as np
import pytest

from cpl import core
from cpl.core.candidates import candidates, least_price, price_curve
from cpl.core.confounding import WorstCaseCalibration, weight_bounds


def spent_at(tau, gamma, price):
    chosen = np.arange(len(tau)), candidates(tau, gamma, price)
    return np.mean(gamma[chosen] * (tau[chosen] - price * gamma[chosen] > 0))


@pytest.mark.parametrize("seed", range(20))
def test_the_price_is_the_least_that_keeps_the_budget(seed):
    rng = np.random.default_rng(seed)
    shape = (200, rng.integers(2, 8))
    tau, gamma = rng.normal(0.1, 0.2, shape).round(2), rng.choice([0.025, 0.1, 0.2, 0.35], shape)
    alpha = rng.uniform(0.01, 0.2)
    price = least_price(*price_curve(tau, gamma), alpha)
    assert spent_at(tau, gamma, price) <= alpha
    assert price == 0 or spent_at(tau, gamma, price * (1 - 1e-6)) > alpha


def test_someone_for_whom_nothing_pays_is_a_candidate_for_the_best_ratio():
    assert candidates(np.array([[0.1, 0.3]]), np.array([[0.1, 0.2]]), price=10).tolist() == [1]


@pytest.mark.parametrize("seed", range(10))
def test_the_worst_case_p_value_is_the_largest_that_the_bounds_allow(seed):
    rng = np.random.default_rng(seed)
    scores, harmed, weights = rng.integers(0, 9, 30) * 1.0, rng.random(30) < 0.4, 1 / rng.uniform(0.1, 0.9, 31)
    lower, upper = weight_bounds(weights, 2.0)
    new = np.array([4.0])
    worst = WorstCaseCalibration(scores, harmed, lower[:30], upper[:30]).p_values(new, upper[30:])
    attained = np.where(harmed & (scores <= new), upper[:30], lower[:30])
    assert worst == pytest.approx(core.p_values(scores, harmed, new, attained, upper[30:]))
    for _ in range(50):
        within = rng.uniform(lower, upper)
        assert core.p_values(scores, harmed, new, within[:30], within[30:]) <= worst


def test_a_gamma_of_one_changes_no_weight():
    weights = np.array([0.3, 1.0, 7.1])
    assert np.array_equal(weight_bounds(weights, 1.0), [weights, weights])
