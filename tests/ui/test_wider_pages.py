"""The wider questions on the pages, whose controls the common case never sees."""

import re

import pytest
from app_visitor import RESULT_PAGES, AppVisitor, widgets
from conftest import make_wide_trial, thorough

import cpl

TRIAL = make_wide_trial(900)[["age", "score", "arm", "recovered", "spend"]]


def opened(table):
    visitor = AppVisitor("data")
    visitor.open_file(table)
    return visitor


def test_the_common_case_sees_none_of_the_controls():
    visitor = AppVisitor("data")
    visitor.open_file()
    for step in ("Arms", "Outcome", "Assignment", "Summary", None):
        visitor.agree_until(step) if step else visitor.finish()
        labels = " ".join(widget.label for widget in widgets(visitor.app))
        assert not re.search("More treatments|Missing outcomes|Cost|Hidden|Less is better|Horizon|as harmed", labels)


def test_several_treatments_for_a_benefit_give_the_librarys_numbers_on_every_page():
    visitor = opened(TRIAL)
    visitor.set("More treatments", ["drug"])
    visitor.agree_until("Outcome")
    visitor.set("Outcome column", "recovered")
    visitor.set("Benefit column", "spend")
    visitor.finish()
    visitor.set("Cost of drug", 1.5)
    study = cpl.make_study(TRIAL, "arm", "recovered", treated=["=dose, high", "drug"], benefit="spend")
    result = cpl.analyse(study, model="logistic", fitting="cross").result(cost=[0, 1.5])
    assert f"{visitor.headline}." == result.verdict.headline
    assert result.heading.lead in visitor.texts("html")
    visitor.click("What this assumes")
    assert "worse off on 'recovered'" in visitor.texts("caption")
    for page in RESULT_PAGES:
        visitor.go(page)
        assert "=dose, high or drug against placebo" in visitor.texts("caption")
    assert "cost={'=dose, high': 0.0, 'drug': 1.5}" in visitor.app.code[0].value


def test_missing_outcomes_can_be_counted_as_harmed_from_the_results():
    visitor = opened(TRIAL.drop(columns="spend").assign(recovered=TRIAL["recovered"].mask(TRIAL.index % 10 == 0)))
    visitor.finish()
    visitor.click("What this assumes")
    assert "would keep it for everyone, and treat about" in visitor.texts("caption")
    visitor.click("Count them as harmed")
    visitor.click("What this assumes")
    assert "also covers people whose outcome" in visitor.texts()
    visitor.go("data")
    visitor.click("Change the outcome")
    assert visitor.widget("Missing outcomes").value == "worst_case"


def test_a_weight_is_proposed():
    visitor = opened(TRIAL.assign(sw=make_wide_trial(900)["w"]))
    visitor.agree_until("Assignment")
    assert visitor.widget("Survey weight column").value == "sw"
    visitor.agree_until("Summary")
    assert "ticked: 'age', 'score'" in visitor.texts("markdown")
    assert "weighted by 'sw'" in visitor.texts("info")


@pytest.mark.parametrize("page", [thorough("decisions"), "trade_off"])
def test_an_observational_study_can_allow_for_hidden_confounding(page):
    visitor = opened(TRIAL.drop(columns="spend"))
    visitor.agree_until("Assignment")
    visitor.set("How was treatment assigned?", "estimate")
    visitor.finish()
    visitor.go(page)
    visitor.click("What this assumes")
    before = visitor.texts()
    assert "by a factor of Γ = 1.5, this policy's harm bound could be" in before
    visitor.set("Hidden confounding", 2.0)
    assert visitor.texts() != before
    visitor.go("decisions")
    visitor.click("What this assumes")
    assert "allows for hidden confounding up to Γ = 2" in visitor.texts()
