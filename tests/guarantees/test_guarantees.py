"""Each promise from both sides, in a world where leaving out its mechanism breaks it."""

import numpy as np
import pandas as pd
import pytest
from conftest import thorough
from monte_carlo import assert_broken, assert_kept_and_used, over_when_thorough, sweep
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.dummy import DummyClassifier

from cpl import ConformalPolicy
from cpl.models.outcomes import Predictions
from cpl.policy.calibration.calibration_set import CalibrationSet
from cpl.policy.calibration.rule import Rule
from cpl.policy.ranking.people import People
from cpl.settings import Question

pytestmark = pytest.mark.filterwarnings("ignore::cpl.StudyWarning")
ALPHA = 0.1


def draw(rng, rows, chance=0.5, high=0.5):
    """Harm has chance μ₀, which is far greater at the high site. The control arm informs everywhere."""
    X = pd.DataFrame({"x": rng.random(rows), "site": (rng.random(rows) < high).astype(int)})
    mu0 = 0.02 + 0.1 * X["x"] + 0.3 * X["site"]
    e = chance(X) if callable(chance) else chance
    t = rng.random(rows) < e
    return X, t, rng.random(rows) < np.where(t, 0.55, mu0), mu0.to_numpy()


def by_site(X):
    return np.where(X["site"], 0.8, 0.3)


class BlindToSite(ClassifierMixin, BaseEstimator):
    """A wrong model: it reads x alone, which is the last feature by name."""

    def fit(self, X, y):
        self.rate_ = y.mean()
        return self

    def predict_proba(self, X):
        p = self.rate_ * (0.7 + 0.05 * X[:, -1] if self.rate_ < 0.4 else np.ones(len(X)))
        return np.column_stack([1 - p, p])


class Truth(BlindToSite):
    """The right model. It recovers the site and x from their standardised values."""

    def fit(self, X, y):
        self.low_, self.span_ = X[:, 1].min(), np.ptp(X[:, 1])
        return super().fit(X, y)

    def predict_proba(self, X):
        mu0 = 0.02 + 0.1 * (X[:, 1] - self.low_) / self.span_ + 0.3 * (X[:, 0] > 0)
        p = mu0 if self.rate_ < 0.4 else np.full(len(X), 0.55)
        return np.column_stack([1 - p, p])


def harms(
    settings,
    repeats=None,
    rows=2000,
    chance=0.5,
    high=0.5,
    prepare=lambda X: X,
    measure=None,
    target=False,
    alpha=ALPHA,
):
    rng, harm = np.random.default_rng(0), []
    new, _, _, gamma = draw(rng, 30_000, high=high)
    for seed in range(repeats or sweep(60, 200)):
        X, t, y, _ = draw(rng, rows, chance)
        policy = ConformalPolicy(**{"model": "logistic", "calibration_share": 0.5, "random_state": seed} | settings)
        treat = policy.fit(prepare(X), t, y, target=new if target else None).decide(prepare(new), alpha=alpha)
        harm.append(measure(treat, gamma, new) if measure else np.mean(treat * gamma))
    return np.array(harm)


@pytest.mark.parametrize(
    ("chance", "model"),
    [(0.5, "logistic"), (0.85, BlindToSite()), thorough(0.85, "logistic"), thorough(0.5, BlindToSite())],
)
def test_randomised(chance, model):
    assert_kept_and_used(harms({"propensity": chance, "model": model}, sweep(60), chance=chance))


@pytest.mark.thorough
def test_tiny_samples():
    harm = harms({"propensity": 0.5, "score": "control_arm", "break_ties": True}, repeats=1500, rows=60)
    assert_kept_and_used(harm, used=0.5)


@pytest.mark.thorough
def test_the_sweeps_catch_harm_a_tenth_over_the_budget():
    harm = harms({"propensity": 0.5}, alpha=1.1 * ALPHA)
    with pytest.raises(AssertionError):
        assert_kept_and_used(harm)
    assert_kept_and_used(harm, 1.1 * ALPHA)


def test_unequal_arms_need_their_weights():
    """The treated arm informs about the harmless, so unweighted they would crowd out the rest."""
    rng, harm = np.random.default_rng(0), {0.85: [], 0.5: []}
    for seed in range(sweep(40)):
        x = rng.random((4000, 1))
        mu0, mu1 = np.where(x[:, 0] < 0.5, 0.3, 0.9), np.where(x[:, 0] < 0.5, 0.5, 0.97)
        t = rng.random(4000) < 0.85
        y = rng.random(4000) < np.where(t, mu1, mu0)
        for declared, harm_so_declared in harm.items():
            policy = ConformalPolicy("power", "logistic", declared, break_ties=True, random_state=seed).fit(
                x < 0.5, t, y
            )
            harm_so_declared.append(np.mean(policy.decide(x < 0.5, ALPHA) * np.minimum(1 - mu1, mu0)))
    assert_kept_and_used(np.array(harm[0.85]))
    assert_broken(np.array(harm[0.5]))


@pytest.mark.thorough
def test_stratified_and_observational():
    blind = {"model": BlindToSite()}
    assert_broken(harms(blind, 40, chance=by_site))
    assert_kept_and_used(harms(blind | {"propensity": "e"}, chance=by_site, prepare=lambda X: X.assign(e=by_site(X))))
    assert_kept_and_used(harms(blind | {"strata": "site"}, chance=by_site))
    assert_kept_and_used(harms(blind | {"propensity": "estimate", "propensity_model": "logistic"}, chance=by_site))


def test_observational_with_only_the_outcome_model_right():
    assert_broken(harms({"model": Truth()}, 40, chance=by_site))
    settings = {"model": Truth(), "propensity": "estimate", "propensity_model": DummyClassifier()}
    assert_kept_and_used(harms(settings, rows=8000, chance=by_site))  # the promise is for large samples


@pytest.mark.thorough
def test_another_population():
    assert_broken(harms({"propensity": 0.5}, 40, high=0.85))
    known = {"propensity": 0.5, "density_ratio": "r"}
    assert_kept_and_used(harms(known, high=0.85, prepare=lambda X: X.assign(r=np.where(X["site"], 1.7, 0.3))))
    assert_kept_and_used(harms({"propensity": 0.5, "propensity_model": "logistic"}, high=0.85, target=True))


def test_per_group():
    def at_the_high_site(treat, gamma, new):
        return np.mean((treat * gamma)[new["site"] == 1])

    assert_broken(harms({"propensity": 0.5}, 40, measure=at_the_high_site))
    assert_kept_and_used(harms({"propensity": 0.5, "group": "site"}, measure=at_the_high_site))


@pytest.mark.thorough
def test_confident():
    column = {"chance": by_site, "prepare": lambda X: X.assign(e=by_site(X))}
    assert np.mean(harms({"propensity": "e"}, 60, **column) > ALPHA) > 0.25
    repeats = sweep(250, 1000)
    over = np.mean(harms({"propensity": "e", "guarantee": "confident"}, repeats, **column) > ALPHA)
    assert 0.02 <= over <= 0.1 + 3 * np.sqrt(0.09 / repeats)


def test_among_treated():
    among = {"measure": lambda treat, gamma, _: (treat @ gamma) / max(treat.sum(), 1), "alpha": 0.15}
    assert_broken(harms({"propensity": 0.5}, 40, **among), 0.15)
    assert_kept_and_used(harms({"propensity": 0.5, "guarantee": "among_treated"}, **among), 0.15)


def test_breaking_ties_uses_the_budget():
    coarse = {"prepare": lambda X: X[["site"]]}
    assert harms({"propensity": 0.5}, **coarse).mean() < 0.5 * ALPHA
    assert_kept_and_used(harms({"propensity": 0.5, "break_ties": True}, **coarse))


@pytest.mark.parametrize(
    "break_ties", [False, pytest.param(True, marks=over_when_thorough("the promise is asymptotic"))]
)
@pytest.mark.parametrize("has_target", [False, True])
def test_tied_scores_with_only_the_outcome_model_right(break_ties, has_target):
    """The second kind of five is seldom in its informative arm. Treating it too would harm 7% of people, not 1%."""
    mu0, mu1 = np.array([0.05, 0.3, 0.3, 0.3, 0.3]), np.array([0.5, 0.65, 0.42, 0.38, 0.34])
    chance = np.array([0.2, 0.8, 0.2, 0.2, 0.2])
    new = np.arange(2000) % 5

    def people(kinds):  # with the true outcomes, and one chance of treatment for all
        predictions = Predictions(np.column_stack([mu0, mu1])[kinds], (mu1 - mu0)[kinds, None])
        return People.of_study(predictions, np.full(len(kinds), 0.32))

    rng, harm = np.random.default_rng(0), []
    for _ in range(sweep(12)):
        kinds = rng.integers(5, size=40_000)
        treated = rng.random(len(kinds)) < chance[kinds]
        good = rng.random(len(kinds)) < np.where(treated, mu1[kinds], mu0[kinds])
        target = people(rng.integers(5, size=10_000)) if has_target else None
        calibration_set = CalibrationSet.of(people(kinds), 1 * treated, 1.0 * good, rng, balanced=True, target=target)
        rule = Rule(calibration_set, Question(0.04, break_ties=break_ties))
        treat = rule.decide(rule.assess(people(new), rng.random(len(new))))
        harm.append(np.mean(treat * mu0[new]))
    assert_kept_and_used(np.array(harm), alpha=0.04, used=0.85 if break_ties else 0.24)
