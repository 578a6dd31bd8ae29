"""Programs written against release 1.0 keep working, and keep their numbers."""

import json
import re
from pathlib import Path

import observe
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import cpl

HERE = Path(__file__).parent
INTERFACE = json.loads((HERE / "interface.json").read_text(encoding="utf-8"))
NUMBERS = json.loads((HERE / "numbers.json").read_text(encoding="utf-8"))
ADDED_COLUMNS = ["mu0", "mu1", "cate", "harm_bound", "score", "p_value", "treat", "reason"]
ADDRESSES = ["data", "decisions", "trade_off", "subgroups", "diagnostics", "export", "learn", "simulation_lab"]
ROLES = ("--treatment", "arm", "--outcome", "recovered", "--model", "logistic")


def assert_holds(now, released, path="", skipping=None):
    """Mappings may have gained keys. All else is as released, but for the paths that match `skipping`."""
    if skipping and re.search(skipping, path):
        return
    if isinstance(released, dict):
        assert set(released) <= set(now), path
        for key, value in released.items():
            assert_holds(now[key], value, f"{path}/{key}", skipping)
    elif isinstance(released, list):
        assert len(now) == len(released), path
        for position, value in enumerate(released):
            assert_holds(now[position], value, f"{path}/{position}", skipping)
    elif isinstance(released, float):
        assert now == pytest.approx(released, abs=1e-6), path
    else:
        assert now == released, path


def test_public_names_and_attributes():
    from cpl.policy import ConformalPolicy

    assert ConformalPolicy is cpl.ConformalPolicy
    assert issubclass(cpl.InputError, ValueError)
    assert issubclass(cpl.StudyWarning, UserWarning)
    now = observe.attributes()
    for owner, names in INTERFACE["attributes"].items():
        assert set(names) <= set(now[owner]), owner


def test_arguments_keep_their_names_places_and_defaults():
    signatures = observe.signatures()
    for name, released in INTERFACE["signatures"].items():
        now = signatures[name]
        positional = [parameter for parameter in released if parameter[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(positional)] == positional, name
        assert all(parameter in now for parameter in released), name
        added = [parameter for parameter in now if parameter not in released]
        assert all(default is not None or kind.startswith("VAR") for _, kind, default in added), name
    assert_holds(observe.keyword_defaults(), INTERFACE["keyword_defaults"])


def test_flags():
    for command, now in observe.flags().items():
        released = INTERFACE["flags"].get(command, now)
        assert_holds(now, released, command, skipping="/required$")
        assert all(released.get(flag, {}).get("required") for flag in now if now[flag]["required"]), command
    assert set(INTERFACE["flags"]) <= set(observe.flags())


@pytest.mark.parametrize("case", observe.ANALYSES)
def test_seeded_analyses(case):
    # These errors and intervals of release 1.0 were too narrow, so they are not held.
    every_error = r"_(se|low|high)$"
    skipping = {"clusters": every_error, "target": every_error, "among_treated": r"/cpl\w*/\w+_(low|high)$"}.get(case)
    assert_holds(observe.analysis_numbers(case), NUMBERS["analyses"][case], skipping=skipping)


@pytest.mark.parametrize("case", observe.POLICIES)
def test_seeded_policies(case):
    assert_holds(observe.policy_numbers(case), NUMBERS["policies"][case])


def test_files_and_columns_of_run_and_score(cli, tmp_path):
    trial = observe.simulated_trial()
    trial.to_csv(tmp_path / "trial.csv", index=False)
    status, printed, _ = cli("run", tmp_path / "trial.csv", *ROLES, "--json", "--out", tmp_path / "out")
    assert status == 0
    assert_holds(json.loads(printed), NUMBERS["run"], skipping="^/warnings")
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written >= {"decisions.csv", "summary.json", "report.html", "policy.cpl"}
    decisions = pd.read_csv(tmp_path / "out/decisions.csv")
    released_columns = [*trial.columns, *ADDED_COLUMNS, "fold", "in_guarantee"]
    assert list(decisions.columns[: len(released_columns)]) == released_columns
    assert_holds(decisions.iloc[:12, len(trial.columns) :].to_dict("list"), NUMBERS["decisions"])

    cli("score", tmp_path / "out/policy.cpl", tmp_path / "trial.csv", "--out", tmp_path / "scored.csv")
    scored = pd.read_csv(tmp_path / "scored.csv")
    assert list(scored.columns[: len(released_columns) - 2]) == released_columns[:-2]
    assert_holds(scored.iloc[:12, len(trial.columns) :].to_dict("list"), NUMBERS["scored"])


def test_simulate(cli):
    flags = "--world setting1 --observational --rows 300 --repeats 2 --model logistic --workers 1 --json"
    methods = "cpl_welfare,cpl_power_true_weights,threshold,oracle_welfare"
    assert_holds(json.loads(cli("simulate", *flags.split(), "--methods", methods)[1]), NUMBERS["simulate"])


def test_page_addresses(monkeypatch):
    import streamlit

    declared = []
    navigation = streamlit.navigation

    def recording(pages, **options):
        declared.extend(page.url_path for page in pages)
        return navigation(pages, **options)

    monkeypatch.setattr(streamlit, "navigation", recording)
    app = AppTest.from_file(str(HERE.parents[1] / "app.py"), default_timeout=120).run()
    assert not app.exception
    assert set(declared) >= {"", "overview", *ADDRESSES}
    assert all((HERE.parents[1] / "pages" / f"{name}.py").is_file() for name in ["overview", *ADDRESSES])
