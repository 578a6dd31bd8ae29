"""`Study`: the people of a table who are analysed, with their arms, outcomes and features."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cpl.cache import cached_property
from cpl.core.arms import CONTROL
from cpl.core.inputs import Array
from cpl.core.messages import Message
from cpl.files.table import Table
from cpl.settings import Roles
from cpl.study.outcome import cut_in_brief
from cpl.study.preparing.conditions import Condition, in_words
from cpl.study.quantities import Cap
from cpl.study.screening import sample_rows
from cpl.study.words import Words
from cpl.text.column_groups import ColumnGroups, groups_of
from cpl.text.phrases import any_of, counted, listed, setting_in_words
from cpl.text.synopsis import HasSynopsis, Synopsis

SET_ASIDE_WORDS = {
    "filtered": "by the filter",
    "other_arms": "in other arms",
    "no_arm": "with no arm",
    "no_outcome_treated": "treated with no outcome",
    "no_outcome_control": "control with no outcome",
}
_DESIGN_ROLES = ("propensity", "strata", "group", "cluster", "density_ratio", "weight")


class Dropouts(NamedTuple):
    """The dropouts: people in the study's arms who have no outcome."""

    rows: Array  # (m,) their positions in the table
    arm: Array  # (m,)


@dataclass(frozen=True, eq=False, repr=False)
class Study(HasSynopsis):
    """The n people of a table who are in the chosen arms and are not set aside, and what their columns mean."""

    table: Table
    roles: Roles  # with every guess filled in, and names as the table has them
    rows: Array  # (n,) each person's position in the table; a row with a count is repeated
    arm: Array  # (n,) each person's position in `arm_labels`, so 0 for the control
    arm_labels: tuple[str, ...]  # the treatment column's value for each arm, the control first
    outcome: Array  # (n,) true where the outcome is good
    features: list[str]
    unfit: dict[str, str]  # why each column is unfit to be a default feature
    set_aside: dict[str, int]  # how many of the table's rows are not used, by reason
    good_meaning: str
    notes: list[Message]  # about choices that were guessed
    has_outcome: Array  # (n,) false for those who are kept as possibly harmed, under `worst_case`
    lost: Dropouts  # all dropouts, kept or set aside
    benefit: Array | None  # (n,) as the file has it, up to any cap; NaN where it is missing
    cap: Cap | None
    conditions: list[Condition]  # of `where`

    def __getitem__(self, people: Array) -> "Study":
        """The study with only some of its people, for a check that concerns those alone."""
        return replace(
            self,
            rows=self.rows[people],
            arm=self.arm[people],
            outcome=self.outcome[people],
            has_outcome=self.has_outcome[people],
            benefit=None if self.benefit is None else self.benefit[people],
        )

    @property
    def has_several_treatments(self) -> bool:
        return len(self.arm_labels) > 2

    @property
    def comparison(self) -> str:
        control, *treatments = self.words.titles
        return f"{listed(treatments, 10)} against '{control}'"

    @cached_property
    def words(self) -> Words:
        return Words.of(self.roles, self.arm_labels)

    @property
    def good_in_words(self) -> str:
        """`good_meaning`, preceded by the user's name for a good outcome if there is one."""
        if not self.roles.good_name:
            return self.good_meaning
        return f"the aim is that {self.words.people} {self.words.good} ({self.good_meaning})"

    @property
    def good_in_brief(self) -> str:
        """What counts as good, in a few words with no quotation marks."""
        roles = self.roles
        if roles.time:
            return f"no event in {roles.outcome} until {roles.time} is {roles.horizon:.10g}"
        if cut := cut_in_brief(roles):
            return cut
        values = [value[:30] for value in roles.good]
        return f"{roles.outcome} is {any_of(values if len(values) <= 3 else [*values[:2], 'others'])}"

    @property
    def benefit_meaning(self) -> str | None:
        if self.roles.benefit is None:
            return None
        meaning = f"{'less' if self.roles.benefit_lower else 'more'} '{self.roles.benefit}' is the benefit"
        if self.cap is None:
            return meaning
        return f"{meaning}, capped at {self.cap.value:,.6g} (which lowers {counted(self.cap.rows, 'row')})"

    @property
    def population(self) -> str:
        """How many people the study has, and any filter that chose them."""
        people = f"{len(self.rows):,} {self.words.people}"
        return f"{people} where {in_words(self.conditions)}" if self.conditions else people

    @property
    def outcome_or_nan(self) -> Array:
        """(n,) 1 for good, 0 for bad and NaN for missing."""
        return np.where(self.has_outcome, self.outcome, np.nan)

    @property
    def benefit_to_raise(self) -> Array | None:
        """(n,) the benefit, negated if need be so that more is better."""
        return -self.benefit if self.benefit is not None and self.roles.benefit_lower else self.benefit

    @cached_property
    def weights(self) -> Array:
        """(n,) how much each person counts in a rate."""
        return np.ones(len(self.rows)) if self.roles.weight is None else self.column(self.roles.weight).to_numpy(float)

    @cached_property
    def treatment(self) -> Array:
        """(n,) true where a row is in any arm but the control."""
        return self.arm != CONTROL

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The used rows, with the features and the design columns."""
        names = list(dict.fromkeys(self.features + self.roles.design_columns))
        return self.table.frame[names].iloc[self.rows].reset_index(drop=True)

    @property
    def dropouts_set_aside(self) -> tuple[pd.DataFrame, Array]:
        """The strata columns and (m,) arms of the dropouts who are not among the study's people."""
        is_set_aside = ~np.isin(self.lost.rows, self.rows)
        frame = self.table.frame[self.roles.strata_columns].iloc[self.lost.rows[is_set_aside]]
        return frame, self.lost.arm[is_set_aside]

    @cached_property
    def feature_groups(self) -> tuple[Array, dict[str, ColumnGroups]]:
        """The positions of a fixed sample of people, and their groups by each feature outside the embedding."""
        sample = sample_rows(len(self.rows))
        names = [name for name in self.features if name not in self.roles.embedding]
        return sample, {name: groups_of(self.frame[name].iloc[sample]) for name in names}

    @cached_property
    def plain_harm_bound(self) -> float:
        """The harm bound of giving everyone the riskiest treatment, from the arms' rates alone: it needs no fit."""
        is_in_control = self.arm == CONTROL
        is_good = np.where(self.has_outcome, self.outcome, is_in_control)  # a dropout counts as possibly harmed
        control, *treated = np.bincount(self.arm, self.weights * is_good) / np.bincount(self.arm, self.weights)
        return float(min(control, 1 - min(treated)))

    def column(self, name: str) -> pd.Series:
        """(n,) any column of the table, in the used rows."""
        return self.table.frame[name].iloc[self.rows].reset_index(drop=True)

    def column_at(self, name: str, people: Array) -> pd.Series:
        """Like `column`, for the people at these positions alone. It keeps the table's index."""
        return self.table.frame[name].iloc[self.rows[people]]

    @property
    def left_out(self) -> dict[str, str]:
        """The unfit columns that the user did not make features anyway, each with its reason."""
        return {name: reason for name, reason in self.unfit.items() if name not in self.features}

    def arms(self) -> dict[str, dict[str, Any]]:
        """Summarise "treated" (all treatments pooled) and "control" as `by_label` does, with the label as "value"."""
        treatments = list(self.arm_labels[CONTROL + 1 :])
        treated_value = treatments if self.has_several_treatments else treatments[0]
        return {
            "treated": {"value": treated_value, **self._describe_arms(range(CONTROL + 1, len(self.arm_labels)))},
            "control": {"value": self.arm_labels[CONTROL], **self._describe_arms([CONTROL])},
        }

    def by_label(self) -> dict[str, dict[str, Any]]:
        """For each arm: how many have an outcome, their good rate, how many have none, and any mean benefit."""
        return {arm_label: self._describe_arms([code]) for code, arm_label in enumerate(self.arm_labels)}

    def describe_rows(self) -> str:
        """How many rows are used, and why the others are not."""
        used = f"{len(self.rows):,} of {len(self.table.raw):,} rows are used."
        if self.roles.count:
            people = len(self.rows) + sum(self.set_aside.values())
            used = f"The {len(self.table.raw):,} rows stand for {people:,} people, of whom {len(self.rows):,} are used."
            if for_nobody := int((self.table.frame[self.roles.count] == 0).sum()):
                used += f" {counted(for_nobody, 'row has', 'rows have')} a count of 0."
        if self.conditions:
            used += f" The filter keeps the rows where {in_words(self.conditions)}."
        if kept := int(np.sum(~self.has_outcome)):
            used += f" Of those, {counted(kept, 'has no outcome and counts', 'have no outcome and count')} as "
            used += "possibly harmed."
        counts = [f"{count:,} {SET_ASIDE_WORDS[reason]}" for reason, count in self.set_aside.items() if count]
        if not counts:
            return used
        return f"{used} Set aside: {', '.join(counts)}."

    def _synopsis(self) -> Synopsis:
        origin, arms = self.table.file.origin, zip(self.words.titles, self.by_label().values(), strict=True)
        design = {name: getattr(self.roles, name) for name in _DESIGN_ROLES}
        facts = {
            "Data": self.table.credited,
            "Story": origin and origin.story,
            "Rows": self.describe_rows(),
            "Outcome": self.good_in_words,
            "Good outcomes": ", ".join(f"{arm['good_rate']:.1%} of {arm['n']:,} under '{name}'" for name, arm in arms),
            "Benefit": self.benefit_meaning,
            "Design": "; ".join(f"{name} {setting_in_words(value)}" for name, value in design.items() if value),
            f"Features ({len(self.features):,})": listed(self.features),
            "Left out": listed(self.left_out),
        }
        hint = "Fit a policy with cpl.analyse(study)."
        if origin:
            hint = f"The dashboard opens this example with fitting='cross' and α = {origin.alpha:g}. {hint}"
        return Synopsis(f"Study: {self.comparison}, {self.population}", facts, self.notes, hint)

    def _describe_arms(self, codes: Sequence[int]) -> dict[str, Any]:
        is_in_arms = np.isin(self.arm, codes)
        has_outcome = is_in_arms & self.has_outcome
        description = {
            "n": int(has_outcome.sum()),
            "good_rate": float(np.average(self.outcome[has_outcome], weights=self.weights[has_outcome])),
            "no_outcome": int(np.isin(self.lost.arm, codes).sum()),
        }
        if self.benefit is not None:
            has_benefit = is_in_arms & ~np.isnan(self.benefit)
            description["benefit"] = float(np.average(self.benefit[has_benefit], weights=self.weights[has_benefit]))
        return description
