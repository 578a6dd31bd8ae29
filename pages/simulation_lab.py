"""Simulation lab page: run the paper's experiments."""

from functools import partial

import streamlit as st

from cpl.charts.conclusion import harm_by_method
from cpl.charts.simulation import experiment_chart
from cpl.simulation import conclusion
from cpl.simulation.experiments import TITLES
from cpl.simulation.runner import summarise, tabulate
from cpl.ui import arrival
from cpl.ui.learn import lab
from cpl.ui.setup import datasets
from cpl.ui.widgets import remedies, replace_dialog, shell

arrival.open_page("simulation_lab")
with shell.stop_on_bad_input(remedies.LAB):
    experiment, jobs = lab.controls()
st.caption(f"Simulated data · {experiment.title} · Which methods keep harm within α? {experiment.story}")
heading = st.empty()
gains = st.empty()
picture = st.empty()
bar = st.empty()
buttons = st.container(horizontal=True)
running = buttons.button(
    "Run", type="primary", icon=":material/play_arrow:", help="Runs the repeats that are not done yet."
)
buttons.button("Stop", icon=":material/stop:", help="Keeps the finished repeats.")
first_scenario, _ = jobs[0]
hint = f"Opens one study from '{TITLES[first_scenario.world.name]}', with its true harm known."
if buttons.button("Send a study to Data", help=hint):
    most_rows = max(scenario.rows for scenario, _ in jobs)
    opener = partial(datasets.open_simulated, first_scenario.world, most_rows, first_scenario.seed)
    replace_dialog.open_instead("a simulated study", opener, "data")
if running:
    heading.subheader("Simulating: the results so far", anchor=False)
    lab.run(jobs, bar, picture)

with bar:
    records_by_job = lab.finished(jobs)
finished = [(job, records_by_job[job]) for job in jobs if job in records_by_job]
if finished:
    table = tabulate(finished)
    summary = summarise(table)
    cases = conclusion.judged(summary)
    heading.subheader(conclusion.headline(cases), anchor=False)
    gains.write(conclusion.gains(cases))
    with picture:
        shell.chart(harm_by_method(cases), "True harm of each method in each case, against the budget", "lab:final")
    st.caption(
        f"Finished {len(finished):,} of {len(jobs):,} simulated studies; for more, raise Repeats and press Run. Each "
        "mark is a case: one world at one size. It is over if a t-test puts its mean harm above α. So a small excess "
        "needs many repeats to show, and a method right at α is called over about 1 time in 40. CPL, conformal policy "
        "learning, counts as over if any of its variants is. The cross-fitted one is not in the paper, and its "
        "promise is approximate."
    )
    grids = st.expander("The full grid, laid out as in the paper", key="lab:grid", on_change="rerun")
    if grids.open:
        with grids:
            shell.chart(experiment_chart(experiment, summary), "Harm, share treated and welfare by method", "lab:all")
            st.caption("The orange line is α. Bars are two Monte Carlo standard errors each way.")
    downloads = (("Means", "simulated_means.csv", summary), ("Every repeat", "simulated_every_repeat.csv", table))
    for label, name, frame in downloads:
        buttons.download_button(
            f"{label} (CSV)", frame.to_csv(index=False), name, help=f"Saves {name}.", on_click="ignore"
        )
else:
    heading.subheader("No results yet for these settings", anchor=False)
    picture.info("Press Run. Results appear as the repeats finish.", icon=":material/info:")
