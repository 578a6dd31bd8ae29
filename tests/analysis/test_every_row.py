"""A whole analysis under cross-fitting, and the choice of estimator."""

import json
import threading

import numpy as np
import pandas as pd
import pytest
from conftest import make_trial

import cpl
from cpl.analysis import display
from cpl.analysis.exploring import curves, diagnostics, explain, scatter, stability, subgroups
from cpl.analysis.wording.seed_note import share_range


def analysed(frame, roles=None, **options):
    study = cpl.make_study(frame, "arm", "recovered", **(roles or {}))
    return cpl.analyse(study, **{"model": "logistic", "fitting": "cross"} | options)


def test_the_deployed_policy_is_that_of_conformal_policy(trial):
    result = analysed(trial, {"propensity": 0.5}, seed=4).result()
    features = trial[["age", "income", "region"]]
    policy = cpl.ConformalPolicy(model="logistic", propensity=0.5, fitting="cross", random_state=4)
    policy.fit(features, trial["arm"] == "drug", trial["recovered"])
    assert np.array_equal(result.policy.p_values(features), policy.p_values(features))
    assert result.promise == policy.promise()
    assert result.promise.status == "approximate"
    assert result.seed_note is None


def test_each_row_is_decided_once_by_the_other_folds(trial):
    analysis = analysed(trial)
    assert sorted(analysis.rows) == list(range(len(trial)))
    for part in analysis.parts:
        calibrating = part.calibration_set.positions[part.calibration_set.in_use]
        assert sorted([*part.rows, *calibrating]) == list(range(len(trial)))
    assert analysis.result().summary()["rows"].items() >= {"training": 1500, "calibration": 1500, "test": 1500}.items()
    assert analysed(trial, every_row=True).result().summary() == analysis.result().summary()


@pytest.mark.parametrize(("fitting", "default"), [("split", "paper"), ("cross", "adjusted")])
def test_the_estimator_follows_the_fitting_and_changes_no_decision(trial, fitting, default):
    results = {name: analysed(trial, fitting=fitting, estimator=name).result() for name in (None, "paper", "adjusted")}
    assert results[None].summary() == results[default].summary()
    assert np.array_equal(results["paper"].treat, results["adjusted"].treat)
    assert results["adjusted"].estimate("gain").se < 0.9 * results["paper"].estimate("gain").se
    with pytest.raises(cpl.InputError, match="paper, adjusted"):
        analysed(trial, estimator="best")


@pytest.mark.parametrize("seed", [0, 3, 7])
def test_among_treated_shows_the_share_that_the_saved_policy_treats(seed):
    """Everyone's risk is at α here, so the cut jumps between nobody and everyone."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(800, 4)), columns=list("abcd")).assign(t=(rng.random(800) < 0.5) * 1)
    frame["y"] = (rng.random(800) < np.where(frame["t"], 0.6, 0.1)) * 1
    study = cpl.make_study(frame, "t", "y", propensity=0.5)
    result = cpl.analyse(study, model="logistic", fitting="cross", seed=seed).result(0.1, guarantee="among_treated")
    assert result.treat.mean() == pytest.approx(result.policy.decide(frame).mean(), abs=0.03)
    assert np.array_equal(result.treat, result.decisions.alpha_needed() <= 0.1)


def test_a_block_at_the_edge_of_the_capacity_is_pointed_out(trial):
    analysis = analysed(trial.assign(young=trial["age"] < 54), {"features": ["young"]})
    assert "only just" in " ".join(analysis.result(0.3, capacity=0.5).advice)
    assert "only just" not in " ".join(analysis.result(0.3, capacity=0.7).advice)


def test_progress_comes_on_the_callers_thread_and_can_stop_the_fit(trial):
    calls = []
    analysed(trial, progress=lambda share, step: calls.append((share, threading.current_thread())))
    shares, threads = zip(*calls, strict=True)
    assert len(shares) == 12
    assert list(shares) == sorted(set(shares))
    assert set(threads) == {threading.current_thread()}

    def give_up(share, step):
        if share:
            raise KeyboardInterrupt

    running = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        analysed(trial, progress=give_up)
    assert threading.active_count() == running


@pytest.mark.parametrize(
    "roles", [{"propensity": "estimate", "group": "region"}, {"features": []}, {"strata": "region"}]
)
def test_every_view_works(roles):
    result = analysed(make_trial(600), roles, propensity_model="logistic").result()
    json.dumps(result.summary(), allow_nan=False)
    checks = [*diagnostics.run_all(result).values(), stability.stability(result, 1)]
    assert not any("nan" in check.verdict.split() or "nan%" in check.verdict for check in checks)
    for position in (int(result.treat.argmin()), int(result.treat.argmax()), 599):
        explanation = explain.explanation(result, position, "in question")
        assert explanation.startswith("The person in question is treated") == result.treat[position]
    assert subgroups.subgroups(result, "age").table["n"].sum() == scatter.scatter(result).total == 600
    curve = curves.trade_off(result.analysis, result.question).table
    assert result.analysis.result(curve["alpha"][9]).estimate("welfare").value == curve["welfare"][9]


def test_intervals_are_withheld_in_every_view_when_clusters_are_too_few(trial):
    school = trial.index % 15
    frame = trial.assign(school=school, arm=np.where(school % 2, "drug", "placebo"))
    result = analysed(frame, {"cluster": "school"}, fitting="split", test_share=0.3).result()
    summary = json.loads(json.dumps(result.summary(), allow_nan=False))
    assert summary["policies"]["treat_all"]["gain"] is not None
    assert summary["policies"]["treat_all"]["gain_low"] is summary["features_help"]["low"] is None
    assert summary["features_help"]["verdict"] == "unclear"
    shown = [display.policy_table(result), display.subgroup_table(subgroups.subgroups(result, "region"))]
    assert "nan" not in " ".join([*map(str, shown), display.did_features_help(result), result.seed_note]).lower()
    mended = analysed(frame, {"cluster": "school"}, **dict(result.warnings[0].remedies)).result()
    assert mended.estimate("gain").has_interval


def test_a_block_on_which_the_folds_disagree_is_reported_and_covered(trial):
    analysis = analysed(trial.assign(young=trial["age"] < 50), {"features": ["young"], "propensity": 0.5})
    at_the_edge = float(analysis.policy.p_values(trial.assign(young=True))[0])
    result = analysis.result(at_the_edge)
    deployed = result.policy.decide(analysis.study.frame).mean()
    share = result.estimate("treated_share")
    assert share.value < deployed - 0.03
    assert share.low < deployed < share.high
    assert any(f"the policy that you save treats {deployed:.0%}" in warning for warning in result.warnings)
    assert analysis.result(1.5 * at_the_edge).decisions.as_deployed is None


def test_a_split_says_how_far_other_seeds_move_it(trial):
    results = [analysed(trial, {"propensity": 0.5}, fitting="split", seed=seed).result() for seed in range(20)]
    shares = np.array([result.estimate("treated_share").value for result in results])
    lows, highs = np.array([share_range(result.decisions) for result in results]).T
    assert np.mean((lows[:, None] <= shares) & (shares <= highs[:, None])) > 0.88
    assert np.mean(highs - lows) < 8 * shares.std()
    assert dict(results[0].seed_note.remedies) == {"fitting": "cross"}
