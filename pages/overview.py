"""The idea, a live picture, and two ways on."""

import streamlit as st

from cpl.analysis.scatter import scatter
from cpl.charts.decisions import harm_against_benefit
from cpl.ui import opening, shell, sidebar, teaser

shell.open_page("overview")
words, picture = st.columns([5, 6], gap="large")
with words:
    st.title("Whom should we treat?", anchor=False)
    st.write(
        "A treatment that helps on average can still make some people worse off. Give this tool an experiment and a "
        "**harm budget (α)**, and it picks whom to treat so that the expected share of people harmed stays within it."
    )
    with st.container(horizontal=True):
        if st.button(
            "Try an example", type="primary", icon=":material/play_arrow:", help="Opens the study pictured here."
        ):
            opening.try_example("persuasion")
        if st.button("Upload a file", icon=":material/upload:", help="Analyse your own study."):
            shell.go_to("data")
    shell.link("learn", "New to this? Take the six-step lesson")
    st.caption(
        "The method is from Jin and Egami, *Conformal Policy Learning with Distribution-Free Safety Guarantees*."
    )
examples = st.container()
examples.subheader("Or start from one of these", anchor=False)
with examples:
    opening.example_cards()
with picture:
    hint = "The largest share of people that may be made worse off. Move it and watch the boundary."
    budgets = [alpha for alpha in sidebar.ALPHAS if 0.5 <= alpha <= 10]
    alpha = st.select_slider("Harm budget (α)", budgets, 2.5, "{:g}%".format, help=hint)
    result = teaser.analysis().result(alpha / 100)
    st.markdown(f"**{result.recommendation}** {result.promise.sentence}")
    figure = harm_against_benefit(scatter(result), details=False).update_layout(height=280)
    shell.chart(figure, "Simulated people by predicted harm and benefit, with the boundary between treated and not")
    st.caption("Simulated study of AI persuasion. Each mark is one person; the shaded region is not treated.")
