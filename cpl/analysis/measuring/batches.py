"""Estimate the cut-offs that depend on the batch: those of a capacity and of the promise `among_treated`."""

import numpy as np

from cpl.core.inputs import Array
from cpl.core.intervals import effective_size
from cpl.policy.calibration.groups import by_group
from cpl.policy.calibration.rule import Assessment, BatchLimits, Rule

JUMP = 0.1  # a change in the share treated that is worth a warning


def limits_in_the_population(rule: Rule, batch: Assessment, mass: Array, standard_errors: float = 0.0) -> BatchLimits:
    """Like `Rule.limits`, with people weighted by (n,) `mass` and shares shifted by `standard_errors`."""
    question = rule.question
    if question.capacity is not None:
        passing = np.flatnonzero(rule.passes(batch))
        best_first = passing[np.argsort(batch.sort_key[passing])]
        room = _shifted(np.array(question.capacity), mass, standard_errors) * mass.sum()
        with_room = np.searchsorted(np.cumsum(mass[best_first]), room * (1 + 1e-12), side="right")
        return BatchLimits(sort_key=batch.sort_key[best_first[with_room]] if with_room < len(passing) else None)
    cut_offs = {}
    for group, rows in by_group(batch.group):
        levels, level_of_row = np.unique(batch.p_values[rows], return_inverse=True)
        share_within = np.cumsum(np.bincount(level_of_row, mass[rows])) / mass[rows].sum()
        share_within = _shifted(share_within.clip(0, 1), mass[rows], standard_errors)
        cut_offs[group] = float(levels[levels <= question.alpha * share_within].max(initial=0))
    return BatchLimits(p_value=cut_offs)


def limits_in_other_batches(rule: Rule, batch: Assessment, mass: Array) -> list[BatchLimits]:
    """Return the limits that batches with, by chance, fewer and more low scores than this one would get.

    A capacity treats the same share of every batch unless tied scores lie at its cut-off; otherwise, return none.
    """
    shift = 1.0 if rule.question.capacity is None else 2.5
    limits = [limits_in_the_population(rule, batch, mass, errors) for errors in (-shift, shift)]
    if rule.question.capacity is None:
        return limits
    fewest, most = (np.average(rule.decide(batch, limit), weights=mass) for limit in limits)
    return limits if most - fewest > JUMP + shift / np.sqrt(effective_size(mass)) else []


def _shifted(shares: Array, mass: Array, standard_errors: float) -> Array:
    return np.clip(shares + standard_errors * np.sqrt(shares * (1 - shares) / effective_size(mass)), 0, 1)
