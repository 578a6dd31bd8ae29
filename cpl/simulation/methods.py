"""One repeat of one scenario: draw a study, run each method, and judge it against the truth."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cpl import core
from cpl.core.inputs import Array, InputError, as_choice, as_count, as_share
from cpl.data.features import learn_recipe
from cpl.decision.design import clip_estimated
from cpl.decision.people import Evidence, People
from cpl.decision.question import Question
from cpl.decision.rule import Rule
from cpl.models.learners import CLASSIFIERS, MODELS, fit_classifier, fit_outcomes
from cpl.simulation.baselines import PolicyTrees, threshold
from cpl.simulation.worlds import World, subgroup, true_terms

METHODS = {
    "cpl_welfare": "CPL, welfare",
    "cpl_power": "CPL, power",
    "cpl_treated_arm": "CPL, treated arm",
    "cpl_control_arm": "CPL, control arm",
    "cpl_welfare_true_weights": "CPL, welfare, true weights",
    "cpl_power_true_weights": "CPL, power, true weights",
    "threshold": "Threshold",
    "policy_tree": "Policy tree",
    "li_et_al": "Li et al.",
    "oracle_welfare": "Oracle, welfare",
    "oracle_power": "Oracle, power",
}
TREE_METHODS = ("policy_tree", "li_et_al")
SIMULATION_MODELS = (
    *MODELS,
    "paper_logistic",
    "paper_forest",
)  # the last two: scikit-learn's defaults, on raw features
REGIMES = {  # whether the outcome and the propensity model see the true terms
    "both_correct": (True, True),
    "ps_correct_only": (False, True),
    "outcome_correct_only": (True, False),
    "both_wrong": (False, False),
    "rf": (False, False),
}
TRAINING_SHARE, NEW_PEOPLE = 0.75, 1000


@dataclass(frozen=True)
class Scenario:
    """What is repeated. A `regime` of the ``robustness`` world sets the models itself."""

    world: World
    rows: int
    alpha: float
    model: str
    methods: tuple[str, ...]
    regime: str | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        as_count("rows", self.rows, least=40)
        as_count("seed", self.seed, least=0)
        as_share("alpha", self.alpha)
        as_choice("model", self.model, SIMULATION_MODELS)
        for method in self.methods or ("",):
            as_choice("Each method", method, tuple(METHODS))
        if self.regime is not None:
            as_choice("regime", self.regime, tuple(REGIMES))
            if self.world.name != "robustness":
                raise InputError(f"A regime belongs to the robustness world, not to {self.world.name}. Leave it out.")


def run_repeat(scenario: Scenario, repeat: int) -> list[dict[str, Any]]:
    """One record per method. It depends on the scenario and the repeat's number alone."""
    trial, records = Trial(scenario, repeat), []
    new = trial.new
    for method in scenario.methods:
        treat = trial.decide(method)
        gain = new.true_gain(treat)
        record = {"repeat": repeat, "method": method, "harm": new.true_harm(treat)}
        record |= {"treated_share": float(treat.mean()), "welfare": float(new.mu0.mean()) + gain, "gain": gain}
        if scenario.world.name == "subgroups":
            record |= {f"treated_in_group{k}": float(treat[subgroup(new.features) == k].mean()) for k in (1, 2, 3)}
        records.append(record)
    return records


class Trial:
    """A simulated study and new people. Models are fitted when a method first needs them, then shared."""

    def __init__(self, scenario: Scenario, repeat: int, new_people: int = NEW_PEOPLE) -> None:
        self.scenario, rng = scenario, np.random.default_rng([scenario.seed, repeat])
        self.study, self.new = scenario.world.draw(scenario.rows, rng), scenario.world.draw(new_people, rng)
        self.seed, self.cut = int(rng.integers(2**31)), round(TRAINING_SHARE * scenario.rows)
        self.model = {None: scenario.model, "rf": "paper_forest"}.get(scenario.regime, "paper_logistic")
        self.true_outcome_terms, self.true_propensity_terms = REGIMES.get(scenario.regime or "", (False, False))

    def decide(self, method: str) -> Array:
        alpha = self.scenario.alpha
        if method.startswith("oracle_"):
            return core.best_policy(self.new.mu0, self.new.mu1, alpha, method.removeprefix("oracle_"))
        if method == "policy_tree":
            return self._trees.policy_tree(self.new.features)
        if method == "li_et_al":
            return self._trees.li_et_al(self.new.features, alpha)
        if method == "threshold":
            return threshold(self._threshold_gamma(), alpha)
        score = method.removeprefix("cpl_").removesuffix("_true_weights")
        return self.conformal(Question(alpha, score), self.scenario.world.confounded and "true_weights" not in method)

    def conformal(self, question: Question, balanced: bool = False) -> Array:
        """CPL's decisions for the new people, by the same `Rule` that a `ConformalPolicy` uses."""
        people = replace(self._people, propensity=self._estimated_propensity) if balanced else self._people
        held, study = self.scenario.rows - self.cut, self.study
        rng = np.random.default_rng(self.seed)
        evidence = Evidence.of(people[:held], study.treatment[self.cut :], study.outcome[self.cut :], rng, balanced)
        rule = Rule(evidence, question)
        return rule.decide(rule.assess(people[held:]))

    @cached_property
    def _people(self) -> People:
        """The calibration rows, then the new people."""
        features, cut, study = self._features(self.true_outcome_terms, self.cut), self.cut, self.study
        models = fit_outcomes(
            _learner(self.model), features[:cut], study.treatment[:cut], study.outcome[:cut], self.seed
        )
        return People.predicted(*models.predict(features[cut:]), np.append(study.propensity[cut:], self.new.propensity))

    @cached_property
    def _estimated_propensity(self) -> Array:
        model = self.model if self.model in CLASSIFIERS or self.model.startswith("paper_") else "logistic"
        features, cut = self._features(self.true_propensity_terms, self.cut), self.cut
        fitted = fit_classifier(_learner(model), features[:cut], self.study.treatment[:cut], self.seed)
        return clip_estimated(fitted.predict(features[cut:]), float(self.study.treatment.mean()))

    def _threshold_gamma(self) -> Array:
        """The threshold needs no calibration, so its models learn from every row of the study."""
        rows, study = self.scenario.rows, self.study
        features = self._features(self.true_outcome_terms, rows)
        models = fit_outcomes(_learner(self.model), features[:rows], study.treatment, study.outcome, self.seed)
        return core.harm_upper(*models.predict(features[rows:])[:2])

    @cached_property
    def _trees(self) -> PolicyTrees:
        return PolicyTrees(self.study, self.scenario.world.confounded, self.seed)

    def _features(self, true: bool, training_rows: int) -> Array:
        """The study's rows, then the new people, as the model reads them."""
        raw = np.vstack([self.study.features, self.new.features])
        if true:
            return true_terms(raw)
        if self.model.startswith("paper_"):
            return raw
        frame = pd.DataFrame(raw).rename(columns=str)
        return learn_recipe(frame.iloc[:training_rows]).transform(frame)


def _learner(model: str) -> Any:
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.linear_model import LogisticRegression

    return {"paper_logistic": LogisticRegression(), "paper_forest": RandomForestClassifier()}.get(model, model)
