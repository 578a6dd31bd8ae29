"""Share of the best possible welfare gain in every simulated world: auto against the paper's two recipes.

python benchmarks/welfare.py [--repeats 200] [--checkpoint FILE]
"""

import argparse
from pathlib import Path

from cpl.simulation.methods import Scenario
from cpl.simulation.runner import Checkpoint, run_jobs, tabulate
from cpl.simulation.worlds import WORLDS, World

MODELS = ["auto", "paper_logistic", "paper_forest"]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--repeats", type=int, default=200)
parser.add_argument("--checkpoint", type=Path)
options = parser.parse_args()

cells = [(name, 2000) for name in WORLDS] + [(name, 500) for name in WORLDS[:4]]
jobs = [
    (Scenario(World(name), rows, World(name).alpha, model, ("cpl_welfare", "oracle_welfare")), repeat)
    for model in MODELS
    for name, rows in cells
    for repeat in range(options.repeats)
]
table = tabulate(run_jobs(jobs, checkpoint=options.checkpoint and Checkpoint(options.checkpoint)))
best = table[table.method == "oracle_welfare"].groupby("world").gain.mean()
table = table[table.method == "cpl_welfare"].assign(share=lambda rows: rows.gain / rows.world.map(best))
for rows in (2000, 500):
    settings = table[(table.rows == rows) & table.world.str.startswith("setting")]
    means = settings.groupby(["model", "repeat"]).share.mean().groupby("model").agg(["mean", "sem"])
    print(f"\nSettings 1-4, {rows} rows\n{means.round(3)}")
print(table.groupby(["rows", "world", "alpha", "model"])[["share", "harm"]].agg(["mean", "sem"]).round(4).to_string())
