"""Repeated trials at the lesson's clinic, each decided by the count that the lesson teaches.

A trial is simulated as its line: the patients in their informative arm. The harm and gain of its policy among new
patients are then computed exactly. Unlike the welfare score, the count does not skip those predicted to gain nothing.
"""

from typing import NamedTuple

import numpy as np

from cpl import core
from cpl.core.inputs import Array
from cpl.simulation import clinic

TRIALS = 20_000  # mean harm then has a standard error of about 0.03 in 100
CONFIDENCE = 0.9  # of the stronger promise
CHECK_UP_AGREEMENT = 0.9  # how often walking well at the check-up matches the outcome


class Groups(NamedTuple):
    """The groups of patients that a model tells apart. Each array is (groups,)."""

    rank: Array  # by gain per harm; 0 goes first
    keeps_operated: Array  # whether its informative arm is the operated one
    in_line: Array  # share of a trial's line that is in the group
    possibly_harmed: Array  # share of the group's patients in the line who are possibly harmed
    harm: Array  # share of all new patients who are harmed if the whole group is operated
    gain: Array  # likewise, the extra share who recover


class Policies(NamedTuple):
    """The policies of repeated trials. Each array is (trials,), and holds shares of everyone."""

    counted: Array  # the possibly harmed before the cut-off, plus one for the new patient
    harm: Array  # among new patients
    gain: Array


def groups(uses_check_up: bool = False) -> Groups:
    """What an exact model makes of the kind of pain and, if it uses it, of a check-up after treatment."""
    hundred = clinic.patients()
    # One case for each patient, arm, and whether the check-up matches the outcome.
    patient, operated, matches = np.indices((len(clinic.KIND), 2, 2)).reshape(3, -1)
    chance = np.where(matches, CHECK_UP_AGREEMENT, 1 - CHECK_UP_AGREEMENT)
    recovered = np.where(operated, hundred.with_operation[patient], hundred.without[patient])
    group = 2 * clinic.KIND[patient] + (recovered == matches) if uses_check_up else clinic.KIND[patient]

    def total(cases: Array) -> Array:
        return np.bincount(group, chance * cases) / len(clinic.KIND)

    untreated = 1 - operated
    mu0, mu1 = (total(arm * recovered) / total(arm) for arm in (untreated, operated))
    ranking = core.rank("welfare", mu0, mu1)
    is_kept = operated == ranking.use_treated[group]
    return Groups(
        rank=np.argsort(np.argsort(ranking.score)),
        keeps_operated=ranking.use_treated,
        in_line=total(is_kept) / total(is_kept).sum(),
        possibly_harmed=total(is_kept * core.possibly_harmed(operated, recovered)) / total(is_kept),
        # New patients are not operated yet, so they fall into groups as the untreated do.
        harm=total(untreated * hundred.harmed[patient]),
        gain=total(untreated * hundred.helped[patient]) - total(untreated * hundred.harmed[patient]),
    )


def line_with_check_up() -> Array:
    """Like `clinic.line_up`, for a model that uses the check-up. That changes who is in their informative arm."""
    model, rng = groups(uses_check_up=True), np.random.default_rng(0)
    in_each_arm = np.arange(clinic.PER_ARM) < round(CHECK_UP_AGREEMENT * clinic.PER_ARM)  # as evenly as the outcomes
    matches = np.concatenate([rng.permutation(in_each_arm) for _ in range(2 * len(clinic.KINDS))])
    group = 2 * clinic.KIND + (clinic.patients().seen(clinic.OPERATED) == matches)
    members = np.flatnonzero(model.keeps_operated[group] == clinic.OPERATED)
    return members[np.argsort(clinic.scores(model.rank[group[members]], 1.0, rng.random(len(members))))]


def most_counted(line_length: int, alpha: float, is_confident: bool = False) -> int:
    """How many possibly harmed patients may stand before the cut-off. It is −1 if nobody can be operated."""
    if is_confident:
        return core.confident_limit(line_length, alpha, CONFIDENCE)
    return int(np.sum(np.arange(1, line_length + 2) / (line_length + 1) <= alpha)) - 1


def repeat_trial(
    alpha: float = clinic.ALPHA,
    skill: float = 1.0,
    line_length: int = clinic.LINE_LENGTH,
    is_confident: bool = False,
    uses_check_up: bool = False,
) -> Policies:
    """The policies of `TRIALS` trials, with the scores of `clinic.scores` for this `skill`."""
    model, rng = groups(uses_check_up), np.random.default_rng(0)
    most = most_counted(line_length, alpha, is_confident)
    if most < 0:
        return Policies(*np.zeros((3, TRIALS)))
    # Only the possibly harmed move the cut-off, so only they are given a group and a score.
    chances = model.in_line * model.possibly_harmed
    counts = rng.binomial(line_length, chances.sum(), TRIALS)
    shape = (TRIALS, max(counts.max(), most + 1))
    ranks = rng.choice(model.rank, shape, p=chances / chances.sum())
    scores = clinic.scores(ranks, skill, rng.random(shape))
    scores[np.arange(shape[1]) >= counts[:, None]] = np.inf
    cut_offs = np.partition(scores, most)[:, most]
    operated = np.clip(cut_offs[:, None] - clinic.scores(model.rank, skill, 0.0), 0, 1)  # (trials, groups)
    return Policies((np.minimum(counts, most) + 1) / (line_length + 1), operated @ model.harm, operated @ model.gain)
