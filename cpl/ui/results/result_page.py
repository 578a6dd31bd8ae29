"""The parts common to the result pages: the sidebar, the cached fit, the warnings and the key figures."""

from collections.abc import Sequence
from dataclasses import replace
from html import escape
from textwrap import shorten
from typing import Any

import pandas as pd
import streamlit as st

from cpl.analysis import display
from cpl.analysis.analyse import Analysis, analyse
from cpl.analysis.result import Result
from cpl.analysis.wording.rules import decider_in_words
from cpl.checks import Finding
from cpl.core.messages import InputError
from cpl.settings import SETTINGS
from cpl.study.examples.catalogue import EXAMPLES
from cpl.text.phrases import counted
from cpl.ui.session import state
from cpl.ui.session.state import CheckedStudy, Dataset
from cpl.ui.setup import datasets, draft_study, notices
from cpl.ui.widgets import shell, sidebar
from cpl.ui.widgets.shell import md

_BADGE_COLOURS = {"exact": "green", "approximate": "blue", "in doubt": "orange"}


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
    costs_place = sidebar.draw()
    if data is None or data.checked_study is None or not data.draft.is_confirmed:
        return None
    study = data.checked_study.study
    top_line = st.empty()  # shows the fit's progress, then the study's description
    try:
        result = _result(data, data.checked_study, top_line)
    except InputError as error:
        top_line.empty()
        notices.error(data, error.message)
        st.stop()
    chosen = None if result.question.decider == "model" else f"chosen {decider_in_words(result.question)}"
    parts = [data.source.name, study.comparison, study.good_in_words, study.benefit_meaning, chosen]
    top_line.caption(md(" · ".join(filter(None, parts))), help=data.credit and md(data.credit))
    sidebar.show_costs(costs_place, result)
    sidebar.draw_alpha_for_narrow_screens()
    with st.container(key="warnings"):  # always drawn, so that later elements keep their position
        _warnings(data, result.analysis.findings)
    return data, result


def _result(data: Dataset, checked: CheckedStudy, bar: Any) -> Result:
    """The result for the sidebar's settings. It refits only if the study or a setting that needs a refit changed."""
    options = sidebar.fit_options()
    refit = {name: value for name, value in vars(options).items() if SETTINGS[name].needs_refit}
    question = sidebar.question()

    def fit() -> Analysis:
        bar.progress(0.0, "Fitting")
        return analyse(checked.unnamed, target=data.target, progress=bar.progress, findings=checked.findings, **refit)

    fitted = data.cached("analysis", (checked.unnamed, data.target, *refit.values()), fit, keep=3)

    def as_shown() -> Analysis:
        _make_room(data)
        return replace(fitted, options=options).in_the_words_of(checked.study)

    analysis = data.cached("estimates", (fitted, options, checked.study), as_shown, keep=3)
    return data.cached("result", (analysis, question), lambda: Result(analysis, question), keep=4)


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
    gist = serious[0].doubt or shorten(serious[0].message.text, 110, placeholder="…")
    title = f":orange[**{counted(len(serious), 'warning')}.**] {md(gist)}"
    with st.expander(title, icon=":material/warning:"):
        notices.findings(data, findings, "results")


def table(frame: pd.DataFrame, alt: str) -> None:
    """Draw a small table whose cells wrap and show their text literally."""
    st.table(frame.map(md).rename(columns=md), hide_index=True, border="horizontal", alt=alt)


def figures(result: Result) -> None:
    """Draw the key figures, each beside its value for treating everyone."""
    entries = []
    for figure in result.figures:
        title, value, everyone, note = map(escape, figure)
        entries.append(
            f"<div><dt>{title}</dt><dd><b>{value}</b> <span>{everyone}</span><small>{note}</small></dd></div>"
        )
    st.html(f'<dl class="figures">{"".join(entries)}</dl>')


def promise_line(result: Result) -> None:
    promise = result.promise
    badge = f":{_BADGE_COLOURS[promise.status]}-badge[Promise: {display.promise_status(result)}]"
    st.markdown(f"{badge} :small[{md(promise.sentence)}]", help=md(f"{promise.scope} {promise.why}"))


def about(data: Dataset) -> str | None:
    """What a downloaded page should say of an example or a simulated study."""
    return f"{EXAMPLES[data.example].story} {data.credit}" if data.example else data.credit


def true_harm(data: Dataset, result: Result) -> str | None:
    """A sentence on true and estimated harm. None unless the study is simulated, with arms and outcome unchanged."""
    truth = data.truth
    if truth is None:
        return None
    harm = result.true_harm(truth.treatment, truth.outcome, truth.mu0, truth.mu1)
    if harm is None:
        return None
    estimate, of_whom = result.estimate("harm"), ""
    if result.question.guarantee == "among_treated" and (among := result.measures["harm_among_treated"]):
        harm /= result.estimate("treated_share").value
        estimate, of_whom = among, " of those treated"
    return (
        f"Simulated, so the truth is known: at worst, the true harm of these decisions is {100 * harm:.1f} in 100"
        f"{of_whom}. The estimate is {100 * estimate.value:.1f}."
    )
