"""The key figures: share treated, gain and harm, each beside that of treating everyone."""

from typing import NamedTuple

from cpl.analysis.measuring import rotation
from cpl.analysis.measuring.measures import HarmRange
from cpl.analysis.wording.beside_everyone import BesideEveryone, in_100, share_interval_in_words
from cpl.text.phrases import capitalised, share_in_words


class KeyFigure(NamedTuple):
    title: str
    value: str
    everyone: str  # such as "if all are treated: 100%"
    note: str


def key_figures(beside: BesideEveryone) -> list[KeyFigure]:
    policy, everyone, units = beside.policy, beside.everyone, beside.units
    if_all = f"if all get '{beside.everyones_treatment}'" if beside.everyones_treatment else "if all are treated"
    title = f"{capitalised(beside.words.people)} treated"
    treated = KeyFigure(title, share_in_words(policy.share), f"{if_all}: 100%", "")

    title = f"More who {beside.words.good}" if units.name is None else units.title
    unit = "in 100" if units.is_share else "per person"
    if policy.net_gain:  # no longer a count of people
        title, unit = units.aim_title("net_gain"), units.per_person
    amount = f"{units.amount(policy.aim.value, '+')} {unit}"
    condition = ", barring hidden bias" if beside.is_observational else ""
    everyones_gain = units.amount(everyone.aim.value, "+")
    gained = KeyFigure(title + condition, amount, f"{if_all}: {everyones_gain}", _gain_note(beside))

    title = "Made worse off, of everyone" if beside.alpha_is_of_the_treated else "Made worse off"
    harm = _range(policy.harm_range)
    # That no harm was seen does not show that there is none.
    if policy.share and harm == "0.0" and policy.harm.has_interval:
        harm = f"under {max(100 * policy.harm.high, 0.1):.1f}"
    everyones_harm = _range(everyone.harm_range)
    harmed = KeyFigure(title + condition, f"{harm} in 100", f"{if_all}: {everyones_harm}", _harm_note(beside))
    return [treated, gained, harmed]


def over_budget(beside: BesideEveryone) -> str:
    """Explain a harm estimate that lies above α; empty if it does not."""
    alpha = beside.question.alpha
    estimate = beside.policy.harm_among_treated if beside.alpha_is_of_the_treated else beside.policy.harm
    if estimate is None or round(100 * estimate.value, 1) <= 100 * alpha + 1e-9:
        return ""
    which = "among the treated " if beside.alpha_is_of_the_treated else ""
    opening = f"The estimate {which}of {100 * estimate.value:.1f} is above the budget of {100 * alpha:.6g}"
    if not estimate.has_interval:
        return f"{opening}; with so few clusters, chance could well explain that."
    if estimate.low <= alpha:
        return f"{opening}, but within its sampling noise."
    return f"{opening}, beyond its sampling noise. One study's policy can overshoot, and this one may have."


def _gain_note(beside: BesideEveryone) -> str:
    gain, units = beside.policy.aim, beside.units
    if not beside.policy.share:
        return ""
    if not gain.has_interval:
        return "Too few clusters for an interval."
    whose = rotation.WHOSE_INTERVAL if beside.is_rotated else "The policy's"
    return f"{whose} 95% interval: {units.amount(gain.low)} to {units.amount(gain.high)}."


def _harm_note(beside: BesideEveryone) -> str:
    if not beside.policy.share:
        return ""
    at_least, if_unrelated, at_most = in_100(*beside.policy.harm_range, decimals=1)
    estimates = (
        f"Three estimates for the policy: {at_least} at best, {if_unrelated} if a person's two outcomes are unrelated, "
        f"{at_most} at worst{share_interval_in_words(beside.policy.harm)}."
    )
    limited = "The budget limits the worst case, which is no forecast."
    if beside.alpha_is_of_the_treated:
        limited = "The budget limits the worst case among those treated"
        among = beside.policy.harm_among_treated
        limited += f": {100 * among.value:.1f} in 100{share_interval_in_words(among)}." if among else "."
    if beside.harm_at_hidden_bias is not None:
        (confounded,) = in_100(beside.harm_at_hidden_bias, decimals=1)
        limited = f"The budget limits the worst case at Γ = {beside.question.hidden_bias:g}, which is {confounded}."
    return f"{estimates} {limited} {over_budget(beside)}".strip()


def _range(harm: HarmRange) -> str:
    """A dash marks a range of possibilities; "to" is kept for intervals."""
    return "–".join(dict.fromkeys(in_100(harm.at_least, harm.at_most, decimals=1)))
