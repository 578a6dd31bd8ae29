"""Build a `Design` from the user's settings, and check it against the study's rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from cpl.core.arms import CONTROL, arm_shares, two_arm_chances
from cpl.core.inputs import Array, as_share
from cpl.core.messages import InputError, Message, Remedy
from cpl.policy.design.columns import cluster_codes, read_propensity, read_ratio, require_filled
from cpl.policy.design.contradiction import contradiction
from cpl.policy.design.design import Design
from cpl.policy.design.factors import Factors, combine, is_plain, names_of, title_of
from cpl.policy.design.strata import Assigned, names_blocks, shares_in_strata
from cpl.settings.roles import DESIGN_ROLES, column_of_chances
from cpl.study.per_arm import by_label, chances_of_arms
from cpl.study.roles import find_role
from cpl.study.study import Study
from cpl.text.lists import as_list
from cpl.text.names import find_column

CONTRADICTED = "The data contradict the declared probability of treatment."


@dataclass(frozen=True)
class DesignSettings:
    """The arguments of `ConformalPolicy` that describe the design, and who was randomised but is not among the rows."""

    propensity: Any
    strata: str | Sequence[str] | None
    group: str | Sequence[str] | None
    cluster: str | None
    density_ratio: str | None
    weight: str | None
    lost: Assigned | None = None  # a study's dropouts who are set aside; they were randomised too

    @classmethod
    def among(cls, values: dict[str, Any]) -> Self:
        return cls(**{name: values[name] for name in ("propensity", *DESIGN_ROLES)})

    @classmethod
    def of(cls, study: Study) -> Self:
        lost = Assigned(*study.dropouts_set_aside)
        return replace(cls.among(vars(study.roles)), lost=lost if len(lost.arm) else None)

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
                f"A survey weight is a density ratio, so only one can be given. Multiply '{self.weight}' and "
                f"'{self.density_ratio}' into one column.",
                Remedy("density_ratio", None),
            )
        return self.density_ratio if self.weight is None else self.weight

    def named_as_in(self, frame: pd.DataFrame) -> Self:
        """These settings, with each column named exactly as the table names it."""
        columns = list(frame.columns)
        names: dict[str, Any] = {}
        for setting in DESIGN_ROLES:
            if getattr(self, setting) is not None:
                names[setting] = find_role(setting, getattr(self, setting), columns)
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
        arm_shares(arm, len(labels), mass),
        stratum_shares=np.empty((0, len(labels))),
        ratio_column=settings.ratio_column,
        cluster_column=settings.cluster,
        is_survey=settings.weight is not None,
    )
    if not design.shares.all():
        raise InputError(f"The weight '{settings.weight}' is 0 for a whole arm. Correct it.", Remedy("weight"))
    if settings.group:
        design = _with_groups(design, frame, as_list(settings.group))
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
        columns = as_list(settings.strata)
        factors, shares, warnings = shares_in_strata(
            Assigned(frame, arm), settings.lost, columns, settings.weight, mass
        )
        return Declaration(_with_strata(design, factors, shares), warnings)
    else:
        return Declaration(design)
    if warning := contradiction(declared, arm, labels, cluster, mass):
        return Declaration(design, [warning], [CONTRADICTED])
    return Declaration(design)


def strata_to_ignore(settings: DesignSettings, design: Design, frame: pd.DataFrame) -> list[str]:
    """The strata columns that models must not learn from: the ids of pairs or small blocks, and fine dates."""
    if design.kind == "estimated":
        return []
    fine_dates = [factor.column for factor in design.strata_factors if factor.period]
    names = [name for name in as_list(settings.strata) if name not in as_list(settings.group)]
    return [name for name in names if name in fine_dates or names_blocks(frame[name])]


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


def _with_groups(design: Design, frame: pd.DataFrame, columns: list[str]) -> Design:
    factors = combine(frame, columns)[1]
    stored = () if is_plain(factors) else factors
    return replace(design, group_column=title_of(factors), groups=names_of(factors), group_factors=stored)


def _with_strata(design: Design, factors: Factors, shares: Array) -> Design:
    design = replace(design, kind="strata", column=title_of(factors), strata=names_of(factors), stratum_shares=shares)
    return design if is_plain(factors) else replace(design, strata_factors=factors)
