"""Subgroups page: who is treated across the main columns, any column in detail, and one person's decision."""

from functools import partial

import streamlit as st

from cpl.analysis import display
from cpl.analysis.exploring import explain
from cpl.analysis.exploring.glance import glance
from cpl.analysis.exploring.subgroups import subgroups
from cpl.charts.subgroups import subgroup_chart
from cpl.export.answer.frames import glance_html
from cpl.ui import arrival
from cpl.ui.results import result_page
from cpl.ui.session import state
from cpl.ui.setup import notices
from cpl.ui.widgets import shell
from cpl.ui.widgets.shell import md

arrival.open_page("subgroups")
data, result = result_page.current("Which groups are treated")
study = result.analysis.study
overview = data.cached_for("glance", result, lambda: glance(result))
with st.container(gap=None):
    st.subheader(md(overview.headline.removesuffix(".")), anchor=False)
    st.write(f"The share of each group who are treated. {overview.lead}")
st.html(glance_html(overview))
for number, disparity in enumerate(result.disparities):
    notices.advice(data, disparity, f"disparity:{number}")

heading, choice = st.columns([3, 1], vertical_alignment="bottom")
columns = [name for name in study.table.names if name not in (study.roles.treatment, study.roles.outcome)]
if columns:
    most_telling_first = [data.split_by, *overview.columns, *study.features, *columns]
    start = next(name for name in most_telling_first if name in columns)
    hint = "Any column of the file. It starts at the feature that matters most."
    column = choice.selectbox(
        "Split by", columns, **state.bound(data.key("by"), start, partial(setattr, data, "split_by"), hint)
    )
    groups = subgroups(result, column)
    heading.subheader("One column in detail", anchor=False)
    st.write(md(f"{groups.sentence} {groups.noise}"))
    shell.chart(subgroup_chart(groups), "Share treated and predicted outcomes by group", "subgroups")
    reading = "The chart's two chances of a good outcome are predictions."
    if groups.treatments:
        reading = "The last columns show the gain if everyone in a group got that one treatment."
    st.caption(md(f"{groups.note} {reading}"))
    result_page.table(display.subgroup_table(groups), "Harm and welfare by group, with 95% intervals")
    st.caption(display.SUBGROUP_NOTATION)

st.subheader("One person", anchor=False)
directory = data.cached("directory", result.analysis, lambda: explain.Directory(result.analysis))
hint = 'An id, or a row number as the scatter shows it. If a number is both, say "id 12" or "row 12".'
example = f"row {directory.row_numbers.min()}"
wanted = st.text_input(
    "Id or row number", placeholder=example, key=data.key("person"), help=hint, persist_state="session"
)
with shell.stop_on_bad_input():
    positions = directory.find(wanted)
if len(positions) > 1:
    st.caption("That fits more than one person, by row number or by id.")
for position in positions:
    st.markdown(md(explain.explanation(result, position, directory.name(position))))
shell.link("export", "Take the policy away")
