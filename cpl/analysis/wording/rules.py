"""Sentences on how a card or a column compares with the model, and the policy with a rule that the user states."""

from cpl.analysis.measuring.base_result import BaseResult
from cpl.analysis.measuring.units import Units
from cpl.settings import Question
from cpl.text.phrases import any_of, counted, listed, percent, share_in_words

_BESIDE_A_LOTTERY = {
    "help": "",
    "unclear": " It is not shown to beat a lottery.",
    "worse": " A lottery with the same harm bound seems to do better.",
}


def decider_in_words(question: Question) -> str:
    """How people are chosen, such as "by the model", "by age" or "at random"."""
    return {"column": f"by {question.rank_by}", "lottery": "at random"}.get(
        question.decider, f"by the {question.decider}"
    )


def beside_the_model(result: BaseResult) -> str:
    """For a card or a column: whom it treats, how much of the model's gain it keeps, and whether it beats a lottery."""
    subject = "This card" if result.question.decider == "card" else "This cut-off"
    share = result.analysis.held_out.share(result.decisions.deployed_treat).value
    if not share:
        return f"{subject} treats nobody in the study."
    treats = f"{subject} treats {share_in_words(share)} of {result.analysis.aim.people}."
    lottery = _BESIDE_A_LOTTERY[result.features_help] if share < 1 else ""
    kept = result.share_of_the_models_gain
    if kept is None:
        return (
            f"{treats} The full model is not shown to gain, so there is no telling how much of that it keeps.{lottery}"
        )
    likely = f"likely range {kept.low:.0%} to {kept.high:.0%}".replace("-", "−")
    amount = f"about {kept.value:.0%}" if kept.value > 0 else "none"
    keeps = "It keeps"
    if len(result.analysis.parts) > 1:  # each held-out row was decided by a rule that was made without it
        held_out = result.estimate("treated_share").value
        also_treat = f"treat {share_in_words(held_out)}, and " * (abs(held_out - share) > 0.03)
        keeps = f"{'Cards' if result.question.decider == 'card' else 'Cut-offs'} made this way {also_treat}keep"
    return f"{treats} {keeps} {amount} of the full model's gain ({likely}).{lottery}"


def lottery_in_words(result: BaseResult) -> str:
    """Each person's chance, rounded down; empty unless a lottery decides with no limit that depends on the batch."""
    if result.question.decider != "lottery" or result.decisions.deployed_rule.needs_batch:
        return ""
    rule, design = result.decisions.deployed_rule, result.analysis.design
    chances = [percent(int(1000 * rule.lottery_chance(group)) / 1000) for group in design.group_codes]
    by_group = ", ".join(f"{chance} for {name}" for name, chance in zip(design.groups, chances, strict=False))
    sentence = f"Draw lots, with a chance of {chances[0]} for each person."
    if design.group_column:
        sentence = f"Draw lots, with a chance by {design.group_column}: {by_group}."
    if design.strata_lacking_an_arm:
        sentence += f" Never treat if {design.column} is {any_of(design.strata_lacking_an_arm)}."
    return sentence


def against_your_rule(result: BaseResult) -> str:
    """Compare the policy with the user's rule; empty if there is none."""
    rule = result.given_rule
    if rule is None:
        return ""
    gain, harm = rule.policy_less_rule["gain"], rule.policy_less_rule["harm"]
    gains = "gains more" if gain.low > 0 else "gains less" if gain.high < 0 else "is not shown to gain more or less"
    risks = "higher" if harm.low > 0 else "lower" if harm.high < 0 else "not shown to differ"
    units = result.analysis.units
    unit = "in 100" if units.is_share else units.per_person  # "points" would read as the card's
    sentences = [
        f"Against your rule (treat if {rule.words}), the policy {gains}: {units.shown(gain)} {unit}.",
        f"Its harm bound is {risks}: {Units().shown(harm)} in 100.",
    ]
    own_harm = rule.measures["harm_among_treated" if result.question.guarantee == "among_treated" else "harm"]
    if own_harm and own_harm.low > result.question.alpha:
        sentences.append("By this study's model, your rule's harm bound is over the budget.")
    return " ".join(sentences)


def your_rule_note(result: BaseResult) -> str:
    """What the estimates of the user's rule rest on; empty if there is none."""
    rule = result.given_rule
    if rule is None:
        return ""
    note = "Your rule carries no promise, and its estimates flatter it if it was picked by looking at this study."
    columns = dict.fromkeys(condition.column for condition in rule.conditions)
    if unchecked := [name for name in columns if name not in result.analysis.study.features]:
        note += f" They hold only if {listed(unchecked)} was known before treatment."
    if result.analysis.design.kind == "estimated":
        note += " They assume that there is no hidden confounding."
    if rule.blank_rows:
        note += f" It leaves {counted(rule.blank_rows, 'held-out row')} untreated because of a blank."
    return note
