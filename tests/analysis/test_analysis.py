import json

import numpy as np
import pytest

import cpl
from cpl.analysis.exploring import curves, diagnostics, explain, readable_rule, scatter, stability, subgroups


def analysed(frame, roles=None, **options):
    return cpl.analyse(cpl.make_study(frame, "arm", "recovered", **(roles or {})), **{"model": "logistic"} | options)


def test_test_fold_outcomes_change_no_decision(trial):
    before = analysed(trial, model="auto")
    trial.loc[before.rows, "recovered"] ^= 1
    after = analysed(trial, model="auto")
    assert np.bincount(before.policy.folds_).tolist() == [600, 600, 300]
    assert 0 < before.result().treat.mean() < 1
    assert np.array_equal(before.result().treat, after.result().treat)


def test_an_outcome_and_its_complement_agree(trial):
    flipped = analysed(trial.assign(recovered=1 - trial["recovered"]), {"good": 0})
    assert flipped.result().table().equals(analysed(trial).result().table())


def test_rows_set_aside_are_counted(trial):
    trial = trial.astype({"recovered": str})
    trial.loc[:4, "arm"], trial.loc[5:6, "arm"] = "other", None
    trial.loc[7:9, ["arm", "recovered"]] = "drug", "NA"
    study = cpl.make_study(trial, "arm", "recovered", treated="DRUG")
    assert list(study.set_aside.values()) == [5, 2, 3, 0]
    assert len(study.rows) == 1490


def test_every_row_is_decided_once_by_a_policy_that_never_saw_it(trial):
    analysis = analysed(trial, every_row=True)
    assert sorted(analysis.rows) == list(range(len(trial)))
    assert not any(np.isin(part.rows, part.calibration_set.positions).any() for part in analysis.parts)
    assert (analysis.policy.folds_[analysis.parts[0].rows] == 2).all()
    assert "pooled estimates are approximate" in analysis.result().promise.scope


def test_when_nobody_is_treated_the_advice_works(trial):
    analysis = analysed(trial)
    result = analysis.result(0.001)
    assert result.recommendation == "Treat nobody."
    assert "a study of about" in result.advice[0]
    assert analysis.result(**dict(result.advice[0].remedies)).treat.any()


def test_a_small_group_is_named(trial):
    trial.loc[:15, "region"] = "island"
    assert "'island' (has 16 rows, needs about" in analysed(trial, {"group": "region"}).result().advice[0]


def test_the_curve_is_the_result_at_each_alpha(trial):
    analysis = analysed(trial)
    curve = curves.trade_off(analysis, analysis.result().question)
    assert curve.table["treated_share"].is_monotonic_increasing
    assert analysis.result(curve.table["alpha"][9]).estimate("welfare").value == curve.table["welfare"][9]
    assert (
        analysis.result(0.999 * curve.enough).treat.mean()
        < analysis.result(curve.enough).treat.mean()
        == curve.most_treated
    )


def inside(polygon, x, y):
    (x1, y1), (x2, y2) = (np.array(polygon)[:, :, None], np.roll(polygon, 1, axis=1)[:, :, None])
    with np.errstate(all="ignore"):
        return (((y1 > y) != (y2 > y)) & (x < x1 + (y - y1) * (x2 - x1) / (y2 - y1))).sum(axis=0) % 2 == 1


@pytest.mark.parametrize("score", cpl.core.SCORES)
def test_the_shaded_region_holds_the_untreated(trial, score):
    picture = scatter.scatter(analysed(trial, {"propensity": 0.5}).result(score=score))
    points, cut = picture.points, picture.cut_off + 1e-5
    assert (
        np.mean(
            inside(picture.control_against_treated(cut), points["mu0"].values, points["mu1"].values) == points["treat"]
        )
        < 0.005
    )
    if region := picture.harm_against_benefit(cut):
        assert (inside(region, points["harm_bound"].values, points["cate"].values) != points["treat"]).all()


def test_subgroups_add_up_and_the_rule_names_the_feature(trial):
    result = analysed(trial).result()
    for name in ("age", "region", "id"):
        table = subgroups.subgroups(result, name).table
        assert table["n"] @ table["treated_share"] == pytest.approx(result.treat.sum())
    rule = readable_rule.readable_rule(result)
    assert rule.importance.index[0] == "age"
    assert rule.agreement > 0.8
    assert rule.leaves["people"].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    "roles", [{}, {"propensity": "estimate", "group": "region"}, {"features": []}, {"strata": "region"}]
)
def test_every_view_works_in_every_design(trial, roles):
    result = analysed(trial, roles).result()
    json.dumps(result.summary(), allow_nan=False)
    checks = [*diagnostics.run_all(result).values(), stability.stability(result, 2)]
    assert not any("nan" in check.verdict.split() or "nan%" in check.verdict for check in checks)
    assert explain.explanation(result, 3, "here").startswith("The person here is treated") == result.treat[3]
