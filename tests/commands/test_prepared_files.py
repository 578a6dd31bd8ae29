"""Every way to prepare a file gives the same numbers from the flags, the script, the set-up and Python."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import make_trial, make_visits

import cpl
from cpl.export.script import command_line, has_a_command, python_script
from cpl.export.setup_file import Setup

FLAGS = "--treatment arm --outcome pain --baseline pain_before --good-below 5 --benefit pain --benefit-lower"
FLAGS += " --benefit-cap 95% --blank income=0 --missing pain=-1 --features age,income --model logistic --json"


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    visits = make_visits(400)
    people = visits.drop(columns=["visit", "pain"]).drop_duplicates()
    people.assign(income=people["income"].mask(people["income"] < 900)).to_csv("people.csv", index=False)
    visits = visits.assign(subject=visits["id"].astype(int), pain=visits["pain"].mask(visits.index % 50 == 1, -1))
    visits[["subject", "visit", "pain"]].to_csv("visits.csv", index=False, sep=";", decimal=",")


def test_every_front_end_agrees(cli, files, capsys):
    second = cpl.read_table("visits.csv", missing=-1)
    table = cpl.join_tables("people.csv", second, on={"id": "subject"}, where=[("visit", "==", "week 12")])
    roles = {"baseline": "pain_before", "good_below": 5, "benefit": "pain", "benefit_lower": True, "benefit_cap": "95%"}
    roles |= {"blank": {"income": 0}, "features": ["age", "income"], "where": [("age", "<", 80)]}
    analysis = cpl.analyse(cpl.make_study(table, "arm", "pain", **roles), model="logistic")
    result = analysis.result()
    assert analysis.study.set_aside["filtered"] and len(analysis.study.lost.rows)

    Path("setup.json").write_text(Setup.of(analysis.study, analysis.options, result.question, None).to_json())
    by_hand = ["--join", "visits.csv", "--on", "id=subject", "--where", "age<80", "--where", "visit=week 12"]
    for arguments in (
        [*shlex.split(command_line(result))[1:], "--json"],
        ["run", "people.csv", "--join", "visits.csv", "--setup", "setup.json", "--json"],
        ["run", "people.csv", *by_hand, *FLAGS.split()],
    ):
        status, printed, error = cli(*arguments)
        assert status == 0, error
        assert all(json.loads(printed)[part] == result.summary()[part] for part in ("rows", "arms", "policies"))
    exec(python_script(result), repeated := {})
    assert repeated["result"].summary()["policies"] == result.summary()["policies"]
    assert "joins a second file, 'visits.csv'" in cli("run", "people.csv", "--setup", "setup.json")[2]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--join visits.csv --on id=subject", "--where 'visit==week 12'"),
        ("--join visits.csv", "(--on)"),
        ("--on id", "(--join)"),
        ("--blank income", "like spend=0"),
        ("--blank income=1", "both '1' and '0'"),
    ],
)
def test_refusals(cli, files, flags, words):
    status, _, error = cli("run", "people.csv", *flags.split(), *FLAGS.split())
    assert status == 2
    assert words in error


def test_missing_codes_apply_before_rows_are_matched(cli, files):
    for name in ("people.csv", "visits.csv"):
        lines = Path(name).read_text().splitlines()
        Path(name).write_text("\n".join(re.sub(r"^0*[0-9](?=[,;])", "-99", line) for line in lines))
    flags = ["--join", "visits.csv", "--on", "id=subject", "--where", "visit=week 4", "--missing=-99"]
    assert "390 of 400 rows found a match" in cli("run", "people.csv", *flags, *FLAGS.split())[1]


def test_a_filter_on_people_never_settles_a_stray_repeat(cli, files):
    rows = [f"{number},{'north' if number % 2 else 'south'},{number % 7}" for number in range(400)]
    Path("once.csv").write_text("\n".join(["id,type,pain", *rows, "0,north,3"]))
    status, _, error = cli(
        "run", "people.csv", "--join", "once.csv", "--on", "id", "--where", "type=north", *FLAGS.split()
    )
    assert status == 2
    assert "1 id has several rows" in error and "--where" not in error


def test_the_reports_command_names_the_first_file(cli, files):
    flags = ["--join", "visits.csv", "--on", "id=subject", "--where", "visit=week 4", "--out", "out"]
    assert cli("run", "people.csv", *flags, *FLAGS.split())[0] == 0
    assert "cpl run people.csv --join visits.csv" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("case", ["three in a row", "two joined first", "a code for one file"])
def test_only_the_script_repeats_a_join_that_the_flags_cannot(tmp_path, monkeypatch, case):
    monkeypatch.chdir(tmp_path)
    trial = make_trial(400)
    trial[["id", "arm", "recovered", "income"]].to_csv("a.csv", index=False)
    trial[["id", "age"]].assign(income=np.where(trial.index % 3, trial["age"], -99)).to_csv("b.csv", index=False)
    trial[["id", "region"]].to_csv("c.csv", index=False)
    table = {
        "three in a row": lambda: cpl.join_tables(cpl.join_tables("a.csv", "b.csv", "id"), "c.csv", "id"),
        "two joined first": lambda: cpl.join_tables("a.csv", cpl.join_tables("b.csv", "c.csv", "id"), "id"),
        "a code for one file": lambda: cpl.join_tables(cpl.read_table("a.csv", missing="income=-99"), "b.csv", "id"),
    }[case]()
    result = cpl.analyse(cpl.make_study(table, "arm", "recovered"), model="logistic").result()
    assert not has_a_command(result)
    exec(python_script(result), repeated := {})
    pd.testing.assert_frame_equal(repeated["table"].frame, table.frame)


@pytest.mark.parametrize(
    ("where", "keeps"),
    [
        ("age<65", lambda people: people["age"] < 65),
        ("region in north,NA", lambda people: people["region"] != "south"),
        ("region!=south", lambda people: people["region"] != "south"),
    ],
)
def test_the_filter_applies_to_the_target_too(where, keeps):
    study = cpl.make_study(make_trial(600), "arm", "recovered", features=["age"], where=[where])
    target = make_trial(500, seed=1)[["age", "region"]]
    whole, by_hand = (cpl.analyse(study, model="logistic", target=people) for people in (target, target[keeps(target)]))
    assert whole.result().summary()["policies"] == by_hand.result().summary()["policies"]
    assert any(f"{keeps(target).sum()} rows of 500 where" in warning for warning in whole.result().warnings)


def test_a_target_that_the_filter_cannot_be_applied_to():
    study = cpl.make_study(make_trial(600), "arm", "recovered", features=["age"], where=["region=north"])
    target = make_trial(500, seed=1)
    warnings = cpl.analyse(study, model="logistic", target=target[["age"]]).result().warnings
    assert any("lacks 'region', so the filter cannot be applied" in warning for warning in warnings)
    with pytest.raises(cpl.InputError, match="has 0 rows of 500 where region is north"):
        cpl.analyse(study, model="logistic", target=target.assign(region="south"))


def test_a_target_whose_labels_are_spelled_otherwise_puts_the_promise_in_doubt():
    study = cpl.make_study(make_trial(600), "arm", "recovered", features=["age"], where=["region!=south"])
    target = make_trial(500, seed=1).replace({"region": {"south": "S"}})
    result = cpl.analyse(study, model="logistic", target=target).result()
    assert result.promise.status == "in doubt"
    assert any("labels that the study lacks: 'S'" in warning for warning in result.warnings)


def test_a_condition_that_the_whole_study_meets_still_filters_the_target():
    study = cpl.make_study(make_trial(600).query("age < 75"), "arm", "recovered", features=["age"], where=["age<75"])
    target = make_trial(500, seed=1)
    assert len(cpl.analyse(study, model="logistic", target=target).target.frame) == (target["age"] < 75).sum()
