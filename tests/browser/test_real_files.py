"""Real trials, from upload to scoring new people."""

import pytest
from journey import UPLOAD, take_away_and_score
from legibility import assert_legible, assert_the_first_screen_is_brief
from visitor import expect

from cpl import ConformalPolicy, read_table

pytest_plugins = ["journey"]
pytestmark = pytest.mark.thorough


def set_up_actg(visitor, picture):
    visitor.agree()
    visitor.click("0 is good")
    visitor.sees("78.8% of 1,607 under 'treatment'")
    visitor.type("Chance of treatment", "75")
    visitor.agree()


def set_up_ist(visitor, picture):
    visitor.click("Use RXASP")
    visitor.choose("Outcome column", "OCCODE")
    for value, meaning in {3: "good", 4: "good", 0: "missing", 9: "missing"}.items():
        visitor.mark(value, meaning)
    visitor.sees("37.8% of 9,639 under 'treatment'")
    picture()
    visitor.agree(2)


def set_up_rhc(visitor, picture):
    visitor.click("Use rhc")
    visitor.click("0 is good")
    visitor.sees("62.0% of 2,184 under")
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
    visitor.click("All 3 arms")
    visitor.choose("Outcome column", "visit")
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
    visitor.unfold("Other outcomes")
    visitor.choose("Benefit column", "ISC14")
    visitor.tick("Less is better")
    visitor.click("0 is good")
    visitor.sees("98.0% of 4,861 under 'RXHEP L', 93.0% of 4,611 under 'RXHEP M', 99.1% of 9,718 under 'control'")
    visitor.agree()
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


def set_up_adam(visitor, studies):
    visitor.click("AVISIT is Week 24")
    visitor.click("Join a second file")
    visitor.upload("The second file", studies / "adsl.xpt")
    visitor.click("Compare all 3 arms")
    visitor.agree()
    visitor.type("Cut", "5")
    visitor.click("Below 5 is good")
    visitor.agree()
    visitor.click("Only adsl.xpt was recorded beforehand")
    visitor.agree()


def set_up_acupuncture(visitor, studies):
    visitor.agree()
    visitor.click("Use pk5")
    visitor.click("Use the change from pk1")
    visitor.click("A change below 0 is good")
    visitor.agree(2)


def set_up_colon(visitor, studies):
    visitor.tick("colon")
    visitor.click("etype is 2")
    visitor.click("Compare all 3 arms")
    visitor.agree()
    visitor.click("0 is good")
    visitor.agree(2)


@pytest.mark.parametrize(
    ("name", "set_up", "rates", "most_clicks", "early", "late"),
    [
        (
            "adcibc.xpt",
            set_up_adam,
            ["60.0% of 75", "64.2% of 81", "61.3% of 80"],
            20 - 2,  # each upload is a click that the test does not make
            "AGE MMSETOT DURDSGR1",
            "TRTEDT TRTDURD AVGDD CUMDOSE COMP24FL DISCONFL DSRAEFL DTHFL RFENDT VISNUMEN DCDECOD EOSSTT ADY",
        ),
        ("Acupuncture.rda", set_up_acupuncture, ["76.4% of 161", "68.6% of 140"], 12 - 1, "pk1", "change"),
        ("survival_cancer.rda", set_up_colon, ["48.1% of 310", "59.5% of 304", "46.7% of 315"], 12 - 1, "sex", "time"),
    ],
    ids=["adam", "acupuncture", "colon"],
)
def test_a_file_that_needs_preparing(
    visitor, picture, studies, tmp_path, name, set_up, rates, most_clicks, early, late
):
    visitor.visit("data")
    visitor.upload(UPLOAD, studies / name)
    set_up(visitor, studies)
    for rate in rates:
        visitor.sees(rate)
    picture()
    visitor.click("Confirm and see decisions")
    visitor.sees("Promise: approximate")
    assert visitor.clicks <= most_clicks
    visitor.go("Export")
    policy = ConformalPolicy.load(visitor.download("Download the policy", tmp_path / "policy.cpl"))
    assert set(early.split()) <= set(policy.fitted_.columns)
    assert not set(late.split()) & set(policy.fitted_.columns)
