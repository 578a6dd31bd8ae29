"""Rerun the paper's five simulation figures, and judge each claim of its text.

python benchmarks/reproduce.py [--repeats 200] [--forest-repeats 100] [--out results]
An interrupted run resumes from the checkpoint in the output folder.
"""

import argparse
from pathlib import Path

import numpy as np
from tqdm import tqdm

from cpl.charts.simulation import experiment_chart
from cpl.simulation.conclusion import judged
from cpl.simulation.experiments import EXPERIMENTS, Experiment
from cpl.simulation.methods import TREE_METHODS, Scenario
from cpl.simulation.runner import Checkpoint, Job, run_jobs, summarise, tabulate


def paper_jobs(repeats: int, forest_repeats: int) -> dict[str, list[Job]]:
    """Each figure's jobs. Forests and policy trees are slow, so they have their own number of repeats."""
    jobs_by_figure = {}
    for name, experiment in EXPERIMENTS.items():
        quick, slow = _scenarios(experiment)
        jobs_by_figure[name] = _repeated(quick, repeats) + _repeated(slow, forest_repeats)
    return jobs_by_figure


def _scenarios(experiment: Experiment) -> tuple[list[Scenario], list[Scenario]]:
    """The quick scenarios, with logistic models, and the slow ones, with forests or policy trees."""
    sizes = experiment.sizes
    alpha = experiment.worlds[0].alpha
    quick = experiment.scenarios(sizes, alpha, "paper_logistic", experiment.methods)
    with_forests = experiment.scenarios(sizes, alpha, "paper_forest", experiment.methods)
    slow = [scenario for scenario in with_forests if scenario not in quick]
    if experiment.has_trees:
        slow += experiment.scenarios(sizes, alpha, "paper_forest", TREE_METHODS)
    return quick, slow


def _repeated(scenarios: list[Scenario], repeats: int) -> list[Job]:
    return [(scenario, repeat) for scenario in scenarios for repeat in range(repeats)]


def write_charts(name, summary, folder):
    """One chart per model, each with the policy trees. The regimes of "robustness" share one chart."""
    if name == "robustness":
        summaries = {name: summary}
    else:
        is_tree = summary.method.isin(TREE_METHODS)
        summaries = {}
        for model in ("logistic", "forest"):
            uses_model = summary.model == f"paper_{model}"
            summaries[f"{name}-{model}"] = summary[uses_model | is_tree]
    for stem, charted in summaries.items():
        if charted.empty:
            continue
        figure = experiment_chart(EXPERIMENTS[name], charted)
        figure.write_html(folder / f"{stem}.html", include_plotlyjs="directory")


def print_harm(name, summary):
    print(f"\n== {name}: harm per cell; 'over' counts cells above alpha beyond simulation noise")
    by_method = (
        judged(summary)
        .groupby(["model", "method"])
        .agg(
            low=("harm", "min"),
            high=("harm", "max"),
            mean=("harm", "mean"),
            over=("is_over", "sum"),
            cells=("is_over", "size"),
        )
    )
    print(by_method.round(3))


def print_gains(summary):
    largest = summary[summary.rows == 2000].pivot(index=["model", "world"], columns="method")
    share = largest.gain.cpl_welfare / largest.gain.oracle_welfare
    welfare_gap = np.abs(largest.welfare.cpl_welfare - largest.welfare.cpl_power)
    treated_gap = np.abs(largest.treated_share.cpl_welfare - largest.treated_share.cpl_power)
    print("Gain as a share of the oracle's, at 2,000 rows, and the gaps between the two scores")
    print(share.to_frame("share").assign(welfare_gap=welfare_gap, treated_gap=treated_gap).round(3))


def print_share_treated_by_q(summary):
    conformal = summary[summary.method.str.startswith("cpl")]
    print(conformal.pivot(index=["model", "method"], columns="q", values="treated_share").round(2))


def print_share_treated_by_group(summary):
    shares = summary.set_index(["model", "method"]).filter(regex=r"group\d$")
    print(shares.round(2).to_string())


def print_harm_by_regime(summary):
    welfare_score = summary[summary.method == "cpl_welfare"]
    print(welfare_score.pivot_table(values="harm", index="model", columns="rows").round(3))


PRINT_CLAIM = {
    "randomised": print_gains,
    "observational": print_gains,
    "arms": print_share_treated_by_q,
    "subgroups": print_share_treated_by_group,
    "robustness": print_harm_by_regime,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--repeats", type=int, default=200)
parser.add_argument("--forest-repeats", type=int, default=100)
parser.add_argument("--out", type=Path, default=Path("results"))
options = parser.parse_args()
options.out.mkdir(exist_ok=True)
checkpoint = Checkpoint(options.out / "checkpoint.jsonl")

for name, jobs in paper_jobs(options.repeats, options.forest_repeats).items():
    finished = tqdm(run_jobs(jobs, checkpoint=checkpoint), desc=name, total=len(jobs), disable=None)
    summary = summarise(tabulate(finished))
    summary.to_csv(options.out / f"{name}.csv", index=False)
    write_charts(name, summary, options.out)
    print_harm(name, summary)
    PRINT_CLAIM[name](summary)
