"""What stands between the user and a better result, and what would help."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from cpl.analysis.decisions import Decisions, decide
from cpl.analysis.fitting import Analysis
from cpl.data.labels import codes_among, counted
from cpl.decision.promise import percent
from cpl.decision.question import Question


def advise(analysis: Analysis, question: Question, decisions: Decisions) -> list[str]:
    nobody = [] if decisions.treat.any() else [_why_nobody(analysis, question, decisions)]
    return [*nobody, *_small_groups(analysis, decisions), *_ties(analysis, question, decisions), *_balancing(decisions)]


def smallest_workable_alpha(decisions: Decisions) -> float | None:
    """Rounded up to two digits, and checked: with balanced weights the p-values move with α."""
    alpha = max(float(decisions.alpha_needed().min(initial=np.inf)), decisions.rules[0].question.alpha)
    for _ in range(25):
        if not alpha < 0.99:
            break
        step = 10 ** (np.floor(np.log10(alpha)) - 1)
        alpha = float(f"{np.ceil(alpha / step - 1e-9) * step:.2g}")
        if decisions.at(alpha).treat.any():
            return alpha
        alpha *= 1.05
    return None


def _study_rows(analysis: Analysis, rows: int, needed: int, of: int) -> str:
    """`needed` calibration rows, as rows of the study, where `of` rows of the study gave `rows`."""
    yield_per_row = rows / of if rows else (1 - analysis.options.test_share) * analysis.options.calibration_share / 2
    return f"about {int(np.ceil(needed / yield_per_row)):,}"


def _why_nobody(analysis: Analysis, question: Question, decisions: Decisions) -> str:
    rule, opening = decisions.rules[0], f"Nobody can be treated at α = {percent(question.alpha)}"
    if not decisions.joined("eligible").any():
        return (
            "Nobody is treated, because the model predicts no benefit for anyone. A larger α would not help. Check "
            "that the arms and the good outcome are the right way round."
        )
    if question.capacity is not None and decide(analysis, replace(question, capacity=None)).treat.any():
        return "Nobody is treated, because the capacity has no room for the best score. Raise it, or break ties."
    workable = smallest_workable_alpha(decisions)
    remedy = f"The smallest workable α is {percent(workable)}." if workable else "No α below 100% would help."
    rows, needed = max(map(rule.rows_short, rule.groups or [0]), key=lambda pair: pair[0] / pair[1])
    if rows < needed:
        size = _study_rows(analysis, rows, needed, len(analysis.study.rows))
        return (
            f"{opening}: {counted(rows, 'calibration row counts', 'calibration rows count')}, and it takes at least "
            f"{needed:,} (a study of {size} rows, or a larger calibration share). {remedy}"
        )
    return (
        f"{opening}: even among the best scores, too many calibration rows were possibly harmed. {remedy} More rows, "
        "or features that tell people apart, would also help."
    )


def _small_groups(analysis: Analysis, decisions: Decisions) -> Iterator[str]:
    design, rule, short = analysis.design, decisions.rules[0], []
    if not design.group_column:
        return
    sizes = np.bincount(codes_among(analysis.study.frame[design.group_column], design.groups))
    for group, name in enumerate(design.groups):
        rows, needed = rule.rows_short(group)
        if rows < needed:
            short.append(
                f"'{name}' (has {sizes[group]:,} rows, needs {_study_rows(analysis, rows, needed, sizes[group])})"
            )
    if short:
        more = f" and {len(short) - 12:,} more" if len(short) > 12 else ""
        yield f"Groups of '{design.group_column}' too small for this α, so not treated: {', '.join(short[:12])}{more}."


def _ties(analysis: Analysis, question: Question, decisions: Decisions) -> Iterator[str]:
    waiting = decisions.joined("scores")[decisions.joined("eligible") & ~decisions.treat]
    if question.break_ties or len(np.unique(waiting)) > 0.5 * len(waiting):
        return
    share, broken = decisions.treat.mean(), decide(analysis, replace(question, break_ties=True)).treat.mean()
    if broken - share > max(0.02, 0.1 * share):
        yield (
            "Many people have equal scores, and such a block is treated whole or not at all. Breaking ties at random "
            f"(--break-ties) would treat {broken:.0%} instead of {share:.0%}, under the same promise."
        )


def _balancing(decisions: Decisions) -> Iterator[str]:
    widest = max(
        (own.balance.doublings for rule in decisions.rules for own in rule.groups.values() if own.balance), default=0
    )
    if widest:
        yield (
            f"No weights met the balancing constraints, so their tolerance was doubled {counted(widest, 'time')}. "
            "The promise is weaker for it; more rows or better overlap would help."
        )
