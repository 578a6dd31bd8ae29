"""Joining a second file: no row is multiplied or lost, and ids match however they are typed."""

import io

import numpy as np
import pandas as pd
import pytest
from conftest import make_trial, make_visits

import cpl
from cpl.checks import check_study
from cpl.text.labels import positions


def csv(text):
    return cpl.read_table(io.BytesIO(text.replace(" | ", "\n").encode()))


def matched(left_ids, right_ids):
    """For each left id, the position of its match, or −1."""
    right = pd.DataFrame({"id": right_ids, "position": range(len(right_ids))})
    return cpl.join_tables(pd.DataFrame({"id": left_ids}), right, on="id").frame["position"].fillna(-1).tolist()


@pytest.mark.parametrize("seed", range(4))
def test_a_join_is_pandas_left_merge(seed):
    rng = np.random.default_rng(seed)
    left = pd.DataFrame({"site": rng.choice(["a", "b"], 200), "id": rng.integers(0, 80, 200), "x": rng.random(200)})
    right = pd.DataFrame({"site": rng.choice(["a", "b"], 150), "no": rng.integers(0, 99, 150), "y": rng.random(150)})
    right = right.drop_duplicates(["site", "no"])
    joined = cpl.join_tables(left, right, on=["site", "id=no"])
    expected = left.merge(right, how="left", left_on=["site", "id"], right_on=["site", "no"])
    assert joined.names == ["site", "id", "x", "y"]
    np.testing.assert_array_equal(joined.frame[["x", "y"]], expected[["x", "y"]])
    assert len(joined.join.unmatched) == len(right) - expected["y"].nunique()


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        (["007", "010", "000"], [10, 7, 0], [1, 0, 2]),
        ([7.0, 8.0, None], ["7.0", "x", None], [0, -1, -1]),
        (["ab-12 ", "Émile", "two  words"], ["ÉMILE", "AB-12", "Two words."], [1, 0, 2]),
        (["NA", "b1", None], ["NA", "b1", "NA", None], [-1, 1, -1]),
        ([2**53 + 1, 2**53 + 2], [str(2**53 + 2), str(2**53)], [-1, 0]),
        (pd.to_datetime(["2024-03-01", "2024-03-02"]), ["2024-03-02", "2024-03-05"], [-1, 0]),
    ],
)
def test_ids_match_as_labels_do(left, right, expected):
    assert matched(left, right) == expected


def test_the_spellings_that_match_are_those_of_new_peoples_labels():
    wanted, levels = ["0042", "NORTH ", "a–b", "3.0", "lost"], ["north", "42", "A-B", "3", "other"]
    assert matched(wanted, levels) == positions(wanted, levels).tolist()


def test_ids_that_differ_only_in_case_or_a_letter_are_not_confused():
    others = [f"u{number}x" for number in range(30)]
    assert matched(["aB3x", "Ab3X", *others], ["aB3x", *others])[:2] == [0, -1]
    assert matched([*map(str, range(99)), "12b"], [*map(str, range(99)), "13b"])[-1] == -1


def test_a_shared_column_is_kept_once_only_if_it_agrees():
    first = csv("id,age,score | 1,60,5 | 2,70,6 | 3,80,7")
    joined = cpl.join_tables(first, csv("id;age;score | 2;70,0;6,5 | 1;60;4,5"), "id")
    assert joined.names == ["id", "age", "score", "score_2"]
    retyped = cpl.read_table(joined, missing="score_2=99")  # each file keeps its own decimal mark
    assert retyped.frame["score_2"].tolist()[:2] == joined.frame["score_2"].tolist()[:2] == [4.5, 6.5]
    assert cpl.read_table(joined, missing="score=4.5").frame["score_2"].count() == 1


def test_a_repeated_id_is_refused_with_filters_that_settle_it():
    people, visits = make_trial(200)[["id", "age"]], make_visits(200)
    with pytest.raises(cpl.InputError, match="200 ids have several rows") as refusal:
        cpl.join_tables(people, visits, on="id")
    assert [remedy.value for remedy in refusal.value.remedies] == [[["visit", "==", f"week {n}"]] for n in (4, 12)]
    joined = cpl.join_tables(people, visits, on="id", where=refusal.value.remedies[-1].value)
    assert joined.frame["pain"].tolist() == visits.query("visit == 'week 12'")["pain"].tolist()


@pytest.mark.parametrize(
    ("right", "on", "words"),
    [
        ("id,spend | 1,5.5 | 1,7.25 | 2,3.1", "id", "each person's total"),
        ("id,spend | 8,5 | 9,7", "id", "No id matches. The first file has ids like '1', '2'"),
        ("no,spend | 1,5 | 2,7", "id", "no column 'id' for the id in the second file"),
        ("id,spend | 1,5 | 2,7", [], "Name the id column"),
    ],
)
def test_refusals(right, on, words):
    with pytest.raises(cpl.InputError, match=words):
        cpl.join_tables(csv("id,age | 1,60 | 2,70"), csv(right), on)


def test_people_who_are_only_in_the_second_file_are_a_doubt_if_one_arm_lost_more():
    trial = make_trial(1000)
    everyone, results = trial.drop(columns="recovered"), trial[["id", "recovered"]]

    def doubts(first, second):
        findings = check_study(cpl.make_study(cpl.join_tables(first, second, "id"), "arm", "recovered"))
        return [finding.doubt for finding in findings if finding.doubt]

    lopsided = results[(trial["arm"] == "placebo") | (trial.index % 3 > 0)]
    assert doubts(lopsided, everyone) == ["People are left out at different rates by arm."]
    assert doubts(everyone, lopsided) == ["Outcomes are missing at different rates by arm."]
    assert not doubts(results[trial.index % 3 > 0], everyone)


def test_ids_in_mixed_case_are_told_apart_also_where_they_repeat():
    assert matched(["aB3", "Ab3", "aB3", "Ab3", "cD4"], ["aB3", "Cd4"]) == [0, -1, 0, -1, -1]


def test_columns_from_the_file_with_the_outcome_are_suspect():
    trial = make_trial(400).assign(weight=lambda trial: 60 + trial.index % 30)
    before = trial.drop(columns="recovered")
    after = trial[["id", "recovered"]].assign(weight=60 + trial.index % 29, mood=trial.index % 5)

    def finding(**roles):
        study = cpl.make_study(cpl.join_tables(before, after, "id"), "arm", "recovered", **roles)
        return next((found for found in check_study(study) if "file with the outcome" in found.message), None)

    assert finding().doubt and finding().columns == ("weight_2", "mood")
    assert not finding(exclude=["weight_2"]).doubt
    assert finding(features=["age"], where="mood>0").doubt
    assert finding(features=["age", "weight"]) is None
    assert finding(features=["age", "mood"], where="mood>0").minor
