"""Diagnostics page: one question for each diagnostic that applies, with its evidence a click away."""

import streamlit as st

from cpl.analysis import display
from cpl.analysis.exploring import diagnostics
from cpl.analysis.exploring.diagnostics import Diagnostic
from cpl.analysis.exploring.stability import stability
from cpl.analysis.result import Result
from cpl.charts import diagnostics as charts
from cpl.ui import arrival
from cpl.ui.results import result_page
from cpl.ui.widgets import shell
from cpl.ui.widgets.shell import md

QUESTIONS = {
    "model_fit": "Do the models predict better than a constant?",
    "calibration_rows": "Are there enough rows to set the cut-off?",
    "p_value_spread": "Do most decisions survive a small change of budget?",
    "overlap": "Could nearly everyone have been in any arm?",
    "feature_balance": "Once weighted, do the rows resemble the population?",
    "largest_weights": "Is the weight spread over many rows?",
    "stability": "Would another seed decide alike?",
}


def draw_evidence(name: str, check: Diagnostic, result: Result) -> None:
    st.write(md(check.verdict))
    if not len(check.table):
        return
    if name == "model_fit":
        st.caption(md(f"Model: {result.policy.fitted_.description}"))
        shell.chart(charts.calibration_chart(check.detail), "Observed against predicted outcomes")
    if name in ("model_fit", "calibration_rows", "largest_weights"):
        result_page.table(display.diagnostic_table(check.table), QUESTIONS[name])
    elif name == "p_value_spread":
        shell.chart(charts.p_value_chart(check.table, result.question.alpha), "Histogram of the p-values")
    elif name == "overlap":
        shell.chart(charts.overlap_chart(check.table), "Chance of treatment in each arm")
    elif name == "feature_balance":
        shell.chart(charts.balance_chart(check.table), "Feature gaps before and after weighting")
    else:
        left, right = st.columns(2)
        with left:
            shell.chart(charts.share_by_seed_chart(check.table), "Share treated with each seed")
        with right:
            shell.chart(charts.flips_chart(check.detail), "How often decisions flip")
        st.caption("Keep the seed you started with: choosing one by its result voids the promise.")


def draw_question(name: str, check: Diagnostic, result: Result) -> None:
    answer, icon = ("Yes", ":material/check_circle:") if check.ok else ("No", ":material/warning:")
    with st.expander(f"{QUESTIONS[name]} **{answer}**", expanded=not check.ok or name == "stability", icon=icon):
        draw_evidence(name, check, result)


arrival.open_page("diagnostics")
data, result = result_page.current("Can the result be trusted?")
checks = data.cached_for("diagnostics", result, lambda: diagnostics.run_all(result))
heading = st.empty()
heading.subheader(f"{diagnostics.heading(checks.values())}; stability is not checked yet", anchor=False)
if result.beside_everyone.is_observational:
    st.write("None of them can detect hidden confounding. Trade-off shows what it could change.")
for name, check in checks.items():
    draw_question(name, check, result)

place = st.empty()
key = (result.analysis, result.question)
if key in data.caches.get("stability", {}) or place.button("Check stability: refit with 10 other seeds"):
    with shell.stop_on_bad_input():
        over_seeds = data.queued(
            "stability", key, lambda progress: stability(result, progress=progress), place.progress
        )
    heading.subheader(diagnostics.heading([*checks.values(), over_seeds]), anchor=False)
    with place.container():
        draw_question("stability", over_seeds, result)
