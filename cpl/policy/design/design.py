"""The `Design` class, which holds a study's chances of each arm, density ratios and groups."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from cpl.core.arms import TREATED, two_arm_chances
from cpl.core.inputs import Array
from cpl.models.predictors import Predictor, chance
from cpl.policy.design.columns import read_propensity, read_ratio
from cpl.policy.design.factors import Factor, Factors, combination_of

EDGE = 0.01  # estimated chances are kept this far from 0 and 1
MANY_STRATA = 20
DesignKind = Literal["known", "observed", "column", "strata", "estimated"]


@dataclass(frozen=True)
class Design:
    """Gives any person their chance of each arm, their density ratio and their group."""

    kind: DesignKind
    shares: Array  # (K,) the chance of each arm if it is the same for all, else each arm's share of the study
    column: str | None = None  # the propensity column, or the title of the strata's columns
    strata: tuple[str, ...] = ()
    stratum_shares: Array = field(default_factory=lambda: np.empty((0, 2)))  # (strata, K)
    propensity_model: Predictor | None = None
    ratio_column: str | None = None
    ratio_model: Predictor | None = None  # the chance that a row is from the target population, not the study
    ratio_scale: float = 1.0  # turns that model's odds into a density ratio
    group_column: str | None = None  # the title of the groups' columns
    groups: tuple[str, ...] = ()
    cluster_column: str | None = None
    is_survey: bool = False  # the ratio column holds survey weights, which also weigh the observed shares
    odds_scale: float = 1.0  # turns the propensity model's odds into those of the weighted population
    strata_factors: Factors = ()  # these two are empty for one column that is read as it is
    group_factors: Factors = ()

    @property
    def stratified_by(self) -> Factors:
        return self.strata_factors or ((Factor(str(self.column), self.strata),) if self.kind == "strata" else ())

    @property
    def grouped_by(self) -> Factors:
        return self.group_factors or ((Factor(self.group_column, self.groups),) if self.group_column else ())

    @property
    def arms(self) -> int:
        return len(self.shares)

    @property
    def share(self) -> float:
        """The chance, or the share, of any treatment."""
        return float(self.shares[TREATED:].sum())

    @property
    def balanced(self) -> bool:
        """Whether weights are estimated, and so have to be balanced."""
        return self.kind == "estimated" or self.ratio_model is not None

    @property
    def shifted(self) -> bool:
        """Whether the promise is about a population other than the study's."""
        return self.ratio_column is not None or self.ratio_model is not None

    @property
    def columns(self) -> list[str]:
        """The design's columns, which are read for new people too."""
        of_chances = [factor.column for factor in self.stratified_by] if self.kind == "strata" else [self.column]
        names = [*of_chances, self.ratio_column, *(factor.column for factor in self.grouped_by)]
        return [name for name in names if name]

    @property
    def number_columns(self) -> dict[str, str]:
        """Those of `columns` that must hold numbers, each with its role."""
        roles = {self.column if self.kind == "column" else None: "propensity", self.ratio_column: self.ratio_role}
        return {name: role for name, role in roles.items() if name}

    @property
    def ratio_role(self) -> str:
        return "weight" if self.is_survey else "density ratio"

    @property
    def optional_columns(self) -> list[str]:
        """Columns that new people may lack. They then get the design's largest weight."""
        return [] if self.balanced else list(self.number_columns)

    def chances(self, frame: pd.DataFrame, features: Array) -> Array:
        """(n, K) the chance of each arm; NaN where it is not known. Only estimated chances read `features`."""
        if self.propensity_model is not None:
            propensity = chance(self.propensity_model, features)
            if self.odds_scale != 1:
                propensity = self.odds_scale * propensity / (self.odds_scale * propensity + 1 - propensity)
            return two_arm_chances(clip_estimated(propensity, self.share))
        if self.kind == "strata":
            return np.vstack([self.stratum_shares, self._shares_if_unseen])[self._stratum_of(frame)]
        if self.kind != "column":
            return np.tile(self.shares, (len(frame), 1))
        if self.column not in frame:
            return np.full((len(frame), self.arms), np.nan)
        return two_arm_chances(read_propensity(frame[self.column]))

    def ratio(self, frame: pd.DataFrame, features: Array) -> Array:
        """(n,) target density over study density; NaN where it is not known."""
        if self.ratio_model is not None:
            in_target = chance(self.ratio_model, features).clip(1e-4, 1 - 1e-4)
            return self.ratio_scale * in_target / (1 - in_target)
        if self.ratio_column is None:
            return np.ones(len(frame))
        if self.ratio_column not in frame:
            return np.full(len(frame), np.nan)
        return read_ratio(frame[self.ratio_column])

    def apply(self, frame: pd.DataFrame, features: Array) -> tuple[Array, Array, Array]:
        """Return people's chances, density ratios and groups. Those whom the study does not cover get group −1."""
        chances = self.chances(frame, features)
        ratio = self.ratio(frame, features)
        uncovered = ratio == 0
        if self.balanced:
            uncovered |= np.isnan(chances[:, TREATED] * ratio)
        chances[(chances == 0).any(axis=1)] = np.nan
        return chances, ratio, np.where(uncovered, -1, self.group_of(frame))

    @property
    def group_codes(self) -> range:
        """Without a group column, everyone is in group 0."""
        return range(len(self.groups) or 1)

    @property
    def has_every_arm(self) -> Array:
        """(strata,) booleans."""
        return np.asarray(self.stratum_shares.all(axis=1))

    @property
    def strata_lacking_an_arm(self) -> list[str]:
        return [self.strata[position] for position in np.flatnonzero(~self.has_every_arm)]

    @property
    def label_factors(self) -> Factors:
        """The factors that `group_of` reads."""
        return (*self.grouped_by, *(self.stratified_by if self.strata_lacking_an_arm else ()))

    @property
    def label_columns(self) -> list[str]:
        return list(dict.fromkeys(factor.column for factor in self.label_factors))

    def levels_in(self, column: str) -> tuple[str, ...]:
        """The values of a column that name a group or a stratum."""
        factors = (*self.grouped_by, *self.stratified_by)
        return tuple(level for factor in factors if factor.column == column for level in factor.levels)

    def group_of(self, frame: pd.DataFrame) -> Array:
        """(n,) each person's group; −1 in a group that the study did not have, or in a stratum that lacks an arm."""
        group = combination_of(self.grouped_by, frame) if self.group_column else np.zeros(len(frame), dtype=np.int64)
        if self.strata_lacking_an_arm:
            group[self.lacks_an_arm(frame)] = -1
        return group

    def lacks_an_arm(self, frame: pd.DataFrame) -> Array:
        """(n,) whether the study had each person's stratum without one of the arms."""
        by_stratum = np.append(~self.has_every_arm, False)  # an unseen stratum takes the last entry
        return by_stratum[self._stratum_of(frame)]

    def _stratum_of(self, frame: pd.DataFrame) -> Array:
        """(n,) each person's stratum; −1 if the study did not have it, or if the table lacks one of its columns."""
        if all(factor.column in frame for factor in self.stratified_by):
            return combination_of(self.stratified_by, frame)
        return np.full(len(frame), -1)

    @property
    def _shares_if_unseen(self) -> Array:
        """(K,) NaN, unless many strata all have the same chances, as matched pairs do."""
        complete = self.stratum_shares[self.has_every_arm]
        are_alike = len(complete) >= MANY_STRATA and np.allclose(complete, complete[0])
        return complete[0] if are_alike else np.full(self.arms, np.nan)


def clip_estimated(propensity: Array, share: float) -> Array:
    """Keep estimated chances of treatment off 0 and 1. The margin is smaller if an arm is rare."""
    edge = min(EDGE, share / 10, (1 - share) / 10)
    return propensity.clip(edge, 1 - edge)
