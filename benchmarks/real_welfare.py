"""Held-out welfare on the real trials at alpha = 0.1, over 20 splits: auto against the paper's two recipes."""

import pandas as pd
from joblib import Parallel, delayed
from sklearn.ensemble import RandomForestClassifier
from studies import RANDOMISED, load

import cpl

MODELS = {"auto": "auto", "logistic": "logistic", "forest": RandomForestClassifier()}


def welfare(name):
    study = load(name)

    def one(model, seed):
        return cpl.analyse(study, model=model, seed=seed, findings=[]).result(0.1).estimate("welfare").value

    table = pd.DataFrame({title: [one(model, seed) for seed in range(20)] for title, model in MODELS.items()})
    gaps = table[["logistic", "forest"]].rsub(table["auto"], axis=0)
    return (
        f"| `{name}` | {table['auto'].mean():.3f} | "
        + " | ".join(f"{gaps[m].mean():+.4f} ± {gaps[m].sem():.4f}" for m in gaps)
        + " |"
    )


print("| File | auto | less logistic | less forest |")
for line in Parallel(-1, return_as="generator_unordered")(delayed(welfare)(name) for name in RANDOMISED):
    print(line, flush=True)
