"""What a card keeps of auto's gain, in simulated worlds and in real trials, and the time that it adds to a fit.

python benchmarks/cards.py [--parts worlds trials time] [--repeats 40] [--splits 10]
"""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
from econml.policy import DRPolicyTree
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import scale
from studies import RANDOMISED, load

import cpl
from cpl.analysis.measuring.measures import measure
from cpl.models.threads import one_thread
from cpl.simulation.worlds import World

ALPHA = 0.1
ROWS = 2000
SETTINGS = ["setting1", "setting2", "setting3", "setting4"]
FITTINGS = ["split", "cross"]
ORDERS = {"auto": {"decide_by": "model"}, "card of 5": {"card_size": 5}, "card of 3": {"card_size": 3}}
TIMED_RUNS = 5


def print_row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def true_figures(name, repeat):
    """One simulated study, as in cross_welfare.py. Each fit serves the model and both cards."""
    rng = np.random.default_rng([SETTINGS.index(name), ROWS, repeat])
    study, new = World(name).draw(ROWS, rng), World(name).draw(10_000, rng)
    for fitting in FITTINGS:
        policy = cpl.ConformalPolicy(propensity=0.5, fitting=fitting, random_state=repeat, decide_by="card")
        policy.fit(study.features, study.treatment, study.outcome)
        for order, settings in ORDERS.items():
            treat = policy.with_settings(**settings).decide(new.features, ALPHA)
            labels = {"fitting": fitting, "order": order, "world": name, "repeat": repeat}
            yield labels | {"gain": new.true_gain(treat), "harm": new.true_harm(treat)}


def in_simulated_worlds(options):
    jobs = [(name, repeat) for name in SETTINGS for repeat in range(options.repeats)]
    table = pd.DataFrame(record for job in jobs for record in true_figures(*job))
    table = table.set_index(["order", "fitting", "world", "repeat"]).sort_index()
    autos_gain = table.loc["auto", "gain"]
    autos_mean = autos_gain.groupby(["fitting", "world"]).transform("mean")
    print_row("Order", "Fitting", "World", "Share of auto's gain", "Harm")
    for order in ORDERS:
        gain = table.loc[order, "gain"]
        share = gain.groupby(["fitting", "world"]).transform("mean") / autos_mean
        # By the delta method, these terms have the mean and the standard error of the ratio of two mean gains.
        studies = table.loc[order].assign(share=share + (gain - share * autos_gain) / autos_mean)
        for fitting in FITTINGS:
            by_world = {name: studies.loc[fitting, name] for name in SETTINGS}
            for name, figures in (by_world | {"mean": studies.loc[fitting].groupby("repeat").mean()}).items():
                cells = [f"{figures[column].mean():.4f} ± {figures[column].sem():.4f}" for column in ("share", "harm")]
                print_row(order, fitting, name, *cells)


def as_matrix(study):
    """EconML takes only numbers, and no blanks."""
    numbers = pd.get_dummies(study.frame[study.features]).astype(float)
    return scale(numbers.fillna(numbers.median()).to_numpy())


def by_policy_tree(study, features, held_out, seed):
    """Its default models search a grid, which takes minutes on the large trials. Depth 3 fits on a card."""
    learning = np.setdiff1d(np.arange(len(features)), held_out)
    tree = DRPolicyTree(
        model_regression=HistGradientBoostingRegressor(max_depth=3, early_stopping=True, random_state=seed),
        model_propensity=LogisticRegression(C=0.01),
        max_depth=3,
        random_state=seed,
    )
    with one_thread():
        tree.fit(study.outcome[learning].astype(float), study.arm[learning], X=features[learning])
    return tree.predict(features[held_out])


def held_out_figures(study, features, seed):
    """All three learn from the same 80% of the rows, and are measured by the same adjusted estimates on the rest."""
    analysis = cpl.analyse(study, estimator="adjusted", seed=seed, findings=[])
    measures = {order: analysis.result(ALPHA, decide_by=order).measures for order in ("model", "card")}
    measures["tree"] = measure(analysis.policy_estimator, by_policy_tree(study, features, analysis.rows, seed))
    return {
        (name, order): measures[order][name].value for name in ("gain", "treated_share", "harm") for order in measures
    }


def in_real_trials(options):
    print("Each list is for the model, the card and DRPolicyTree, which has no harm budget.")
    print_row("File", "Gain, in points", "Card less model", "Card less tree", "Treated", "Harm bound")
    for name in RANDOMISED:
        study = load(name)
        features = as_matrix(study)
        splits = pd.DataFrame(held_out_figures(study, features, seed) for seed in range(options.splits))
        splits.columns = pd.MultiIndex.from_tuples(splits.columns)
        points = 100 * splits["gain"]
        leads = [points["card"] - points[rival] for rival in ("model", "tree")]
        print_row(
            f"`{name}`",
            ", ".join(f"{gain:+.1f}" for gain in points.mean()),
            *(f"{lead.mean():+.1f} ± {lead.sem():.1f}" for lead in leads),
            ", ".join(f"{share:.0%}" for share in splits["treated_share"].mean()),
            ", ".join(f"{harm:.3f}" for harm in splits["harm"].mean()),
        )


def seconds_to_fit_and_calibrate(data, fitting, decide_by):
    """A card is made when the policy is first calibrated; under cross-fitting, so is one for each fold."""
    start = time.perf_counter()
    policy = cpl.ConformalPolicy(fitting=fitting, decide_by=decide_by).fit(*data)
    fitted = time.perf_counter()
    policy.card() if decide_by == "card" else policy.rule()
    return fitted - start, time.perf_counter() - fitted


def time_added(options):
    simulated = World("setting1").draw(ROWS, np.random.default_rng(0))
    studies = {"setting1": (simulated.features, simulated.treatment, simulated.outcome)}
    for name in ("hillstrom.csv", "IST.rda"):
        study = load(name)
        studies[name] = (study.frame, study.treatment, study.outcome)
    print_row("Study", "Fitting", "Fit", "Making and calibrating the card", "Whole fit with a card, less that without")
    for name, data in studies.items():
        for fitting in FITTINGS:
            runs = [
                [seconds_to_fit_and_calibrate(data, fitting, order) for order in ("model", "card")]
                for _ in range(TIMED_RUNS)
            ]
            (fit, _), (_, making) = np.min(runs, axis=0)
            without_card, with_card = np.sum(runs, axis=2).min(axis=0)
            added = f"{with_card / without_card - 1:+.0%}"
            print_row(f"`{name}`", fitting, f"{fit:.2f} s", f"{making:.3f} s, {making / fit:.0%}", added)


PARTS = {"worlds": in_simulated_worlds, "trials": in_real_trials, "time": time_added}
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
parser.add_argument("--repeats", type=int, default=40, help="simulated studies in each setting")
parser.add_argument("--splits", type=int, default=10, help="of each real trial")
arguments = parser.parse_args()
warnings.simplefilter("ignore", cpl.StudyWarning)
for part in arguments.parts:
    PARTS[part](arguments)
