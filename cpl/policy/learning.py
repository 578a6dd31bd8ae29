"""The slow step: from a study's rows to models, and from the rows that they never saw to calibration evidence."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cpl.core.arms import TREATED
from cpl.core.inputs import Array, as_count
from cpl.core.messages import InputError
from cpl.files.column_types import ColumnType
from cpl.files.labels import TRUTH, key
from cpl.files.names import find_column
from cpl.files.table import Table
from cpl.files.wording import counted
from cpl.models.benefit import fit_benefit
from cpl.models.effort import ONE_SPLIT, Effort
from cpl.models.learners import CLASSIFIERS, MODELS, check_model, fit_classifier, fit_outcomes
from cpl.models.recipe import learn_recipe
from cpl.models.threads import one_thread
from cpl.models.user_model import NamedFeatures, UserModel
from cpl.policy.declaration import DesignSettings, check_overlap, declare_design
from cpl.policy.evidence import Evidence, largest_weights
from cpl.policy.fitted import Fitted, Models
from cpl.policy.folds import CALIBRATION, TRAINING, stream
from cpl.policy.people import People
from cpl.policy.ranks import Ranks
from cpl.policy.reference import MOST_ROWS, Reference
from cpl.policy.study_rows import StudyRows
from cpl.policy.survey import drawn_by_weight
from cpl.policy.target import aim_at, read_target
from cpl.study.roles import as_list

Progress = Callable[[float, str], object]  # takes the share done, and the step's name


def no_progress(share: float, step: str) -> None:
    """For a caller who shows none."""


@dataclass(frozen=True)
class Plan(DesignSettings):
    """The settings that fitting needs. They are described in `ConformalPolicy`."""

    model: Any
    propensity_model: Any
    embedding: Sequence[str] | None
    components: int

    def __post_init__(self) -> None:
        check_model("model", self.model, MODELS)
        check_model("propensity_model", self.propensity_model, CLASSIFIERS)
        as_count("components", self.components)


class Learner:
    """One study and one plan. It learns models from any of the rows, and calibrates them on any others.

    `doubts` are findings about the study that its policy should carry.
    """

    def __init__(
        self, plan: Plan, rows: StudyRows, target: Table | pd.DataFrame | None, seed: int, doubts: Sequence[str] = ()
    ) -> None:
        plan = plan.named_as_in(rows.frame)
        if plan.ratio_column and target is not None:
            kind = "survey weights" if plan.weight else "a density ratio column"
            raise InputError(f"Give either {kind} or a target population, not both: each says whom the promise is for.")
        self.plan, self.rows, self.seed = plan, rows, seed
        self.declaration = declare_design(plan, rows.frame, rows.arm, rows.aim.arms)
        self.doubts = tuple(dict.fromkeys([*doubts, *self.declaration.doubts]))

        columns = list(rows.frame.columns)
        self.categories = [name for name in (plan.strata, plan.group) if name]
        design_only = {plan.cluster, plan.ratio_column, plan.propensity_column} - set(self.categories)
        self.features = [name for name in columns if name not in design_only]
        self.embedding = [find_column(name, columns, "the embedding") for name in as_list(plan.embedding)]
        self.types = {name: rows.types[name] for name in [*self.features, *self.declaration.design.columns]}
        for name in self.declaration.design.number_columns:
            self.types[name] = replace(self.types[name], kind="number")
        self.target = None if target is None else read_target(target, self.types, seed)

    def split_fit(self, folds: Array, progress: Progress = no_progress) -> Fitted:
        """The paper's procedure on (n,) `folds`. Of a test row, only the arm and the design columns are read."""
        training = folds == TRAINING
        calibration = folds == CALIBRATION
        if not (training.any() and calibration.any()):
            raise InputError(
                f"{counted(len(folds), 'row')} cannot fill both a training and a calibration fold. Add rows."
            )
        models = self.learn(training, ONE_SPLIT, progress)
        progress(0.8, "Calibrating")
        fitted = self.calibrated(models, np.flatnonzero(calibration), models.people(self.rows.frame[calibration]))
        if not self.rows.aim.scores_by_training_rows:
            return fitted
        reference = Reference.of(models.predictions(self.sample(self.rows.frame[training])))
        return replace(fitted, evidence=replace(fitted.evidence, training=reference))

    def sample(self, frame: pd.DataFrame) -> pd.DataFrame:
        """These rows, or as many of them as a reference needs."""
        if len(frame) <= MOST_ROWS:
            return frame
        return frame.iloc[stream(self.seed, "reference").choice(len(frame), MOST_ROWS, replace=False)]

    @one_thread()
    def learn(self, training: Array, effort: Effort, progress: Progress = no_progress) -> Models:
        """Everything that is learned, from the rows that the (n,) booleans `training` mark."""
        plan, design = self.plan, self.declaration.design
        arm = self.rows.arm[training]
        progress(0.05, "Preparing the features")
        table = self.rows.frame.loc[training, self.features]
        recipe = learn_recipe(table, self.categories, self.embedding, plan.components)
        features = recipe.transform(table)
        model, propensity_model = (
            choice if isinstance(choice, str) else UserModel(choice, NamedFeatures(recipe, tuple(self.features)))
            for choice in (plan.model, plan.propensity_model)
        )

        progress(0.2, "Fitting the outcome models")
        known_features, known_arm, outcome = _with_a_value(features, arm, self.rows.outcome[training])
        outcomes = fit_outcomes(model, known_features, known_arm, outcome == 1, self.seed, design.arms, effort)
        benefit = None
        if self.rows.benefit is not None:
            progress(0.45, "Fitting the models of the benefit")
            with_benefit = _with_a_value(features, arm, self.rows.benefit[training])
            benefit = fit_benefit(model, *with_benefit, self.seed, design.arms, effort)
            outcomes = replace(outcomes, effects=())
        if design.kind == "estimated":
            progress(0.6, "Fitting the propensity model")
            rows: Array | slice = slice(None)  # all of them, with no copy
            odds = 1.0
            if plan.weight:
                weights = self.rows.frame.loc[training, plan.weight].to_numpy(float)
                rows, odds = drawn_by_weight(weights, arm, stream(self.seed, "survey"))
            of_treatment = fit_classifier(propensity_model, features[rows], arm[rows] == TREATED, self.seed, effort)
            design = replace(design, propensity_model=of_treatment, odds_scale=odds)
        if self.target is not None:
            progress(0.7, "Comparing the study with the target population")
            design = aim_at(self.target, design, recipe, features, propensity_model, self.seed, effort)
        return Models(recipe, outcomes, design, benefit=benefit)

    def target_people(self, models: Models) -> People | None:
        return None if self.target is None else models.people(self.target.reference)

    def calibrated(self, models: Models, places: Array, people: People, ranks: Ranks | None = None) -> Fitted:
        """The policy of these models. `people` are the rows at `places`, predicted by models that never saw them."""
        design = models.design
        arm = self.rows.arm[places]
        warnings = list(self.declaration.warnings)
        if design.kind == "estimated":
            warnings += check_overlap(people.propensity, arm == TREATED, design.share)
        largest = None
        if not design.balanced:
            whole_study = design.place(self.rows.frame, features=np.empty(0))
            largest = largest_weights(whole_study.chances, whole_study.ratio)
        outcome = self.rows.outcome[places]
        rng = stream(self.seed, "calibration")
        evidence = Evidence.of(people, arm, outcome, rng, design.balanced, largest, self.target_people(models))
        evidence = replace(evidence, ranks=ranks, places=places, aim=self.rows.aim, is_survey=design.is_survey)
        shuffled = evidence.shuffled(self.seed)
        if ranks is not None:
            # Left in place, the draws follow the shuffled order, so replaying them reveals nothing of the study's.
            shuffled = replace(shuffled, draws=evidence.draws)
        return Fitted(
            models.recipe,
            models.outcomes,
            design,
            benefit=models.benefit,
            evidence=shuffled,
            columns=self._types_to_keep(models),
            warnings=tuple(warnings),
            doubts=self.doubts,
            study_file=self.rows.file,
        )

    def _types_to_keep(self, models: Models) -> dict[str, ColumnType]:
        """The column types, less the labels that the models have no use for: a rare one may be somebody's name."""
        levels = {feature.name: feature.levels for feature in models.recipe.features if feature.kind == "category"}
        kept = dict(self.types)
        for name in levels.keys() & kept.keys():
            if not kept[name].labels:
                continue
            design_levels = (*models.design.groups, *models.design.strata) if name in self.categories else ()
            wanted = {key(level) for level in (*levels[name], *design_levels, *kept[name].missing, *TRUTH)}
            labels = {code: label for code, label in kept[name].labels.items() if {code, key(label)} & wanted}
            kept[name] = replace(kept[name], labels=labels)
        return kept


def _with_a_value(features: Array, arm: Array, values: Array) -> tuple[Array, Array, Array]:
    """The rows whose (n,) `values` are not missing. Models learn from those alone."""
    is_known = ~np.isnan(values)
    if is_known.all():
        return features, arm, values
    if not is_known.any():
        raise InputError("The outcome or the benefit is missing in every training row. Add rows that have it.")
    return features[is_known], arm[is_known], values[is_known]
