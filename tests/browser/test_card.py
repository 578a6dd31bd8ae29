"""The card's page and the Rule page, in Chromium."""

import re

import pandas as pd
import pytest
from awkward_cards import CASES, fitted, new_people

pytest_plugins = ["journey"]
pytestmark = pytest.mark.filterwarnings("ignore::cpl.StudyWarning")
TRY_EACH = """people => people.map(values => {
  const inputs = document.querySelectorAll("form input, form select");
  values.forEach((value, field) => {
    const input = inputs[field];
    if (input.tagName !== "SELECT") input.value = value;
    else {
      const listed = [...input.options].findIndex(option => option.textContent === value);
      input.selectedIndex = value === "" ? input.length - 1 : listed >= 0 ? listed : input.length - 2;
    }
  });
  inputs[0].dispatchEvent(new Event("input", {bubbles: true}));
  return document.getElementById("decision").textContent;
})"""


def as_typed(value):
    if pd.isna(value):
        return ""
    return str(value.date()) if isinstance(value, pd.Timestamp) else str(value).removesuffix(".0")


def test_the_calculator_decides_as_the_policy_does_and_the_card_prints_on_one_page(visitor, tmp_path):
    page, errors = visitor.page, []
    page.on("pageerror", lambda error: errors.append(error))
    for case in CASES:
        policy = fitted(case)
        for alpha in (0.04, 0.09, 0.9):
            card = policy.card(alpha)
            people = new_people(card, rows=600)
            (tmp_path / "card.html").write_text(card.html(), encoding="utf-8")
            page.goto((tmp_path / "card.html").as_uri())
            entries = people[[field.name for field in card.fields]].map(as_typed).to_numpy().tolist()
            answers = page.evaluate(TRY_EACH, entries)
            assert ["not" not in answer for answer in answers] == policy.decide(people, alpha).tolist(), case
        assert page.locator("b", has_text="name").count() == 0
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="Letter"))) == 1
    assert not errors
    assert not visitor.elsewhere


@pytest.mark.thorough
def test_from_the_model_to_a_printed_card(visitor, tmp_path):
    visitor.visit("rule?example=blood_thinner&model=logistic&fitting=split")
    assert visitor.headline.startswith("The model decides")
    visitor.click("Decide by this card")
    headline = visitor.headline
    assert re.match(r"Treat at \d+ points or more", headline)
    visitor.type("blood pressure", "200")
    visitor.choose("irregular heartbeat", "yes")
    visitor.sees(re.compile(r"\d+ points: treat"))
    assert visitor.main.locator("td.shaded").count() == 4

    page = visitor.download("Offline calculator", tmp_path / "card.html").read_text(encoding="utf-8")
    assert headline in page
    assert "Simulated: no real people." in page
    visitor.click("Print the card")
    assert visitor.page.frame_locator("#card-to-print").locator("h1").text_content() == headline
    visitor.click("SQL")
    assert '"blood pressure" <' in visitor.download("Download the SQL", tmp_path / "card.sql").read_text()
