"""A stakeholder, from the first page to the report."""

import re

from visitor import Visitor, expect

pytest_plugins = ["journey"]


def test_the_first_picture_follows_its_slider_during_a_drag(visitor):
    visitor.visit()
    treated = visitor.page.locator("circle.treated")
    before = treated.count()
    track = visitor.main.locator("input[type=range]").bounding_box()
    visitor.page.mouse.move(track["x"] + track["width"] / 4, track["y"] + track["height"] / 2)
    visitor.page.mouse.down()
    visitor.page.mouse.move(track["x"] + 0.8 * track["width"], track["y"] + track["height"] / 2)
    assert treated.count() > before > 0


def test_stakeholder(site, visitor, picture, tmp_path):
    visitor.visit()
    visitor.click("Try an example")
    visitor.sees("At most 2.5 in 100 believers")
    visitor.sees("the true harm of these decisions")
    for part in (".figures", ".js-plotly-plot"):
        expect(visitor.main.locator(part)).to_be_in_viewport(ratio=1)
    picture()
    for _ in range(2):
        visitor.click_mark(trace=-1, mark=0)
        expect(visitor.page.get_by_role("dialog")).to_contain_text(
            re.compile(r"The person in row \d+, with id \d+, is ")
        )
        visitor.page.keyboard.press("Escape")
        expect(visitor.page.get_by_role("dialog")).to_have_count(0)
    visitor.click("Both outcomes", role="radio")
    visitor.sees("if untreated")
    table = visitor.download("with standard errors", tmp_path / "table.csv")
    assert "harm_se" in table.read_text()

    visitor.go("Trade-off")
    visitor.sees("At α = 2.5%")
    visitor.click_mark(trace=2, mark=3)
    expect(visitor.main).not_to_contain_text("At α = 2.5%")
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
    expect(visitor.page.locator("h1")).to_have_text(headline)
    picture()
    visitor.page.locator("#slider").press("End")
    expect(visitor.page.locator("h1")).not_to_have_text(headline)
    expect(visitor.page.locator("#exploring")).to_be_visible()
    assert not visitor.elsewhere
    other = Visitor(*site)
    other.visit("decisions")
    other.sees("There is no study yet")


def test_on_a_phone_the_budget_is_in_reach_and_nothing_spills_sideways(site):
    visitor = Visitor(*site, width=390, height=844)
    for path in ("", "learn", "decisions?example=persuasion"):
        visitor.visit(path)
        assert visitor.main.evaluate("main => main.scrollWidth <= main.clientWidth"), path
    slider = visitor.main.get_by_test_id("stSlider")
    expect(slider).to_be_in_viewport()
    slider.get_by_role("slider").press("ArrowRight")
    visitor.sees("At most 3 in 100 believers")
    visitor.page.context.close()
