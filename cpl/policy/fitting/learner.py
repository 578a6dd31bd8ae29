"""Train a policy's models on some of a study's rows, and build its calibration set from rows that they never saw."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from cpl.core.arms import TREATED
from cpl.core.inputs import Array
from cpl.core.messages import InputError, Message, Remedy
from cpl.files.own_columns import spellings_in
from cpl.files.table import Table
from cpl.files.values.column_types import ColumnType
from cpl.models.benefit import fit_benefit
from cpl.models.effort import ONE_SPLIT, Effort
from cpl.models.learners import fit_classifier, fit_outcomes
from cpl.models.outcomes import Predictions
from cpl.models.recipe import learn_recipe, rough_width
from cpl.models.threads import one_thread
from cpl.models.user_model import Foreign, UserModel, is_a_pipeline
from cpl.models.views import NamedFeatures, with_own_columns
from cpl.models.weights import Weights, among, drawn
from cpl.policy.calibration.calibration_set import CalibrationSet, largest_weights
from cpl.policy.design.columns import cluster_codes
from cpl.policy.design.declaration import DesignSettings, declare_design, strata_to_ignore
from cpl.policy.design.dropouts import with_dropouts_checked
from cpl.policy.design.overlap import check_overlap
from cpl.policy.design.survey import drawn_by_weight
from cpl.policy.fitted import Fitted, Models
from cpl.policy.fitting.cross_fitting import CrossFit, Progress, cross_fit, fits_at_once, no_progress
from cpl.policy.fitting.folds import CALIBRATION, TRAINING, deal
from cpl.policy.fitting.study_rows import StudyRows
from cpl.policy.fitting.target import read_target, with_density_ratio
from cpl.policy.random_streams import stream
from cpl.policy.ranking.card_making import CardMaker
from cpl.policy.ranking.fold_ranks import FoldRanks
from cpl.policy.ranking.model_free import barred_features, ranking_line
from cpl.policy.ranking.model_orders import any_order_needs_reference
from cpl.policy.ranking.people import People
from cpl.policy.ranking.reference import MOST_ROWS, Reference
from cpl.settings import FitOptions, Question
from cpl.text.labels import TRUTH, key
from cpl.text.names import find_column, name_key
from cpl.text.phrases import counted

P = TypeVar("P", bound=Predictions)


class Learner:
    """Trains models on any of one study's rows, and calibrates them on any others.

    `doubts` are findings that contradict the promise; the policy keeps them.
    """

    def __init__(
        self,
        settings: DesignSettings,
        options: FitOptions,
        rows: StudyRows,
        target: Table | pd.DataFrame | None,
        keeps_features: bool,
        doubts: Sequence[str] = (),
    ) -> None:
        settings = settings.named_as_in(rows.frame)
        if settings.ratio_column and target is not None:
            kind = "survey weights" if settings.weight else "a density ratio column"
            raise InputError(
                f"Give either {kind} ('{settings.ratio_column}') or a target population, not both: each says whom the "
                "promise is for."
            )
        self.settings, self.options, self.rows, self.seed = settings, options, rows, options.seed
        self.keeps_features = keeps_features
        self.declaration = declare_design(settings, rows.frame, rows.arm, rows.aim.arms)
        if settings.ratio_column:
            self.declaration = with_dropouts_checked(self.declaration, rows.frame[settings.ratio_column], rows.outcome)
        self.clusters = cluster_codes(rows.frame, settings.cluster)
        self.weights = _relative_weights(rows.frame, settings.weight)
        self.doubts = tuple(dict.fromkeys([*doubts, *self.declaration.doubts]))

        columns = list(rows.frame.columns)
        self.categories = settings.label_columns
        design_only = {settings.cluster, settings.ratio_column, settings.propensity_column} - set(self.categories)
        design_only |= set(strata_to_ignore(settings, self.declaration.design, rows.frame))
        self.features = [name for name in columns if name not in design_only]
        self.embedding = [find_column(name, columns, "the embedding") for name in rows.embedding]
        read = [*self.features, *self.categories, *self.declaration.design.columns]
        self.types = {name: rows.types[name] for name in read}
        for name in self.declaration.design.number_columns:
            self.types[name] = replace(self.types[name], kind="number")
        self.own_columns = None if rows.own_columns is None else rows.own_columns[self.features]
        self.spellings = {} if self.own_columns is None else spellings_in(self.own_columns, self.types)
        self.target = None if target is None else read_target(target, self.types, self.seed, self.own_columns)
        self.model, self.propensity_model = (  # made on the caller's thread, whose scikit-learn settings they keep
            choice if isinstance(choice, str) else UserModel(choice)
            for choice in (options.model, options.propensity_model)
        )
        self._maker_on_all_rows = self._card_maker(np.arange(len(rows)))

    def check_named_features(self, question: Question) -> None:
        """Before the slow step, refuse a column that cannot rank people or be barred from the card."""
        barred_features(question, self._maker_on_all_rows)
        if question.rank_by is not None:
            ranking_line(question, self._maker_on_all_rows)

    def split_fit(self, folds: Array, progress: Progress = no_progress) -> Fitted:
        """Fit on a split with (n,) `folds`, as in the paper. Only the arm and design columns of test rows are read."""
        training = folds == TRAINING
        calibration = folds == CALIBRATION
        if not (training.any() and calibration.any()):
            raise InputError(
                f"{counted(len(folds), 'row')} cannot fill both a training and a calibration fold. Add rows."
            )
        models = self.learn(training, ONE_SPLIT, progress)
        progress(0.8, "Calibrating")
        rows = np.flatnonzero(calibration)
        fitted = self._calibrated(models, rows, self.people(models, rows))
        if not (self.keeps_features or any_order_needs_reference(self.rows.aim)):
            return fitted
        reference = self.reference(models, np.flatnonzero(training))
        return replace(fitted, calibration_set=replace(fitted.calibration_set, training=reference))

    def cross_fit(self, progress: Progress = no_progress) -> tuple[Fitted, CrossFit[Models]]:
        """Cross-fit. Return the final models calibrated on every row, and the folds' predictions."""
        folds = deal(self.rows.arm, self.rows.outcome, self.seed, self.clusters)
        cells = len(self.rows) * rough_width(self.rows.frame[self.features])
        fit = cross_fit(self, folds, progress, fits_at_once(cells))
        return self._calibrated(fit.models, np.arange(len(self.rows)), fit.people, fit.ranks), fit

    def people(self, models: Models, rows: Array) -> People:
        return self._to_keep(models.people(self.rows.frame, rows))

    def reference(self, models: Models, rows: Array | None = None) -> Reference:
        """Predict the reference rows: those at positions `rows` (by default all), or a seeded sample of them."""
        maker = self._maker_on_all_rows if rows is None else self._card_maker(rows)
        predictions = self._to_keep(models.predictions(self.rows.frame, maker.rows))
        return Reference.of(predictions, maker if self.keeps_features else None)

    @one_thread()
    def learn(self, training: Array, effort: Effort, progress: Progress = no_progress) -> Models:
        """Train the recipe and all models on the rows that the (n,) booleans `training` mark."""
        options, design = self.options, self.declaration.design
        if self.weights is not None:
            training = training & (self.weights > 0)
            if not training.any():
                raise InputError(
                    f"The weight '{self.settings.weight}' is 0 in every training row. Add rows with a weight above 0.",
                    Remedy("weight"),
                )
        arm, weights = self.rows.arm[training], among(self.weights, training)
        progress(0.05, "Preparing the features")
        table = self.rows.frame.loc[training, self.features]
        recipe = learn_recipe(table, self.categories, self.embedding, options.components)
        matrix = recipe.transform(table)
        del table  # a copy, as large as the features

        def with_its_features(model: str | UserModel) -> tuple[str | UserModel, Any]:
            if isinstance(model, str) or not (recipe.width or is_a_pipeline(model.classifier)):
                return model, matrix
            own = None if self.own_columns is None else self.own_columns[training]
            return replace(model, named=NamedFeatures(recipe, tuple(self.features))), with_own_columns(matrix, own)

        model, features = with_its_features(self.model)

        progress(0.2, "Fitting the outcome models")
        outcome = self.rows.outcome[training]
        known = _with_a_value(outcome)
        outcomes = fit_outcomes(
            model,
            features[known],
            arm[known],
            outcome[known] == 1,
            self.seed,
            design.arms,
            effort,
            among(weights, known),
        )
        benefit = None
        if self.rows.benefit is not None:
            progress(0.45, "Fitting the models of the benefit")
            values = self.rows.benefit[training]
            known = _with_a_value(values)
            benefit = fit_benefit(
                model, features[known], arm[known], values[known], self.seed, design.arms, effort, among(weights, known)
            )
            outcomes = replace(outcomes, effects=())
        propensity_model, features = with_its_features(self.propensity_model)
        if design.kind == "estimated":
            progress(0.6, "Fitting the propensity model")
            rows: Array | slice = slice(None)  # all of them, with no copy
            odds = 1.0
            if weights is not None:
                rows, odds = drawn_by_weight(weights, arm, stream(self.seed, "survey"))
            of_treatment = fit_classifier(propensity_model, features[rows], arm[rows] == TREATED, self.seed, effort)
            design = replace(design, propensity_model=of_treatment, odds_scale=odds)
        if self.target is not None:
            progress(0.7, "Comparing the study with the target population")
            design = with_density_ratio(self.target, design, recipe, features, propensity_model, self.seed, effort)
        return Models(recipe, outcomes, design, benefit=benefit, own_columns=self.own_columns, spellings=self.spellings)

    def target_people(self, models: Models) -> People | None:
        if self.target is None:
            return None
        return self._to_keep(models.people(self.target.reference, own=self.target.own_reference))

    def _card_maker(self, rows: Array) -> CardMaker:
        """A card maker on the rows at these positions, or on a seeded sample of many.

        Survey rows are drawn by their weights, some repeatedly, so whatever is fitted on them is the population's.
        """
        rng = stream(self.seed, "reference")
        if self.weights is not None:
            weights = self.weights[rows]
            rows = rows[drawn(weights * (min(np.count_nonzero(weights), MOST_ROWS) / weights.sum()), rng)]
        elif len(rows) > MOST_ROWS:
            rows = rows[rng.choice(len(rows), MOST_ROWS, replace=False)]
        readable = sorted(set(self.features) - set(self.embedding), key=lambda name: (name_key(name), name))
        return CardMaker(self.rows.frame, rows, readable, self.categories)

    def _to_keep(self, people: P) -> P:
        """These people as the policy keeps them: without their features, unless an order may read those."""
        return people if self.keeps_features else replace(people, features=None)

    def _calibrated(self, models: Models, rows: Array, people: People, ranks: FoldRanks | None = None) -> Fitted:
        """Add a calibration set of `people`: the rows at positions `rows`, predicted by models that never saw them."""
        design = models.design
        arm = self.rows.arm[rows]
        warnings = [*self.declaration.warnings, *_classifier_warnings(models)]
        if design.kind == "estimated":
            features = self.rows.frame[self.features].iloc[rows]
            warnings += check_overlap(people.propensity, arm == TREATED, design.share, features)
        largest = None
        if not design.balanced:
            chances, ratio, _ = design.apply(self.rows.frame, features=np.empty(0))
            largest = largest_weights(chances, ratio)
        outcome = self.rows.outcome[rows]
        rng = stream(self.seed, "calibration")
        calibration_set = CalibrationSet.of(
            people, arm, outcome, rng, design.balanced, largest, self.target_people(models)
        )
        calibration_set = replace(
            calibration_set, ranks=ranks, positions=rows, aim=self.rows.aim, is_survey=design.is_survey
        )
        if self.clusters is not None:
            calibration_set = replace(calibration_set, cluster=self.clusters[rows])
        shuffled = calibration_set.shuffled(self.seed)
        if shuffled.cluster is not None:  # numbered again, so that the numbers do not reveal the row order
            shuffled = replace(shuffled, cluster=pd.factorize(shuffled.cluster)[0])
        if ranks is not None:
            # The draws are not shuffled with the rows, so replaying them from the seed cannot reveal the row order.
            shuffled = replace(shuffled, draws=calibration_set.draws)
        return Fitted(
            **vars(models),
            calibration_set=shuffled,
            columns=self._types_to_keep(models),
            warnings=tuple(warnings),
            doubts=self.doubts,
            study_file=self.rows.file,
            captions=self.rows.captions,
        )

    def _types_to_keep(self, models: Models) -> dict[str, ColumnType]:
        """The column types, less the labels that the models have no use for: a rare one may be somebody's name."""
        levels = {feature.name: feature.levels for feature in models.recipe.features if feature.kind == "category"}
        kept = dict(self.types)
        for name in levels.keys() & kept.keys():
            if not kept[name].labels:
                continue
            design_levels = models.design.levels_in(name)
            wanted = {key(level) for level in (*levels[name], *design_levels, *kept[name].missing, *TRUTH)}
            labels = {code: label for code, label in kept[name].labels.items() if {code, key(label)} & wanted}
            kept[name] = replace(kept[name], labels=labels)
        return kept


def _classifier_warnings(models: Models) -> list[Message]:
    """What the user's classifiers were given, if that may surprise. Of several alike, as in each arm, keep one."""
    predictors = (*models.outcomes.by_arm, models.design.propensity_model, models.design.ratio_model)
    warnings = [warning for model in predictors if isinstance(model, Foreign) for warning in model.warnings]
    return list({warning.discreet: warning for warning in warnings}.values())


def _relative_weights(frame: pd.DataFrame, column: str | None) -> Weights:
    """(n,) survey weights over the largest. They are rounded, so that their scale cannot tip a tie between splits."""
    if column is None:
        return None
    weights = frame[column].to_numpy(float)
    return (weights / weights.max()).astype(np.float32).astype(float)


def _with_a_value(values: Array) -> Array | slice:
    """The rows whose (n,) `values` are not missing. Models learn from those alone."""
    is_known = ~np.isnan(values)
    if is_known.all():
        return slice(None)  # copies nothing
    if not is_known.any():
        raise InputError("The outcome or the benefit is missing in every training row. Add rows that have it.")
    return is_known
