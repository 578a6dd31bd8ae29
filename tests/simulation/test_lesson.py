"""What the lesson says is so."""

import numpy as np
import pytest

from cpl.simulation import clinic, lesson


@pytest.mark.parametrize("harmed", range(0, clinic.MOST_HARMED + 1, 2))
def test_any_number_harmed_gives_the_same_totals_and_the_same_trial(harmed):
    patients = clinic.patients(harmed)
    assert (patients.with_operation.sum(), patients.without.sum(), patients.harmed.sum()) == (70, 40, harmed)
    assert np.array_equal(patients.seen(clinic.OPERATED), clinic.patients().seen(clinic.OPERATED))
    assert clinic.possibly_harmed()[patients.harmed].all()


def test_no_choice_of_kinds_beats_the_best():
    kinds = clinic.by_kind()
    choices = np.array(list(np.ndindex(*[2] * len(kinds))))
    within = choices[choices @ kinds["harm"] <= 100 * clinic.ALPHA]
    assert within[np.argmax(within @ kinds["gain"])].tolist() == kinds["best"].tolist()


def test_the_informative_arm_has_no_more_false_alarms_than_the_other():
    marked, informative = clinic.possibly_harmed(), clinic.informative()
    assert (np.bincount(clinic.KIND, marked & informative) <= np.bincount(clinic.KIND, marked & ~informative)).all()


@pytest.mark.parametrize("percent", range(2, clinic.LARGEST_PERCENT + 1, 2))
def test_the_count_stops_just_before_one_too_many(percent):
    marked = clinic.possibly_harmed()[clinic.line_up()]
    before = clinic.cut_off(percent / 100)
    assert (clinic.MU1 > clinic.MU0)[clinic.KIND[clinic.line_up()[:before]]].all()
    assert (marked[:before].sum() + 1) / 51 <= percent / 100 < (marked[: before + 1].sum() + 1) / 51


def test_a_poor_model_costs_benefit_and_not_safety():
    good, spoiled = (lesson.repeat_study(noise, 300).groupby("method").mean() for noise in (0, 1))
    assert spoiled["harm"]["threshold"] > 0.12 > 0.103 > spoiled["harm"]["average"]
    assert 0.094 < good["harm"]["average"] < 0.103
    assert spoiled["gain"]["average"] < good["gain"]["average"] - 0.02
    assert good["over"]["confident"] < 0.16 < 0.35 < good["over"]["average"] < 0.6


def test_more_patients_narrow_the_overshoot():
    few, many = (lesson.repeat_study(0, 200, rows).query("method == 'average'")["harm"] for rows in (100, 4000))
    assert many.quantile(0.95) - 0.1 < (few.quantile(0.95) - 0.1) / 2


def test_a_late_feature_looks_better_and_does_worse():
    honest, late = lesson.with_features(["scan"]), lesson.with_features(["scan", "walks"])
    assert (honest.reported_harm, honest.true_harm) == pytest.approx((0.1, 0.1), abs=0.01)
    assert late.treated > honest.treated
    assert late.reported_harm < 0.09 < 0.13 < late.true_harm
