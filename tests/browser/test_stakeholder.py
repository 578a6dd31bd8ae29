"""A stakeholder, from the first page to the report."""

import re

import pytest
from legibility import assert_legible, assert_nothing_spills_sideways, assert_the_first_screen_is_brief, faint_texts
from visitor import Visitor, expect

from cpl.study.examples.catalogue import EXAMPLES
from cpl.ui.widgets.shell import PAGES

pytest_plugins = ["journey"]


@pytest.mark.thorough
def test_the_first_picture_follows_its_slider_during_a_drag(visitor):
    visitor.visit()
    treated = visitor.page.locator("circle.treated")
    before = treated.count()
    track = visitor.main.locator("input[type=range]").bounding_box()
    visitor.page.mouse.move(track["x"] + track["width"] / 4, track["y"] + track["height"] / 2)
    visitor.page.mouse.down()
    visitor.page.mouse.move(track["x"] + 0.8 * track["width"], track["y"] + track["height"] / 2)
    assert treated.count() > before > 0


@pytest.mark.thorough
def test_stakeholder(site, visitor, picture, tmp_path):
    visitor.visit()
    visitor.click("Try an example")
    visitor.sees("Blood thinner against placebo")
    for part in ("[data-part=verdict]", ".bars", ".js-plotly-plot", "[data-part=promise]"):
        expect(visitor.main.locator(part)).to_be_in_viewport(ratio=1)
    assert_the_first_screen_is_brief(visitor.page)
    assert_legible(visitor)
    picture()
    for _ in range(2):
        visitor.click_mark(trace=-1, mark=0)
        expect(visitor.page.get_by_role("dialog")).to_contain_text(re.compile(r"The person in row \d+ is "))
        visitor.page.keyboard.press("Escape")
        expect(visitor.page.get_by_role("dialog")).to_have_count(0)
    visitor.click("What this assumes")
    expect(visitor.page.get_by_role("dialog")).to_contain_text("Treatment was assigned at random")
    visitor.page.keyboard.press("Escape")
    table = visitor.download("with standard errors", tmp_path / "table.csv")
    assert "harm_se" in table.read_text()

    visitor.go("Trade-off")
    visitor.sees("At 2 in 100")
    visitor.click_mark(trace=2, mark=3)
    expect(visitor.main).not_to_contain_text("At 2 in 100")
    picture()
    visitor.go("Rule")
    visitor.sees("Add one number from each line")
    visitor.go("Subgroups")
    visitor.sees("One person")
    visitor.go("Data")
    visitor.sees("The checks found nothing")
    visitor.go("Decisions")
    visitor.sees("Harm and welfare")
    headline = visitor.headline
    visitor.go("Export")
    report = visitor.download("Download the report", tmp_path / "report.html")
    visitor.page.goto(report.as_uri())
    expect(visitor.page.locator("h2").first).to_have_text(headline)
    assert faint_texts(visitor.page) == []
    picture()
    visitor.page.locator("#slider").press("End")
    expect(visitor.page.locator("h2").first).not_to_have_text(headline)
    expect(visitor.page.locator("#exploring")).to_be_visible()
    assert not visitor.elsewhere
    other = Visitor(*site)
    other.visit("decisions")
    other.sees("There is no study yet")


def what_is_shown(visitor):
    parts = visitor.main.locator("[data-part]").all_inner_texts()
    bars = visitor.main.locator(".bar").evaluate_all("bars => bars.map(bar => bar.style.width)")
    return parts, bars, visitor.main.locator(".scatterlayer .trace").last.locator(".point").count()


def test_the_answer_follows_the_handle_with_the_numbers_that_letting_go_gives(visitor):
    visitor.visit("decisions?example=hiv&model=logistic")
    assert_the_first_screen_is_brief(visitor.page)
    visitor.page.wait_for_selector("body[data-frames-of]", state="attached")
    before, address = what_is_shown(visitor), visitor.page.url
    visitor.grab("Harm budget")(0.6)
    expect(visitor.main.locator("h2")).not_to_have_text(before[0][0].splitlines()[0])
    during = what_is_shown(visitor)
    assert visitor.page.url == address
    assert during[1] != before[1]
    assert during[2] > before[2]
    with visitor.rerun():
        visitor.page.mouse.up()
    visitor.reload()  # so that all of it comes from the server
    visitor.main.locator(".point").first.wait_for()
    assert what_is_shown(visitor) == during

    visitor.page.wait_for_selector("body[data-frames-of]", state="attached")
    visitor.click("Raise budget to cover everyone")  # to a value between the slider's stops
    budget = visitor.widget("stSlider", "Harm budget").get_by_role("slider").get_attribute("aria-valuetext")
    expect(visitor.main.locator("[data-part=promise]")).to_contain_text(f" {budget} of all")


@pytest.mark.thorough
def test_on_a_phone_the_budget_is_in_reach_and_nothing_spills_sideways(site):
    visitor = Visitor(*site, width=390, height=844)
    for path in ("", "learn", "subgroups?example=jobs&model=logistic", "decisions"):
        visitor.visit(path)
        assert_nothing_spills_sideways(visitor)
    slider = visitor.main.get_by_test_id("stSlider")
    expect(slider).to_be_in_viewport()
    slider.get_by_role("slider").press("ArrowRight")
    visitor.sees("11 in 100 of all workers")
    visitor.page.context.close()


@pytest.mark.thorough
@pytest.mark.parametrize("name", EXAMPLES)
def test_each_examples_first_screen_is_brief(visitor, name):
    visitor.visit(f"decisions?example={name}")
    assert_the_first_screen_is_brief(visitor.page)


@pytest.mark.thorough
@pytest.mark.parametrize("name", PAGES)
def test_each_page_is_legible_and_fits_a_phone(visitor, name):
    visitor.visit(f"{name}?example=jobs&model=logistic&decide_by=card")
    assert_legible(visitor)
    visitor.page.set_viewport_size({"width": 390, "height": 844})
    visitor.reload()
    assert_nothing_spills_sideways(visitor)
