"""A flag that is given twice uses both values, or is refused."""

import json
import shlex

import pytest

import cpl
from cpl.cli import build_parser
from cpl.export.script import command_line, python_script
from cpl.export.setup_file import Setup

RUN = "run trial.csv --treatment arm --outcome recovered"


@pytest.mark.parametrize(
    ("words", "first", "second"),
    [
        (f"{RUN} --outcome age", "recovered", "age"),
        (f"{RUN} --alpha 0.1 --alpha=0.2", "0.1", "0.2"),
        (f"{RUN} --cost a=1 --cost b=2,a=3", "1", "3"),
        (f"{RUN} --cost 1 --cost a=3", "1", "a: 3"),
        (f"{RUN} --propensity a=0.2,a=0.3", "0.2", "0.3"),
        (f"{RUN} --arm-names 1=x --arm-names 1=y", "x", "y"),
        (f"{RUN} --type age=text --type age=number", "text", "number"),
        (f"{RUN} --no-break-ties --break-ties", "--break-ties", "--no-break-ties"),
        ("score p.cpl new.csv --out a.csv --out b.csv", "a.csv", "b.csv"),
        ("simulate --world arms --seed 0 --seed 1", "0", "1"),
        ("app --port 0 --port 70000", "0", "70000"),
    ],
)
def test_a_second_value_is_refused_and_both_are_named(cli, words, first, second):
    status, _, error = cli(*words.split())
    assert status == 2
    assert f"both '{first}' and '{second}'" in error


def test_equal_values_pass_and_values_by_arm_merge():
    words = f"{RUN} --treatment arm --propensity 50% --propensity 1/2 --cost a=1 --cost b=2,a=1"
    options = build_parser().parse_args(words.split())
    assert (options.treatment, options.propensity, options.cost) == ("arm", 0.5, {"a": 1, "b": 2})


def test_combinations_survive_the_command_the_script_and_the_set_up(cli, trial, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    trial.assign(**{"old, or not": trial["age"] > 50}).to_csv("trial.csv", index=False)
    both = ["region", "old, or not"]
    study = cpl.make_study("trial.csv", "arm", "recovered", strata=both, group=both)
    result = cpl.analyse(study, model="logistic").result()
    assert "each combination of 'region' and 'old, or not'" in result.promise.sentence
    assert f"strata={both!r}" in python_script(result)
    (tmp_path / "setup.json").write_text(Setup.of(study, result.analysis.options, result.question, None).to_json())
    from_setup = ["run", "trial.csv", "--setup", "setup.json"]
    for words in (shlex.split(command_line(result))[1:], from_setup):
        summary = json.loads(cli(*words, "--json")[1])
        assert (summary["promise"], summary["policies"]) == (result.summary()["promise"], result.summary()["policies"])
    assert "Within each group of 'region', at most about 20 in" in cli(*from_setup, "--group=region", "--alpha=0.2")[1]
