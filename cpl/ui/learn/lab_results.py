"""Draw the simulation lab's results: the answer while it fills in, then the evidence and the fine print."""

import time

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from cpl.cache import cached_property
from cpl.charts import conclusion as charts
from cpl.charts.simulation import experiment_chart
from cpl.simulation import conclusion
from cpl.simulation.experiments import EXPERIMENTS
from cpl.simulation.headlines import headline
from cpl.simulation.runner import summarise, tabulate
from cpl.text.phrases import counted
from cpl.text.templates import resource
from cpl.ui.learn.lab_run import Run
from cpl.ui.widgets import shell

STYLE = resource("ui/learn/lab.css")
_SECONDS_BETWEEN_PICTURES = 1
_HARM_KEY = "Each dot is a case: one simulated world at one size. Its whiskers are the likely range of its mean."
# For the experiments whose question is not about the budget.
_OWN_PICTURES = {"arms": charts.treated_by_arm, "subgroups": charts.treated_by_group}
_FINE_PRINT = f"""
- **Noise.** Whiskers are the 95% interval of a mean over the repeats, drawn once there are {conclusion.FEWEST_REPEATS}.
  A headline states a difference only where they do not overlap.
- **Clearly over the budget** means that both whiskers are. A small excess needs many repeats to show, and a dot right
  at the budget is called over about 1 time in 40. Headlines call counting over in a case if any of its variants is.
- **The promise** is about mean harm over repeats. One study can land above the budget.
- **The paper's names.** Counting is conformal policy learning (CPL). Most benefit is its welfare score, and most people
  its power score. Counting every row aims at most benefit; it is not in the paper, and its promise is approximate.
- **Not randomised** is the paper's observational setting, here with no hidden confounding. The treatment model
  estimates each person's chance of treatment (propensity); only a simulation knows the true chances. Needing just one
  of the two models to be right is double robustness. Confounding (β) is capped, and equal worlds count once.
"""


class Results:
    """The summary and pictures of a run's first jobs. Visitors share them, so nothing may change them."""

    def __init__(self, experiment_name: str, table: pd.DataFrame) -> None:
        self.experiment = EXPERIMENTS[experiment_name]
        self.summary = summarise(table)
        self.cases = conclusion.judged(self.summary)
        self.headline = headline(experiment_name, self.cases)
        self.picture = _OWN_PICTURES.get(experiment_name, charts.harm_by_method)(self.cases)

    @cached_property
    def method_table(self) -> pd.DataFrame:
        return conclusion.method_table(self.cases)

    @cached_property
    def harm_picture(self) -> str:
        return charts.harm_by_method(self.cases)

    @cached_property
    def grid(self) -> go.Figure:
        return experiment_chart(self.experiment, self.summary)


def _every_repeat(run: Run, jobs: int) -> pd.DataFrame:
    return tabulate(zip(run.jobs(0, jobs), run.records, strict=False))


@st.cache_resource(max_entries=64, show_spinner=False, hash_funcs={Run: lambda run: repr(run.scenarios)})
def _results(run: Run, jobs: int) -> Results:
    return Results(run.experiment_name, _every_repeat(run, jobs))


class LiveSummary:
    """The heading, the chart and the status line, which are redrawn as repeats finish."""

    def __init__(self, run: Run, repeats: int) -> None:
        self.run, self.repeats = run, repeats
        self.heading = st.empty()
        st.write(EXPERIMENTS[run.experiment_name].story)
        self.picture = st.empty()
        self.status = st.empty()
        self.jobs_drawn = 0

    def fill_in(self) -> None:
        """Draw, and simulate what is wanted. Stop works because a click ends the script at its next Streamlit call."""
        run, repeats = self.run, self.repeats
        self._draw()
        if not self.jobs_drawn:
            self.heading.subheader(EXPERIMENTS[run.experiment_name].question, anchor=False)
            if not run.is_running(repeats):
                self.picture.info("No results yet for these settings. Press Run.", icon=":material/info:")
                return
        next_picture_at = 0.0
        while run.is_running(repeats):
            self._show_progress(0.0, "Simulating")
            run.advance(repeats, self._show_progress)
            if time.monotonic() > next_picture_at and self._draw():
                next_picture_at = time.monotonic() + _SECONDS_BETWEEN_PICTURES
        self._draw()
        done = self.jobs_drawn // len(run.scenarios)
        key = "Whiskers are likely ranges." if run.experiment_name in _OWN_PICTURES else _HARM_KEY
        more = "press Run" if done < repeats else "raise Repeats and press Run"
        self.status.caption(f"{key} Finished {done} of {counted(repeats, 'repeat')}; for less noise, {more}.")

    def _show_progress(self, _: float, step: str) -> None:
        done, goal = len(self.run.records), self.run.goal(self.repeats)
        self.status.progress(min(done / max(goal, 1), 1.0), f"{step} · {done:,} of {goal:,} simulated studies")

    def _draw(self) -> bool:
        """Draw the results, if there are more than before."""
        jobs = self.run.shown(self.repeats)
        if jobs == self.jobs_drawn:
            return False
        self.jobs_drawn = jobs
        results = _results(self.run, jobs)
        self.heading.subheader(results.headline, anchor=False)
        self.picture.html(results.picture)
        return True


def draw_details(run: Run, jobs: int) -> None:
    """Draw the tables and charts below the summary, from the run's first `jobs` jobs."""
    results = _results(run, jobs)
    st.markdown("#### Harm and gain, averaged over the cases")
    st.table(results.method_table)
    if run.experiment_name in _OWN_PICTURES:
        st.html(results.harm_picture)
        st.caption(_HARM_KEY)
    grid = st.expander("The full grid, laid out as in the paper", key="lab:grid", on_change="rerun")
    if grid.open:
        with grid:
            shell.chart(results.grid, "Harm, share treated and welfare by method", "lab:all")
            st.caption("The orange line is the harm budget.")
    st.expander("How this is judged, and the paper's names").markdown(_FINE_PRINT)
    buttons = st.container(horizontal=True)
    for label, name, content in (
        ("Means", "simulated_means.csv", lambda: results.summary.to_csv(index=False)),
        ("Every repeat", "simulated_every_repeat.csv", lambda: _every_repeat(run, jobs).to_csv(index=False)),
    ):
        buttons.download_button(f"{label} (CSV)", content, name, help=f"Saves {name}.", on_click="ignore")
