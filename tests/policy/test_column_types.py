"""New people are read by the study's types, labels and missing codes, also through a saved file."""

import io
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import cpl


def saved_policy(table, **roles):
    study = cpl.make_study(table, "arm", "recovered", **roles)
    cpl.analyse(study, model="logistic").result().policy.save(saved := io.BytesIO())
    return saved


@pytest.fixture
def scored_both_ways(cli, tmp_path):
    """Each person's μ̂₁ from Python, which must also be that of cpl score."""

    def score(saved, people):
        (tmp_path / "policy.cpl").write_bytes(saved.getvalue())
        people.to_csv(tmp_path / "new.csv", index=False)
        assert cli("score", tmp_path / "policy.cpl", tmp_path / "new.csv", "--out", tmp_path / "out.csv")[0] == 0
        in_python = cpl.ConformalPolicy.load(saved).predictions(people)["mu1"].tolist()
        assert pd.read_csv(tmp_path / "out.csv")["mu1"].tolist() == pytest.approx(in_python)
        return in_python

    return score


def test_codes_mean_what_the_studys_labels_said(trial, tmp_path, scored_both_ways):
    trial["band"] = np.where(trial["age"] < 50, 1, 2)
    trial.loc[:30, "band"] = 9
    trial.loc[31, "band"] = 7
    labels = {"band": {1: "young", 2: "old", 7: "Jo Rarename", 9: "refused"}}
    pyreadstat.write_sav(trial, str(tmp_path / "trial.sav"), variable_value_labels=labels)
    saved = saved_policy(cpl.read_table(tmp_path / "trial.sav", missing=["band=refused"]), features=["band"])
    by_label = scored_both_ways(saved, pd.DataFrame({"band": ["young", "old", None], "other": 0}))
    assert by_label[0] > by_label[1] + 0.2
    assert scored_both_ways(saved, pd.DataFrame({"band": [1, 2, 9]})) == by_label
    assert b"Rarename" not in zipfile.ZipFile(saved).read("policy.json")


@pytest.mark.parametrize("levels", [["AA", "Aa", "aa"], ["1", "2", "3"]])
def test_a_column_typed_as_text_stays_text(trial, scored_both_ways, levels):
    trial["gene"] = np.select([trial["age"] < 40, trial["age"] > 65], levels[:2], levels[2])
    saved = saved_policy(cpl.read_table(trial, types={"gene": "text"}), features=["gene"])
    young, old, middle = scored_both_ways(saved, pd.DataFrame({"gene": levels}))
    assert young - 0.1 > middle > old + 0.1


def test_ones_and_zeros_may_come_back_as_yes_and_no(trial, scored_both_ways):
    saved = saved_policy(trial.assign(young=(trial["age"] < 50) * 1), features=["young"])
    as_numbers = scored_both_ways(saved, pd.DataFrame({"young": [1, 0]}))
    assert as_numbers[0] > as_numbers[1] + 0.2
    for spelling in (["Yes", "no"], [True, False]):
        assert scored_both_ways(saved, pd.DataFrame({"young": spelling})) == as_numbers


def test_missing_codes_travel_with_the_policy(trial, scored_both_ways):
    trial.loc[:99, "age"] = -99
    saved = saved_policy(cpl.read_table(trial, missing=["age=-99"]), features=["age"])
    code, blank, number = scored_both_ways(saved, pd.DataFrame({"age": [-99, np.nan, 20], "other": 0}))
    assert code == blank != number


def test_a_groups_number_is_found_however_it_is_written(trial):
    trial["fee"] = np.where(trial.index % 2, "$1,000", "$2,000")
    policy = cpl.ConformalPolicy.load(saved_policy(trial, features=["age"], group="fee"))
    people = pd.DataFrame({"age": 20, "fee": ["$1,000", "1000.0", "$3,000"]})
    assert policy.decide(people, alpha=0.2).tolist() == [True, True, False]
