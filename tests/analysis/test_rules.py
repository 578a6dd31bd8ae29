"""An analysis with a card, a column or a lottery, and with a rule that the user states."""

import io
import json
import pickle
import shlex
import zipfile

import numpy as np
import pandas as pd
import pytest
from conftest import make_trial, make_wide_trial

import cpl
from cpl.analysis import display
from cpl.analysis.exploring.new_person import decide_one, fields_of, typical_person
from cpl.analysis.wording.rules import against_your_rule, beside_the_model, lottery_in_words
from cpl.export import script
from cpl.export.decisions_file import decisions_table
from cpl.export.report import report_html
from cpl.export.setup_file import Setup
from cpl.policy.fitting.learner import Learner

pytestmark = pytest.mark.filterwarnings("ignore::cpl.StudyWarning")
FEATURES = ["age", "income", "region"]
ROLES = ("--treatment", "arm", "--outcome", "recovered", "--model", "logistic", "--propensity", "0.5")


def with_more_columns(trial):
    young = np.where(trial["age"] < 40, "Yes", "No")
    since = pd.Timestamp("2020-01-01 09:30") + pd.to_timedelta(trial["age"], unit="D")
    trial = trial.assign(
        today=young, since=since, risk=-trial["age"], band=np.where(trial["age"] < 65, "<65 yrs", ">=65 yrs")
    )
    return trial.assign(**{"a<b": trial["age"].mask(trial.index % 10 == 0)})


@pytest.fixture(scope="module")
def analysis():
    study = cpl.make_study(with_more_columns(make_trial(2000)), "arm", "recovered", features=FEATURES, propensity=0.5)
    return cpl.analyse(study, model="logistic", fitting="cross")


def test_every_order_comes_from_one_fit(analysis, monkeypatch):
    monkeypatch.setattr(Learner, "learn", None)
    analysis = pickle.loads(pickle.dumps(analysis))
    orders = {
        "by the card": {"decide_by": "card"},
        "at random": {"decide_by": "lottery"},
        "by age": {"rank_by": "age", "lowest_first": True},
    }
    for words, order in orders.items():
        result = analysis.result(**order)
        assert result.recommendation.endswith(f"chosen {words}.")
        assert result.summary()["policies"]["cpl_welfare"] == analysis.result().summary()["policies"]["cpl"]
        assert result.estimate("harm").value == pytest.approx(0.1, abs=0.015)
    lottery = analysis.result(decide_by="lottery")
    chance = float(lottery_in_words(lottery).split("chance of ")[1].split("%")[0]) / 100
    assert lottery.policy.decide(make_trial(20_000)).mean() == pytest.approx(chance, abs=0.01)
    assert lottery.estimate("treated_share").value == pytest.approx(chance, abs=0.001)
    assert lottery.estimate("gain").se == pytest.approx(
        chance * lottery.policies["treat_all"].measures["gain"].se, 0.01
    )


@pytest.mark.parametrize("fitting", ["split", "cross"])
def test_analyse_takes_the_order_and_gives_what_a_switch_does(analysis, fitting):
    options = {"model": "logistic", "fitting": fitting}
    direct = cpl.analyse(analysis.study, decide_by="card", card_size=1, **options)
    switched = cpl.analyse(analysis.study, **options).result(0.08, decide_by="card", card_size=1)
    assert direct.result(0.08).summary() == switched.summary()
    assert direct.policy.card(0.08).sentence == switched.summary()["card"]["sentence"]
    assert direct.result(decide_by="model").summary()["card"] is None

    table = decisions_table(switched)
    as_printed = table["treat_as_printed" if fitting == "cross" else "treat"]
    assert as_printed.tolist() == switched.policy.decide(analysis.study.frame).tolist()
    assert table["points"][as_printed == 1].min() >= table["points"][as_printed == 0].max()


def test_a_ranking_column_joins_the_features_unless_it_is_a_result(analysis):
    result = cpl.analyse(analysis.study, model="logistic", rank_by="Risk").result()
    assert result.analysis.study.features == [*FEATURES, "risk"]
    assert result.card.sentence.startswith("Treat if risk is -")
    assert any("not fitted to this study's outcomes" in line for line in result.promise.assumptions)
    with pytest.raises(cpl.InputError, match="not among the features"):
        analysis.result(rank_by="risk")
    with pytest.raises(cpl.InputError, match="another role"):
        cpl.analyse(analysis.study, rank_by="recovered")


def test_a_column_the_wrong_way_round_says_so(analysis):
    result = analysis.result(rank_by="age", cost=0.25)
    assert not result.treat.any()
    assert ("lowest_first", True) in result.advice[0].remedies


def test_the_card_says_what_it_keeps_and_when_it_is_no_better_than_a_lottery(analysis):
    result = analysis.result(decide_by="card")
    kept = result.estimate("gain").value / analysis.result().estimate("gain").value
    assert result.share_of_the_models_gain.value == pytest.approx(kept)
    assert f"Cards made this way keep about {kept:.0%}" in result.card.html()
    assert "lottery" not in beside_the_model(result)
    without_age = analysis.result(decide_by="card", card_exclude=["age"])
    assert "It is not shown to beat a lottery." in without_age.card.html()


def test_a_card_never_shows_the_measurements_of_another_rule(analysis):
    file = io.BytesIO()
    analysis.result(decide_by="card").policy.save(file)
    policy = cpl.ConformalPolicy.load(file)
    assert "at α = 10%: This card treats" in policy.card(0.05).html()
    assert "was not measured" in policy.with_settings(guarantee="confident").card().html()
    assert "was not measured" in analysis.result(decide_by="card").policy.with_settings(rank_by="age").card().html()


def test_a_card_never_shows_the_verdict_on_another_rule(analysis):
    policy = analysis.result(rank_by="age").policy  # the oldest first, whom the drug harms
    assert policy.card().warnings
    assert not policy.with_settings(lowest_first=True).card().warnings


def test_naming_the_same_column_again_keeps_its_direction(analysis):
    by_age = cpl.analyse(analysis.study, model="logistic", rank_by="age", lowest_first=True)
    assert by_age.result(rank_by="Age").card.sentence == by_age.result().card.sentence
    assert not by_age.result(rank_by="income").question.lowest_first
    assert by_age.result(decide_by="lottery").question.decider == "lottery"


def test_the_models_form_offers_rare_labels():
    trial = make_trial(400).assign(rare=["yes"] * 2 + ["no"] * 398)
    result = cpl.analyse(cpl.make_study(trial, "arm", "recovered", features=["age", "rare"]), model="logistic").result()
    assert [field.levels for field in fields_of(result)] == [(), ("no", "yes")]


def test_the_page_of_a_card_has_the_study_its_labels_and_any_doubt(tmp_path):
    trial = make_trial(2000)
    trial["income"] = "$" + trial["age"].astype(str)
    trial = trial.drop(columns=["age", "id"])
    trial.to_stata(tmp_path / "trial.dta", write_index=False, variable_labels={"income": "Pay <per> week"})
    study = cpl.make_study(cpl.read_table(tmp_path / "trial.dta"), "arm", "recovered", propensity=0.7)
    file = io.BytesIO()
    cpl.analyse(study, model="logistic", decide_by="card").result().policy.save(file)
    card = cpl.ConformalPolicy.load(file).card()
    page = card.html()
    for text in ("trial.dta · 2,000 people", "Pay &lt;per&gt; week (income), in $", "income 18 to 89", str(card.date)):
        assert text in page
    assert "The promise is in doubt." in page
    assert "<strong>drug</strong>" in page


def test_the_models_policy_is_saved_as_earlier_releases_read_it(analysis):
    split, file = cpl.analyse(analysis.study, model="logistic"), io.BytesIO()
    split.result().policy.save(file)
    document = json.loads(zipfile.ZipFile(file).read("policy.json"))
    assert document["version"] == 2
    assert not {"decide_by", "captions", "order", "training"} & {
        *document["settings"],
        *document["fitted"],
        *document["fitted"]["evidence"],
    }


@pytest.mark.parametrize("order", [{}, {"decide_by": "card"}, {"rank_by": "age", "lowest_first": True}])
def test_the_form_decides_as_the_policy_does(analysis, order):
    result = analysis.result(**order)
    fields, typical = fields_of(result), typical_person(analysis.study)
    people = make_trial(12, seed=3)[FEATURES].astype(object)
    people.loc[0, "age"], people.loc[1, "age"] = None, 5
    for person, is_treated in zip(people.to_dict("records"), result.policy.decide(people), strict=True):
        decision = decide_one(result, fields, {field.name: person[field.name] for field in fields}, typical)
        assert decision.is_treated == is_treated == ("not" not in decision.headline)
        assert ("such a value of age" in decision.why) == (person["age"] == 5)
        assert order or person["age"] != 5 or "they move up for age" in decision.why
    limited = analysis.result(capacity=0.1, **order)
    assert decide_one(limited, fields_of(limited), typical | {"age": 20}, typical).headline.endswith("batch has room")


@pytest.mark.parametrize(
    ("compare", "query"),
    [
        ("today", "age < 40"),
        ([("age", "<", 40)], "age < 40"),
        (("age", ">=", np.int64(40)), "age >= 40"),
        (["age<=40", "region = North"], "age <= 40 and region == 'north'"),
        ([("region", "not in", {"NA"}), ("today", "==", True)], "region != 'NA' and age < 40"),
        (["region in north, south", "income>1e3"], "region != 'NA' and income > 1000"),
        (["band=<65 yrs"], "age < 65"),
        (["band= >=65 yrs"], "age >= 65"),
        (["a<b!=50"], "age != 50 and index % 10 != 0"),
        ([("since", "<=", pd.Timestamp("2020-02-01"))], "age <= 31"),
    ],
)
def test_a_stated_rule_treats_whom_it_says_also_through_its_flags_and_set_up(analysis, compare, query):
    from cpl.cli import build_parser

    result = analysis.result(compare=compare)
    expected = make_trial(2000).eval(query).to_numpy()[analysis.rows]
    assert np.array_equal(result.given_rule.assigned == 1, expected)
    flags = build_parser().parse_args(shlex.split(script.command_line(result))[1:])
    setup = Setup.from_json(Setup.of(analysis.study, analysis.options, result.question, None).to_json())
    for again in (flags.compare, setup.question["compare"]):
        assert np.array_equal(analysis.result(compare=again).given_rule.assigned == 1, expected)


@pytest.mark.parametrize(
    ("compare", "words"),
    [
        ("age", "does not hold yes and no"),
        ("agee<5", "Did you mean 'age'"),
        ("age=<65", "Give a value like 65"),
        ("age<__import__('os')", "Give a value like 65"),
        ("region<north", "no order"),
        ("region=east", "no value 'east'"),
        ("recovered", "what happened"),
        ([("age", "~", 3)], "column, operator, value"),
        ([("age", "==", None)], "no blank"),
        ([("age", "<", [1, 2])], "one value"),
    ],
)
def test_a_bad_rule_is_refused(analysis, compare, words):
    with pytest.raises(cpl.InputError, match=words) as refusal:
        analysis.result(compare=compare)
    assert ("compare", None) in refusal.value.remedies or not isinstance(compare, str)


def test_a_rule_cannot_decide_by_a_column_that_came_after_treatment(trial):
    study = cpl.make_study(trial, "arm", "recovered", after=["income"])
    with pytest.raises(cpl.InputError, match="'income' was recorded after treatment began"):
        cpl.analyse(study, model="logistic").result(compare="income>1000")


def test_a_rule_that_treats_everyone_has_the_figures_of_treating_everyone(analysis):
    result = analysis.result(compare="age>0")
    summary = result.summary()
    policies, against = summary["policies"], summary["against_your_rule"]
    for name in ("gain", "harm", "welfare", "gain_low", "harm_high"):
        assert policies["your_rule"][name] == pytest.approx(policies["treat_all"][name])
    for name in ("gain", "harm"):
        assert against[name]["value"] == pytest.approx(policies["cpl"][name] - policies["your_rule"][name])
        assert against[name]["low"] < against[name]["value"] < against[name]["high"]
    assert "harm bound is lower" in against_your_rule(result)
    assert "By this study's model, your rule's harm bound is over the budget." in against_your_rule(result)
    assert analysis.result().summary()["against_your_rule"] is None
    assert "200 held-out rows untreated because of a blank" in display.table_note(analysis.result(compare="a<b>0"))


def test_a_stated_rule_with_several_treatments_a_benefit_and_costs():
    roles = {"treated": ["drug", "=dose, high"], "benefit": "spend", "features": ["age", "score"]}
    analysis = cpl.analyse(cpl.make_study(make_wide_trial(), "arm", "recovered", **roles), model="logistic")
    summary = analysis.result(compare="score>0", cost=1).summary()
    ours, theirs = summary["policies"]["cpl"], summary["policies"]["your_rule"]
    assert summary["against_your_rule"]["gain"]["value"] == pytest.approx(ours["net_gain"] - theirs["net_gain"])
    assert summary["against_your_rule"]["harm"]["value"] == pytest.approx(ours["harm"] - theirs["harm"])


def test_the_report_holds_the_card_in_place_of_the_tree(analysis):
    with_card = report_html(analysis.result(decide_by="card", compare="today"))
    assert "Add one number from each line" in with_card
    assert "Against your rule (treat if today is Yes)" in with_card
    assert "The rule in plain terms" not in with_card
    assert "A card that could stand in" in report_html(analysis.result())
    assert "The rule in plain terms" in report_html(analysis.result(capacity=0.2))


def test_the_command_line_writes_the_card_and_scores_by_it(cli, trial_file, tmp_path):
    out = tmp_path / "out"
    flags = ("--decide-by", "card", "--card-size", "2", "--card-exclude", "income", "--compare", "age<50")
    status, printed, _ = cli("run", trial_file, *ROLES, *flags, "--out", out, "--dialect", "bigquery")
    summary = json.loads((out / "summary.json").read_text())
    assert status == 0
    assert summary["card"]["sentence"] in printed
    assert {line["feature"] for line in summary["card"]["lines"]} <= {"age", "region"}
    assert "Your rule" in printed
    assert "`age`" in (out / "card.sql").read_text()
    assert "Add one number" in (out / "card.html").read_text(encoding="utf-8")

    make_trial()[["age", "region"]].to_csv(tmp_path / "new.csv", index=False)
    assert cli("score", out / "policy.cpl", tmp_path / "new.csv", "--out", tmp_path / "scored.csv")[0] == 0
    scored, decisions = pd.read_csv(tmp_path / "scored.csv"), pd.read_csv(out / "decisions.csv")
    assert scored[["treat", "points"]].equals(decisions[["treat", "points"]])

    status, printed, _ = cli("run", trial_file, *ROLES, *flags, "--capacity", "0.2", "--out", out)
    assert "no rule to print" in printed
    assert "holds an earlier one. Delete card.html and card.sql" in printed
