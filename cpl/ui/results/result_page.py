"""The parts common to the result pages: the sidebar, the cached fit, the warnings and the fine print."""

import gc
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from textwrap import shorten
from typing import Any

import pandas as pd
import streamlit as st

from cpl.analysis import display
from cpl.analysis.analyse import Analysis, analyse
from cpl.analysis.result import Result
from cpl.checks import Finding
from cpl.core.messages import InputError
from cpl.export.answer import frames
from cpl.export.answer.fine_print import fine_print
from cpl.settings import SETTINGS
from cpl.study.examples.catalogue import EXAMPLES
from cpl.text.phrases import counted
from cpl.ui.results import formulas
from cpl.ui.session import state
from cpl.ui.session.fit_queue import Progress
from cpl.ui.session.state import CheckedStudy, Dataset
from cpl.ui.setup import datasets, draft_study, notices
from cpl.ui.widgets import shell, sidebar
from cpl.ui.widgets.shell import md


def current(headline: str) -> tuple[Dataset, Result]:
    """The result for the sidebar's settings. If there is none yet, link to the missing step and end the page."""
    data_and_result = current_if_any()
    if data_and_result is None:
        st.subheader(headline, anchor=False)
        ask_for_study()
        st.stop()
    return data_and_result


def ask_for_study() -> None:
    data = state.dataset()
    if data is None:
        st.info("There is no study yet. Upload a file or pick an example first.", icon=":material/info:")
    else:
        st.info(md(f"The set-up of {data.source.name} is not confirmed yet, or needs mending."), icon=":material/info:")
    shell.link("data", "Go to Data")


def current_if_any() -> tuple[Dataset, Result] | None:
    data = state.dataset()
    if data is not None and data.draft.is_confirmed:
        draft_study.refresh(data)
    sidebar_places = sidebar.draw()
    if data is None or data.checked_study is None or not data.draft.is_confirmed:
        return None
    top_line = st.empty()  # shows the fit's progress, then the study's description
    try:
        result = _result(data, data.checked_study, top_line)
    except InputError as error:
        top_line.empty()
        notices.error(data, error.message)
        st.stop()
    source = data.source.name if data.is_upload else "simulated" if data.truth else "a real trial"
    top_line.caption(md(" · ".join([*display.study_in_brief(result), source])))
    sidebar.show_result(sidebar_places, result)
    with st.container(key="warnings"):  # always drawn, so that later elements keep their position
        _warnings(data, result.analysis.findings)
    return data, result


def _result(data: Dataset, checked: CheckedStudy, bar: Any) -> Result:
    """The result for the sidebar's settings. It refits only if the study or a setting that needs a refit changed."""
    options = sidebar.fit_options()
    refit = {name: value for name, value in vars(options).items() if SETTINGS[name].needs_refit}
    question = sidebar.question()
    target = data.target

    def fit(progress: Progress) -> Analysis:
        return analyse(checked.unnamed, target=target, progress=progress, findings=checked.findings, **refit)

    fitted = data.queued("analysis", (checked.unnamed, target, *refit.values()), fit, bar.progress, keep=3)
    data.cached("has room", fitted, lambda: _make_room(data))

    def as_shown() -> Analysis:
        return replace(fitted, options=options).in_the_words_of(checked.study)

    analysis = data.shared("estimates", (fitted, options, checked.study), as_shown, keep=3)
    if analysis.is_large:
        gc.collect()  # earlier runs of the page hold their results in reference cycles
    return data.shared("result", (analysis, question), lambda: Result(analysis, question))


def _make_room(data: Dataset) -> None:
    """Make room for the latest fit. If memory is short, drop earlier fits and results; if still short, raise."""
    if state.fits_in_memory():
        return
    *_, latest = data.caches["analysis"].items()
    data.caches = {name: items for name, items in data.caches.items() if name in draft_study.CACHES}
    data.caches["analysis"] = dict([latest])
    if not state.fits_in_memory():
        del data.caches["analysis"]
        raise datasets.no_room()


def _warnings(data: Dataset, findings: Sequence[Finding]) -> None:
    serious = [finding for finding in findings if not finding.minor]
    if not serious:
        return
    title = f"**{counted(len(serious), 'warning')}.** {md(shorten(serious[0].message.text, 42, placeholder='…'))}"
    if doubt := next((finding.doubt for finding in serious if finding.doubt), None):
        title = f"**The promise is in doubt.** {md(doubt)}"
    with st.expander(title, icon=":material/warning:"):
        notices.findings(data, serious, "results")


def table(frame: pd.DataFrame, alt: str) -> None:
    """Draw a small table whose cells wrap and show their text literally."""
    st.table(frame.map(md).rename(columns=md), hide_index=True, border="horizontal", alt=alt)


def promise_line(data: Dataset, result: Result, line: str | None = None) -> None:
    """The promise in brief, and the one link to the fine print. `line` is HTML to show in place of the usual one."""
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.html(line or frames.promise_line(result), width="content")
        is_asked = st.button("What this assumes", type="tertiary", key="fine_print")
    if is_asked:
        shell.open_dialog("What this assumes", partial(_show_fine_print, data, result), "large")


def _show_fine_print(data: Dataset, result: Result) -> None:
    for heading, notes in fine_print(result, data.truth).items():
        st.markdown(f"**{md(heading)}**")
        with st.container(gap="xsmall"):
            for number, note in enumerate(notes):
                notices.note(data, note, f"{heading}:{number}")
    if about_the_example := about(data):
        st.markdown("**About this example**")
        st.caption(md(about_the_example))
    st.markdown("**The formulas**")
    formulas.draw(result)


def about(data: Dataset) -> str | None:
    """What a downloaded page should say of an example or a simulated study."""
    return f"{EXAMPLES[data.example].story} {data.credit}" if data.example else data.credit
