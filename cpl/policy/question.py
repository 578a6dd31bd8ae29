"""The cheap questions that can be put to fitted models."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from cpl.core import SCORES
from cpl.core.inputs import as_choice, as_number, as_share
from cpl.core.messages import InputError, Remedy
from cpl.files.labels import label

Cost = float | list[float] | dict[str, float]  # for all treatments, or for each: in order, or by label
GUARANTEES = ("average", "confident", "among_treated")


@dataclass(frozen=True)
class Question:
    """Changing any of these needs no refit."""

    alpha: float = 0.1
    score: str = "welfare"
    guarantee: str = "average"
    confidence: float = 0.9
    capacity: float | None = None
    break_ties: bool = False
    cost: Cost = 0.0
    hidden_bias: float = 1.0

    def __hash__(self) -> int:
        return hash(repr(self))

    def __post_init__(self) -> None:
        as_choice("score", self.score, SCORES)
        as_choice("guarantee", self.guarantee, GUARANTEES)
        for name in ("alpha", "confidence"):
            object.__setattr__(self, name, as_share(name, getattr(self, name)))
        if self.break_ties not in (True, False):
            raise InputError(f"break_ties must be True or False; got {self.break_ties!r}.")
        object.__setattr__(self, "cost", _as_cost(self.cost))
        object.__setattr__(self, "hidden_bias", as_number("hidden_bias (Γ)", self.hidden_bias, least=1))
        if self.hidden_bias > 1 and self.guarantee != "average":
            raise InputError(
                f"The promise '{self.guarantee}' thins the rows by their exact weights, which hidden confounding "
                "leaves unknown. Choose the promise 'average', or allow for no hidden bias.",
                Remedy("guarantee", "average"),
                Remedy("hidden_bias", 1),
            )
        if self.capacity is not None:
            object.__setattr__(self, "capacity", as_share("capacity", self.capacity, closed=True))
            if self.guarantee == "among_treated":
                raise InputError(
                    "A capacity cannot be combined with the promise among those treated (among_treated): removing "
                    "people can raise the share harmed among the rest. Drop the capacity, or choose another promise.",
                    Remedy("capacity", None),
                    Remedy("guarantee"),
                )

    def check_weights(self, estimated: bool) -> None:
        """Refuse a promise that estimated weights cannot keep."""
        if estimated and self.guarantee != "average":
            raise InputError(
                f"The promise '{self.guarantee}' needs weights that are known from the design, but here they are "
                "estimated (observational data, or a target population given as a file). Choose the promise 'average'.",
                Remedy("guarantee", "average"),
            )


def _as_cost(cost: Any) -> Cost:
    if cost is None:
        return 0.0
    if hasattr(cost, "items"):  # a mapping or a Series
        return {label(arm): as_number(f"The cost of '{arm}'", amount, least=0) for arm, amount in cost.items()}
    if isinstance(cost, Iterable) and not isinstance(cost, str):
        return [as_number("Each cost", amount, least=0) for amount in cost]
    return as_number("cost", cost, least=0)
