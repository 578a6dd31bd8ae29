"""The verdict: a headline that fits the three answers, and the line under it. Every front end shows the same one."""

from typing import NamedTuple

from cpl.analysis.measuring.answers import NO, YES, Situation, rows_to_tell
from cpl.analysis.measuring.base_result import BaseResult
from cpl.analysis.measuring.units import count_in_100
from cpl.analysis.wording.beside_everyone import BesideEveryone
from cpl.analysis.wording.who import who_is_treated
from cpl.text.phrases import capitalised, share_in_words

_CLEARLY_MORE = 0.05  # a share of people


class Verdict(NamedTuple):
    kind: str  # trade_off, budget_not_binding, no_benefit_shown or nobody
    headline: str
    detail: str

    @property
    def text(self) -> str:
        return f"{self.headline} {self.detail}"


class Heading(NamedTuple):
    headline: str
    lead: str  # the line under it


def verdict_kind(beside: BesideEveryone) -> str:
    """What the policy achieves. Programs read this, so its values and their meaning never change."""
    if not beside.policy.share:
        return "nobody"
    if not beside.policy.aim.low > 0:
        return "no_benefit_shown"
    return "budget_not_binding" if beside.everyone_fits_the_budget else "trade_off"


def heading(result: BaseResult, beside: BesideEveryone) -> Heading:
    headline, lead = _HEADINGS[result.situation](result, beside)
    if result.model_would_choose:
        lead = "Only the model is shown to beat a lottery."
    if beside.is_observational and result.situation != Situation.CANNOT_TELL:
        headline = f"barring hidden bias, {headline}"
    return Heading(capitalised(f"{headline}."), lead)


def caution(beside: BesideEveryone) -> str:
    """The warning that goes with a policy which treats people, but is not shown to gain; else empty."""
    policy = beside.policy
    if verdict_kind(beside) != "no_benefit_shown":
        return ""
    claim = "is worth its cost" if policy.net_gain else "does any good"
    if policy.aim.high < 0:
        seems_to = "cost more than it gains" if policy.net_gain else "do more harm than good"
        return capitalised(f"{'barring hidden bias, ' * beside.is_observational}this policy seems to {seems_to}.")
    if not policy.aim.has_interval:
        return f"There are too few clusters to show that the policy {claim}."
    return f"This study cannot show that the policy {claim}."


def _choose(result: BaseResult, beside: BesideEveryone) -> Heading:
    return Heading(f"treat {_share_of_people(beside)}: {_gain_and_harm(beside)}", who_is_treated(result))


def _treat_everyone(result: BaseResult, beside: BesideEveryone) -> Heading:
    action = f"give everyone {beside.everyones_treatment}" if beside.everyones_treatment else "treat everyone"
    lead = "It works, it fits the harm budget, and choosing is not shown to do better."
    if beside.everyones_treatment:
        lead = "Choosing is not shown to do better, though the saved policy still chooses for each person."
    return Heading(f"{action}: {_gain_and_harm(beside, of_everyone=True)}", lead)


def _treat_some(result: BaseResult, beside: BesideEveryone) -> Heading:
    share = beside.policy.share
    chooser = "This column" if result.question.decider == "column" else "These features"
    if not share:
        lead = "" if result.decisions.eligible.any() else "It predicts no gain for anyone."
    elif beside.treats_everyone or result.question.decider == "lottery":
        lead = capitalised(f"{_gain_and_harm(beside)}.")
    elif result.answers.choosing_helps == YES:
        lead = "This policy beats a lottery, but its own gain is not shown."
    elif result.answers.choosing_helps == NO:
        lead = f"{chooser} may well pick worse than chance."
    elif not beside.policy.aim.low > 0:
        lead = "This study cannot show whom to pick."
    else:
        lead = f"{chooser} may pick no better than chance."
    return Heading(f"it works, {_what_limits_it(result, beside)}", lead)


def _what_limits_it(result: BaseResult, beside: BesideEveryone) -> str:
    share = beside.policy.share
    whom = "only " * (0 < share < 0.8) + _share_of_people(beside)
    if beside.treats_everyone:
        return "and treating everyone may just fit the harm budget"
    if result.share_with_ties_broken:
        return f"but with tied scores this policy treats {whom}"
    if beside.fills_the_capacity:
        return f"but the capacity covers {whom}"
    is_held_back = (result.decisions.eligible & ~result.treat).any()
    if not is_held_back or result.same_harm_share > share + _CLEARLY_MORE:  # the budget could cover more
        return f"but this policy treats {whom}"
    return f"but the harm budget covers {whom}" if share else "but the harm budget is too small to treat anyone"


def _do_not_treat(result: BaseResult, beside: BesideEveryone) -> Heading:
    fault = "costs more than it gains" if beside.policy.net_gain else "does harm"
    if beside.is_observational:
        fault = "seems to " + ("cost more than it gains" if beside.policy.net_gain else "do harm")
    lead = "No choice of people is shown to gain."
    if beside.policy.aim.low > 0:
        lead = "This policy seems to gain, but is not shown to beat a lottery."
    return Heading(f"do not treat: on average it {fault}", lead)


def _cannot_tell(result: BaseResult, beside: BesideEveryone) -> Heading:
    claim = "is worth its cost" if beside.policy.net_gain else "helps"
    lead = what_would_tell(result)
    if beside.policy.aim.low > 0:
        lead += " This policy seems to gain, but is not shown to beat a lottery."
    return Heading(f"this study cannot tell whether the treatment {claim} on average", lead)


def _switch(result: BaseResult, beside: BesideEveryone) -> Heading:
    treatment = "a treatment" if beside.everyones_treatment else beside.words.titles[1]
    headline = f"{_share_of_people(beside)} can switch to {treatment} within the harm budget"
    if not beside.policy.share:
        return Heading(headline, "")
    opening = "The likely price" if beside.policy.aim.value < 0 else "The likely effect"
    return Heading(headline, f"{opening}: {_gain_and_harm(beside)}.")


_HEADINGS = {
    Situation.CHOOSE: _choose,
    Situation.TREAT_EVERYONE: _treat_everyone,
    Situation.TREAT_SOME: _treat_some,
    Situation.DO_NOT_TREAT: _do_not_treat,
    Situation.CANNOT_TELL: _cannot_tell,
    Situation.SWITCH: _switch,
}


def what_would_tell(result: BaseResult) -> str:
    """Say what it would take to tell whether the treatment helps."""
    if len(result.treat) < len(result.analysis.study.rows):
        return "Only the test rows measured it. Try every row first."
    if not result.everyones_gain.has_interval:
        return "There are too few clusters to measure it."
    rows = rows_to_tell(result.everyones_gain, len(result.treat))
    if rows is None:
        return "The effect, as estimated, is too small to chase."
    return f"It would take about {rows:,} {result.analysis.aim.people} to tell."


def _share_of_people(beside: BesideEveryone) -> str:
    share = beside.policy.share
    if not share or beside.treats_everyone:
        return "everyone" if share else "nobody"
    return f"{'a random ' * (beside.question.decider == 'lottery')}{share_in_words(share)} of {beside.words.people}"


def _gain_and_harm(beside: BesideEveryone, of_everyone: bool = False) -> str:
    """Such as "14 more in 100 reply, net of up to 10 harmed"."""
    estimates, units, alpha = beside.everyone if of_everyone else beside.policy, beside.units, beside.question.alpha
    gain, harm = estimates.aim.value, estimates.harm
    size = units.figure(abs(gain))
    goes_up = (gain >= 0) != units.lower_is_better
    counts_people = units.is_share and not estimates.net_gain
    if estimates.net_gain:
        gained = f"a {'gain' if gain >= 0 else 'loss'} of {size} {units.per_person} after costs"
    elif counts_people:
        what = beside.words.good if units.name is None else f"have {units.name}"
        gained = f"{size} {'more' if goes_up else 'fewer'} in 100 {what}"
    else:
        gained = f"{units.name} {'rises' if goes_up else 'falls'} by {size} per person"

    in_100 = "" if counts_people else " in 100"
    # That no harm was seen does not show that there is none.
    at_most = count_in_100(harm.high if harm.value < 0.1 * harm.high else harm.value)
    is_over_by_noise = float(at_most) > 100 * alpha + 1e-9 and not harm.low > alpha
    if is_over_by_noise and not beside.alpha_is_of_the_treated:
        return f"{gained}, on a harm budget of {100 * alpha:.6g}{in_100}"
    if units.name is None:
        return f"{gained}, net of up to {at_most}{in_100} harmed"
    return f"{gained}; up to {at_most} more{in_100} {beside.words.bad}"
