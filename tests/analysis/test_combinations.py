"""One set of tests over every combination that docs/wider-questions.md says works; the others are refused."""

import io
import json
import shlex

import numpy as np
import pandas as pd
import pytest
from conftest import make_wide_trial, thorough

import cpl
from cpl.analysis import display
from cpl.analysis.exploring import diagnostics
from cpl.analysis.exploring.subgroups import subgroups
from cpl.export import script
from cpl.export.decisions_file import decisions_table
from cpl.export.report import report_html
from cpl.settings.question import GUARANTEES

TRIAL = make_wide_trial(900)
NEW = make_wide_trial(60, seed=1)
BOTH = ["drug", "=dose, high"]
MECHANISMS = {  # roles, and question
    "several treatments": ({"treated": BOTH}, {}),
    "benefit and cost": ({"benefit": "spend"}, {"cost": 0.5}),
    "worst case": ({"outcome": "seen", "missing_outcome": "worst_case"}, {}),
    "time": ({"good": 1, "time": "days", "horizon": 100}, {}),
    "weight": ({"weight": "w"}, {}),
    "count": ({"count": "people"}, {}),
    "hidden bias": ({}, {"hidden_bias": 1.2}),
}
DESIGNS = {
    "known": {"propensity": {"placebo": 1 / 3, "drug": 1 / 3, "=dose, high": 1 / 3}},
    "observed": {},
    "strata and groups": {"strata": "region", "group": "region"},
    "clusters": {"cluster": "ward"},
    "ratio": {"density_ratio": "ratio"},
    "column": {"propensity": "e"},
    "observational": {"propensity": "estimate"},
    "target": {},
}
REFUSED = {
    ("several treatments", "column"): "need one each",
    ("several treatments", "observational"): "observational study cannot compare several",
    ("weight", "ratio"): "only one can be given",
    ("weight", "target"): "not both",
}
CASES = [((mechanism,), design) for mechanism in MECHANISMS for design in DESIGNS if (mechanism, design) not in REFUSED]
CASES += [(tuple(name for name in MECHANISMS if (name, design) not in REFUSED), design) for design in DESIGNS]
# Cross-fitting is slow, so it meets each mechanism alone in one design, and all of them at once in every design.
ALL_AT_ONCE = [number for number, (mechanisms, _) in enumerate(CASES) if len(mechanisms) > 1]
BROAD_CASES = [number for number, (_, design) in enumerate(CASES) if number in ALL_AT_ONCE or design == "known"]


def analysed(mechanisms, design, fitting, folder):
    roles = {"treatment": "arm", "outcome": "recovered", "treated": "drug", "control": "placebo"} | DESIGNS[design]
    question = {"alpha": 0.2}
    for name in mechanisms:
        roles, question = roles | MECHANISMS[name][0], question | MECHANISMS[name][1]
    TRIAL.to_csv(folder / "trial.csv", index=False)
    TRIAL[TRIAL["age"] < 80].to_csv(folder / "target.csv", index=False)
    study = cpl.make_study(folder / "trial.csv", features=["age", "score", "region"], **roles)
    target = cpl.read_table(folder / "target.csv") if design == "target" else None
    return cpl.analyse(study, model="logistic", propensity_model="logistic", fitting=fitting, target=target), question


def case_name(number):
    mechanisms, design = CASES[number]
    return f"{mechanisms[0] if len(mechanisms) == 1 else 'all at once'}, {design}"


def with_fitting(numbers, fitting, quick):
    """Those of the cases that are not `quick` run only under --thorough."""
    return [
        (pytest.param if number in quick else thorough)(number, fitting, id=f"{case_name(number)}, {fitting}")
        for number in numbers
    ]


@pytest.mark.filterwarnings("ignore::cpl.StudyWarning")
@pytest.mark.parametrize(
    ("number", "fitting"),
    with_fitting(range(len(CASES)), "split", BROAD_CASES) + with_fitting(BROAD_CASES, "cross", ALL_AT_ONCE),
)
def test_common(number, fitting, tmp_path):
    analysis, question = analysed(*CASES[number], fitting, tmp_path)
    for guarantee in GUARANTEES:
        if guarantee != "average" and (analysis.design.balanced or "hidden_bias" in question):
            with pytest.raises(cpl.InputError, match="promise 'average'"):
                analysis.result(**question, guarantee=guarantee)
            continue
        policy = analysis.policy.with_settings(**question | {"alpha": 0.45}, guarantee=guarantee)
        p_values, arms = policy.p_values(NEW), policy.assign(NEW)
        assert np.array_equal(policy.decide(NEW), arms != "placebo")
        assert policy.decide(NEW).any()
        assert np.array_equal(policy.assign(NEW[::-1])[::-1], arms)
        assert policy.p_values(NEW[7:8]) == p_values[7]
        policy.save(saved := io.BytesIO())
        again = cpl.ConformalPolicy.load(saved)
        assert again.promise() == policy.promise()
        assert np.array_equal(again.p_values(NEW), p_values)
        assert np.array_equal(again.assign(NEW), arms)


@pytest.mark.parametrize(
    ("number", "fitting"),
    with_fitting(BROAD_CASES, "split", ALL_AT_ONCE) + with_fitting(ALL_AT_ONCE, "cross", ALL_AT_ONCE[:1]),
)
def test_the_script_and_the_command_give_the_same_numbers(number, fitting, tmp_path, monkeypatch, cli, capsys):
    monkeypatch.chdir(tmp_path)
    analysis, question = analysed(*CASES[number], fitting, tmp_path)
    result = analysis.result(**question)
    policies = result.summary()["policies"]
    exec(script.python_script(result), names := {})
    assert names["result"].summary()["policies"] == policies
    capsys.readouterr()
    assert json.loads(cli(*shlex.split(script.command_line(result))[1:], "--json")[1])["policies"] == policies
    assert sum(policies["cpl"]["assigned"].values()) == pytest.approx(1)
    assert 1 - policies["cpl"]["assigned"]["placebo"] == pytest.approx(policies["cpl"]["treated_share"])
    assert len(decisions_table(result)) == len(TRIAL)
    assert {"model_fit", "calibration_rows", "p_value_spread"} <= set(diagnostics.run_all(result))
    assert len(display.subgroup_table(subgroups(result, "age"))) == 5


@pytest.mark.parametrize("design", ["known", "observational"])
def test_the_report_shows_all_at_once(design, tmp_path):
    mechanisms = next(names for names, other in CASES if len(names) > 1 and other == design)
    analysis, question = analysed(mechanisms, design, "split", tmp_path)
    html = report_html(analysis.result(**question), with_rows=True)
    assert "worse off on &#39;seen&#39;" in html
    assert ("<h2>Hidden confounding" in html) == (design == "observational")
    assert ("If all get &#39;=dose, high&#39;" in html) == (design == "known")


@pytest.mark.parametrize(("mechanism", "design"), REFUSED)
def test_refusals_give_their_reason(mechanism, design, tmp_path):
    with pytest.raises(cpl.InputError, match=REFUSED[mechanism, design]):
        analysed([mechanism], design, "split", tmp_path)


@pytest.mark.parametrize("fitting", ["split", "cross"])
def test_a_count_repeats_its_row(fitting):
    def policies(table, **roles):
        study = cpl.make_study(table, "arm", "recovered", treated=BOTH, features=["age"], **roles)
        return cpl.analyse(study, model="logistic", fitting=fitting).result().table()

    pd.testing.assert_frame_equal(
        policies(TRIAL, count="people"), policies(TRIAL.loc[TRIAL.index.repeat(TRIAL["people"])])
    )
