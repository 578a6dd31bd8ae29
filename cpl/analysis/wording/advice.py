"""Advice on what limits a result, and on the settings that would help."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cpl.analysis.measuring.base_analysis import BaseAnalysis
from cpl.analysis.measuring.base_result import BaseResult
from cpl.analysis.measuring.batches import JUMP
from cpl.analysis.measuring.decisions import Decisions, decide
from cpl.core.arms import CONTROL
from cpl.core.messages import Message, Remedy
from cpl.policy import ConformalPolicy
from cpl.policy.calibration.rule import RowsShort, Rule
from cpl.policy.design.factors import combination_of
from cpl.policy.ranking.model_free import CardOrder
from cpl.settings import Question
from cpl.text.phrases import counted, percent, share_in_words
from cpl.text.rare_values import FEWEST_TO_SHOW

MOST_GROUPS_NAMED = 12


def advise(result: BaseResult, policy: ConformalPolicy) -> list[Message]:
    """List what limits the result, with the settings that would help. `policy` is the result's own, to deploy."""
    decisions, rule = result.decisions, policy.rule()
    advice = [] if decisions.treat.any() else [_why_nobody(decisions, rule)]
    return [
        *advice,
        *_small_groups(decisions.analysis, rule),
        *_few_of_many_labels(decisions, rule),
        *_ties(result),
        *_block_at_the_edge(decisions),
        *_unsteady_cut_off(decisions),
        *_balancing([rule, *decisions.rules]),
    ]


def drop_out_note(decisions: Decisions) -> Message | None:
    analysis = decisions.analysis
    dropouts = len(analysis.study.lost.rows)
    if not dropouts or analysis.aim.covers_missing:
        return None
    cost = "treat fewer"
    if (calibration_set := analysis.calibration_set_with_dropouts) is not None:
        rule = Rule(calibration_set, decisions.question)
        batch = analysis.policy.assess(rule, analysis.deployed_people)
        treat = rule.decide(batch, decisions.limits(rule, batch, analysis.people.ratio))
        now, then = (analysis.held_out.share(treated).value for treated in (decisions.treat, treat))
        cost = "treat about as many"
        if now - then >= 0.01:
            cost = f"treat about {share_in_words(then)} instead of {share_in_words(now)}"
    return Message(
        f"The promise leaves out people like the {dropouts:,} who have no outcome. Counting them as possibly harmed "
        f"would keep it for everyone, and {cost}.",
        Remedy("missing_outcome", "worst_case"),
    )


def _smallest_workable_alpha(decisions: Decisions) -> float | None:
    """Find the smallest two-digit α that treats anyone. Each is tried, since p-values may depend on α."""
    alpha = max(float(decisions.alpha_needed().min(initial=np.inf)), decisions.question.alpha)
    for _ in range(25):
        if not alpha < 0.99:
            break
        step = 10 ** (np.floor(np.log10(alpha)) - 1)
        alpha = float(f"{np.ceil(alpha / step - 1e-9) * step:.2g}")
        if decisions.at(alpha).treat.any():
            return alpha
        alpha *= 1.05
    return None


def _study_rows_needed(analysis: BaseAnalysis, rows: RowsShort, study_rows: int) -> str:
    """Estimate the study size that gives `rows.needed`, given that `study_rows` gave `rows.counting`."""
    options = analysis.options
    calibrating = 1.0 if options.is_cross else (1 - options.test_share) * options.calibration_share
    expected_yield = calibrating / 2  # about half of them are in their informative arm
    yield_per_row = rows.counting / study_rows or expected_yield
    return f"about {int(np.ceil(rows.needed / yield_per_row)):,}"


def _why_nobody(decisions: Decisions, rule: Rule) -> Message:
    analysis, question = decisions.analysis, decisions.question
    if not decisions.eligible.any() and question.decider == "column":
        other_end = "highest" if question.lowest_first else "lowest"
        return Message(
            f"Nobody is treated, because no cut-off on '{question.rank_by}' is predicted to gain. A larger α would not "
            f"help. Check whether its {other_end} values should go first.",
            Remedy("lowest_first", not question.lowest_first),
        )
    if not decisions.eligible.any() and question.decider == "card":
        return Message(
            "Nobody is treated, because no cut-off on the card is predicted to gain. A larger α would not help. Check "
            "any cost, and that the arms and the good outcome are the right way round."
        )
    if not decisions.eligible.any() and decisions.aim_measure == "net_gain":
        return Message(
            "Nobody is treated, because nobody's predicted benefit is above the cost. A larger α would not help. Check "
            "that the cost is in the benefit's units.",
            Remedy("cost"),
        )
    if not decisions.eligible.any():
        return Message(
            "Nobody is treated, because the model predicts no benefit for anyone. A larger α would not help. Check "
            "that the arms and the good outcome are the right way round."
        )
    if question.capacity is not None and decide(analysis, replace(question, capacity=None)).treat.any():
        return Message(
            "Nobody is treated, because the capacity has no room for the best score. Raise it, or break ties.",
            Remedy("capacity"),
            Remedy("break_ties", True),
        )
    opening = f"Nobody can be treated at α = {percent(question.alpha)}"
    rows = rule.rows_short()
    if question.hidden_bias > 1 and decide(analysis, replace(question, hidden_bias=1.0)).treat.any():
        cause = f"{opening}, once hidden confounding up to Γ = {question.hidden_bias:g} is allowed for."
    elif rows.counting < rows.needed and question.guarantee == "confident" and analysis.design.cluster_column:
        other_way = "" if analysis.options.is_cross else ", or using every row,"
        cause = f"{opening}: too few clusters calibrate for this confidence. More clusters{other_way} would help."
    elif rows.counting < rows.needed:
        study_rows = _study_rows_needed(analysis, rows, len(analysis.study.rows))
        other_way = "" if analysis.options.is_cross else ", or a larger calibration share"
        cause = (
            f"{opening}: {counted(rows.counting, 'calibration row counts', 'calibration rows count')}, and it takes at "
            f"least {rows.needed:,} (a study of {study_rows} rows{other_way})."
        )
    else:
        cause = (
            f"{opening}: even among the best scores, too many calibration rows were possibly harmed. More rows, or "
            "features that tell people apart, would help."
        )
    if workable := _smallest_workable_alpha(decisions):
        return Message(f"{cause} The smallest workable α is {percent(workable)}.", Remedy("alpha", workable))
    return Message(f"{cause} No α below 100% would help.")


def _small_groups(analysis: BaseAnalysis, rule: Rule) -> Iterator[Message]:
    design = analysis.design
    if not design.group_column:
        return
    sizes = np.bincount(combination_of(design.grouped_by, analysis.study.frame))
    too_small = []
    for group, name in enumerate(design.groups):
        rows = rule.rows_short(group)
        if rows.counting < rows.needed:
            needed = _study_rows_needed(analysis, rows, sizes[group])
            too_small.append(f"'{name}' (has {counted(sizes[group], 'row')}, needs {needed})")
    if too_small:
        named = ", ".join(too_small[:MOST_GROUPS_NAMED])
        more = f" and {len(too_small) - MOST_GROUPS_NAMED:,} more" if len(too_small) > MOST_GROUPS_NAMED else ""
        text = f"Groups of '{design.group_column}' too small for this α, so not treated: {named}{more}."
        unnamed = f"{counted(len(too_small), 'group')} of '{design.group_column}' too small for this α, so not treated."
        problem = Message(text, discreet=text if sizes.min() >= FEWEST_TO_SHOW else unnamed)
        yield Message("Larger groups would help.", Remedy("group")).after(problem)


def _break_ties(question: Question) -> str:
    return "break ties at random" + ("" if question.decider == "model" else ", which leaves no rule to print")


def _few_of_many_labels(decisions: Decisions, rule: Rule) -> Iterator[Message]:
    """Advise dropping the card's first feature if it singles out a few labels, and so leaves most people tied."""
    if not isinstance(rule.order, CardOrder) or not any(line.has_other for line in rule.order.scorecard.lines[:1]):
        return
    question, name = decisions.question, rule.order.scorecard.lines[0].feature
    barred = [*(question.card_exclude or ()), name]
    share = decisions.treat.mean()
    share_without = decide(decisions.analysis, replace(question, card_exclude=barred)).treat.mean()
    if share_without > max(2 * share, share + 0.05):
        yield Message(
            f"The card singles out a few labels of '{name}', and hardly tells other people apart. Without that "
            f"feature it would treat {share_in_words(share_without)} instead of {share_in_words(share)}.",
            Remedy("card_exclude", barred),
        )


def _ties(result: BaseResult) -> Iterator[Message]:
    if share := result.share_with_ties_broken:
        yield Message(
            "Many people have equal scores, and such a block is treated whole or not at all. To treat "
            f"{share_in_words(share)} instead of {share_in_words(result.estimate('treated_share').value)} under the "
            f"same promise, {_break_ties(result.question)}.",
            Remedy("break_ties", True),
        )


def _block_at_the_edge(decisions: Decisions) -> Iterator[Message]:
    if decisions.as_deployed is None:
        return
    held_out = decisions.analysis.held_out
    shown = held_out.share(decisions.treat).value
    deployed = held_out.share(decisions.as_deployed != CONTROL).value
    if abs(deployed - shown) > 0.03:
        yield Message(
            "A large block of people with equal scores lies at the edge of the budget, and the folds disagree about "
            f"it. These figures treat {share_in_words(shown)}, but the policy that you save treats "
            f"{share_in_words(deployed)} of such people; the intervals cover both. To share the budget within the "
            f"block, {_break_ties(decisions.question)}.",
            Remedy("break_ties", True),
        )


def _unsteady_cut_off(decisions: Decisions) -> Iterator[Message]:
    if not decisions.in_other_batches:
        return
    fewest, most = (decisions.analysis.held_out.share(arms != CONTROL).value for arms in decisions.in_other_batches)
    if most - fewest < 2 * JUMP and decisions.question.capacity is None:
        return
    effect = (
        f"the policy may treat {share_in_words(fewest)} of one batch and {share_in_words(most)} of the next; the "
        "intervals cover both."
    )
    if decisions.question.capacity is None:
        yield Message(f"Under this promise the cut is set by the batch, and here it is unsteady: {effect}")
        return
    yield Message(
        f"A large block of people with equal scores only just fits the capacity, or only just does not. So {effect} "
        "To fill the capacity in every batch, break ties at random.",
        Remedy("break_ties", True),
    )


def _balancing(rules: list[Rule]) -> Iterator[Message]:
    solutions = [group.balance for rule in rules for group in rule.groups.values() if group.balance]
    if doublings := max((solution.doublings for solution in solutions), default=0):
        yield Message(
            f"No weights met the balancing constraints, so their tolerance was doubled {counted(doublings, 'time')}. "
            "The promise is weaker for it; more rows or better overlap would help."
        )
