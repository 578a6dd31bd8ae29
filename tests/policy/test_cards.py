"""A card, a column and a lottery as the order. Every form of a printed rule decides exactly as `decide` does."""

import io
import json
import pickle
import re
import sqlite3
import zipfile

import duckdb
import numpy as np
import pandas as pd
import pytest
import sqlglot
from awkward_cards import CASES, PRESSURE, TOWN, fitted, new_people
from conftest import ROOT, make_trial, make_wide_trial, thorough, thorough_but_for
from hypothesis import given, settings
from hypothesis import strategies as st

import cpl
from cpl.policy.ranking.round_numbers import round_cuts
from cpl.text.labels import label

pytestmark = pytest.mark.filterwarnings("ignore::cpl.StudyWarning")
FEATURES = ["age", "income", "region"]
FITTINGS = pytest.mark.parametrize("fitting", ["split", "cross"])


def on_the_trial(trial=None, **options):
    trial = make_trial() if trial is None else trial
    policy = cpl.ConformalPolicy(model="logistic", propensity=0.5, **options)
    return policy.fit(trial[FEATURES], trial["arm"] == "drug", trial["recovered"])


def saved(policy):
    file = io.BytesIO()
    policy.save(file)
    return file


def in_sqlite(sql, people):
    with sqlite3.connect(":memory:") as database:
        people.to_sql("people", database)
        return [bool(row[0]) for row in database.execute(f"SELECT {sql} FROM people")]


def in_duckdb(sql, people):
    with duckdb.connect() as database:
        database.register("people", people)
        return [bool(row[0]) for row in database.execute(f"SELECT {sql} FROM people").fetchall()]


def by_hand(card, person):
    """Decide from the words of `table()` and `sentence` alone, as someone with the printed card would."""

    def value_of(name):
        return None if pd.isna(person[name]) or person[name] == -99 else person[name]

    def number(text):
        return pd.Timestamp(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else float(text)

    total = 0
    for name, rows in card.table().groupby("feature") if card.scorecard.lines else ():
        points, value = dict(zip(rows["band"], rows["points"], strict=True)), value_of(name)
        *bands, unknown = points
        if value is None:
            total += points[unknown]
        elif bands[0].startswith(("under ", "before ")):
            total += points[[bands[0], *(band for band in bands[1:] if value >= number(band[5:]))][-1]]
        else:
            total += points.get(label(value), points.get("any other", points[unknown]))

    def is_listed(title, names):
        own = ["(blank)" if pd.isna(person[name]) else label(person[name]) for name in title.split(" × ")]
        return " / ".join(own) in re.split(", | or ", names)

    sentence = card.sentence
    if (barred := re.search(r"Never treat if (.*?clinic) is (.*?)\.", sentence)) and is_listed(*barred.groups()):
        return False
    whom = card.headline.removeprefix("Treat ").removesuffix(".")
    if group := re.search(r"depends on (.*?)\.", sentence):
        cases = [re.fullmatch(r"For (.*?): treat (.*)\.", case) for case in card.cases if case.startswith("For")]
        whom = next((case[2] for case in cases if is_listed(group[1], case[1])), "nobody")
    elif (only := re.search(r"Treat only if (.*?) is (.*?)\.", sentence)) and not is_listed(*only.groups()):
        return False
    if whom in ("everyone", "nobody"):
        return whom == "everyone"
    if (least := re.match(r"at (\d+) points? or more", whom)) and total >= int(least[1]):
        return True
    exactly = re.search(r"(?:at exactly|only at) (\d+)", whom)
    condition = re.search(r"(?:if|whose) (.*) is (known|under |before |on or after |)(\S*)", whom)
    if not condition or (exactly and total != int(exactly[1])) or value_of(condition[1]) is None:
        return False
    name, test, cut = condition.groups()
    return test == "known" or (value_of(name) < number(cut)) == (test in ("under ", "before "))


@pytest.mark.parametrize("seed", [0, thorough(1)])
@pytest.mark.parametrize("case", thorough_but_for(["card", "card by combinations", "column", "date"], CASES))
def test_decide_the_table_and_the_sql_agree_on_every_row(case, seed):
    policy = fitted(case, seed)
    loaded = cpl.ConformalPolicy.load(saved(policy))
    for alpha in (0.002, 0.04, 0.09, 0.9):
        card = loaded.card(alpha)
        people = new_people(card)
        treat = policy.decide(people, alpha).tolist()
        assert 0.1 < np.mean(treat) < 0.9 or alpha != 0.09
        assert loaded.decide(people, alpha).tolist() == treat
        assert in_sqlite(card.sql("sqlite"), people) == in_duckdb(card.sql("duckdb"), people) == treat
        assert in_sqlite(card.sql(), people) == in_duckdb(card.sql(), people) == treat
        if alpha == 0.09:
            assert [by_hand(card, person) for person in people.head(150).to_dict("records")] == treat[:150]


def test_the_awkward_card_has_each_kind_of_line():
    card = fitted("card").card()
    assert {line.feature: line.kind for line in card.scorecard.lines}.items() >= {
        (PRESSURE, "number"),
        (TOWN, "category"),
        ("sex", "category"),
        ("born", "date"),
    }
    assert card.table().query("feature == @TOWN")["band"].tolist()[-2:] == ["any other", "blank"]
    assert "For dose, -99 means unknown." in card.footnote


@pytest.mark.parametrize("dialect", ["postgres", "bigquery", "snowflake", "duckdb", "sqlite", "mysql", "tsql"])
def test_names_and_labels_stay_text_in_each_dialect(dialect):
    card = fitted("card").card()
    (expression,) = sqlglot.parse(f"SELECT {card.sql(dialect)}", read=dialect)
    assert {column.name for column in expression.find_all(sqlglot.exp.Column)} == set(card.scorecard.features)
    assert {"o'brien", "Île", "</script>"} <= {text.this for text in expression.find_all(sqlglot.exp.Literal)}
    assert "For typed columns" in card.sql(dialect)


def test_sql_reads_other_spellings_as_decide_does():
    policy = fitted("card")
    people = new_people(policy.card())
    respelled = people.assign(smoker=people["smoker"].map({"yes": True, "no": False}).astype("boolean"))
    respelled[TOWN] = respelled[TOWN].replace({"O'Brien": " o'brien "}).fillna("")
    treat = policy.decide(respelled).tolist()
    assert in_sqlite(policy.card().sql("sqlite"), respelled) == in_duckdb(policy.card().sql(), respelled) == treat
    with pytest.raises(sqlite3.OperationalError, match="no such column"):
        in_sqlite(policy.card().sql("sqlite"), people.drop(columns="smoker"))
    with pytest.raises(cpl.InputError, match=r"no SQL dialect 'excel'.*postgres"):
        policy.card().sql("excel")


@pytest.mark.parametrize("case", ["card", "date"])
@pytest.mark.parametrize("blank", ["", "NA"])
def test_sqlite_reads_an_imported_csv_file_whose_columns_are_all_text(case, blank):
    policy = fitted(case)
    people = new_people(policy.card())
    as_text = pd.read_csv(io.StringIO(people.to_csv(index=False)), dtype=str, keep_default_na=False)
    measured = [field.name for field in policy.card().fields if field.kind != "category"]
    as_text[measured] = as_text[measured].replace("", blank)
    assert in_sqlite(policy.card().sql("sqlite"), as_text) == policy.decide(people).tolist()


def test_sqlite_reads_words_among_numbers_as_decide_does():
    trial = make_trial().assign(stage="I/II")
    trial["is_old"], trial["age"] = (trial["age"] > 50).astype(int), trial["age"].astype(str)
    trial.loc[::7, "age"], trial.loc[1::9, "age"], trial.loc[2::11, "stage"] = "refused", "", "III"
    table = cpl.read_table(trial, missing="age=refused")
    study = cpl.make_study(table, "arm", "recovered", features=["age", "is_old"], blank={"age": 0}, where="stage=I/II")
    policy = cpl.analyse(study, model="logistic", decide_by="card").result().policy
    people = trial[["age"]].assign(is_old=trial["is_old"].map({0: "FALSE", 1: "Yes"}))
    sql = policy.card().sql("sqlite")
    assert set(policy.card().scorecard.features) == {"age", "is_old"}
    assert in_sqlite(sql, people) == policy.decide(people).tolist()
    assert "where stage is I/II." in " ".join(sql.split())


def test_the_sql_states_the_promise_and_any_doubt():
    trial = make_trial()
    trial["after */ DROP"] = trial["recovered"] + np.random.default_rng(1).normal(0, 0.1, len(trial))
    study = cpl.make_study(trial, "arm", "recovered", features=["age", "after */ DROP"])
    sql = cpl.analyse(study, model="logistic", decide_by="card").result(0.05).card.sql()
    comment = " ".join(sql.partition("*/")[0].split())
    assert "at most about 5 in 100" in comment and "The promise is in doubt." in comment
    assert len(in_sqlite(sql, trial)) == len(trial)


def test_groups_that_are_dates_and_a_card_in_days():
    trial = make_trial(3000)
    X = pd.DataFrame({"wait": pd.to_timedelta(trial["age"], unit="D")})
    X["wave"] = pd.to_datetime(np.where(trial.index % 2, "2024-01-01", "2024-06-01"))
    policy = cpl.ConformalPolicy(model="logistic", propensity=0.5, decide_by="card", group="wave")
    card = policy.fit(X, trial["arm"] == "drug", trial["recovered"]).card()
    typed, treat = X.assign(wait=trial["age"]), policy.decide(X).tolist()
    assert any(treat)
    assert in_sqlite(card.sql("sqlite"), typed) == in_duckdb(card.sql("duckdb"), typed) == treat
    assert card.title("wait") == "wait, in days"
    policy.fit(X.assign(wave=X["wave"].dt.tz_localize("UTC")), trial["arm"] == "drug", trial["recovered"])
    with pytest.raises(cpl.InputError, match="time zone"):
        policy.card()


def test_a_number_whose_points_rise_and_fall_can_still_order_equal_totals():
    trial = make_trial(6000)
    trial["age"] = (trial["age"] - 18) * np.where(trial.index % 3, 1, -1)  # the drug helps most near 0
    policy = cpl.ConformalPolicy(propensity=0.5, decide_by="card").fit(
        trial[["age"]], trial["arm"] == "drug", trial["recovered"]
    )
    (line,) = policy.card().scorecard.lines
    assert max(line.points[1:-2]) > max(line.points[0], line.points[-2])
    assert any("if age is" in policy.card(alpha).sentence for alpha in (0.04, 0.06, 0.08, 0.1))


@pytest.mark.parametrize("size", [1, 3, 5])
def test_a_card_is_small_whole_and_round(size):
    card = fitted("card").with_settings(card_size=size, card_exclude=["smoker"]).card()
    table = card.table()
    by_feature = table.groupby("feature")["points"]
    assert list(table) == ["feature", "band", "points"]
    assert len(by_feature) == size
    assert "smoker" not in card.scorecard.features
    assert table["points"].dtype.kind == "i"
    assert by_feature.min().eq(0).all()
    assert by_feature.max().max() == 10
    assert by_feature.size().max() <= 6
    for line in card.scorecard.lines:
        assert line.feature != PRESSURE or all(cut % 5 == 0 for cut in line.cuts)
    assert not re.search(r"born \d{4}-(?!01-01)", " ".join(table["feature"] + " " + table["band"].str[-10:]))


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(st.floats(-1e12, 1e12) | st.integers(-3, 3).map(float), min_size=1, max_size=60), st.integers(2, 100))
def test_cuts_rise_and_divide_the_values(values, bands):
    cuts = round_cuts(np.array([*values, np.nan]), bands, is_date=False)
    assert list(cuts) == sorted(set(cuts))
    assert all(min(values) < cut <= max(values) + 1e-8 * np.abs(values).max() for cut in cuts)


@pytest.mark.parametrize("case", ["card", "small card", "column"])
def test_alpha_moves_only_the_cut_off_and_never_past_the_p_values(case):
    policy = fitted(case)
    people = new_people(policy.card())
    p_values, before = policy.p_values(people), np.zeros(len(people), dtype=bool)
    for alpha in np.arange(0.01, 0.12, 0.005):
        treat = policy.decide(people, alpha)
        assert policy.card(alpha).scorecard.lines == policy.card().scorecard.lines
        assert (treat >= before).all()
        assert (p_values[treat] <= alpha).all()
        assert treat.mean() > np.mean(p_values <= alpha) - 0.05
        before = treat


@pytest.mark.parametrize("options", [{"decide_by": "card"}, {"rank_by": "age", "lowest_first": True}])
def test_the_card_stops_where_treating_stops_paying(options):
    """The drug helps below the age of 70."""
    policy, ages = on_the_trial(make_trial(6000), **options), make_trial()["age"]
    assert 0.6 < policy.decide(make_trial(), alpha=0.9).mean() < 0.85
    assert ages[policy.with_settings(cost=0.3).decide(make_trial(), alpha=0.9)].max() < 50
    assert policy.with_settings(score="power").decide(make_trial(), alpha=0.9).all()


def test_new_people_need_only_the_cards_own_columns():
    trial = make_trial()
    policy = on_the_trial(decide_by="card", card_size=1)
    assert np.array_equal(policy.decide(trial[["age"]]), policy.decide(trial))
    assert policy.predictions(trial[["age"]]).isna().all(axis=None)
    with pytest.raises(cpl.InputError, match="lack columns that the policy needs: 'age'"):
        policy.decide(trial[["income", "region"]])


def test_a_new_persons_weight_plays_no_part():
    trial = make_wide_trial().query("arm != '=dose, high'")
    policy = cpl.ConformalPolicy(model="logistic", propensity=0.5, weight="w", rank_by="age", lowest_first=True)
    policy.fit(trial[["age", "score", "w"]], trial["arm"] == "drug", trial["recovered"])
    p_values = [policy.p_values(trial.assign(w=weight)) for weight in (0, 1, 1.5)]
    assert np.array_equal(p_values[0], p_values[1])
    assert np.array_equal(p_values[0], p_values[2])


def test_a_card_says_that_it_is_not_for_people_with_a_density_ratio_of_0():
    trial = make_trial().assign(ratio=lambda trial: 1.0 * (trial["age"] > 30))
    policy = cpl.ConformalPolicy(model="logistic", propensity=0.5, density_ratio="ratio", decide_by="card")
    card = policy.fit(trial[[*FEATURES, "ratio"]], trial["arm"] == "drug", trial["recovered"]).card()
    assert "Not for people whose ratio is 0." in card.footnote
    assert "Not for people whose ratio is 0." in card.sql()


def test_breaking_ties_warns_of_a_small_batch():
    policy = on_the_trial(decide_by="card", break_ties=True)
    with pytest.warns(cpl.StudyWarning, match="one batch, or do not break ties"):
        policy.decide(make_trial(1, seed=5))


def test_a_blank_is_never_treated_and_a_lottery_ignores_everything():
    trial = make_trial()
    by_age = on_the_trial(rank_by="age", score="power")
    assert by_age.decide({"age": [np.nan, 30]}, alpha=0.9).tolist() == [False, True]
    assert by_age.card(0.9).sentence == "Treat everyone whose age is known."
    lottery = on_the_trial(decide_by="lottery")
    treat = lottery.decide(make_trial(20_000)[["id"]])
    assert treat.mean() == pytest.approx(lottery.rule().lottery_chance(0), abs=0.01)
    assert np.array_equal(lottery.decide(trial), treat[: len(trial)])
    with pytest.warns(cpl.StudyWarning, match="one batch"):
        lottery.decide(trial.head(20))


def test_a_card_with_nothing_to_tell_people_apart():
    trial = make_trial().assign(age=50, income=1.0, region="north")
    policy = on_the_trial(trial, decide_by="card")
    assert [policy.card(alpha).sentence for alpha in (0.05, 0.9)] == ["Treat nobody.", "Treat everyone."]
    assert policy.card().table().empty
    assert [in_sqlite(policy.card(alpha).sql(), trial.head(1)) for alpha in (0.05, 0.9)] == [[False], [True]]
    assert "Treat nobody." in policy.card(0.05).html()


@pytest.mark.parametrize(
    ("options", "words", "remedy"),
    [
        ({"decide_by": "model"}, "decides by its model", ("decide_by", "card")),
        ({"decide_by": "lottery"}, "random draw", ("decide_by", "card")),
        ({"capacity": 0.2}, "others in their batch", ("capacity", None)),
        ({"guarantee": "among_treated", "alpha": 0.25}, "others in their batch", ("guarantee", "average")),
        ({"break_ties": True}, "random draw", ("break_ties", False)),
    ],
)
def test_what_cannot_be_printed_still_decides(options, words, remedy):
    policy = on_the_trial(decide_by="card").with_settings(**options)
    assert policy.decide(make_trial()).any()
    with pytest.raises(cpl.InputError, match=words) as refusal:
        policy.card()
    assert remedy in refusal.value.remedies


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rank_by": "region"}, "holds labels.*'age', 'income'"),
        ({"rank_by": "height"}, "not among the features"),
        ({"rank_by": "age", "decide_by": "lottery"}, "cannot rank by a column"),
        ({"lowest_first": True}, "Name it"),
        ({"decide_by": "card", "card_size": 0}, "card_size"),
        ({"decide_by": "card", "card_exclude": ["agee"]}, "Did you mean 'age'"),
        ({"decide_by": "tree"}, "model, card, lottery"),
    ],
)
def test_bad_settings_are_refused(options, words):
    with pytest.raises(cpl.InputError, match=words):
        on_the_trial(**options)


@pytest.mark.parametrize("options", [{"decide_by": "card"}, {"decide_by": "lottery"}, {"rank_by": "age"}])
def test_several_treatments_are_refused(options):
    trial = make_wide_trial()
    with pytest.raises(cpl.InputError, match=r"several treatments.*keep one"):
        cpl.ConformalPolicy(**options).fit(trial[["age"]], trial["arm"], trial["recovered"], control="placebo")


@FITTINGS
@pytest.mark.parametrize("options", [{"decide_by": "card"}, {"rank_by": "income"}, {"decide_by": "lottery"}])
def test_a_saved_or_pickled_policy_decides_alike_and_holds_no_features(fitting, options):
    trial = make_trial()
    trial.loc[5, "income"] = 1234.5678
    policy = on_the_trial(trial, fitting=fitting, **options)
    file, pickled = saved(policy), pickle.dumps(policy)
    with zipfile.ZipFile(file) as archive:
        assert json.loads(archive.read("policy.json"))["version"] == 3
        content = b"".join(map(archive.read, archive.namelist())) + pickled
    assert np.float64(1234.5678).tobytes() not in content
    assert b"1234.5678" not in content
    loaded = cpl.ConformalPolicy.load(file)
    assert saved(loaded).getvalue() == file.getvalue()
    changes = [{}, {"break_ties": True}, {"guarantee": "confident"}, {"decide_by": "model", "rank_by": None}]
    for other in (loaded, pickle.loads(pickled)):
        for change in changes:
            expected = policy.with_settings(**change).p_values(trial)
            assert np.array_equal(other.with_settings(**change).p_values(trial), expected)
    with pytest.raises(cpl.InputError, match="did not keep the study's features"):
        loaded.with_settings(decide_by="card", rank_by=None, card_size=2).decide(trial)


def test_a_card_for_a_target_population_is_saved():
    trial = make_trial()
    policy = cpl.ConformalPolicy(model="logistic", propensity_model="logistic", decide_by="card", fitting="cross")
    policy.fit(trial[FEATURES], trial["arm"] == "drug", trial["recovered"], target=trial.query("age < 70"))
    assert np.array_equal(cpl.ConformalPolicy.load(saved(policy)).p_values(trial, 0.07), policy.p_values(trial, 0.07))


@pytest.mark.parametrize("name", ["card", "column", "lottery"])
def test_files_of_format_3_always_load(name):
    people = pd.read_csv(ROOT / "tests/fixtures/simulated_people_v3.csv", keep_default_na=False, na_values=[""])
    policy = cpl.ConformalPolicy.load(ROOT / f"tests/fixtures/v3_{name}.cpl")
    assert policy.p_values(people) == pytest.approx(people[f"p_{name}"], abs=1e-9)
    assert policy.decide(people).tolist() == people[f"treat_{name}"].tolist()


@pytest.mark.parametrize(
    "damage",
    [
        lambda document: document["fitted"]["evidence"].pop("order"),
        lambda document: document["settings"].pop("decide_by"),
        lambda document: document["fitted"]["evidence"]["people"].pop("places"),
        lambda document: document["fitted"]["evidence"]["order"]["scorecard"]["lines"][0]["points"].pop(),
        lambda document: document["fitted"]["evidence"]["order"]["scorecard"]["lines"][0]["cuts"].reverse(),
    ],
)
def test_a_damaged_card_is_refused(damage):
    damaged = io.BytesIO()
    with zipfile.ZipFile(saved(on_the_trial(decide_by="card"))) as original, zipfile.ZipFile(damaged, "w") as copy:
        document = json.loads(original.read("policy.json"))
        damage(document)
        for name in original.namelist():
            copy.writestr(name, json.dumps(document) if name == "policy.json" else original.read(name))
    with pytest.raises(cpl.InputError, match="damaged"):
        cpl.ConformalPolicy.load(damaged)
