"""The paper's five simulation figures, as grids of scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from cpl.simulation.methods import CROSS_FITTED, ORACLES, REGIMES, Scenario
from cpl.simulation.worlds import World

_SETTINGS = ("setting1", "setting2", "setting3", "setting4")
_MAIN = ("cpl_welfare", "cpl_power")
_ONE_ARM = ("cpl_treated_arm", "cpl_control_arm")
_TRUE_WEIGHTS = ("cpl_welfare_true_weights", "cpl_power_true_weights")
_NEEDS_A_MODEL = (
    "“Safe however poor the model” needs a randomised trial. Here the chances of treatment are estimated, so the "
    "promise is approximate, and needs a right model of the outcome or of who gets treated."
)
TITLES = {  # of the worlds and the regimes
    "setting1": "Linear, all features seen",
    "setting2": "Linear, some hidden",
    "setting3": "Curved, all features seen",
    "setting4": "Curved, some hidden",
    "arms": "Either arm may inform",
    "subgroups": "Three subgroups",
    "robustness": "Strong confounding",
    "both_correct": "Both models right",
    "ps_correct_only": "Only the treatment model right",
    "outcome_correct_only": "Only the outcome model right",
    "both_wrong": "Both models wrong",
    "rf": "Forests",
}
GROUPS = {  # of the ``subgroups`` world, by the measure that holds each one's share treated
    "treated_in_group1": "Gain much, at high risk",
    "treated_in_group2": "Low risk: do well anyway",
    "treated_in_group3": "Low risk: do badly anyway",
}


@dataclass(frozen=True)
class Experiment:
    """One figure: what it runs, and how its summary table is laid out."""

    title: str
    question: str
    story: str
    worlds: tuple[World, ...]
    methods: tuple[str, ...]  # the paper's
    opening_methods: tuple[str, ...]  # the few that answer the question, which the lab starts with
    sizes: tuple[int, ...]  # rows in each simulated study
    x: str  # the column on the horizontal axis
    panels: str  # the column that makes one panel per value
    has_trees: bool = True  # whether the paper compares with the policy trees here
    regimes: tuple[str | None, ...] = (None,)  # which of the models are right; each regime fixes its own
    opening_model: str = "paper_logistic"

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
        "Which methods keep the harm budget?",
        "Counting (conformal policy learning) checks a model's ranking on rows that the model has not seen.",
        tuple(World(name) for name in _SETTINGS),
        (*_MAIN, "threshold", *ORACLES),
        (*_MAIN, CROSS_FITTED, "threshold"),
        (500, 1000, 2000),
        x="rows",
        panels="world",
    ),
    "arms": Experiment(
        "Which arm informs",
        "Does it matter which arm is counted?",
        "For each person, one arm says more about harm: it informs. “Most people” lets the model pick that arm.",
        tuple(World("arms", q=q) for q in (0.0, 0.25, 0.5, 0.75, 1.0)),
        (*_MAIN, *_ONE_ARM, "threshold", *ORACLES),
        ("cpl_power", *_ONE_ARM),
        (2000,),
        x="q",
        panels="rows",
    ),
    "subgroups": Experiment(
        "Three subgroups",
        "Who gets treated?",
        "Half the people gain much from treatment, at a high risk of harm. The rest have little to gain or lose.",
        (World("subgroups"),),
        (*_MAIN, *_ONE_ARM, *ORACLES),
        (*_MAIN, *_ONE_ARM),
        (2000,),
        x="rows",
        panels="world",
        has_trees=False,
        opening_model="paper_forest",  # a logistic model cannot tell the low-risk groups apart
    ),
    "observational": Experiment(
        "Not randomised",
        "Without randomisation, does counting keep the harm budget?",
        _NEEDS_A_MODEL,
        tuple(World(name, observational=True) for name in _SETTINGS),
        (*_MAIN, *_TRUE_WEIGHTS, "threshold", *ORACLES),
        ("cpl_welfare", "cpl_welfare_true_weights", "threshold"),
        (500, 1000, 2000),
        x="rows",
        panels="world",
    ),
    "robustness": Experiment(
        "Not randomised: wrong models",
        "Without randomisation, which model must be right?",
        _NEEDS_A_MODEL,
        tuple(World("robustness", beta=beta) for beta in (2.8, 3.4, 4.0, 4.4)),
        (*_MAIN, *_TRUE_WEIGHTS),
        ("cpl_welfare",),
        (500, 1000, 2000),
        x="beta",
        panels="model",
        has_trees=False,
        regimes=tuple(REGIMES),
    ),
}
