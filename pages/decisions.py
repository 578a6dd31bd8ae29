"""Decisions page: the verdict, the key figures and a scatter of who is treated."""

import streamlit as st

from cpl.analysis import display
from cpl.analysis.exploring import explain
from cpl.analysis.exploring.scatter import scatter
from cpl.analysis.result import Result
from cpl.charts import decisions as charts
from cpl.export.sheets import csv_bytes
from cpl.ui import arrival
from cpl.ui.results import formulas, pins, result_page
from cpl.ui.session import state
from cpl.ui.setup import notices
from cpl.ui.widgets import shell
from cpl.ui.widgets.downloads import download
from cpl.ui.widgets.shell import md

VIEWS = {"decision": "By decision", "paper": "As in the paper", "outcomes": "Both outcomes"}


@st.dialog("Why this decision")
def explain_one(result: Result, position: int) -> None:
    st.write(md(explain.explanation(result, position, explain.Directory(result.analysis).name(position))))


def draw_scatter(result: Result) -> None:
    points = scatter(result)
    view = state.choices().get("view", "decision")
    if view == "outcomes":
        figure = charts.control_against_treated(points)
    else:
        figure = charts.harm_against_benefit(points, as_in_the_paper=view == "paper")
    clicked = shell.clickable_chart(figure, "People by their predictions, with those who are treated marked", "scatter")
    with st.container(horizontal=True, vertical_alignment="center"):
        widget = state.kept("view", "decision", "How the people are drawn.")
        st.segmented_control(
            "View", VIEWS, format_func=VIEWS.__getitem__, required=True, label_visibility="collapsed", **widget
        )
        st.caption("Click a mark to see why.", width="content")
    st.caption(md(charts.caption(points, as_in_the_paper=view == "paper", by_outcomes=view == "outcomes")))
    if clicked:
        position, _ = clicked
        explain_one(result, position)


arrival.open_page("decisions")
data, result = result_page.current("Who is treated, and at what cost")
promise = result.promise

verdict_place = st.container(gap=None)
figures_place, scatter_place = st.columns([4, 7], gap="medium")
with scatter_place:  # first, so that the browser draws it while the rest is worked out
    draw_scatter(result)
with verdict_place:
    st.subheader(md(result.verdict.headline), anchor=False)
    st.markdown(md(display.verdict_detail(result)))
with figures_place:
    result_page.figures(result)
    result_page.promise_line(result)
    st.caption(md(f"{promise.scope} {result_page.true_harm(data, result) or ''}"))
    if data.story:
        st.markdown(f":small[**About this example.** {md(data.story)}]", help=md(data.credit))

with st.container():
    for number, advice in enumerate([*result.advice, *result.disparities]):
        notices.advice(data, advice, f"advice:{number}")
    if confounded := display.if_confounded(result):
        st.markdown(md(confounded))
    for name, note in (("drop-out", result.drop_out_note), ("seed", result.seed_note)):
        if note:
            notices.note(data, note, name)

st.markdown(f"**Harm and welfare.** {md(display.comparisons(result))}")
result_page.table(display.policy_table(result), "Harm and welfare of this policy and of the references")
st.caption(md(display.table_note(result)))
download(
    "The table, with standard errors",
    "harm_and_welfare.csv",
    lambda: csv_bytes(result.table().reset_index(names="policy")),
)
pins.draw(data, result)

with st.expander(f"Why the promise is {promise.status}, and what it assumes"):
    bullets = [f"- {md(assumption)}" for assumption in promise.assumptions]
    st.markdown("\n".join([md(promise.why), "", *bullets]))
formulas_place = st.expander("The formulas", key="formulas", on_change="rerun")
if formulas_place.open:
    with formulas_place:
        formulas.draw(result)
shell.link("rule", "See whom to treat, as a rule to print")
