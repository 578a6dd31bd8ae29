"""The real studies that the benchmarks use, with features known before treatment."""

from pathlib import Path

import cpl

FOLDER = Path(__file__).parents[2] / "shared" / "data"
IST = "RDELAY RCONSC SEX AGE RSLEEP RATRIAL RCT RVISINF RHEP24 RASP3 RSBP RDEF* STYPE"
STAR = "gender race birthyear gkfreelunch gksurban"
RANDOMISED = {  # treatment, outcome, further roles; a cut of None is the median
    "hillstrom.csv": ("segment", "visit", {"treated": "Mens E-Mail", "exclude": ["conversion", "spend"]}),
    "ACTG175.txt": ("treat", "cens", {"good": 0, "exclude": ["offtrt", "cd420", "cd496", "r", "cd820", "days"]}),
    "IST.rda": ("RXASP", "OCCODE", {"good": [3, 4], "features": IST.split()}),
    "indo_rct_pep.dta": ("group", "outcome", {"good": "no", "exclude": ["gibleed", "mspep"]}),
    "esti_S1_Data.xls": ("group", "anytest", {"exclude": ["any*", "time_*"]}),
    "bruhn2016.csv": ("treatment", "outcome.test.score", {"good_above": None, "cluster": "school"}),
    "STAR_Students.sav": (
        "gkclasstype",
        "hsgrdcol",
        {"treated": 1, "control": 2, "strata": "gkschid", "features": STAR.split()},
    ),
    "social_pressure.rda": ("messages", "primary2006", {"treated": "Neighbors"}),
    "vouchers_tab5v1.sas7bdat": (
        "VOUCH0",
        "TOTALPTS",
        {"good_above": None, "features": ["SEX", "AGE", "MOM_*", "DAD_*"]},
    ),
}


def load(name):
    treatment, outcome, roles = RANDOMISED[name]
    table = cpl.read_table(FOLDER / name, missing=["OCCODE=0", "OCCODE=9"] if name == "IST.rda" else [])
    cut = {"good_above": table.frame[outcome].median()} if "good_above" in roles else {}
    return cpl.make_study(table, treatment, outcome, **roles | cut)
