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


def time_help():
    command = [sys.executable, "-m", "cpl", "--help"]
    print(f"cpl --help: {seconds(lambda: subprocess.check_output(command), repeats=5):.2f} s")


def time_p_values():
    calibration_scores, scores, calibration_weights, weights, draws = np.random.default_rng(0).random((5, 10**6))

    def p_values():
        return cpl.core.p_values(calibration_scores, draws < 0.5, scores, calibration_weights, weights)

    ours = seconds(p_values, repeats=7)
    one_sort = seconds(lambda: np.argsort(calibration_scores), repeats=7)
    print(f"p-values, a million against a million: {ours:.3f} s, {ours / one_sort:.1f} times one argsort")


def time_fitting():
    study = load("hillstrom.csv")
    features = study.frame
    treatment = study.treatment.astype(int)
    outcome = study.outcome.astype(int)
    ours = seconds(lambda: cpl.ConformalPolicy().fit(features, treatment, outcome).decide(features), repeats=3)
    print(f"auto, fit and decide on {len(features):,} rows: {ours:.2f} s")
    numbers = pd.get_dummies(features).to_numpy(float)
    for peer in (DRPolicyTree, DRPolicyForest):
        theirs = seconds(lambda peer=peer: peer().fit(outcome, treatment, X=numbers).predict(numbers))
        print(f"{peer.__name__}: {theirs:.1f} s, {theirs / ours:.1f} times as long")


time_help()
time_p_values()
time_fitting()
