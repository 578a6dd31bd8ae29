"""A new order is one class. This one is fitted on the reference rows, and ranks people by a feature."""

import pickle
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, make_trial
from monte_carlo import assert_kept_and_used, sweep

import cpl
from cpl.export.report import report_html
from cpl.models.per_person import Features
from cpl.policy.ranking.model_orders import ORDERS
from cpl.policy.ranking.order import Order
from cpl.settings import SETTINGS

pytestmark = pytest.mark.filterwarnings("ignore::cpl.StudyWarning")
FITTINGS = pytest.mark.parametrize("fitting", ["split", "cross"])
FEATURES = ["age", "income", "region"]


@dataclass(frozen=True)
class ByAge(Order):
    """By age, in the direction in which the predicted benefit falls."""

    slope: float = 0.0
    reads_features = True

    @classmethod
    def needs_reference(cls, aim):
        return True

    @classmethod
    def fit(cls, question, aim, reference):
        people = reference.predictions
        slope = np.polyfit(people.feature("age"), people.tau, 1)[0]
        return replace(super().fit(question, aim, reference), slope=float(slope))

    def score(self, people, mu1, tau):
        score = -self.slope * people.feature("age").to_numpy(float)
        return cpl.core.Ranking(score, cpl.core.treated_informs(people.mu0, mu1), np.ones(len(people), dtype=bool))


@pytest.fixture
def by_age(monkeypatch):
    monkeypatch.setitem(ORDERS, "by_age", ByAge)
    monkeypatch.setitem(SETTINGS["score"].choices, "by_age", "By age")


def fitted(trial, **settings):
    policy = cpl.ConformalPolicy(model="logistic", propensity=0.5, **settings)
    return policy.fit(trial[FEATURES], trial["arm"] == "drug", trial["recovered"])


@FITTINGS
def test_an_order_on_a_feature_keeps_the_promise_and_uses_the_budget(by_age, fitting):
    new = make_trial(3000, seed=10_000)
    worst_case = np.minimum(new["age"] / 100 - 0.1, 0.4)
    harm = []
    for seed in range(sweep(12, 150)):
        policy = fitted(make_trial(2000, seed), score="by_age", fitting=fitting, random_state=seed)
        treat = policy.decide(new)
        assert new["age"][treat].max() < new["age"][~treat].min()
        harm.append(np.mean(treat * worst_case))
    assert_kept_and_used(harm, used=0.75)


@FITTINGS
def test_an_analysis_can_switch_to_it_with_no_refit(by_age, fitting):
    trial = make_trial(800)
    trial["recovered"] = trial["recovered"].mask(trial.index % 20 == 0)  # the note on dropouts joins in other rows
    study = cpl.make_study(trial, "arm", "recovered", features=FEATURES)
    result = cpl.analyse(study, model="logistic", fitting=fitting).result(score="by_age")
    ages = study.frame["age"].to_numpy()[result.analysis.rows]
    first_part = len(result.analysis.parts[0].rows)
    assert np.corrcoef(ages[:first_part], result.decisions.scores[:first_part])[0, 1] == pytest.approx(1)
    assert ages[result.treat].mean() < ages[~result.treat].mean() - 20
    assert "instead of" in result.drop_out_note
    assert "This policy: by age" in report_html(result)


def test_it_is_refused_where_the_features_are_not_kept(by_age, tmp_path):
    trial = make_trial(400)
    with pytest.raises(cpl.InputError, match="a policy file cannot hold"):
        fitted(trial, score="by_age").save(tmp_path / "policy.cpl")
    with pytest.raises(cpl.InputError, match="did not keep"):
        fitted(trial).with_settings(score="by_age").decide(trial)
    with pytest.raises(cpl.InputError, match="did not keep"):  # the file itself still loads
        cpl.ConformalPolicy.load(ROOT / "tests/fixtures/v2_split.cpl").with_settings(score="by_age").rule()
    with pytest.raises(cpl.InputError, match="no column 'age'"):
        cpl.analyse(cpl.make_study(trial, "arm", "recovered", features=["income"])).result(score="by_age")


def test_it_is_fitted_once_per_model_and_survives_pickling(by_age, monkeypatch):
    trial, fit, calls = make_trial(400), ByAge.fit, []
    monkeypatch.setattr(ByAge, "fit", lambda *arguments: calls.append(1) or fit(*arguments))
    policy = fitted(trial, score="by_age", fitting="cross")
    treat = policy.decide(trial)
    policy.with_settings(guarantee="confident").decide(trial, alpha=0.2)
    assert len(calls) == 11
    assert np.array_equal(pickle.loads(pickle.dumps(policy)).decide(trial), treat)


def test_intervals_cover_the_deployed_policy_where_its_own_ties_lie_at_the_cut_off(by_age):
    trial = make_trial(1500)
    study = cpl.make_study(trial.assign(age=trial["age"] // 15), "arm", "recovered", features=FEATURES)
    analysis = cpl.analyse(study, model="logistic", fitting="cross")
    at_a_block = np.unique(analysis.policy.with_settings(score="by_age").p_values(study.frame))[2]
    result = analysis.result(at_a_block, score="by_age")
    share, deployed = result.estimate("treated_share"), result.policy.decide(study.frame).mean()
    assert abs(share.value - deployed) > 0.04
    assert share.low <= deployed <= share.high


def test_features_follow_their_people_through_slicing_and_joining():
    first, second = pd.DataFrame({"age": [10, 11, 12]}, index=[7, 7, 3]), pd.DataFrame({"age": [20, 21]})
    parts = [
        Features((first,), np.array([2, 0])),
        Features((second,), np.array([1])),
        Features((first,), np.array([1])),
    ]
    assert Features.joined(parts).column("age").tolist() == [12, 10, 21, 11]
    assert Features.joined([Features.joined(parts)[2:], parts[0]]).column("age").tolist() == [21, 11, 12, 10]
    assert Features.joined(parts[::2])[np.array([False, True, True])].column("age").tolist() == [10, 11]


@FITTINGS
def test_with_the_built_in_orders_a_policy_keeps_no_rows_features(fitting):
    trial = make_trial(400)
    trial.loc[5, "income"] = 1234.5678
    policy = fitted(trial, fitting=fitting)
    study = cpl.make_study(trial, "arm", "recovered", features=FEATURES)
    analysis = cpl.analyse(study, model="logistic", propensity_model="logistic", fitting=fitting, target=trial)
    assert np.float64(1234.5678).tobytes() in pickle.dumps(trial)
    assert np.float64(1234.5678).tobytes() not in pickle.dumps([policy, analysis.policy])
