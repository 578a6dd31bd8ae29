"""Draw the steps in order. One is open, and each one before it is folded into a line."""

from contextlib import suppress
from functools import partial
from types import ModuleType
from typing import NamedTuple

import streamlit as st

from cpl.core.messages import InputError
from cpl.ui.session.draft import STEPS
from cpl.ui.session.state import Dataset, callback
from cpl.ui.setup import draft_study, notices
from cpl.ui.setup.steps import arms, assignment, features, file, outcome, preparation, summary
from cpl.ui.widgets import shell
from cpl.ui.widgets.shell import md


class _Step(NamedTuple):
    title: str
    module: ModuleType
    agreement: str  # the label of the button that confirms it


_STEPS = {
    "file": _Step("File", file, "The file is read correctly"),
    "arms": _Step("Arms", arms, "These are the arms"),
    "outcome": _Step("Outcome", outcome, "This is what counts as good"),
    "assignment": _Step("Assignment", assignment, "This is how it was assigned"),
    "features": _Step("Known beforehand", features, ""),
    "summary": _Step("Summary", summary, "Confirm and see decisions"),
}


def draw(data: Dataset) -> None:
    has_open_step = False
    for number, name in enumerate(STEPS, start=1):
        heading = f"{number}. {_STEPS[name].title}"
        with st.container(key=f"step-{name}"):
            if has_open_step:
                st.markdown(f":gray[{md(heading)}]")
            elif folded_line := _line_if_done(data, name):
                _draw_folded(data, name, heading, folded_line)
                if name == "outcome" and "assignment" not in data.draft.done:
                    outcome.draw_under_the_line(data)
            else:
                _draw_open(data, name, heading)
                has_open_step = True
            if name == "file":
                _draw_under_the_file(data, is_folded=not has_open_step)


def _draw_under_the_file(data: Dataset, is_folded: bool) -> None:
    if is_folded and data.draft.done == {"file"} and not data.second:
        file.offer_other_sheets(data)
    preparation.draw(data, offers_setup=is_folded)  # the open step has its own uploader for a set-up


def _line_if_done(data: Dataset, name: str) -> str | None:
    """A finished step's summary line, or None if it is open. A step that has become invalid is reopened."""
    draft = data.draft
    if name == "summary" or name not in draft.done or name == draft.reopened:
        return None
    with suppress(InputError):
        if name != "features" or draft_study.is_vouched_for(data):
            return str(_STEPS[name].module.line(data))
    draft.reopened = name  # so that it stays open while it is fixed
    return None


def _draw_folded(data: Dataset, name: str, heading: str, line: str) -> None:
    text_place, button_place = st.columns([8, 2], vertical_alignment="center")
    text_place.markdown(f":green[:material/check:] **{md(heading)}.** {md(line)}")
    label = f"Change {'the columns' if name == 'features' else 'the ' + name}"
    reopen = callback(label, partial(setattr, data.draft, "reopened", name))
    button_place.button(label, on_click=reopen, type="tertiary", icon=":material/edit:")


def _draw_open(data: Dataset, name: str, heading: str) -> None:
    step = _STEPS[name]
    with st.container(border=True):
        st.markdown(f"**{md(heading)}**")
        try:
            step.module.draw(data)
            st.info(md(step.module.line(data)), icon=":material/arrow_forward:")
            with st.container(horizontal=True):
                agrees = st.button(step.agreement or features.confirm_label(data), type="primary", wrap=True)
                if name == "summary":
                    summary.offer_setup(data)
        except draft_study.UnansweredError:
            return
        except InputError as error:
            notices.error(data, error.message, here=name)
            return
    if agrees:
        _close(data, name)


def _close(data: Dataset, name: str) -> None:
    draft = data.draft
    draft.close(name)
    if name == "assignment":
        draft.way = draft.way or "same"
    if name == "features":
        draft_study.vouch(data)
    if name == "summary":
        shell.go_to("decisions")
    st.rerun()
