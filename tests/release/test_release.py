"""Programs written against a release keep working and keep their numbers, and the files that it stored open."""

import json
import re
import shlex
import zipfile
from pathlib import Path

import observe
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import cpl
from cpl.cli import build_parser
from cpl.simulation.experiments import EXPERIMENTS
from cpl.study.examples.catalogue import EXAMPLES
from cpl.ui.learn.lesson.steps import STEPS

HERE = Path(__file__).parent
RELEASES = ["1.0", "1.1", "1.2"]
INTERFACE = {release: json.loads((HERE / release / "interface.json").read_bytes()) for release in RELEASES}
NUMBERS = {release: json.loads((HERE / release / "numbers.json").read_bytes()) for release in RELEASES}
STORED = {release: HERE / release / "stored" for release in RELEASES}
ANY = "(any value)"  # in a record, stands for a sentence: its key is held, and its wording is not
# Release 1.1 trained its models without the survey weights, so figures that rest on those models are not held.
BY_THE_MODELS = r"^/(treat$|features_help/|harm_if_confounded/|policies/(cpl\w*/|random_same_harm/|\w+/harm))"
ADDED_COLUMNS = ["mu0", "mu1", "cate", "harm_bound", "score", "p_value", "treat", "reason"]
ADDRESSES = ["data", "decisions", "trade_off", "subgroups", "diagnostics", "export", "learn", "simulation_lab"]
ROLES = ("--treatment", "arm", "--outcome", "recovered", "--model", "logistic")

every_release = pytest.mark.parametrize("release", RELEASES)


def recorded(part):
    """Each release with each of its cases."""
    return [(release, case) for release in RELEASES for case in NUMBERS[release].get(part, {})]


def assert_holds(now, released, path="", skipping=None):
    """Mappings may have gained keys. All else is as released, but for the paths that match `skipping`."""
    if released == ANY or (skipping and re.search(skipping, path)):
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


@every_release
def test_public_names_and_attributes(release):
    from cpl.policy import ConformalPolicy

    assert ConformalPolicy is cpl.ConformalPolicy
    assert issubclass(cpl.InputError, ValueError)
    assert issubclass(cpl.StudyWarning, UserWarning)
    now = observe.attributes()
    for owner, names in INTERFACE[release]["attributes"].items():
        assert set(names) <= set(now[owner]), owner


@every_release
def test_arguments_keep_their_names_places_and_defaults(release):
    signatures = observe.signatures()
    for name, released in INTERFACE[release]["signatures"].items():
        now = signatures[name]
        positional = [parameter for parameter in released if parameter[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[: len(positional)] == positional, name
        assert all(parameter in now for parameter in released), name
        added = [parameter for parameter in now if parameter not in released]
        assert all(default is not None or kind.startswith("VAR") for _, kind, default in added), name
    assert_holds(observe.keyword_defaults(), INTERFACE[release]["keyword_defaults"])


@every_release
def test_flags(release):
    for command, now in observe.flags().items():
        released = INTERFACE[release]["flags"].get(command, now)
        assert_holds(now, released, command, skipping="/required$")
        assert all(released.get(flag, {}).get("required") for flag in now if now[flag]["required"]), command
    assert set(INTERFACE[release]["flags"]) <= set(observe.flags())


@pytest.mark.parametrize(("release", "case"), recorded("analyses"))
def test_seeded_analyses(release, case):
    # These errors and intervals of release 1.0 were too narrow, so they are not held.
    every_error = r"_(se|low|high)$"
    corrected = {"clusters": every_error, "target": every_error, "among_treated": r"/cpl\w*/\w+_(low|high)$"}
    corrected["confident"] = "^/promise/scope$"  # it worded an approximate promise as exact
    skipping = corrected.get(case) if release == "1.0" else {"survey": BY_THE_MODELS}.get(case)
    assert_holds(observe.analysis_numbers(case), NUMBERS[release]["analyses"][case], skipping=skipping)


@pytest.mark.parametrize(("release", "case"), recorded("policies"))
def test_seeded_policies(release, case):
    assert_holds(observe.policy_numbers(case), NUMBERS[release]["policies"][case])


def test_files_and_columns_of_run_and_score(cli, tmp_path):
    trial = observe.simulated_trial()
    trial.to_csv(tmp_path / "trial.csv", index=False)
    status, printed, _ = cli("run", tmp_path / "trial.csv", *ROLES, "--json", "--out", tmp_path / "out")
    assert status == 0
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written >= {"decisions.csv", "summary.json", "report.html", "policy.cpl"}
    decisions = pd.read_csv(tmp_path / "out/decisions.csv")
    released_columns = [*trial.columns, *ADDED_COLUMNS, "fold", "in_guarantee"]
    assert list(decisions.columns[: len(released_columns)]) == released_columns

    cli("score", tmp_path / "out/policy.cpl", tmp_path / "trial.csv", "--out", tmp_path / "scored.csv")
    scored = pd.read_csv(tmp_path / "scored.csv")
    assert list(scored.columns[: len(released_columns) - 2]) == released_columns[:-2]
    for numbers in (NUMBERS["1.0"], NUMBERS["1.1"]):
        assert_holds(json.loads(printed), numbers["run"], skipping="^/warnings")
        assert_holds(decisions.iloc[:12, len(trial.columns) :].to_dict("list"), numbers["decisions"])
        assert_holds(scored.iloc[:12, len(trial.columns) :].to_dict("list"), numbers["scored"])


def test_simulate(cli):
    flags = "--world setting1 --observational --rows 300 --repeats 2 --model logistic --workers 1 --json"
    methods = "cpl_welfare,cpl_power_true_weights,threshold,oracle_welfare"
    assert_holds(json.loads(cli("simulate", *flags.split(), "--methods", methods)[1]), NUMBERS["1.0"]["simulate"])


@pytest.mark.parametrize(("release", "flags"), recorded("simulations"))
def test_simulate_with_cross_fitting(cli, release, flags):
    assert_holds(json.loads(cli("simulate", *flags.split())[1]), NUMBERS[release]["simulations"][flags])


@pytest.mark.parametrize(("release", "name"), recorded("stored_policies"))
def test_stored_policies_decide_as_they_did(cli, tmp_path, release, name):
    policy_file, people = STORED[release] / name, STORED[release] / "simulated_people.csv"
    status, _, _ = cli("score", policy_file, people, "--out", tmp_path / "scored.csv")
    assert status == 0
    released = NUMBERS[release]["stored_policies"][name]
    assert_holds(pd.read_csv(tmp_path / "scored.csv").to_dict("list"), released["scored"])
    assert_holds(cpl.ConformalPolicy.load(policy_file).settings, released["settings"])


def test_a_stored_policy_keeps_that_a_column_holds_lists(tmp_path):
    cpl.ConformalPolicy.load(STORED["1.1"] / "lists.cpl").save(tmp_path / "again.cpl")
    for path in (STORED["1.1"] / "lists.cpl", tmp_path / "again.cpl"):
        with zipfile.ZipFile(path) as archive:
            assert json.loads(archive.read("policy.json"))["fitted"]["columns"]["symptoms"]["holds_lists"] is True


@pytest.mark.parametrize(("release", "name"), recorded("stored_setups"))
def test_stored_setups_give_the_numbers_they_did(cli, tmp_path, release, name):
    observe.wider_trial().to_csv(tmp_path / "trial.csv", index=False, sep=";")
    observe.second_file().to_csv(tmp_path / "second.csv", index=False)
    setup = STORED[release] / name
    join = ["--join", tmp_path / "second.csv"] if json.loads(setup.read_bytes()).get("join") else []
    status, printed, _ = cli("run", tmp_path / "trial.csv", *join, "--setup", setup, "--json")
    assert status == 0
    # This one has survey weights, and adjusted estimates, which all use the models.
    skipping = BY_THE_MODELS + r"|^/policies/\w+/(welfare|gain|benefit)" if name == "setup_observational.json" else None
    if name == "setup_trial.json":  # its confidence ignored its clusters, so the policy treated too many
        skipping = r"^/(treat$|features_help/|policies/(cpl\w*|random_same_harm)/)"
    assert_holds(json.loads(printed), NUMBERS[release]["stored_setups"][name], skipping=skipping)


@pytest.mark.parametrize("link", INTERFACE["1.1"]["links"], ids=lambda link: link["address"]["example"])
def test_links_open_the_settings_they_did(link):
    def settings(command):
        return vars(build_parser().parse_args(shlex.split(command)[1:])) | {"spell": None}

    assert settings(observe.command_at(link["address"])) == settings(link["command"])


def test_names_that_links_use():
    released = INTERFACE["1.1"]["names_in_links"]
    assert set(released["example"]) <= set(EXAMPLES)
    assert set(released["experiment"]) <= set(EXPERIMENTS)
    assert set(released["step"]) <= set(STEPS)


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
