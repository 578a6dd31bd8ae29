"""The share treated in the groups of each main column, to be read at a glance."""

from typing import NamedTuple

import numpy as np

from cpl.analysis.measuring.answers import YES
from cpl.analysis.result import Result
from cpl.analysis.wording.who import WORTH_NAMING, Contrast, contrasts
from cpl.core.arms import TREATED
from cpl.text.column_groups import groups_of
from cpl.text.phrases import any_of

MOST_COLUMNS, MOST_GROUPS = 6, 6
FEWEST_IN_A_GROUP = 5  # a smaller group could reveal individuals


class GroupShares(NamedTuple):
    name: str
    by_treatment: list[float]  # the share who are given each treatment


class Glance(NamedTuple):
    headline: str
    lead: str
    columns: dict[str, list[GroupShares]]  # the most telling first
    groups_left_out: dict[str, int]  # by column
    treatments: list[str]


def most_telling_first(result: Result) -> list[Contrast]:
    arms = range(TREATED, result.analysis.design.arms)
    found = [contrast for arm in arms for contrast in contrasts(result, result.decisions.assigned == arm)]
    return sorted(found, key=lambda contrast: -contrast.explained)


def glance(result: Result) -> Glance:
    analysis = result.analysis
    found = most_telling_first(result)
    telling = list(dict.fromkeys(contrast.feature for contrast in found if contrast.explained >= WORTH_NAMING))
    columns, left_out = {}, {}
    for name in list(dict.fromkeys(contrast.feature for contrast in found))[:MOST_COLUMNS]:
        columns[name], left_out[name] = _shares(result, name)
    headline, lead = "Every group is treated about as often.", ""
    if not found:
        headline = "No column divides people into groups."
    elif telling:
        headline = f"Who is treated depends most on {any_of(telling[:3], 'and')}."
        lead = (
            "" if result.answers.choosing_helps == YES else "Choosing is not shown to help, so the gaps may be noise."
        )
    return Glance(headline, lead, columns, left_out, analysis.aim.titles[TREATED:])


def _shares(result: Result, column: str) -> tuple[list[GroupShares], int]:
    """The largest groups, in their order, and how many others there are."""
    analysis = result.analysis
    values = analysis.study.column(column).iloc[analysis.rows]
    codes, names, _ = groups_of(
        values, keeps_levels=column in analysis.study.roles.group_columns, most_values=MOST_GROUPS
    )
    mass = np.zeros((len(names), analysis.design.arms))
    np.add.at(mass, (codes, result.decisions.assigned), analysis.people.ratio)
    sizes = np.bincount(codes, minlength=len(names))
    largest = np.argsort(-sizes, kind="stable")[:MOST_GROUPS]
    shown = [code for code in sorted(largest) if sizes[code] >= FEWEST_IN_A_GROUP and mass[code].any()]
    groups = [GroupShares(names[code], (mass[code, TREATED:] / mass[code].sum()).tolist()) for code in shown]
    return groups, int(np.count_nonzero(sizes)) - len(shown)
