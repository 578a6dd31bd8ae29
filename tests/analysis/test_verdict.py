"""The verdict, its figures, and what is said beside them."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pytest

import cpl
from cpl.analysis import display
from cpl.analysis.exploring import diagnostics
from cpl.analysis.exploring.comparing import Snapshot, comparison_table
from cpl.analysis.exploring.readable_rule import readable_rule
from cpl.analysis.exploring.subgroups import subgroups
from cpl.analysis.measuring.answers import Answers, rows_to_tell, situation_of
from cpl.analysis.wording.who import who_is_treated
from cpl.core import Estimate
from cpl.settings import Question

COINS = 20  # columns of pure noise


def analysed(mu0, mu1, rows=6000, propensity=0.5, model="logistic", fitting="cross"):
    """`mu0` and `mu1` are functions of `x`, which is uniform, and of whether someone is a woman."""
    rng = np.random.default_rng(0)
    x, woman, treated = rng.random(rows), rng.random(rows) < 0.5, rng.random(rows) < 0.5
    good = rng.random(rows) < np.where(treated, mu1(x, woman), mu0(x, woman))
    table = pd.DataFrame({"x": x, "sex": np.where(woman, "F", "M"), "t": treated * 1, "y": good * 1})
    table[[f"coin{number}" for number in range(COINS)]] = rng.integers(2, size=(rows, COINS))
    words = {"people": "patients", "good_name": "stay well"}
    study = cpl.make_study(table, "t", "y", features=["x", "sex"], propensity=propensity, **words)
    return cpl.analyse(study, model=model, fitting=fitting)


@pytest.fixture(scope="module")
def alike():
    return analysed(lambda x, _: 0.3, lambda x, _: 0.6)


@pytest.fixture(scope="module")
def harmful():
    return analysed(lambda x, _: 0.6, lambda x, _: 0.3, rows=1500)


@pytest.fixture(scope="module")
def helpful():
    return analysed(lambda x, _: 0.05 + 0.4 * x, lambda x, _: 0.55)


def test_where_choosing_helps_it_says_whom_to_treat_and_what_is_gained_and_risked(helpful):
    result = helpful.result(0.1)
    policy = result.summary()["policies"]["cpl"]
    assert result.summary()["verdict"] == {
        "kind": "trade_off",
        "text": result.verdict.text,
        "answers": {"treatment_helps": "yes", "everyone_fits": "no", "choosing_helps": "yes"},
        "next_steps": ["Take the rule away as a card."],
    }
    assert result.verdict.text == (
        f"Treat {policy['treated_share']:.0%} of patients: {100 * policy['gain']:.3g} more in 100 stay well, net of up "
        f"to {round(100 * policy['harm'], 1):g} harmed. Most often treated: low x."
    )
    assert result.recommendation.endswith("of people.")


def test_a_budget_that_covers_everyone_says_to_treat_everyone(helpful):
    kind, headline, _ = helpful.result(0.4).verdict
    assert kind == "budget_not_binding"
    assert headline.startswith(f"Treat everyone: {100 * helpful.result().everyones_gain.value:.3g} more in 100")


def test_where_features_do_not_help_it_gives_the_share_the_milder_readings_and_three_ways_on(alike):
    result = alike.result(0.1)
    assert result.answers == ("yes", "no", "unclear")
    assert (
        result.verdict.headline == f"It works, but the harm budget covers only {result.treat.mean():.0%} of patients."
    )
    assert re.search(
        r"in the worst case: 1[12][.\d]* if outcomes are unrelated, 0[.\d]* at best", result.verdict.detail
    )
    budget, lottery, features = (step.message.remedies[0] for step in result.next_steps)
    assert (lottery, features.setting) == (("decide_by", "lottery"), "features")
    assert alike.result(budget.value).verdict.headline.startswith("Treat everyone")
    assert alike.result(budget.value - 0.011).answers.everyone_fits == "unclear"


def test_a_harmful_treatment_is_refused_and_a_gentler_option_is_priced(harmful):
    result = harmful.result(0.3)
    assert result.verdict.headline == "Do not treat: on average it does harm."
    assert result.next_steps
    switch = harmful.result(0.3, score="power")
    assert switch.verdict.kind == "no_benefit_shown"
    assert switch.verdict.headline.startswith(f"{switch.treat.mean():.0%} of patients can switch to treatment")
    assert re.match(r"The likely price: [\d.]+ fewer in 100 stay well", switch.verdict.detail)


def test_a_study_that_cannot_tell_says_how_many_rows_would():
    result = analysed(lambda x, _: 0.4, lambda x, _: 0.45, rows=400).result(0.1)
    effect = result.everyones_gain
    assert result.verdict.headline.startswith("This study cannot tell")
    rows = int(re.search(r"about ([\d,]+) patients", result.verdict.detail)[1].replace(",", ""))
    assert rows == pytest.approx(400 * (2.8 * effect.se / effect.value) ** 2, rel=0.05)
    assert rows_to_tell(Estimate(0.01, 0.0159, -0.02, 0.04), 100) == 2000
    assert rows_to_tell(Estimate(0.01, 0.0161, -0.02, 0.04), 100) is None


@pytest.mark.parametrize("answers", list(product(["yes", "no", "unclear"], repeat=3)))
def test_each_combination_of_answers_has_its_situation(answers):
    helps, fits, choosing = answers
    otherwise = {"yes": "TREAT_EVERYONE" if fits == "yes" else "TREAT_SOME", "no": "DO_NOT_TREAT"}
    for low in (0.01, -0.01):
        expected = "CHOOSE" if choosing == "yes" and low > 0 else otherwise.get(helps, "CANNOT_TELL")
        assert situation_of(Answers(*answers), Estimate(0.1, 0.05, low, 0.2), Question()).name == expected


def test_everyone_fits_only_if_every_group_does():
    table = analysed(lambda x, woman: np.where(woman, 0.05, 0.3), lambda x, _: 0.6).study.table
    overall, by_sex = (
        cpl.analyse(
            cpl.make_study(table, "t", "y", features=["x", "sex"], group=group), model="logistic", fitting="cross"
        )
        for group in (None, "sex")
    )
    assert overall.result(0.22).answers.everyone_fits == "yes"
    assert by_sex.result(0.22).answers.everyone_fits == "no"
    assert by_sex.result(by_sex.result(0.22).everyones_harm.budget_needed).answers.everyone_fits == "yes"


def test_tied_scores_are_named_in_the_headline_and_the_first_step(alike):
    study = cpl.make_study(alike.study.table, "t", "y", features=[])
    analysis = cpl.analyse(study, model="logistic")
    result = analysis.result(0.1)
    assert result.verdict[:2] == ("nobody", "It works, but with tied scores this policy treats nobody.")
    assert result.next_steps[0].message.remedies == (("break_ties", True),)
    assert "tied" not in analysis.result(0.1, break_ties=True).verdict.text.lower()


@pytest.mark.parametrize("order", [{"decide_by": "lottery"}, {"rank_by": "x"}])
def test_a_poor_order_does_not_speak_for_the_model(helpful, order):
    result = helpful.result(0.1, **order)
    assert result.heading.lead.startswith("Only the model is shown")
    assert result.next_steps[0].message.remedies == (("decide_by", "model"),)


def test_steps_are_offered_only_where_they_would_help(alike):
    def settings(alpha, **question):
        steps = alike.result(alpha, **question).next_steps
        return [remedy.setting for step in steps for remedy in step.message.remedies]

    assert settings(0.1, capacity=0.9) == ["decide_by", "features"]
    assert settings(0.1, capacity=0.1)[0] == "capacity"
    assert "decide_by" not in settings(0.2, guarantee="among_treated")


def test_those_with_no_predicted_gain_do_not_stop_everyone_from_fitting_among_the_treated():
    result = analysed(lambda x, _: 0.1 + 0.6 * x, lambda x, _: 0.55).result(0.6, guarantee="among_treated")
    assert not result.treat.all()
    assert result.answers.everyone_fits == "yes"


def test_a_split_never_sizes_a_study_by_its_test_rows():
    result = analysed(lambda x, _: 0.4, lambda x, _: 0.45, rows=400, fitting="split").result(0.1)
    assert result.heading.lead.startswith("Only the test rows")
    assert "Upload a larger study" not in [step.label for step in result.next_steps]


def test_a_doubt_comes_before_all_else(helpful):
    table = helpful.study.table.frame.assign(later=lambda rows: rows["x"] + 0.3 * rows["t"])
    result = cpl.analyse(cpl.make_study(table, "t", "y", features=["x", "later"]), model="logistic").result()
    assert result.verdict.text.startswith("The promise is in doubt.")
    assert result.summary()["verdict"]["next_steps"][0].startswith("First settle the doubt")


@pytest.mark.parametrize(
    ("mu0", "trait"),
    [
        (lambda x, _: 0.45 - 0.4 * x, "high x"),
        (lambda x, woman: np.where(woman, 0.05, 0.45), "sex (F)"),
        (lambda x, _: 0.05 + 1.8 * (x - 0.5) ** 2, "middling x"),
        (lambda x, _: 0.5 - 1.8 * (x - 0.5) ** 2, "low or high x"),
    ],
)
def test_the_line_on_who_is_treated_names_those_who_gain(mu0, trait):
    result = analysed(mu0, lambda x, _: 0.55, rows=3000, model="auto", fitting="split").result(0.07)
    assert who_is_treated(result).startswith(f"Most often treated: {trait}")


def test_the_three_readings_of_harm_match_the_truth():
    result = analysed(lambda x, _: 0.6, lambda x, _: 0.5, rows=40_000).result(0.2, score="power")
    everyone = result.harm_range("treat_all")
    assert (everyone.at_least, everyone.if_unrelated, everyone.at_most) == pytest.approx((0.1, 0.3, 0.5), abs=0.02)
    share = result.estimate("treated_share").value
    assert tuple(result.harm_range()) == pytest.approx(tuple(everyone.times(share)), abs=0.015)


def test_an_estimate_above_alpha_is_explained_and_no_other(helpful):
    split = cpl.analyse(helpful.study, model="logistic")
    seen = set()
    for alpha in np.arange(1, 20) / 100:
        result = split.result(alpha)
        is_over = round(result.estimate("harm").value, 3) > alpha
        seen.add(is_over)
        assert ("above the budget" in result.figures[2].note) == is_over
        assert ("above the budget" in display.table_note(result)) == is_over
    assert seen == {True, False}


def test_each_cell_has_one_interval(helpful):
    cells = display.policy_table(helpful.result(0.1)).to_numpy().ravel()
    assert not [cell for cell in cells if "±" in cell or cell.count(" to ") > 1]


def test_a_large_gap_by_sex_is_named_with_its_remedies(helpful):
    result = analysed(lambda x, woman: np.where(woman, 0.1, 0.4), lambda x, _: 0.6).result(0.05)
    (message,) = result.disparities
    assert "whose 'sex' is F" in message.text
    assert [tuple(remedy) for remedy in message.remedies] == [("exclude", ["sex"]), ("group", "sex")]
    assert not helpful.result(0.1).disparities


def test_gaps_that_may_be_noise_are_called_so(helpful):
    same_effect = analysed(lambda x, _: 0.05 + 0.4 * x, lambda x, _: 0.3 + 0.4 * x).result(0.1)
    assert subgroups(same_effect, "x").noise.endswith("helps may be noise.")
    result = helpful.result(0.1)
    said = [subgroups(result, f"coin{number}").noise for number in range(COINS)]
    assert np.mean(["helps may be noise" in sentence for sentence in said]) >= 0.85
    by_x = subgroups(result, "x")
    assert by_x.noise == "Differences between these groups in how much treatment helps are more than noise explains."
    assert not by_x.table["group"].str.contains(r"\d to ").any()


def test_the_readable_rule_takes_an_embedding_as_one_thing():
    rng = np.random.default_rng(0)
    topic, treated = rng.normal(size=3000), rng.random(3000) < 0.5
    table = pd.DataFrame(topic[:, None] + rng.normal(0, 0.3, (3000, 6))).add_prefix("emb_")
    table = table.assign(t=treated * 1, y=1 * (rng.random(3000) < np.where(treated, 0.5 + 0.4 * np.tanh(topic), 0.4)))
    study = cpl.make_study(table, "t", "y", embedding=["emb_*"])
    rule = readable_rule(cpl.analyse(study, model="logistic").result(0.1))
    assert len(rule.importance) == 1
    assert "emb_" not in " ".join([*rule.leaves["who"], *rule.importance.index])


def test_snapshots_count_the_people_whom_policies_disagree_on(helpful):
    tight, loose = helpful.result(0.05), helpful.result(0.1)
    differing = np.sum(tight.policy.decide(helpful.study.frame) != loose.policy.decide(helpful.study.frame))
    table = comparison_table(Snapshot.of(tight, "tight"), [Snapshot.of(loose, "loose")])
    assert differing > 0
    assert table.iloc[1, -1].startswith(f"{differing:,} of 6,000")


def test_diagnostics_that_cannot_apply_are_left_out(helpful):
    checks = diagnostics.run_all(helpful.result(0.1))
    assert list(checks) == ["model_fit", "calibration_rows", "p_value_spread"]
    assert "p_value_spread" not in diagnostics.run_all(helpful.result(0.1, decide_by="lottery"))
    unstable = diagnostics.Diagnostic(False, "", pd.DataFrame(), pd.DataFrame())
    assert diagnostics.heading(checks.values()) == "All 3 diagnostics look sound"
    assert diagnostics.heading([*checks.values(), unstable]) == "1 of 4 diagnostics needs a look"


def test_a_cost_is_never_told_as_a_count_of_people(helpful):
    result = helpful.result(0.1, cost=0.35)
    assert f"a gain of {100 * result.estimate('net_gain').value:.2g} points after costs" in result.verdict.headline
    assert f"Before costs, the gain is +{100 * result.estimate('gain').value:.1f}" in result.verdict.detail
    assert result.figures[1].value.endswith("points")


def test_hidden_confounding_is_in_the_verdict():
    result = analysed(lambda x, _: 0.05 + 0.4 * x, lambda x, _: 0.55, propensity="estimate").result(0.1, hidden_bias=2)
    assert result.verdict.headline.startswith("Barring hidden bias, ")
    assert len(diagnostics.run_all(result)) == 6
    assert all(figure.title.endswith("barring hidden bias") for figure in result.figures[1:])
    assert display.promise_status(result) == "approximate, if Γ is at most 2"
    assert display.promise_status(result.analysis.result(0.1)) == "approximate, barring hidden bias"
    assert f"Γ = 2, up to {100 * result.harm_if_confounded[2]:.1f} in 100" in result.verdict.detail


def test_the_verdict_names_what_else_limits_the_policy(helpful):
    just_enough = helpful.result().treat_all_harm[1] + 0.001
    assert helpful.result(just_enough).verdict.kind == "budget_not_binding"
    surer = helpful.result(just_enough, guarantee="confident", confidence=0.99).verdict
    assert surer.kind == "trade_off"
    assert "stronger promise" in surer.detail
    assert "capacity of 20% is used up" in helpful.result(0.4, capacity=0.2).verdict.detail


def test_a_capacity_never_gets_the_advice_to_treat_everyone(alike):
    assert alike.result(0.4, capacity=0.2).verdict.headline == "It works, but the capacity covers only 20% of patients."


def test_choosing_is_advised_where_treating_everyone_loses():
    result = analysed(lambda x, _: 0.2 + 0.7 * x, lambda x, _: 0.45).result(0.6)
    assert result.answers == ("no", "yes", "yes")
    assert result.verdict.headline.startswith(f"Treat {result.treat.mean():.0%} of patients")
    assert result.harm_range().at_least <= result.harm_range("treat_all").at_least


def test_ranges_of_close_values_keep_distinct_names(trial):
    table = trial.assign(latitude=52.37 + np.linspace(0, 1e-3, len(trial)))
    result = cpl.analyse(cpl.make_study(table, "arm", "recovered", features=["age"]), model="logistic").result()
    assert subgroups(result, "latitude").table["group"].nunique() == 5


def test_ranges_of_a_change_score_show_no_floating_point_noise(trial):
    before, after = np.random.default_rng(0).normal(7, 1, (2, len(trial))).round(1)
    study = cpl.make_study(trial.assign(change=after - before), "arm", "recovered", features=["age"])
    names = subgroups(cpl.analyse(study, model="logistic").result(), "change").table["group"]
    assert names.nunique() == 5
    assert not names.str.contains(r"\.\d\d").any()


def test_equal_changes_are_not_split_between_ranges(trial):
    rng = np.random.default_rng(0)
    before = rng.normal(7, 1, len(trial)).round(1)
    change = np.where(rng.random(len(trial)) < 0.7, 0.3, rng.normal(0, 1, len(trial)).round(1))
    table = trial.assign(exact=change, noisy=(before + change).round(1) - before)
    result = cpl.analyse(cpl.make_study(table, "arm", "recovered", features=["age"]), model="logistic").result()
    exact, noisy = (subgroups(result, column).table[["group", "n"]] for column in ("exact", "noisy"))
    assert noisy.equals(exact)


@pytest.mark.parametrize("fitting", ["split", "cross"])
@pytest.mark.parametrize(
    "question", [{}, {"guarantee": "confident"}, {"guarantee": "among_treated"}, {"capacity": 0.3, "break_ties": True}]
)
def test_an_answer_does_not_depend_on_what_was_asked_before(trial, fitting, question):
    study = cpl.make_study(trial, "arm", "recovered", group="region")
    asked_before, fresh = (cpl.analyse(study, model="logistic", fitting=fitting) for _ in range(2))
    asked_before.result(0.02, **question).summary()
    assert asked_before.result(0.2, **question).summary() == fresh.result(0.2, **question).summary()


def test_the_worst_case_always_has_its_interval_and_says_whose_share_it_is(helpful):
    harm = helpful.result(0.1).estimate("harm")
    assert f"at worst ({100 * harm.low:.1f} to {100 * harm.high:.1f})" in helpful.result(0.1).figures[2].note
    result = helpful.result(0.2, guarantee="among_treated")
    among = f"{100 * result.estimate('harm_among_treated').value:.1f} in 100"
    assert result.figures[2].title == "Made worse off, of everyone"
    assert f"among those treated: {among} (" in result.figures[2].note
    assert f"Among those treated the estimate is {among}" in result.verdict.detail


def test_harm_that_was_not_seen_is_not_shown_as_none():
    result = analysed(lambda x, _: 0.0 * x, lambda x, _: 0.5, rows=600).result(0.1)
    assert result.estimate("harm").value < 0.0005
    assert result.figures[2].value == f"under {100 * result.estimate('harm').high:.1f} in 100"


def test_a_heaped_column_is_drawn_group_by_group(trial):
    table = trial.assign(guess=trial["age"].mask(trial.index % 3 == 0, 50))
    result = cpl.analyse(cpl.make_study(table, "arm", "recovered", features=["age"]), model="logistic").result()
    assert subgroups(result, "guess").window is None
    assert subgroups(result, "age").window is not None


def test_whether_everyone_fits_is_unclear_while_the_interval_holds_the_budget(helpful):
    bound = helpful.result().beside_everyone.everyone.harm
    alphas = (bound.low - 0.001, bound.low + 0.001, bound.high - 0.001, bound.high + 0.001)
    assert [helpful.result(alpha).answers.everyone_fits for alpha in alphas] == ["no", "unclear", "unclear", "yes"]


def test_a_policy_that_seems_to_do_harm_says_so_wherever_it_decides(cli, helpful, harmful, tmp_path):
    result = harmful.result(0.3, score="power")
    result.policy.save(tmp_path / "p.cpl")
    new = helpful.study.frame.tail(200)
    new.to_csv(tmp_path / "new.csv", index=False)
    caution = "at α = 30%: This policy seems to do more harm than good"
    assert caution in cli("score", tmp_path / "p.cpl", tmp_path / "new.csv", "--out", tmp_path / "out.csv")[2]
    with pytest.warns(cpl.StudyWarning, match=caution):
        cpl.ConformalPolicy.load(tmp_path / "p.cpl").decide(new)
    assert helpful.result(0.1).policy.fitted_.caution is None


@pytest.mark.parametrize("fitting", ["split", "cross"])
def test_the_cost_of_covering_dropouts_is_given_for_a_confident_promise_with_clusters(trial, fitting):
    trial = trial.assign(ward=trial.index // 5, recovered=trial["recovered"].mask(trial.index % 11 == 0))
    study = cpl.make_study(trial, "arm", "recovered", features=["age"], cluster="ward")
    result = cpl.analyse(study, model="logistic", fitting=fitting).result(0.15, guarantee="confident")
    assert result.treat.any()
    covering, now = re.search(r"treat about (\d+)% instead of (\d+)%", result.summary()["drop_out_note"]).groups()
    assert 0 < int(covering) < int(now)


def test_notes_claim_only_what_holds_for_their_result(helpful, trial):
    assert "lies near α" in display.table_note(helpful.result(0.1))
    assert "lies near α" not in display.table_note(helpful.result(0.6))
    rotated = cpl.analyse(helpful.study, model="logistic", every_row=True).result()
    assert "not the saved one alone" in rotated.figures[1].note
    study = cpl.make_study(trial.assign(ward=trial.index // 20), "arm", "recovered", cluster="ward")
    promise = cpl.analyse(study, model="logistic").result(guarantee="confident").promise
    assert "at most about 10% of studies" in promise.scope
    known = cpl.make_study(trial, "arm", "recovered", propensity=0.5, group="region")
    for fitting, share in [("split", "at most 10%"), ("cross", "at most about 10%")]:
        scope = cpl.analyse(known, model="logistic", fitting=fitting).result(guarantee="confident").promise.scope
        assert f"{share} of studies" in scope and "some group is over the budget" in scope


def test_a_few_people_are_not_rounded_to_nobody():
    rng = np.random.default_rng(0)
    x, arm = rng.random(30_000), rng.choice(["none", "usual", "niche"], 30_000)
    is_rare = x < 0.004
    chance = np.select(
        [arm == "usual", arm == "niche"], [np.where(is_rare, 0.1, 0.8), np.where(is_rare, 0.95, 0.1)], 0.3
    )
    table = pd.DataFrame({"rare": is_rare * 1, "arm": arm, "y": (rng.random(30_000) < chance) * 1})
    study = cpl.make_study(table, "arm", "y", treated=["usual", "niche"], control="none", propensity=1 / 3)
    result = cpl.analyse(study, model="logistic", findings=[]).result(0.5)
    shares = result.shares_by_arm()
    assert 0 < shares["niche"] < 0.005
    assert f"usual to {shares['usual']:.2%}" in display.treatment_shares(result)
    assert f"niche to {shares['niche']:.2%}" in display.treatment_shares(result)
