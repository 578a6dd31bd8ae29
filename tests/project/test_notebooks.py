"""The notebooks in `examples` run. No kernel is needed: each cell is run here, and its last value is formatted."""

import ast
import json
from dataclasses import replace

import pytest
from conftest import ROOT, thorough

from cpl.study.examples.catalogue import EXAMPLES
from cpl.study.examples.simulated import Drawn

NOTEBOOKS = sorted(path.name for path in (ROOT / "examples").glob("*.ipynb"))


def code_cells(name):
    cells = json.loads((ROOT / "examples" / name).read_bytes())["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code"]


def run(name):
    names = {}
    for cell in code_cells(name):
        statements = ast.parse("".join(cell["source"])).body
        last = statements.pop() if isinstance(statements[-1], ast.Expr) else None
        exec(compile(ast.Module(statements, []), name, "exec"), names)
        value = last and eval(compile(ast.Expression(last.value), name, "eval"), names)
        if hasattr(value, "to_plotly_json"):
            assert value.to_json()
        else:
            assert len(repr(value)) < 3000
            assert not hasattr(value, "_repr_html_") or value._repr_html_()
    return names


def test_they_are_stored_without_outputs():
    assert NOTEBOOKS == ["method_in_twenty_lines.ipynb", "trial_to_card.ipynb"]
    assert not any(cell["outputs"] or cell["execution_count"] for name in NOTEBOOKS for cell in code_cells(name))


def test_the_method_agrees_with_the_policy():
    names = run("method_in_twenty_lines.ipynb")  # it asserts so itself
    assert 0.3 < names["treat"].mean() < 0.7


@pytest.mark.parametrize("rows", [1200, thorough(None)])
def test_from_a_trial_to_a_card(rows, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if rows:  # a part of the trial, and a report with few stops on its slider
        example = EXAMPLES["blood_thinner"]
        monkeypatch.setitem(
            EXAMPLES, "blood_thinner", replace(example, draw=lambda: Drawn(example.draw().table[:rows]))
        )
        monkeypatch.setattr("cpl.export.report.SLIDER_STOPS", 1)
    names = run("trial_to_card.ipynb")
    assert rows or names["by_card"].policy.decide(names["patients"]).tolist() == [True, False]
    for page in ("report.html", "card.html"):
        assert "Simulated: no real people." in (tmp_path / "results" / page).read_text(encoding="utf-8")
