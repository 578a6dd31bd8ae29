"""A student, on every page and then in the lesson and the lab. One server makes the lab's opening run once."""

import pytest
from conftest import thorough_but_for
from legibility import assert_legible
from visitor import expect

from cpl.ui.widgets.shell import PAGES

pytest_plugins = ["journey"]


# Decisions comes first, because the server's very first visit skips app.py.
@pytest.mark.parametrize("name", thorough_but_for(["decisions"], sorted(PAGES, key="decisions".__ne__)))
def test_every_page_works_on_a_first_visit(visitor, name):
    visitor.visit(name)
    assert not visitor.page.get_by_text("Page not found").count()
    if name in ("decisions", "trade_off", "subgroups", "diagnostics", "export"):
        visitor.sees("Go to Data")


@pytest.mark.thorough
def test_student(visitor, picture):
    visitor.visit("learn")
    visitor.tick("These numbers do not say")
    visitor.slide("Patients harmed", "ArrowLeft")
    visitor.sees("48 helped − 18 harmed = 30")
    expect(visitor.main.locator(".patients .harmed")).to_have_count(18)
    picture()
    visitor.click("Next")
    visitor.tick("No, at any size")
    expect(visitor.main.locator(".patients .unseen")).to_have_count(200)
    visitor.reload()
    visitor.sees("2 of 11")
    visitor.click("Next")
    with visitor.rerun():
        visitor.page.go_back()
    visitor.sees("2 of 11")
    visitor.visit("learn?step=poor-model")
    cards = visitor.main.locator(".patient-line span")
    expect(cards.first).to_have_text("Disc")
    visitor.tick("Backwards")
    expect(cards.first).to_have_text("Unclear")
    expect(visitor.main.locator(".patient-line .chosen.marked")).to_have_count(4)
    visitor.slide("Harm budget", "ArrowLeft")
    expect(visitor.main.locator(".patient-line .chosen.marked")).to_have_count(3)
    assert_legible(visitor)
    picture()
    visitor.visit("learn?step=recap")
    visitor.tick("Test the method in the lab")
    visitor.sees("broke the budget in")
    visitor.sees("Finished 10 of 10")
    picture()
    visitor.slide("Repeats", "End")
    visitor.main.get_by_role("button", name="Run").filter(visible=True).first.click()
    visitor.main.get_by_test_id("stProgress").wait_for()
    visitor.click("Stop")
    visitor.sees("of 200 repeats; for less noise")
    visitor.click("Send a study to Data")
    visitor.sees("simulated_setting1.csv")
    visitor.click("Change the columns")
    visitor.tick("See it happen")
    visitor.sees("A feature from after treatment")
