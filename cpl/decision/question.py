"""The cheap questions that can be put to fitted models."""

from dataclasses import dataclass

from cpl.core import SCORES, InputError
from cpl.core.inputs import as_choice, as_share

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

    def __post_init__(self) -> None:
        as_choice("score", self.score, SCORES)
        as_choice("guarantee", self.guarantee, GUARANTEES)
        for name in ("alpha", "confidence"):
            object.__setattr__(self, name, as_share(name, getattr(self, name)))
        if self.break_ties not in (True, False):
            raise InputError(f"break_ties must be True or False; got {self.break_ties!r}.")
        if self.capacity is not None:
            object.__setattr__(self, "capacity", as_share("capacity", self.capacity, closed=True))
            if self.guarantee == "among_treated":
                raise InputError(
                    "A capacity cannot be combined with the promise among those treated (among_treated): removing "
                    "people can raise the share harmed among the rest. Drop the capacity, or choose another promise."
                )

    def check_weights(self, estimated: bool) -> None:
        """Refuse a promise that estimated weights cannot keep."""
        if estimated and self.guarantee != "average":
            raise InputError(
                f"The promise '{self.guarantee}' needs weights that are known from the design, but here they are "
                "estimated (observational data, or a target population given as a file). Choose the promise 'average'."
            )
