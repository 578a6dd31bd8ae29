"""The `Design` class, which holds a study's chances of each arm, density ratios and groups."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from cpl.core.arms import TREATED, two_arm_chances
from cpl.core.inputs import Array
from cpl.models.predictors import Predictor, chance
from cpl.policy.design.columns import read_propensity, read_ratio
from cpl.text.labels import codes_among

EDGE = 0.01  # estimated chances are kept this far from 0 and 1
DesignKind = Literal["known", "observed", "column", "strata", "estimated"]


@dataclass(frozen=True)
class Design:
    """Gives any person their chance of each arm, their density ratio and their group."""

    kind: DesignKind
    shares: Array  # (K,) the chance of each arm if it is the same for all, else each arm's share of the study
    column: str | None = None  # the propensity or strata column
    strata: tuple[str, ...] = ()
    stratum_shares: Array = field(default_factory=lambda: np.empty((0, 2)))  # (strata, K)
    propensity_model: Predictor | None = None
    ratio_column: str | None = None
    ratio_model: Predictor | None = None  # the chance that a row is from the target population, not the study
    ratio_scale: float = 1.0  # turns that model's odds into a density ratio
    group_column: str | None = None
    groups: tuple[str, ...] = ()
    cluster_column: str | None = None
    is_survey: bool = False  # the ratio column holds survey weights, which also weigh the observed shares
    odds_scale: float = 1.0  # turns the propensity model's odds into those of the weighted population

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
        return [name for name in (self.column, self.ratio_column, self.group_column) if name]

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
            unseen_stratum = np.full(self.arms, np.nan)
            return np.vstack([self.stratum_shares, unseen_stratum])[codes_among(frame[self.column], self.strata)]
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
    def strata_lacking_an_arm(self) -> list[str]:
        return [name for name, shares in zip(self.strata, self.stratum_shares, strict=True) if not shares.all()]

    @property
    def label_columns(self) -> list[str]:
        """The columns that `group_of` reads."""
        return [name for name in (self.group_column, self.column if self.strata_lacking_an_arm else None) if name]

    def levels_in(self, column: str) -> tuple[str, ...]:
        """The values of a column that name a group or a stratum."""
        return (*self.groups * (column == self.group_column), *self.strata * (column == self.column))

    def group_of(self, frame: pd.DataFrame) -> Array:
        """(n,) each person's group; −1 in a group that the study did not have, or in a stratum that lacks an arm."""
        group = np.zeros(len(frame), dtype=np.int64)
        if self.group_column:
            group = codes_among(frame[self.group_column], self.groups)
        if self.strata_lacking_an_arm:
            group[self.lacks_an_arm(frame[self.column])] = -1
        return group

    def lacks_an_arm(self, strata: pd.Series) -> Array:
        """(n,) for typed values of the strata column, whether the study had that stratum without one of the arms."""
        by_stratum = np.append(~self.stratum_shares.all(axis=1), False)  # an unseen stratum takes the last entry
        return by_stratum[codes_among(strata, self.strata)]


def clip_estimated(propensity: Array, share: float) -> Array:
    """Keep estimated chances of treatment off 0 and 1. The margin is smaller if an arm is rare."""
    edge = min(EDGE, share / 10, (1 - share) / 10)
    return propensity.clip(edge, 1 - edge)
