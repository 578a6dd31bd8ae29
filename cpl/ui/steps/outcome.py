"""What happened to people, and which of it is good."""

from functools import partial

import streamlit as st

from cpl.analysis import display
from cpl.charts.outcome import cut_chart
from cpl.files.wording import counted
from cpl.study.outcome import GOOD_SETTINGS, good_settings, outcome_counts, outcome_levels, propose_cut
from cpl.study.quantities import is_in_days
from cpl.ui import building, editing, shell
from cpl.ui.shell import md
from cpl.ui.state import Dataset, bound
from cpl.ui.steps.arms import found_arms
from cpl.ui.steps.widgets import free_columns, pick, role_widget

_GOOD_WORDS = {"good": "is marked good below", "good_above": "is above a cut", "good_below": "is below a cut"}
_MISSING_OUTCOME_WORDS = {
    "set_aside": "Set them aside: the promise is about people like the rest",
    "worst_case": "Count them as possibly harmed: the promise is about everyone, and fewer are treated",
}
_MOST_VALUES = 60
_VALUES_PER_ROW = 3


def line(data: Dataset) -> str:
    return display.study_rates(building.outline(data, "outcome"))


def draw(data: Dataset) -> None:
    roles = data.draft.roles
    column_place, setting_place, cut_place = st.columns(3)
    names = free_columns(data, "treatment")
    outcome = pick(column_place, data, "Outcome column", "outcome", names, "What happened afterwards.", optional=False)
    levels = data.remember("outcomes", (data.table, outcome), lambda: outcome_levels(data.table, outcome))
    setting = next((name for name in GOOD_SETTINGS if name in roles), "good")
    ways = list(dict.fromkeys([*good_settings(data.table, outcome, levels), setting]))
    if len(ways) > 1:
        widget = bound(data.key("good way"), setting, partial(_choose_good_setting, data))
        setting_place.selectbox("The outcome is good if it", ways, format_func=_GOOD_WORDS.__getitem__, **widget)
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
        editing.change(data, setting, [])
        return
    cut = roles.get("good_above", roles.get("good_below"))
    editing.change(
        data, setting, propose_cut(data.table, roles["outcome"], setting == "good_below") if cut is None else cut
    )


def _mark_values(data: Dataset, outcome: str, known_levels: list[str]) -> None:
    arms = found_arms(data)
    counts = data.remember(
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
                **bound(data.key(f"value:{outcome}:{value}"), meaning, partial(editing.mark, data, value)),
            )
    if blank := int(arms.in_study.sum()) - sum(counts.values()):
        st.caption(f"It is blank in {counted(blank, 'row')}.")


def _benefit(data: Dataset, names: list[str]) -> None:
    left, right = st.columns(2, vertical_alignment="bottom")
    hint = "What to gain, such as spend or a score, or another yes or no. α still limits harm on the outcome above."
    if pick(left, data, "Benefit column", "benefit", names, hint):
        hint = "For a benefit such as strokes, or days in hospital."
        right.toggle("Less is better", **role_widget(data, "benefit_lower", hint, otherwise=False))


def _event_time(data: Dataset, names: list[str]) -> None:
    left, right = st.columns(2)
    numbers = [name for name in names if data.table.columns[name].kind == "number"]
    hint = (
        "When each person had the event, or was last seen without it. The good value above is then that for no event."
    )
    if pick(left, data, "Time column", "time", numbers, hint):
        hint = "Good is reaching this time without the event. Whoever left earlier without it has no outcome."
        widget = role_widget(data, "horizon", hint)
        unit = "In days" if is_in_days(data.table, data.draft.roles["time"]) else "In the column's units"
        right.number_input("Horizon", 0.0, value=None, format="%g", placeholder=unit, **widget)


def _missing_outcomes(data: Dataset) -> None:
    study = building.outline(data, "outcome")
    lost = len(study.lost.rows)
    if not lost:
        return
    hint = (
        "If who drops out depends on how they fared, only the second keeps the promise. Decisions shows what it costs."
    )
    share = lost / (lost + study.has_outcome.sum())
    st.radio(
        f"Missing outcomes: {counted(lost, 'person has', 'people have')} none ({share:.1%})",
        list(_MISSING_OUTCOME_WORDS),
        format_func=_MISSING_OUTCOME_WORDS.__getitem__,
        **role_widget(data, "missing_outcome", hint, otherwise="set_aside"),
    )
