from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from cpl.cli import main

ROOT = Path(__file__).parents[1]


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
