"""The formulas behind a result, for the fine print."""

import streamlit as st

from cpl.analysis.result import Result


def draw(result: Result) -> None:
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
    if result.question.decider != "model":
        st.write(
            f"Here the {result.question.decider} gives $s$, and every new person gets the largest weight $w$. The "
            "model only chooses which calibration rows count and, for a card or a column, where treating stops paying."
        )
    if result.analysis.aim.has_benefit:
        st.write(
            r"Here $\hat\tau$ is the predicted gain in the benefit, less any cost, and the floor under $\hat\gamma$ is "
            r"lowered to a quarter of its mean if harm is rare."
        )
    if result.analysis.aim.has_several_treatments:
        st.write(
            r"Each person is a candidate for the treatment with the largest $\hat\tau - \lambda\hat\gamma$, where "
            r"$\lambda$ is the least price of harm that keeps the predicted total within α. The formulas then compare "
            "that treatment with the control."
        )
    if result.analysis.options.is_cross:
        st.write(
            "With every row, each is scored by a model that never saw it. Different models' scores cannot be compared, "
            r"so their ranks among the study's rows are: $[r_i < r]$ stands for $[s_i \le s]$."
        )
