"""What every page of results starts with: the sidebar, the fit, and the warnings."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from cpl.analysis.checks import Finding
from cpl.analysis.fitting import Analysis, analyse
from cpl.analysis.result import Result
from cpl.data.labels import counted
from cpl.ui import shell, sidebar, state
from cpl.ui.shell import md
from cpl.ui.state import Dataset


def current(headline: str) -> tuple[Dataset, Result]:
    """The result for the sidebar's settings. If there is none yet, link to the missing step and end the page."""
    if (found := current_if_any()) is None:
        st.subheader(headline, anchor=False)
        ask_for_study()
        st.stop()
    return found


def ask_for_study() -> None:
    data = state.dataset()
    if data is None:
        st.info("There is no study yet. Upload a file or pick an example first.", icon=":material/info:")
    else:
        st.info(md(f"The set-up of {data.source.name} is not confirmed yet, or needs mending."), icon=":material/info:")
    shell.link("data", "Go to Data")


def current_if_any() -> tuple[Dataset, Result] | None:
    data, costs = state.dataset(), sidebar.draw()
    if data is None or data.study is None or not data.confirmed:
        return None
    study, options, top = data.study, sidebar.fit_options(), st.empty()

    def fit() -> Analysis:
        top.progress(0.0, "Fitting")
        return analyse(study, target=data.target, progress=top.progress, findings=data.findings, **vars(options))

    with shell.stop_on_bad_input():
        try:
            question = sidebar.question()
            analysis = data.remember("analysis", (study, data.target, options), fit, keep=3)
            result = data.remember("result", (analysis, question), lambda: Result(analysis, question), keep=4)
        finally:
            top.empty()
    roles = study.roles
    about = f"{data.source.name} · '{roles.treated}' against '{roles.control}' · {study.good_meaning}"
    top.caption(md(about), help=data.credit and md(data.credit))
    sidebar.show_costs(costs, result)
    with st.container():  # always present, so that what follows keeps its place as warnings come and go
        _warnings(result.analysis.findings)
    return data, result


def _warnings(findings: Sequence[Finding]) -> None:
    if not (grave := [finding for finding in findings if not finding.minor]):
        return
    title = f":orange[**{counted(len(grave), 'warning')}.**] {md(grave[0].doubt or grave[0].message[:70] + '…')}"
    with st.expander(title, icon=":material/warning:"):
        show_findings(findings)
        shell.link("data", "Mend it on the Data page")


def show_findings(findings: Sequence[Finding]) -> None:
    for finding in findings:
        if finding.minor:
            st.caption(md(finding.message))
        else:
            st.warning(md(finding.message), icon=":material/warning:")


def table(frame: pd.DataFrame, alt: str) -> None:
    """A small table whose cells wrap, with its text as typed."""
    st.table(frame.map(md).rename(columns=md), hide_index=True, border="horizontal", alt=alt)


def true_harm(data: Dataset, result: Result) -> str | None:
    """For a simulated study whose arms and outcome are as they were drawn, the true harm beside the estimate."""
    harm = data.truth and result.true_harm(data.truth.treatment, data.truth.outcome, data.truth.mu0, data.truth.mu1)
    if harm is None:
        return None
    return (
        f"This study is simulated, so the truth is known: the true harm of these decisions is {harm:.1%} of people, "
        f"beside an estimated bound of {result.estimate('harm').value:.1%}."
    )
