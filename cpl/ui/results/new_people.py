"""Decide for an uploaded file of new people, with the current policy or a saved one."""

import io
from typing import NamedTuple

import pandas as pd
import streamlit as st

from cpl.core.messages import Message
from cpl.export.scoring import ScoringSummary, score_file
from cpl.export.sheets import CsvWriter
from cpl.files.formats.source import Source
from cpl.policy import ConformalPolicy
from cpl.settings import ReadOptions
from cpl.ui.session import state
from cpl.ui.setup import datasets, file_controls, notices
from cpl.ui.widgets import remedies, shell
from cpl.ui.widgets.downloads import download
from cpl.ui.widgets.shell import md, message_md

_PREVIEW_SIZE = 100  # rows, and columns after the leading ones
_LEADING_COLUMNS = ["treat", "assigned_arm", "p_value", "reason"]


class _Decisions(NamedTuple):
    scored: ScoringSummary
    preview: pd.DataFrame
    csv: bytes


def panel(current: ConformalPolicy | None) -> None:
    left, right = st.columns(2)
    with left:
        hint = "It needs the policy's feature columns, in any order."
        people = file_controls.upload("File of new people", "new_people", hint)
    with right:
        label = "A saved policy" if current is None else "A saved policy, instead of the current one"
        policy_file = file_controls.upload(label, "saved_policy", "A .cpl file from this page or from cpl run.")
    controls = remedies.SAVED_POLICY if policy_file else remedies.NEW_PEOPLE
    with shell.stop_on_bad_input(controls):
        policy = _saved_policy(policy_file) if policy_file else current
        if policy is None:
            st.caption("Upload a saved policy and the new people; no study is needed.")
            return
        if people is None:
            st.caption("Upload the new people.")
            return
        reading_prefix = f"new:{people.digest}"
        with st.expander(remedies.READING_EXPANDER):
            options = file_controls.kept_reading_controls(reading_prefix)
        # The key holds the fitted state itself, so any refit decides again.
        key = (policy.fitted_, repr(policy), people.digest, repr(options))
        decisions = state.cached("scored", key, lambda: _decide(policy, people, options))
        if not state.cached("scored fits", key, state.fits_in_memory):
            state.workspace().caches.clear()
            raise datasets.no_room()
    promise = policy.promise()
    st.markdown(
        f"**{md(decisions.scored.sentence)}** {md(promise.sentence)} {md(promise.scope)} "
        f"The promise is {promise.status}. {md(promise.why)}"
    )
    for number, warning in enumerate(decisions.scored.warnings):
        st.warning(message_md(warning, controls), icon=":material/warning:")
        _offer_reading_remedies(warning, reading_prefix, f"new-people:{number}")
        if not policy_file:
            _offer_study_remedies(warning, f"new-people:{number}")
    download("Download these decisions", "new_decisions.csv", lambda: decisions.csv, primary=True)
    st.dataframe(decisions.preview, hide_index=True, height=250, alt="The first decisions")


def _saved_policy(source: Source) -> ConformalPolicy:
    with source.packed() as file:
        policy = state.cached("saved policy", source.digest, lambda: ConformalPolicy.load(file))
    saved_percent = 100 * policy.alpha
    chosen_percent = st.number_input(
        remedies.SAVED_ALPHA_LABEL,
        min_value=min(0.01, saved_percent),
        max_value=max(99.0, saved_percent),
        value=saved_percent,
        step=0.5,
        format="%g",
        key=f"alpha:{source.digest}",
        help="It starts at the α that the policy was saved with. The sidebar does not affect a saved policy.",
        width=320,
    )
    if chosen_percent == saved_percent:
        return policy
    return policy.with_settings(alpha=round(chosen_percent / 100, 8))


def _decide(policy: ConformalPolicy, people: Source, options: ReadOptions) -> _Decisions:
    people.check_unpacked_size(None)  # the decisions are held in memory
    buffer = io.BytesIO()
    writer = CsvWriter(buffer)
    bar = st.empty()
    preview = None

    def write(chunk: pd.DataFrame) -> None:
        nonlocal preview
        if preview is None:
            preview = _preview(chunk)
        writer.write(chunk)

    try:
        scored = score_file(policy, people, options, write, lambda share: bar.progress(min(share, 1.0)))
    finally:
        bar.empty()
    return _Decisions(scored, preview, buffer.getvalue())


def _preview(chunk: pd.DataFrame) -> pd.DataFrame:
    other_columns = [name for name in chunk if name not in _LEADING_COLUMNS]
    leading_columns = [name for name in _LEADING_COLUMNS if name in chunk]
    return chunk.head(_PREVIEW_SIZE)[leading_columns + other_columns[:_PREVIEW_SIZE]]


def _offer_reading_remedies(warning: Message, reading_prefix: str, key: str) -> None:
    """Draw buttons that change how the new people's file is read. The study's file is unaffected."""
    for remedy in warning.remedies:
        words = notices.button_label(remedy)
        if words and file_controls.fits_the_kept_controls(remedy) and st.button(md(words), key=f"{key}:{words}"):
            file_controls.apply_to_kept_controls(reading_prefix, remedy)
            st.rerun()


def _offer_study_remedies(warning: Message, key: str) -> None:
    not_about_reading = [remedy for remedy in warning.remedies if remedies.STEP_OF.get(remedy.setting) != "file"]
    if data := state.dataset():
        notices.buttons_alone(data, Message(warning.text, *not_about_reading), key)
