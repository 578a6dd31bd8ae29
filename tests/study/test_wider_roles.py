import numpy as np
import pandas as pd
import pyreadstat
import pytest
from conftest import make_trial, make_wide_trial

import cpl
from cpl.checks import check_study

TRIAL = make_wide_trial()
BOTH = ["drug", "=dose, high"]


def study(table=TRIAL, outcome="recovered", **roles):
    return cpl.make_study(table, "arm", outcome, **{"treated": "drug", "features": ["age", "score"]} | roles)


def findings(study):
    return " ".join(finding.message for finding in check_study(study))


def test_the_horizon_decides_who_is_good_bad_or_missing():
    cases = [(1, 5, "bad"), (1, 10, "bad"), (1, 11, "good"), (0, 9, None), (0, 10, "good"), (0, 11, "good")]
    cases += [(None, 5, None), (None, 10, None), (None, 11, "good"), (1, None, None)]
    table = pd.DataFrame(cases * 2, columns=["event", "t", "right"]).assign(arm=np.repeat(["drug", "placebo"], 10))
    timed = study(table, "event", good=0, time="t", horizon=10, missing_outcome="worst_case", features=[])
    assert np.array_equal(timed.outcome_or_nan, table["right"].map({"good": 1, "bad": 0}), equal_nan=True)


@pytest.mark.parametrize(
    ("roles", "words"),
    [
        ({"time": "days"}, "needs both"),
        ({"horizon": 3}, "needs both"),
        ({"time": "days", "horizon": 100}, "the one for no event"),
        ({"time": "days", "horizon": 1e6, "good": 1}, "Nobody was followed"),
        ({"time": "region", "horizon": 1, "good": 1}, "as numbers"),
        ({"time": "score", "horizon": 1, "good": 1, "features": ["age"]}, "negative"),
        ({"benefit": "region"}, "numbers, or yes and no"),
        ({"benefit": "e"}, "same for everyone"),
        ({"benefit": "age"}, "another role"),
        ({"benefit_lower": True}, "no benefit"),
        ({"count": "w"}, "name it as the weight"),
        ({"weight": "seen"}, "blank or negative"),
        ({"missing_outcome": "drop"}, "set_aside, worst_case"),
        ({"treated": ["drug", "placebo"], "control": "placebo"}, "both 'placebo'"),
        ({"treated": BOTH, "propensity": {"drug": 0.3, "placebo": 0.3}}, "No chance is given for '=dose"),
        ({"treated": BOTH, "propensity": dict.fromkeys(BOTH, 0.6)}, "add up to 1.2"),
        ({"propensity": {"drg": 0.5}}, "no value 'drg'"),
    ],
)
def test_bad_roles_are_refused(roles, words):
    with pytest.raises(cpl.InputError, match=words):
        study(**roles)


def test_more_than_ten_treatments_are_refused():
    table = TRIAL.assign(arm=TRIAL.index % 12)
    assert len(study(table, treated=range(1, 11), control=0).arm_labels) == 11
    with pytest.raises(cpl.InputError, match="at most 10"):
        study(table, treated=range(1, 12))


def test_chances_by_arm_become_chances_among_the_arms_compared():
    assert study(propensity={"drug": 0.2, "=dose, high": 0.2}).roles.propensity == pytest.approx(
        {"placebo": 0.75, "drug": 0.25}
    )
    assert "were in the arm" in findings(study(treated=BOTH, propensity=0.25))
    assert "contradict" not in findings(study(treated=BOTH, propensity=1 / 3))


def test_the_benefit_may_be_the_column_that_is_cut_or_a_yes_and_no():
    assert study(outcome="spend", good_above=20, benefit="spend").by_label()["drug"]["benefit"] > 22
    answers = TRIAL.assign(stroke=np.where(TRIAL["spend"] > 25, "Yes", "no"))
    assert set(study(answers, benefit="stroke").benefit) == {0, 1}
    assert "benefit the right way round" in findings(study(answers, benefit="stroke"))
    assert "right way round" not in findings(study(answers, benefit="stroke", benefit_lower=True))


def test_columns_with_a_role_are_no_features():
    roles = {"benefit": "spend", "good": 1, "time": "days", "horizon": 90, "weight": "w", "count": "people"}
    assert not {"spend", "days", "w", "people"} & set(study(features=None, **roles).features)


@pytest.mark.parametrize(
    ("name", "scale", "is_weight"),
    [
        ("sw", 1, True),
        ("survey_weight", 900, True),
        ("weight", 1, True),
        ("weight", 70, False),
        ("birth_weight", 1, False),
    ],
)
def test_a_weight_is_proposed_and_is_no_feature(name, scale, is_weight):
    table = make_trial(400).assign(**{name: scale * np.random.default_rng(0).uniform(0.5, 1.5, 400)})
    default = cpl.make_study(table, "arm", "recovered")
    assert (name not in default.features) == is_weight
    assert (f"weight='{name}'" in findings(default)) == is_weight


def test_a_table_of_counts_is_mended_by_its_remedy():
    people = make_trial(20_000).assign(age=lambda frame: frame["age"] // 10)
    cells = people.groupby(["age", "region", "arm", "recovered"]).size().rename("n").reset_index()
    remedies = dict(check_study(cpl.make_study(cells, "arm", "recovered"))[0].remedies)
    counted = cpl.make_study(cells, "arm", "recovered", **remedies)
    assert counted.arms() == cpl.make_study(people, "arm", "recovered").arms()
    assert not [finding for finding in check_study(counted) if finding.doubt]


def test_early_censoring_is_pointed_out_until_a_horizon_is_given():
    table = TRIAL.assign(days=TRIAL["days"].mask((TRIAL.index % 9 == 0) & (TRIAL["recovered"] == 1), 30))
    assert "time='days'" in findings(study(table))
    assert "time='days'" not in findings(study(table, good=1, time="days", horizon=100))


def test_a_feature_that_differs_in_one_of_several_arms_is_doubted():
    table = TRIAL.assign(score=TRIAL["score"] + (TRIAL["arm"] == "=dose, high"))
    assert "arms differ in 'score'" in findings(study(table, treated=BOTH))
    assert "arms differ" not in findings(study(treated=BOTH))


@pytest.mark.parametrize("fitting", ["split", "cross"])
def test_the_worst_case_is_offered_with_what_it_costs(fitting):
    table = make_wide_trial(9000).assign(seen=lambda frame: frame["recovered"].mask(frame.index % 8 == 0))

    def result(**roles):
        return cpl.analyse(study(table, "seen", **roles), model="logistic", fitting=fitting).result(0.08)

    note = result().drop_out_note
    worst_case = result(**dict(note.remedies))
    foretold = int(note.split("treat about ")[1].split("%")[0]) / 100
    noise = 0.08 if fitting == "split" else 0.03  # with more rows, the refit has another split
    assert foretold == pytest.approx(worst_case.estimate("treated_share").value, abs=noise)
    assert foretold < result().estimate("treated_share").value - 0.05
    assert worst_case.drop_out_note is None
    assert worst_case.summary()["arms"] == result().summary()["arms"]


def test_a_time_typed_as_a_bound_counts_only_where_its_side_of_the_horizon_is_sure():
    cases = [(1, ">10", "good"), (1, ">5", None), (1, "5+", None), (1, "<5", "bad"), (1, "<20", None)]
    cases += [(0, "12+", "good"), (0, ">10", "good"), (1, "10", "bad"), (1, "<=10", "bad"), (0, "11", "good")]
    cases += [(0, "<10", None), (0, "<=10", None), (1, ">=10", None), (1, "10+", None), (0, "10+", "good")]
    table = pd.DataFrame(cases * 2, columns=["event", "t", "right"]).assign(arm=np.repeat(["drug", "placebo"], 15))
    timed = study(table, "event", good=0, time="t", horizon=10, missing_outcome="worst_case", features=[])
    assert np.array_equal(timed.outcome_or_nan, table["right"].map({"good": 1, "bad": 0}), equal_nan=True)


def test_times_written_in_months_say_that_the_horizon_is_in_days():
    in_months = TRIAL.assign(days=(TRIAL["days"] / 30).round(1).astype(str) + " months")
    timed = study(in_months, good=1, time="days", horizon=12)
    assert "'days' = 12 days" in timed.good_meaning
    assert any("horizon is 12 days" in finding.message and not finding.minor for finding in check_study(timed))


def test_counts_are_limited_by_their_features_too_and_errors_count_rows():
    wide = TRIAL.assign(people=6000, **{f"x{number}": TRIAL["score"] for number in range(8)})
    with pytest.raises(cpl.InputError, match="with 10 features at most 5,000,000"):
        study(wide, count="people", features=["age", "score", "x*"])
    with pytest.raises(cpl.InputError, match="in 1 row"):
        study(TRIAL.assign(people=3, w=TRIAL["w"].mask(TRIAL.index == 0)), treated=BOTH, count="people", weight="w")
    assert "have a count of 0" in study(count="people").describe_rows()


def test_a_benefit_that_cannot_be_read_shows_one_of_its_cells():
    table = cpl.read_table(TRIAL.assign(spend=TRIAL["spend"].astype(str) + " beans"), types={"spend": "number"})
    with pytest.raises(cpl.InputError, match=r"first '[0-9.]+ beans'"):
        study(table, benefit="spend")


def test_every_setting_for_an_arm_takes_its_code(tmp_path):
    labels = dict(enumerate(["placebo", *BOTH]))
    coded = TRIAL.assign(arm=TRIAL["arm"].map({label: code for code, label in labels.items()}))
    pyreadstat.write_sav(coded, tmp_path / "trial.sav", variable_value_labels={"arm": labels})
    by_codes = study(tmp_path / "trial.sav", treated=[1, 2], arm_names={1: "low"})
    assert by_codes.words.arms["drug"] == "low"
    result = cpl.analyse(by_codes, model="logistic").result(cost={2: 0.2, 1: 0.1})
    assert result.question.cost == {"drug": 0.1, "=dose, high": 0.2}
