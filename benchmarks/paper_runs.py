"""The runs that repeat the paper's five simulation figures."""

from cpl.simulation.experiments import EXPERIMENTS, Experiment
from cpl.simulation.methods import TREE_METHODS, Scenario
from cpl.simulation.runner import Job


def paper_jobs(repeats: int, forest_repeats: int) -> dict[str, list[Job]]:
    """Each figure's jobs. Forests and policy trees are slow, so they have their own number of repeats."""
    jobs_by_figure = {}
    for name, experiment in EXPERIMENTS.items():
        quick, slow = _scenarios(experiment)
        jobs_by_figure[name] = _repeated(quick, repeats) + _repeated(slow, forest_repeats)
    return jobs_by_figure


def _scenarios(experiment: Experiment) -> tuple[list[Scenario], list[Scenario]]:
    """The quick scenarios, with logistic models, and the slow ones, with forests or policy trees."""
    sizes = experiment.sizes
    alpha = experiment.worlds[0].alpha
    quick = experiment.scenarios(sizes, alpha, "paper_logistic", experiment.methods)
    with_forests = experiment.scenarios(sizes, alpha, "paper_forest", experiment.methods)
    slow = [scenario for scenario in with_forests if scenario not in quick]
    if experiment.has_trees:
        slow += experiment.scenarios(sizes, alpha, "paper_forest", TREE_METHODS)
    return quick, slow


def _repeated(scenarios: list[Scenario], repeats: int) -> list[Job]:
    return [(scenario, repeat) for scenario in scenarios for repeat in range(repeats)]
