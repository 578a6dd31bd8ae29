"""The simulation lab's sidebar controls, and the code that runs and caches its jobs."""

import time
from typing import Any

import streamlit as st

from cpl.charts.conclusion import harm_by_method
from cpl.core.messages import InputError
from cpl.simulation.conclusion import judged
from cpl.simulation.experiments import EXPERIMENTS, Experiment
from cpl.simulation.methods import CROSS_FITTED, METHODS, ORACLES, TREE_METHODS, Scenario
from cpl.simulation.runner import Job, Records, run_jobs, summarise, tabulate
from cpl.ui.session import state
from cpl.ui.widgets import shell

_MODELS = {"paper_logistic": "Logistic regression", "paper_forest": "Random forest (slow)", "auto": "Automatic (slow)"}
OPENING_REPEATS = 10
_RUNS_KEPT = 8
_OPENING_EXPERIMENT = "randomised"
_SECONDS_TO_FIRST_PICTURE = 0.3
_SECONDS_BETWEEN_PICTURES = 2


def _kept(name: str, start: Any, hint: str) -> dict[str, Any]:
    return state.kept(f"lab:{name}", start, hint)


def controls() -> tuple[Experiment, list[Job]]:
    """Draw the sidebar, and return the chosen experiment and its jobs."""
    with st.sidebar:
        name = _choose_experiment()
        experiment = EXPERIMENTS[name]
        hint = "With a split, three quarters train and a quarter calibrates."
        widget = _kept(f"sizes:{name}", _opening_sizes(experiment), hint)
        sizes = st.multiselect("Rows in each study", [200, 500, 1000, 2000, 5000], wrap=True, **widget)
        widget = _kept(f"alpha:{name}", round(100 * experiment.worlds[0].alpha), "It starts at the paper's.")
        alpha = st.slider("Harm budget (α)", 1, 30, format="%d%%", **widget) / 100
        model = _choose_model(experiment)
        widget = _kept("repeats", OPENING_REPEATS, "Simulated studies per case. More of them, less noise.")
        repeats = st.select_slider("Repeats", [5, 10, 20, 50, 100, 200], **widget)
        methods = _choose_methods(name)
        seed = st.number_input("Seed", 0, 2**31, **_kept("seed", 0, "The same seed gives the same results."))
    if not sizes:
        raise InputError("Choose at least one number of rows.")
    if not set(methods) - set(ORACLES):
        raise InputError("Choose at least one method.")
    return experiment, _jobs(experiment.scenarios(sorted(sizes), alpha, model, methods, seed), repeats)


def _jobs(scenarios: list[Scenario], repeats: int) -> list[Job]:
    """Order the jobs by repeat, so that the first chart already shows every scenario."""
    return [(scenario, repeat) for repeat in range(repeats) for scenario in scenarios]


def _choose_experiment() -> str:
    """The choice is kept in the address, so that a link can name it."""
    chosen = st.query_params.get("experiment", _OPENING_EXPERIMENT)
    if chosen not in EXPERIMENTS:
        shell.warn("This link names an experiment that does not exist.")
        chosen = st.query_params["experiment"] = _OPENING_EXPERIMENT
    hint = "One of the paper's five."
    widget = state.bound("lab:experiment", chosen, lambda name: st.query_params.update(experiment=name), hint)
    return st.selectbox("Experiment", list(EXPERIMENTS), format_func=lambda name: EXPERIMENTS[name].title, **widget)


def _opening_sizes(experiment: Experiment) -> list[int]:
    return sorted({min(experiment.sizes), max(experiment.sizes)})


def _choose_model(experiment: Experiment) -> str:
    if any(experiment.regimes):
        widget = _kept("forests", False, "The other four use logistic regression.")
        wants_forests = st.toggle("Add the regime with forests (slow)", **widget)
        return "paper_forest" if wants_forests else "paper_logistic"
    widget = _kept("model", "paper_logistic", "Predicts the outcomes.")
    return st.selectbox("Model", list(_MODELS), format_func=_MODELS.__getitem__, **widget)


def _choose_methods(experiment_name: str) -> tuple[str, ...]:
    """The chosen methods, plus the oracles (the best possible policies) for comparison."""
    experiment = EXPERIMENTS[experiment_name]
    start = [name for name in _opening_methods(experiment) if name not in ORACLES]
    offered = [*start, *(TREE_METHODS if experiment.has_trees else ())]
    widget = _kept(f"methods:{experiment_name}", start, "CPL is conformal policy learning. The two trees are slow.")
    chosen = st.multiselect("Methods", offered, format_func=METHODS.__getitem__, wrap=True, **widget)
    oracles = [name for name in experiment.methods if name in ORACLES]
    return tuple(name for name in METHODS if name in (*chosen, *oracles))


def _opening_methods(experiment: Experiment) -> tuple[str, ...]:
    """The paper's fast methods, plus cross-fitted CPL unless regimes set the models."""
    added = () if any(experiment.regimes) else (CROSS_FITTED,)
    return tuple(name for name in METHODS if name in (*experiment.methods, *added))


def finished(jobs: list[Job]) -> dict[Job, Records]:
    """The cached records for these scenarios. They survive Stop, and a change in the number of repeats."""
    scenarios = frozenset(scenario for scenario, _ in jobs)
    records_by_job: dict[Job, Records] = state.cached("lab", scenarios, dict, keep=_RUNS_KEPT)
    for name, experiment in EXPERIMENTS.items():
        if not records_by_job and scenarios == frozenset(_opening_scenarios(experiment)):
            records_by_job.update(_opening_run(name))
    return records_by_job


def _opening_scenarios(experiment: Experiment) -> list[Scenario]:
    alpha = experiment.worlds[0].alpha
    return experiment.scenarios(_opening_sizes(experiment), alpha, "paper_logistic", _opening_methods(experiment))


@st.cache_resource(show_spinner="Simulating a first few studies")
def _opening_run(experiment_name: str) -> dict[Job, Records]:
    """Run an experiment with its opening settings. The data is simulated, so all visitors share it."""
    scenarios = _opening_scenarios(EXPERIMENTS[experiment_name])
    return dict(run_jobs(_jobs(scenarios, OPENING_REPEATS), workers=1))


def run(jobs: list[Job], bar: Any, picture: Any) -> None:
    """Run the unfinished jobs. Stop works because any click ends the script at its next Streamlit call."""
    records_by_job = finished(jobs)
    next_picture_at = time.monotonic() + _SECONDS_TO_FIRST_PICTURE
    bar.progress(0.0, "Starting")
    todo = [job for job in jobs if job not in records_by_job]
    jobs_done = len(jobs) - len(todo)
    for job, records in run_jobs(todo, workers=1):
        records_by_job[job] = records
        jobs_done += 1
        bar.progress(jobs_done / len(jobs), f"{jobs_done:,} of {len(jobs):,} simulated studies")
        if time.monotonic() > next_picture_at:
            summary = summarise(tabulate(records_by_job.items()))
            with picture:
                shell.chart(harm_by_method(judged(summary)), "Results so far", f"lab:{jobs_done}")
            next_picture_at = time.monotonic() + _SECONDS_BETWEEN_PICTURES
    bar.empty()
