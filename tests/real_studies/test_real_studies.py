import numpy as np
import pytest
from conftest import thorough

import cpl
from cpl.checks import check_study

SLOW_TO_READ = ("IST.rda", "social_pressure.rda")
STUDIES = {  # reading, roles, (n, good rate) of control and treated, and words that the checks must say
    "hillstrom.csv": ({}, ("segment", "visit", {"treated": "Mens E-Mail"}), (21306, 0.1062, 21307, 0.1828), "'spend'"),
    "ACTG175.txt": ({}, ("treat", "cens", {"good": 0}), (532, 0.6598, 1607, 0.7884), "'cd420'"),
    "IST.rda": ({"missing": [0, 9]}, ("RXASP", "OCCODE", {"good": [3, 4]}), (9646, 0.365, 9639, 0.3775), "'DASP14'"),
    "indo_rct_pep.dta": ({}, ("group", "outcome", {"good": "no"}), (307, 0.8306, 295, 0.9085), "repeated"),
    "esti_S1_Data.xls": ({}, ("group", "anytest", {}), (818, 0.2115, 921, 0.4767), "missing for 10.7%"),
    "bruhn2016.csv": ({}, ("treatment", "outcome.test.score", None), (8405, 0.4397, 8894, 0.5569), "'school'"),
    "STAR_Students.sav": (
        {},
        ("gkclasstype", "hsgrdcol", {"treated": 1, "control": 2, "strata": "gkschid"}),
        (1081, 0.8252, 902, 0.8359),
        "one arm only",
    ),
    "social_pressure.rda": (
        {},
        ("messages", "primary2006", {"treated": "Neighbors"}),
        (191243, 0.2966, 38201, 0.3779),
        "Set aside",
    ),
    "rhc.csv": ({}, ("rhc", "death_d30", {"good": 0}), (3551, 0.6936, 2184, 0.62), "features predict the arm"),
    "rhc_semicolon.csv": (
        {},
        ("treatment", "death", {"good": 0}),
        (3551, 0.3703, 2184, 0.3196),
        "features predict the arm",
    ),
    "survival_cancer.rda": (
        {"sheet": "colon"},
        ("rx", "status", {"treated": "Lev+5FU", "control": "Obs", "good": 0}),
        (630, 0.4524, 608, 0.602),
        "The id 'id' is repeated",
    ),
    "actg320.csv": ({}, ("tx", "censor", {"good": 0}), (577, 0.8908, 574, 0.9425), "'censor_d'"),
    "opt.rda": (
        {},
        ("Group", "Preg.ended...37.wk", {"treated": "T", "good": "No", "strata": "Clinic"}),
        (406, 0.8695, 408, 0.8775),
        "The arms differ",
    ),
    "behaghel.csv": ({}, ("A_public", "Y", {}), (30728, 0.1895, 3069, 0.233), "The arms differ"),
    "vouchers_tab5v1.sas7bdat": ({}, ("VOUCH0", "TOTALPTS", None), (124, 0.4758, 158, 0.519), "Set aside"),
}


@pytest.mark.parametrize("name", [thorough(name) if name in SLOW_TO_READ else name for name in STUDIES])
def test_counts_rates_and_checks(studies, name):
    reading, (treatment, outcome, roles), expected, words = STUDIES[name]
    table = cpl.read_table(studies / name, **reading)
    roles = {"good_above": table.frame[outcome].median()} if roles is None else roles
    study = cpl.make_study(table, treatment, outcome, **roles)
    treated, control = study.arms().values()
    assert (control["n"], control["good_rate"], treated["n"], treated["good_rate"]) == pytest.approx(expected, abs=6e-5)
    assert words in " ".join(finding.message for finding in check_study(study))
    assert not {"arms", "survial_d30", "pidnum", "zprior", "school"} & set(study.features)


@pytest.mark.parametrize(
    ("name", "late", "alpha", "expected", "noise"),
    [
        ("hillstrom.csv", "conversion spend", 0.05, (0.104, 0.60, 0.049, 0.150, 0.104), 0.004),
        ("ACTG175.txt", "offtrt cd420 cd496 r cd820 days", 0.1, (0.198, 0.57, 0.089, 0.735, 0.657), 0.025),
    ],
)
def test_policy_figures(studies, name, late, alpha, expected, noise):
    treatment, outcome, roles = STUDIES[name][1]
    study = cpl.make_study(cpl.read_table(studies / name), treatment, outcome, exclude=late.split(), **roles)
    tables = [cpl.analyse(study, model="logistic", seed=seed, findings=[]).result(alpha).table() for seed in range(20)]
    cells = [
        ("treat_all", "harm"),
        ("cpl", "treated_share"),
        ("cpl", "harm"),
        ("cpl", "welfare"),
        ("treat_none", "welfare"),
    ]
    means = [np.mean([table.loc[cell] for table in tables]) for cell in cells]
    assert (np.abs(np.subtract(means, expected)) <= np.multiply(noise, [1, 4, 1, 1, 1])).all(), means


WIDER = {  # the file, its roles, and for each arm: n, the good rate, how many have no outcome, any mean benefit
    "three e-mails": (
        "hillstrom.csv",
        ("segment", "visit", {"treated": ["Mens E-Mail", "Womens E-Mail"], "benefit": "spend"}),
        [(21306, 0.1062, 0, 0.6528), (21307, 0.1828, 0, 1.4226), (21387, 0.1514, 0, 1.0772)],
    ),
    "four regimens": (
        "ACTG175.txt",
        ("arms", "cens", {"treated": [1, 2, 3], "good": 0}),
        [(532, 0.6598, 0), (522, 0.8027, 0), (524, 0.792, 0), (561, 0.7718, 0)],
    ),
    "strokes against bleeds": (
        "IST.rda",
        ("RXHEP", "NCB14", {"treated": ["L", "M"], "control": "N", "good": 0, "benefit": "ISC14"}),
        [(9718, 0.991, 0, 0.0229), (4861, 0.9803, 0, 0.0146), (4611, 0.9295, 0, 0.0202)],
    ),
    "drop-out": (
        "esti_S1_Data.xls",
        ("group", "anytest", {"missing_outcome": "worst_case"}),
        [(818, 173 / 818, 214), (921, 439 / 921, 110)],
    ),
    "two years": (
        "ACTG175.txt",
        ("treat", "cens", {"good": 0, "time": "days", "horizon": 730}),
        [(474, 340 / 474, 58), (1467, 1252 / 1467, 140)],
    ),
    "survey weights": ("behaghel.csv", ("A_public", "Y", {"weight": "sw"}), [(30728, 0.2486, 0), (3069, 0.2625, 0)]),
}


@pytest.mark.parametrize("question", [thorough(name) if WIDER[name][0] in SLOW_TO_READ else name for name in WIDER])
def test_the_wider_questions(studies, question):
    name, (treatment, outcome, roles), expected = WIDER[question]
    study = cpl.make_study(studies / name, treatment, outcome, **roles)
    assert np.array([list(arm.values()) for arm in study.by_label().values()]) == pytest.approx(
        np.array(expected), abs=6e-5
    )


def test_a_card_that_singles_out_a_few_schools_offers_to_drop_them(studies):
    features = ["gender", "race", "birthyear", "gkfreelunch", "gksurban"]
    treatment, outcome, roles = STUDIES["STAR_Students.sav"][1]
    study = cpl.make_study(studies / "STAR_Students.sav", treatment, outcome, features=features, **roles)
    analysis = cpl.analyse(study, model="logistic", fitting="cross", decide_by="card", findings=[])
    result, without = analysis.result(), analysis.result(card_exclude=["gkschid"])
    assert ("card_exclude", ["gkschid"]) in result.advice[0].remedies
    assert without.treat.mean() > 2 * result.treat.mean()
    assert not any("singles out" in advice for advice in without.advice)
