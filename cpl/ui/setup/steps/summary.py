"""Step 6: the user's own words, the harm budget, the findings and the set-up file."""

from functools import partial

import streamlit as st

from cpl.analysis import display
from cpl.analysis.exploring.budgets import suitable_budget
from cpl.analysis.measuring.units import count_in_100
from cpl.export.setup_file import Setup
from cpl.settings import Question
from cpl.study.words import LONGEST
from cpl.ui.session.sidebar_values import DEFAULTS, KEYS, from_settings
from cpl.ui.session.state import Dataset, bound, choices, sidebar_value
from cpl.ui.setup import draft_edits, draft_study, notices
from cpl.ui.setup.steps.role_widgets import label_of
from cpl.ui.widgets import budget, sidebar
from cpl.ui.widgets.downloads import download
from cpl.ui.widgets.shell import md


def line(data: Dataset) -> str:
    study = draft_study.check(data).study
    return f"{len(study.rows):,} {study.words.people}, {study.comparison}. {display.study_rates(study)}"


def draw(data: Dataset) -> None:
    _words(data)
    _ask_for_the_budget(data)
    with st.spinner("Checking the study"):
        findings = draft_study.check(data).findings
    if all(finding.minor for finding in findings):
        st.caption(
            "The checks found nothing. None can tell when a column was recorded: that rests on your word in step 5."
        )
    notices.findings(data, findings, "summary")


def offer_setup(data: Dataset) -> None:
    draft_study.refresh(data)
    if data.study is not None:
        setup = Setup.of(data.study, sidebar.fit_options(), sidebar.question(), data.target)
        download("Download the set-up", "setup.json", setup.to_json().encode)


def _ask_for_the_budget(data: Dataset) -> None:
    """The default budget is replaced, once, if it would limit nothing in this study."""
    study = draft_study.check(data).study
    if data.needs_a_budget and sidebar_value("alpha") == DEFAULTS[KEYS["alpha"]]:
        choices().update(from_settings(alpha=suitable_budget(study, Question.alpha)))
    data.needs_a_budget = False
    words = study.words
    st.markdown(
        md(
            f"Someone is harmed if they {words.bad} with the treatment, but would not without it. "
            f"Treating everyone could harm up to {count_in_100(study.plain_harm_bound)} in 100."
        )
    )
    budget.draw_slider("summary", study, f"**Of every 100 {md(words.people)}, how many may be harmed?**")


def _words(data: Dataset) -> None:
    st.markdown("**Your own words**, which every page and the report will use.")
    draft = data.draft
    names = draft.roles.get("arm_names", {})
    row = st.container(horizontal=True)

    def text_input(label: str, name: str, value: str | None, placeholder: str, record: partial[None]) -> None:
        widget = bound(data.key(name), value or "", lambda text: record(text.strip() or None))
        row.text_input(label, max_chars=LONGEST, placeholder=placeholder, width=220, **widget)

    def name_arm(arm: str, name: str | None) -> None:
        given = {other: text for other, text in (names | {arm: name}).items() if text}
        draft_edits.change(data, "arm_names", given or None)

    for role, example in (("people", "patients"), ("good_name", "stay well")):
        record = partial(draft_edits.change, data, role)
        text_input(label_of(role), role, draft.roles.get(role), f"such as {example}", record)
    for arm in [*draft.treatments, draft.roles["control"]]:
        example = "placebo" if arm == draft.roles["control"] else "aspirin"
        label = md(f"{label_of('arm_names')} '{arm[:25]}'")
        text_input(label, f"name:{arm}", names.get(arm), f"such as {example}", partial(name_arm, arm))
