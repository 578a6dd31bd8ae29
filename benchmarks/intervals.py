"""In repeated simulated studies: the deployed policy's harm, and how often the 95% intervals cover its true figures.

python benchmarks/intervals.py [--repeats 300] [SCENARIO ...]
"""

import argparse
import sys
from pathlib import Path

from joblib import Parallel, delayed

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "guarantees"))
from repeated_studies import Scenario, by_site, chance_by_site, noise, repeat

SCENARIOS = {
    "signal": Scenario(subgroup="site"),
    "300 rows": Scenario(rows=300, subgroup="site"),
    "noise": Scenario(noise, rows=2000, question={"alpha": 0.05}),
    "block at the edge": Scenario(by_site, roles={"features": ["site"]}, question={"alpha": 0.065}),
    "among treated": Scenario(rows=1500, question={"guarantee": "among_treated", "alpha": 0.18}),
    "among treated, noise": Scenario(noise, rows=800, question={"guarantee": "among_treated"}),
    "block at the capacity": Scenario(by_site, roles={"features": ["site"]}, question={"alpha": 0.3, "capacity": 0.5}),
    "chance 0.85": Scenario(chance=0.85),
    "observational": Scenario(chance=chance_by_site, roles={"propensity": "estimate"}),
    "15 clusters": Scenario(rows=450, clusters=15),
    "30 clusters": Scenario(rows=900, clusters=30),
    "100 clusters": Scenario(rows=2000, clusters=100),
    "150 clusters": Scenario(rows=2250, clusters=150, subgroup="district"),
}


def lowest(coverage):
    return "none given" if coverage.isna().all() else f"{coverage.min():.1%}"


def table_row(name, fitting, repeats):
    """Where the two estimators differ, the worse figure is shown."""
    scenario = SCENARIOS[name]
    studies = repeat(scenario.using(fitting=fitting), repeats, seed=1, estimators=("paper", "adjusted"))
    studies["has_verdict"] = studies["verdict"] != "unclear"
    means = studies.drop(columns="verdict").groupby("estimator").mean()
    harm = studies["harm"][studies["estimator"] == "paper"]
    cells = [name, fitting, str(scenario.question.get("alpha", 0.1)), f"{harm.mean():.3f} ± {harm.sem():.3f}"]
    cells += [lowest(means[f"{measure}_covered"]) for measure in ("gain", "welfare", "harm")]
    cells.append(lowest(means.filter(like="subgroup_").min()) if scenario.subgroup else "")
    cells.append(f"{means['has_verdict'].max():.1%}")
    return f"| {' | '.join(cells)} |"


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--repeats", type=int, default=300)
parser.add_argument("scenarios", nargs="*", default=list(SCENARIOS))
options = parser.parse_args()

print("| Study | Fitting | α | Harm bound | Gain covered | Welfare | Harm | In subgroups | Help or worse |")
jobs = [(name, fitting, options.repeats) for name in options.scenarios for fitting in ("split", "cross")]
for row in Parallel(-1, return_as="generator")(delayed(table_row)(*job) for job in jobs):
    print(row, flush=True)
