"""An analyst with a trial of their own."""

import pytest
from conftest import make_trial
from journey import ALPHA, UPLOAD, take_away_and_score
from visitor import Visitor, expect

pytest_plugins = ["journey"]


def test_analyst(site, visitor, picture, tmp_path):
    name = "**age** <b>x</b> :smile: $1$"
    trial = make_trial().rename(columns={"age": name})
    trial = trial.assign(death=1 - trial.pop("recovered"), fever=trial.index % 9 + 3 * (trial["arm"] == "drug"))
    trial.to_csv(tmp_path / "trial.csv", index=False)
    make_trial(700, 1).to_csv(tmp_path / "second.csv", index=False)
    (tmp_path / "bad.csv").write_text("a,b\n")
    visitor.visit("data")
    visitor.upload(UPLOAD, tmp_path / "trial.csv")
    visitor.agree()
    visitor.click("0 is good")
    visitor.sees("'death' = '0' is good")
    visitor.type("Chance of treatment", "50")
    visitor.agree()
    visitor.click("Tick these")
    visitor.agree()
    visitor.sees("The arms differ in 'fever'")
    picture()
    visitor.click("Untick 'fever'")
    visitor.click("Untick 'id'")
    visitor.sees("The checks found nothing")
    visitor.agree()
    visitor.sees("Promise: approximate")
    visitor.open_settings()
    visitor.tick("Separate folds")
    visitor.sees("Promise: exact")
    picture()
    exact_budget = visitor.page.get_by_label("Exact budget").and_(visitor.page.locator("input"))
    exact_budget.fill("0.1")
    with visitor.rerun():
        exact_budget.press("Enter")
    visitor.sees("too small to treat anyone")
    visitor.sees("Set the budget to")
    picture()
    visitor.slide(ALPHA, "End")
    expect(visitor.main.locator("[data-part=verdict]")).to_contain_text("even the worst case fits")
    before = visitor.headline
    visitor.go("Subgroups")
    visitor.sees("moving window")
    assert name in visitor.headline.replace("\u2060", "")
    assert name in visitor.page.locator(".xtitle").first.text_content()
    picture()
    visitor.go("Data")
    visitor.click("Change the file")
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


@pytest.mark.thorough
def test_a_reload_keeps_the_work_for_this_browser_alone(site, visitor, tmp_path):
    make_trial().to_csv(tmp_path / "private.csv", index=False)
    visitor.visit("data")
    visitor.upload(UPLOAD, tmp_path / "private.csv")
    visitor.agree(3)
    second_tab = visitor.page.context.new_page()  # it shares the study, but must leave this tab's controls working
    second_tab.goto(visitor.page.url)
    second_tab.get_by_test_id("stDataFrame").first.wait_for()
    second_tab.close()
    visitor.main.get_by_test_id("stDataFrame").first.click(position={"x": 20, "y": 110})  # the third row's first cell
    expect(visitor.main.locator("td[aria-selected=true]")).to_be_attached()
    with visitor.rerun():
        visitor.page.keyboard.press("Space")
    visitor.sees("2 of 4 columns ticked")
    visitor.reload()
    visitor.sees("2 of 4 columns ticked: 'age', 'region'")
    visitor.agree(2)
    visitor.slide(ALPHA, "ArrowRight")
    visitor.sees("12 in 100 of all")
    headline, address = visitor.headline, visitor.page.url
    assert "private" not in address

    messages = []
    visitor.page.on("websocket", lambda socket: socket.on("framereceived", messages.append))
    visitor.reload()
    visitor.sees("Harm and welfare")
    assert (visitor.headline, visitor.page.url) == (headline, address)
    assert any(b"private.csv" in message for message in messages)
    assert not any(b"Fitting" in message for message in messages)

    stranger = Visitor(*site)
    stranger.page.goto(address)
    stranger.wait_until_loaded()
    stranger.sees("There is no study yet")
    stranger.go("Data")
    assert "private" not in stranger.page.content()
    stranger.page.context.close()

    visitor.visit("decisions?example=jobs&alpha=20")
    with visitor.rerun():
        visitor.page.get_by_role("button", name="Keep my study").click()
    visitor.sees("12 in 100 of all")
    visitor.go("Data")
    visitor.click("Forget my data now")
    visitor.reload()
    visitor.sees("Start with a study")
