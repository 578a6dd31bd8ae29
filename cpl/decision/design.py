"""How treatment was assigned, and to whom the promise refers: propensities, density ratios and groups."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import ndtr

from cpl.core.inputs import Array, InputError
from cpl.data.columns import Style, type_column
from cpl.data.labels import codes_among, counted, levels_of, listed
from cpl.models.predictors import Predictor, chance

EDGE = 0.01  # estimated chances are kept this far from 0 and 1
MOST_WITHOUT_BOTH_ARMS = 0.05  # the share of rows that may lie in one-arm strata before the study is refused


@dataclass(frozen=True)
class Design:
    """Gives any person their chance of treatment, their density ratio and their group."""

    kind: str  # known, observed, column, strata or estimated
    share: float  # the chance of treatment, if it is the same for all
    column: str | None = None  # the propensity or strata column
    strata: tuple[str, ...] = ()
    stratum_shares: Array = field(default_factory=lambda: np.empty(0))
    propensity_model: Predictor | None = None
    ratio_column: str | None = None
    ratio_model: Predictor | None = None
    ratio_scale: float = 1.0
    group_column: str | None = None
    groups: tuple[str, ...] = ()
    cluster_column: str | None = None

    @property
    def balanced(self) -> bool:
        return self.kind == "estimated" or self.ratio_model is not None

    @property
    def shifted(self) -> bool:
        return self.ratio_column is not None or self.ratio_model is not None

    @property
    def optional_columns(self) -> list[str]:
        """Columns that new people may lack, at the price of the design's largest weight."""
        names = [self.column if self.kind == "column" else None, self.ratio_column]
        return [] if self.balanced else [name for name in names if name]

    @property
    def columns(self) -> list[str]:
        return [name for name in (self.column, self.ratio_column, self.group_column) if name]

    def propensity(self, frame: pd.DataFrame, features: Array) -> Array:
        if self.propensity_model is not None:
            return clip_estimated(chance(self.propensity_model, features), self.share)
        if self.kind == "strata":
            return np.append(self.stratum_shares, np.nan)[codes_among(frame[self.column], self.strata)]
        if self.kind == "column":
            return read_propensity(frame[self.column]) if self.column in frame else np.full(len(frame), np.nan)
        return np.full(len(frame), self.share)

    def ratio(self, frame: pd.DataFrame, features: Array) -> Array:
        if self.ratio_model is not None:
            in_target = chance(self.ratio_model, features).clip(1e-4, 1 - 1e-4)
            return self.ratio_scale * in_target / (1 - in_target)
        if self.ratio_column is None:
            return np.ones(len(frame))
        return read_ratio(frame[self.ratio_column]) if self.ratio_column in frame else np.full(len(frame), np.nan)

    def place(self, frame: pd.DataFrame, features: Array) -> tuple[Array, Array, Array]:
        """Propensity, ratio and group. People whom the study cannot speak for get group −1."""
        propensity, ratio = self.propensity(frame, features), self.ratio(frame, features)
        group = np.zeros(len(frame), dtype=np.int64)
        if self.group_column:
            group = codes_among(frame[self.group_column], self.groups)
        one_arm = (propensity == 0) | (propensity == 1)
        outside = one_arm | (ratio == 0) | (self.balanced & np.isnan(propensity * ratio))
        return np.where(one_arm, np.nan, propensity), ratio, np.where(outside, -1, group)


def clip_estimated(propensity: Array, share: float) -> Array:
    edge = min(EDGE, share / 10, (1 - share) / 10)
    return propensity.clip(edge, 1 - edge)


def read_propensity(raw: pd.Series) -> Array:
    values = _numbers(raw, "propensity")
    known = values[~np.isnan(values)]
    if ((known > 0) & (known < 1)).all():
        return values
    low, high = known.min(), known.max()
    if np.isin(known, (0, 1)).all():
        cause = "It holds only 0 and 1, like the treatment itself. Give the chance that each person had beforehand."
    elif low >= 1 and np.median(known) < 10:
        cause = "These look like inverse probabilities (weights). Give the probability of treatment itself."
    elif low >= 0 and 2 < high <= 100:
        cause = "These look like percentages. Divide them by 100."
    else:
        cause = "People who could only be in one arm (no overlap) say nothing about the other: leave them out."
    raise InputError(
        f"The propensity column '{raw.name}' must hold probabilities above 0 and below 1, but runs from {low:g} to "
        f"{high:g}. {cause}"
    )


def read_ratio(raw: pd.Series) -> Array:
    values = _numbers(raw, "density ratio")
    if (values < 0).any():
        raise InputError(
            f"The density ratio column '{raw.name}' must not be negative, but goes down to {np.nanmin(values):g}. "
            "It is how much more common such a person is in the target population than in the study."
        )
    return values


def _numbers(raw: pd.Series, role: str) -> Array:
    column = type_column(raw, Style(), "number")
    if column.unreadable:
        raise InputError(f"The {role} column must hold finite numbers. {column.notes[-1]} Correct those cells.")
    return column.values.to_numpy(float)


def require_filled(blank: Array, column: str, role: str) -> None:
    if blank.any():
        raise InputError(
            f"The {role} column '{column}' is blank in {counted(blank.sum(), 'row')}. Fill them in or leave them out."
        )


def stratum_shares(raw: pd.Series, treatment: Array) -> tuple[tuple[str, ...], Array, list[str]]:
    """The strata, the share treated in each, and a warning if a few small ones have one arm only."""
    codes, names = levels_of(raw)
    sizes = np.bincount(codes)
    shares = np.bincount(codes, weights=treatment) / sizes
    one_arm = (shares == 0) | (shares == 1)
    if not one_arm.any():
        return tuple(names), shares, []
    found = (
        f"In '{raw.name}', {counted(one_arm.sum(), 'stratum has', 'strata have')} one arm only "
        f"({listed(np.array(names, dtype=object)[one_arm])}; {counted(sizes[one_arm].sum(), 'row')})"
    )
    if sizes[one_arm].sum() > MOST_WITHOUT_BOTH_ARMS * len(codes):
        raise InputError(
            f"{found}, so nothing shows what the other arm would do there. Merge such strata or leave them out. "
            "If whole groups were assigned together, give this column as the cluster instead."
        )
    return tuple(names), shares, [f"{found}. People there are never treated, and add nothing to the estimates."]


def contradiction(declared: Array, treatment: Array, cluster: Array | None) -> str | None:
    """A warning if the arms are very unlikely under the declared chances, overall or in their lower or upper half."""
    middle = np.median(declared)
    parts = {"": declared > 0, " among lower chances": declared < middle, " among higher chances": declared > middle}
    for where, rows in parts.items():
        e, gap = declared[rows], (treatment - declared)[rows]
        if (variance := (e * (1 - e)).sum()) < 2:
            continue
        if cluster is not None:
            variance = max(variance, np.square(np.bincount(cluster[rows], weights=gap)).sum())
        if 2 * ndtr(-max(abs(gap.sum()) - 0.5, 0) / np.sqrt(variance)) < 2e-4:
            return (
                f"The data contradict the declared probability of treatment{where}: {e.mean():.1%} was declared, but "
                f"{treatment[rows].mean():.1%} of {counted(rows.sum(), 'row')} were treated. Check it, or use the "
                "observed share. With other arms set aside, it is the chance among these two arms."
            )
    return None


def check_overlap(propensity: Array, treatment: Array, share: float) -> list[str]:
    """Refuse a study whose arms barely overlap, and warn when some people have almost no counterpart."""
    from sklearn.metrics import roc_auc_score

    extreme = np.mean((propensity < min(0.025, share / 5)) | (1 - propensity < min(0.025, (1 - share) / 5)))
    separation = roc_auc_score(treatment, propensity) if min(treatment.sum(), (~treatment).sum()) >= 10 else 0.5
    found = f"{extreme:.0%} of people are almost certain to be in one arm"
    if extreme > 0.6 or separation > 0.98:
        raise InputError(
            f"There is no overlap between the arms: the features all but decide who is treated ({found}). Remove any "
            "feature that was measured after treatment, or keep only people who could have been in either arm."
        )
    if extreme > 0.05:
        return [f"Overlap is poor: {found}. For them the result rests on the outcome models alone."]
    return []
