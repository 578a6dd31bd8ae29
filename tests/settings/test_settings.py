"""The declarations agree with the signatures that stay explicit, and one declaration is all that a setting needs."""

import inspect
import json
import subprocess
import sys
from shutil import copytree, ignore_patterns

import pytest
from conftest import ROOT

import cpl
from cpl.policy.ranking.model_orders import ORDERS
from cpl.policy.storage import schema
from cpl.settings import GROUPS, SETTINGS, FitOptions, Question
from cpl.settings.question import SCORES
from cpl.ui.session import sidebar_values


def test_no_name_is_declared_twice():
    assert len(SETTINGS) == sum(len(group.declared()) for group in GROUPS.values())


def test_the_policys_signature_has_the_declared_defaults():
    defaults = cpl.ConformalPolicy().settings
    differ_by_design = {"calibration_share", "embedding", "missing", "random_state"}
    assert all(defaults[name] == SETTINGS[name].default for name in defaults.keys() - differ_by_design)
    assert set(Question.declared()) - set(defaults) == {"compare"}
    assert set(defaults) == set(schema.Settings.__struct_fields__)


@pytest.mark.parametrize(
    ("group", "function"),
    [("read", cpl.read_table), ("study", cpl.make_study), ("fit", cpl.analyse), ("question", cpl.ConformalPolicy)],
)
def test_each_setting_is_documented(group, function):
    page = (ROOT / "docs/command-line.md").read_text(encoding="utf-8")
    for name in GROUPS[group].declared():
        assert name in inspect.getdoc(cpl.Analysis.result if name == "compare" else function), name
        assert f"`--{name.replace('_', '-').replace('types', 'type')}" in page, name


def test_each_score_has_an_order():
    assert list(SCORES) == list(ORDERS)
    assert set(cpl.core.SCORES) <= set(SCORES)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("alpha", 5, "For 5%, give 0.05"),
        ("capacity", 1.5, "from 0 to 1"),
        ("hidden_bias", 0.5, "1 or more"),
        ("break_ties", "yes", "True or False"),
        ("cost", [1, -1], "Each cost"),
        ("guarantee", None, "one of average"),
        ("seed", 2**32, "at most"),
        ("components", 1.5, "whole number"),
        ("propensity_model", "causal_forest", "or a scikit-learn classifier"),
        ("missing_outcome", "drop", "set_aside, worst_case"),
        ("separator", "||", "one character"),
        ("types", {"age": "integer"}, "The type of 'age'"),
    ],
)
def test_a_value_outside_its_limits_is_refused(name, value, words):
    group = next(group for group in GROUPS.values() if name in group.declared())
    with pytest.raises(cpl.InputError, match=words):
        group.among({"treatment": "arm", "outcome": "recovered", name: value})


@pytest.mark.parametrize("name", [name for name, control in sidebar_values.CONTROLS.items() if control.limits])
def test_the_sidebar_allows_only_valid_values_and_converts_them_both_ways(name):
    group = Question if name in Question.declared() else FitOptions
    for shown in sidebar_values.CONTROLS[name].limits:
        value = getattr(group(**{name: sidebar_values.to_setting(name, shown)}), name)
        assert sidebar_values.from_settings(**{name: value}) == {sidebar_values.KEYS[name]: shown}


NEW_SETTING = '    depth: int = setting(3, Kind.WHOLE_NUMBER, "Depth", "of trees", Sidebar("Hint.", (1, 9)), least=1)\n'
USE_IT = """
from streamlit.testing.v1 import AppTest
from cpl.cli import build_parser
from cpl.commands.setup import setup_from_flags

app = AppTest.from_file("app.py", default_timeout=120).switch_page("pages/export.py")
app.query_params.update(example="jobs", model="logistic", fitting="split", depth="7")
command = app.run().code[1].value
assert [widget.value for widget in app.sidebar.number_input if widget.label == "Depth"] == [7]
assert "--depth 7" in command
print(setup_from_flags(build_parser().parse_args("run x --treatment a --outcome b --depth 7".split())).to_json())
"""


@pytest.mark.slow
def test_one_declaration_gives_a_flag_a_control_a_link_key_and_a_set_up_entry(tmp_path):
    for folder in ("cpl", "pages"):
        copytree(ROOT / folder, tmp_path / folder, ignore=ignore_patterns("__pycache__"))
    (tmp_path / "app.py").write_bytes((ROOT / "app.py").read_bytes())
    declarations = tmp_path / "cpl/settings/fitting.py"
    source = declarations.read_text(encoding="utf-8")
    declarations.write_text(source.replace("    every_row:", f"{NEW_SETTING}    every_row:"), encoding="utf-8")
    (tmp_path / "use_it.py").write_text(USE_IT)
    setup = json.loads(subprocess.check_output([sys.executable, "use_it.py"], cwd=tmp_path))
    assert setup["fit"] == {"depth": 7}
