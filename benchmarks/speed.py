"""Speed against peers, as ratios within one run."""

import subprocess
import sys
import time

import numpy as np
import pandas as pd
from econml.policy import DRPolicyForest, DRPolicyTree
from studies import load

import cpl


def seconds(work, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


print(f"cpl --help: {seconds(lambda: subprocess.check_output([sys.executable, '-m', 'cpl', '--help']), 5):.2f} s")

old, new, w, v, u = np.random.default_rng(0).random((5, 10**6))
ours, sort = seconds(lambda: cpl.core.p_values(old, u < 0.5, new, w, v), 7), seconds(lambda: np.argsort(old), 7)
print(f"p-values, a million against a million: {ours:.3f} s, {ours / sort:.1f} times one argsort")

study = load("hillstrom.csv")
X, t, y = study.frame, study.treatment.astype(int), study.outcome.astype(int)
ours, numbers = seconds(lambda: cpl.ConformalPolicy().fit(X, t, y).decide(X), 3), pd.get_dummies(X).to_numpy(float)
print(f"auto, fit and decide on {len(X):,} rows: {ours:.2f} s")
for peer in (DRPolicyTree, DRPolicyForest):
    theirs = seconds(lambda peer=peer: peer().fit(y, t, X=numbers).predict(numbers))
    print(f"{peer.__name__}: {theirs:.1f} s, {theirs / ours:.1f} times as long")
