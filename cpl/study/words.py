"""What the user calls the people, the arms and a good outcome."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cpl.core.arms import CONTROL
from cpl.core.messages import InputError, Remedy
from cpl.settings import Roles
from cpl.study.per_arm import by_label
from cpl.text.labels import TRUTH, is_number, key
from cpl.text.phrases import capitalised, listed

LONGEST = 60  # characters
_GOOD = "have a good outcome"


@dataclass(frozen=True)
class Words:
    people: str  # a plural noun
    good: str  # what they do if the outcome is good, such as "stay well"
    arms: Mapping[str, str]  # each arm's title by its label, the control first
    given: Mapping[str, str]  # those of the titles that the user gave

    @classmethod
    def of(cls, roles: Roles, labels: Sequence[str]) -> "Words":
        if not isinstance(roles.arm_names, Mapping):
            raise InputError(f"arm_names must map each arm's label to its name; got {roles.arm_names!r}.")
        given = by_label("arm_names", roles.arm_names, labels)
        titles = {arm: _checked("arm_names", given.get(arm)) or _default_title(roles, labels, arm) for arm in labels}
        if len(set(titles.values())) < len(titles):
            raise InputError(
                f"Two arms have one name ({listed(titles.values(), 11)}). Rename one.", Remedy("arm_names")
            )
        people = _checked("people", roles.people) or "people"
        return cls(people, _checked("good_name", roles.good_name) or _GOOD, titles, given)

    @property
    def titles(self) -> list[str]:
        return list(self.arms.values())

    @property
    def good_title(self) -> str:
        """The good outcome's name as a column heading or an axis title."""
        return capitalised(self.good_in_short)

    @property
    def bad(self) -> str:
        """What people do if the outcome is bad: the opposite of `good`."""
        if self.good == _GOOD:
            return "have a bad outcome"
        opposite, is_negated = re.subn(r"^(have no|avoid) ", "have ", self.good)
        return opposite if is_negated else f"fail to {self.good}"

    @property
    def good_in_short(self) -> str:
        return "good outcome" if self.good == _GOOD else self.good


def _default_title(roles: Roles, labels: Sequence[str], arm: str) -> str:
    """An arm's label or, if that is only a code such as 1 or A, a more readable title."""
    if not (is_number(arm) or key(arm) in TRUTH or len(arm) == 1):
        return arm
    plain = "control" if arm == labels[CONTROL] else "treatment"
    is_ambiguous = plain in labels or (plain == "treatment" and len(labels) > 2)
    return f"{roles.treatment} {arm}" if is_ambiguous else plain


def _checked(setting: str, words: object) -> str:
    if words is not None and (not isinstance(words, str) or len(words) > LONGEST):
        raise InputError(f"{setting} must be text of at most {LONGEST} characters; got {words!r}.", Remedy(setting))
    return " ".join((words or "").split())
