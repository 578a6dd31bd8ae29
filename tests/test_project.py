"""The project's own rules: imports, public names, pins, docs and the wheel."""

import ast
import inspect
import re
import shlex
import subprocess
import sys
import tomllib
import zipfile

import pytest
from conftest import ROOT
from packaging.requirements import Requirement

import cpl


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from [node.module] if isinstance(node, ast.ImportFrom) else (alias.name for alias in node.names)


def test_import_rules():
    for path in (ROOT / "cpl").rglob("*.py"):
        for name in imports(path):
            top = name.split(".")[0]
            assert top != "pickle", path
            assert top != "streamlit" or path.parent.name == "ui" or path.name == "launch.py", path
            if path.parent.name == "core":
                assert top in {*sys.stdlib_module_names, "numpy"} or name.startswith("cpl.core"), path
    assert not {"numpy", "scipy", "sklearn"} & {
        name.split(".")[0] for path in ROOT.glob("pages/*.py") for name in imports(path)
    }


def test_help_loads_no_heavy_library():
    code = "import sys, cpl.cli; cpl.cli.build_parser(); print({'numpy', 'pandas', 'streamlit'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).strip() == "set()"


def test_public_names():
    assert cpl.__all__ == [
        "ConformalPolicy",
        "InputError",
        "StudyWarning",
        "analyse",
        "core",
        "make_study",
        "read_table",
    ]
    assert issubclass(cpl.InputError, ValueError)
    assert (
        " ".join(inspect.signature(cpl.core.p_values).parameters)
        == "calibration_scores possibly_harmed scores calibration_weights weights"
    )
    assert " ".join(cpl.ConformalPolicy().settings) == (
        "score model propensity guarantee confidence strata group cluster density_ratio calibration_share break_ties "
        "alpha capacity propensity_model embedding components missing random_state"
    )
    assert (
        " ".join(sorted(path.stem for path in ROOT.glob("pages/*.py")))
        == "data decisions diagnostics export learn overview simulation_lab subgroups trade_off"
    )


def test_the_pins_agree_with_the_ranges():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    pins = dict(re.findall(r"^([\w-]+)==(\S+)", (ROOT / "requirements.txt").read_text(), re.M))
    wanted = list(map(Requirement, project["dependencies"] + project["optional-dependencies"]["test"]))
    assert set(pins) == {requirement.name for requirement in wanted}
    assert all(pins[requirement.name] in requirement.specifier for requirement in wanted)


@pytest.mark.parametrize("name", ["README.md", "docs/python.md", "docs/command-line.md"])
def test_examples_in_the_docs_run(name, cli, trial_file, monkeypatch):
    monkeypatch.chdir(trial_file.parent)
    text, names = (ROOT / name).read_text(encoding="utf-8"), {}
    blocks, commands = (
        re.findall(r"```python\n(.*?)```", text, re.S),
        re.findall(r"^cpl ((?:run|score|simulate) .*)", text, re.M),
    )
    assert blocks or commands
    for block in blocks:
        exec(block, names)
    for command in commands:
        assert cli(*shlex.split(command))[0] == 0, command


def test_the_wheel_carries_the_dashboard(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT],
        check=True,
        capture_output=True,
    )
    names = set(zipfile.ZipFile(next(tmp_path.glob("*.whl"))).namelist())
    assert {f"cpl/dashboard/{name}" for name in ("app.py", "pages/learn.py", ".streamlit/config.toml")} < names
    assert "cpl/export/report.html" in names
