"""Simulation lab page: run the paper's experiments."""

from functools import partial

import streamlit as st

from cpl.simulation.experiments import TITLES
from cpl.ui import arrival
from cpl.ui.learn import lab, lab_results
from cpl.ui.widgets import remedies, replace_dialog, shell

arrival.open_page("simulation_lab")
st.html(f"<style>{lab_results.STYLE}</style>")
with shell.stop_on_bad_input(remedies.LAB):
    run, repeats = lab.controls()
first = run.scenarios[0]
st.caption(f"Simulated {'studies, not randomised' if first.world.confounded else 'randomised trials'}")
answer = lab_results.LiveSummary(run, repeats)
buttons = st.container(horizontal=True)
if buttons.button("Run", type="primary", icon=":material/play_arrow:", help="Runs the repeats that are not done yet."):
    run.wanted = repeats
if buttons.button("Stop", icon=":material/stop:", help="Keeps the finished repeats."):
    run.wanted = 0
hint = f"Opens one study from '{TITLES[first.world.name]}', with its true harm known."
if buttons.button("Send a study to Data", help=hint):
    from cpl.ui.setup import datasets  # slow to import, and the first picture does not need it

    run.wanted = 0  # a dialog's buttons would wait for the run to end
    opener = partial(datasets.open_simulated, first.world, max(each.rows for each in run.scenarios), first.seed)
    replace_dialog.open_instead("a simulated study", opener, "data")
below = st.empty() if run.is_running(repeats) else st.container()  # a run clears the last one's evidence
with shell.stop_on_bad_input(remedies.LAB):
    answer.fill_in()
if answer.jobs_drawn:
    with below.container():
        lab_results.draw_details(run, answer.jobs_drawn)
