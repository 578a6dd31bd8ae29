"""Step 2: choose the treatment column and its arms."""

import numpy as np
import streamlit as st

from cpl.core.arms import CONTROL, MOST_TREATMENTS
from cpl.settings import Roles
from cpl.study.arms import Arms, arm_levels, find_arms, treated_candidates
from cpl.ui.session.state import Dataset, bound
from cpl.ui.setup import draft_edits
from cpl.ui.setup.steps.role_widgets import label_of, pick

_MOST_CHOICES = 300


def line(data: Dataset) -> str:
    arms = found_arms(data)
    sizes = np.bincount(arms.codes[arms.in_study])
    control, *treatments = (f"'{label}' ({size:,} rows)" for label, size in zip(arms.labels, sizes, strict=True))
    others = int(np.sum(arms.codes < CONTROL))
    set_aside = f"; {others:,} other rows are set aside" if others else ""
    return f"In '{data.draft.roles['treatment']}': {', '.join(treatments)} against the control {control}{set_aside}."


def found_arms(data: Dataset) -> Arms:
    roles = data.draft.roles_up_to("arms")
    return data.cached("arms", (data.table, repr(roles)), lambda: find_arms(data.table, Roles(outcome="", **roles)))


def draw(data: Dataset) -> None:
    table, draft = data.table, data.draft
    column_place, treated_place, control_place = st.columns(3)
    hint = "The column that says which arm each person was in."
    column = pick(column_place, data, "treatment", table.names, hint, optional=False)
    if "control" not in draft.roles:
        return
    levels = data.cached("levels", (table, column), lambda: arm_levels(table, column)[:_MOST_CHOICES])
    hint = "The arm to compare with. Arms that are not chosen are set aside."
    control = pick(control_place, data, "control", levels, hint, optional=False)

    first, *others = draft.treatments
    candidates = treated_candidates(list({*levels, *draft.treatments}), control)
    widget = bound(data.key("treated"), first, lambda arm: draft_edits.change(data, "treated", [arm, *others]))
    treated_place.selectbox(label_of("treated"), candidates, **widget)
    if len(candidates) > 1:
        hint = "Each person then gets the one that suits them, or none, under one harm budget."
        widget = bound(data.key("more"), others, lambda arms: draft_edits.change(data, "treated", [first, *arms]), hint)
        rest = [arm for arm in candidates if arm != first]
        treated_place.multiselect(
            "More treatments", rest, max_selections=MOST_TREATMENTS - 1, placeholder="None", **widget
        )
