"""The simulation lab's controls, and its run, which draws as repeats finish."""

import time
from typing import Any

import streamlit as st

from cpl.charts.simulation import experiment_chart
from cpl.core import InputError
from cpl.simulation.experiments import EXPERIMENTS, Experiment
from cpl.simulation.methods import TREE_METHODS
from cpl.simulation.runner import Job, Records, run_jobs, summarise, tabulate
from cpl.ui import shell, state

_MODELS = {"paper_logistic": "Logistic regression", "paper_forest": "Random forest (slow)", "auto": "Automatic (slow)"}


def _kept(name: str, hint: str) -> dict[str, Any]:
    return {"key": f"lab:{name}", "help": hint, "persist_state": "session"}


def controls() -> tuple[Experiment, list[Job]]:
    """The jobs come repeat by repeat, so that the first picture already has every scenario in it."""
    with st.sidebar:
        name = st.selectbox(
            "Experiment",
            list(EXPERIMENTS),
            0,
            lambda name: EXPERIMENTS[name].title,
            **_kept("experiment", "One of the paper's five."),
        )
        experiment = EXPERIMENTS[name]
        sizes = st.multiselect(
            "Rows in each study",
            [200, 500, 1000, 2000, 5000],
            experiment.sizes,
            wrap=True,
            **_kept(f"sizes:{name}", "Three quarters train; a quarter calibrates."),
        )
        start = round(100 * experiment.worlds[0].alpha)
        alpha = (
            st.slider(
                "Harm budget (α)", 1, 30, start, format="%d%%", **_kept(f"alpha:{name}", "It starts at the paper's.")
            )
            / 100
        )
        if experiment.regimes[0]:
            model = (
                "paper_forest"
                if st.toggle(
                    "Add the regime with forests (slow)", **_kept("forests", "The other four use logistic regression.")
                )
                else "paper_logistic"
            )
        else:
            model = st.selectbox(
                "Model", list(_MODELS), 0, _MODELS.__getitem__, **_kept("model", "Predicts the outcomes.")
            )
        repeats = st.select_slider(
            "Repeats", [2, 5, 10, 20, 50, 100, 200], 20, **_kept("repeats", "More repeats, smaller error bars.")
        )
        trees = experiment.has_trees and st.toggle(
            "Add the two policy trees (slow)", **_kept("trees", "EconML's, and that of Li et al. (2023).")
        )
        seed = st.number_input("Seed", 0, 2**31, **_kept("seed", "The same seed gives the same results."))
    if not sizes:
        raise InputError("Choose at least one number of rows.")
    scenarios = experiment.scenarios(
        sorted(sizes), alpha, model, experiment.methods + (TREE_METHODS if trees else ()), seed
    )
    return experiment, [(scenario, repeat) for repeat in range(repeats) for scenario in scenarios]


def finished(jobs: list[Job]) -> dict[Job, Records]:
    """The repeats done so far with these settings. They outlast Stop, and a change in the number of repeats."""
    return state.remember("lab", frozenset(scenario for scenario, _ in jobs), dict)


def run(experiment: Experiment, jobs: list[Job], bar: Any, picture: Any) -> None:
    """A click on any control ends the script at its next call to Streamlit, which is how Stop works."""
    done, due = finished(jobs), time.monotonic() + 0.3
    bar.progress(0.0, "Starting")
    todo = [job for job in jobs if job not in done]
    for count, (job, records) in enumerate(run_jobs(todo, workers=1), start=len(jobs) - len(todo) + 1):
        done[job] = records
        bar.progress(count / len(jobs), f"{count:,} of {len(jobs):,} simulated studies")
        if time.monotonic() > due:
            with picture:
                shell.chart(
                    experiment_chart(experiment, summarise(tabulate(done.items()))), "Results so far", f"lab:{count}"
                )
            due = time.monotonic() + 2
    bar.empty()
