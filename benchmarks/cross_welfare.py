"""Share of the best possible welfare gain in settings 1-4 with auto, under a split and under cross-fitting.

python benchmarks/cross_welfare.py [--repeats 100]
"""

import argparse
import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.ensemble import HistGradientBoostingRegressor

import cpl
from cpl.simulation.worlds import FEATURES, World

ALPHA = 0.1
SETTINGS = ["setting1", "setting2", "setting3", "setting4"]


def share_that_visible_features_allow(name):
    """The best policy that knows each person's two chances of a good outcome, given only what the learner is shown."""
    people = World(name).draw(400_000, np.random.default_rng(0))
    if people.features.shape[1] == FEATURES:
        return 1.0
    visible = np.column_stack([people.features, people.features.mean(axis=1)])
    mu0 = HistGradientBoostingRegressor(random_state=0).fit(visible, people.mu0).predict(visible)
    mu1 = HistGradientBoostingRegressor(random_state=0).fit(visible, people.mu1).predict(visible)
    best = people.true_gain(cpl.core.best_policy(people.mu0, people.mu1, ALPHA))
    return people.true_gain(cpl.core.best_policy(mu0, mu1, ALPHA)) / best


def one_study(name, rows, repeat):
    warnings.simplefilter("ignore", cpl.StudyWarning)
    rng = np.random.default_rng([SETTINGS.index(name), rows, repeat])
    study, new = World(name).draw(rows, rng), World(name).draw(10_000, rng)
    best = new.true_gain(cpl.core.best_policy(new.mu0, new.mu1, ALPHA))
    records = []
    for fitting in ("split", "cross"):
        policy = cpl.ConformalPolicy(propensity=0.5, fitting=fitting, random_state=repeat)
        treat = policy.fit(study.features, study.treatment, study.outcome).decide(new.features, ALPHA)
        labels = {"rows": rows, "fitting": fitting, "world": name, "repeat": repeat}
        records.append(labels | {"share": new.true_gain(treat) / best, "harm": new.true_harm(treat)})
    return records


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--repeats", type=int, default=100)
repeats = parser.parse_args().repeats

allowed = {name: share_that_visible_features_allow(name) for name in SETTINGS}
print("The visible features allow:", {name: round(share, 3) for name, share in allowed.items()}, flush=True)
jobs = [(name, rows, repeat) for rows in (2000, 500) for name in SETTINGS for repeat in range(repeats)]
table = pd.DataFrame(record for records in Parallel(-1)(delayed(one_study)(*job) for job in jobs) for record in records)
table["of_visible"] = table["share"] / table["world"].map(allowed)
measures = ["share", "of_visible", "harm"]
by_repeat = table.groupby(["rows", "fitting", "repeat"])[measures].mean()
print(by_repeat.groupby(["rows", "fitting"]).agg(["mean", "sem"]).round(4).to_string())
print(table.groupby(["rows", "fitting", "world"])[measures].agg(["mean", "sem", "std"]).round(4).to_string())
