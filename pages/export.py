"""Export page: downloads, and decisions for new people."""

from functools import partial

import streamlit as st

from cpl.analysis.result import Result
from cpl.analysis.wording.verdict import caution
from cpl.export import script, sheets
from cpl.export.decisions_file import decisions_table
from cpl.ui import arrival
from cpl.ui.results import new_people, result_page
from cpl.ui.session.state import Dataset
from cpl.ui.setup.steps.summary import offer_setup
from cpl.ui.widgets.downloads import download, policy_bytes, report_bytes, source_bytes
from cpl.ui.widgets.shell import md


def offer_report(data: Dataset, result: Result) -> None:
    st.markdown("**Report.** One HTML file for stakeholders. It opens offline and prints.")
    hint = "Adds row details to the scatter, and lists the first 1,000 rows."
    with_rows = st.toggle("Include individual rows", help=hint)
    report = partial(report_bytes, result, with_rows, result_page.about(data), data.truth)
    download("Download the report", "report.html", report, primary=True)


def offer_decisions(data: Dataset, result: Result) -> None:
    which = "Rows that trained or calibrated the policy are marked as outside the guarantee."
    if result.analysis.options.is_cross:
        which = "Each is decided by a model that never saw it."
    if result.analysis.options.is_cross and result.card:
        which = "`treat_as_printed` follows the printed rule; `treat`, a rule made without that row."
    st.markdown(f"**Decisions.** Your rows, with predictions, p-value and decision. {which}")
    with st.container(horizontal=True):
        download("CSV", "decisions.csv", lambda: sheets.csv_bytes(decisions_table(result)))
        if len(data.table.raw) <= sheets.EXCEL_ROWS:
            download("Excel", "decisions.xlsx", lambda: sheets.excel_bytes(decisions_table(result, typed=True)))


def offer_policy(result: Result) -> None:
    holds = "with no row's features or id"
    if result.question.decider in ("card", "column"):
        holds = "with each row's place in the order, but no id"
    st.markdown(f"**Policy file.** The models and calibration, {holds}. α can be changed later.")
    download("Download the policy", "policy.cpl", lambda: policy_bytes(result.policy))


def offer_script(data: Dataset, result: Result) -> None:
    python_script = script.python_script(result)
    st.code(python_script, "python", wrap_lines=True)
    st.code(script.command_line(result), "bash", wrap_lines=True)
    with st.container(horizontal=True):
        download("Download the script", "repeat_analysis.py", python_script.encode)
        if data.credit:  # an example, which the user has no file of
            download("Download the data", data.source.name, lambda: source_bytes(data.source))


arrival.open_page("export")
data_and_result = result_page.current_if_any()
st.subheader(
    "Take the policy away: a report to share, the decisions, and a file that decides for new people.", anchor=False
)
current_policy = None
if data_and_result is None:
    result_page.ask_for_study()
else:
    data, result = data_and_result
    current_policy = result.policy
    if warning := caution(result.beside_everyone):
        st.warning(md(warning), icon=":material/warning:")
    left, middle, right = st.columns(3, border=True)
    with left:
        offer_report(data, result)
    with middle:
        offer_decisions(data, result)
    with right:
        offer_policy(result)
    with st.expander("Repeat this analysis in Python or on the command line"):
        offer_script(data, result)
        offer_setup(data)

st.subheader("Decide for new people", anchor=False)
new_people.panel(current_policy)
