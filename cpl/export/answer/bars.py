"""Lay out the picture that sets a policy's harm and gain against treating everyone and a lottery.

Harm grows leftwards from its zero, and gain rightwards from its own. Positions are percentages of the width.
"""

from typing import NamedTuple

import numpy as np

from cpl.analysis.measuring.answers import Situation
from cpl.analysis.measuring.measures import Measures, measure_everyone
from cpl.analysis.measuring.units import count_in_100
from cpl.analysis.result import Result
from cpl.analysis.wording.caveats import milder_readings
from cpl.core import Estimate
from cpl.text.phrases import capitalised, share_in_words

_NARROWEST_SIDE = 0.6  # as a share of the other side's width, so that its heading has room


class Bar(NamedTuple):
    label: str
    zero: float
    end: float
    likely: tuple[float, float]  # the interval's left and right end; both are `end` if it has none

    @property
    def has_interval(self) -> bool:
        return self.likely[0] < self.likely[1]


class Row(NamedTuple):
    title: str
    is_advised: bool
    harm: Bar
    gain: Bar
    budget: float
    truth: float | None


class Bars(NamedTuple):
    title: str
    harm_title: str
    gain_title: str
    rows: list[Row]
    note: str


class _Scale(NamedTuple):
    zero: float
    per_unit: float

    def at(self, value: float) -> float:
        return round(self.zero + self.per_unit * value, 2)

    def bar(self, estimate: Estimate, label: str) -> Bar:
        left, right = sorted(map(self.at, _ends(estimate)))
        return Bar(label, self.at(0), self.at(estimate.value), (left, right))


def bars(result: Result, true_harm: float | None = None) -> Bars:
    question, units = result.question, result.analysis.units
    compared = _compared(result)
    harms, gains, shares = (
        [_estimate(measures, name) for _, measures in compared.values()]
        for name in ("harm", result.decisions.aim_measure, "treated_share")
    )
    of_the_treated = question.guarantee == "among_treated"
    budgets = [question.alpha * (share.value if of_the_treated else 1) for share in shares]
    most_harm = max(*(max(_ends(harm)) for harm in harms), *budgets, true_harm or 0)
    harm_scale, gain_scale = _scales(most_harm, gains, units.is_share)
    advised = {Situation.TREAT_EVERYONE: "everyone", Situation.DO_NOT_TREAT: None, Situation.CANNOT_TELL: None}
    rows = [
        Row(
            title,
            is_advised=name == advised.get(result.situation, "policy"),
            harm=harm_scale.bar(harm, count_in_100(harm.value)),
            gain=gain_scale.bar(gain, units.figure(gain.value)),
            budget=harm_scale.at(budget),
            truth=harm_scale.at(true_harm) if name == "policy" and true_harm is not None else None,
        )
        for (name, (title, _)), harm, gain, budget in zip(compared.items(), harms, gains, budgets, strict=True)
    ]
    note = ""
    if result.situation == Situation.TREAT_SOME:
        worst = count_in_100(result.everyones_harm.overall.value)
        note = f"{worst} is a worst case: {milder_readings(result.beside_everyone)}."
    return Bars(*_titles(result), rows, note)


def _compared(result: Result) -> dict[str, tuple[str, Measures]]:
    """The title and the measures of each row. A lottery that equals another row is left out."""
    everyone = measure_everyone(result.decisions.policy_estimator, result.treatment_for_everyone)
    treatment = result.beside_everyone.everyones_treatment
    compared = {"policy": ("This policy", result.measures)}
    if result.given_rule:
        compared["rule"] = ("Your rule", result.given_rule.measures)
    compared["everyone"] = (f"Give everyone {treatment}" if treatment else "Treat everyone", everyone)
    if result.question.decider != "lottery" and 0 < result.same_harm_share < 0.9995:
        compared["lottery"] = (f"Treat a random {share_in_words(result.same_harm_share)}", result.matched_lottery)
    return compared


def _scales(most_harm: float, gains: list[Estimate], are_both_shares: bool) -> tuple[_Scale, _Scale]:
    """The scales of harm and of gain. They are equal if both count people."""
    ends = [0.0, *(end for gain in gains for end in _ends(gain))]
    most_loss, gain_span = -min(ends), float(np.ptp(ends)) or 1e-9
    gain_in_harm = 1.0 if are_both_shares else most_harm / gain_span
    left = max(most_harm, _NARROWEST_SIDE * gain_in_harm * gain_span)
    right = max(gain_in_harm * gain_span, _NARROWEST_SIDE * most_harm)
    per_harm = 100 / (left + right)
    gain_zero = per_harm * (left + gain_in_harm * most_loss)
    return _Scale(per_harm * left, -per_harm), _Scale(gain_zero, per_harm * gain_in_harm)


def _titles(result: Result) -> tuple[str, str, str]:
    units, words = result.analysis.units, result.analysis.study.words
    has_cost = result.decisions.aim_measure == "net_gain"
    harm = "Harmed, at worst" if units.name is None else f"More {words.bad}, at worst"
    if not units.is_share:
        return "Harm in 100, gain per person", harm, units.title + ", after costs" * has_cost
    gain = "Gain, net of harm"
    if units.name is not None:
        gain = capitalised(f"{'fewer' if units.lower_is_better else 'more'} have {units.name}")
    return f"In every 100 {words.people}", harm, gain + ", after costs" * has_cost


def _estimate(measures: Measures, name: str) -> Estimate:
    estimate = measures[name]
    assert estimate
    return estimate


def _ends(estimate: Estimate) -> tuple[float, float]:
    return (estimate.low, estimate.high) if estimate.has_interval else (estimate.value, estimate.value)
