"""Studies to try with one click. The real ones come with the causaldata package, so nothing is downloaded."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from cpl.files.formats.source import Source
from cpl.study.examples import simulated
from cpl.study.examples.simulated import Drawn, Truth

_VIA = "Data from Nick Huntington-Klein's causaldata package."
_SIMULATED = "Simulated: no real people."
_YES_NO = {0: "no", 1: "yes"}


@dataclass(frozen=True)
class Example:
    """A study that is ready to open: its file, its roles and the settings that it opens with."""

    title: str
    story: str
    point: str  # the one thing that it shows
    credit: str
    file_name: str
    draw: Callable[[], Drawn]
    roles: dict[str, Any]  # for `make_study`; every column with no role is a feature
    alpha: float

    def load(self) -> tuple[Source, dict[str, Any], Truth | None]:
        """Its file, all its roles, and the truth if that is known."""
        table, truth = self.draw()
        with_a_role = [self.roles.get(role) for role in ("treatment", "outcome", "benefit", "id", "cluster")]
        features = [name for name in table if name not in (*with_a_role, *self.roles.get("embedding", ()))]
        return Source(self.file_name, table.to_csv(index=False).encode()), self.roles | {"features": features}, truth


def _packaged(path: str, columns: dict[str, str | tuple[str, dict[int, str]]]) -> Drawn:
    """Load some columns of a causaldata file, renamed and with their codes labelled as `columns` says."""
    spec = find_spec("causaldata")  # located without importing it, which would load statsmodels
    file = Path(str(spec and spec.origin)).parent / path
    stored = pd.read_stata(file) if file.suffix == ".dta" else pd.read_csv(file)
    table = {}
    for stored_name, named in columns.items():
        name, labels = (named, None) if isinstance(named, str) else named
        table[name] = stored[stored_name] if labels is None else stored[stored_name].map(labels)
    return Drawn(pd.DataFrame(table))


_LEGISLATORS: dict[str, Any] = {
    "treat_out": ("the writer lives", {0: "in the district", 1: "far away"}),
    "responded": ("replied", _YES_NO),
    "leg_black": ("legislator is Black", _YES_NO),
    "leg_democrat": ("Democrat", _YES_NO),
    "leg_senator": ("senator", _YES_NO),
    "south": ("in the South", _YES_NO),
    "totalpop": "district's population (10,000s)",
    "medianhhincom": "district's median income ($10,000s)",
    "blackpercent": "Black share of district",
    "urbanpercent": "urban share of district",
    "statessquireindex": "legislature's professionalism",
}
_HIV: dict[str, Any] = {
    "any": ("offered", {0: "no reward", 1: "a cash reward"}),
    "got": ("collected the result", _YES_NO),
    "distvct": "km to the centre",
    "age": "age",
}
_JOBS: dict[str, Any] = {
    "treat": ("lottery", {0: "no offer", 1: "supported job"}),
    "re78": "earnings in 1978",
    "age": "age",
    "educ": "years of school",
    "marr": ("married", _YES_NO),
    "nodegree": ("left school early", _YES_NO),
    "re74": "earnings in 1974",
    "re75": "earnings in 1975",
}
_INSURANCE: dict[str, Any] = {
    "default": ("the default", {0: "must opt in", 1: "must opt out"}),
    "takeup_survey": ("bought", _YES_NO),
    "address": "hamlet",
    "age": "age",
    "agpop": "household size",
    "ricearea_2010": "area under rice",
    "disaster_prob": "expected chance of disaster",
    "risk_averse": "risk aversion",
    "literacy": ("can read", _YES_NO),
}


def _hiv() -> Drawn:
    table, _ = _packaged("thornton_hiv/thornton_hiv.dta", _HIV)
    return Drawn(table.dropna(subset=["offered", "collected the result"]))


def _roles(
    treatment: str, treated: Any, control: str, outcome: str, people: str, good_name: str, **more: Any
) -> dict[str, Any]:
    named = {"treatment": treatment, "treated": treated, "control": control, "outcome": outcome}
    return named | {"people": people, "good_name": good_name} | more


FEATURED = ("blood_thinner", "offers", "persuasion", "hiv")  # shown first; "Try an example" opens the first
EXAMPLES = {
    "persuasion": Example(
        "AI persuasion (simulated)",
        "An AI argues with people about a conspiracy theory. It talks many out of it, but may harden some who would "
        "have let go anyway.",
        "The paper's study: most of the gain, for about a quarter of the harm.",
        f"{_SIMULATED} It mimics the size and rates of Costello et al. (2024), which the paper analyses.",
        "simulated_persuasion.csv",
        simulated.persuasion,
        _roles(
            *("conversation", "AI argues back", "small talk", "gave up the belief", "believers", "give up the belief"),
            id="id",
            propensity=2 / 3,
            embedding=simulated.EMBEDDING_COLUMNS,
        ),
        0.025,
    ),
    "legislators": Example(
        "Which legislators reply",
        "US state legislators were asked for help under a name that suggests a Black writer, who at random said that "
        "he lived in their district or far away. This maps how they behaved. It is no advice to misstate an address, "
        "or to treat anyone by race.",
        "A real trial in which choosing beats a lottery.",
        f"Broockman (2013), American Journal of Political Science 57(3). {_VIA}",
        "legislators.csv",
        partial(_packaged, "black_politicians/black_politicians.csv", _LEGISLATORS),
        _roles("the writer lives", "in the district", "far away", "replied", "legislators", "reply", propensity=0.5),
        0.1,
    ),
    "hiv": Example(
        "HIV test rewards",
        "In rural Malawi, people were offered a random cash reward for collecting their HIV test result. This is "
        "everyone with a recorded offer and outcome; outcomes are missing more often without a reward.",
        "A real trial: it works, but a tight budget withholds half the gain.",
        f"Thornton (2008), American Economic Review 98(5). {_VIA}",
        "hiv_rewards.csv",
        _hiv,
        _roles("offered", "a cash reward", "no reward", "collected the result", "villagers", "collect their result"),
        0.1,
    ),
    "jobs": Example(
        "Job training",
        "A lottery gave disadvantaged workers in the United States a supported job. Did they earn anything in 1978?",
        "With 445 people, a trial can say little about whom to treat.",
        f"LaLonde (1986); the sample of Dehejia and Wahba (1999). {_VIA}",
        "job_training.csv",
        partial(_packaged, "nsw_mixtape/nsw_mixtape.dta", _JOBS),
        _roles("lottery", "supported job", "no offer", "earnings in 1978", "workers", "have earnings", good_above=0.0),
        0.1,
    ),
    "offers": Example(
        "Two offers (simulated)",
        "A shop can e-mail a discount, free delivery or nothing. It wants revenue, and few customers to unsubscribe.",
        "Each customer gets the offer that suits them, under one budget.",
        _SIMULATED,
        "simulated_offers.csv",
        simulated.offers,
        _roles(
            *("offer", ["discount", "free delivery"], "no e-mail", "stayed subscribed", "customers", "stay subscribed"),
            benefit="revenue",
            propensity=1 / 3,
        ),
        0.04,
    ),
    "blood_thinner": Example(
        "Blood thinner (simulated)",
        "A blood thinner prevents strokes, and causes bleeds.",
        "Most of the benefit, for under half of the bleeds.",
        _SIMULATED,
        "simulated_blood_thinner.csv",
        simulated.blood_thinner,
        _roles(
            *("pill", "blood thinner", "placebo", "bleed", "patients", "avoid bleeding"),
            good=["no"],
            benefit="stroke",
            benefit_lower=True,
            propensity=0.5,
        ),
        0.02,
    ),
    "tutoring": Example(
        "No lottery (simulated)",
        "Students chose for themselves whether to take tutoring, and the keen ones, whom no column shows, did so more.",
        "Hidden confounding breaks the budget unseen, until you guard against it.",
        _SIMULATED,
        "simulated_tutoring.csv",
        simulated.tutoring,
        _roles("course", "evening tutoring", "classes alone", "passed", "students", "pass", propensity="estimate"),
        0.1,
    ),
    "insurance": Example(
        "Weather insurance",
        "Rice farmers in China were offered insurance, with buying or not buying as the default for their whole "
        "hamlet.",
        "Whole hamlets were assigned together, so the likely ranges are wide.",
        f"Cai, de Janvry and Sadoulet (2015), AEJ: Applied Economics 7(2). {_VIA}",
        "weather_insurance.csv",
        partial(_packaged, "social_insure/Cai_2015.csv", _INSURANCE),
        _roles("the default", "must opt out", "must opt in", "bought", "farmers", "buy insurance", cluster="hamlet"),
        0.2,
    ),
}
