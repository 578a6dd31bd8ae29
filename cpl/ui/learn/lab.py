"""The simulation lab's sidebar, and the run that its settings ask for."""

from typing import Any

import streamlit as st

from cpl.core.messages import InputError
from cpl.simulation.experiments import EXPERIMENTS, Experiment
from cpl.simulation.methods import CROSS_FITTED, METHODS, ORACLES, TREE_METHODS
from cpl.ui.learn.lab_run import Run
from cpl.ui.session import state
from cpl.ui.widgets import shell

_MODELS = {"paper_logistic": "Logistic regression", "paper_forest": "Random forest (slow)", "auto": "Automatic (slow)"}
OPENING_REPEATS = 10
_RUNS_KEPT = 8
_OPENING_EXPERIMENT = "randomised"


def _kept(name: str, start: Any, hint: str) -> dict[str, Any]:
    return state.kept(f"lab:{name}", start, hint)


def controls() -> tuple[Run, int]:
    """Draw the sidebar. Returns this visitor's run for its settings, and the number of repeats chosen.

    An experiment's opening settings start by themselves, once. All others wait for the Run button.
    """
    with st.sidebar:
        name = _choose_experiment()
        experiment = EXPERIMENTS[name]
        opening_sizes = sorted({min(experiment.sizes), max(experiment.sizes)})
        widget = _kept(f"sizes:{name}", opening_sizes, "With a split, three quarters train and a quarter is counted.")
        sizes = st.multiselect("Rows in each study", [200, 500, 1000, 2000, 5000], wrap=True, **widget)
        opening_alpha = experiment.worlds[0].alpha
        widget = _kept(f"alpha:{name}", round(100 * opening_alpha), "It starts at the paper's.")
        alpha = st.slider("Harm budget (α)", 1, 30, format="%d%%", **widget) / 100
        model = _choose_model(name)
        widget = _kept("repeats", OPENING_REPEATS, "Simulated studies per case. More of them, less noise.")
        repeats = st.select_slider("Repeats", [5, 10, 20, 50, 100, 200], **widget)
        methods = _choose_methods(name)
        seed = st.number_input("Seed", 0, 2**31, **_kept("seed", 0, "The same seed gives the same results."))
    if not sizes:
        raise InputError("Choose at least one number of rows.")
    if not methods:
        raise InputError("Choose at least one method.")
    scenarios = tuple(experiment.scenarios(sorted(sizes), alpha, model, _with_oracles(experiment, methods), seed))
    opening_methods = _with_oracles(experiment, list(experiment.opening_methods))
    opening = tuple(experiment.scenarios(opening_sizes, opening_alpha, experiment.opening_model, opening_methods))
    wanted = OPENING_REPEATS if scenarios == opening else 0
    return state.cached("lab", scenarios, lambda: Run(name, scenarios, wanted), keep=_RUNS_KEPT), repeats


def _choose_experiment() -> str:
    """The choice is kept in the address, so that a link can name it."""
    chosen = st.query_params.get("experiment", _OPENING_EXPERIMENT)
    if chosen not in EXPERIMENTS:
        shell.warn("This link names an experiment that does not exist.")
        chosen = st.query_params["experiment"] = _OPENING_EXPERIMENT
    hint = "One of the paper's five."
    widget = state.bound("lab:experiment", chosen, lambda name: st.query_params.update(experiment=name), hint)
    return st.selectbox("Experiment", list(EXPERIMENTS), format_func=lambda name: EXPERIMENTS[name].title, **widget)


def _choose_model(experiment_name: str) -> str:
    experiment = EXPERIMENTS[experiment_name]
    if any(experiment.regimes):
        widget = _kept("forests", False, "The other four pairs of models use logistic regression.")
        wants_forests = st.toggle("Add forests (slow)", **widget)
        return "paper_forest" if wants_forests else "paper_logistic"
    widget = _kept(f"model:{experiment_name}", experiment.opening_model, "Predicts the outcomes.")
    return st.selectbox("Model", list(_MODELS), format_func=_MODELS.__getitem__, **widget)


def _choose_methods(experiment_name: str) -> list[str]:
    """Offer the paper's methods, and cross-fitting unless regimes set the models."""
    experiment = EXPERIMENTS[experiment_name]
    offered = {*experiment.methods, *(TREE_METHODS if experiment.has_trees else ())} - set(ORACLES)
    if not any(experiment.regimes):
        offered.add(CROSS_FITTED)
    hint = "Counting is conformal policy learning. The two trees are slow."
    widget = _kept(f"methods:{experiment_name}", list(experiment.opening_methods), hint)
    options = [name for name in METHODS if name in offered]
    return st.multiselect("Methods", options, format_func=METHODS.__getitem__, wrap=True, **widget)


def _with_oracles(experiment: Experiment, chosen: list[str]) -> list[str]:
    """The chosen methods in a fixed order, and the oracles (the best possible policies) for comparison."""
    return [name for name in METHODS if name in chosen or (name in ORACLES and name in experiment.methods)]
