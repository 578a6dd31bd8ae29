import numpy as np
import pytest
from scipy.stats import binom, false_discovery_control

from cpl import InputError, core


def test_worked_example():
    mu0, mu1 = np.array([0.1, 0.25, 0.2, 0.6, 0.5, 0.8]), np.array([0.6, 0.625, 0.7, 0.9, 0.75, 0.7])
    t, y = np.array([0, 0, 1, 1, 1, 0]), np.array([0, 1, 0, 1, 0, 1])
    old, new = (
        core.rank("welfare", mu0, mu1),
        core.rank("welfare", np.array([0.1, 0.375, 0.75]), np.array([0.5, 0.75, 0.5])),
    )
    rows = core.select(t, old.use_treated, ~old.use_treated)
    w_old, w_new = (core.selection_weight(0.75, r.use_treated, ~r.use_treated) for r in (old, new))
    assert rows.tolist() == [True, True, False, True, True, False]
    assert old.score[rows] == pytest.approx([-5, -1.5, -3, -1])
    p = core.p_values(old.score[rows], core.possibly_harmed(t, y)[rows], new.score, w_old[rows], w_new)
    assert p == pytest.approx([3 / 11, 4 / 9, 5 / 9])
    assert new.eligible.tolist() == [True, True, False]


@pytest.mark.parametrize("seed", range(20))
def test_p_values_equal_a_brute_force_count(seed):
    rng = np.random.default_rng(seed)
    n, values = seed * 2, [-np.inf, -1, 0, 0.5, 2, np.inf]
    old, new, harmed, w, v = (
        rng.choice(values, n),
        rng.choice(values, 9),
        rng.random(n) < 0.5,
        rng.random(n),
        rng.random(9),
    )
    expected = [(weight + w[harmed & (old <= s)].sum()) / (weight + w.sum()) for s, weight in zip(new, v, strict=True)]
    assert core.p_values(old, harmed, new, w, v) == pytest.approx(expected)


@pytest.mark.parametrize(
    "arguments",
    [([1, np.nan], [0, 1], [1]), ([1], [2], [1]), ([1], [0, 1], [1]), ([1], [1], [1], [1]), ([1], [1], [1], [-1], [1])],
)
def test_bad_arrays_are_refused(arguments):
    with pytest.raises(InputError):
        core.p_values(*arguments)


def test_random_selection_is_undone_by_its_weights():
    rng = np.random.default_rng(0)
    x = rng.random(200_000)
    g1, g0 = 0.1 + 0.8 * x, np.full(len(x), 0.2)
    rows = core.select(rng.random(len(x)) < 0.7, g1, g0, rng.random(len(x)))
    assert x[rows].mean() > 0.57
    assert np.average(x[rows], weights=core.selection_weight(0.7, g1, g0)[rows]) == pytest.approx(0.5, abs=0.005)


def test_promises_agree_with_scipy():
    for rows in (0, 21, 22, 500, 40_000):
        assert core.confident_limit(rows, 0.1, 0.9) == (binom.cdf(np.arange(rows + 1), rows, 0.1) <= 0.1).sum() - 1
    p = (np.random.default_rng(0).random(300) ** 3).round(3) + 1e-4
    assert core.bh_adjusted(p) == pytest.approx(false_discovery_control(p))
    assert ((p <= core.bh_cutoff(p[p <= 0.2], 0.2, len(p))) == (false_discovery_control(p) <= 0.2)).all()


def held_out(treatment, outcome, **more):
    n = len(outcome)
    return core.HeldOut(treatment, outcome, np.full(n, 0.1), np.full(n, 0.3), np.full(n, 0.5), **more)


def test_the_papers_table():
    rows = held_out(np.repeat([True, False], [416, 251]), np.repeat([1, 0, 1, 0], [114, 302, 25, 226]))
    assert rows.welfare(np.ones(667))[:2] == pytest.approx((0.274, 0.0218), abs=1e-4)
    assert rows.welfare(np.zeros(667))[:2] == pytest.approx((0.0996, 0.0189), abs=1e-4)


def test_an_interval_with_no_event_does_not_collapse():
    harm = held_out(np.arange(100) < 50, np.zeros(100)).harm(np.ones(100))
    assert harm.value == 0
    assert 0.05 < harm.high < 0.08


def test_cluster_errors_see_through_copied_rows():
    rng = np.random.default_rng(0)
    t, y = rng.random(200) < 0.5, rng.integers(0, 2, 200)
    copied = held_out(t.repeat(9), y.repeat(9), cluster=np.arange(200).repeat(9))
    assert copied.gain(np.ones(1800)).se == pytest.approx(held_out(t, y).gain(np.ones(200)).se, rel=0.01)


@pytest.mark.parametrize("right", ["propensity", "outcome"])
def test_augmented_estimates_need_only_one_model_and_their_intervals_cover(right):
    rng, covered = np.random.default_rng(0), []
    for _ in range(300):
        x = rng.random(1500)
        e, mu0, mu1 = 0.2 + 0.6 * x, 0.1 + 0.5 * x, 0.3 + 0.5 * x
        t, flat = rng.random(1500) < e, np.full(1500, 0.5)
        models = (flat, flat, e) if right == "propensity" else (mu0, mu1, flat)
        gain = core.HeldOut(t, rng.random(1500) < np.where(t, mu1, mu0), *models, augmented=True).gain(np.ones(1500))
        covered.append(gain.low <= 0.2 <= gain.high)
    assert 0.91 < np.mean(covered) < 0.99
