"""What a policy comes to, beside treating everyone. The verdict and its three figures are told from this."""

from dataclasses import dataclass
from typing import NamedTuple

from cpl.analysis.measures import HarmRange
from cpl.analysis.units import Units
from cpl.core import Estimate
from cpl.policy.question import Question
from cpl.study.words import Words


class Outlook(NamedTuple):
    share: float
    gain: Estimate  # in the benefit or the outcome, before any cost
    net_gain: Estimate | None  # if there is a cost
    harm: Estimate  # the bound, of everyone
    harm_range: HarmRange
    harm_among_treated: Estimate | None

    @property
    def aim(self) -> Estimate:
        """What a policy sets out to raise."""
        return self.net_gain or self.gain


@dataclass(frozen=True)
class BesideEveryone:
    policy: Outlook
    everyone: Outlook
    question: Question
    whom: str  # the policy treats, such as "66% of patients"
    everyone_fits_the_budget: bool
    everyones_treatment: str | None  # its name, if there are several
    is_pooled: bool  # the estimates are of the policies of rotated folds together
    is_observational: bool
    harm_at_hidden_bias: float | None  # the policy's bound at the question's Γ, if that is above 1
    words: Words
    units: Units

    @property
    def recommendation(self) -> str:
        return f"Treat {self.whom}."

    @property
    def treating_everyone(self) -> str:
        return f"giving everyone '{self.everyones_treatment}'" if self.everyones_treatment else "treating everyone"

    @property
    def alpha_is_of_the_treated(self) -> bool:
        return self.question.guarantee == "among_treated"


def in_100(*shares: float, decimals: int | None = None) -> list[str]:
    """Shares as counts in 100, with as many decimals as the smaller ones need."""
    decimals = decimals_for(*shares) if decimals is None else decimals
    return [f"{round(100 * share, decimals) + 0.0:.{decimals}f}".replace("-", "−") for share in shares]


def decimals_for(*shares: float) -> int:
    sizes = [100 * abs(share) for share in shares]
    return 0 if min(sizes) >= 4.5 else 1 if max(sizes) >= 0.3 else 2


def share_in_words(share: float) -> str:
    """A share of people, never rounded to nobody or everyone."""
    is_near_an_end = 0 < round(share, 9) < 0.01 or 0.99 < round(share, 9) < 1
    return f"{min(max(share, 0.0001), 0.9999):.2%}" if is_near_an_end else f"{share:.0%}"


def share_interval_in_words(share: Estimate) -> str:
    """In brackets and in 100, to follow the share itself; empty if there is no interval."""
    return f" ({100 * share.low:.1f} to {100 * share.high:.1f})" if share.has_interval else ""
