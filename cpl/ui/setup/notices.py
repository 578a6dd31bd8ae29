"""Warnings, advice and errors, each with a button for every remedy that has one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from cpl.checks import Finding
from cpl.core.messages import InputError, Message, Remedy
from cpl.settings import SETTINGS
from cpl.study.preparing.conditions import setting_as_words
from cpl.text.lists import as_list
from cpl.text.phrases import budget_in_words, capitalised, counted, listed
from cpl.ui.session import sidebar_values, state
from cpl.ui.session.state import Dataset
from cpl.ui.setup import draft_edits, draft_study, table_edits
from cpl.ui.widgets import decide_by, remedies, shell
from cpl.ui.widgets.shell import md, message_md


def _named(names: list[str]) -> str:
    return listed(names) if len(names) < 4 else f"these {counted(len(names), 'column')}"


def _use_as(role: str, column: str | None) -> str:
    return f"Use no {role}" if column is None else f"Use '{column}' as the {role}"


def _keep_rows(where: list[Any] | None) -> str:
    return f"Keep rows where {setting_as_words(where)}" if where else "Keep every row"


def _blank_means(blank: dict[str, Any]) -> str:
    column, value = list(blank.items())[-1]
    return f"A blank in '{column}' means {value}"


_BUTTON_LABELS: dict[str, Callable[[Any], str]] = {  # what a button says, given the remedy's value
    "exclude": lambda names: f"Untick {_named(names)}",
    "after": lambda names: capitalised(f"{_named(names)} came after treatment"),
    "strata": lambda names: f"It was planned: compare within {listed(as_list(names))}",
    "good": lambda values: f"Make {listed(values)} good instead",
    "good_above": lambda cut: f"Make above {cut:g} good instead",
    "good_below": lambda cut: f"Make below {cut:g} good instead",
    "benefit_lower": lambda lower: f"Make {'less' if lower else 'more'} better",
    "propensity": lambda way: "It was not randomised" if way == "estimate" else "Use the observed shares",
    "missing_outcome": lambda _: "Count them as harmed",
    "missing": lambda entries: f"Read {listed(entries)} as missing",
    "types": lambda kinds: ", ".join(f"Read '{name}' as {kind}" for name, kind in kinds.items()),
    "decimal": lambda mark: f"The decimal mark is a {'comma' if mark == ',' else 'point'}",
    "dates": lambda order: f"Dates are {order}",
    "density_ratio": lambda _: "Drop the density ratio",
    "group": lambda column: f"Hold α in each group of '{column}'",
    **{role: partial(_use_as, role) for role in ("treatment", "cluster", "weight", "count", "time", "baseline")},
    "where": _keep_rows,
    "blank": _blank_means,
    "benefit_cap": "Cap the benefit at {}".format,
    "alpha": lambda alpha: f"Set the budget to {budget_in_words(alpha)}",
    "break_ties": lambda breaks: "Break ties at random" if breaks else "Treat equal people alike",
    "decide_by": "Decide by the {}".format,
    "card_exclude": lambda names: f"Keep '{names[-1]}' off the card",
    "rank_by": lambda _: "Rank by no column",
    "lowest_first": lambda lowest: f"Treat the {'lowest' if lowest else 'highest'} first",
    "compare": lambda _: "Drop today's rule",
    "fitting": lambda _: "Use every row",
    "guarantee": lambda _: "Promise on average",
    "capacity": lambda _: "Drop the capacity",
    "hidden_bias": lambda _: "Allow for no hidden confounding",
}
_PANELS = ("where", "blank")  # these settings are in panels under step 1
_STEP_LABELS = {"features": "Go to the columns", "file": "Go to how the file is read"}


def findings(data: Dataset, found: Sequence[Finding], key: str) -> None:
    for number, finding in enumerate(found):
        show = note if finding.minor else warning
        show(data, finding.message, f"{key}:{number}")


def warning(data: Dataset, message: Message, key: str) -> None:
    _boxed(data, message, key, lambda text: st.warning(text, icon=":material/warning:"))


def advice(data: Dataset, message: Message, key: str) -> None:
    _boxed(data, message, key, lambda text: st.info(text, icon=":material/lightbulb:"))


def error(data: Dataset, message: Message, here: str | None = None) -> None:
    """`here` is the open step, which needs no button to go to it."""
    _boxed(data, message, "error", lambda text: st.error(text, icon=":material/error:"), here)


def note(data: Dataset, message: Message, key: str) -> None:
    buttons, text = _split(message)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(text, width="stretch")
        _draw_buttons(data, buttons, key)


def buttons_alone(data: Dataset, message: Message, key: str) -> None:
    """Draw a message's buttons without its text."""
    buttons, _ = _split(message)
    _draw_row(data, buttons, key)


def button_label(remedy: Remedy) -> str | None:
    """The label of the button that applies a remedy, or None if a click cannot apply it."""
    if remedy.value is ... or remedy.setting not in _BUTTON_LABELS:
        return None
    return _BUTTON_LABELS[remedy.setting](remedy.value)


def take(data: Dataset, remedy: Remedy) -> None:
    """Apply a remedy, and show the outcome: this page again, or the step of the Data page that needs attention."""
    data.draft.reopened = None if data.checked_study else data.draft.reopened
    try:
        apply(data, remedy)
    except InputError as refusal:
        st.toast(md(refusal.message.text), icon=":material/error:")
    draft_study.refresh(data)
    if data.checked_study is None or data.draft.reopened or data.draft.panel:
        shell.go_to("data")
    st.rerun()


def apply(data: Dataset, remedy: Remedy) -> None:
    setting, value = remedy
    options = data.table.options
    if setting in _PANELS:
        if value is ...:
            data.draft.panel = setting
        else:
            earlier = data.draft.roles.get("blank", {})
            table_edits.prepare(data, setting, earlier | value if setting == "blank" else value)
    elif button_label(remedy) is None:
        data.draft.reopened = remedies.STEP_OF[setting]
    elif setting in ("exclude", "after"):
        if setting == "after":
            draft_study.say_after(data, value)
        data.draft.ticks.update(dict.fromkeys(value, False))
        embedding = [name for name in data.draft.roles.get("embedding", ()) if name not in value]
        data.draft.assign(embedding=embedding or None)
    elif setting == "missing":
        table_edits.reread(data, replace(options, missing=[*options.missing, *value]))
    elif setting == "types":
        table_edits.reread(data, replace(options, types={**options.types, **value}))
    elif remedies.STEP_OF.get(setting) == "file":
        table_edits.reread(data, replace(options, **{setting: value}))
    elif setting in ("decide_by", *sidebar_values.RULE_SETTINGS):
        decide_by.choose(data, setting, value)
    elif setting in remedies.STEP_OF:
        draft_edits.change(data, setting, value)
    else:
        state.choices().update(sidebar_values.from_settings(**{setting: value}))


def _boxed(data: Dataset, message: Message, key: str, box: Callable[[str], object], here: str | None = None) -> None:
    buttons, text = _split(Message(message), here)
    box(text)
    _draw_row(data, buttons, key)


def _draw_row(data: Dataset, buttons: dict[str, Remedy], key: str) -> None:
    if buttons:
        with st.container(horizontal=True):
            _draw_buttons(data, buttons, key)


def _split(message: Message, here: str | None = None) -> tuple[dict[str, Remedy], str]:
    """Return a message's buttons by label, and its text, which names the controls of the other remedies."""
    buttons: dict[str, Remedy] = {}
    others = []
    offers_strata = any(remedy.setting == "strata" and button_label(remedy) for remedy in message.remedies)
    for remedy in message.remedies:
        if offers_strata and remedy == ("propensity", "observed"):  # the button for the strata does this too
            continue
        step = remedies.STEP_OF.get(remedy.setting)
        if words := button_label(remedy):
            buttons[words] = remedy
        elif remedy.setting in _PANELS:
            buttons[SETTINGS[remedy.setting].label] = remedy
        elif step is None:
            others.append(remedy)
        elif step != here:
            buttons[_STEP_LABELS.get(step, f"Go to the {step}")] = remedy
    return buttons, message_md(Message(message.text, *others))


def _draw_buttons(data: Dataset, buttons: dict[str, Remedy], key: str) -> None:
    for number, (words, remedy) in enumerate(buttons.items()):
        if st.button(md(words), key=f"remedy:{key}:{number}:{words}"):
            take(data, remedy)
