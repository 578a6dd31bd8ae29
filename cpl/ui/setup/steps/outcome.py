"""Step 3: choose the outcome and which values are good."""

from functools import partial

import streamlit as st

from cpl.analysis import display
from cpl.charts.outcome import cut_chart
from cpl.settings.roles import MISSING_OUTCOMES
from cpl.study.outcome import GOOD_SETTINGS, good_settings, outcome_counts, outcome_levels, propose_cut
from cpl.study.quantities import is_in_days
from cpl.text.phrases import counted
from cpl.ui.session.state import Dataset, bound
from cpl.ui.setup import draft_edits, draft_study
from cpl.ui.setup.steps.arms import found_arms
from cpl.ui.setup.steps.role_widgets import free_columns, label_of, pick, role_widget
from cpl.ui.widgets import shell
from cpl.ui.widgets.shell import md

_GOOD_WORDS = {"good": "is marked good below", "good_above": "is above a cut", "good_below": "is below a cut"}
_MOST_VALUES = 60
_VALUES_PER_ROW = 3


def line(data: Dataset) -> str:
    return display.study_rates(draft_study.outline(data, "outcome"))


def draw(data: Dataset) -> None:
    roles = data.draft.roles
    column_place, setting_place, cut_place = st.columns(3)
    names = free_columns(data, "treatment")
    outcome = pick(column_place, data, "outcome", names, "What happened afterwards.", optional=False)
    levels = data.cached("outcomes", (data.table, outcome), lambda: outcome_levels(data.table, outcome))
    setting = next((name for name in GOOD_SETTINGS if name in roles), "good")
    ways = list(dict.fromkeys([*good_settings(data.table, outcome, levels), setting]))
    if len(ways) > 1:
        widget = bound(data.key("good way"), setting, partial(_choose_good_setting, data))
        setting_place.selectbox(label_of("good"), ways, format_func=_GOOD_WORDS.__getitem__, **widget)
    if setting == "good":
        _mark_values(data, outcome, levels)
    elif data.table.columns[outcome].kind == "number":
        widget = role_widget(data, setting, "A value exactly at the cut is not good. It starts at the median.")
        cut = cut_place.number_input("Cut", format="%g", **widget)
        values = data.table.frame[outcome].to_numpy()[found_arms(data).in_study]
        shell.chart(cut_chart(values, cut, setting == "good_below", outcome), "The outcome's values, and the cut")

    has_others = "benefit" in roles or "time" in roles
    with st.expander("Other outcomes: a benefit apart from the harm, or a time to the event", expanded=has_others):
        _benefit(data, names)
        _event_time(data, names)
    _missing_outcomes(data)


def _choose_good_setting(data: Dataset, setting: str) -> None:
    roles = data.draft.roles
    data.draft.done.discard("outcome")
    if setting == "good":
        draft_edits.change(data, setting, [])
        return
    cut = roles.get("good_above", roles.get("good_below"))
    if cut is None:
        cut = propose_cut(data.table, roles["outcome"], setting == "good_below")
    draft_edits.change(data, setting, cut)


def _mark_values(data: Dataset, outcome: str, known_levels: list[str]) -> None:
    arms = found_arms(data)
    counts = data.cached(
        "counts", (data.table, outcome, arms), lambda: outcome_counts(data.table, outcome, arms.in_study)
    )
    shown = list(counts)
    if len(shown) > _MOST_VALUES:
        shown = sorted(shown, key=counts.__getitem__, reverse=True)[:_MOST_VALUES]
        st.caption(f"These are the commonest {_MOST_VALUES} of {len(counts):,} values. The others count as bad.")
    good = data.draft.roles.get("good", [])
    for first in range(0, len(shown), _VALUES_PER_ROW):
        for place, value in zip(st.columns(_VALUES_PER_ROW), shown[first:], strict=False):
            meaning = "good" if value in good else "bad" if value in known_levels else "missing"
            place.radio(
                f"**{md(value)}** · {counted(counts[value], 'row')}",
                ["good", "bad", "missing"],
                horizontal=True,
                **bound(data.key(f"value:{outcome}:{value}"), meaning, partial(draft_edits.mark, data, value)),
            )
    if blank := int(arms.in_study.sum()) - sum(counts.values()):
        st.caption(f"It is blank in {counted(blank, 'row')}.")


def _benefit(data: Dataset, names: list[str]) -> None:
    left, right = st.columns(2, vertical_alignment="bottom")
    hint = "What to gain, such as spend or a score, or another yes or no. α still limits harm on the outcome above."
    if pick(left, data, "benefit", names, hint):
        hint = "For a benefit such as strokes, or days in hospital."
        right.toggle(label_of("benefit_lower"), **role_widget(data, "benefit_lower", hint, otherwise=False))


def _event_time(data: Dataset, names: list[str]) -> None:
    left, right = st.columns(2)
    numbers = [name for name in names if data.table.columns[name].kind == "number"]
    hint = (
        "When each person had the event, or was last seen without it. The good value above is then that for no event."
    )
    if pick(left, data, "time", numbers, hint):
        hint = "Good is reaching this time without the event. Whoever left earlier without it has no outcome."
        widget = role_widget(data, "horizon", hint)
        unit = "In days" if is_in_days(data.table, data.draft.roles["time"]) else "In the column's units"
        right.number_input(label_of("horizon"), 0.0, value=None, format="%g", placeholder=unit, **widget)


def _missing_outcomes(data: Dataset) -> None:
    study = draft_study.outline(data, "outcome")
    dropouts = len(study.lost.rows)
    if not dropouts:
        return
    hint = (
        "If who drops out depends on how they fared, only the second keeps the promise. Decisions shows what it costs."
    )
    share = dropouts / (dropouts + study.has_outcome.sum())
    st.radio(
        f"{label_of('missing_outcome')}: {counted(dropouts, 'person has', 'people have')} none ({share:.1%})",
        list(MISSING_OUTCOMES),
        format_func=MISSING_OUTCOMES.__getitem__,
        **role_widget(data, "missing_outcome", hint, otherwise="set_aside"),
    )
