"""Build a `Design` from the user's settings, and check it against the study's rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from cpl.core.arms import CONTROL, arm_shares, two_arm_chances
from cpl.core.inputs import Array, as_share
from cpl.core.messages import InputError, Message, Remedy
from cpl.policy.design.columns import cluster_codes, read_propensity, read_ratio, require_filled
from cpl.policy.design.contradiction import contradiction
from cpl.policy.design.design import Design
from cpl.settings.roles import DESIGN_ROLES, column_of_chances
from cpl.study.per_arm import by_label, chances_of_arms
from cpl.text.labels import levels_of
from cpl.text.lists import as_list
from cpl.text.names import find_column
from cpl.text.phrases import counted, listed

MOST_WITHOUT_BOTH_ARMS = 0.05  # the share of rows that may lie in one-arm strata before the study is refused
CONTRADICTED = "The data contradict the declared probability of treatment."


@dataclass(frozen=True)
class DesignSettings:
    """The arguments of `ConformalPolicy` that describe the design."""

    propensity: Any
    strata: str | None
    group: str | None
    cluster: str | None
    density_ratio: str | None
    weight: str | None

    @classmethod
    def among(cls, values: dict[str, Any]) -> Self:
        return cls(**{setting.name: values[setting.name] for setting in fields(cls)})

    @property
    def propensity_column(self) -> str | None:
        return column_of_chances(self.propensity)

    @property
    def label_columns(self) -> list[str]:
        """The columns of the strata and the groups."""
        return list(dict.fromkeys([*as_list(self.strata), *as_list(self.group)]))

    @property
    def ratio_column(self) -> str | None:
        if self.weight is not None and self.density_ratio is not None:
            raise InputError(
                "A survey weight is a density ratio, so only one can be given. Multiply the two into one column.",
                Remedy("density_ratio", None),
            )
        return self.density_ratio if self.weight is None else self.weight

    def named_as_in(self, frame: pd.DataFrame) -> Self:
        """These settings, with each column named exactly as the table names it."""
        columns = list(frame.columns)
        names: dict[str, Any] = {}
        for setting in DESIGN_ROLES:
            if getattr(self, setting) is not None:
                names[setting] = find_column(getattr(self, setting), columns, f"the {setting.replace('_', ' ')}")
        if self.propensity_column is not None:
            role = "the propensity (a number, a column, observed or estimate)"
            names["propensity"] = find_column(self.propensity, columns, role)
        return replace(self, **names)


@dataclass(frozen=True)
class Declaration:
    """The design before any model is fitted, with the warnings and doubts that the rows raise."""

    design: Design
    warnings: list[Message] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def declare_design(settings: DesignSettings, frame: pd.DataFrame, arm: Array, labels: Sequence[Any]) -> Declaration:
    """`settings` name the columns of the typed `frame` exactly. `arm` is (n,): each row's position in `labels`."""
    cluster = cluster_codes(frame, settings.cluster)
    ratio = None if settings.ratio_column is None else _checked_ratio(frame[settings.ratio_column])
    mass = None if settings.weight is None else ratio
    design = Design(
        "observed",
        arm_shares(arm, len(labels), mass)[0],
        stratum_shares=np.empty((0, len(labels))),
        ratio_column=settings.ratio_column,
        group_column=settings.group,
        groups=tuple(levels_of(frame[settings.group])[1]) if settings.group else (),
        cluster_column=settings.cluster,
        is_survey=settings.weight is not None,
    )
    if not design.shares.all():
        raise InputError(f"The weight '{settings.weight}' is 0 for a whole arm. Correct it.", Remedy("weight"))
    if len(labels) > 2:
        _refuse_for_several_treatments(settings)
    if settings.propensity_column is not None:
        design = replace(design, kind="column", column=settings.propensity_column)
        propensity = read_propensity(frame[design.column])
        require_filled(np.isnan(propensity), settings.propensity_column, "propensity")
        declared = two_arm_chances(propensity)
    elif not isinstance(settings.propensity, str):
        design = replace(design, kind="known", shares=_known_chances(settings.propensity, labels))
        declared = np.tile(design.shares, (len(arm), 1))
    elif settings.propensity == "estimate":
        return Declaration(replace(design, kind="estimated"))
    elif settings.strata:
        return _within_strata(design, frame[settings.strata], arm, mass)
    else:
        return Declaration(design)
    if warning := contradiction(declared, arm, labels, cluster, mass):
        return Declaration(design, [warning], [CONTRADICTED])
    return Declaration(design)


def check_overlap(propensity: Array, treated: Array, share: float) -> list[Message]:
    """Refuse a study whose arms barely overlap, and warn when some people have almost no counterpart."""
    from sklearn.metrics import roc_auc_score

    hardly_treated = propensity < min(0.025, share / 5)
    hardly_untreated = 1 - propensity < min(0.025, (1 - share) / 5)
    extreme = np.mean(hardly_treated | hardly_untreated)
    smaller_arm = min(treated.sum(), (~treated).sum())
    separation = roc_auc_score(treated, propensity) if smaller_arm >= 10 else 0.5
    how_many = f"{extreme:.0%} of people are almost certain to be in one arm"
    if extreme > 0.6 or separation > 0.98:
        raise InputError(
            f"There is no overlap between the arms: the features all but decide who is treated ({how_many}). Remove "
            "any feature that was measured after treatment, or keep only people who could have been in either arm."
        )
    if extreme > 0.05:
        return [Message(f"Overlap is poor: {how_many}. For them the result rests on the outcome models alone.")]
    return []


def _refuse_for_several_treatments(settings: DesignSettings) -> None:
    if settings.propensity == "estimate":
        raise InputError(
            "An observational study cannot compare several treatments: the balancing that protects its promise is "
            "made for one treatment and a control. Analyse one treatment at a time.",
            Remedy("treated"),
        )
    if settings.propensity_column is not None:
        raise InputError(
            f"The column '{settings.propensity_column}' holds one chance, and several treatments need one each. Give "
            "each arm's chance, or name the strata within which the chances are the same.",
            Remedy("propensity"),
            Remedy("strata"),
        )


def _known_chances(propensity: Any, labels: Sequence[Any]) -> Array:
    """(K,) each arm's chance, from a mapping by arm or from one number, the chance of each treatment."""
    if isinstance(propensity, Mapping):
        return np.array(chances_of_arms(by_label("propensity", propensity, labels), labels))
    chance = as_share("propensity (a probability)", propensity)
    treatments = len(labels) - 1
    if treatments * chance > 1 - 1e-9 and treatments > 1:
        raise InputError(
            f"One number is the chance of each treatment, and {treatments} times {chance:g} leaves none for the "
            "control. Give each arm's own chance.",
            Remedy("propensity"),
        )
    shares = np.full(len(labels), chance)
    shares[CONTROL] = 1 - treatments * chance
    return shares


def _checked_ratio(column: pd.Series) -> Array:
    ratio = read_ratio(column)
    require_filled(np.isnan(ratio), str(column.name), "density ratio or weight")
    if not ratio.any():
        raise InputError(f"The density ratio or weight '{column.name}' is 0 for everyone. It must be above 0 for some.")
    return ratio


def _within_strata(design: Design, column: pd.Series, arm: Array, mass: Array | None) -> Declaration:
    """Each stratum's observed shares, with a warning if a few small strata lack an arm."""
    stratum, labels = levels_of(column)
    sizes = np.bincount(stratum)
    shares = arm_shares(arm, design.arms, mass, stratum)
    design = replace(design, kind="strata", column=str(column.name), strata=tuple(labels), stratum_shares=shares)
    one_arm = (shares == 0).any(axis=1)
    if not one_arm.any():
        return Declaration(design)
    rows = sizes[one_arm].sum()
    lack = "one arm only" if design.arms == 2 else "an arm with nobody in it"
    which = (
        f"In '{column.name}', {counted(one_arm.sum(), 'stratum has', 'strata have')} {lack} "
        f"({listed(np.array(labels, dtype=object)[one_arm])}; {counted(rows, 'row')})"
    )
    if rows > MOST_WITHOUT_BOTH_ARMS * len(arm):
        raise InputError(
            f"{which}, so nothing shows what the other arm would do there. Merge such strata or leave them out. "
            "If whole groups were assigned together, give this column as the cluster instead.",
            Remedy("cluster", column.name),
        )
    return Declaration(design, [Message(f"{which}. People there are never treated, and add nothing to the estimates.")])
