"""Remedies reach the terminal as flags that the command takes."""

import json
import shlex

import pytest

from cpl.analysis.result import Result
from cpl.cli import build_parser
from cpl.core.messages import InputError, Message, Remedy
from cpl.export import scoring
from cpl.export.flags import flag_name, flag_words
from cpl.settings import SETTINGS

ROLES = ["--treatment", "arm", "--outcome", "recovered"]
COMMANDS = {
    "run": ["run", "trial.csv", *ROLES],
    "score": ["score", "policy.cpl", "new.csv", "--out", "scored.csv"],
    "simulate": ["simulate", "--world", "setting1"],
}


def spelled(command, remedy):
    options = build_parser().parse_args(COMMANDS[command])
    return options.spell(Message("Do.", remedy)).removeprefix("Do").removesuffix(".").strip().strip("()")


@pytest.mark.parametrize("setting", [*SETTINGS, "target"])
def test_run_takes_a_flag_for_every_setting(setting):
    flag = spelled("run", Remedy(setting))
    assert flag == flag_name(setting)
    value = "a=b" if setting in ("arm_names", "blank") else "1"
    _, unknown = build_parser().parse_known_args(["run", "trial.csv", flag, value])
    assert flag not in unknown


@pytest.mark.parametrize(
    ("command", "remedy", "words"),
    [
        ("run", Remedy("missing", ["age=-99"]), "--missing=age=-99"),
        ("run", Remedy("types", {"gene": "text"}), "--type gene=text"),
        ("run", Remedy("break_ties", True), "--break-ties"),
        ("run", Remedy("exclude", ["a", "b"]), "--exclude a,b"),
        ("run", Remedy("exclude", [f"column_{number}" for number in range(30)]), "--exclude"),
        ("run", Remedy("cluster", "two\nlines"), "--cluster"),
        ("run", Remedy("capacity", None), "without --capacity"),
        ("run", Remedy("scheduler"), ""),
        ("score", Remedy("decimal", ","), "--decimal ,"),
        ("score", Remedy("break_ties", False), "--no-break-ties"),
        ("score", Remedy("target"), "cpl run --target"),
        ("simulate", Remedy("scheduler"), "--scheduler"),
        ("simulate", Remedy("cluster"), ""),
    ],
)
def test_spellings(command, remedy, words):
    assert spelled(command, remedy) == words


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("exclude", ["-a", "b, c", 'the "d"', "it's $5"]),
        ("missing", ["-99", "blood pressure=-1"]),
        ("good", ["-1", "very good"]),
        ("good_below", -0.5),
        ("separator", ";"),
    ],
)
def test_a_pasted_remedy_gives_its_value(setting, value):
    pasted = shlex.split(spelled("run", Remedy(setting, value)))
    for words in (pasted, flag_words(setting, value)):
        options = build_parser().parse_args([*COMMANDS["run"], *words])
        assert getattr(options, setting) == value


def test_warnings_name_flags_in_text_and_json(cli, trial_file, tmp_path, monkeypatch):
    monkeypatch.setattr(Result, "warnings", [Message("Break the ties.", Remedy("break_ties", True))])
    run = ("run", trial_file, *ROLES, "--model", "logistic")
    expected = "Break the ties (--break-ties)."
    assert f"Warning: {expected}" in cli(*run, "--out", tmp_path / "out")[1]
    assert json.loads((tmp_path / "out/summary.json").read_text())["warnings"] == [expected]
    assert json.loads(cli(*run, "--json")[1])["warnings"] == [expected]

    scored = scoring.ScoringSummary(1, 1, [Message("Fit again.", Remedy("target"))])
    monkeypatch.setattr(scoring, "score_file", lambda *arguments: scored)
    _, _, error = cli("score", tmp_path / "out/policy.cpl", trial_file, "--out", tmp_path / "scored.csv")
    assert error == "Warning: Fit again (cpl run --target).\n"


def test_errors_name_flags(cli, trial_file, monkeypatch):
    def refuse(*arguments, **options):
        raise InputError("Name the arms.", Remedy("treated"), Remedy("control"))

    monkeypatch.setattr("cpl.make_study", refuse)
    assert cli("run", trial_file, *ROLES) == (2, "", "cpl run: error: Name the arms (--treated, --control).\n")
