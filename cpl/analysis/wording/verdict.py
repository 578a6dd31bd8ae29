"""The verdict: a result's headline and its explanation, shared by every front end."""

from typing import NamedTuple

from cpl.analysis.wording.beside_everyone import BesideEveryone, decimals_for, in_100, share_interval_in_words
from cpl.core import Estimate
from cpl.text.phrases import capitalised, percent

_ABOUT_AS_MUCH = 0.03  # as a share of everyone's gain
_NEAR_CAPACITY = 0.02


class Verdict(NamedTuple):
    kind: str  # trade_off, budget_not_binding, no_benefit_shown or nobody
    headline: str
    detail: str

    @property
    def text(self) -> str:
        return f"{self.headline} {self.detail}"


def verdict_on(beside: BesideEveryone) -> Verdict:
    if not beside.policy.share:
        why = f"Nobody qualifies under this promise with a budget of {percent(beside.question.alpha)}."
        return Verdict("nobody", beside.recommendation, _joined(why, _about_everyone(beside)))
    if not beside.policy.aim.low > 0:
        return _no_benefit_shown(beside)
    gain = _gain_in_words(beside, beside.policy.gain) + _against_everyones_gain(beside)
    gain = capitalised(_if_unconfounded(beside) + gain)
    if beside.everyone_fits_the_budget:
        return _budget_not_binding(beside, gain)
    detail = _joined(f"{gain}, while {_change_in_harm(beside)}.", _after_costs(beside), *_other_limits(beside))
    return Verdict("trade_off", beside.recommendation, detail)


def _budget_not_binding(beside: BesideEveryone, gain: str) -> Verdict:
    bound, alpha = beside.everyone.harm, beside.question.alpha
    is_sure = bound.high <= alpha
    headline = f"{beside.treating_everyone} {'fits' if is_sure else 'may fit'} the harm budget"
    theirs, ours, budget = in_100(bound.value, beside.policy.harm.value, alpha, decimals=1)
    fits = (
        f"{_if_unconfounded(beside)}by our estimate {beside.treating_everyone} could make at most {theirs} in 100 "
        f"worse off{share_interval_in_words(bound)}, against a budget of {budget}."
    )
    if not is_sure:
        fits += " The study cannot rule out more, and only the policy carries the promise."
    policy = f"The policy treats {beside.whom}, and could make at most {ours} worse off."
    if beside.everyone.aim.value <= 0:
        headline += ", but does not pay"
    elif _is_like_treating_everyone(beside):
        policy = f"The policy treats {beside.whom}."
    elif beside.everyones_treatment:
        headline += ", but the policy chooses for each person"
    else:
        headline += f", but the policy treats {beside.whom}"
    detail = _joined(capitalised(fits), policy, f"{gain}.", _after_costs(beside), *_other_limits(beside))
    return Verdict("budget_not_binding", capitalised(f"{_if_unconfounded(beside)}{headline}."), detail)


def _no_benefit_shown(beside: BesideEveryone) -> Verdict:
    policy = beside.policy
    claim = "is worth its cost" if policy.net_gain else "does any good"
    headline = f"This study cannot show that the policy {claim}."
    if policy.aim.high < 0:
        seems_to = "cost more than it gains" if policy.net_gain else "do more harm than good"
        headline = capitalised(f"{_if_unconfounded(beside)}this policy seems to {seems_to}.")
    elif not policy.aim.has_interval:
        headline = f"There are too few clusters to show that the policy {claim}."
    gain = _if_unconfounded(beside) + _gain_in_words(beside, policy.gain)
    best_guess = f"The policy treats {beside.whom}, and at best guess {gain}."
    everyone = _about_everyone(beside)
    if _is_like_treating_everyone(beside):
        everyone = capitalised(f"{_if_unconfounded(beside)}{_everyones_harm(beside)}.")
    return Verdict("no_benefit_shown", headline, _joined(best_guess, everyone, _after_costs(beside)))


def _is_like_treating_everyone(beside: BesideEveryone) -> bool:
    """Whether the policy treats everyone, and all with the treatment of `treat_all`."""
    is_the_same_treatment = beside.everyones_treatment is None or beside.policy.gain.value == beside.everyone.gain.value
    return beside.policy.share > 1 - 1e-9 and is_the_same_treatment


def _about_everyone(beside: BesideEveryone) -> str:
    gain = _gain_in_words(beside, beside.everyone.gain)
    harm = _everyones_harm(beside)
    return capitalised(f"{_if_unconfounded(beside)}by {beside.treating_everyone}, {gain}, and {harm}.")


def _everyones_harm(beside: BesideEveryone) -> str:
    (bound,) = in_100(beside.everyone.harm.value)
    return f"up to {bound} in 100 could be made worse off"


def _if_unconfounded(beside: BesideEveryone) -> str:
    """The condition that opens a sentence with estimates from an observational study."""
    return "if nothing is hidden, " if beside.is_observational else ""


def _gain_in_words(beside: BesideEveryone, gain: Estimate) -> str:
    """Describe a gain and its interval as a rise or a fall, according to its sign."""
    units = beside.units
    is_gain = gain.value >= 0
    shown = gain if is_gain else Estimate(-gain.value, gain.se, -gain.high, -gain.low)
    amounts = (shown.value, shown.low, shown.high) if gain.has_interval else (shown.value,)
    size, *ends = in_100(*amounts) if units.is_share else map(units.amount, amounts)
    goes_up = is_gain != units.lower_is_better
    fewer = "fewer" if units.is_share else "less"
    way, other_way = ("more", fewer) if goes_up else (fewer, "more")
    interval = f" ({ends[0]} to {ends[1]})" if ends else ""
    if ends and shown.low < 0:
        interval = f" (from {ends[0].lstrip('−')} {other_way} to {ends[1]} {way})"
    if not units.is_share:
        return f"the average '{units.name}' {'rises' if goes_up else 'falls'} by about {size}{interval}"
    what = beside.words.good if units.name is None else f"have '{units.name}'"
    return f"about {size} {way} in 100 {what}{interval}"


def _against_everyones_gain(beside: BesideEveryone) -> str:
    if _is_like_treating_everyone(beside):
        return ""
    ours, theirs = beside.policy.gain, beside.everyone.gain.value
    amount = beside.units.amount(abs(theirs))
    if beside.units.is_share:
        (amount,) = in_100(abs(theirs), decimals=decimals_for(theirs, ours.value, ours.low, ours.high))
    if theirs <= 0:
        return f", where {beside.treating_everyone} would lose about {amount}"
    kept = ours.value / theirs
    if kept > 1 - _ABOUT_AS_MUCH:
        comparison = "about as much as" if kept < 1 + _ABOUT_AS_MUCH else "more than"
        return f": {comparison} the {amount} from {beside.treating_everyone}"
    return f": {kept:.0%} of the {amount} that {beside.treating_everyone} would gain"


def _after_costs(beside: BesideEveryone) -> str:
    policy, units = beside.policy, beside.units
    if policy.net_gain is None:
        return ""
    return (
        f"Less the cost, the policy is worth {units.shown(policy.net_gain)} {units.per_person}, and "
        f"{beside.treating_everyone} {units.amount(beside.everyone.aim.value, '+')}."
    )


def _change_in_harm(beside: BesideEveryone) -> str:
    alpha = beside.question.alpha
    before, after = in_100(beside.everyone.harm.value, beside.policy.harm.value)
    change = f"falls from {before} in 100 to {after}"
    if beside.policy.harm.value >= beside.everyone.harm.value or before == after:
        change = f"is {after} in 100"
    change = f"the most who could be made worse off {change}"
    if beside.alpha_is_of_the_treated:
        return f"{change}, counting everyone"
    if float(after) > 100 * alpha + 1e-9:
        change += f" (an estimate, which chance can put above the budget of {100 * alpha:.6g})"
    return change


def _other_limits(beside: BesideEveryone) -> list[str]:
    """Sentences on what limits the policy besides α."""
    question, alpha = beside.question, beside.question.alpha
    everyone_fits = beside.everyone_fits_the_budget
    limits = []
    if beside.alpha_is_of_the_treated and beside.policy.harm_among_treated:
        (among,) = in_100(beside.policy.harm_among_treated.value, decimals=1)
        limits.append(f"Among those treated the estimate is {among} in 100, for a budget of {100 * alpha:.6g}.")
    if beside.harm_at_hidden_bias is not None:
        (confounded,) = in_100(beside.harm_at_hidden_bias, decimals=1)
        limits.append(
            f"With hidden confounding of Γ = {question.hidden_bias:g}, up to {confounded} in 100 could be made worse "
            "off."
        )
    if question.capacity is not None and beside.policy.share > question.capacity - _NEAR_CAPACITY:
        limits.append(f"The capacity of {percent(question.capacity)} is used up.")
    elif question.guarantee != "average" and beside.everyone.harm.value <= alpha and not everyone_fits:
        limits.append("The stronger promise keeps a margin below the budget.")
    return limits


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
