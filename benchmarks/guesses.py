"""How often the guesses of the treatment, the control, the outcome and its good side are right, ask, or are wrong.

python benchmarks/guesses.py [FOLDER]
With FOLDER, it measures the trials of preparing/unseen_trials.json, whose entries have the form of TRUTH's below.
FOLDER holds them as CSV files from the Rdatasets collection, named PACKAGE_ITEM.csv.
"""

import argparse
import json
from pathlib import Path

import pandas as pd
from studies import FOLDER

import cpl
from cpl.study.arms import arm_levels
from cpl.study.good_side import propose_good
from cpl.study.guessing.roles import evident_control, guess_outcome, guess_treatment
from cpl.study.outcome import outcome_levels
from cpl.text.labels import key

# The acceptable treatment columns; the control in the first of them, or None if no value is one; and each acceptable
# outcome with its good values, "above" or "below". Model-labelled, from the studies' descriptions.
TRUTH = {
    "hillstrom.csv": ("segment", "No E-Mail", {"visit": [1], "conversion": [1], "spend": "above"}),
    "ACTG175.txt": ("treat arms", 0, {"cens": [0]}),
    "IST.rda": ("RXASP RXHEP", "N", {"OCCODE": [3, 4]}),
    "indo_rct_pep.dta": ("group", "placebo", {"outcome": ["no"]}),
    "esti_S1_Data.xls": ("group", "Control", {"anytest": [1]}),
    "bruhn2016.csv": ("treatment", 0, {"outcome.test.score": "above"}),
    "STAR_Students.sav": ("gkclasstype", "REGULAR CLASS", {"hsgrdcol": ["YES"]}),
    "social_pressure.rda": ("messages", "Control", {"primary2006": [1]}),
    "rhc.csv": ("rhc", "No", {"death_d30": [0]}),
    "rhc_semicolon.csv": ("treatment", 0, {"death": [0]}),
    "vouchers_tab5v1.sas7bdat": ("VOUCH0", 0, {"TOTALPTS": "above"}),
    "survival_cancer.rda": ("rx", "Obs", {"status": [0]}),
    "actg320.csv": ("tx txgrp", 0, {"censor": [0]}),
    "opt.rda": ("Group", "C", {"Preg.ended...37.wk": ["No"]}),
    "behaghel.csv": ("A_public A_private", 0, {"Y": [1]}),
    "adcibc.xpt": ("TRTP TRTPN", "Placebo", {"AVAL": "below"}),
    "adsl.xpt": ("ARM TRT01P TRT01PN", "Placebo", {}),
    "Acupuncture.rda": ("group", 0, {"pk5": "below"}),
    "ist3_data_big.Rds": ("itt_treat treatment", "Placebo", {"ohs6": "below", "outcome": [0]}),
}
SHEETS = {"survival_cancer.rda": "colon"}


def judge_column(guess, acceptable):
    """The verdict, what was guessed, and whether a question shows an acceptable column."""
    if guess.column is not None:
        return "right" if guess.column in acceptable else "wrong", guess.column, None
    return "asked", " ".join(guess.likeliest), bool(set(guess.likeliest) & set(acceptable)) if acceptable else None


def judge_control(table, treatment, control):
    found = evident_control(treatment, arm_levels(table, treatment))
    if found is None:
        return "asked", "", None
    return "right" if control is not None and key(found) == key(control) else "wrong", found, None


def judge_good_side(table, outcome, good):
    proposal = propose_good(table, outcome)
    if not proposal:
        return "asked", outcome, None
    levels = outcome_levels(table, outcome)
    if "good" not in proposal:
        is_right = isinstance(good, str) and f"good_{good}" in proposal
    elif isinstance(good, str):  # a side of a yes-or-no number
        is_right = proposal["good"] == [(max if good == "above" else min)(levels)]
    else:
        is_right = set(map(key, proposal["good"])) == set(map(key, good)) & set(map(key, levels))
    return "right" if is_right else "wrong", f"{outcome}: {proposal}", None


def measure(path, treatments, control, outcomes):
    """Each guess is given the right answers to the earlier ones. Every acceptable outcome's good side counts."""
    table = cpl.read_table(path, sheet=SHEETS.get(path.name))
    treatment = treatments.split()[0]
    yield "treatment", *judge_column(guess_treatment(table), treatments.split())
    yield "control", *judge_control(table, treatment, control)
    yield "outcome", *judge_column(guess_outcome(table, treatment), list(outcomes))
    for outcome, good in outcomes.items():
        yield "good side", *judge_good_side(table, outcome, good)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", nargs="?", type=Path)
if folder := parser.parse_args().folder:
    stems = json.loads((Path(__file__).parent / "preparing" / "unseen_trials.json").read_text(encoding="utf-8"))
    truths = {folder / f"{stem}.csv": truth for stem, truth in stems.items()}
else:
    truths = {FOLDER / name: truth for name, truth in TRUTH.items()}
results = pd.DataFrame(
    [(path.name, *row) for path, truth in truths.items() for row in measure(path, *truth)],
    columns=["file", "role", "verdict", "guess", "shown"],
)
for row in results.itertuples():
    print(f"{row.file:34} {row.role:10} {row.verdict:6} {row.guess}{' (none is right)' * (row.shown is False)}")
totals = pd.crosstab(results.role, results.verdict).reindex(results.role.unique(), columns=["right", "asked", "wrong"])
totals["asked, with a right column shown"] = results.shown.eq(True).groupby(results.role).sum()
print(totals.fillna(0).astype(int).to_string())
