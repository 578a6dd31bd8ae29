"""The lab's first pictures. Each takes `cases` from `conclusion.judged`, and draws the noise that verdicts go by.

They are HTML, because a browser takes seconds to load Plotly. Their styles are in cpl/ui/learn/lab.css.
"""

import math
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cpl.charts.style import GOOD, HARM, NEUTRAL, OTHER_SCORE, POLICY
from cpl.simulation.conclusion import FEWEST_REPEATS, at_largest_size, noise
from cpl.simulation.experiments import GROUPS, TITLES

_TICK_STEPS = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
_MOST_TICKS = 7


class Look(NamedTuple):
    shape: str  # square, circle, diamond, or strip for a bar
    colour: str
    meaning: str = ""  # for the legend


class Mark(NamedTuple):
    band: str  # the title that it stands under
    share: float
    noise: float  # NaN if it is not known yet
    look: Look
    hint: str
    label: str = ""  # to its left


UNDER, NEAR = Look("square", GOOD, "Under the budget"), Look("circle", POLICY, "Within noise of it")
OVER, UNJUDGED = Look("diamond", HARM, "Over it"), Look("circle", NEUTRAL, "Too few repeats to judge")


def harm_marks(cases: pd.DataFrame) -> list[Mark]:
    """A mark per case. Within a method, smaller studies come first."""
    cases = cases.assign(noise=noise(cases, "harm"))
    return [
        Mark(case.title, case.harm, case.noise, _verdict_look(case), _describe(case), f"{case.rows:,} rows")
        for _, of_method in cases.groupby("title", sort=False)
        for case in of_method.sort_values("rows", kind="stable").itertuples()
    ]


def harm_by_method(cases: pd.DataFrame) -> str:
    return _figure(harm_marks(cases), "True share harmed", budget=cases["alpha"].iloc[0])


def treated_by_arm(cases: pd.DataFrame) -> str:
    """For each method, the share treated in the largest studies, as the informative arm changes."""
    cases = at_largest_size(cases)
    names = {0.0: "Control informs for all", 0.5: "Each for half", 1.0: "Treated informs for all"}
    marks = []
    for case in cases.assign(noise=noise(cases, "treated_share")).itertuples():
        hint = f"The treated arm informs for {case.q:.0%} of people (q): {case.treated_share:.1%} are treated"
        marks.append(
            Mark(case.title, case.treated_share, case.noise, Look("strip", POLICY), hint, names.get(case.q, ""))
        )
    return _figure(marks, _treated_in(cases))


def treated_by_group(cases: pd.DataFrame) -> str:
    """For each method, the share of each subgroup that is treated in the largest studies."""
    cases = at_largest_size(cases)
    noises = {group: noise(cases, group) for group in GROUPS}
    marks = [
        Mark(case["title"], case[group], noises[group][row], Look("strip", colour), f"{case[group]:.1%}", GROUPS[group])
        for row, case in cases.iterrows()
        for group, colour in zip(GROUPS, (POLICY, GOOD, OTHER_SCORE), strict=True)
    ]
    return _figure(marks, _treated_in(cases))


def _figure(marks: list[Mark], axis_title: str, budget: float | None = None) -> str:
    """HTML with a row per mark, in a band per title. Marks of one band must be adjacent."""
    largest = max(np.nansum([mark.share, mark.noise]) for mark in marks)
    largest = min(max(largest, 1.2 * (budget or 0), _TICK_STEPS[0]), 1.0)
    step = next(step for step in _TICK_STEPS if largest / step <= _MOST_TICKS)
    steps = math.ceil(largest / step)
    ticks = " ".join(f"<span>{100 * step * number:.3g}%</span>" for number in range(steps + 1))
    end = step * steps
    bands = "".join(
        f"<section><b>{title}</b> {_rows(list(of_band), end)}</section>"
        for title, of_band in groupby(marks, lambda mark: mark.band)
    )
    looks = [look for look in (UNDER, NEAR, OVER, UNJUDGED) if any(mark.look == look for mark in marks)]
    legend = " ".join(
        f'<span><i class="{look.shape}" style="color: {look.colour}"></i> {look.meaning}</span>' for look in looks
    )
    line = "" if budget is None else f'<aside style="--at: {budget / end:.4f}">harm budget</aside>'
    return (
        f'<figure class="lab-picture"><header>{legend}</header> <div>{bands}{line}</div> '
        f"<footer>{ticks}</footer> <figcaption>{axis_title}</figcaption></figure>"
    )


def _rows(marks: list[Mark], end: float) -> str:
    """`end` is the share at the right edge. A label that repeats the one above is left out."""
    rows = []
    for mark, label_above in zip(marks, ["", *(mark.label for mark in marks)], strict=False):
        drawn = f'<i class="{mark.look.shape}" style="--at: {mark.share / end:.2%}"></i>'
        if not math.isnan(mark.noise):
            low, high = max(mark.share - mark.noise, 0) / end, min(mark.share + mark.noise, end) / end
            drawn += f'<u style="left: {low:.2%}; width: {high - low:.2%}"></u>'
        label = "" if mark.label == label_above else mark.label
        rows.append(
            f'<p title="{mark.hint}"><small>{label}</small> '
            f'<span role="img" aria-label="{mark.hint}" style="color: {mark.look.colour}">{drawn}</span></p>'
        )
    return "".join(rows)


def _verdict_look(case: Any) -> Look:
    if case.repeats < FEWEST_REPEATS:
        return UNJUDGED
    return OVER if case.is_over else UNDER if case.is_under else NEAR


def _treated_in(cases: pd.DataFrame) -> str:
    return f"Share treated, with {cases['rows'].iloc[0]:,} rows"


def _describe(case: Any) -> str:
    setting = {"arms": f", q = {case.q:g}", "robustness": f", β = {case.beta:g}"}.get(case.world, "")
    figures = f"harm {case.harm:.1%}, gain {100 * case.gain:.1f} points"
    return f"{TITLES[case.world]}{setting}, {case.rows:,} rows: {figures}"
