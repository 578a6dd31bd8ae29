"""Choosing what decides, the Rule page, and today's rule."""

import json

import pytest
from app_visitor import RESULT_PAGES, AppVisitor
from conftest import make_trial

from cpl.export.setup_file import Setup
from cpl.policy.fitting.learner import Learner


@pytest.fixture
def visitor():
    visitor = AppVisitor("data", fitting="split")
    visitor.open_study(make_trial(1500))
    return visitor


def test_switching_refits_nothing_and_every_page_follows(visitor, monkeypatch):
    monkeypatch.setattr(Learner, "learn", None)
    for decider, words in {"card": "by the card", "column": "by age", "lottery": "at random"}.items():
        visitor.set("Decide by", decider)
        for page in RESULT_PAGES:
            visitor.go(page)
            assert f"chosen {words}" in visitor.texts("caption"), page
        assert {"column": "--rank-by age"}.get(decider, f"--decide-by {decider}") in visitor.app.code[1].value
        assert "age" not in "".join(visitor.address.values())
    visitor.go("rule")
    assert visitor.headline.startswith("Draw lots, with a chance of")


def test_the_form_and_the_cards_controls(visitor):
    visitor.go("rule")
    assert visitor.headline.startswith("The model decides")
    visitor.set("age", 20.0)
    assert visitor.app.subheader[1].value == ":primary[Treat]"
    visitor.click("Decide by this card")
    assert visitor.app.subheader[1].value.endswith("treat]")
    visitor.set("age", 88.0)
    assert visitor.app.subheader[1].value.endswith("do not treat")
    visitor.set("Keep off the card", ["age"])
    visitor.set("Features on the card", 1)
    asked = [widget.label for widget in (*visitor.app.main.number_input, *visitor.app.main.selectbox)]
    assert len({"income", "region"} & set(asked)) == 1
    assert "age" not in asked


def test_what_cannot_be_printed_has_a_button_that_cures_it():
    visitor = AppVisitor("rule", example="jobs", fitting="split", decide_by="card", capacity="20", alpha="30")
    assert "no rule to print" in visitor.texts("info")
    assert "The rule in plain terms" in visitor.texts()
    visitor.click("Drop the capacity")
    assert "The rule in plain terms" not in visitor.texts()
    visitor = AppVisitor("rule", example="offers", fitting="split", decide_by="card")
    assert "several treatments" in visitor.texts("error")
    visitor.click("Decide by the model")
    assert "keep one treatment" in visitor.texts("info")


def test_todays_rule_is_built_by_clicking_and_shown_on_three_pages(visitor):
    visitor.go("rule")
    visitor.set("Today we treat if", "age")
    visitor.set("Test", "<")
    visitor.click("Add")
    assert "Give a value first." in visitor.texts("error")
    visitor.set("Value", 40.0)
    visitor.click("Add")
    visitor.set("And only if", "region")
    visitor.set("Value", ["north", "NA"])
    visitor.click("Add")
    for page in ("decisions", "trade_off", "rule"):
        visitor.go(page)
        assert "Against your rule (treat if age is under 40 and region is north or NA)" in visitor.texts()
    assert "rule" not in visitor.address
    visitor.click("Remove")
    assert "(treat if region is north or NA)" in visitor.texts()


def test_a_link_and_a_set_up_bring_the_rule_back():
    settings = {"rank_by": "age", "lowest_first": True, "compare": [["age", "<", 25]]}
    visitor = AppVisitor("export", example="jobs", fitting="split", rule=json.dumps(settings))
    flags = "--rank-by age --lowest-first --compare 'age<25'"
    assert flags in visitor.app.code[1].value
    assert json.loads(visitor.address["rule"]) == settings

    visitor = AppVisitor("data")
    roles = {"treatment": "arm", "outcome": "recovered", "features": ["region"]}
    setup = Setup(study=roles, fit={"model": "logistic"}, question=settings)
    visitor.upload("A saved set-up", "setup.json", setup.to_json().encode())
    visitor.open_file()
    visitor.click("Confirm and see decisions")
    visitor.go("export")
    assert flags in visitor.app.code[1].value
