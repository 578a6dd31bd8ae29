"""Held-out welfare on the real trials at alpha = 0.1, over 20 splits: auto against the paper's two recipes."""

import pandas as pd
from joblib import Parallel, delayed
from sklearn.ensemble import RandomForestClassifier
from studies import RANDOMISED, load

import cpl

MODELS = {"auto": "auto", "logistic": "logistic", "forest": RandomForestClassifier()}


def held_out_welfare(study, model, seed):
    analysis = cpl.analyse(study, model=model, seed=seed, findings=[])
    return analysis.result(0.1).estimate("welfare").value


def table_row(name):
    study = load(name)
    welfare = pd.DataFrame()  # a row per split, a column per model
    for title, model in MODELS.items():
        welfare[title] = [held_out_welfare(study, model, seed) for seed in range(20)]
    cells = [f"`{name}`", f"{welfare['auto'].mean():.3f}"]
    for rival in ("logistic", "forest"):
        lead = welfare["auto"] - welfare[rival]
        cells.append(f"{lead.mean():+.4f} ± {lead.sem():.4f}")
    return f"| {' | '.join(cells)} |"


print("| File | auto | less logistic | less forest |")
for line in Parallel(-1, return_as="generator_unordered")(delayed(table_row)(name) for name in RANDOMISED):
    print(line, flush=True)
