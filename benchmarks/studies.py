"""The real trials that the benchmarks use, with their roles and the columns that came after treatment."""

from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path

import cpl

FOLDER = Path(__file__).parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Trial:
    treatment: str
    outcome: str
    roles: dict  # a cut of None is the median
    early: str = "*"  # patterns for the features: those known before treatment, less the late ones
    late: str = ""  # patterns for columns known to come after it
    reading: dict = field(default_factory=dict)
    rows: str | None = None  # a query that leaves one row per person


RANDOMISED = {
    "hillstrom.csv": Trial("segment", "visit", {"treated": "Mens E-Mail"}, late="conversion spend"),
    "ACTG175.txt": Trial("treat", "cens", {"good": 0}, late="offtrt cd420 cd496 r cd820 days"),
    "IST.rda": Trial(
        "RXASP",
        "OCCODE",
        {"good": [3, 4]},
        early="RDELAY RCONSC SEX AGE RSLEEP RATRIAL RCT RVISINF RHEP24 RASP3 RSBP RDEF* STYPE",
        late="D[!A]* DAS* DAP DAL* F* ONDRUG CMPL* TD *14",
        reading={"missing": ["OCCODE=0", "OCCODE=9"]},
    ),
    "indo_rct_pep.dta": Trial("group", "outcome", {"good": "no"}, late="gibleed mspep"),
    "esti_S1_Data.xls": Trial("group", "anytest", {}, late="any* time_*"),
    "bruhn2016.csv": Trial("treatment", "outcome.test.score", {"good_above": None, "cluster": "school"}),
    "STAR_Students.sav": Trial(
        "gkclasstype",
        "hsgrdcol",
        {"treated": 1, "control": 2, "strata": "gkschid"},
        early="gender race birthyear gkfreelunch gksurban",
    ),
    "social_pressure.rda": Trial("messages", "primary2006", {"treated": "Neighbors"}),
    "vouchers_tab5v1.sas7bdat": Trial("VOUCH0", "TOTALPTS", {"good_above": None}, early="SEX AGE MOM_* DAD_*"),
    "actg320.csv": Trial("tx", "censor", {"good": 0}, late="time time_d censor_d"),
    "opt.rda": Trial(
        "Group",
        "Preg.ended...37.wk",
        {"treated": "T", "good": "No", "strata": "Clinic"},
        early="Age Black White Hisp Education Hypertension Diabetes BMI Use.* Prev.preg BL.GE BL..BOP BL.*.avg",
        late="V3* V5* Tx* Birth* GA* Apgar* Any.SAE.",
    ),
    "survival_cancer.rda": Trial(
        "rx",
        "status",
        {"treated": "Lev+5FU", "control": "Obs", "good": 0},
        late="time",
        reading={"sheet": "colon"},
        rows="etype == 2",
    ),
    "behaghel.csv": Trial("A_public", "Y", {}, early="[B-Z]* age exper salaire.num"),
}


def matching(names, patterns):
    return [name for name in names if any(fnmatchcase(name, pattern) for pattern in patterns.split())]


def read(name):
    trial = RANDOMISED[name]
    table = cpl.read_table(FOLDER / name, **trial.reading)
    return table if trial.rows is None else cpl.read_table(table.frame.query(trial.rows))


def with_default_features(name, table):
    trial = RANDOMISED[name]
    roles = trial.roles
    if "good_above" in roles:
        roles = roles | {"good_above": table.frame[trial.outcome].median()}
    return cpl.make_study(table, trial.treatment, trial.outcome, **roles)


def load(name, table=None):
    """The study, with features known before treatment."""
    trial = RANDOMISED[name]
    study = with_default_features(name, table or read(name))
    late = matching(study.features, trial.late)
    early = [column for column in matching(study.features, trial.early) if column not in late]
    roles = vars(study.roles) | {"features": early}
    return cpl.make_study(study.table, **roles)
