"""Decisions page: the answer at a glance, and then the evidence."""

import streamlit as st

from cpl.analysis import display
from cpl.analysis.exploring.scatter import scatter
from cpl.analysis.result import Result
from cpl.charts import decisions as charts
from cpl.export.sheets import csv_bytes
from cpl.ui import arrival
from cpl.ui.results import answer, pins, result_page
from cpl.ui.session import state
from cpl.ui.widgets import shell
from cpl.ui.widgets.downloads import download
from cpl.ui.widgets.shell import md

MAIN_ROWS = 4


def draw_table(result: Result) -> None:
    table = display.policy_table(result)
    place = st.container()
    shows_all = st.toggle("Show the other policies", **state.kept("all_policies", False))
    with place:
        result_page.table(table if shows_all else table.head(MAIN_ROWS), "This policy beside the references")
    st.caption(md(f"Brackets hold the likely range. {display.comparisons(result)}"))
    download(
        "The table, with standard errors",
        "harm_and_welfare.csv",
        lambda: csv_bytes(result.table().reset_index(names="policy")),
    )


def draw_other_views(result: Result) -> None:
    points = scatter(result)
    left, right = st.columns(2)
    with left:
        shell.chart(charts.harm_against_benefit(points, as_in_the_paper=True), "People, by what was seen of them")
        st.caption("As in the paper. Dots are treated. Coloured marks were in the arm that says most about their harm.")
    with right:
        shell.chart(charts.control_against_treated(points), "People, by their predicted outcome in each arm")
        st.caption("Both predicted outcomes.")


arrival.open_page("decisions")
data, result = result_page.current("Who is treated, and at what cost")
with st.container(key="answer", gap="xsmall"):
    answer.draw(data, result)
st.subheader("Harm and welfare", anchor=False)
draw_table(result)
pins.draw(data, result)
other_views = st.expander("Other views of who is treated", key="other_views", on_change="rerun")
if other_views.open:
    with other_views:
        draw_other_views(result)
answer.follow_the_slider(data, result)
