"""One browser with several tabs, and a browser that refuses the cookie."""

import pytest
from conftest import make_trial
from playwright.sync_api import expect

pytest_plugins = ["journey"]
pytestmark = pytest.mark.thorough  # tests/ui/test_keeping_work.py has quick ones, without the cookie


def budget(tab):
    return tab.widget("stSlider", "Harm budget").get_by_role("slider").first.get_attribute("aria-valuetext")


def test_reloading_an_older_tab_keeps_the_newer_settings(visitor):
    link = "diagnostics?example=jobs&model=logistic"
    visitor.visit(link)
    newer = visitor.new_tab()
    newer.visit(f"{link}&alpha=2&guarantee=confident")
    visitor.reload()
    assert budget(visitor) == "2 in 100" and "guarantee=confident" in visitor.page.url
    visitor.click("Use the link's settings")
    assert budget(visitor) == "10 in 100"
    newer.go("Data")
    expect(newer.page.get_by_text("Another tab changed")).to_be_visible()


def test_every_tab_finds_an_upload_made_after_forgetting(visitor, tmp_path):
    make_trial(200).to_csv(file := tmp_path / "trial.csv", index=False)
    visitor.visit("data")
    visitor.upload("Upload a study", file)
    second = visitor.new_tab()
    second.visit("data")
    visitor.click("Forget my data now")
    visitor.upload("Upload a study", file)
    second.go("Export")
    visitor.reload()
    visitor.sees("Set up trial.csv")
    second.go("Data")
    second.click("Forget my data now")
    visitor.reload()
    visitor.sees("Start with a study")


def test_a_browser_that_refuses_the_cookie_is_told_what_a_reload_loses(visitor):
    visitor.page.add_init_script("Object.defineProperty(document, 'cookie', {get: () => '', set() {}})")
    visitor.visit("data")
    visitor.sees("a reload will lose your upload")
