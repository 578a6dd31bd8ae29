"""The checks on real trials: how many late columns they catch, and how often they doubt a clean trial.

python benchmarks/checks.py [--draws 40]
"""

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from studies import RANDOMISED, load, matching, read, with_default_features

import cpl
from cpl.checks import check_study


def doubts(study):
    return sorted({finding.doubt for finding in check_study(study) if finding.doubt})


def drawn_again(study, rng):
    """A trial that is clean by construction: the real features and outcomes, with the arms dealt again by design."""
    roles = study.roles
    kept = list(dict.fromkeys([*study.features, *roles.design_columns, roles.outcome]))
    frame = study.table.frame[kept].iloc[study.rows].reset_index(drop=True)
    arm = pd.Series(study.arm)
    if roles.cluster:
        by_cluster = arm.groupby(frame[roles.cluster]).first()
        arm = frame[roles.cluster].map(dict(zip(by_cluster.index, rng.permutation(by_cluster), strict=True)))
    else:
        strata = frame[roles.strata] if roles.strata else np.zeros(len(frame))
        arm = arm.groupby(strata, observed=True).transform(rng.permutation)
    return cpl.make_study(frame.assign(**{roles.treatment: arm}), **vars(replace(roles, treated=1, control=0)))


def measure(name, draws):
    table = read(name)
    trial, everything, clean = RANDOMISED[name], with_default_features(name, table), load(name, table)
    flagged = {column for finding in check_study(everything) for column in finding.columns}
    late = [column for column in matching(table.names, trial.late) if column != trial.outcome]
    missed = [column for column in late if column in everything.features and column not in flagged]
    rng = np.random.default_rng(0)
    return {
        "file": name,
        "late": len(late),
        "caught": len(late) - len(missed),
        "early": len(clean.features),
        "wrongly flagged": len(flagged & set(clean.features)),
        "draws": draws,
        "doubted": sum(bool(doubts(drawn_again(clean, rng))) for _ in range(draws)),
        "missed": " ".join(missed[:12]),
        "doubts of the real trial": " ".join(doubts(clean)),
    }


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--draws", type=int, default=40)
draws = parser.parse_args().draws
results = pd.DataFrame(Parallel(-1)(delayed(measure)(name, draws) for name in RANDOMISED)).set_index("file")
print(results.to_string(), results.sum(numeric_only=True).to_string(), sep="\n")
