"""With survey weights, models and reference rows stand for the population, not for the rows."""

import io

import numpy as np
import pandas as pd
import pytest
from conftest import thorough
from monte_carlo import standard_error
from scipy.special import expit
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import BaggingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import cpl
from cpl.analysis.exploring.diagnostics import model_fit
from cpl.models.benefit import fit_benefit
from cpl.models.effort import ONE_FOLD
from cpl.models.learners import fit_classifier, fit_outcomes
from cpl.models.weights import as_evidence, drawn
from cpl.policy.ranking.card_making import bands_of

NEW = np.random.default_rng(1).normal(size=(1000, 2))
BUILT_IN = ["auto", "logistic", "boosting", thorough("forest"), thorough("causal_forest")]


def chance(x, arm):
    return expit(-4 + 0.5 * x[:, 0] + 0.4 * arm)


def down_sampled(people=40_000, kept=0.03):
    """Every buyer, and a few of the others. About half of the rows are buyers, and 3% of people."""
    rng = np.random.default_rng(0)
    x, arm = rng.normal(size=(people, 2)), rng.integers(0, 2, people)
    buys = rng.random(people) < chance(x, arm)
    rows = buys | (rng.random(people) < kept)
    return x[rows], arm[rows], buys[rows], np.where(buys, 1, 1 / kept)[rows]


@pytest.mark.parametrize(
    "model",
    [
        *BUILT_IN,
        make_pipeline(StandardScaler(), LogisticRegression()),
        make_pipeline(StandardScaler(), KNeighborsClassifier(25)),
        LinearDiscriminantAnalysis(),
        BaggingClassifier(LinearDiscriminantAnalysis(), 3),
    ],
    ids=lambda model: model if isinstance(model, str) else type(model).__name__,
)
def test_chances_are_the_populations(model):
    x, arm, buys, weights = down_sampled()
    predicted = fit_outcomes(model, x, arm, buys, 0, effort=ONE_FOLD, weights=weights).predict(NEW)
    assert predicted.mu.mean(axis=0) == pytest.approx([chance(NEW, 0).mean(), chance(NEW, 1).mean()], rel=0.3)
    assert predicted.tau.mean() == pytest.approx(0.01, abs=0.008)
    assert np.corrcoef(predicted.mu1, chance(NEW, 1))[0, 1] > 0.3


def test_a_constant_is_the_populations():
    x, arm, buys, weights = down_sampled()
    rates = fit_outcomes("auto", x[:, :0], arm, buys, 0, weights=weights).predict(NEW[:1, :0]).mu[0]
    assert rates == pytest.approx([np.average(buys, weights=weights * (arm == code)) for code in (0, 1)], rel=0.01)


def test_a_pipeline_gets_the_weights_if_it_takes_them():
    x, _, buys, weights = down_sampled()
    own = fit_classifier(make_pipeline(LogisticRegression()), x, buys, 0, weights=weights)
    assert own.predict(NEW) == pytest.approx(fit_classifier("logistic", x, buys, 0, weights=weights).predict(NEW))


def test_auto_learns_from_every_rare_event():
    x, arm, buys, weights = down_sampled(kept=0.01)
    predicted = fit_outcomes("auto", x, arm, buys, 0, effort=ONE_FOLD, weights=weights).predict(NEW).mu1
    assert np.std(predicted - chance(NEW, 1)) < 0.5 * chance(NEW, 1).std()


def test_a_few_heavy_rows_do_not_make_auto_overconfident():
    spreads = []
    for seed in range(5):
        rng = np.random.default_rng(seed)
        x, arm, good = rng.normal(size=(1000, 2)), rng.integers(0, 2, 1000), rng.random(1000) < 0.5
        models = fit_outcomes("auto", x, arm, good, 0, weights=np.where(np.arange(1000) < 40, 1000.0, 1.0))
        spreads.append(models.predict(NEW).mu1.std())
    assert np.mean(spreads) < 0.08  # an unshrunk fit of an arm's 20 heavy rows spreads twice as far


def test_unrelated_weights_are_worth_their_effective_size():
    rng = np.random.default_rng(0)
    weights = rng.lognormal(size=5000)
    total = as_evidence(weights, rng.random(5000) < 0.5).sum()
    assert total == pytest.approx(weights.sum() ** 2 / (weights @ weights), rel=0.05)


@pytest.mark.parametrize("model", BUILT_IN)
def test_both_parts_of_a_benefit_are_the_populations(model):
    x, arm, buys, weights = down_sampled(60_000, kept=0.02)
    is_large = np.arange(len(x)) % 2 == 0  # half of the buyers' rows, but a quarter of their weight
    spend, weights = buys * np.where(is_large, 100.0, 10.0), weights * np.where(buys & ~is_large, 3, 1)
    models = fit_benefit(model, x, arm, spend, 0, 2, ONE_FOLD, weights)
    assert buys.mean() > 0.5
    assert models.departure is not None
    assert models.predict(NEW).mean() == pytest.approx(np.average(spend, weights=weights), rel=0.2)


@pytest.mark.parametrize("model", BUILT_IN)
def test_scale_and_rows_of_weight_zero_change_nothing(model):
    x, arm, buys, weights = down_sampled(10_000)
    is_out = np.arange(len(x)) % 3 == 0

    def predictions(x, buys, scale):
        frame = pd.DataFrame(x).add_prefix("x").assign(w=scale * weights * ~is_out)
        policy = cpl.ConformalPolicy(model=model, propensity=0.5, weight="w").fit(frame, arm, buys)
        return policy.predictions(pd.DataFrame(NEW).add_prefix("x"))

    assert predictions(x, buys, 1).equals(predictions(x + 5 * is_out[:, None], buys ^ is_out, 1e-7))


def test_training_rows_with_no_weight_are_refused():
    x, arm, buys, _ = down_sampled(2000)
    frame, policy = pd.DataFrame({"x": x[:, 0], "w": 1.0}), cpl.ConformalPolicy("power", "logistic", 0.5, weight="w")
    calibrates = policy.fit(frame, arm, buys).folds_
    with pytest.raises(cpl.InputError, match="0 in every training row"):
        policy.fit(frame.assign(w=calibrates), arm, buys)


def test_rows_are_drawn_by_their_weights():
    copies = np.tile([0, 0.25, 0.25, 3.5], 100)
    counts = np.array([np.bincount(drawn(copies, np.random.default_rng(seed)), minlength=400) for seed in range(50)])
    assert (counts.sum(axis=1) == 400).all()
    assert (np.abs(counts - copies) < 1).all()
    assert counts[:, 1::4].mean() == pytest.approx(0.25, abs=4 * standard_error(counts[:, 1::4].ravel()))


def test_a_repeated_row_does_not_put_its_label_on_a_card():
    names = pd.Series(["Ada", *["other"] * 9], name="name")
    assert bands_of(names, np.repeat(np.arange(10), 5), True).levels == ("other",)


@pytest.mark.parametrize("fitting", ["split", "cross"])
def test_a_card_is_made_for_the_population(fitting):
    """`a` matters in the north and `b` in the south, which has a fifth of the rows and most of the people."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(3000, 2)), columns=["a", "b"])
    in_south, treated = rng.random(3000) < 0.2, rng.random(3000) < 0.5
    frame["a"] *= np.where(in_south, 0.05, 1.5)
    frame["b"] *= np.where(in_south, 1, 0.05)
    good = rng.random(3000) < expit(treated * (1 + frame["a"] + 1.5 * frame["b"]))
    policy = cpl.ConformalPolicy(model="logistic", propensity=0.5, weight="w", decide_by="card", card_size=1)
    policy.set_params(fitting=fitting).fit(frame.assign(w=np.where(in_south, 50, 1)), treated, good)
    policy.save(file := io.BytesIO())
    file.seek(0)
    assert policy.rule().order.columns == ["b"]
    assert np.array_equal(cpl.ConformalPolicy.load(file).decide(frame[:50]), policy.decide(frame[:50]))


def test_the_floor_and_the_model_fit_are_the_populations():
    x, arm, buys, weights = down_sampled()
    x[:, 0] *= 2
    frame = pd.DataFrame({"x": x[:, 0], "arm": arm, "buys": buys * 1, "spend": 9.0 * buys + x[:, 1], "w": weights})
    study = cpl.make_study(frame, "arm", "buys", features=["x"], benefit="spend", weight="w", propensity=0.5)
    result = cpl.analyse(study, model="logistic", fitting="cross", findings=[]).result()
    bounds = result.policy.predictions(frame[["x"]])["harm_bound"]
    assert result.policy.rule().order.floor == pytest.approx(np.average(bounds, weights=weights) / 4, rel=0.02)
    fit = model_fit(result)
    assert fit.ok
    assert fit.table["brier_constant"].between(0.01, 0.04).all()
    assert fit.detail["observed"].mean() == pytest.approx(fit.detail["predicted"].mean(), rel=0.2)
