"""Rerun the paper's five simulation figures, and judge each claim of its text.

python benchmarks/reproduce.py [--repeats 200] [--forest-repeats 20] [--out results]
An interrupted run resumes from the checkpoint in the output folder.
"""

import argparse
from pathlib import Path

import numpy as np
from tqdm import tqdm

from cpl.charts.simulation import experiment_chart
from cpl.simulation.experiments import EXPERIMENTS
from cpl.simulation.methods import TREE_METHODS
from cpl.simulation.paper import paper_jobs
from cpl.simulation.runner import Checkpoint, run_jobs, summarise, tabulate

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--repeats", type=int, default=200)
parser.add_argument("--forest-repeats", type=int, default=20)
parser.add_argument("--out", type=Path, default=Path("results"))
options = parser.parse_args()
options.out.mkdir(exist_ok=True)
checkpoint = Checkpoint(options.out / "checkpoint.jsonl")

for name, jobs in paper_jobs(options.repeats, options.forest_repeats).items():
    table = summarise(tabulate(tqdm(run_jobs(jobs, checkpoint=checkpoint), name, len(jobs), disable=None)))
    table.to_csv(options.out / f"{name}.csv", index=False)
    models = {"": table}
    if name != "robustness":
        trees = table.method.isin(TREE_METHODS)
        models = {f"-{model}": table[(table.model == f"paper_{model}") | trees] for model in ("logistic", "forest")}
    for suffix, own in models.items():
        experiment_chart(EXPERIMENTS[name], own).write_html(
            options.out / f"{name}{suffix}.html", include_plotlyjs="directory"
        )

    print(f"\n== {name}: harm per cell; 'over' counts cells more than two standard errors above alpha")
    table["over"] = table.harm - 2 * table.harm_se > table.alpha + 1e-9
    cells = table[~table.method.str.startswith("oracle")].groupby(["model", "method"])
    print(
        cells.agg(
            low=("harm", "min"),
            high=("harm", "max"),
            mean=("harm", "mean"),
            over=("over", "sum"),
            cells=("over", "size"),
        ).round(3)
    )
    if name in ("randomised", "observational"):
        largest = table[table.rows == 2000].pivot(index=["model", "world"], columns="method")
        print("Gain as a share of the oracle's, at 2,000 rows, and the gap in welfare between the two scores")
        gap = np.abs(largest.welfare.cpl_welfare - largest.welfare.cpl_power)
        print((largest.gain.cpl_welfare / largest.gain.oracle_welfare).to_frame("share").assign(gap=gap).round(3))
    elif name == "arms":
        print(
            table[table.method.str.startswith("cpl")]
            .pivot(index=["model", "method"], columns="q", values="treated_share")
            .round(2)
        )
    elif name == "subgroups":
        print(table.set_index(["model", "method"]).filter(regex=r"group\d$").round(2).to_string())
    else:
        print(table[table.method == "cpl_welfare"].pivot_table("harm", "model", "rows").round(3))
