import gc
from pathlib import Path

import monte_carlo
import numpy as np
import pandas as pd
import pytest

from cpl.cli import main
from cpl.simulation.conclusion import FEWEST_REPEATS

pytest.register_assert_rewrite("journey")  # the browser tests import it before pytest loads it as their plugin

ROOT = Path(__file__).parents[1]
SLOW_FOLDERS = ("guarantees", "browser", "real_studies", "simulation", "ui")
SLOW_FILES = (
    "test_every_format.py",
    "test_every_row.py",
    "test_combinations.py",
    "test_examples.py",
    "test_verdict.py",
)


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="add the long sweeps, and run more simulated studies")


def pytest_configure(config):
    monte_carlo.is_thorough = config.getoption("--thorough")
    gc.set_threshold(50_000)  # the libraries hold millions of objects, which each full collection walks


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--thorough"):
        config.hook.pytest_deselected(items=[item for item in items if item.get_closest_marker("thorough")])
        items[:] = [item for item in items if not item.get_closest_marker("thorough")]
    for item in items:
        if item.path.parent.name in SLOW_FOLDERS or item.path.name in SLOW_FILES:
            item.add_marker(pytest.mark.slow)


def thorough(*values, **options):
    """A case for `parametrize` that runs only under --thorough."""
    return pytest.param(*values, marks=pytest.mark.thorough, **options)


def thorough_but_for(quick_cases, cases):
    """`cases` for `parametrize`, of which only the quick ones always run."""
    assert set(quick_cases) <= set(cases)
    return [case if case in quick_cases else thorough(case) for case in cases]


@pytest.fixture(autouse=True)
def quick_pages(request, monkeypatch):
    """For `AppTest`. The browser journeys run the dashboard as it is."""
    # Each new AppTest would search every installed package for components. The dashboard uses none of theirs.
    monkeypatch.setattr("streamlit.components.v2.manifest_scanner.scan_component_manifests", lambda *_: [])
    if request.path.parent.name == "ui":
        monkeypatch.setattr("cpl.ui.learn.lab.OPENING_REPEATS", FEWEST_REPEATS)
        if not monte_carlo.is_thorough:  # only a browser uses the slider's frames
            monkeypatch.setattr("cpl.ui.results.answer.follow_the_slider", lambda *_: None)


@pytest.fixture(scope="session")
def studies():
    """The folder of real studies, which is not part of the project."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real studies (../shared/data) are absent")
    return folder


def make_trial(rows=1500, seed=0):
    """A simulated 1:1 trial in which the drug helps the young and hurts the old."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"id": [f"{k:05d}" for k in range(rows)], "age": rng.integers(18, 90, rows)})
    frame["income"] = rng.lognormal(7.5, 1, rows).round(2)
    frame["region"] = rng.choice(["north", "south", "NA"], rows)
    frame["arm"] = rng.choice(["drug", "placebo"], rows)
    chance = np.where(frame["arm"] == "drug", 1.1 - frame["age"] / 100, 0.4)
    return frame.assign(recovered=(rng.random(rows) < chance).astype(int))


def make_wide_trial(rows=1500, seed=0):
    """A simulated trial of two drugs, with every column that a wider question needs."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"age": rng.integers(18, 90, rows), "score": rng.normal(size=rows).round(3)})
    frame["region"] = rng.choice(["north", "south"], rows)
    frame["arm"] = rng.choice(["placebo", "drug", "=dose, high"], rows)
    is_drug, is_high = frame["arm"] == "drug", frame["arm"] == "=dose, high"
    chance = np.select([is_drug, is_high], [1.15 - frame["age"] / 100, 0.15 + frame["age"] / 110], 0.4)
    frame["recovered"] = (rng.random(rows) < chance).astype(int)
    frame["spend"] = (20 + is_drug * (3 + 4 * frame["score"]) + 3 * is_high + rng.normal(0, 4, rows)).round(2)
    frame["seen"] = frame["recovered"].mask(rng.random(rows) < 0.04)
    frame["days"] = np.where(frame["recovered"], rng.uniform(80, 400, rows), rng.uniform(1, 110, rows)).round()
    frame["w"], frame["people"] = rng.uniform(0.5, 1.5, rows).round(2), rng.integers(0, 3, rows)
    return frame.assign(ward=np.arange(rows) // 10, e=0.5, ratio=1 + (frame["age"] > 50))


def make_visits(people=600, seed=0):
    """The people of `make_trial`, with a row for each of two visits. The drug lowers pain."""
    trial, rng = make_trial(people, seed).drop(columns="recovered"), np.random.default_rng(seed + 1)
    trial["pain_before"] = rng.normal(50, 10, people).round(1)
    visits = trial.loc[trial.index.repeat(2)].reset_index(drop=True).assign(visit=["week 4", "week 12"] * people)
    return visits.assign(pain=(visits["pain_before"] + rng.normal(-4 * (visits["arm"] == "drug"), 8)).round(1))


@pytest.fixture
def trial():
    return make_trial()


@pytest.fixture
def trial_file(trial, tmp_path):
    trial.to_csv(tmp_path / "trial.csv", index=False)
    return tmp_path / "trial.csv"


@pytest.fixture
def cli(capsys):
    """Runs the command line, and returns its exit status, standard output and standard error."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
