"""The finding for people who were assigned an arm, but have no row in the study."""

import numpy as np

from cpl.checks.attrition import rates_differ
from cpl.checks.finding import Finding, could_move_the_answer
from cpl.core.inputs import Array
from cpl.core.messages import Message
from cpl.study.study import Study


def lost_people_finding(study: Study, problem: str, cure: Message, lost: Array, sizes: Array) -> Finding:
    """They are dropouts whom the study cannot count. `lost` and `sizes` are (K,), by arm."""
    rates = lost / np.maximum(sizes, 1)
    by_arm = ", ".join(f"{rate:.1%} of '{title}'" for title, rate in zip(study.words.titles, rates, strict=True))
    problem = f"{problem} That is {by_arm}."
    matters = could_move_the_answer(study, rates.max())
    if matters and rates_differ(lost, np.maximum(sizes, 1)):
        message = cure.after(f"{problem} The arms that remain may no longer be alike.")
        return Finding(message, "People are left out at different rates by arm.")
    if matters and study.roles.missing_outcome == "worst_case":
        message = cure.after(f"{problem} They are not counted as possibly harmed.")
        return Finding(message, "Some people with no outcome are not counted.")
    message = cure.after(f"{problem} The promise speaks only of people like those who remain.")
    return Finding(message, minor=lost.sum() <= 0.1 * sizes.sum())
