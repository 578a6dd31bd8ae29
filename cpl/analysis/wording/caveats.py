"""The promise in one line, and the sentences that qualify a verdict."""

from cpl.analysis.measuring.units import count_in_100
from cpl.analysis.wording.beside_everyone import BesideEveryone, in_100
from cpl.policy.calibration.promise import Promise
from cpl.policy.design.design import Design
from cpl.text.phrases import budget_in_words, capitalised, percent


def promise_in_brief(promise: Promise, design: Design, beside: BesideEveryone) -> str:
    """One line that claims no more than the promise's own sentence and scope."""
    if promise.status == "in doubt":
        return "Do not rely on it yet."
    question = beside.question
    everyone = f"the {beside.words.people}" if design.group_column else f"all {beside.words.people}"
    whom = "those treated" if beside.alpha_is_of_the_treated else everyone
    limit = f"at most {'about ' * (not promise.exact)}{budget_in_words(question.alpha)} of {whom}"
    if design.group_column:
        limit += f" in each group of {design.group_column}, taken on its own"
    if question.guarantee == "confident":
        line = f"with {percent(question.confidence)} confidence, this policy harms {limit}."
    else:
        estimate = beside.policy.harm_among_treated if beside.alpha_is_of_the_treated else beside.policy.harm
        this_one = "one policy can land above"
        if estimate and estimate.low > question.alpha:
            this_one = "this policy seems to land above"
        elif estimate and estimate.value > 1.05 * question.alpha:
            this_one = "the estimate is higher, within noise"
        line = f"expected harm is {limit}; {this_one}."
    return capitalised(line)


def milder_readings(beside: BesideEveryone) -> str:
    """In words, the harm of treating everyone if a person's two outcomes are unrelated, and at best."""
    harm = beside.everyone.harm_range
    at_least, if_unrelated, _ = (count_in_100(round(share, 3 if harm.at_most >= 0.01 else 5)) for share in harm)
    return f"{if_unrelated} if outcomes are unrelated, {at_least} at best"


def other_limits(beside: BesideEveryone) -> list[str]:
    """Sentences on costs, and on what limits the policy besides α."""
    question, policy, units = beside.question, beside.policy, beside.units
    limits = []
    if policy.net_gain:
        limits.append(
            f"Before costs, {units.in_a_sentence} is {units.amount(policy.gain.value, '+')} {units.per_person} by this "
            f"policy, and {units.amount(beside.everyone.gain.value, '+')} by {beside.treating_everyone}."
        )
    if beside.alpha_is_of_the_treated and policy.harm_among_treated:
        (among,) = in_100(policy.harm_among_treated.value, decimals=1)
        limits.append(
            f"Among those treated the estimate is {among} in 100, for a budget of {100 * question.alpha:.6g}."
        )
    if beside.harm_at_hidden_bias is not None:
        (confounded,) = in_100(beside.harm_at_hidden_bias, decimals=1)
        limits.append(
            f"With hidden confounding of Γ = {question.hidden_bias:g}, up to {confounded} in 100 could be made worse "
            "off."
        )
    has_slack = beside.everyone.harm.value <= question.alpha and not beside.everyone_fits_the_budget
    if beside.fills_the_capacity:
        limits.append(f"The capacity of {percent(question.capacity or 0)} is used up.")
    elif question.guarantee != "average" and has_slack:
        limits.append("The stronger promise keeps a margin below the budget.")
    return limits
