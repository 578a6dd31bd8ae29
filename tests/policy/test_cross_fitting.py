import io
import json
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import make_trial
from sklearn.neighbors import KNeighborsClassifier
from threadpoolctl import threadpool_info

import cpl
from cpl import ConformalPolicy, InputError
from cpl.models.threads import one_thread
from cpl.policy.fitting import cross_fitting, learner
from cpl.policy.fitting.folds import deal
from cpl.policy.random_streams import stream
from cpl.settings.fitting import MODELS

TRIAL = make_trial(400).assign(e=np.tile([0.45, 0.55], 200), r=np.tile([0.5, 1.5], 200), school=np.arange(400) // 10)
X, T, Y = TRIAL[["age", "income", "region"]], (TRIAL["arm"] == "drug").to_numpy(), TRIAL["recovered"].to_numpy()
DESIGNS = {
    "known": {"propensity": 0.5},
    "column": {"propensity": "e", "density_ratio": "r"},
    "strata": {"strata": "region", "cluster": "school"},
    "groups": {"group": "region", "embedding": ["age", "income"]},
    "observational": {"propensity": "estimate", "propensity_model": "logistic"},
    "target": {"propensity_model": "logistic"},
}
QUESTIONS = [
    *({"score": score} for score in cpl.core.SCORES),
    {"capacity": 0.2, "break_ties": True},
    {"guarantee": "confident"},
    {"guarantee": "among_treated", "alpha": 0.3},
]


def fit(table=X, target=None, **settings):
    return ConformalPolicy(**{"model": "logistic", "fitting": "cross"} | settings).fit(table, T, Y, target)


def saved(policy):
    policy.save(file := io.BytesIO())
    return file


@pytest.mark.parametrize("design", DESIGNS)
def test_every_design_answers_every_question_alone_in_a_batch_and_after_reloading(design):
    table = TRIAL[["age", "income", "region", *sorted({"e", "r", "school"} & set(map(str, DESIGNS[design].values())))]]
    policy = fit(table, X[X["age"] < 80] if design == "target" else None, alpha=0.2, **DESIGNS[design])
    reloaded = ConformalPolicy.load(saved(policy))
    assert reloaded.fitting == "cross"
    assert "no finite-sample proof" in reloaded.promise().why
    for question in QUESTIONS:
        asked = policy.with_settings(**question)
        if "guarantee" in question and design in ("observational", "target"):
            with pytest.raises(InputError, match="known from the design"):
                asked.decide(table)
            continue
        p_values = asked.p_values(table)
        assert 0 < asked.decide(table).mean() < 1, question
        assert np.array_equal(reloaded.with_settings(**question).p_values(table), p_values)
        assert asked.p_values(table[:1])[0] == p_values[0]


@pytest.mark.parametrize("model", [model for model in MODELS if "forest" not in model])
def test_every_model_ranks_the_young_first(model):
    p_values = fit(model=model).p_values(X)
    assert p_values[X["age"] < 30].mean() < 0.5 * p_values[X["age"] > 75].mean()


def test_p_values_are_a_count_over_ranks():
    policy = fit(propensity=0.5)
    calibration_set = policy.fitted_.calibration_set
    rank = policy.rule().order.rank
    ranks, ranking = calibration_set.ranks, rank(calibration_set.people)
    references = np.array([rank(reference.predictions).score for reference in ranks.by_fold])
    row_rank = (references[ranks.fold] < ranking.score[:, None]).mean(axis=1)
    scores = rank(policy.people(X)).score
    new_rank = (scores <= scores[:50, None]).mean(axis=1)
    selected = T[calibration_set.positions] == ranking.use_treated
    counts = (row_rank[selected & (T != Y)[calibration_set.positions]] < new_rank[:, None]).sum(axis=1)
    assert policy.p_values(X[:50]) == pytest.approx((1 + counts) / (1 + selected.sum()))


def test_a_folds_rows_teach_its_own_model_nothing():
    def predictions_for_the_first_fold(table):
        policy = fit(table, model="auto", embedding=["age", "income"], components=1)
        calibration_set = policy.fitted_.calibration_set
        return policy.folds_, calibration_set.people.mu[
            (calibration_set.ranks.fold == 0) & (calibration_set.positions % 2 == 0)
        ]

    folds, before = predictions_for_the_first_fold(X)
    fold_mates = (folds == 0) & (X.index % 2 == 1)
    _, after = predictions_for_the_first_fold(X.assign(age=X["age"].mask(fold_mates, 500)))
    assert len(before) > 10
    assert np.array_equal(before, after)


def test_a_model_that_memorises_its_rows_earns_no_credit_for_it():
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 3)))
    calibration_set = fit(noise, model=KNeighborsClassifier(1)).fitted_.calibration_set
    predicted = calibration_set.people.mu[np.arange(400), calibration_set.arm]
    assert np.mean(predicted == Y[calibration_set.positions]) < 0.6


@pytest.mark.parametrize("seed", range(5))
def test_folds_are_even_by_arm_and_outcome_and_keep_clusters_whole(seed):
    rng = np.random.default_rng(seed)
    arm, outcome = (rng.random(503) < 0.8) * 1, rng.random(503) < 0.1
    cells = pd.crosstab(deal(arm, outcome, seed), [arm, outcome])
    assert len(cells) == 10
    assert (cells.max() - cells.min()).max() <= 1
    cluster = rng.integers(0, 40, 503)
    folds = pd.Series(deal(cluster % 2, outcome, seed, cluster))
    assert (folds.groupby(cluster).nunique() == 1).all()
    assert (pd.Series(cluster).groupby([folds, cluster % 2]).nunique() == 2).all()
    assert not np.array_equal(folds, deal(cluster % 2, outcome, seed + 1, cluster))


def test_there_are_fewer_folds_for_many_rows_or_few_clusters():
    rows = np.arange(20_001)
    assert deal(rows % 2, rows % 3 == 0, 0).max() == 4
    assert deal(rows % 2, rows % 3 == 0, 0, cluster=rows % 6).max() == 2


def test_a_sampled_reference_gives_nearly_the_same_decisions(monkeypatch):
    whole = fit(propensity=0.5).decide(X)
    monkeypatch.setattr(learner, "MOST_ROWS", 200)
    policy = fit(propensity=0.5)
    assert len(policy.fitted_.calibration_set.ranks.deciding.predictions) == 200
    assert np.mean(policy.decide(X) != whole) < 0.05


def test_results_depend_on_the_seed_alone_also_when_two_fit_at_once(monkeypatch):
    def content(seed):
        return saved(fit(model="boosting", embedding=["age", "income"], random_state=seed)).getvalue()

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(content, [0, 1])
    monkeypatch.setattr(cross_fitting, "MOST_AT_ONCE", 1)
    assert content(0) == first != second


@pytest.mark.parametrize(("room_in_fits", "at_once"), [(100, 8), (3, 3), (1, 2), (0, 1)])
def test_fewer_fits_run_at_once_on_a_large_study_whatever_the_cores(monkeypatch, room_in_fits, at_once):
    sizes = []
    cells = len(X) * (2 + X["region"].nunique())
    monkeypatch.setattr("joblib.cpu_count", lambda: 64)
    monkeypatch.setattr(cross_fitting, "CELLS_AT_ONCE", room_in_fits * cells)
    monkeypatch.setattr(cross_fitting, "ThreadPoolExecutor", lambda size: sizes.append(size) or ThreadPoolExecutor(1))
    fit(propensity=0.5)
    assert sizes == [at_once]


def test_a_fit_that_ends_does_not_lift_anothers_thread_limit():
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    entered, may_leave, has_left, may_end = (threading.Event() for _ in range(4))

    def other_fit():
        with one_thread():
            entered.set()
            may_leave.wait(30)
        has_left.set()
        may_end.wait(30)  # a server's threads outlive their fits

    before = blas_threads()
    other = threading.Thread(target=other_fit)
    other.start()
    entered.wait(30)
    with one_thread():
        may_leave.set()
        has_left.wait(30)
        during = blas_threads()
    after = blas_threads()
    may_end.set()
    other.join()
    assert (during, after) == ({1}, before)


@pytest.mark.parametrize("fitting", ["split", "cross"])
def test_saved_calibration_rows_are_not_in_the_studys_order(fitting):
    policy = fit(fitting=fitting, calibration_share=0.9)
    positions = policy.fitted_.calibration_set.positions
    with zipfile.ZipFile(saved(policy)) as archive:
        calibration_set = json.loads(archive.read("policy.json"))["fitted"]["evidence"]
        stored_arm, stored_draws = (
            np.load(io.BytesIO(archive.read(calibration_set[name]))) for name in ("arm", "draws")
        )
    assert np.array_equal(stored_arm, T[positions])
    assert abs(np.corrcoef(positions, np.arange(len(positions)))[0, 1]) < 0.15
    if fitting == "cross":  # replaying the seed's draws gives the stored order, which is no use
        assert np.array_equal(stored_draws, stream(0, "calibration").random((400, 2)))


@pytest.mark.parametrize("case", ["cross", "cross_observational", "split"])
def test_files_of_format_2_always_load(case):
    fixtures = Path(__file__).parents[1] / "fixtures"
    people = pd.read_csv(fixtures / "simulated_people_v2.csv", keep_default_na=False)
    p_values = ConformalPolicy.load(fixtures / f"v2_{case}.cpl").p_values(people, 0.2)
    assert p_values == pytest.approx(people[f"p_{case}"].to_numpy(), abs=1e-6)


def test_a_wrong_fitting_names_the_choices():
    with pytest.raises(InputError, match="split, cross"):
        fit(fitting="crossed")
