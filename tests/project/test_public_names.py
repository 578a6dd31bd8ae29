"""docs/python.md lists every public name with its purpose, and no name that does not exist."""

import inspect
import json
import re

import pytest
from conftest import ROOT, make_trial

import cpl

PAGE = (ROOT / "docs/python.md").read_text(encoding="utf-8")
RELEASED = json.loads((ROOT / "tests/release/1.1/interface.json").read_bytes())["attributes"]
# Attributes with no underscore that only the package uses. A new attribute goes on the page, or here.
INTERNAL = {
    "Table": "blanks credited join own_columns subset title unjoined with_blanks",
    "Study": "cap column_at conditions dropouts_set_aside feature_groups good_in_brief plain_harm_bound population",
    "Analysis": "calibration_set_with_dropouts deployed_calibrations is_large policy_estimator",
    "Result": "everyones_gain everyones_harm given_rule heading matched_lottery model_would_choose next_steps "
    "printable share_of_the_models_gain share_with_ties_broken situation treatment_for_everyone",
    "ConformalPolicy": "",
    "Card": "captions cases columns cut_offs date design fields footnote headline of scope scorecard title treatment "
    "typed",
    "Promise": "",
}


def names_in(section):
    """The names in the first column of a section's table, in rows that give a purpose."""
    text = PAGE.partition(f"\n{section}\n")[2].partition("\n##")[0]
    return {name for names in re.findall(r"^\| (`.+?) \| \S.{8,} \|$", text, re.M) for name in names.split("`")[1::2]}


@pytest.fixture(scope="module")
def objects():
    study = cpl.make_study(make_trial(300), "arm", "recovered")
    result = cpl.analyse(study, model="logistic", findings=[]).result(decide_by="card")
    return [study.table, study, result.analysis, result, result.policy, result.card, result.promise]


@pytest.mark.parametrize("module", [cpl, cpl.core], ids=["cpl", "core"])
def test_the_modules(module):
    assert names_in(f"### `{module.__name__}`") == set(module.__all__)
    assert all(inspect.getdoc(getattr(module, name)) for name in module.__all__)


def test_the_classes(objects):
    exported = {value for name in cpl.__all__ if inspect.isclass(value := getattr(cpl, name))}
    assert {type(value) for value in objects} == exported - {cpl.InputError, cpl.StudyWarning}
    for value in objects:
        name = type(value).__name__
        listed, internal = names_in(f"### `cpl.{name}`"), set(INTERNAL[name].split())
        present = {attribute for attribute in dir(value) if not attribute.startswith("_")}
        released = RELEASED.get(name.removeprefix("Conformal").lower(), [])
        assert listed | internal <= present and not listed & internal, name
        assert present - internal - {*released, *getattr(value, "settings", ())} <= listed, name


def test_the_policys_settings():
    assert names_in("## A policy") == set(cpl.ConformalPolicy().settings)
