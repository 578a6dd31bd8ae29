import json
from pathlib import Path

import pytest

SETUP = Path(__file__).parents[1] / "fixtures" / "v1_setup.json"
AS_FLAGS = "--treatment arm --treated drug --outcome recovered --features age,region --propensity 0.5 --model logistic"
AS_FLAGS += " --estimator adjusted --alpha 0.15 --missing age=-99 --people patients --arm-names drug=Aspirin"


def test_a_set_up_of_format_1_gives_what_its_flags_do(cli, trial_file):
    status, printed, _ = cli("run", trial_file, "--setup", SETUP, "--json")
    assert (status, printed) == cli("run", trial_file, *AS_FLAGS.split(), "--json")[:2]
    assert "15 in 100 patients" in json.loads(printed)["promise"]["sentence"]


def test_flags_override_it(cli, trial_file):
    flags = ["--alpha", "0.2", "--outcome", "income", "--good-above", "2000", "--exclude", "region"]
    summary = json.loads(cli("run", trial_file, "--setup", SETUP, *flags, "--json")[1])
    assert (summary["alpha"], summary["good_outcome"], summary["features"]) == (
        0.2,
        "'income' above 2000 is good",
        ["age"],
    )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda setup: setup["study"]["features"].append("height"), "no column 'height'"),
        (lambda setup: setup.update(version=2), "format version 2"),
        (lambda setup: setup.pop("format"), "not a set-up file"),
        (lambda setup: setup["fit"].update(depth=3), "unknown setting 'depth'"),
        (lambda setup: setup["question"].update(alpha=5), "alpha must be"),
        (lambda setup: setup["study"].update(features=3), "features"),
        (lambda setup: setup.update(target="town.csv"), "--target"),
    ],
)
def test_a_set_up_that_cannot_be_followed_is_refused(cli, trial_file, tmp_path, change, words):
    change(setup := json.loads(SETUP.read_text()))
    (tmp_path / "setup.json").write_text(json.dumps(setup))
    status, _, error = cli("run", trial_file, "--setup", tmp_path / "setup.json")
    assert status == 2
    assert words in error


@pytest.mark.parametrize(
    ("old", "new", "words"), [('"version": 1', '"version": "1"', "whole number"), ("}", ",}", "not valid JSON")]
)
def test_a_slip_made_by_hand_is_named(old, new, words, cli, trial_file, tmp_path):
    (edited := tmp_path / "setup.json").write_text(SETUP.read_text().replace(old, new))
    assert words in cli("run", trial_file, "--setup", edited)[2]
