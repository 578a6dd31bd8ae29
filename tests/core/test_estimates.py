from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import t as student

from cpl import core
from cpl.core.estimates import GainAndHarm, lead_over_lottery
from cpl.core.intervals import t_quantile


def lead_of(rows, treat, share):
    return lead_over_lottery(GainAndHarm(rows, rows), treat, [(GainAndHarm(rows, rows), share)])


def simulated(rng, rows=600, chance=0.7):
    """Held-out rows with imperfect predictions, and a policy."""
    x = rng.random(rows)
    treated = rng.random(rows) < chance
    outcome = rng.random(rows) < np.where(treated, 0.5 + 0.4 * x, 0.3)
    mu0, mu1 = np.full(rows, 0.35), 0.5 + 0.3 * x
    return core.HeldOut(treated, outcome * 1.0, mu0, mu1, np.full(rows, chance), adjusted=True), (x > 0.4) * 1.0


def gains_and_harms(rows):
    """G and H of every row, as the method defines them."""
    d1 = rows.mu1 + rows.treatment * (rows.outcome - rows.mu1) / rows.propensity
    d0 = rows.mu0 + ~rows.treatment * (rows.outcome - rows.mu0) / (1 - rows.propensity)
    return d1 - d0, np.where(1 - rows.mu1 <= rows.mu0, 1 - d1, d0)


def mean_and_error(terms):
    return terms.mean(), terms.std() / np.sqrt(len(terms))


def test_adjusted_estimates_follow_their_formulas():
    rows, treat = simulated(np.random.default_rng(0))
    gain, harm = gains_and_harms(rows)
    assert rows.gain(treat)[:2] == pytest.approx(mean_and_error(treat * gain))
    assert rows.harm(treat)[:2] == pytest.approx(mean_and_error(treat * harm))
    assert rows.welfare(treat).value - rows.welfare(0 * treat).value == pytest.approx(rows.gain(treat).value)
    share = np.mean(treat * harm) / harm.mean()
    lead = (treat - share) * (gain - harm * gain.mean() / harm.mean())
    assert lead_of(rows, treat, share)[:2] == pytest.approx(mean_and_error(lead))


def test_cross_fitting_counts_the_rankings_variance_twice_and_no_other():
    rows, treat = simulated(np.random.default_rng(1))
    crossed = replace(rows, cross_fitted=True)
    gain, _ = gains_and_harms(rows)
    _, from_the_ranking = mean_and_error((treat - treat.mean()) * (gain - gain.mean()))
    assert crossed.gain(treat).se == pytest.approx(np.hypot(rows.gain(treat).se, from_the_ranking))
    assert lead_of(crossed, treat, 0.5).se == pytest.approx(np.sqrt(2) * lead_of(rows, treat, 0.5).se)
    assert crossed.gain(np.ones(600)) == pytest.approx(rows.gain(np.ones(600)))


def test_adjusted_estimates_are_unbiased_for_a_wrong_model_and_less_noisy():
    rng = np.random.default_rng(2)
    studies = [simulated(rng) for _ in range(600)]
    adjusted = np.array([rows.gain(treat).value for rows, treat in studies])
    papers = np.array([replace(rows, adjusted=False).gain(treat).value for rows, treat in studies])
    assert adjusted.mean() == pytest.approx(0.6 * (0.2 + 0.4 * 0.7), abs=3 * adjusted.std() / np.sqrt(600))
    assert adjusted.std() < papers.std()


@pytest.mark.parametrize("freedom", [2, 3.5, 9, 40, 1e6])
def test_the_t_quantile_is_scipys(freedom):
    assert t_quantile(freedom) == pytest.approx(student.ppf(0.975, freedom), rel=0.01 if freedom < 4 else 1e-4)


def cluster_trial(rng, treated_clusters, control_clusters):
    """No effect, and clusters that differ much in size and in outcome."""
    clusters = treated_clusters + control_clusters
    cluster = np.repeat(np.arange(clusters), rng.integers(5, 60, clusters))
    outcome = rng.random(len(cluster)) < rng.beta(2, 2, clusters)[cluster]
    flat = np.full(len(cluster), 0.5)
    chance = np.full(len(cluster), treated_clusters / clusters)
    return core.HeldOut(cluster < treated_clusters, outcome * 1.0, flat, flat, chance, cluster=cluster)


@pytest.mark.parametrize("adjusted", [False, True])
@pytest.mark.parametrize("clusters", [(4, 4), (4, 30), (10, 10), (50, 50)])
@pytest.mark.slow
def test_intervals_cover_with_few_or_lopsided_clusters(clusters, adjusted):
    rng = np.random.default_rng(0)
    covered = []
    for _ in range(500):
        rows = replace(cluster_trial(rng, *clusters), adjusted=adjusted)
        everyone = np.ones(len(rows.outcome))
        truths = {rows.gain: 0.0, rows.welfare: 0.5, rows.harm: 0.5}
        covered.append([measure(everyone).low <= truth <= measure(everyone).high for measure, truth in truths.items()])
    coverage = np.mean(covered, axis=0)
    assert coverage.min() >= 0.92
    assert coverage.max() < 0.98 or min(clusters) < 50  # with many clusters they are no wider than they need be


def test_too_few_clusters_in_one_arm_give_a_value_and_no_interval():
    rows = cluster_trial(np.random.default_rng(0), 3, 30)
    gain = rows.gain(np.ones(len(rows.outcome)))
    assert np.isfinite(gain.value)
    assert np.isnan(gain[1:]).all()
