"""Take the analysis away, and decide for new people."""

import streamlit as st

from cpl.export import script, sheets
from cpl.ui import new_people, results, shell
from cpl.ui.downloads import download, policy_bytes, report_bytes, source_bytes

shell.open_page("export")
found = results.current_if_any()
st.subheader(
    "Take the policy away: a report to share, the decisions, and a file that decides for new people.", anchor=False
)
if found is None:
    results.ask_for_study()
else:
    data, result = found
    report, decisions, policy = st.columns(3, border=True)
    with report:
        st.markdown("**Report.** One HTML file for stakeholders. It opens offline and prints.")
        with_rows = st.toggle(
            "Include individual rows", help="Adds row details to the scatter, and lists the first 1,000 rows."
        )
        download(
            "Download the report", "report.html", lambda: report_bytes(result, with_rows, data.credit), primary=True
        )
    with decisions:
        st.markdown(
            "**Decisions.** Your rows, with predictions, p-value and decision. Rows that trained or calibrated "
            "the policy are marked as outside the guarantee."
        )
        with st.container(horizontal=True):
            download("CSV", "decisions.csv", lambda: sheets.csv_bytes(sheets.decisions_table(result)))
            if len(data.table.raw) <= sheets.EXCEL_ROWS:
                download(
                    "Excel", "decisions.xlsx", lambda: sheets.excel_bytes(sheets.decisions_table(result, typed=True))
                )
    with policy:
        st.markdown("**Policy file.** The models and calibration, without the study's rows. α can be changed later.")
        download("Download the policy", "policy.cpl", lambda: policy_bytes(result.policy))
    with st.expander("Repeat this analysis in Python or on the command line"):
        st.code(script.python_script(result), "python", wrap_lines=True)
        st.code(script.command_line(result), "bash", wrap_lines=True)
        with st.container(horizontal=True):
            download("Download the script", "repeat_analysis.py", lambda: script.python_script(result).encode())
            if data.credit:  # an example, which the user has no file of
                download("Download the data", data.source.name, lambda: source_bytes(data.source))

st.subheader("Decide for new people", anchor=False)
new_people.panel(found and found[1].policy)
