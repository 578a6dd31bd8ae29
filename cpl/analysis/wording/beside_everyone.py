"""The estimates for the policy and for treating everyone, which the verdict and key figures compare."""

from typing import NamedTuple

from cpl.analysis.measuring import rotation
from cpl.analysis.measuring.base_result import BaseResult
from cpl.analysis.measuring.hidden_bias import harm_under
from cpl.analysis.measuring.measures import HarmRange, Measures, measure_everyone
from cpl.analysis.measuring.units import Units
from cpl.analysis.wording.rules import decider_in_words
from cpl.core import Estimate
from cpl.text.phrases import share_in_words


class KeyEstimates(NamedTuple):
    share: float
    gain: Estimate  # in the benefit or the outcome, before any cost
    net_gain: Estimate | None  # if there is a cost
    harm: Estimate  # the bound, as a share of everyone
    harm_range: HarmRange
    harm_among_treated: Estimate | None

    @classmethod
    def of(cls, measures: Measures, harm_range: HarmRange, units: Units) -> "KeyEstimates":
        share, gain, harm = (measures[name] for name in ("treated_share", units.gain_measure, "harm"))
        assert share and gain and harm
        return cls(share.value, gain, measures.get("net_gain"), harm, harm_range, measures["harm_among_treated"])

    @property
    def aim(self) -> Estimate:
        """The gain that the policy maximises."""
        return self.net_gain or self.gain


class BesideEveryone:
    def __init__(self, result: BaseResult) -> None:
        analysis, arm, strength = result.analysis, result.treatment_for_everyone, result.question.hidden_bias
        self.question = result.question
        self.words = analysis.study.words
        self.units = analysis.units
        self.policy = KeyEstimates.of(result.measures, result.harm_range("cpl"), self.units)
        of_everyone = measure_everyone(result.decisions.policy_estimator, arm)
        self.everyone = KeyEstimates.of(of_everyone, result.harm_range("treat_all"), self.units)
        self.whom = whom_to_treat(result, self.words.people)  # such as "66% of patients"
        self.everyone_fits_the_budget = result.everyones_harm.fits_by_estimate
        self.everyones_treatment = analysis.aim.titles[arm] if analysis.aim.has_several_treatments else None
        self.is_rotated = rotation.is_used(analysis.options)
        self.is_observational = analysis.design.kind == "estimated"
        self.alpha_is_of_the_treated = self.question.guarantee == "among_treated"
        capacity = 1.0 if self.question.capacity is None else self.question.capacity
        self.fills_the_capacity = capacity < 1 and self.policy.share > capacity - min(0.02, capacity / 5)
        self.treats_everyone = self.policy.share > 1 - 1e-9
        harm = self.policy.harm.value
        self.harm_at_hidden_bias = harm_under(result.decisions, harm, strength) if strength > 1 else None

    @property
    def recommendation(self) -> str:
        return f"Treat {self.whom}."

    @property
    def treating_everyone(self) -> str:
        return f"giving everyone {self.everyones_treatment}" if self.everyones_treatment else "treating everyone"


def whom_to_treat(result: BaseResult, people: str) -> str:
    if not result.treat.any():
        return "nobody"
    if result.treat.all():
        return "everyone"
    whom = f"{share_in_words(result.estimate('treated_share').value)} of {people}"
    return whom if result.question.decider == "model" else f"{whom}, chosen {decider_in_words(result.question)}"


def in_100(*shares: float, decimals: int | None = None) -> list[str]:
    """Shares as counts in 100, with as many decimals as the smaller ones need."""
    decimals = decimals_for(*shares) if decimals is None else decimals
    return [f"{round(100 * share, decimals) + 0.0:.{decimals}f}".replace("-", "−") for share in shares]


def decimals_for(*shares: float) -> int:
    sizes = [100 * abs(share) for share in shares]
    return 0 if min(sizes) >= 4.5 else 1 if max(sizes) >= 0.3 else 2


def share_interval_in_words(share: Estimate) -> str:
    """Format a share's interval in brackets, as counts in 100; empty if it has none."""
    return f" ({100 * share.low:.1f} to {100 * share.high:.1f})" if share.has_interval else ""
