"""A role is preselected only on real evidence."""

import numpy as np
import pandas as pd
import pytest

from cpl import read_table
from cpl.study.good_side import propose_good
from cpl.study.guessing.guess import guess_control
from cpl.study.guessing.roles import evident_control, guess_outcome, guess_treatment, likely_baselines

ROWS = 120


def table_of(spec, labels=None, **columns):
    """Unrelated columns: `name` holds 0 and 1, `name#` a measurement, and `name=a/b` these values."""
    rng = np.random.default_rng(0)
    frame = {}
    for part in spec.split():
        name, _, values = part.removesuffix("#").partition("=")
        frame[name] = rng.normal(size=ROWS) if part[-1] == "#" else rng.choice((values or "0/1").split("/"), ROWS)
    table = read_table(pd.DataFrame(frame).assign(**columns))
    table.file.descriptions.update(labels or {})
    return table


@pytest.mark.parametrize(
    ("spec", "column", "first"),
    [
        ("female treat prior_treatment y", "treat", "treat"),
        ("treatment_received treatment y", "treatment", "treatment"),
        ("pill=placebo/aspirin contraception=birth_control/none", "pill", "pill"),
        ("variant=Delta/Omicron drug=molnupiravir/none", None, "variant"),
        ("TX CA mailer", None, "TX"),
        ("TRT01A=a/b TRT01P=a/b", "TRT01P", "TRT01P"),
        ("treated offer y", None, "offer"),
        ("treated assigned_to_receive y", None, "assigned_to_receive"),
        ("treat1 treat2 y", None, "treat1"),
        ("is_male took_treatment y", None, "took_treatment"),
        ("is_male version=gate_30/gate_40", None, "version"),
    ],
)
def test_the_treatment(spec, column, first):
    guess = guess_treatment(table_of(spec))
    assert (guess.column, guess.likeliest[0]) == (column, first)


def test_the_assignment_wins_over_a_treatment_that_follows_it():
    table = table_of("assigned y", treated=lambda frame: frame["assigned"].where(frame.index % 5 > 0, "0"))
    assert guess_treatment(table).column == "assigned"


def test_recodings_are_one_candidate_and_ids_and_constants_none():
    table = table_of("TRTP=low/high AVAL#", TRTPN=lambda frame: frame["TRTP"] == "low", id=range(ROWS), study=1)
    assert guess_treatment(table) == ("TRTP", ["TRTP"])
    assert guess_outcome(table, "TRTP") == ("AVAL", ["AVAL"])


def test_labels_are_evidence():
    table = table_of("q1 q2 q3", {"q1": "Randomised treatment", "q2": "Died within 30 days"})
    assert (guess_treatment(table).column, guess_outcome(table, "q1").column) == ("q1", "q2")
    assert propose_good(table, "q2") == {"good": ["0"]}


@pytest.mark.parametrize(
    ("spec", "column", "first"),
    [
        ("arm converted prior_purchase is_male", "converted", "converted"),
        ("arm outcome death", "outcome", "outcome"),
        ("arm Prewt# Postwt# height#", None, "Postwt"),
        ("arm voted_2012 g2014", None, "voted_2012"),
        ("voted arm registered", None, "voted"),
        ("arm outcome_expectancy# bdi_12w#", None, "outcome_expectancy"),
        ("arm clicked converted", None, "converted"),
        ("arm pk1# pk5# height#", None, "pk5"),
        ("arm hemophil is_male age#", None, "hemophil"),
        ("arm father_dead haz#", None, "father_dead"),
    ],
)
def test_the_outcome(spec, column, first):
    guess = guess_outcome(table_of(spec), "arm")
    assert (guess.column, guess.likeliest[0]) == (column, first)


@pytest.mark.parametrize(
    ("names", "baselines"),
    [
        ("pk5 pk1 pk7 change", "pk1"),
        ("Postwt Prewt pregnant", "Prewt"),
        ("AVAL BASE CHG", "BASE"),
        ("bdi.8m bdi.2m bdi.pre", "bdi.pre bdi.2m"),
        ("score_2 baseline score score_change", "score baseline"),
        ("cd420 cd40 cd80 cd496", "cd40"),
        ("phq9_week12 phq9 gad7_pre", "phq9"),
        ("weight age height_pre", ""),
    ],
)
def test_baselines(names, baselines):
    table = table_of(names.replace(" ", "# ") + "#")
    assert likely_baselines(table, names.split()[0]) == baselines.split()


def test_the_control():
    for control in ("Obs", "TAU", "sham surgery", "Wait-list", "Cont", "PBO", "no_email"):
        assert guess_control(["drug", control]) == control
    assert guess_control(["placebo", "observation"]) == "placebo"
    assert guess_control(["1", "2"]) is guess_control(["A", "B"]) is None


GOOD_SIDES = {
    "1": "visit voted anytest received_callback employed pain_free",
    "0": "death_d30 churned adverse_event",
    "no_infection": "result=no_infection/infection",
    "alive": "survived=alive/dead",
    "good_above": "test_score# earnings# survival_time#",
    "good_below": "pain_score#",
    None: "y outcome=yes/no status cens event er_visit cancer_screening survival_status grade=good/fair/poor "
    "score# response_time# recovery# pain_change#",
}


@pytest.mark.parametrize("expected", GOOD_SIDES)
def test_the_good_side(expected):
    table = table_of(GOOD_SIDES[expected])
    for name in table.names:
        proposal = propose_good(table, name)
        assert next(iter(proposal.get("good", proposal)), None) == expected, name


@pytest.mark.parametrize(
    ("column", "levels", "control"),
    [
        ("arm", ["T", "C"], "C"),
        ("arm", ["A", "B", "C"], None),
        ("arm", ["1", "2"], None),
        ("treated", ["1", "0"], "0"),
        ("is_control", ["1", "0"], None),
    ],
)
def test_a_control_is_preselected_only_if_it_is_evident(column, levels, control):
    assert evident_control(column, levels) == control
