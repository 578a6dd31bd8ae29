"""The project's own rules: imports, messages, pins, docs and the wheel."""

import ast
import re
import shlex
import subprocess
import sys
import tomllib
import zipfile
from collections import Counter
from importlib import metadata

import pytest
from conftest import ROOT
from packaging.requirements import Requirement
from packaging.version import Version

import cpl
from cpl.cli import build_parser


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from [node.module] if isinstance(node, ast.ImportFrom) else (alias.name for alias in node.names)


def test_import_rules():
    for path in (ROOT / "cpl").rglob("*.py"):
        for name in imports(path):
            top = name.split(".")[0]
            assert top != "pickle", path
            assert top != "streamlit" or path.is_relative_to(ROOT / "cpl/ui") or path.name == "launch.py", path
            if path.parent.name == "core":
                assert top in {*sys.stdlib_module_names, "numpy"} or name.startswith("cpl.core"), path
    assert not {"numpy", "scipy", "sklearn"} & {
        name.split(".")[0] for path in ROOT.glob("pages/*.py") for name in imports(path)
    }


def test_only_the_command_line_names_flags():
    flags = {flag for command in observe_flags() for flag in command if flag.startswith("--")} - {"--help"}
    assert "--alpha" in flags
    front_end = [ROOT / "cpl" / name for name in ("commands", "cli.py", "launch.py", "export/flags.py")]
    for path in [*(ROOT / "cpl").rglob("*.py"), *ROOT.glob("pages/*.py")]:
        if not any(map(path.is_relative_to, front_end)):
            assert not flags & set(re.findall(r"(?<!cpl run )--[a-z-]+", path.read_text(encoding="utf-8"))), path


def observe_flags():
    commands = build_parser()._subparsers._group_actions[0].choices
    return [parser._option_string_actions for parser in commands.values()]


def test_help_loads_no_heavy_library():
    code = "import sys, cpl.cli; cpl.cli.build_parser(); print({'numpy', 'pandas', 'streamlit'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT).strip() == "set()"


def test_no_folder_holds_more_than_16_modules():
    modules = [path for folder in ("cpl", "pages", "benchmarks", "tests") for path in (ROOT / folder).rglob("*.py")]
    assert Counter(path.parent for path in modules).most_common(1)[0][1] <= 16


def test_the_docs_name_only_files_and_classes_that_exist():
    source = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "cpl").rglob("*.py"))
    for name in re.findall(r"`([A-Z][a-z]\w+)", (ROOT / "docs/glossary.md").read_text(encoding="utf-8")):
        assert re.search(rf"^class {name}\b", source, re.M), name
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for path in re.findall(r"`((?:cpl|tests)/[\w/.]+)`", page.read_text(encoding="utf-8")):
            assert (ROOT / path).exists(), (page.name, path)


def test_the_citation_is_of_this_version():
    assert f"\nversion: {cpl.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_no_lower_bound_is_below_what_another_dependency_needs():
    lowest = {}
    for requirement in map(Requirement, PROJECT["dependencies"]):
        lowest[requirement.name] = next(limit.version for limit in requirement.specifier if limit.operator == ">=")
    for name in lowest:
        for needed in map(Requirement, metadata.requires(name) or []):
            is_at_its_lowest = Version(metadata.version(name)) == Version(lowest[name])
            if (
                is_at_its_lowest
                and needed.name in lowest
                and (not needed.marker or needed.marker.evaluate({"extra": ""}))
            ):
                assert lowest[needed.name] in needed.specifier, (name, needed)


@pytest.mark.parametrize(
    ("file", "ranges"),
    [
        ("requirements.txt", PROJECT["dependencies"]),
        ("requirements-test.txt", PROJECT["optional-dependencies"]["test"]),
    ],
)
def test_the_pins_agree_with_the_ranges(file, ranges):
    pins = dict(re.findall(r"^([\w-]+)==(\S+)", (ROOT / file).read_text(), re.M))
    wanted = list(map(Requirement, ranges))
    assert set(pins) == {requirement.name for requirement in wanted}
    assert all(pins[requirement.name] in requirement.specifier for requirement in wanted)


@pytest.mark.parametrize("name", ["README.md", "docs/python.md", "docs/command-line.md", "docs/rules.md"])
@pytest.mark.slow
def test_examples_in_the_docs_run(name, cli, trial_file, monkeypatch):
    monkeypatch.chdir(trial_file.parent)
    text, names = (ROOT / name).read_text(encoding="utf-8"), {}
    blocks, commands = (
        re.findall(r"```python\n(.*?)```", text, re.S),
        re.findall(r"^cpl ((?:run|score|simulate) .*)", text.replace("\\\n", ""), re.M),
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
    assert {f"cpl/policy/printing/{name}" for name in ("card.html", "grid.html", "calculator.js")} < names
    assert {f"cpl/export/answer/{name}" for name in ("parts.html", "style.css", "show_frame.js")} < names
    assert {"cpl/ui/results/follow_slider.js", "cpl/api/result.html", "cpl/text/synopsis.html"} < names
    assert {"cpl/export/report.html", "cpl/ui/widgets/style.css", "cpl/ui/learn/teaser.js", "cpl/py.typed"} < names
