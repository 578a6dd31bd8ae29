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

_NARROWEST_SIDE = 0.7  # as a share of the other side's width, so that its heading has room
_GAP = 0.08  # as a share of the width


class Bar(NamedTuple):
    label: str
    zero: float
    end: float
    likely: tuple[float, float]  # the interval's left and right end; both are `end` if it has none

    @property
    def has_interval(self) -> bool:
        return self.likely[0] < self.likely[1]


class TruthMark(NamedTuple):
    position: float
    label: str


class Row(NamedTuple):
    title: str
    is_advised: bool
    harm: Bar
    gain: Bar
    budget: float
    truth: TruthMark | None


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
    advised = {Situation.TREAT_EVERYONE: "everyone", Situation.DO_NOT_TREAT: "nobody", Situation.CANNOT_TELL: None}
    rows = [
        Row(
            title,
            is_advised=name == advised.get(result.situation, "policy"),
            harm=harm_scale.bar(harm, count_in_100(harm.value)),
            gain=gain_scale.bar(gain, units.figure(gain.value)),
            budget=harm_scale.at(budget),
            truth=_truth_mark(true_harm, harm, harm_scale) if name == "policy" else None,
        )
        for (name, (title, _)), harm, gain, budget in zip(compared.items(), harms, gains, budgets, strict=True)
    ]
    note = ""
    if result.situation == Situation.TREAT_SOME:
        worst = count_in_100(result.everyones_harm.overall.value)
        note = f"{worst} is a worst case: {milder_readings(result.beside_everyone)}."
    return Bars(*_titles(result), rows, note)


def _truth_mark(true_harm: float | None, estimate: Estimate, scale: _Scale) -> TruthMark | None:
    """Its value is given only if the estimate misses it."""
    if true_harm is None:
        return None
    is_missed = true_harm > estimate.high or true_harm < estimate.low
    label = f"the truth is {count_in_100(true_harm)}: the estimate missed" if is_missed else "true value"
    return TruthMark(scale.at(true_harm), label)


def _compared(result: Result) -> dict[str, tuple[str, Measures]]:
    """The title and the measures of each row. A lottery that equals another row is left out."""
    everyone = measure_everyone(result.decisions.policy_estimator, result.treatment_for_everyone)
    treatment = result.beside_everyone.everyones_treatment
    compared = {"policy": ("This policy", result.measures)}
    if result.given_rule:
        compared["rule"] = ("Your rule", result.given_rule.measures)
    compared["everyone"] = (f"Give everyone {treatment}" if treatment else "Treat everyone", everyone)
    if result.situation == Situation.DO_NOT_TREAT:
        nobody = {name: estimate and Estimate(0, 0, 0, 0) for name, estimate in everyone.items()}
        return {"nobody": ("Treat nobody", nobody)} | compared
    if result.question.decider != "lottery" and 0 < result.same_harm_share < 0.9995:
        likeness = "" if result.lottery_falls_short else ", same harm"
        compared["lottery"] = (f"Random {share_in_words(result.same_harm_share)}{likeness}", result.matched_lottery)
    return compared


def _scales(most_harm: float, gains: list[Estimate], are_both_shares: bool) -> tuple[_Scale, _Scale]:
    """The scales of harm and of gain. They are equal if both count people."""
    ends = [0.0, *(end for gain in gains for end in _ends(gain))]
    gain_span = float(np.ptp(ends)) or 1e-9
    most_loss = -min(ends)
    if most_loss:  # a gap, so that a loss is not read as part of the harm
        gap = _GAP * (gain_span + most_harm * are_both_shares)
        most_loss, gain_span = most_loss + gap, gain_span + gap
    gain_in_harm = 1.0 if are_both_shares else most_harm / gain_span
    left = max(most_harm, _NARROWEST_SIDE * gain_in_harm * gain_span)
    right = max(gain_in_harm * gain_span, _NARROWEST_SIDE * most_harm)
    per_harm = 100 / (left + right)
    gain_zero = per_harm * (left + gain_in_harm * most_loss)
    return _Scale(per_harm * left, -per_harm), _Scale(gain_zero, per_harm * gain_in_harm)


def _titles(result: Result) -> tuple[str, str, str]:
    units, words = result.analysis.units, result.analysis.study.words
    has_cost = result.decisions.aim_measure == "net_gain"
    harm = "Made worse off, at worst" if units.name is None else f"More {words.bad}, at worst"
    if not units.is_share:
        return "Harm in 100, gain per person", harm, units.title + ", after costs" * has_cost
    gain = "Gain, harm already subtracted"
    if units.name is not None:
        gain = capitalised(f"{'fewer' if units.lower_is_better else 'more'} have {units.name}")
    return f"In every 100 {words.people}", harm, gain + ", after costs" * has_cost


def _estimate(measures: Measures, name: str) -> Estimate:
    estimate = measures[name]
    assert estimate
    return estimate


def _ends(estimate: Estimate) -> tuple[float, float]:
    return (estimate.low, estimate.high) if estimate.has_interval else (estimate.value, estimate.value)
