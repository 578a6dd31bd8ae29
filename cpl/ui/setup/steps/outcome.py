"""Step 3: choose the outcome and which values are good."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from cpl.analysis import display
from cpl.charts.outcome import cut_chart
from cpl.checks.attrition import ask_if_blanks_are_zero
from cpl.settings import Roles
from cpl.settings.roles import GOOD_SETTINGS, MISSING_OUTCOMES
from cpl.study.guessing.roles import guess_outcome, likely_baselines
from cpl.study.making import outline_study
from cpl.study.outcome import good_settings, numbers_to_cut, outcome_counts, outcome_levels, propose_cut
from cpl.study.quantities import is_in_days
from cpl.study.words import Words
from cpl.text.labels import label
from cpl.text.phrases import capitalised, counted
from cpl.ui.session.state import Dataset, bound, kept
from cpl.ui.setup import draft_edits, draft_study, notices, table_edits
from cpl.ui.setup.steps import candidates
from cpl.ui.setup.steps.arms import found_arms
from cpl.ui.setup.steps.role_widgets import AN_EXTRA, action_button, free_columns, label_of, pick, role_widget
from cpl.ui.widgets import shell
from cpl.ui.widgets.shell import md

_GOOD_WORDS = {"good": "is marked good below", "good_above": "is above a cut", "good_below": "is below a cut"}
_BELOW = "good_below"
_SIDES = {_BELOW: "below", "good_above": "above"}
_AT_THE_CUT = "A value exactly at the cut is not good."
_MOST_VALUES = 60
_FEW_VALUES = 10
_VALUES_PER_ROW = 3


def line(data: Dataset) -> str:
    return display.study_rates(draft_study.outline(data, "outcome"))


def draw(data: Dataset) -> None:
    table, roles = draft_study.kept_rows(data), data.draft.roles
    if "outcome" not in roles:
        treatment = roles["treatment"]
        likeliest = data.cached("likely", (table, treatment), lambda: guess_outcome(table, treatment).likeliest)
        candidates.ask("Which column says how each person fared?", table, likeliest, partial(_offer, data))
    column_place, setting_place, cut_place = st.columns(3)
    names = free_columns(data, "treatment")
    outcome = pick(column_place, data, "outcome", names, "What happened afterwards.", optional=False)
    if outcome is None:
        return
    data.draft.opened_outcome, levels = outcome, _levels(data, outcome)
    setting = next((name for name in GOOD_SETTINGS if name in roles), None)
    ways = list(dict.fromkeys([*good_settings(table, outcome, levels), setting or "good"]))
    is_a_scale = table.columns[outcome].kind == "number" and len(levels) > 2
    if len(ways) > 1:
        widget = bound(data.key("good way"), setting, partial(_choose_good_setting, data))
        setting_place.selectbox(
            label_of("good"), ways, None, format_func=_GOOD_WORDS.__getitem__, placeholder="Choose", **widget
        )
    if setting is None:
        _ask_what_is_good(data, cut_place, outcome, levels, is_a_scale)
    elif setting == "good":
        _mark_values(data, outcome, levels)
    elif table.columns[outcome].kind == "number":
        _cut(data, cut_place, outcome, setting)
    if is_a_scale:
        _offer_more_of_a_number(data, outcome, is_cut=setting != "good")

    numbers = [name for name in names if table.columns[name].kind == "number"]
    title = "Other outcomes: a benefit apart from the harm, a change from a baseline, or a time to the event"
    with st.expander(title, expanded=bool(roles.keys() & {"benefit", "baseline", "time"})):
        _benefit(data, names)
        if table.columns[outcome].kind == "number":
            hint = "The same measurement before treatment. The cut then applies to the outcome less this."
            pick(st.columns(2)[0], data, "baseline", [name for name in numbers if name != outcome], hint)
        _event_time(data, numbers)
    _missing_outcomes(data)


def draw_under_the_line(data: Dataset) -> None:
    """One click can close the step on a cut number. Its chart and the offer of a benefit then follow here."""
    roles = data.draft.roles
    side = next((side for side in _SIDES if side in roles), None)
    if side and data.draft.opened_outcome != roles["outcome"]:
        _chart(data, roles["outcome"], roles[side], good_below=side == _BELOW)
    if side:
        _offer_more_of_a_number(data, roles["outcome"], is_cut=True, with_baselines=False)


def _levels(data: Dataset, column: str) -> list[str]:
    table = draft_study.kept_rows(data)
    return data.cached("outcomes", (table, column), lambda: outcome_levels(table, column), keep=5)


def _offer(data: Dataset, column: str) -> None:
    table, use = draft_study.kept_rows(data), partial(draft_edits.change, data, "outcome", column)
    if table.columns[column].kind == "number" and table.frame[column].nunique() > _FEW_VALUES:
        cuts = {side: propose_cut(table, column, side == _BELOW) for side in _SIDES}
        _offer_either_side(data, column, cuts.__getitem__)
        action_button(f"Use {column[:30]}, and choose the cut", f"outcome:{column}", use)
    elif len(levels := _levels(data, column)) == 2:
        _offer_either_value(data, column, levels)
    else:
        action_button(f"Use {column[:30]}", f"outcome:{column}", use)


def _answer(data: Dataset, column: str, setting: str, value: Any) -> None:
    """One click says what is good, and closes the step."""
    if data.draft.roles.get("outcome") != column:
        draft_edits.change(data, "outcome", column)
    draft_edits.change(data, setting, value)
    data.draft.close("outcome")


def _offer_either_value(data: Dataset, column: str, levels: list[str]) -> None:
    with st.container(horizontal=True):
        for level in sorted(levels):
            answer = partial(_answer, data, column, "good", [level])
            action_button(f"{level[:30]} is good", f"good:{column}:{level}", answer)


def _offer_either_side(data: Dataset, column: str, cut_for: Callable[[str], float]) -> None:
    """The cut is asked for again at the click, which may also have ended the typing of a new one."""

    def answer(side: str) -> None:
        _answer(data, column, side, cut_for(side))

    opening = "a change " if "baseline" in data.draft.roles else ""
    with st.container(horizontal=True):
        for side, word in _SIDES.items():
            text = capitalised(f"{opening}{word} {cut_for(side):.6g} is good")
            action_button(text, f"{side}:{column}", partial(answer, side))


def _ask_what_is_good(data: Dataset, cut_place: Any, outcome: str, levels: list[str], is_a_scale: bool) -> None:
    table, baseline = draft_study.kept_rows(data), data.draft.roles.get("baseline")
    if len(levels) < 2:
        outline_study(data.table, **data.draft.roles_up_to("outcome"))  # raises, saying why it does not vary
    elif len(levels) == 2 and not baseline:
        candidates.ask("Which value is good?", table, [outcome], partial(_offer_either_value, data, levels=levels))
    elif is_a_scale or baseline:
        start = 0.0 if baseline else float(table.frame[outcome].median())
        widget = kept(data.key(f"cut:{outcome}:{baseline}"), start, _AT_THE_CUT)
        cut = cut_place.number_input("Cut", format="%g", **widget)
        _chart(data, outcome, cut, None)
        _offer_either_side(data, outcome, lambda _: st.session_state.get(widget["key"], cut))
    if len(levels) > 2 and (not is_a_scale or (len(levels) <= _FEW_VALUES and not baseline)):
        st.markdown("Or mark the values that are good." if is_a_scale else "Mark the values that are good.")
        _mark_values(data, outcome, levels)


def _choose_good_setting(data: Dataset, setting: str | None) -> None:
    data.draft.done.discard("outcome")
    if setting in (None, "good"):
        draft_edits.change(data, "good", [])
    else:
        draft_edits.choose_side(data, setting)


def _cut(data: Dataset, place: Any, outcome: str, side: str) -> None:
    cut = place.number_input("Cut", format="%g", **role_widget(data, side, _AT_THE_CUT))
    if "baseline" in data.draft.roles:
        st.markdown(md(_change_in_words(cut if side == _BELOW else -cut)))
    _chart(data, outcome, cut, good_below=side == _BELOW)


def _chart(data: Dataset, outcome: str, cut: float, good_below: bool | None) -> None:
    roles, arms = data.draft.roles, found_arms(data)
    values = numbers_to_cut(draft_study.kept_rows(data), outcome, roles.get("baseline"))
    if not np.isnan(values[arms.in_study]).all():
        name = f"{outcome} minus {roles['baseline']}" if "baseline" in roles else outcome
        titles = Words.of(Roles(roles["treatment"], outcome), arms.labels).titles
        by_arm = {title: values[arms.codes == code] for code, title in enumerate(titles)}
        shell.chart(cut_chart(by_arm, cut, good_below, name), "The outcome's values in each arm, and the cut")


def _change_in_words(worsening: float) -> str:
    """`worsening` is the cut, measured in the direction that is worse."""
    if worsening > 0:
        return f"Not good: worse than before by {label(worsening)} or more."
    return f"Good: better than before{f' by more than {label(-worsening)}' if worsening else ''}."


def _offer_more_of_a_number(data: Dataset, outcome: str, is_cut: bool, with_baselines: bool = True) -> None:
    table, roles = draft_study.kept_rows(data), data.draft.roles
    baselines = data.cached("baselines", (table, outcome), lambda: likely_baselines(table, outcome))
    offers = {}
    if with_baselines and not roles.keys() & {"baseline", "time"}:
        offers = {
            f"Use the change from {name[:30]} {candidates.its_file(table, name)}".strip(): ("baseline", name)
            for name in baselines
        }
    if is_cut and "benefit" not in roles:
        offers[f"Measure the gain in {outcome[:30]} itself"] = ("benefit", outcome)
    with st.container(horizontal=True, gap="medium"):
        for number, (text, (role, name)) in enumerate(offers.items()):
            use = partial(draft_edits.change, data, role, name)
            action_button(text, f"use:{role}:{number}", use, **AN_EXTRA)


def _mark_values(data: Dataset, outcome: str, known_levels: list[str]) -> None:
    table, arms = draft_study.kept_rows(data), found_arms(data)
    counts = data.cached("counts", (table, outcome, arms), lambda: outcome_counts(table, outcome, arms.in_study))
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
                **bound(data.key(f"value:{outcome}:{value}"), meaning, partial(table_edits.mark, data, value)),
            )
    if blank := int(arms.in_study.sum()) - sum(counts.values()):
        st.caption(f"It is blank in {counted(blank, 'row')}.")


def _benefit(data: Dataset, names: list[str]) -> None:
    left, middle, right = st.columns([2, 1, 1], vertical_alignment="bottom")
    hint = "What to gain, such as spend or a score, or another yes or no. α still limits harm on the outcome above."
    if pick(left, data, "benefit", names, hint):
        hint = "For a benefit such as strokes, or days in hospital."
        middle.toggle(label_of("benefit_lower"), **role_widget(data, "benefit_lower", hint, otherwise=False))
        hint = "A larger benefit counts as this, so that a few extreme values do not decide."
        cap = label(data.draft.roles.get("benefit_cap", ""))
        record = partial(draft_edits.change, data, "benefit_cap")
        widget = bound(data.key("cap"), cap, lambda text: record(text.strip() or None), hint)
        right.text_input(label_of("benefit_cap"), placeholder="such as 500 or 99%", **widget)


def _event_time(data: Dataset, numbers: list[str]) -> None:
    left, right = st.columns(2)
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
    if question := ask_if_blanks_are_zero(study):
        notices.advice(data, question, "blanks")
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
