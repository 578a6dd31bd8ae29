"""The simulation lab: what it opens on, and how visitors share its repeats."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import streamlit as st
from app_visitor import AppVisitor
from conftest import thorough

from cpl.simulation import store
from cpl.simulation.experiments import EXPERIMENTS
from cpl.ui.learn import lab_run
from cpl.ui.learn.lab_run import Run

SCENARIOS = tuple(EXPERIMENTS["randomised"].scenarios([200], 0.1, "paper_logistic", ["threshold"]))


@pytest.fixture
def simulated(monkeypatch):
    """The jobs that are run, in an empty store, with one job to a turn. Each job stands in for its records."""
    jobs = []
    monkeypatch.setattr(store, "run_repeat", lambda *job: jobs.append(job) or [job])
    monkeypatch.setattr(lab_run, "STORE", store.RepeatStore(most=12))
    monkeypatch.setattr(lab_run, "_SECONDS_PER_TURN", 0)
    return jobs


def finished(repeats):
    run = Run("randomised", SCENARIOS, wanted=repeats)
    while run.is_running(repeats):
        run.advance(repeats, lambda *_: None)
    assert run.records == [[job] for job in run.jobs(0, 4 * repeats)]
    return run


def test_a_class_simulates_each_repeat_once(simulated, monkeypatch):
    with ThreadPoolExecutor(30) as visitors:
        list(visitors.map(finished, [1, 2, 3] * 10))
    assert len(simulated) == 12
    monkeypatch.setattr(lab_run, "FITS", None)  # stored repeats need no turn
    finished(2)


def test_a_run_may_be_longer_than_the_store(simulated):
    run = finished(5)
    assert len(simulated) == 20
    assert not lab_run.STORE.leading(run.jobs(0, 1))


def test_only_whole_repeats_are_shown_once_there_is_one():
    shown = [Run("randomised", SCENARIOS, 0, [[]] * done).shown(repeats=2) for done in (0, 3, 4, 7, 8, 20)]
    assert shown == [0, 3, 4, 4, 8, 8]


@pytest.mark.parametrize(
    ("experiment", "words"),
    [
        ("arms", "Where one arm informs for everyone, counting it treats about"),
        thorough("randomised", "Trusting the model clearly broke the budget in"),
        thorough("subgroups", "favours those"),
        thorough("observational", "Not randomised: trusting the model clearly broke the budget in"),
        thorough("robustness", "Not randomised: "),
    ],
)
def test_an_experiment_opens_on_its_answer(experiment, words):
    student = AppVisitor("simulation_lab", experiment=experiment)
    assert words in student.headline
    assert "Simulated" in student.texts("caption")
    assert ("needs a randomised trial" in student.texts()) == words.startswith("Not randomised")
    pictures = [part.proto.body for part in student.app.get("html") if 'class="lab-picture"' in part.proto.body]
    assert len(pictures) == (2 if experiment in ("arms", "subgroups") else 1)
    assert ("cross-fitted" in pictures[0]) == (experiment == "randomised")


def test_a_stopped_run_stays_stopped_whatever_others_ran(monkeypatch):
    AppVisitor("simulation_lab", experiment="arms")
    with monkeypatch.context() as patch:
        patch.setattr(Run, "advance", lambda *_: st.stop())  # as a click ends the script
        student = AppVisitor("simulation_lab", experiment="arms")
    student.click("Stop")
    student.run()
    assert "No results yet" in student.texts("info")
    student.click("Run")
    assert "Finished 5 of 5" in student.texts("caption")


def test_other_settings_wait_for_run_and_send_a_study_to_data():
    student = AppVisitor("simulation_lab", experiment="arms")
    student.set("Rows in each study", [])
    assert "at least one" in student.texts("error")
    student.set("Rows in each study", [200])
    assert "No results yet" in student.texts("info")
    student.click("Run")
    assert "Finished 5 of 5" in student.texts("caption")
    student.click("Send a study to Data")
    assert "simulated_arms.csv: 200 rows" in student.texts()
