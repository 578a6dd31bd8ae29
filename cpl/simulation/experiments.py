"""The paper's five simulation figures, as grids of scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from cpl.simulation.methods import ORACLES, REGIMES, Scenario
from cpl.simulation.worlds import World

_SETTINGS = ("setting1", "setting2", "setting3", "setting4")
_MAIN = ("cpl_welfare", "cpl_power")
_ONE_ARM = ("cpl_treated_arm", "cpl_control_arm")
_TRUE_WEIGHTS = ("cpl_welfare_true_weights", "cpl_power_true_weights")
TITLES = {  # of the worlds and the regimes
    "setting1": "Linear, all features seen",
    "setting2": "Linear, some hidden",
    "setting3": "Curved, all features seen",
    "setting4": "Curved, some hidden",
    "arms": "Either arm may inform",
    "subgroups": "Three subgroups",
    "robustness": "Strong confounding",
    "both_correct": "Both models right",
    "ps_correct_only": "Only the propensity right",
    "outcome_correct_only": "Only the outcomes right",
    "both_wrong": "Both models wrong",
    "rf": "Forests",
}


@dataclass(frozen=True)
class Experiment:
    """One figure: what it runs, and how its summary table is laid out."""

    title: str
    story: str
    worlds: tuple[World, ...]
    methods: tuple[str, ...]
    sizes: tuple[int, ...]  # rows in each simulated study
    x: str  # the column on the horizontal axis
    panels: str  # the column that makes one panel per value
    has_trees: bool = True  # whether the paper compares with the policy trees here
    regimes: tuple[str | None, ...] = (None,)  # which of the models are right; each regime fixes its own

    def scenarios(
        self, sizes: Sequence[int], alpha: float, model: str, methods: Sequence[str], seed: int = 0
    ) -> list[Scenario]:
        """List the grid. With regimes, `model` only decides whether the slow forest regime is included."""
        regimes = [regime for regime in self.regimes if regime != "rf" or model == "paper_forest"]
        return [
            Scenario(world, rows, alpha, "paper_logistic" if regime else model, tuple(methods), regime, seed)
            for regime, world, rows in product(regimes, self.worlds, sizes)
        ]


EXPERIMENTS = {
    "randomised": Experiment(
        "Randomised trials",
        "Four worlds: linear or not, with all features shown to the learner or some hidden.",
        tuple(World(name) for name in _SETTINGS),
        (*_MAIN, "threshold", *ORACLES),
        (500, 1000, 2000),
        x="rows",
        panels="world",
    ),
    "arms": Experiment(
        "Which arm informs",
        "The share q of people for whom the treated arm bounds harm more tightly runs from none to all.",
        tuple(World("arms", q=q) for q in (0.0, 0.25, 0.5, 0.75, 1.0)),
        (*_MAIN, *_ONE_ARM, "threshold", *ORACLES),
        (2000,),
        x="q",
        panels="rows",
    ),
    "subgroups": Experiment(
        "Three subgroups",
        "Group 1 gains much at a high risk. Groups 2 and 3 risk little; the treated arm shows it in 2, control in 3.",
        (World("subgroups"),),
        (*_MAIN, *_ONE_ARM, *ORACLES),
        (2000,),
        x="rows",
        panels="world",
        has_trees=False,
    ),
    "observational": Experiment(
        "Observational studies",
        "The four worlds again, but treatment depends on the features. CPL uses balanced weights, or the true ones.",
        tuple(World(name, observational=True) for name in _SETTINGS),
        (*_MAIN, *_TRUE_WEIGHTS, "threshold", *ORACLES),
        (500, 1000, 2000),
        x="rows",
        panels="world",
    ),
    "robustness": Experiment(
        "Double robustness",
        "Confounding grows with β, while the outcome model, the propensity model, both or neither is right. The "
        "propensity is capped, so every β from 3.4 up gives one world.",
        tuple(World("robustness", beta=beta) for beta in (2.8, 3.4, 4.0, 4.4)),
        (*_MAIN, *_TRUE_WEIGHTS),
        (500, 1000, 2000),
        x="beta",
        panels="model",
        has_trees=False,
        regimes=tuple(REGIMES),
    ),
}
