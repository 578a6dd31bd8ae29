"""The paper's experiments, with live controls."""

import streamlit as st

from cpl.charts.simulation import experiment_chart
from cpl.simulation.runner import summarise, tabulate
from cpl.ui import lab, shell, state

shell.open_page("simulation_lab")
with shell.stop_on_bad_input():
    experiment, jobs = lab.controls()
st.subheader(f"{experiment.title}: which methods keep harm within α?", anchor=False)
st.caption(f"Simulated data. {experiment.story}")
buttons, bar, picture = st.container(horizontal=True), st.empty(), st.empty()
running = buttons.button(
    "Run", type="primary", icon=":material/play_arrow:", help="Runs the repeats that are not done yet."
)
buttons.button("Stop", icon=":material/stop:", help="Keeps the finished repeats.")
example = jobs[0][0]
if buttons.button(
    "Send a study to Data", help=f"Opens one study from '{example.world.name}', with its true harm known."
):
    state.open_simulated(example.world, max(scenario.rows for scenario, _ in jobs), example.seed)
    shell.go_to("data")
if running:
    lab.run(experiment, jobs, bar, picture)

kept = lab.finished(jobs)
if done := [(job, kept[job]) for job in jobs if job in kept]:
    table = tabulate(done)
    summary = summarise(table)
    with picture:
        shell.chart(experiment_chart(experiment, summary), "Harm, share treated and welfare by method", "lab:final")
    st.caption(
        f"Finished {len(done):,} of {len(jobs):,} simulated studies. The orange line is α; oracles know the truth; "
        "bars are two Monte Carlo standard errors each way."
    )
    for label, frame in (("Means", summary), ("Every repeat", table)):
        name = f"simulated_{label.lower().replace(' ', '_')}.csv"
        buttons.download_button(
            f"{label} (CSV)", frame.to_csv(index=False), name, help=f"Saves {name}.", on_click="ignore"
        )
else:
    picture.info("Press Run. Results appear as the repeats finish.", icon=":material/info:")
