"""Decide for an uploaded file of new people, with the current policy or a saved one."""

import io

import pandas as pd
import streamlit as st

from cpl.data.raw import ReadOptions
from cpl.data.source import Source
from cpl.export.scoring import CsvWriter, Scored, score_file
from cpl.policy import ConformalPolicy
from cpl.ui import opening, shell, state
from cpl.ui.downloads import download
from cpl.ui.shell import md


def panel(current: ConformalPolicy | None) -> None:
    left, right = st.columns(2)
    with left:
        people = opening.upload(
            "File of new people", "new_people", "It needs the policy's feature columns, in any order."
        )
    with right:
        label = "A saved policy" + (", instead of the current one" if current else "")
        saved = opening.upload(label, "saved_policy", "A .cpl file from this page or from cpl run.")
    with shell.stop_on_bad_input():
        policy = _saved(saved) if saved else current
        if people is None or policy is None:
            st.caption(
                "Upload the new people." if policy else "Upload a saved policy and the new people; no study is needed."
            )
            return
        with st.expander("Say how to read this file"):
            options = opening.reading_controls(f"new:{people.digest}", ReadOptions())
        key = (policy.fitted_.evidence.people.mu0.tobytes(), repr(policy), people.digest, repr(options))
        scored, preview, content = state.remember("scored", key, lambda: _score(policy, people, options))
    promise = policy.promise()
    st.markdown(
        f"**{scored.sentence}** {md(promise.sentence)} {md(promise.scope)} "
        f"The promise is {promise.status}. {md(promise.why)}"
    )
    for warning in scored.warnings:
        st.warning(md(warning), icon=":material/warning:")
    download("Download these decisions", "new_decisions.csv", lambda: content, primary=True)
    st.dataframe(preview, hide_index=True, height=250, alt="The first decisions")


def _saved(source: Source) -> ConformalPolicy:
    with source.packed() as file:
        policy = state.remember("saved policy", source.digest, lambda: ConformalPolicy.load(file))
    hint = "It starts at the α that the policy was saved with. The sidebar does not affect a saved policy."
    label, start = "Harm budget (α) of the saved policy, in %", 100 * policy.alpha
    alpha = st.number_input(
        label, min(0.01, start), max(99.0, start), start, 0.5, "%g", f"alpha:{source.digest}", hint, width=320
    )
    return policy if alpha == start else policy.with_settings(alpha=round(alpha / 100, 8))


def _score(policy: ConformalPolicy, people: Source, options: ReadOptions) -> tuple[Scored, pd.DataFrame, bytes]:
    people.check_unpacked_size(None)  # the decisions are held in memory
    buffer, bar, first = io.BytesIO(), st.empty(), list[pd.DataFrame]()
    writer = CsvWriter(buffer)

    def write(frame: pd.DataFrame) -> None:
        if not first:
            leading = ["treat", "p_value", "reason"]
            first.append(frame.head(100)[leading + [name for name in frame if name not in leading][:100]])
        writer.write(frame)

    try:
        return (
            score_file(policy, people, options, write, lambda share: bar.progress(min(share, 1.0))),
            first[0],
            buffer.getvalue(),
        )
    finally:
        bar.empty()
