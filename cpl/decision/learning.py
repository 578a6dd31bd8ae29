"""The slow step: from a study's rows to models, a design and calibration evidence."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cpl import core
from cpl.core.inputs import Array, InputError, as_share
from cpl.data.features import Recipe, as_frame, learn_recipe, match_columns
from cpl.data.labels import counted, factorize, find_column, levels_of
from cpl.decision import design as designs
from cpl.decision.design import Design
from cpl.decision.folds import CALIBRATION, TRAINING, stream
from cpl.decision.people import Evidence, People, largest_weights
from cpl.models.learners import fit_classifier, fit_outcomes
from cpl.models.predictors import OutcomeModels

Progress = Callable[[float, str], object]
BLOCK_CELLS = 4_000_000  # people are predicted in blocks of about this many numbers
MOST_TARGET_ROWS = 50_000


@dataclass(frozen=True)
class Fitted:
    """Everything that fitting learns."""

    recipe: Recipe
    outcomes: OutcomeModels
    design: Design
    evidence: Evidence
    warnings: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()  # short findings that contradict an assumption of the promise

    def match(self, columns: Sequence[str]) -> dict[str, str]:
        return _match(self.recipe, self.design, columns)

    def people(self, frame: pd.DataFrame) -> People:
        return _people(self.recipe, self.outcomes, self.design, frame)


@dataclass(frozen=True)
class Plan:
    """The settings that fitting needs. They are described in `ConformalPolicy`."""

    model: Any
    propensity: Any
    propensity_model: Any
    strata: str | None
    group: str | None
    cluster: str | None
    density_ratio: str | None
    embedding: Sequence[str] | None
    components: int
    missing: Mapping[str, Sequence[str]] | None


def cluster_codes(frame: pd.DataFrame, cluster: str | None) -> Array | None:
    if cluster is None:
        return None
    name = find_column(cluster, list(frame.columns), "the cluster")
    codes, names = factorize(frame[name])
    designs.require_filled(codes < 0, name, "cluster")
    if len(names) < 5:
        raise InputError(
            f"The cluster column '{name}' has {counted(len(names), 'cluster')}; splitting needs at least 5."
        )
    return codes


def learn(
    plan: Plan,
    frame: pd.DataFrame,
    arms: Array,
    outcome: Array,
    folds: Array,
    target: Any,
    seed: int,
    progress: Progress,
) -> Fitted:
    """Models see the training fold alone. Of rows in neither fold, only the arm and the design columns are read."""
    training, calibration = folds == TRAINING, folds == CALIBRATION
    if not (training.any() and calibration.any()):
        raise InputError(f"{counted(len(folds), 'row')} cannot fill both a training and a calibration fold. Add rows.")
    design, warnings, doubts = declare_design(plan, frame, arms, target is not None)

    progress(0.05, "Preparing the features")
    columns = list(frame.columns)
    strata = plan.strata and find_column(plan.strata, columns, "the strata")
    hidden = {design.cluster_column, design.ratio_column, design.column} - {strata, design.group_column}
    embedding = [find_column(name, columns, "the embedding") for name in _names(plan.embedding)]
    table = frame.loc[training, [name for name in columns if name not in hidden]]
    categories = [name for name in (strata, design.group_column) if name]
    recipe = learn_recipe(table, categories, embedding, plan.components, plan.missing)
    features = recipe.transform(table)

    progress(0.2, "Fitting the outcome models")
    outcomes = fit_outcomes(plan.model, features, arms[training], outcome[training], seed)
    if design.kind == "estimated":
        progress(0.6, "Fitting the propensity model")
        design = replace(design, propensity_model=fit_classifier(plan.propensity_model, features, arms[training], seed))
    reference = None
    if target is not None:
        progress(0.7, "Comparing the study with the target population")
        design, reference = _aim_at(as_frame(target, "target"), design, recipe, features, plan.propensity_model, seed)

    progress(0.8, "Calibrating")
    people = _people(recipe, outcomes, design, frame[calibration])
    if design.kind == "estimated":
        warnings += designs.check_overlap(people.propensity, arms[calibration], design.share)
    if design.balanced:
        largest = largest_weights(people.propensity, people.ratio)
    else:
        largest = largest_weights(*design.place(frame, features)[:2])
    aimed = None if reference is None else _people(recipe, outcomes, design, reference)
    harmed = core.possibly_harmed(arms[calibration], outcome[calibration])
    draws = stream(seed, "calibration").random((len(people), 2))
    evidence = Evidence(people, arms[calibration], harmed, draws, largest, design.balanced, aimed)
    return Fitted(recipe, outcomes, design, evidence, tuple(warnings), tuple(doubts))


def declare_design(
    plan: Any, frame: pd.DataFrame, arms: Array, has_target: bool
) -> tuple[Design, list[str], list[str]]:
    """The design before any model is fitted, with warnings and doubts. `plan` is a `Plan`, or has its design fields."""

    def column(name: Any, role: str) -> str | None:
        return None if name is None else find_column(name, list(frame.columns), role)

    strata, group = column(plan.strata, "the strata"), column(plan.group, "the group")
    design = Design(
        "observed",
        float(arms.mean()),
        ratio_column=column(plan.density_ratio, "the density ratio"),
        group_column=group,
        groups=tuple(levels_of(frame[group])[1]) if group else (),
        cluster_column=column(plan.cluster, "the cluster"),
    )
    cluster, warnings, declared = cluster_codes(frame, plan.cluster), list[str](), None
    if not isinstance(plan.propensity, str):
        design = replace(design, kind="known", share=as_share("propensity (a probability)", plan.propensity))
        declared = np.full(len(arms), design.share)
    elif plan.propensity == "estimate":
        design = replace(design, kind="estimated")
    elif plan.propensity != "observed":
        name = find_column(
            plan.propensity, list(frame.columns), "the propensity (a number, a column, observed or estimate)"
        )
        design, declared = replace(design, kind="column", column=name), designs.read_propensity(frame[name])
        designs.require_filled(np.isnan(declared), name, "propensity")
    elif strata:
        levels, shares, warnings = designs.stratum_shares(frame[strata], arms)
        design = replace(design, kind="strata", column=strata, strata=levels, stratum_shares=shares)
    if design.ratio_column:
        if has_target:
            raise InputError("Give either a density ratio column or a target population, not both.")
        ratio = designs.read_ratio(frame[design.ratio_column])
        designs.require_filled(np.isnan(ratio), design.ratio_column, "density ratio")
        if not ratio.any():
            raise InputError(
                f"The density ratio '{design.ratio_column}' is 0 for everyone. It must be above 0 for some."
            )
    if declared is not None and (finding := designs.contradiction(declared, arms, cluster)):
        return design, [*warnings, finding], ["The data contradict the declared probability of treatment."]
    return design, warnings, []


def _aim_at(
    target: pd.DataFrame, design: Design, recipe: Recipe, features: Array, model: Any, seed: int
) -> tuple[Design, pd.DataFrame]:
    """Learn the density ratio on one half of the target population; the other half gives the means to balance to."""
    if len(target) < 20:
        raise InputError(f"The target population has {counted(len(target), 'row')}; describing it needs at least 20.")
    try:
        found = match_columns(list(target.columns), [feature.name for feature in recipe.inputs] + design.columns)
    except InputError as error:
        raise InputError(f"In the target population: {error}") from None
    rows = stream(seed, "target").permutation(len(target))[:MOST_TARGET_ROWS]
    target = target.iloc[rows][list(found.values())].set_axis(list(found), axis=1)
    learning, reference = target.iloc[::2], target.iloc[1::2]
    label = np.repeat([False, True], [len(features), len(learning)])
    classifier = fit_classifier(model, np.vstack([features, recipe.transform(learning)]), label, seed)
    design = replace(design, ratio_model=classifier, ratio_scale=len(features) / len(learning))
    unseen = np.mean(design.ratio(reference, recipe.transform(reference)) > 50)
    if unseen > 0.25:
        raise InputError(
            f"There is no overlap with the target population: {unseen:.0%} of it is unlike nearly everyone in the "
            "study. Check its columns and units, or narrow it to people like the study's."
        )
    return design, reference


def _names(names: Any) -> list[Any]:
    return [] if names is None else [names] if isinstance(names, str) else list(names)


def _match(recipe: Recipe, design: Design, columns: Sequence[str]) -> dict[str, str]:
    needed = [feature.name for feature in recipe.inputs]
    needed += [name for name in design.columns if name not in design.optional_columns]
    return match_columns(columns, needed, design.optional_columns)


def _people(recipe: Recipe, outcomes: OutcomeModels, design: Design, frame: pd.DataFrame) -> People:
    found = _match(recipe, design, list(frame.columns))
    frame = frame[list(found.values())].set_axis(list(found), axis=1)
    parts, block = [], max(1000, BLOCK_CELLS // max(recipe.width, 1))
    for start in range(0, max(len(frame), 1), block):
        rows = frame.iloc[start : start + block]
        features = recipe.transform(rows)
        parts.append(People(*outcomes.predict(features), *design.place(rows, features)))
    return People.joined(parts)
