"""The product in a real browser. Set SCREENSHOTS to a folder to keep a picture of every step."""

import os
from itertools import count
from pathlib import Path

import pandas as pd
import pytest
from browser import Visitor, browser, chromium, dashboard, expect
from conftest import make_trial

from cpl import ConformalPolicy
from cpl.ui.shell import PAGES

pytestmark = pytest.mark.skipif(not chromium() and not os.environ.get("CI"), reason="Chromium is not installed")
UPLOAD, ALPHA = "Upload a study", "Harm budget"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    log = tmp_path_factory.mktemp("server") / "log"
    with dashboard(log) as address, browser() as instance:
        yield instance, address
    assert not [word for word in ("Traceback", "deprecat", "Warning") if word in log.read_text()], log.read_text()


@pytest.fixture
def visitor(site):
    own = Visitor(*site)
    yield own
    own.page.context.close()


@pytest.fixture
def picture(visitor, request):
    def take(numbers=count()):  # noqa: B008
        if folder := os.environ.get("SCREENSHOTS"):
            visitor.page.wait_for_timeout(600)
            visitor.page.screenshot(path=Path(folder) / f"{request.node.name[5:30]}-{next(numbers)}.png")

    return take


def test_every_page_works_on_a_first_visit(visitor):
    for name in sorted(PAGES, key="decisions".__ne__):  # the server's very first visit skips app.py
        visitor.visit(name)
        assert not visitor.page.get_by_text("Page not found").count()
        if name in ("decisions", "trade_off", "subgroups", "diagnostics", "export"):
            visitor.sees("Go to Data")


def test_stakeholder(site, visitor, picture, tmp_path):
    visitor.visit()
    visitor.click("Try an example")
    visitor.sees("Harm and welfare")
    first = visitor.headline
    assert "At most 2.5 in 100 people" in first
    expect(visitor.page.get_by_test_id("stPlotlyChart").first).to_be_in_viewport(ratio=1)
    picture()
    visitor.go("Trade-off")
    visitor.sees("At α = 2.5%")
    picture()
    visitor.slide(ALPHA, "ArrowLeft")
    visitor.sees("At α = 2%")
    visitor.go("Subgroups")
    visitor.sees("agrees with the policy")
    visitor.go("Data")
    visitor.sees("checks found nothing wrong")
    visitor.go("Decisions")
    visitor.sees("At most 2 in 100 people")
    second = visitor.headline
    visitor.go("Export")
    report = visitor.download("Download the report", tmp_path / "report.html")
    visitor.page.goto(report.as_uri())
    expect(visitor.page.locator("h1")).to_have_text(second)
    expect(visitor.page.locator(".js-plotly-plot")).to_have_count(6)
    picture()
    assert not visitor.elsewhere
    other = Visitor(*site)
    other.visit("decisions")
    other.sees("There is no study yet")


def take_away_and_score(site, visitor, people, tmp_path):
    """Download the policy, then use it as another visitor, who has no study."""
    visitor.go("Export")
    policy = visitor.download("Download the policy", tmp_path / "policy.cpl")
    other = Visitor(*site)
    other.visit("export")
    other.upload("A saved policy", policy)
    other.upload("File of new people", people)
    scored = pd.read_csv(other.download("Download these decisions", tmp_path / "scored.csv"), low_memory=False)
    other.page.context.close()
    return ConformalPolicy.load(policy), scored


def test_analyst(site, visitor, picture, tmp_path):
    name = "**age** <b>x</b> :smile: $1$"
    trial = make_trial().rename(columns={"age": name})
    trial = trial.assign(death=1 - trial.pop("recovered"), fever=trial.index % 9 + 3 * (trial["arm"] == "drug"))
    trial.to_csv(tmp_path / "trial.csv", index=False)
    make_trial(700, 1).to_csv(tmp_path / "second.csv", index=False)
    (tmp_path / "bad.csv").write_text("a,b\n")
    visitor.visit("data")
    visitor.upload(UPLOAD, tmp_path / "trial.csv")
    visitor.sees("right way round")
    visitor.sees("The arms differ in 'fever'")
    visitor.set_many("Good values", ["0"])
    visitor.click("Remove the flagged features")
    visitor.type("Chance of treatment", "50")
    visitor.sees("checks found nothing wrong")
    visitor.click("Confirm and see decisions")
    visitor.sees("Promise: exact")
    visitor.slide(ALPHA, "Home")
    visitor.sees("The smallest workable α")
    picture()
    visitor.slide(ALPHA, "End")
    visitor.sees("At most 50 in 100")
    before = visitor.headline
    visitor.go("Subgroups")
    visitor.sees("moving window")
    assert name in visitor.headline.replace("\u2060", "")
    assert name in visitor.page.locator(".xtitle").first.text_content()
    picture()
    visitor.go("Data")
    visitor.upload(UPLOAD, tmp_path / "bad.csv")
    visitor.sees("trial.csv is still open")
    visitor.go("Decisions")
    visitor.sees("Harm and welfare")
    assert visitor.headline == before
    policy, scored = take_away_and_score(site, visitor, tmp_path / "trial.csv", tmp_path)
    assert scored["treat"].tolist() == policy.decide(trial).tolist()
    visitor.go("Data")
    visitor.upload(UPLOAD, tmp_path / "second.csv")
    visitor.sees("700 rows")
    visitor.go("Decisions")
    visitor.sees("second.csv is not confirmed")


def set_up_actg(visitor):
    visitor.sees("right way round")
    visitor.set_many("Good values", ["0"])
    visitor.type("Chance of treatment", "75")
    visitor.click("Remove the flagged features")
    visitor.sees("78.8% of 1,607 treated")


def set_up_ist(visitor):
    visitor.choose("Outcome column", "OCCODE")
    visitor.tick("Preview, column types")
    visitor.type("Missing codes", "OCCODE=0; OCCODE=9")
    visitor.set_many("Good values", ["3", "4"])
    visitor.set_many("Features", ["AGE", "RCONSC", "RSBP"])
    visitor.sees("37.8% of 9,639 treated")


def set_up_rhc(visitor):
    visitor.choose("Outcome column", "death_d30")
    visitor.set_many("Good values", ["0"])
    visitor.sees("features predict the arm")
    visitor.tick("Not at random")
    visitor.click("Remove the flagged features")
    visitor.sees("62.0% of 2,184 treated")


@pytest.mark.parametrize(
    ("name", "set_up", "rows"),
    [("ACTG175.txt", set_up_actg, 2139), ("IST.rda", set_up_ist, 19435), ("rhc.csv", set_up_rhc, 5735)],
    ids=["actg", "ist", "rhc"],
)
def test_real_file(site, visitor, picture, studies, tmp_path, name, set_up, rows):
    visitor.visit("data")
    visitor.upload(UPLOAD, studies / name)
    visitor.sees(f"{rows:,} rows")
    set_up(visitor)
    visitor.click("Confirm and see decisions")
    visitor.sees("Harm and welfare")
    picture()
    visitor.go("Diagnostics")
    visitor.sees("Stability over splits")
    assert len(take_away_and_score(site, visitor, studies / name, tmp_path)[1]) == rows


def test_student(visitor, picture):
    visitor.visit("learn")
    visitor.slide("People harmed", "ArrowLeft")
    visitor.sees("a gain of 21 points")
    for step in range(2, 7):
        picture()
        visitor.click("Next")
        visitor.sees(f"{step} of 6")
    visitor.tick("with 90% confidence")
    picture()
    visitor.tick("Run the paper's experiments")
    visitor.page.get_by_role("button", name="Run").filter(visible=True).first.click()
    visitor.main.get_by_test_id("stPlotlyChart").wait_for()
    visitor.click("Stop")
    visitor.sees("Finished")
    visitor.click("Run")
    visitor.sees("Finished 240 of 240")
    picture()
    visitor.click("Send a study to Data")
    visitor.sees("simulated_setting1.csv")
    visitor.go("Decisions")
    visitor.sees("the true harm of these decisions")
