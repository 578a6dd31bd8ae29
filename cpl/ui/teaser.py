"""The first page's live picture."""

import streamlit as st

import cpl
from cpl.analysis.fitting import Analysis
from cpl.analysis.scatter import scatter
from cpl.charts.decisions import harm_against_benefit
from cpl.data.examples import EXAMPLES
from cpl.ui import shell, sidebar


@st.cache_resource(show_spinner="Fitting the example")
def _analysis() -> Analysis:
    """Simulated data, so all visitors may share it. These are the numbers that "Try an example" then shows."""
    example = EXAMPLES["persuasion"]
    return cpl.analyse(cpl.make_study(cpl.read_table(example.source()), **example.roles), findings=[])


def draw() -> None:
    hint = "The largest share of people that may be made worse off. Move it and watch the boundary."
    budgets = [alpha for alpha in sidebar.ALPHAS if 0.5 <= alpha <= 10]
    alpha = st.select_slider("Harm budget (α)", budgets, 2.5, "{:g}%".format, help=hint)
    result = _analysis().result(alpha / 100)
    st.markdown(f"**{result.recommendation}** {result.promise.sentence}")
    figure = harm_against_benefit(scatter(result), details=False).update_layout(height=280)
    shell.chart(figure, "Simulated people by predicted harm and benefit, with the boundary between treated and not")
    st.caption("Simulated study of AI persuasion. Each mark is one person; the shaded region is not treated.")
