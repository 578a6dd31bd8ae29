import numpy as np
import pandas as pd
import pytest
from conftest import make_trial

from cpl import InputError, make_study, read_table
from cpl.core.messages import Remedy
from cpl.files.formats.source import Source
from cpl.study.arms import arm_levels, treated_candidates
from cpl.study.features import default_features, optional_features
from cpl.study.good_side import propose_good
from cpl.study.outcome import default_good, good_settings, outcome_levels


def three_arms():
    trial = make_trial(300)
    trial.loc[:49, "arm"] = "diet"
    return trial


def test_arms_are_coded_with_the_control_first():
    frame = pd.DataFrame(
        {
            "arm": ["drug", "placebo", "diet", None, "drug", "placebo", "drug", "n/a", "drug"],
            "well": [1, 0, 1, 1, None, 1, 0, 1, 1],
        }
    )
    study = make_study(frame, "arm", "well", treated="DRUG")
    assert study.arm_labels == ("placebo", "drug")
    assert study.rows.tolist() == [0, 1, 5, 6, 8]
    assert study.arm.tolist() == [1, 0, 0, 1, 1]
    assert study.treatment.dtype == bool
    assert np.array_equal(study.treatment, study.arm)
    assert list(study.arms().items()) == [
        ("treated", {"value": "drug", "n": 3, "good_rate": 2 / 3, "no_outcome": 1}),
        ("control", {"value": "placebo", "n": 2, "good_rate": 0.5, "no_outcome": 0}),
    ]
    assert study.describe_rows() == (
        "5 of 9 rows are used. Set aside: 1 in other arms, 2 with no arm, 1 treated with no outcome."
    )


def test_a_guessed_control_is_noted_until_it_is_named():
    (note,) = make_study(three_arms(), "arm", "recovered", treated="drug").notes
    assert note.remedies == (Remedy("control"),)
    assert not make_study(three_arms(), "arm", "recovered", treated="drug", control="placebo").notes


@pytest.mark.parametrize(
    ("fault", "setting", "value"),
    [
        ({"treated": None}, "treated", "drug"),
        ({"treated": "pill"}, "treated", "drug"),
        ({"control": "pill"}, "control", "placebo"),
        ({"control": "drug"}, "control", "placebo"),
        ({"treatment": "armm"}, "treatment", "arm"),
        ({"outcome": "arm"}, "outcome", "recovered"),
        ({"outcome": "region"}, "good", ["north"]),
        ({"outcome": "income"}, "good_above", 2000),
        ({"outcome": "income", "good_below": 0}, "good_below", 2000),
        ({"good": [2]}, "good", [1]),
        ({"good": [1], "good_above": 0}, "good_above", None),
        ({"features": ["height"]}, "features", ["age"]),
        ({"exclude": ["q_*"]}, "exclude", ["a*e"]),
        ({"embedding": ["height"]}, "embedding", ["age"]),
        ({"propensity": "chance"}, "propensity", 0.5),
        ({"density_ratio": "ratio"}, "density_ratio", "income"),
    ],
)
def test_an_error_names_the_setting_that_ends_it(fault, setting, value):
    roles = {"treatment": "arm", "outcome": "recovered", "treated": "drug"} | fault
    with pytest.raises(InputError) as refusal:
        make_study(three_arms(), **roles)
    assert Remedy(setting) in refusal.value.remedies
    assert "--" not in str(refusal.value)
    make_study(three_arms(), **roles | {setting: value})


def test_an_error_about_values_keeps_the_remedies_of_the_files_notes():
    source = Source("file", make_trial(60).replace({"drug": "lék ř"}).to_csv(index=False).encode("cp1250"))
    with pytest.raises(InputError, match="encoding was guessed") as refusal:
        make_study(read_table(source), "arm", "recovered", treated="lék ř")
    assert refusal.value.remedies == (Remedy("encoding"), Remedy("treated"))
    assert "encoding=" not in refusal.value.message.text
    make_study(read_table(source, encoding="cp1250"), "arm", "recovered", treated="lék ř")


def test_proposed_arms():
    levels = arm_levels(read_table(three_arms()), "arm")
    assert treated_candidates(levels, "placebo") == ["diet", "drug"]


@pytest.mark.parametrize(
    ("name", "can_cut", "setting", "good"),
    [("recovered", True, "good", ["1"]), ("income", True, "good_above", []), ("region", False, None, [])],
)
def test_proposed_outcomes(name, can_cut, setting, good):
    table = read_table(make_trial(100))
    levels = outcome_levels(table, name)
    assert ("good_below" in good_settings(table, name, levels)) == can_cut
    assert next(iter(propose_good(table, name)), None) == setting
    assert default_good(levels) == good


def test_the_proposed_features_give_the_default_study():
    table = read_table(make_trial(300))
    roles = {"treatment": "arm", "outcome": "recovered", "strata": "region", "embedding": ["income"]}
    study = make_study(table, **roles)
    assert optional_features(table, study.roles) == ["id", "age"]
    proposed = default_features(table, study.roles, study.unfit)
    assert proposed == ["age"]
    assert make_study(table, **roles, features=proposed).features == study.features == ["age", "income", "region"]
