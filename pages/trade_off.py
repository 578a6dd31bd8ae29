"""What each harm budget buys."""

from dataclasses import replace
from functools import partial

import streamlit as st

from cpl.analysis.curves import trade_off
from cpl.analysis.result import SCORE_NAMES
from cpl.charts.trade_off import trade_off_chart
from cpl.decision.promise import percent
from cpl.ui import results, shell

shell.open_page("trade_off")
data, result = results.current("What each harm budget buys")
question, answer = result.question, st.container()
others = st.multiselect(
    "Scores side by side",
    list(SCORE_NAMES),
    ["welfare", "power"],
    SCORE_NAMES.__getitem__,
    key="compared_scores",
    help="The score in the sidebar is always drawn, with a thicker line.",
    persist_state="session",
)
with st.spinner("Tracing the curves"):
    asked = {score: replace(question, score=score, alpha=0.5) for score in dict.fromkeys([question.score, *others])}
    curves = {
        score: data.remember("curve", (result.analysis, own), partial(trade_off, result.analysis, own), keep=8)
        for score, own in asked.items()
    }
with answer:
    st.subheader(curves[question.score].sentence, anchor=False)
    st.write(
        f"At α = {percent(question.alpha)}, {result.estimate('treated_share').value:.0%} of people are treated and an "
        f"estimated {result.estimate('welfare').value:.1%} have a good outcome. {results.true_harm(data, result) or ''}"
    )
    shell.chart(trade_off_chart(curves, question), "Share treated, welfare and harm bound against α", "trade_off")
    st.caption(
        "Bands are 95% intervals at each α, on the test rows. Choose α by what harm is acceptable: picking the point "
        "where a curve happens to look best is not covered by the promise."
    )
with st.expander("The numbers"):
    names = {"alpha": "Harm budget (α)", "treated_share": "Share treated", "welfare": "Welfare", "harm": "Harm bound"}
    results.table(curves[question.score].table[list(names)].rename(columns=names).map("{:.2%}".format), "The curve")
shell.link("subgroups", "See which groups are treated")
