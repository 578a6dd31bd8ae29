"""A filter, a baseline, filled blanks and a cap give what the same steps in pandas give."""

import io
import sqlite3

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from conftest import make_trial, make_visits, make_wide_trial

import cpl
from cpl.checks import check_study
from cpl.export.decisions_file import decisions_table
from cpl.export.flags import flag_words
from cpl.export.report import report_html
from cpl.files.typed_reader import TypedReader

LATE_FILTER = "The filter uses something measured after treatment."


def doubts(frame, outcome="recovered", **roles):
    findings = check_study(cpl.make_study(frame, "arm", outcome, features=["age"], **roles))
    return [finding.doubt for finding in findings if finding.doubt]


def remedy(study, setting):
    return [found.value for finding in check_study(study) for found in finding.remedies if found.setting == setting]


@pytest.mark.filterwarnings("ignore:As measured")
def test_a_filter_gives_the_result_of_the_filtered_file_and_accounts_for_every_row(trial):
    def result(frame, **roles):
        study = cpl.make_study(frame, "arm", "recovered", features=["age", "income"], **roles)
        return cpl.analyse(study, model="logistic").result(alpha=0.1)

    filtered = result(trial, where=[("age", "<", 65), "region in north,south"])
    by_hand = trial.query("age < 65 and region != 'NA'")
    assert filtered.summary()["policies"] == result(by_hand).summary()["policies"]
    assert filtered.summary()["rows"]["filtered"] == len(trial) - len(by_hand)
    is_left_out = decisions_table(filtered)["reason"] == "not decided: left out by the filter"
    assert is_left_out.tolist() == (~trial.index.isin(by_hand.index)).tolist()

    filtered.policy.save(file := io.BytesIO())
    with pytest.warns(cpl.StudyWarning, match="only for people where age is under 65 and region is north or south"):
        cpl.ConformalPolicy.load(io.BytesIO(file.getvalue())).decide(by_hand)


def test_a_report_without_rows_hides_a_rare_value_of_a_filter():
    trial = make_trial(300).assign(town=["Uruk", *["Rome"] * 299])
    study = cpl.make_study(trial, "arm", "recovered", features=["age"], where="town!=Uruk")
    report = report_html(cpl.analyse(study, model="logistic", decide_by="card").result())
    assert "town is not …" in report
    assert "Uruk" not in report


def test_a_file_with_a_row_per_visit_is_offered_its_filters():
    visits = make_visits()
    filters = remedy(cpl.make_study(visits, "arm", "pain", good_below=50), "where")
    assert filters == [[["visit", "==", "week 4"]], [["visit", "==", "week 12"]]]
    assert not doubts(visits, "pain", good_below=50, where=filters[1], after=["visit"])
    study = cpl.make_study(visits, "arm", "pain", good_below=50, where=filters[1], features=["age"])
    assert cpl.analyse(study, model="logistic").policy.fitted_.scope is None  # new people have no visit


def test_people_who_lack_the_chosen_visit_are_a_doubt_if_one_arm_lost_more():
    visits = make_visits()
    left_early = (visits["visit"] == "week 12") & (visits.index % 6 == 1)
    roles = {"good_below": 50, "where": "visit=week 12"}
    assert not doubts(visits[~left_early], "pain", **roles)
    assert doubts(visits[~left_early], "pain", **roles, missing_outcome="worst_case")
    lopsided = visits[~(left_early & (visits["arm"] == "drug"))]
    assert "People are left out at different rates by arm." in doubts(lopsided, "pain", **roles)


@pytest.mark.parametrize(
    ("where", "roles", "is_late"),
    [
        ("age<65", {}, False),
        ("region=north", {}, False),
        ("other_treatment=0", {}, False),
        ("income>1000", {"after": ["income"]}, True),
        ("income>1000", {"benefit": "income"}, True),
        ("completed", {}, True),
        ("took_it", {}, True),
        ("q7>0", {}, True),
    ],
)
def test_a_filter_on_something_after_treatment_is_a_doubt(trial, where, roles, is_late):
    rng, is_treated = np.random.default_rng(1), trial["arm"] == "drug"
    trial["completed"], trial["took_it"] = rng.random((2, len(trial))) < 0.8
    trial["q7"] = rng.normal(0.8 * is_treated)
    trial["other_treatment"] = (~is_treated & (rng.random(len(trial)) < 0.3)).astype(int)
    assert (LATE_FILTER in doubts(trial, where=where, **roles)) == is_late


@pytest.mark.parametrize(
    ("side", "cut", "good", "words"),
    [
        ("good_below", 5, [0, 1, 1, 1], "'after' below 'before' plus 5"),
        ("good_below", 0, [0, 0, 0, 1], "'after' below 'before' is"),
        ("good_above", 0.2, [1, 1, 0, 0], "'after' more than 0.2 above 'before'"),
        ("good_above", -5, [1, 1, 1, 0], "'after' above 'before' minus 5"),
    ],
)
def test_the_cut_applies_to_the_change_as_it_would_on_paper(side, cut, good, words):
    frame = pd.DataFrame({"before": [3.2, 3.2, 0.7, 8.2, None], "after": [8.2, 8.1, 0.9, 3.2, 1.0]})
    frame = pd.concat([frame.assign(arm=0), frame.assign(arm=1)])
    study = cpl.make_study(frame, "arm", "after", baseline="before", **{side: cut})
    assert study.outcome.tolist() == 2 * good
    assert study.good_meaning.startswith(words)
    assert (study.features, len(study.lost.rows)) == (["before"], 2)


def test_a_blank_is_filled_but_a_missing_code_is_not():
    text = b"arm,spend,bought,town\n0,,,\n0,NA,yes,NA\n1,-99,NA,Ur\n1,4.5,yes,Ur\n1,,,Ur\n"
    table = cpl.read_table(io.BytesIO(text), missing="spend=-99")
    study = cpl.make_study(table, "arm", "bought", benefit="spend", blank={"spend": 0, "bought": "no", "town": "none"})
    np.testing.assert_array_equal(study.benefit, [0, 0, np.nan, 4.5, 0])
    assert study.outcome.tolist() == [False, True, False, True, False]
    assert study.column("town").tolist() == ["none", "NA", "Ur", "Ur", "Ur"]
    assert table.frame["spend"].isna().sum() == 4


def test_new_peoples_blanks_are_filled_by_the_policy_and_by_its_sql(trial):
    trial["age"] = trial["age"].mask(trial["age"] < 25)
    trial["region"] = trial["region"].mask(trial["region"] == "NA")
    blank = {"age": 20, "region": "north"}
    study = cpl.make_study(trial, "arm", "recovered", features=list(blank), blank=blank)
    cpl.analyse(study, model="logistic", decide_by="card").result(alpha=0.1).policy.save(file := io.BytesIO())
    policy = cpl.ConformalPolicy.load(io.BytesIO(file.getvalue()))
    people = trial[list(blank)]
    treat = policy.decide(people)
    assert treat.tolist() == policy.decide(people.fillna(blank)).tolist()
    assert treat[people["age"].isna()].all() and not treat.all()
    with sqlite3.connect(":memory:") as database:
        people.to_sql("people", database)
        assert [row[0] for row in database.execute(f"SELECT {policy.card().sql('sqlite')} FROM people")] == list(treat)
    assert "For age, a blank means 20." in policy.card().footnote


@pytest.mark.parametrize("cap", [25, "90%"])
def test_a_cap_lowers_the_largest_values_and_counts_them(cap):
    frame = make_wide_trial(600).assign(copy=lambda frame: 2 * frame["spend"])
    study = cpl.make_study(frame, "arm", "recovered", treated="drug", benefit="spend", benefit_cap=cap)
    spend = frame["spend"][study.rows]
    value = cap if cap == 25 else spend.quantile(0.9)
    np.testing.assert_allclose(study.benefit, spend.clip(upper=value))
    assert f"lowers {(spend > value).sum()} rows" in study.benefit_meaning
    assert study.left_out["copy"] == "gives away the outcome"


def test_the_remedies_for_blank_and_extreme_benefits_cure_them(trial):
    trial["spend"] = trial["income"].where(trial["recovered"] == 1)
    trial.loc[trial["spend"].first_valid_index(), "spend"] = 1e7
    roles = {"benefit": "spend", "features": ["age"]}
    for setting in ("blank", "benefit_cap"):
        (roles[setting],) = remedy(cpl.make_study(trial, "arm", "recovered", **roles), setting)
        assert not remedy(cpl.make_study(trial, "arm", "recovered", **roles), setting)


@pytest.mark.parametrize(
    ("roles", "words"),
    [
        ({"where": "age>200"}, "no row where age is over 200"),
        ({"where": "arm=drug"}, "one arm only .* Change the filter"),
        ({"where": "height>2"}, "no column 'height' for the filter"),
        ({"where": "__import__('os')"}, "no column"),
        ({"baseline": "age"}, "Say which change from 'age' is good"),
        ({"baseline": "region", "good_above": 0}, "must hold numbers"),
        ({"baseline": "recovered", "good_above": 0}, "is the baseline"),
        ({"blank": {"age": "old"}}, "cannot mean 'old'"),
        ({"blank": {"age": None}}, "give each column a value"),
        ({"benefit_cap": 5}, "no benefit"),
        ({"benefit": "income", "benefit_cap": "101%"}, "percentile up to 100"),
        ({"benefit": "income", "benefit_cap": 0}, "for everyone"),
    ],
)
def test_refusals(roles, words):
    with pytest.raises(cpl.InputError, match=words):
        cpl.make_study(make_trial(100), "arm", "recovered", **roles)


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_a_code_that_the_file_declares_missing_is_no_blank(kind, tmp_path):
    refused = {"sav": -9, "dta": "a"}[kind]
    frame = pd.DataFrame({"arm": [0, 1] * 3, "y": [0, 0, 1, 1, 0, 1], "spend": [5, refused, np.nan, np.nan, 7, 1]})
    declared = {"sav": "missing_ranges", "dta": "missing_user_values"}[kind]
    getattr(pyreadstat, f"write_{kind}")(frame, tmp_path / "file", **{declared: {"spend": [refused]}})
    table = cpl.read_table(tmp_path / "file")
    study = cpl.make_study(table, "arm", "y", benefit="spend", blank={"spend": 0})
    np.testing.assert_array_equal(study.benefit, [5, np.nan, 0, 0, 7, 1])
    reader = TypedReader({"spend": study.table.column_type("spend")}, {"spend": "spend"}, table.file)
    np.testing.assert_array_equal(reader.read(table.raw)["spend"].values, study.benefit)


def test_a_number_that_may_have_a_thousands_separator_is_refused_and_never_exported():
    table = cpl.read_table(io.BytesIO(b"arm;y;x\n0;0;0,5\n0;1;1,1\n1;0;0,7\n1;1;1,12\n1;1;2,5\n"))
    with pytest.raises(cpl.InputError, match=r"Write 1125 or 1\.1250"):
        cpl.make_study(table, "arm", "y", where="x<1.125")
    _, exported = flag_words("where", [["x", "<", 1.125]])
    assert len(cpl.make_study(table, "arm", "y", where=exported).rows) == 4


def test_the_user_can_vouch_for_a_filter_that_only_sounds_late(trial):
    trial["mother_alive"] = trial["completed"] = trial.index % 3 > 0
    assert not doubts(trial, where="mother_alive")
    study = cpl.make_study(trial, "arm", "recovered", where="completed", features=["age", "completed"])
    assert not any(finding.doubt for finding in check_study(study))
