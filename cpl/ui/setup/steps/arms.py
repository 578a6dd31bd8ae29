"""Step 2: choose the treatment column and its arms."""

from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from cpl.core.arms import CONTROL, MOST_TREATMENTS
from cpl.settings import Roles
from cpl.study.arms import Arms, arm_levels, find_arms, treated_candidates
from cpl.study.guessing.roles import evident_control, guess_treatment
from cpl.ui.session.state import Dataset, bound
from cpl.ui.setup import draft_edits, draft_study
from cpl.ui.setup.draft_study import UnansweredError
from cpl.ui.setup.steps import candidates
from cpl.ui.setup.steps.role_widgets import AN_EXTRA, action_button, label_of, pick

_MOST_CHOICES = 300
_MOST_OFFERED = 5  # arms, with a button each


def line(data: Dataset) -> str:
    arms = found_arms(data)
    sizes = np.bincount(arms.codes[arms.in_study])
    control, *treatments = (f"'{label}' ({size:,} rows)" for label, size in zip(arms.labels, sizes, strict=True))
    others = int(np.sum(arms.codes < CONTROL))
    set_aside = f"; {others:,} other rows are set aside" if others else ""
    return f"In '{data.draft.roles['treatment']}': {', '.join(treatments)} against the control {control}{set_aside}."


def found_arms(data: Dataset) -> Arms:
    """The arms of the rows that the filter keeps."""
    table, roles = draft_study.kept_rows(data), data.draft.roles
    if "treatment" not in roles or ("control" not in roles and len(_levels(data, roles["treatment"])) > 1):
        raise UnansweredError("Say which are the arms.")
    named = Roles(roles["treatment"], "", roles.get("treated"), roles.get("control"))
    return data.cached("arms", (table, repr(named)), lambda: find_arms(table, named))


def draw(data: Dataset) -> None:
    table, draft = draft_study.kept_rows(data), data.draft
    if "treatment" not in draft.roles:
        likeliest = data.cached("likely treatments", table, lambda: guess_treatment(table).likeliest)
        candidates.ask("Which column says who was assigned the treatment?", table, likeliest, partial(_offer, data))
    column_place, treated_place, control_place = st.columns(3)
    hint = "The column that says which arm each person was assigned to, whether or not they took the treatment."
    column = pick(column_place, data, "treatment", table.names, hint, optional=False)
    if column is None or len(levels := _levels(data, column)) < 2:
        return
    hint = "The arm to compare with. Arms that are not chosen are set aside."
    control = pick(control_place, data, "control", levels, hint, optional=False)
    if control is None:
        _ask_for_the_control(data, column, levels)
        return

    first, *others = draft.treatments
    choices = treated_candidates(list({*levels, *draft.treatments}), control)
    widget = bound(data.key("treated"), first, lambda arm: draft_edits.change(data, "treated", [arm, *others]))
    treated_place.selectbox(label_of("treated"), choices, **widget)
    if len(choices) > 1:
        hint = "Each person then gets the one that suits them, or none, under one harm budget."
        widget = bound(data.key("more"), others, lambda arms: draft_edits.change(data, "treated", [first, *arms]), hint)
        rest = [arm for arm in choices if arm != first]
        treated_place.multiselect(
            "More treatments", rest, max_selections=MOST_TREATMENTS - 1, placeholder="None", **widget
        )
        if len(draft.treatments) < len(choices) <= MOST_TREATMENTS:
            use_all = partial(draft_edits.change, data, "treated", [first, *rest])
            with control_place:
                action_button(f"Compare all {len(choices) + 1} arms", "all arms", use_all, **AN_EXTRA)


def _levels(data: Dataset, column: str) -> list[str]:
    table = draft_study.kept_rows(data)
    return data.cached("levels", (table, column), lambda: arm_levels(table, column)[:_MOST_CHOICES], keep=5)


def _offer(data: Dataset, column: str) -> None:
    """Where a column has few arms, one click chooses it and them."""
    levels = _levels(data, column)
    control = evident_control(column, levels)
    answers: dict[str, dict[str, Any]] = {f"Use {column[:30]}": {}}
    if control is None and len(levels) == 2:
        answers = {f"{level[:30]} is the control": {"control": level} for level in sorted(levels)}
    elif control is not None and 2 < len(levels) <= _MOST_OFFERED:
        treatments = treated_candidates(levels, control)
        answers = {f"{arm[:30]} against {control[:30]}": {"treated": arm} for arm in treatments}
        answers[f"All {len(levels)} arms"] = {"treated": treatments}
    for number, (text, roles) in enumerate(answers.items()):
        action_button(text, f"treatment:{column}:{number}", partial(_answer, data, treatment=column, **roles))


def _ask_for_the_control(data: Dataset, column: str, levels: list[str]) -> None:
    if len(levels) > MOST_TREATMENTS + 1:
        return
    table = draft_study.kept_rows(data)
    counts = data.cached("arm sizes", (table, column), lambda: table.labels(column, keep=levels).value_counts())
    st.markdown("Which is the control arm?")
    with st.container(horizontal=True):
        for level in sorted(levels):
            text = f"{level[:40]} ({counts.get(level, 0):,} rows)"
            action_button(text, f"control:{level}", partial(_answer, data, control=level))


def _answer(data: Dataset, **roles: Any) -> None:
    """Record an answer. If it leaves nothing to choose, it closes the step too."""
    draft = data.draft
    for role, value in roles.items():
        draft_edits.change(data, role, value)
    has_two_arms = len(_levels(data, draft.roles["treatment"])) == 2
    if "control" in draft.roles and (has_two_arms or "treated" in roles):
        draft.close("arms")
