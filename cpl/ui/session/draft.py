"""The draft: the roles chosen so far, which the Data page's controls show and change."""

from dataclasses import dataclass, field
from typing import Any

from cpl.settings import Roles

STEPS = ("file", "arms", "outcome", "assignment", "features", "summary")


@dataclass
class Draft:
    roles: dict[str, Any]  # the arguments of `make_study`, except the features; no value is None
    way: str | None = None  # how arms were assigned: same, strata, column or estimate; None until chosen
    ticks: dict[str, bool] = field(default_factory=dict)  # the columns that the user ticked or unticked
    vouched: frozenset[str] = frozenset()  # the columns confirmed as known before treatment
    done: set[str] = field(default_factory=lambda: {"file"})  # the confirmed steps
    reopened: str | None = None  # a confirmed step that is open again
    opened_outcome: str | None = None  # the column that the open outcome step last showed
    panel: str | None = None  # the open way to prepare the file: join, where or blank

    @property
    def treatments(self) -> list[str]:
        treated = self.roles.get("treated", [])
        return treated if isinstance(treated, list) else [treated]

    @property
    def is_confirmed(self) -> bool:
        return self.done >= set(STEPS)

    def roles_up_to(self, last_step: str) -> dict[str, Any]:
        steps = STEPS[: STEPS.index(last_step) + 1]
        return {
            name: self.roles[name]
            for name, role in Roles.declared().items()
            if role.step in steps and name in self.roles
        }

    def close(self, step: str) -> None:
        self.done.add(step)
        self.reopened = None

    def assign(self, **roles: Any) -> None:
        """Set roles. A value of None removes the role."""
        self.roles = {name: value for name, value in (self.roles | roles).items() if value is not None}
