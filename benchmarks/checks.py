"""The checks on real trials: the late columns and planted faults that they catch, and their false alarms.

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


def changed_share(frame, study, marked, name, rng):
    """In the marked period, only a third of the treated remain."""
    is_kept = ~(marked & study.treatment) | (rng.random(len(frame)) < 1 / 3)
    return frame.assign(**{name: 2 - marked})[is_kept]


def arm_received(frame, study, marked, name, rng):
    """The treatment column says who took the treatment, which the marked people did not."""
    return frame.assign(**{name: study.arm, study.roles.treatment: study.arm * ~marked})


def other_arm(frame, study, marked, name, rng):
    """The marked controls had another treatment."""
    return frame.assign(**{name: 1 * (marked & ~study.treatment)})


FAULTS = {changed_share: "wave", arm_received: "assigned", other_arm: "treat_other"}


def planted(study, rng):
    """Whether each fault raises a doubt that names its column, under a plain name and under one that says nothing."""
    frame = study.table.frame.iloc[study.rows].reset_index(drop=True).copy()
    frame[study.roles.treatment] = study.arm
    marked = rng.random(len(frame)) < np.where(study.outcome, 0.3, 0.6)
    roles = vars(replace(study.roles, treated=1, control=0))
    found = {}
    for fault, plain_name in FAULTS.items():
        for name, title in ((plain_name, fault.__name__), ("zq", f"{fault.__name__}, unnamed")):
            findings = check_study(cpl.make_study(fault(frame, study, marked, name, rng), **roles))
            found[title] = any(finding.doubt and f"'{name}'" in finding.message for finding in findings)
    return found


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
        **planted(clean, rng),
        "missed": " ".join(missed[:12]),
        "doubts of the real trial": " ".join(doubts(clean)),
    }


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--draws", type=int, default=40)
draws = parser.parse_args().draws
results = pd.DataFrame(Parallel(-1)(delayed(measure)(name, draws) for name in RANDOMISED)).set_index("file")
print(results.to_string(), results.sum(numeric_only=True).to_string(), sep="\n")
