"""The user's own words, the checks, and the set-up to take away."""

from functools import partial

import streamlit as st

from cpl.analysis import display
from cpl.export.setup_file import Setup
from cpl.study.words import LONGEST
from cpl.ui import building, editing, notices, sidebar
from cpl.ui.downloads import download
from cpl.ui.shell import md
from cpl.ui.state import Dataset, bound


def line(data: Dataset) -> str:
    study = building.build(data).study
    return f"{len(study.rows):,} {study.words.people}, {study.comparison}. {display.study_rates(study)}"


def draw(data: Dataset) -> None:
    _words(data)
    with st.spinner("Checking the study"):
        findings = building.build(data).findings
    if all(finding.minor for finding in findings):
        st.caption(
            "The checks found nothing. None can tell when a column was recorded: that rests on your word in step 5."
        )
    notices.findings(data, findings, "summary")


def offer_setup(data: Dataset) -> None:
    building.refresh(data)
    if data.study is not None:
        setup = Setup.of(data.study, sidebar.options_with_estimator(), sidebar.question(), data.target)
        download("Download the set-up", "setup.json", setup.to_json().encode)


def _words(data: Dataset) -> None:
    st.markdown("**Your own words**, which every page and the report will use.")
    draft = data.draft
    names = draft.roles.get("arm_names", {})
    row = st.container(horizontal=True)

    def text_input(label: str, name: str, value: str | None, placeholder: str, record: partial[None]) -> None:
        widget = bound(data.key(name), value or "", lambda text: record(text.strip() or None))
        row.text_input(label, max_chars=LONGEST, placeholder=placeholder, width=220, **widget)

    def name_arm(arm: str, name: str | None) -> None:
        editing.change(
            data, "arm_names", {other: text for other, text in (names | {arm: name}).items() if text} or None
        )

    for label, role, example in (
        ("The people are", "people", "patients"),
        ("If all goes well, they", "good_name", "stay well"),
    ):
        text_input(label, role, draft.roles.get(role), f"such as {example}", partial(editing.change, data, role))
    for arm in [*draft.treatments, draft.roles["control"]]:
        example = "placebo" if arm == draft.roles["control"] else "aspirin"
        label = md(f"Name of the arm '{arm[:25]}'")
        text_input(label, f"name:{arm}", names.get(arm), f"such as {example}", partial(name_arm, arm))
