"""Open a file, confirm what its columns mean, and read the checks."""

import streamlit as st

from cpl.ui import opening, results, roles, shell, sidebar, state
from cpl.ui.shell import md

shell.open_page("data")
sidebar.draw()
data = state.dataset()
if data is None:
    st.subheader("Start with a study: who got the treatment, and what happened to them", anchor=False)
    opening.study_uploader()
    st.markdown("**Or pick an example**")
    opening.example_cards()
    st.stop()

headline = st.container()
opening.study_uploader()
opening.reading_panel(data)
headline.subheader(
    md(f"{data.source.name}: {len(data.table.raw):,} rows, {len(data.table.names):,} columns"), anchor=False
)
headline.caption(
    md(f"{data.story} {data.credit}" if data.story else "The roles below start as guesses. Check each, then confirm.")
)

with shell.stop_on_bad_input():
    data.study = None
    chosen = roles.arms_and_outcome(data)
    meaning = st.container()
    chosen |= roles.design(data, chosen)
    chosen["features"] = roles.features(data, chosen)
    with st.spinner("Checking the study"):
        study = state.set_study(data, chosen)

treated, control = study.arms().values()
meaning.info(
    md(
        f"{study.good_meaning}. Good outcomes: {treated['good_rate']:.1%} of {treated['n']:,} treated, "
        f"{control['good_rate']:.1%} of {control['n']:,} controls."
    ),
    icon=":material/thumb_up:",
)
st.markdown("**Checks**")
if all(finding.minor for finding in data.findings):
    st.success(
        "The checks found nothing wrong. They cannot tell for sure when a feature was measured.",
        icon=":material/check:",
    )
results.show_findings(data.findings)
with st.container(horizontal=True):
    if st.button("Confirm and see decisions", type="primary", help="Fit the policy. Later changes here apply at once."):
        data.confirmed = True
        shell.go_to("decisions")
    if flagged := [name for finding in data.findings for name in finding.columns]:
        hint = "Take the columns named in the warnings out of the features."
        st.button("Remove the flagged features", on_click=roles.remove_features, args=(data, flagged), help=hint)
with st.expander("Open an example instead"):
    opening.example_cards()
