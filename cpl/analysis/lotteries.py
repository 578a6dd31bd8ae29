"""The policies that ignore the features, against which a learned one is set."""

from typing import NamedTuple

import numpy as np

from cpl.analysis.decisions import Decisions
from cpl.core.arms import TREATED
from cpl.core.inputs import Array
from cpl.policy.choice import harm_bounds
from cpl.policy.promise import percent


class Lottery(NamedTuple):
    """One treatment, for a random share of people."""

    title: str
    arm: int
    share: float


def lotteries(decisions: Decisions, harm: float) -> dict[str, Lottery]:
    """By their names in a summary. `harm` is the policy's estimated bound.

    Of several treatments, a lottery gives the one that the models expect to serve it best. Choosing by the held-out
    outcomes would flatter it.
    """
    question, aim = decisions.question, decisions.analysis.aim
    capacity = 1.0 if question.capacity is None else question.capacity
    # Chance alone cannot lower the share harmed among the treated, so under that promise the safe share is nobody.
    safe_share = 0.0 if question.guarantee == "among_treated" else min(question.alpha, capacity)
    benefits, harms = _predicted_means(decisions)
    best_for_all = TREATED + int(benefits.argmax())
    affordable = np.minimum(harm / np.maximum(harms, 1e-12), capacity)
    best_at_this_harm = TREATED + int((benefits * affordable).argmax())

    def titled(title: str, arm: int, share: float) -> Lottery:
        return Lottery(f"{title}: '{aim.titles[arm]}'" if aim.has_several_treatments else title, arm, share)

    references = {"treat_all": titled("Treat everyone", best_for_all, 1.0)}
    if aim.has_several_treatments:
        for arm in range(TREATED, len(aim.arms)):
            references[f"treat_all:{aim.names[arm]}"] = titled("Treat everyone", arm, 1.0)
    same_harm_share = min(_share_with_this_harm(decisions, best_at_this_harm, harm), capacity)
    return references | {
        "treat_none": Lottery("Treat nobody", best_for_all, 0.0),
        "random_alpha": titled(f"Random {percent(safe_share)} (always safe)", best_for_all, safe_share),
        "random_same_harm": titled("Random, same harm bound", best_at_this_harm, same_harm_share),
    }


def _predicted_means(decisions: Decisions) -> tuple[Array, Array]:
    """(K − 1,) each treatment's benefit less its cost, and its harm bound."""
    people = decisions.analysis.people
    benefits = decisions.rules[0].chooser.benefits(people)
    return np.average(benefits, 0, people.ratio), np.average(harm_bounds(people), 0, people.ratio)


def _share_with_this_harm(decisions: Decisions, arm: int, harm: float) -> float:
    if not decisions.treat.any():
        return 0.0
    rows = decisions.gauge.for_treatment(arm).harm
    harm_of_treating_all = rows.harm(np.ones(len(decisions.treat))).value
    return harm / harm_of_treating_all if harm_of_treating_all else rows.share(decisions.treat).value
