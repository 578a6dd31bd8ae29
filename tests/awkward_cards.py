"""Policies with a printed rule on awkward columns, and new people who sit on every edge of that rule."""

import numpy as np
import pandas as pd
from scipy.special import expit

import cpl

PRESSURE = 'pressure "mm"; DROP TABLE people --'
TOWN = "town's <b>name</b> */"
TOWNS = ["O'Brien", "Île", "</script>", "N", "back\\slash", "1.5", "Unknown", "two  spaces"]
CASES = {
    "card": {"decide_by": "card", "card_size": 7},
    "small card": {"decide_by": "card", "card_size": 1, "card_exclude": [TOWN, "smoker", "sex"]},
    "card by group": {"decide_by": "card", "group": "site", "fitting": "cross"},
    "card with a one-armed stratum": {"decide_by": "card", "strata": "clinic", "propensity": "observed"},
    "card by combinations": {
        "decide_by": "card",
        "group": ["site", "smoker"],
        "strata": ["sex", "clinic"],
        "propensity": "observed",
    },
    "confident card": {"decide_by": "card", "guarantee": "confident", "score": "power"},
    "column": {"rank_by": PRESSURE, "fitting": "cross"},
    "column by group": {"rank_by": "dose", "lowest_first": True, "group": "site"},
    "date": {"rank_by": "born"},
}


def features(rows, rng):
    frame = pd.DataFrame({PRESSURE: rng.normal(140, 20, rows).round(), "dose": rng.random(rows).round(2)})
    frame[TOWN] = rng.choice(TOWNS, rows)
    frame["smoker"] = rng.choice(["yes", "no"], rows)
    frame["sex"] = rng.integers(1, 3, rows).astype(float)
    frame["born"] = pd.Timestamp("1950-01-01") + pd.to_timedelta(rng.integers(0, 15_000, rows), unit="D")
    for name in frame:
        frame[name] = frame[name].mask(rng.random(rows) < 0.05)
    frame["dose"] = frame["dose"].mask(rng.random(rows) < 0.03, -99)
    return frame.assign(site=rng.integers(1, 4, rows), clinic=rng.choice(["a", "b", "c"], rows, p=[0.48, 0.48, 0.04]))


def fitted(case, seed=0, rows=2500):
    rng = np.random.default_rng(seed)
    X = features(rows, rng)
    terms = [
        (X[PRESSURE] - 140) / 25,
        2 * (0.5 - X["dose"].where(X["dose"] >= 0)),
        1.5 * X[TOWN].isin(TOWNS[seed % 4 : seed % 4 + 3]) - 0.5,
        1.2 * (X["smoker"] == "yes") - 0.6,
        1.5 - X["sex"],
        (X["born"].dt.year - 1970) / 20,
    ]
    effect = 1 + sum(np.nan_to_num(term) for term in terms)
    treated = rng.random(rows) < 0.5
    if "strata" in CASES[case]:
        treated |= X["clinic"] == "c"
    good = rng.random(rows) < expit(treated * effect)
    settings = {"model": "logistic", "propensity": 0.5, "missing": {"dose": -99}, "calibration_share": 0.5}
    return cpl.ConformalPolicy(**settings | CASES[case], random_state=seed).fit(X, treated, good)


def new_people(card, rows=1500, seed=1):
    """Ordinary people, among whom are blanks, unseen labels, and values at each cut and just below it."""
    rng = np.random.default_rng(seed)
    people = features(rows, rng)
    for name, unseen in ((TOWN, "Atlantis"), ("smoker", "maybe"), ("sex", 9), ("site", 7), ("clinic", "z")):
        people[name] = people[name].mask(rng.random(rows) < 0.04, unseen)
    people["site"] = people["site"].astype(float)
    cuts = [(line, cut) for line in card.scorecard.lines for cut in line.cuts]
    edges = [cut_off.edge for cut_off in card.cut_offs if cut_off.edge is not None and np.isfinite(cut_off.edge)]
    for line, cut in cuts + [(card.scorecard.tie_break, edge) for edge in edges]:
        at_and_below = [cut, np.nextafter(cut, -np.inf)]
        if line.kind == "date":
            at_and_below = pd.to_datetime([cut, cut - 1], unit="D")
        for value in at_and_below:
            people.loc[rng.random(rows) < 0.04, line.feature] = value
    return people
