"""Who is treated, by any column; the rule in plain terms; and one person's decision."""

import streamlit as st

from cpl.analysis import display, explain
from cpl.analysis.subgroups import subgroups
from cpl.charts.subgroups import importance_chart, subgroup_chart
from cpl.ui import results, shell, state
from cpl.ui.shell import md

shell.open_page("subgroups")
data, result = results.current("Which groups are treated")
study = result.analysis.study
rule = data.remember("rule", result, lambda: explain.readable_rule(result))

headline, choice = st.columns([3, 1], vertical_alignment="bottom")
columns = [name for name in study.table.names if name not in (study.roles.treatment, study.roles.outcome)]
if columns:
    if state.choices().get(data.key("by")) not in columns:
        state.choices()[data.key("by")] = next(iter([*rule.importance.index, *study.features, *columns]))
    hint = "Any column of the file. It starts at the feature that matters most."
    column = choice.selectbox("Split by", columns, **state.kept(data.key("by"), None, hint))
    groups = subgroups(result, column)
    headline.subheader(md(groups.sentence), anchor=False)
    shell.chart(subgroup_chart(groups), "Share treated and predicted outcomes by group", "subgroups")
    st.caption(
        md(f"{groups.note} The two chances of a good outcome are predictions. {results.true_harm(data, result) or ''}")
    )
    results.table(display.subgroup_table(groups), "Harm and welfare by group, with 95% intervals")
    st.caption("Brackets hold 95% intervals. A small group has under 20 test rows in one of the arms.")

st.subheader("The rule in plain terms", anchor=False)
st.write(f"{rule.sentence} {explain.CAVEAT}")
left, right = st.columns([3, 2])
with left:
    results.table(display.rule_table(rule), "A shallow tree that describes who is treated")
with right:
    if len(rule.importance):
        shell.chart(importance_chart(rule.importance), "The features that matter most", "importance")

st.subheader("One person", anchor=False)
people = data.remember("people", result.analysis, lambda: explain.name_people(result.analysis))
hint = "Type an id or a row number. Only rows that the policy never saw are covered by the promise."
wanted = st.text_input(
    "Id or row number", placeholder=people.iloc[0], key=data.key("person"), help=hint, persist_state="session"
)
with shell.stop_on_bad_input():
    position = explain.find_person(people, wanted)
person = explain.person(result, position)
st.markdown(md(f"Person {people.iloc[position]} is {person['reason']}."))
labels = {"mu0": "Good if untreated", "mu1": "Good if treated", "harm_bound": "Harm bound", "p_value": "p-value"}
for place, (key, label) in zip(st.columns(4), labels.items(), strict=True):
    place.metric(label, f"{person[key]:.{2 if key == 'p_value' else 1}%}")
shell.link("export", "Take the policy away")
