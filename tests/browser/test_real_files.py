"""Real trials, from upload to scoring new people."""

import pytest
from journey import UPLOAD, take_away_and_score
from legibility import assert_legible, assert_the_first_screen_is_brief
from visitor import expect

from cpl import read_table

pytest_plugins = ["journey"]
pytestmark = pytest.mark.thorough


def set_up_actg(visitor, picture):
    visitor.agree()
    visitor.sees("78.8% of 1,607 under 'treatment'")
    visitor.agree()
    visitor.type("Chance of treatment", "75")
    visitor.agree()


def set_up_ist(visitor, picture):
    visitor.agree()
    visitor.choose("Outcome column", "OCCODE")
    for value, meaning in {3: "good", 4: "good", 0: "missing", 9: "missing"}.items():
        visitor.mark(value, meaning)
    visitor.sees("37.8% of 9,639 under 'treatment'")
    picture()
    visitor.agree(2)


def set_up_rhc(visitor, picture):
    visitor.agree()
    visitor.sees("62.0% of 2,184 under")
    visitor.agree()
    visitor.sees("Was treatment randomised?")
    picture()
    visitor.tick("Not at random")
    visitor.agree()


@pytest.mark.parametrize(
    ("name", "set_up", "most_clicks", "early", "late"),
    [
        ("ACTG175.txt", set_up_actg, 8, "age cd40 cd80", "offtrt cd420 cd496 r cd820 days arms"),
        ("IST.rda", set_up_ist, 12, "AGE RCONSC RSBP", "DASP14:"),
        ("rhc.csv", set_up_rhc, 8, "aps meanbp1 pafi1 category", "death survial_d30 dschdte dthdte lstctdte"),
    ],
    ids=["actg", "ist", "rhc"],
)
def test_real_file(site, visitor, picture, studies, tmp_path, name, set_up, most_clicks, early, late):
    table = read_table(studies / name)
    visitor.visit("data")
    visitor.upload(UPLOAD, studies / name)
    visitor.sees(f"{len(table.raw):,} rows")
    set_up(visitor, picture)
    picture()
    visitor.agree()
    picture()
    visitor.click("Confirm and see decisions")
    visitor.sees("Harm and welfare")
    assert 5 <= visitor.clicks <= most_clicks
    assert_the_first_screen_is_brief(visitor.page)
    assert_legible(visitor)
    picture()
    policy, scored = take_away_and_score(site, visitor, studies / name, tmp_path)
    assert len(scored) == len(table.raw)
    late_columns = table.names[table.names.index(late[:-1]) :] if late.endswith(":") else late.split()
    assert set(early.split()) <= set(policy.fitted_.columns)
    assert not set(late_columns) & set(policy.fitted_.columns)


def set_up_three_emails(visitor):
    visitor.set_many("More treatments", ["Womens E-Mail"])
    visitor.agree()
    visitor.unfold("Other outcomes")
    visitor.choose("Benefit column", "spend")
    visitor.sees("its means in that order are 1.42, 1.08, 0.65")
    visitor.agree(3)


def set_up_heparin(visitor):
    visitor.choose("Treatment column", "RXHEP")
    visitor.choose("Treated arm", "L")
    visitor.set_many("More treatments", ["M"])
    visitor.agree()
    visitor.choose("Outcome column", "NCB14")
    visitor.mark(0, "good")
    visitor.mark(1, "bad")
    visitor.unfold("Other outcomes")
    visitor.choose("Benefit column", "ISC14")
    visitor.tick("Less is better")
    visitor.sees("98.0% of 4,861 under 'RXHEP L', 93.0% of 4,611 under 'RXHEP M', 99.1% of 9,718 under 'control'")
    visitor.agree(2)
    visitor.choose("Everything from here on", "RDATE")
    visitor.agree()
    visitor.open_settings()
    visitor.tick("Separate folds")


@pytest.mark.parametrize(
    ("name", "set_up", "gain", "control"),
    [
        ("hillstrom.csv", set_up_three_emails, "Gain in spend", "No E-Mail"),
        ("IST.rda", set_up_heparin, "Fewer have ISC14", "N"),
    ],
    ids=["hillstrom", "ist"],
)
def test_arms(site, visitor, picture, studies, tmp_path, name, set_up, gain, control):
    visitor.visit("data")
    visitor.upload(UPLOAD, studies / name)
    set_up(visitor)
    picture()
    visitor.click("Confirm and see decisions")
    expect(visitor.main.locator(".bars")).to_contain_text(gain)
    picture()
    visitor.go("Subgroups")
    visitor.sees("If all get")
    picture()
    policy, scored = take_away_and_score(site, visitor, studies / name, tmp_path)
    assert scored["assigned_arm"].tolist() == policy.assign(read_table(studies / name).raw).tolist()
    assert scored["treat"].any()
    assert (scored["treat"] == (scored["assigned_arm"] != control)).all()
