"""What a user of a release can rely on, observed through the public interface alone.

Each folder beside this file holds what one release gave and stored. Those records are never regenerated: a later
release may add to what they hold, and may differ only where it corrects a wrong result.
"""

import argparse
import inspect
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from streamlit.testing.v1 import AppTest

import cpl
from cpl.cli import build_parser

APP = Path(cpl.__file__).parents[1] / "app.py"
LOGISTIC = {"model": "logistic", "propensity_model": "logistic"}
CROSS = LOGISTIC | {"fitting": "cross"}
TWO_DOSES = {"treatment": "dose", "treated": ["low", "high"], "control": "none"}
ANALYSES = {  # roles, options of analyse, and the question
    "defaults": ({}, {}, {}),
    "known_chance": ({"propensity": 0.6}, {"model": "logistic", "seed": 3}, {"alpha": 0.05, "score": "power"}),
    "confident": ({"propensity": "chance"}, {"model": "boosting"}, {"guarantee": "confident", "alpha": 0.15}),
    "among_treated": ({"strata": "region"}, {"model": "logistic"}, {"guarantee": "among_treated", "alpha": 0.25}),
    "capacity": ({"features": ["region", "smoker"]}, {"model": "logistic"}, {"capacity": 0.2, "break_ties": True}),
    "groups": ({"group": "region", "density_ratio": "ratio"}, {"model": "forest"}, {"score": "treated_arm"}),
    "observational": ({"propensity": "estimate"}, {"model": "logistic", "propensity_model": "logistic"}, {}),
    "every_row": ({}, {"model": "logistic", "every_row": True, "test_share": 0.25}, {"score": "control_arm"}),
    "embedding": ({"embedding": ["e_*"]}, {"model": "logistic", "components": 2, "calibration_share": 0.3}, {}),
    "clusters": ({"cluster": "school"}, {"model": "logistic"}, {}),
    "target": ({}, {"model": "logistic", "propensity_model": "logistic", "target": True}, {}),
    # Since release 1.1
    "cross": ({"propensity": 0.6, "people": "patients", "arm_names": {"drug": "Aspirin"}}, {"fitting": "cross"}, {}),
    "cross_among_treated": ({"cluster": "school"}, CROSS, {"guarantee": "among_treated", "alpha": 0.25}),
    "cross_ties": ({"features": ["region", "smoker"]}, CROSS | {"estimator": "paper"}, {"break_ties": True}),
    "hidden_bias": ({"propensity": "estimate"}, CROSS, {"hidden_bias": 1.5}),
    "several_arms": (TWO_DOSES, LOGISTIC | {"estimator": "adjusted"}, {"cost": {"low": 0.01, "high": 0.05}}),
    "several_arms_power": (TWO_DOSES, CROSS, {"score": "power"}),
    "benefit": (TWO_DOSES | {"benefit": "bill", "benefit_lower": True}, CROSS, {"cost": 1.0}),
    "event_time": ({"time": "days", "horizon": 100, "good": 1, "missing_outcome": "worst_case"}, LOGISTIC, {}),
    "survey": ({"weight": "ratio", "count": "household"}, LOGISTIC, {}),
}
POLICIES = {
    "auto": {},
    "causal_forest": {"model": "causal_forest", "propensity": 0.6, "random_state": 1},
    "missing_codes": {"model": "logistic", "missing": {"visits": ["-99"]}, "strata": "region"},
    # Since release 1.1
    "cross": {"model": "logistic", "fitting": "cross", "cost": 0.05, "hidden_bias": 1.2, "group": "region"},
}
FEATURES = ["age", "income", "region", "smoker", "joined", "visits", "e_1", "e_2", "e_3"]


def simulated_trial(rows=1200):
    """Every type of column, and every column that a design can name."""
    rng = np.random.default_rng(2024)
    frame = pd.DataFrame({"id": [f"p{number:05d}" for number in range(rows)], "age": rng.integers(18, 90, rows)})
    frame["income"] = np.where(rng.random(rows) < 0.1, np.nan, rng.lognormal(7.5, 1, rows).round(2))
    frame["region"] = rng.choice(["north", "south", "east"], rows)
    frame["smoker"] = rng.choice(["yes", "no"], rows)
    frame["joined"] = (pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(0, 900, rows), "D")).astype(str)
    frame["visits"] = rng.choice([-99, 0, 1, 2, 5], rows)
    frame[["e_1", "e_2", "e_3"]] = rng.normal(size=(rows, 3)).round(3)
    frame["school"] = np.arange(rows) // 6
    frame["chance"] = np.where(frame["age"] > 50, 0.62, 0.58)
    frame["ratio"] = np.where(frame["smoker"] == "yes", 1.2, 0.8)
    frame["arm"] = np.where(rng.random(rows) < frame["chance"], "drug", "placebo")
    if_treated = 1.05 - frame["age"] / 100 + 0.1 * (frame["smoker"] == "no")
    frame["recovered"] = (rng.random(rows) < np.where(frame["arm"] == "drug", if_treated, 0.35)).astype(int)
    return frame


def wider_trial():
    """`simulated_trial`, with the columns that the roles of release 1.1 need."""
    frame = simulated_trial()
    rng = np.random.default_rng(2025)
    is_treated = frame["arm"] == "drug"
    frame["dose"] = np.where(is_treated, rng.choice(["low", "high"], len(frame)), "none")
    frame["bill"] = (50 - is_treated * (4 + 3 * frame["e_1"]) + rng.normal(0, 4, len(frame))).round(2)
    frame["days"] = np.where(frame["recovered"], rng.integers(80, 400, len(frame)), rng.integers(1, 110, len(frame)))
    frame["household"] = rng.integers(1, 3, len(frame))
    frame["symptoms"] = rng.choice(["1", "2", "3", "1,2", "1,3", "2,3", "1,2,3"], len(frame))
    return frame


def second_file():
    """Two rows for each person of `simulated_trial`, to join to it."""
    ids = simulated_trial()["id"].repeat(2).to_numpy()
    grades = np.random.default_rng(2026).normal(50, 10, len(ids)).round(1)
    return pd.DataFrame({"person": ids, "year": [2018, 2019] * (len(ids) // 2), "grade": grades})


def simulated_study(**roles):
    is_wider = roles.keys() & {"treatment", "time", "count"}
    table = cpl.read_table(wider_trial() if is_wider else simulated_trial(), missing=["visits=-99"])
    return cpl.make_study(table, **{"treatment": "arm", "outcome": "recovered", "features": FEATURES} | roles)


@cache
def analysis_numbers(case):
    roles, options, question = ANALYSES[case]
    if options.get("target"):
        options = options | {"target": cpl.read_table(simulated_trial().query("age < 75"), missing=["visits=-99"])}
    result = cpl.analyse(simulated_study(**roles), **options).result(**question)
    summary = result.summary()
    del summary["warnings"]  # their wording is no part of the interface
    return summary | {"treat": "".join(str(int(decision)) for decision in result.treat)}


@cache
def policy_numbers(case):
    trial = simulated_trial()
    policy = cpl.ConformalPolicy(**POLICIES[case]).fit(trial[FEATURES], trial["arm"] == "drug", trial["recovered"])
    people = trial[FEATURES].head(12)
    return {
        "p_values": policy.p_values(people).tolist(),
        "decide": policy.decide(people, alpha=0.12).tolist(),
        "predictions": policy.predictions(people).to_dict("list"),
        "promise": str(policy.promise()),
        "folds": policy.folds_[:40].tolist(),
    }


def parameters(function):
    """Each parameter's name, kind and default."""
    return [
        [parameter.name, parameter.kind.name, None if parameter.default is parameter.empty else repr(parameter.default)]
        for parameter in inspect.signature(function).parameters.values()
    ]


@cache
def returned_objects():
    """One of each kind that the public functions return."""
    analysis = cpl.analyse(simulated_study(), model="logistic")
    result = analysis.result()
    return {
        "table": analysis.study.table,
        "study": analysis.study,
        "analysis": analysis,
        "result": result,
        "promise": result.promise,
        "verdict": result.verdict,
        "policy": result.policy,
    }


def signatures():
    """Of every public function and class, and of the public methods of those classes and of what is returned."""
    public = {name: getattr(cpl, name) for name in cpl.__all__}
    returned = {name: type(returned_objects()[name]) for name in ("table", "study", "analysis", "result")}
    public |= {f"core.{name}": getattr(cpl.core, name) for name in cpl.core.__all__}
    observed = {}
    for name, value in (public | returned).items():
        if not callable(value) or (inspect.isclass(value) and issubclass(value, Exception)):
            continue
        if name in public:
            observed[name] = parameters(value)
        for method_name, method in inspect.getmembers(value, inspect.isroutine) if inspect.isclass(value) else ():
            if not method_name.startswith("_") and not inspect.ismethoddescriptor(method):
                observed[f"{name}.{method_name}"] = parameters(method)
    return observed


def attributes():
    """The public attributes of the modules, and of what the public functions return."""
    objects = {"cpl": cpl, **returned_objects()}
    observed = {name: [word for word in dir(value) if not word.startswith("_")] for name, value in objects.items()}
    return observed | {"core": list(cpl.core.__all__), "settings": list(objects["policy"].settings)}


def keyword_defaults():
    """Of the arguments that `read_table`, `make_study`, `analyse` and `result` take as keywords."""
    trial = simulated_trial()[["age", "arm", "recovered"]]
    table = cpl.read_table(trial)
    analysis = cpl.analyse(cpl.make_study(table, "arm", "recovered"))
    settings = {
        "read_table": table.options,
        "make_study": analysis.study.roles,
        "analyse": analysis.options,
        "result": analysis.result().question,
    }
    return {step: {name: repr(value) for name, value in vars(chosen).items()} for step, chosen in settings.items()}


def flags():
    """For each command, how each flag and positional argument is given."""
    parser = build_parser()
    commands = next(action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    observed = {}
    for command, command_parser in {"cpl": parser, **commands.choices}.items():
        observed[command] = {
            flag: {"takes_value": action.nargs != 0, "default": repr(action.default), "required": action.required}
            for action in command_parser._actions
            for flag in action.option_strings or [action.dest]
        }
    return observed


def command_at(address):
    """The command line that the Export page shows to a visitor who arrives by a link with these keys."""
    app = AppTest.from_file(str(APP), default_timeout=120)
    app.switch_page("pages/export.py")
    app.query_params.update(address)
    app.run()
    assert not app.exception
    assert not app.toast
    return app.code[1].value
