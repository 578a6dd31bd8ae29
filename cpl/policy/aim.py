"""The arms that a policy chooses between, and whether it has a separate benefit and covers dropouts."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cpl.core.arms import CONTROL, TREATED
from cpl.core.inputs import Array
from cpl.core.messages import InputError, Remedy
from cpl.settings.question import Cost
from cpl.study.per_arm import by_label
from cpl.text.labels import label
from cpl.text.phrases import counted, listed

Label = str | int | float | bool


@dataclass(frozen=True)
class Aim:
    arms: tuple[Label, ...] = (CONTROL, TREATED)  # each arm's label, the control first
    outcome: str | None = None  # the name of the outcome that harm refers to, if it has one
    has_benefit: bool = False  # the benefit is a separate column
    covers_missing: bool = False  # dropouts count as possibly harmed
    people: str = "people"  # these two are the user's words, for sentences
    arm_titles: tuple[str, ...] = ()

    @property
    def treatments(self) -> tuple[Label, ...]:
        return self.arms[TREATED:]

    @property
    def has_several_treatments(self) -> bool:
        return len(self.treatments) > 1

    @property
    def names(self) -> list[str]:
        """The labels as text."""
        return [label(arm) for arm in self.arms]

    @property
    def titles(self) -> list[str]:
        """The arms' names for display: the user's titles, or else the labels."""
        return list(self.arm_titles) or self.names

    def labels_of(self, codes: Array) -> Array:
        """(n,) the label of each of these arms."""
        is_one_type = len({type(arm) for arm in self.arms}) == 1 and not isinstance(self.arms[CONTROL], str)
        return np.array(self.arms, dtype=None if is_one_type else object)[codes]

    def costs(self, cost: Cost) -> tuple[float, ...]:
        """The setting `cost`, as one number for each treatment."""
        if isinstance(cost, float):
            return (cost,) * len(self.treatments)
        if isinstance(cost, Mapping):
            given = by_label("cost", cost, self.arms)
            if given.pop(self.arms[CONTROL], 0):
                raise InputError("The control has no cost. Give what each treatment costs beyond it.", Remedy("cost"))
            cost = [given[arm] for arm in self.treatments if arm in given]
        if len(cost) != len(self.treatments):
            raise InputError(
                f"There must be one cost for all, or one for each of {listed(self.treatments, 10)}; got "
                f"{counted(len(cost), 'cost')}. A free treatment costs 0.",
                Remedy("cost"),
            )
        return tuple(cost)
