"""Hillstrom's three arms: this product with a split, beside EconML's DRPolicyForest.

Both learn from the same 80% of the rows, and are measured by the same adjusted estimates on the rest.
"""

import time
import warnings

import numpy as np
import pandas as pd
from econml.policy import DRPolicyForest
from studies import FOLDER

import cpl
from cpl.analysis.measuring.measures import measure

ALPHA = 0.05
SEEDS = 30
EMAILS = ["Mens E-Mail", "Womens E-Mail"]


def describe(title, seconds, measures, gain):
    harm, gained = measures["harm"], measures[gain]
    cells = [title, f"{seconds:.1f} s", f"{measures['treated_share'].value:.0%}"]
    cells += [f"{gained.value:.3f} ± {gained.se:.3f}", f"{harm.value:.3f} ± {harm.se:.3f}"]
    print(f"| {' | '.join(cells)} |", flush=True)


def three_arms(table, benefit):
    roles = {"treated": EMAILS, "benefit": benefit, "exclude": ["conversion", "spend"], "propensity": 1 / 3}
    return cpl.make_study(table, "segment", "visit", **roles)


def harm_over_seeds(study):
    benefit = study.roles.benefit
    harms = []
    for seed in range(SEEDS):
        analysis = cpl.analyse(study, estimator="adjusted", findings=[], seed=seed)
        harms.append(analysis.result(ALPHA).measures["harm"].value)
    error = np.std(harms, ddof=1) / np.sqrt(SEEDS)
    print(f"{benefit or 'visit'}: harm bound {np.mean(harms):.3f} ± {error:.3f} over {SEEDS} seeds", flush=True)


def compare(study):
    benefit = study.roles.benefit
    gain = "benefit_gain" if benefit else "gain"
    times = []
    for _ in range(3):
        start = time.perf_counter()
        analysis = cpl.analyse(study, estimator="adjusted", findings=[])
        result = analysis.result(ALPHA)
        times.append(time.perf_counter() - start)
    describe(f"{benefit or 'visit'} | This product, α = {ALPHA}", np.median(times), result.measures, gain)
    unlimited = analysis.result(0.999).measures
    describe(f"{benefit or 'visit'} | This product, no budget", np.median(times), unlimited, gain)

    features = pd.get_dummies(study.frame).to_numpy(float)
    learning = np.setdiff1d(np.arange(len(study.rows)), analysis.rows)
    reward = study.benefit if benefit else study.outcome.astype(float)
    start = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        forest = DRPolicyForest(random_state=0).fit(reward[learning], study.arm[learning], X=features[learning])
        assigned = forest.predict(features[analysis.rows])
    seconds = time.perf_counter() - start
    describe(f"{benefit or 'visit'} | `DRPolicyForest`", seconds, measure(analysis.policy_estimator, assigned), gain)


print("| To gain | Policy | Fit and decide | Treated | Gain | Harm bound, on visits |")
hillstrom = cpl.read_table(FOLDER / "hillstrom.csv")
studies = [three_arms(hillstrom, benefit) for benefit in (None, "spend")]
for study in studies:
    compare(study)
for study in studies:
    harm_over_seeds(study)
