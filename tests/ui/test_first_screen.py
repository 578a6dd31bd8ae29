"""The first screen's buttons, its table, and the question about the budget."""

import numpy as np
import pytest
from app_visitor import AppVisitor, as_shown
from conftest import make_trial

from cpl.study.examples.catalogue import EXAMPLES, FEATURED


def test_each_next_step_does_what_it_says():
    visitor = AppVisitor("decisions", example="hiv")
    assert visitor.headline.startswith("It works, but the harm budget covers only")
    assert len(visitor.app.table[0].value) == 4
    visitor.set("Show the other policies", True)
    assert len(visitor.app.table[0].value) == 6
    visitor.click("Use a lottery")
    assert "covers only a random" in visitor.headline
    visitor.click("Raise budget")
    assert visitor.headline.startswith("Treat everyone")
    visitor.set("Exact budget", 10.25)
    assert visitor.widget("Harm budget").value == 10.25
    visitor.set("Decide by", "model")
    visitor.click("Add features")
    assert "**5. Known beforehand**" in visitor.texts("markdown").splitlines()


def test_a_doubt_comes_first_and_its_step_leads_to_the_remedy():
    table = make_trial(600)
    visitor = AppVisitor("data")
    visitor.open_study(table.assign(id=table.index // 2))
    assert as_shown(visitor.app.main.expander[0].label).startswith("**The promise is in doubt.**")
    before = len(visitor.app.warning)
    visitor.click("Settle the doubt")
    assert len(visitor.app.warning) == 2 * before > 0


def test_the_first_page_opens_the_blood_thinner_and_keeps_every_example():
    visitor = AppVisitor("overview")
    folded = {button.label for button in visitor.app.expander[0].button}
    assert folded == {example.title for name, example in EXAMPLES.items() if name not in FEATURED}
    visitor.click("Try an example")
    assert "Blood thinner against placebo" in visitor.texts("caption")
    assert visitor.texts("html").count("true value") == 1


@pytest.mark.parametrize(("address", "budget"), [({}, 1.0), ({"alpha": "5"}, 5.0)])
def test_an_upload_is_asked_for_a_budget_that_means_something_unless_one_was_chosen(address, budget):
    table = make_trial(3000).assign(recovered=1 * (np.random.default_rng(0).random(3000) < 0.02))
    visitor = AppVisitor("data", **address)
    visitor.open_file(table)
    visitor.agree_until("Summary")
    visitor.set("The people are", "customers")
    assert visitor.widget("Of every 100 customers, how many may be harmed?").value == pytest.approx(budget, abs=0.3)
    visitor.set("Of every 100", 0.5)
    visitor.finish()
    assert "0.5 in 100 of all customers" in visitor.texts("html")
