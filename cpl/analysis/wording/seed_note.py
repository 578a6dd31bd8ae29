"""Estimate, without a refit, how far another seed could move the result of a split."""

import numpy as np

from cpl.analysis.measuring.decisions import Decisions
from cpl.analysis.measuring.measures import Measures
from cpl.core.intervals import Z, effective_size
from cpl.core.messages import Message, Remedy
from cpl.text.phrases import share_in_words


def seed_note(decisions: Decisions, measures: Measures) -> Message:
    low, high = share_range(decisions)
    movements = []
    if round(100 * low) < round(100 * high):
        movements.append(f"the share treated anywhere from {share_in_words(low)} to {share_in_words(high)}")
    gain, units = measures[decisions.aim_measure], decisions.analysis.units
    if gain and gain.se > 0:
        # Two splits draw their test rows from one study, so they differ by less than two studies would.
        not_tested = 1 - decisions.analysis.options.test_share
        movement = units.amount(Z * gain.se * np.sqrt(2 * not_tested))
        movements.append(f"the estimated gain by {movement} {units.per_person}")
    how_far = "Another seed would fit another model, which could change it."
    if movements:
        how_far = f"Another seed could move {' and '.join(movements)}; further if the model it fits is different."
    text = f"This answer rests on one random split. {how_far} Using every row is steadier."
    return Message(text, Remedy("fitting", "cross"))


def share_range(decisions: Decisions) -> tuple[float, float]:
    """The shares that the same model would treat in 95% of other draws of the calibration and test rows.

    Redrawing the calibration rows moves the cut-off as a change of α would. Two splits of one study share some rows.
    """
    analysis, question = decisions.analysis, decisions.question
    rule = analysis.policy.with_settings(**question.of_the_policy).rule()
    # The groups' errors are independent, so together they move the share as one calibration of all their rows would.
    effective_rows = max(sum(effective_size(group.weights) for group in rule.groups.values()), 1)
    not_calibrating = 1 - len(rule.calibration_set) / len(analysis.study.rows)
    alpha = question.alpha
    alpha_moves_by = Z * np.sqrt(2 * not_calibrating * alpha * (1 - alpha) / effective_rows)

    def share_at(other_alpha: float) -> float:
        return analysis.held_out.share(decisions.at(float(np.clip(other_alpha, 1e-9, 0.999))).treat).value

    share = analysis.held_out.share(decisions.treat).value
    by_test_rows = Z * np.sqrt(2 * (1 - analysis.options.test_share) * share * (1 - share) / len(decisions.treat))
    down = np.hypot(share - share_at(alpha - alpha_moves_by), by_test_rows)
    up = np.hypot(share_at(alpha + alpha_moves_by) - share, by_test_rows)
    most = 1.0 if question.capacity is None else max(question.capacity, share)
    return max(float(share - down), 0.0), min(float(share + up), most)
