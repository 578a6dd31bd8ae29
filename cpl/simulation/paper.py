"""The runs that repeat the paper's five simulation figures."""

from cpl.simulation.experiments import EXPERIMENTS
from cpl.simulation.methods import TREE_METHODS
from cpl.simulation.runner import Job


def paper_jobs(repeats: int, forest_repeats: int) -> dict[str, list[Job]]:
    """Each figure's jobs. Forests and policy trees are slow, so they have their own number of repeats."""
    figures = {}
    for name, experiment in EXPERIMENTS.items():
        sizes, alpha = experiment.sizes, experiment.worlds[0].alpha
        scenarios = experiment.scenarios(sizes, alpha, "paper_logistic", experiment.methods)
        slow = [s for s in experiment.scenarios(sizes, alpha, "paper_forest", experiment.methods) if s not in scenarios]
        if experiment.has_trees:
            slow += experiment.scenarios(sizes, alpha, "paper_forest", TREE_METHODS)
        figures[name] = [(scenario, repeat) for scenario in scenarios for repeat in range(repeats)]
        figures[name] += [(scenario, repeat) for scenario in slow for repeat in range(forest_repeats)]
    return figures
