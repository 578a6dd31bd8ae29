"""Read a sample of the target population, and learn its density ratio to the study's."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cpl.core.messages import InputError
from cpl.files.own_columns import own_columns_like, spellings_in, stacked
from cpl.files.table import Table
from cpl.files.typed_reader import TypedReader, frame_of
from cpl.files.values.column_types import ColumnType
from cpl.models.effort import Effort
from cpl.models.learners import fit_classifier
from cpl.models.recipe import Recipe
from cpl.models.views import WithOwnColumns, with_own_columns
from cpl.policy.design.design import Design
from cpl.policy.random_streams import stream
from cpl.text.names import match_columns
from cpl.text.phrases import counted

FEWEST_ROWS, MOST_ROWS = 20, 50_000


@dataclass(frozen=True)
class Target:
    """Two random halves of the target population, typed as the study is."""

    learning: pd.DataFrame  # trains the density ratio
    reference: pd.DataFrame  # gives the means to balance to
    own_learning: pd.DataFrame | None = None  # the same rows in the dtypes of the study's own columns, if it has those
    own_reference: pd.DataFrame | None = None


def read_target(
    target: Table | pd.DataFrame, types: dict[str, ColumnType], seed: int, own_columns: pd.DataFrame | None
) -> Target:
    """Sample the target's rows, and read them with the study's column `types`, as for any new people."""
    frame, file, missing = (
        (target.raw, target.file, target.missing) if isinstance(target, Table) else (target, None, {})
    )
    if len(frame) < FEWEST_ROWS:
        raise InputError(
            f"The target population has {counted(len(frame), 'row')}; describing it needs at least {FEWEST_ROWS}."
        )
    sample = frame.iloc[stream(seed, "target").permutation(len(frame))[:MOST_ROWS]]
    try:
        sources = match_columns(list(frame.columns), list(types))
        reader = TypedReader(types, sources, file, missing)
        typed = frame_of(reader.read(sample), len(sample))
    except InputError as error:
        raise InputError(error.message.after("In the target population:")) from None
    if own_columns is None:
        return Target(typed.iloc[::2], typed.iloc[1::2])
    own = own_columns_like(own_columns, spellings_in(own_columns, types), sample, typed, reader.types)
    return Target(typed.iloc[::2], typed.iloc[1::2], own.iloc[::2], own.iloc[1::2])


def learning_rows(target: Table) -> int:
    """How many of the target's rows the density ratio is learned from."""
    return (min(len(target.raw), MOST_ROWS) + 1) // 2


def with_density_ratio(
    target: Target, design: Design, recipe: Recipe, features: Any, model: Any, seed: int, effort: Effort
) -> Design:
    """The design with a density ratio, learned by telling the target's people from the training rows' `features`."""
    both = np.vstack([features, recipe.transform(target.learning)])
    in_target = np.arange(len(both)) >= len(features)
    own = stacked(features.own, target.own_learning) if isinstance(features, WithOwnColumns) else None
    classifier = fit_classifier(model, with_own_columns(both, own), in_target, seed, effort)
    design = replace(design, ratio_model=classifier, ratio_scale=len(features) / len(target.learning))
    reference = with_own_columns(recipe.transform(target.reference), target.own_reference)
    unlike_the_study = np.mean(design.ratio(target.reference, reference) > 50)
    if unlike_the_study > 0.25:
        gaps = np.abs(both[in_target].mean(axis=0) - np.asarray(features).mean(axis=0))  # numbers are standardised
        owners = [feature.name for feature in recipe.features for _ in range(feature.width)]
        where = f"'{owners[gaps.argmax()]}'" if gaps.argmax() < len(owners) else "the embedding"
        raise InputError(
            f"There is no overlap with the target population: {unlike_the_study:.0%} of it is unlike nearly everyone "
            f"in the study, most of all in {where}. Check its columns and units, or narrow it to people like the "
            "study's."
        )
    return design
