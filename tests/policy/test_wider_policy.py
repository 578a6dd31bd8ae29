import io

import numpy as np
import pytest
from conftest import make_wide_trial
from sklearn.naive_bayes import GaussianNB
from test_policy_file import altered

from cpl import ConformalPolicy, InputError
from cpl.settings.fitting import MODELS

TRIAL = make_wide_trial()
X = TRIAL[["age", "score", "region"]]


def fit(arm=TRIAL["arm"], control="placebo", outcome="recovered", benefit=None, lower=False, **settings):
    policy = ConformalPolicy(**{"model": "logistic"} | settings)
    return policy.fit(X, arm, TRIAL[outcome], control=control, benefit=benefit, benefit_lower=lower)


def reloaded(policy):
    policy.save(saved := io.BytesIO())
    return ConformalPolicy.load(saved)


@pytest.mark.parametrize("model", [*MODELS, GaussianNB()], ids=str)
@pytest.mark.slow
def test_every_model_learns_several_treatments_and_a_numeric_benefit(model):
    policy = fit(model=model, benefit=TRIAL["spend"])
    predictions = policy.predictions(X)
    assert np.corrcoef(predictions["cate:drug"], X["score"])[0, 1] > 0.7
    assert predictions["cate:=dose, high"].mean() == pytest.approx(3, abs=0.7)
    assert (
        np.corrcoef(predictions["mu:drug"], X["age"])[0, 1]
        < -0.6
        < 0.6
        < np.corrcoef(predictions["mu:=dose, high"], X["age"])[0, 1]
    )
    if isinstance(model, str):
        assert reloaded(policy).predictions(X).equals(predictions)


@pytest.mark.parametrize("score", ["welfare", "power", "treated_arm", "control_arm"])
def test_each_person_gets_the_treatment_that_suits_them(score):
    arms = fit(score=score).assign(X, alpha=0.9)
    assert np.mean(arms[X["age"] < 30] == "drug") > 0.9
    assert np.mean(arms[X["age"] > 80] == "=dose, high") > 0.9


def test_labels_come_back_as_they_were_given():
    doses = TRIAL["arm"].map({"placebo": 5, "drug": 20, "=dose, high": 100})
    arms = reloaded(fit(doses, control=5, propensity={20: 1 / 3, 100: 1 / 3})).assign(X)
    assert (arms.dtype.kind, set(arms)) == ("i", {5, 20, 100})
    plain = ConformalPolicy(model="logistic").fit(X, TRIAL["arm"] == "drug", TRIAL["recovered"])
    assert np.array_equal(plain.assign(X), plain.decide(X) * 1)


def test_two_labelled_arms_with_nothing_more_decide_as_zero_and_one_do():
    two = TRIAL["arm"].replace("=dose, high", "drug")
    labelled = fit(two, missing_outcome="worst_case", hidden_bias=1, cost=None)
    assert np.array_equal(labelled.p_values(X), fit(two == "drug", control=None).p_values(X))


def test_a_benefit_keeps_its_units_and_can_be_lower():
    policy = fit(benefit=TRIAL["spend"])
    turned = fit(benefit=100 - 1000 * TRIAL["spend"], lower=True)
    assert turned.predictions(X)["cate"].to_numpy() == pytest.approx(
        1000 * policy.predictions(X)["cate"], rel=1e-5, abs=1e-3
    )
    assert np.mean(turned.assign(X) == policy.assign(X)) > 0.995
    assert "worse off on 'recovered'" in policy.promise().sentence


@pytest.mark.parametrize("score", ["welfare", "power"])
def test_a_cost_for_each_arm(score):
    policy = fit(benefit=TRIAL["spend"], alpha=0.9, score=score)
    assert set(policy.with_settings(cost={"drug": 1, "=dose, high": 99}).assign(X)) == {"placebo", "drug"}
    assert set(policy.with_settings(cost=[0, 99]).assign(X)) <= {"placebo", "=dose, high"}
    for cost, words in ((-1, "0 or more"), ([1], "one for each"), ({"drg": 1}, "not one of the arms")):
        with pytest.raises(InputError, match=words):
            policy.with_settings(cost=cost)


def test_a_larger_gamma_only_raises_p_values():
    policy = fit(TRIAL["arm"] != "placebo", control=None, propensity="estimate", propensity_model="logistic")
    p_values = [policy.with_settings(hidden_bias=gamma).p_values(X) for gamma in (1, 1 + 1e-9, 1.5, 3)]
    assert p_values[1] == pytest.approx(p_values[0], abs=1e-6)
    assert (np.diff(p_values[1:], axis=0) > 0).all()
    with pytest.raises(InputError, match="1 or more"):
        policy.with_settings(hidden_bias=0.5)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"control": None}, "say which is the control"),
        ({"control": "none"}, "the arms are"),
        ({"outcome": "seen"}, "missing_outcome='worst_case'"),
        ({"propensity": 0.5}, "leaves none for the control"),
        ({"benefit": X["region"]}, "must hold numbers"),
        ({"benefit": [1, 2]}, "one value per row"),
    ],
)
def test_bad_input_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        fit(**settings)


@pytest.mark.parametrize(
    "change",
    [
        lambda document, _: document["settings"].pop("hidden_bias"),
        lambda document, _: document["fitted"].pop("benefit"),
        lambda document, _: document["fitted"]["evidence"].pop("training"),
        lambda document, _: document["fitted"]["evidence"]["aim"]["arms"].pop(),
    ],
)
def test_a_file_that_lacks_a_part_is_refused(change):
    fit(benefit=TRIAL["spend"], hidden_bias=2).save(saved := io.BytesIO())
    with pytest.raises(InputError, match="damaged"):
        ConformalPolicy.load(altered(change, saved))
