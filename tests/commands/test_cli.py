import io
import json
import runpy
import shlex

import numpy as np
import pandas as pd
import pytest
from conftest import make_wide_trial, thorough
from python_calamine import CalamineWorkbook

import cpl
from cpl.cli import build_parser
from cpl.export import script, sheets
from cpl.export.decisions_file import beside_in_arrow, decisions_table
from cpl.export.script import command_line
from cpl.files.formats import text_files

ROLES = ("--treatment", "arm", "--outcome", "recovered", "--model", "logistic")
NASTY = "<img src=x> **b** 'q\", $1"


def read(path):
    return pd.read_csv(path, dtype={"id": str}, keep_default_na=False)


@pytest.fixture
def saved(cli, trial_file, tmp_path):
    status, printed, _ = cli("run", trial_file, *ROLES, "--out", tmp_path / "out", "--json")
    assert status == 0
    assert json.loads(printed) == json.loads((tmp_path / "out/summary.json").read_text())
    return tmp_path / "out"


def test_run_writes_what_python_computes(saved, trial):
    result = cpl.analyse(cpl.make_study(trial, "arm", "recovered"), model="logistic").result()
    summary = json.loads((saved / "summary.json").read_text())
    decisions = read(saved / "decisions.csv")
    assert summary["policies"] == result.summary()["policies"]
    assert decisions["id"].tolist() == trial["id"].tolist()
    assert decisions["treat"][decisions["in_guarantee"] == 1].tolist() == result.treat.tolist()
    assert result.promise.sentence in (saved / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "settings", [{}, {"capacity": 0.2, "break_ties": True}, {"guarantee": "among_treated", "alpha": 0.3}]
)
@pytest.mark.parametrize("suffix", [".csv", thorough(".parquet")])
@pytest.mark.slow
def test_scoring_in_chunks_equals_one_batch(cli, saved, trial, tmp_path, monkeypatch, settings, suffix):
    monkeypatch.setattr(text_files, "CHUNK_CELLS", 1)
    people = pd.concat([trial] * 3).iloc[:, ::-1].assign(treat="mine")
    people.to_csv(tmp_path / "new.csv", index=False, sep=";", decimal=",")
    flags = [f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}") for name, value in settings.items()]
    out = tmp_path / f"scored{suffix}"
    status, _, _ = cli("score", saved / "policy.cpl", tmp_path / "new.csv", "--out", out, *flags)
    assert status == 0
    scored = read(out) if suffix == ".csv" else pd.read_parquet(out)
    policy = cpl.ConformalPolicy.load(saved / "policy.cpl").with_settings(**settings)
    assert 0 < scored["treat"].mean() < 1
    assert scored["treat"].tolist() == policy.decide(people).tolist()
    assert scored["p_value"].to_numpy() == pytest.approx(policy.p_values(people), abs=1e-14)
    assert (scored["id"].tolist(), set(scored["treat_input"])) == (people["id"].tolist(), {"mine"})


def test_unusual_new_people_are_counted(cli, saved, trial, tmp_path):
    trial.loc[:2, "region"] = "mars"
    trial.loc[:3, "income"] = np.nan
    trial["age"] += 20
    trial.to_csv(tmp_path / "new.csv", index=False)
    warnings = cli("score", saved / "policy.cpl", tmp_path / "new.csv", "--out", tmp_path / "scored.csv")[2]
    assert all(words in warnings for words in ("differ from the study's in 'age'", "'region' 3", "'income' 4"))


def test_a_failed_scoring_leaves_nothing(cli, saved, trial, trial_file, tmp_path):
    trial.drop(columns="age").to_csv(tmp_path / "lacking.csv", index=False)
    (tmp_path / "broken.csv").write_text(trial_file.read_text() + "1,2,3,4,5,6,7,8\n")
    before = {path: path.read_bytes() for path in tmp_path.glob("*.*")}
    for name, out, words in [
        ("lacking.csv", "x.csv", "'age'"),
        ("broken.csv", "x.csv", "Row 1,502"),
        ("trial.csv", "trial.csv", "overwritten"),
    ]:
        status, _, error = cli("score", saved / "policy.cpl", tmp_path / name, "--out", tmp_path / out)
        assert (status, words in error) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.glob("*.*")} == before


@pytest.mark.parametrize(("typed", "shown"), [("0.5%", "0.5%"), ("50%", "50%"), ("1/2", "50%"), ("0.5", "50%")])
def test_a_chance_may_be_a_percentage(cli, trial_file, typed, shown):
    assert f"with a chance of {shown}." in cli("run", trial_file, *ROLES, "--propensity", typed)[1]


def test_cross_fitting_from_the_command_line_to_new_people(cli, trial, trial_file, tmp_path):
    printed = cli("run", trial_file, *ROLES, "--fitting", "cross", "--out", tmp_path / "out")[1]
    result = cpl.analyse(cpl.make_study(trial, "arm", "recovered"), model="logistic", fitting="cross").result()
    assert json.loads((tmp_path / "out/summary.json").read_text()) == result.summary()
    decisions = read(tmp_path / "out/decisions.csv")
    assert decisions["treat"][result.analysis.rows].tolist() == result.treat.tolist()
    assert "no finite-sample proof" in printed
    assert "no finite-sample proof" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    cli("score", tmp_path / "out/policy.cpl", trial_file, "--out", tmp_path / "scored.csv")
    assert read(tmp_path / "scored.csv")["treat"].tolist() == result.policy.decide(trial).tolist()
    assert "steadier (--fitting cross)" in cli("run", trial_file, *ROLES)[1]


@pytest.mark.parametrize(
    "flags",
    [("--alpha", "5"), ("--alpha", "x"), ("--good", "7"), ("--features", "nope"), ("--model", "x"), ("--seed", "-1")],
)
def test_bad_input_exits_with_one_message(cli, trial_file, flags):
    status, printed, error = cli("run", trial_file, *ROLES, *flags)
    assert (status, printed, error.count("\n")) == (2, "", 1)


def test_the_script_and_the_command_repeat_the_analysis(cli, trial, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trial.rename(columns={"age": NASTY}).replace("north", "=1+1").to_csv("it's.csv", index=False)
    study = cpl.make_study(cpl.read_table("it's.csv", missing=["-99"]), "arm", "recovered", propensity=0.5)
    result = cpl.analyse(study, model="logistic", seed=3, test_share=0.3).result(0.12, score="power", break_ties=True)
    arguments = shlex.split(script.command_line(result))[1:]
    _, printed, _ = cli(*arguments, "--json", "--out", "out")
    warnings_as_flags = [build_parser().parse_args(arguments).spell(warning) for warning in result.warnings]
    assert json.loads(printed) == result.summary() | {"warnings": warnings_as_flags}
    (tmp_path / "repeat.py").write_text(script.python_script(result))
    assert runpy.run_path("repeat.py")["result"].summary() == result.summary()
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;img src=x&gt;" in report
    assert "<img src=x>" not in report
    assert "00042" not in report.partition("</head>")[2].partition("<h2>To repeat")[0]


def test_formulas_stay_text_and_negative_numbers_stay_numbers():
    frame = pd.DataFrame({"=a": ["=1+1", "@x", "-5", "-2+3", "007"], "n": -1.5})
    assert pd.read_csv(io.BytesIO(sheets.csv_bytes(frame)))["'=a"].tolist() == ["'=1+1", "'@x", "-5", "'-2+3", "007"]
    book = CalamineWorkbook.from_filelike(io.BytesIO(sheets.excel_bytes(frame)))
    assert book.get_sheet_by_index(0).to_python()[:2] == [["=a", "n"], ["=1+1", -1.5]]


def test_a_column_may_be_named_self(trial):
    study = cpl.make_study(trial.rename(columns={"age": "self"}), "arm", "recovered")
    table = decisions_table(cpl.analyse(study, model="logistic").result(), typed=True)
    book = CalamineWorkbook.from_filelike(io.BytesIO(sheets.excel_bytes(table)))
    header, first_row, *_ = book.get_sheet_by_index(0).to_python()
    assert first_row[header.index("self")] == trial["age"][0]
    labels = pd.DataFrame({"self": pd.Categorical(["a"])})
    assert beside_in_arrow(labels, pd.DataFrame({"treat": [1]})).to_pydict() == {"self": ["a"], "treat": [1]}


@pytest.mark.parametrize("cost", ["1,000", "1,5", "drug=1,000"])
def test_a_comma_in_a_cost_is_refused(cost, cli, trial_file):
    status, _, error = cli("run", trial_file, "--treatment", "arm", "--outcome", "recovered", "--cost", cost)
    assert (status, "give a number" in error) == (2, True)


def test_the_exported_command_takes_any_arm_and_any_name_for_it(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    treated = ["low\ndose", "dose = high"]
    trial = make_wide_trial(600).replace({"drug": treated[0], "=dose, high": treated[1]})
    trial.to_csv("trial.csv", index=False)
    names = dict(zip(treated, ["dose = 10 mg", "a=b=c"], strict=True))
    study = cpl.make_study("trial.csv", "arm", "recovered", treated=treated, features=["age"], arm_names=names)
    result = cpl.analyse(study, model="logistic").result(0.2, cost=[0.01, 0.02])
    status, printed, error = cli(*shlex.split(command_line(result))[1:], "--json")
    assert status == 0, error
    assert {key: json.loads(printed)[key] for key in ("verdict", "policies")}.items() <= result.summary().items()
