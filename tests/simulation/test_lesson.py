"""What the lesson says is so."""

import numpy as np
import pandas as pd
import pytest
from monte_carlo import assert_broken, assert_kept_and_used, standard_error

from cpl import ConformalPolicy, core
from cpl.simulation import clinic, lesson
from cpl.ui.learn.lesson.limits import SKILLS, TRIAL_SIZES
from cpl.ui.learn.lesson.parts import LARGEST_BUDGET

BUDGETS = np.arange(2, LARGEST_BUDGET + 1, 2) / 100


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


@pytest.mark.parametrize("skill", SKILLS.values())
def test_in_any_order_the_count_stops_just_before_one_too_many(skill):
    line = clinic.line_up(skill)
    assert sorted(line) == np.flatnonzero(clinic.informative()).tolist()
    marked = clinic.possibly_harmed()[line]
    for alpha in BUDGETS:
        before = clinic.cut_off(line, alpha)
        assert (marked[:before].sum() + 1) / 51 <= alpha < (marked[: before + 1].sum() + 1) / 51
        assert marked[:before].sum() == lesson.most_counted(50, alpha)


def test_a_poorer_order_costs_gain_and_a_smaller_budget_lowers_harm_and_gain():
    gains = np.zeros((len(BUDGETS), len(SKILLS)))
    for row, column in np.ndindex(gains.shape):
        policies = lesson.repeat_trial(BUDGETS[row], list(SKILLS.values())[column])
        assert_kept_and_used(policies.harm, BUDGETS[row], used=0.95)
        assert round(policies.harm.mean(), 3) <= BUDGETS[row]  # as the page rounds it
        gains[row, column] = policies.gain.mean()
    assert (np.diff(gains, axis=1) < -0.01).all()
    assert (np.diff(gains, axis=0) > 0).all()


def test_more_patients_make_an_overshoot_small_and_the_stronger_promise_makes_it_rare():
    overshoots = []
    for size in TRIAL_SIZES:
        average, stronger = (lesson.repeat_trial(line_length=size // 2, is_confident=flag) for flag in (False, True))
        assert_kept_and_used(average.harm, used=0.95)
        assert 0.4 < np.mean(average.harm > clinic.ALPHA) < 0.5
        is_over = stronger.harm > clinic.ALPHA
        assert 0.02 < is_over.mean() <= 1 - lesson.CONFIDENCE + 3 * standard_error(is_over)
        assert stronger.gain.mean() < average.gain.mean()
        overshoots.append(np.quantile(average.harm, 0.95) - clinic.ALPHA)
    assert overshoots[2] < overshoots[1] < overshoots[0] > 2 * overshoots[2]


def test_a_line_too_short_for_the_budget_operates_on_nobody():
    assert not np.any(lesson.repeat_trial(alpha=0.01))


def test_a_late_feature_looks_better_and_does_worse():
    honest, late = lesson.repeat_trial(), lesson.repeat_trial(uses_check_up=True)
    assert honest.counted.mean() == pytest.approx(honest.harm.mean(), abs=3 * standard_error(honest.harm))
    assert late.counted.mean() < 0.09 < 0.13 < late.harm.mean()


def draw_patients(rows, chance, rng):
    hundred, who = clinic.patients(), rng.integers(100, size=rows)
    operated = rng.random(rows) < chance
    recovered = np.where(operated, hundred.with_operation[who], hundred.without[who])
    walks = recovered == (rng.random(rows) < lesson.CHECK_UP_AGREEMENT)
    columns = {"kind": clinic.KIND[who], "walks": walks.astype(int), "operated": operated, "recovered": recovered}
    return pd.DataFrame(columns | {"harmed": hundred.harmed[who], "helped": hundred.helped[who]})


@pytest.mark.parametrize(("skill", "uses_check_up"), [(1, False), (0.2, False), (-1, False), (1, True)])
def test_the_shortcut_agrees_with_p_values_for_patients_drawn_one_by_one(skill, uses_check_up):
    rng, trials = np.random.default_rng(1), 500
    trial, new = draw_patients(150 * trials, 0.5, rng), draw_patients(200 * trials, 0, rng)
    group, new_group = ((2 * rows.kind + rows.walks if uses_check_up else rows.kind) for rows in (trial, new))
    mu0, mu1 = trial.groupby(["operated", group])["recovered"].mean().to_numpy().reshape(2, -1)
    kept = np.flatnonzero(trial.operated == core.treated_informs(mu0, mu1)[group])[: 50 * trials].reshape(trials, -1)
    rank = lesson.groups(uses_check_up).rank
    scores, new_scores = (clinic.scores(rank[codes], skill, rng.random(len(codes))) for codes in (group, new_group))
    marked = core.possibly_harmed(trial.operated, trial.recovered)
    batches = zip(kept, new_scores.reshape(trials, -1), strict=True)
    treat = np.array([core.p_values(scores[line], marked[line], batch) <= clinic.ALPHA for line, batch in batches])
    harm, helped = ((treat * new[name].to_numpy().reshape(trials, -1)).mean(axis=1) for name in ("harmed", "helped"))
    shortcut = lesson.repeat_trial(skill=skill, uses_check_up=uses_check_up)
    for drawn, computed in ((harm, shortcut.harm), (helped - harm, shortcut.gain)):
        assert drawn.mean() == pytest.approx(computed.mean(), abs=3 * standard_error(drawn))


@pytest.mark.thorough
@pytest.mark.parametrize(("names", "check"), [(["kind"], assert_kept_and_used), (["kind", "walks"], assert_broken)])
def test_a_fitted_policy_is_also_broken_by_the_late_feature_alone(names, check):
    rng, harm = np.random.default_rng(0), []
    for _ in range(100):
        trial, new = (draw_patients(4000, chance, rng) for chance in (0.5, 0))
        for rows in (trial, new):
            rows["kind"] = np.array(clinic.KINDS)[rows["kind"]]
        policy = ConformalPolicy(model="logistic", propensity=0.5, break_ties=True, calibration_share=0.5, alpha=0.1)
        rule = policy.fit(trial[names], trial["operated"], trial["recovered"]).rule()
        # `decide` would warn that walking differs from the trial's, which is the point here.
        harm.append(np.mean(rule.decide(policy.assess(rule, policy.people(new[names]))) * new["harmed"]))
    check(harm)
