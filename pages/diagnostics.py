"""Diagnostics page: model fit, p-values, weights, overlap, balance and stability."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from cpl.analysis import display
from cpl.analysis.exploring import diagnostics
from cpl.analysis.exploring.diagnostics import Diagnostic
from cpl.analysis.exploring.stability import stability
from cpl.charts import diagnostics as charts
from cpl.ui import arrival
from cpl.ui.results import result_page
from cpl.ui.widgets import shell
from cpl.ui.widgets.shell import md


@contextmanager
def card(title: str, check: Diagnostic) -> Iterator[None]:
    with st.container(border=True, height="stretch"):
        mark = ":green[:material/check_circle:]" if check.ok else ":orange[:material/warning:]"
        st.markdown(f"{mark} **{title}.** {md(check.verdict)}")
        yield


arrival.open_page("diagnostics")
data, result = result_page.current("Can the result be trusted?")
checks = data.cached("diagnostics", result, lambda: diagnostics.run_all(result))
fit, rows, p_values, overlap, balance, weights = checks
heading = st.empty()
heading.subheader(diagnostics.heading(checks, None), anchor=False)
if result.beside_everyone.is_observational:
    st.write("None of them can detect hidden confounding. Trade-off shows what it could change.")
st.caption(md(f"Model: {result.policy.fitted_.description}"))

left, right = st.columns(2)
with left, card("Model fit", fit):
    shell.chart(charts.calibration_chart(fit.detail), "Observed against predicted outcomes")
    result_page.table(display.diagnostic_table(fit.table), "AUC and Brier score per arm")
with right, card("p-values", p_values):
    shell.chart(charts.p_value_chart(p_values.table, result.question.alpha), "Histogram of the p-values")
left, right = st.columns(2)
with left, card("Calibration rows", rows):
    result_page.table(display.diagnostic_table(rows.table), "Calibration rows per arm")
with right, card("Largest weights", weights):
    if len(weights.table):
        result_page.table(display.diagnostic_table(weights.table), "The heaviest calibration rows")
left, right = st.columns(2)
with left, card("Overlap", overlap):
    shell.chart(charts.overlap_chart(overlap.table), "Chance of treatment in each arm")
with right, card("Balance", balance):
    if len(balance.table):
        shell.chart(charts.balance_chart(balance.table), "Feature gaps before and after weighting")

st.subheader("Stability over seeds", anchor=False)
asked = st.button("Refit with 10 other seeds", help="Shows how much the result owes to how the rows fell into folds.")
already_refitted = result in data.caches.get("stability", {})
if asked or already_refitted:
    bar = st.empty()
    with shell.stop_on_bad_input():
        over_seeds = data.cached("stability", result, lambda: stability(result, progress=bar.progress))
    bar.empty()
    heading.subheader(diagnostics.heading(checks, over_seeds), anchor=False)
    with card("Stability", over_seeds):
        left, right = st.columns(2)
        with left:
            shell.chart(charts.share_by_seed_chart(over_seeds.table), "Share treated with each seed")
        with right:
            shell.chart(charts.flips_chart(over_seeds.detail), "How often decisions flip")
        st.caption("Keep the seed you started with: choosing one by its result voids the promise.")
