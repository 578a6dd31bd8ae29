import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from conftest import make_trial
from sklearn.linear_model import LogisticRegression

from cpl import ConformalPolicy, InputError, StudyWarning
from cpl.settings.fitting import MODELS

TRIAL = make_trial()
X, T, Y = TRIAL[["age", "income", "region"]], (TRIAL["arm"] == "drug").to_numpy(), TRIAL["recovered"].to_numpy()


def fit(table=X, t=T, y=Y, **settings):
    return ConformalPolicy(**{"model": "logistic"} | settings).fit(table, t, y)


@pytest.mark.parametrize("model", [*MODELS, LogisticRegression()], ids=str)
def test_a_person_gets_the_same_p_value_alone_and_in_any_batch(model):
    table = X.assign(income=X["income"].mask(X.index % 7 == 0), constant=1.0, empty=np.nan)
    policy = fit(table, model=model)
    together = policy.p_values(table)
    assert together[X["age"] < 30].mean() < together[X["age"] > 75].mean()
    assert [policy.p_values(table[k : k + 1])[0] for k in range(8)] == together[:8].tolist()
    assert np.array_equal(policy.p_values(table.iloc[::-1, ::-1]), together[::-1])


@pytest.mark.slow
def test_a_seed_gives_the_same_result_in_another_process(tmp_path):
    TRIAL.to_parquet(tmp_path / "trial.parquet")
    code = (
        "import cpl, pandas as pd; d = pd.read_parquet('trial.parquet'); X = d[['age', 'income', 'region']];"
        "print(repr(cpl.ConformalPolicy().fit(X, d.arm == 'drug', d.recovered).p_values(X).sum()))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert printed.strip() == repr(fit(model="auto").p_values(X).sum())


def test_rows_match_by_position_whatever_the_index():
    t = pd.Series(pd.Categorical(T.astype(int), [0, 1, 2]), index=np.arange(len(T))[::-1])
    assert np.array_equal(fit(X.set_axis([7] * len(X)), t).p_values(X), fit().p_values(X))


def test_calibration_rows_teach_the_models_nothing():
    policy = fit(embedding=["age", "income"], components=1)
    calibrates = policy.folds_ == 1
    changed = fit(
        X.assign(age=X["age"].mask(calibrates, 500)),
        y=np.where(calibrates, 1 - Y, Y),
        embedding=["age", "income"],
        components=1,
    )
    assert calibrates.mean() == 0.25
    assert policy.fitted_.recipe.width == 4
    assert policy.predictions(X).equals(changed.predictions(X))


def test_capacity_and_confident_only_remove_people():
    policy = fit(propensity=0.5)
    everyone, capped, confident = (
        policy.decide(X),
        policy.decide(X, capacity=0.1),
        policy.with_settings(guarantee="confident"),
    )
    assert 0.09 < capped.mean() <= 0.1 < confident.decide(X).mean() < everyone.mean()
    assert policy.p_values(X)[capped].max() <= policy.p_values(X)[~capped].min()
    assert np.array_equal(confident.decide(X), (confident.p_values(X) <= 0.1) & (policy.predictions(X)["cate"] > 0))


def test_clusters_stay_whole_and_unseen_groups_are_not_treated():
    policy = fit(X.assign(school=X.index // 30), cluster="school", group="region")
    assert (pd.Series(policy.folds_).groupby(X.index // 30).nunique() == 1).all()
    assert policy.decide(X).any()
    assert not policy.decide(X.assign(region="mars")).any()
    assert policy.promise().status == "approximate"


def test_an_unknown_propensity_only_raises_p():
    table = X.assign(e=np.where(X.index % 2, 0.48, 0.52))
    policy = fit(table, propensity="e")
    gap = policy.p_values(X) - policy.p_values(table)
    assert gap.min() >= 0 < gap.max()


def test_a_column_with_50000_levels_stays_narrow():
    table = pd.DataFrame({"code": [f"c{k % 50_000}" for k in range(200_000)]})
    assert fit(table, np.arange(200_000) % 2, np.arange(200_000) % 3 == 0).fitted_.recipe.width <= 80


@pytest.mark.filterwarnings("ignore::cpl.StudyWarning")
@pytest.mark.parametrize("model", MODELS)
def test_scarce_data_gives_valid_p_values(model):
    few = np.arange(200) < 2
    for table, t, y in [
        (X[:200], few, Y[:200]),
        (X[:200], T[:200], few),
        (X[:200], T[:200], T[:200]),
        (X.iloc[:200, :0], T[:200], Y[:200]),
    ]:
        p = fit(table, t, y, model=model).p_values(table)
        assert ((p > 0) & (p <= 1)).all()


@pytest.mark.parametrize(
    ("settings", "column", "message"),
    [
        ({"propensity": 1.0}, 0, "below 1"),
        ({"propensity": 50}, 0, "For 50%"),
        ({"propensity": "c"}, 50, "percentages"),
        ({"propensity": "c"}, 2.0, "inverse"),
        ({"strata": "c"}, np.where(T & (X["age"] > 60), "a", "b"), "one arm"),
        ({"propensity": "estimate"}, T + X["age"] / 1000, "no overlap"),
        ({"propensity": "estimate", "guarantee": "confident"}, 0, "known from the design"),
        ({"guarantee": "among_treated", "capacity": 0.5}, 0, "capacity"),
        ({"score": "best"}, 0, "welfare, power"),
        ({"group": "regoin"}, 0, "Did you mean 'region'"),
    ],
)
def test_bad_input_names_its_cause(settings, column, message):
    with pytest.raises(InputError, match=message):
        fit(X.assign(c=column), **settings)


def test_warnings():
    with pytest.warns(StudyWarning, match="contradict"):
        assert fit(propensity=0.8).promise().status == "in doubt"
    with pytest.warns(StudyWarning, match="at least 999 are needed"):
        assert not fit(propensity=0.5).decide(X, alpha=0.001).any()


def test_outcomes_that_never_vary_promise_no_benefit():
    assert not fit(t=X.index % 5 == 0, y=np.zeros(len(Y))).decide(X).any()
