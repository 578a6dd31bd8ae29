"""In simulated worlds: true harm and gain with each of the wider mechanisms, and with it left out.

python benchmarks/wider_questions.py [--repeats 200]
"""

import argparse
import sys
from pathlib import Path

from joblib import Parallel, delayed

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "guarantees"))
from wider_worlds import Censoring, DropOut, HiddenFactor, SeparateBenefit, Survey, ThreeArms, repeat

WORLDS = {  # the world, its question, and the roles that leave the mechanism out
    "Several treatments": (ThreeArms(), {}, {"treated": 1}),
    "A separate benefit": (SeparateBenefit(), {}, {"benefit": None}),
    "Drop-out": (DropOut(), {}, {"missing_outcome": "set_aside"}),
    "Censoring": (Censoring(), {}, {"time": None, "horizon": None}),
    "Survey weights": (Survey(), {}, {"weight": None}),
    "A hidden factor of 2": (HiddenFactor(), {"hidden_bias": 2}, {}),
}
UNBIASED = ("Several treatments", "A separate benefit", "Survey weights")  # elsewhere no interval claims the truth


def describe(studies):
    gain = studies.get("benefit_gain", studies["gain"])
    return [f"{studies['harm'].mean():.4f} ± {studies['harm'].sem():.4f}", f"{gain.mean():.3f}"]


def table_row(name, fitting, repeats):
    world, question, left_out = WORLDS[name]
    studies = repeat(world, repeats, question=question, with_estimates=name in UNBIASED, seed=1, fitting=fitting)
    without = repeat(world, repeats, roles=left_out, seed=1, fitting=fitting)
    coverage = ", ".join(f"{name} {share:.0%}" for name, share in studies.filter(like="_covered").mean().items())
    return f"| {' | '.join([name, fitting, str(world.alpha), *describe(studies), *describe(without), coverage])} |"


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--repeats", type=int, default=200)
repeats = parser.parse_args().repeats

print("| World | Fitting | α | Harm | Gain | Harm, left out | Gain, left out | Intervals that cover |")
jobs = [(name, fitting, repeats) for name in WORLDS for fitting in ("split", "cross")]
for row in Parallel(-1, return_as="generator")(delayed(table_row)(*job) for job in jobs):
    print(row, flush=True)
