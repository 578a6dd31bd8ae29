"""Which features set the treated apart, and a line that names them."""

from typing import NamedTuple

import numpy as np

from cpl.analysis.measuring.base_result import BaseResult
from cpl.core.arms import TREATED
from cpl.core.inputs import Array
from cpl.text.column_groups import OTHER, ColumnGroups
from cpl.text.labels import BLANK
from cpl.text.phrases import capitalised, share_in_words

MOST_NAMED = 3
WORTH_NAMING = 0.04  # the share of the decisions' variance that a feature must explain


class Contrast(NamedTuple):
    """How the share who are chosen differs between one feature's groups."""

    feature: str
    explained: float  # the share of the decisions' variance, less what chance would explain
    groups: ColumnGroups
    mass: Array  # (groups,) each one's share of people
    excess: Array  # (groups,) its share chosen, less that of everyone


def contrasts(result: BaseResult, chosen: Array) -> list[Contrast]:
    """Every feature outside the embedding, the most telling first. `chosen` marks held-out rows."""
    analysis = result.analysis
    sample, groups_by_feature = analysis.study.feature_groups
    weights, is_chosen = np.zeros((2, len(analysis.study.rows)))
    weights[analysis.rows], is_chosen[analysis.rows] = analysis.people.ratio, chosen
    weights = weights[sample] / weights[sample].sum()
    share = weights @ is_chosen[sample]
    deviations = weights * (is_chosen[sample] - share)
    found = []
    for feature, groups in groups_by_feature.items():
        mass = np.bincount(groups.codes, weights, len(groups.names))
        excess = np.bincount(groups.codes, deviations, len(groups.names)) / np.maximum(mass, 1e-12)
        by_chance = (np.count_nonzero(mass) - 1) * (weights @ weights)
        explained = mass @ excess**2 / max(share * (1 - share), 1e-9) - by_chance
        found.append(Contrast(feature, float(explained), groups, mass, excess))
    return sorted(found, key=lambda contrast: -contrast.explained)


def who_is_treated(result: BaseResult) -> str:
    aim = result.analysis.aim
    if not aim.has_several_treatments:
        traits = _traits(result, result.treat, MOST_NAMED)
        return f"Most often treated: {traits}." if traits else "No single column sets the treated apart."
    shares = list(result.shares_by_arm().values())
    commonest = sorted(range(TREATED, len(shares)), key=lambda arm: -shares[arm])[:MOST_NAMED]
    parts = []
    for arm in (arm for arm in commonest if shares[arm]):
        traits = _traits(result, result.decisions.assigned == arm, 1)
        given = f"{aim.titles[arm]} for {share_in_words(shares[arm])}"
        parts.append(f"{given}, most often with {traits}" if traits else given)
    return f"{capitalised('; '.join(parts))}."


def _traits(result: BaseResult, chosen: Array, most: int) -> str:
    telling = [contrast for contrast in contrasts(result, chosen)[:most] if contrast.explained >= WORTH_NAMING]
    columns = result.analysis.study.table.columns
    return ", ".join(_trait(contrast, columns[contrast.feature].kind) for contrast in telling)


def _trait(contrast: Contrast, kind: str) -> str:
    """Name those who are chosen most often: "high pressure", or "smoker (yes)"."""
    feature, names = contrast.feature[:40], contrast.groups.names
    has_value = (contrast.mass > 0) & ~np.isin(names, [BLANK, OTHER])
    mass, excess = contrast.mass[has_value], contrast.excess[has_value]
    is_ordered = kind in ("number", "date") and len(mass) > 2
    if is_ordered:
        excess = excess - np.average(excess, weights=mass)
    if not is_ordered or mass @ excess**2 < 0.5 * contrast.mass @ contrast.excess**2:  # blanks may be what matters
        return f"{feature} ({names[(contrast.mass * contrast.excess).argmax()].strip('()')[:30]})"
    place = np.cumsum(mass) - mass / 2
    place -= np.average(place, weights=mass)
    trend = mass @ (place * excess)
    low, high = ("early", "late") if kind == "date" else ("low", "high")
    if trend**2 >= 0.5 * (mass @ place**2) * (mass @ excess**2):  # a straight line explains most of it
        return f"{high if trend > 0 else low} {feature}"
    return f"middling {feature}" if mass @ (place**2 * excess) < 0 else f"{low} or {high} {feature}"
