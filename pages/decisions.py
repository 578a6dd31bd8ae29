"""Who is treated, under what promise, and at what harm and welfare."""

import streamlit as st

from cpl.analysis import display
from cpl.analysis.scatter import scatter
from cpl.charts import decisions as charts
from cpl.ui import results, shell
from cpl.ui.shell import md

shell.open_page("decisions")
data, result = results.current("Who is treated, and at what cost")
promise = result.promise
colour = {"exact": "green", "approximate": "blue", "in doubt": "orange"}[promise.status]

st.subheader(md(f"{result.recommendation} {promise.sentence}"), anchor=False)
st.markdown(
    f":{colour}-badge[Promise: {promise.status}] {md(promise.scope)} {md(result.treat_all_risk)}", help=md(promise.why)
)
with st.container():
    for line in result.advice:
        st.info(md(line), icon=":material/lightbulb:")
    if truth := results.true_harm(data, result):
        st.info(truth, icon=":material/science:")

points = scatter(result)
left, right = st.columns(2)
with left:
    shell.chart(charts.harm_against_benefit(points), "Test rows by predicted harm and benefit", "harm_and_benefit")
with right:
    shell.chart(charts.control_against_treated(points), "Test rows by predicted outcome in each arm", "both_outcomes")
st.caption(charts.caption(points))

st.markdown(f"**Harm and welfare.** {md(display.did_features_help(result))}")
results.table(display.policy_table(result), "Harm and welfare of this policy and of the references")
st.caption(md(display.TABLE_NOTE))

with st.expander(f"Why the promise is {promise.status}, and what it assumes"):
    st.markdown("\n".join([md(promise.why), "", *(f"- {md(line)}" for line in promise.assumptions)]))
with st.expander("The formulas"):
    st.write(
        "A calibration row is *possibly harmed* if it was treated and did badly, or untreated and did well. Only rows "
        "in the arm that bounds their harm more tightly count, each weighted by one over its chance of being in that "
        "arm. On average over studies, a person with score $s$ and weight $w$ may be treated when"
    )
    st.latex(r"p = \frac{w + \sum_i w_i \,[i \text{ possibly harmed}]\,[s_i \le s]}{w + \sum_i w_i} \le \alpha")
    st.write(
        r"The welfare score is $s = -\hat\tau / \max(\hat\gamma, 0.025)$ and also needs $\hat\tau > 0$. The power "
        r"score is $s = \hat\gamma = \min(1 - \hat\mu_1, \hat\mu_0)$."
    )
shell.link("trade_off", "See what another α would buy")
