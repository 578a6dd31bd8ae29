"""Trade-off page: gain and harm at each harm budget."""

from dataclasses import replace
from functools import partial

import streamlit as st

from cpl.analysis import display
from cpl.analysis.exploring.curves import TradeOff, trade_off
from cpl.analysis.measuring.hidden_bias import over_hidden_bias
from cpl.analysis.result import Result
from cpl.analysis.wording.rules import against_your_rule
from cpl.charts.frontier import frontier_chart
from cpl.charts.hidden_bias import hidden_bias_chart
from cpl.charts.trade_off import trade_off_chart
from cpl.settings.question import SCORES
from cpl.text.phrases import budget_in_words
from cpl.ui import arrival
from cpl.ui.results import pins, result_page
from cpl.ui.session import sidebar_values, state
from cpl.ui.session.state import Dataset
from cpl.ui.widgets import shell
from cpl.ui.widgets.shell import md


def curve_of(data: Dataset, result: Result, score: str) -> TradeOff:
    """A curve covers every α, so α is fixed in the cache key: moving the slider reuses the curve."""
    question = replace(result.question, score=score, alpha=0.5, compare=None)
    with st.spinner("Tracing the curve"):
        return data.shared("curve", (result.analysis, question), partial(trade_off, result.analysis, question), keep=8)


def compare_scores(data: Dataset, result: Result) -> None:
    widget = state.kept("compared_scores", ["welfare", "power"], "The sidebar's score is always drawn, and thicker.")
    compared = st.multiselect("Scores side by side", list(SCORES), format_func=SCORES.__getitem__, **widget)
    curves = {score: curve_of(data, result, score) for score in dict.fromkeys([result.question.score, *compared])}
    shell.chart(
        trade_off_chart(curves, result.question), "Share treated, welfare and harm bound against α", "trade_off"
    )
    st.caption("Bands are 95% intervals at each α, on held-out rows.")


arrival.open_page("trade_off")
data, result = result_page.current("What each harm budget buys")
question = result.question
curve = curve_of(data, result, question.score)
with st.container(gap=None):
    st.subheader(md(curve.sentence.removesuffix(".")), anchor=False)
    st.write(f"**At {md(budget_in_words(question.alpha))}:** {md(result.heading.headline)}")
    if result.given_rule:
        st.write(md(against_your_rule(result)))
if clicked := shell.clickable_chart(frontier_chart(curve, result), "Gain against the harm bound", "frontier"):
    state.choices().update(sidebar_values.from_settings(alpha=clicked[0]))
    st.rerun()
st.caption(
    f"{display.FRONTIER_NOTE} Click a point to set the budget, but choose it by what harm is acceptable: the promise "
    "does not cover picking where the curve looks best."
)
result_page.promise_line(data, result)
pins.draw(data, result)
by_score = st.expander("Each score against α", key="by_score", on_change="rerun")
if by_score.open:
    with by_score:
        compare_scores(data, result)
with st.expander("The numbers"):
    result_page.table(display.curve_table(curve), "The curve")
if result.harm_if_confounded:
    st.subheader("What hidden confounding could change", anchor=False)
    st.write(md(display.if_confounded(result)))
    with st.spinner("Tracing the curves"):
        by_strength = data.cached_for("hidden bias", result, lambda: over_hidden_bias(result.analysis, question))
    figure = hidden_bias_chart(by_strength, result)
    shell.chart(figure, "Share treated and gain against the hidden confounding allowed for", "by_hidden_bias")
    st.caption(f"{display.HIDDEN_BIAS_NOTE} Choose Γ under More settings.")
shell.link("subgroups", "See which groups are treated")
