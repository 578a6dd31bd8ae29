"""Share of the best possible welfare gain in every simulated world: auto against the paper's two kinds of model.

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
jobs = []
for model in MODELS:
    for name, rows in cells:
        world = World(name)
        scenario = Scenario(world, rows, world.alpha, model, ("cpl_welfare", "oracle_welfare"))
        jobs += [(scenario, repeat) for repeat in range(options.repeats)]
checkpoint = Checkpoint(options.checkpoint) if options.checkpoint else None
table = tabulate(run_jobs(jobs, checkpoint=checkpoint))

best_gain = table[table.method == "oracle_welfare"].groupby("world").gain.mean()
policies = table[table.method == "cpl_welfare"]
policies = policies.assign(share=policies.gain / policies.world.map(best_gain))
for rows in (2000, 500):
    settings = policies[(policies.rows == rows) & policies.world.str.startswith("setting")]
    share_per_repeat = settings.groupby(["model", "repeat"]).share.mean()
    means = share_per_repeat.groupby("model").agg(["mean", "sem"])
    print(f"\nSettings 1-4, {rows} rows\n{means.round(3)}")
by_cell = policies.groupby(["rows", "world", "alpha", "model"])[["share", "harm"]].agg(["mean", "sem"])
print(by_cell.round(4).to_string())
