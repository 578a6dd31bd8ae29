"""On the real trials, with a split and with cross-fitting: how much the seed matters, the verdicts, and the fit's time.

python benchmarks/steadiness.py [--seeds 6] [FILE ...]
"""

import argparse
import time
import warnings
from itertools import combinations

import numpy as np
from studies import RANDOMISED, load

import cpl

SMALLER_BUDGET = {"indo_rct_pep.dta": 0.05, "hillstrom.csv": 0.05, "opt.rda": 0.05}  # treating all is within 0.1


def fit_with_each_seed(study, fitting, seeds, alpha):
    """Each seed's result, and the median seconds that one fit took."""
    results, times = [], []
    for seed in range(seeds):
        start = time.perf_counter()
        analysis = cpl.analyse(study, fitting=fitting, seed=seed, findings=[])
        times.append(time.perf_counter() - start)
        results.append(analysis.result(alpha))
    return results, float(np.median(times))


def describe(results, study):
    with warnings.catch_warnings(action="ignore", category=cpl.StudyWarning):  # they would bury the table
        decisions = [result.policy.decide(study.frame) for result in results]
    disagreement = np.mean([np.mean(first != second) for first, second in combinations(decisions, 2)])
    shares = [100 * result.estimate("treated_share").value for result in results]
    gains = [100 * result.estimate("gain").value for result in results]
    error = np.mean([100 * result.estimate("gain").se for result in results])
    return [
        f"{disagreement:.1%}",
        f"{min(shares):.0f}–{max(shares):.0f}%",
        f"{min(gains):+.1f} to {max(gains):+.1f}",
        f"{error:.1f}",
        str(sum(result.answers.treatment_helps == "yes" for result in results)),
        str(sum(result.answers.choosing_helps == "yes" for result in results)),
    ]


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seeds", type=int, default=6)
parser.add_argument("files", nargs="*", default=list(RANDOMISED))
options = parser.parse_args()

print(
    "| File | α | Fitting | Two seeds disagree on | Share treated | Gain | Its standard error "
    "| Seeds for which the treatment helps | Seeds for which choosing helps | Fit |"
)
for name in options.files:
    study = load(name)
    alpha = SMALLER_BUDGET.get(name, 0.1)
    for fitting in ("split", "cross"):
        results, seconds = fit_with_each_seed(study, fitting, options.seeds, alpha)
        cells = [f"`{name}`", str(alpha), fitting, *describe(results, study), f"{seconds:.2f} s"]
        print(f"| {' | '.join(cells)} |", flush=True)
