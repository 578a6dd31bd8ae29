"""One repeat of one scenario: draw a study, run each method, and judge it against the truth."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cpl import core
from cpl.cache import cached_property
from cpl.core.arms import two_arm_chances
from cpl.core.inputs import Array, as_choice, as_count, as_share
from cpl.core.messages import InputError
from cpl.models.effort import ONE_SPLIT, Effort
from cpl.models.learners import fit_classifier, fit_outcomes
from cpl.models.outcomes import OutcomeModels
from cpl.models.recipe import learn_recipe
from cpl.policy.calibration.calibration_set import CalibrationSet
from cpl.policy.calibration.rule import Rule
from cpl.policy.design.design import clip_estimated
from cpl.policy.fitting.cross_fitting import cross_fit
from cpl.policy.fitting.folds import deal
from cpl.policy.ranking.people import People
from cpl.policy.ranking.reference import Reference
from cpl.settings import Question
from cpl.settings.fitting import CLASSIFIERS, MODELS
from cpl.simulation.baselines import PolicyTrees, threshold
from cpl.simulation.worlds import World, subgroup, true_terms

CROSS_FITTED = "cpl_welfare_cross"  # the one method that is not the paper's
METHODS = {  # "counting" is the lesson's word for conformal policy learning
    "cpl_welfare": "Most benefit, by counting",
    "cpl_power": "Most people, by counting",
    CROSS_FITTED: "Counting every row (cross-fitted)",
    "cpl_treated_arm": "Counting the treated arm only",
    "cpl_control_arm": "Counting the control arm only",
    "cpl_welfare_true_weights": "Most benefit, with true chances",
    "cpl_power_true_weights": "Most people, with true chances",
    "threshold": "Trusting the model (threshold)",
    "policy_tree": "A tree with no budget (policy tree)",
    "li_et_al": "A tree with a budget (Li et al.)",
    "oracle_welfare": "Best possible: most benefit",
    "oracle_power": "Best possible: most people",
}
TREE_METHODS = ("policy_tree", "li_et_al")
ORACLES = ("oracle_welfare", "oracle_power")
SIMULATION_MODELS = (*MODELS, "paper_logistic", "paper_forest")  # paper_*: scikit-learn's defaults, on raw features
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
    """The settings of one simulated study. A `regime` of the ``robustness`` world overrides `model`."""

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
            if CROSS_FITTED in self.methods:
                raise InputError("A regime sets the models of a split. Leave it out, or the cross-fitted method.")
            if self.world.name != "robustness":
                raise InputError(f"A regime belongs to the robustness world, not to {self.world.name}. Leave it out.")


def run_repeat(scenario: Scenario, repeat: int) -> list[dict[str, Any]]:
    """Return one record per method. The records depend only on the scenario and the repeat's number."""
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

    def __init__(self, scenario: Scenario, repeat: int) -> None:
        rng = np.random.default_rng([scenario.seed, repeat])
        self.scenario = scenario
        self.study = scenario.world.draw(scenario.rows, rng)
        self.new = scenario.world.draw(NEW_PEOPLE, rng)
        self.arm = self.study.treatment.astype(np.int64)
        self.seed = int(rng.integers(2**31))
        self.n_train = round(TRAINING_SHARE * scenario.rows)  # the first rows train, and the others calibrate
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
        if method == CROSS_FITTED:
            return self._cross_fitted()
        score = method.removeprefix("cpl_").removesuffix("_true_weights")
        return self._split(Question(alpha, score), self.scenario.world.confounded and "true_weights" not in method)

    def _split(self, question: Question, balanced: bool) -> Array:
        """CPL's decisions for the new people, from a split and the `Rule` that `ConformalPolicy` uses."""
        people = self._people
        if balanced:
            people = replace(people, chances=two_arm_chances(self._estimated_propensity))
        calibration_rows = self.scenario.rows - self.n_train
        rng = np.random.default_rng(self.seed)
        arm, outcome = self.arm[self.n_train :], self.study.outcome[self.n_train :]
        rule = Rule(CalibrationSet.of(people[:calibration_rows], arm, outcome, rng, balanced), question)
        return rule.decide(rule.assess(people[calibration_rows:]))

    def _cross_fitted(self) -> Array:
        fit = cross_fit(self, deal(self.arm, self.study.outcome, self.seed), most_at_once=1)  # too small for threads
        rng = np.random.default_rng(self.seed)
        rows = CalibrationSet.of(fit.people, self.arm, self.study.outcome, rng, self.scenario.world.confounded)
        rule = Rule(replace(rows, ranks=fit.ranks), Question(self.scenario.alpha))
        return rule.decide(rule.assess(fit.models[self.scenario.rows :]))

    # The four methods of `FoldLearner`. All people are known in advance, so their predictions stand in for the models.

    def people(self, models: People, rows: Array) -> People:
        return models[rows]

    def reference(self, models: People) -> Reference:
        return Reference.of(models[: self.scenario.rows])

    def target_people(self, models: People) -> None:
        return None

    def learn(self, training: Array, effort: Effort) -> People:
        """Fit on the `training` mask, and predict for the study's rows and then the new people."""
        features = self._all_features
        models = self._fit_outcomes(features, training, effort)
        propensity = np.append(self.study.propensity, self.new.propensity)
        if self.scenario.world.confounded:
            propensity = self._estimate_propensity(features, training, features, effort)
        return People.of_study(models.predict(features), propensity)

    def _fit_outcomes(self, features: Array, training: Array | slice, effort: Effort = ONE_SPLIT) -> OutcomeModels:
        rows, outcome = features[: self.scenario.rows][training], self.study.outcome[training]
        return fit_outcomes(_learner(self.model), rows, self.arm[training], outcome, self.seed, effort=effort)

    def _estimate_propensity(self, features: Array, training: Array | slice, new: Array, effort: Effort) -> Array:
        model = self.model if self.model in CLASSIFIERS or self.model.startswith("paper_") else "logistic"
        rows, treatment = features[: self.scenario.rows][training], self.study.treatment
        fitted = fit_classifier(_learner(model), rows, treatment[training], self.seed, effort=effort)
        return clip_estimated(fitted.predict(new), float(treatment.mean()))

    @cached_property
    def _all_features(self) -> Array:
        return self._features(False, self.scenario.rows)

    @cached_property
    def _people(self) -> People:
        """Predictions for the calibration rows, then the new people."""
        features = self._features(self.true_outcome_terms, self.n_train)
        models = self._fit_outcomes(features, slice(self.n_train))
        propensity = np.append(self.study.propensity[self.n_train :], self.new.propensity)
        return People.of_study(models.predict(features[self.n_train :]), propensity)

    @cached_property
    def _estimated_propensity(self) -> Array:
        features = self._features(self.true_propensity_terms, self.n_train)
        return self._estimate_propensity(features, slice(self.n_train), features[self.n_train :], ONE_SPLIT)

    def _threshold_gamma(self) -> Array:
        """The threshold needs no calibration, so its models learn from every row of the study."""
        rows = self.scenario.rows
        features = self._features(self.true_outcome_terms, rows)
        return self._fit_outcomes(features, slice(rows)).predict(features[rows:]).gamma

    @cached_property
    def _trees(self) -> PolicyTrees:
        return PolicyTrees(self.study, self.scenario.world.confounded, self.seed)

    def _features(self, use_true_terms: bool, training_rows: int) -> Array:
        """The model's input: the study's rows, then the new people."""
        raw = np.vstack([self.study.features, self.new.features])
        if use_true_terms:
            return true_terms(raw)
        if self.model.startswith("paper_"):
            return raw
        frame = pd.DataFrame(raw).rename(columns=str)
        return learn_recipe(frame.iloc[:training_rows]).transform(frame)


def _learner(model: str) -> Any:
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.linear_model import LogisticRegression

    return {"paper_logistic": LogisticRegression(), "paper_forest": RandomForestClassifier()}.get(model, model)
