"""Every way to prepare a file gives the same numbers from the flags, the script, the set-up and Python."""

import json
import re
import shlex
from pathlib import Path

import pytest
from conftest import make_visits

import cpl
from cpl.export.script import command_line, python_script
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
