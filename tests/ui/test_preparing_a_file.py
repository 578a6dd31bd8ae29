"""Joining, filtering and filling on the Data page, and the questions that it asks."""

import numpy as np
import pytest
from app_visitor import AppVisitor
from conftest import make_trial, make_visits

import cpl
from cpl.settings import ReadOptions
from cpl.ui.setup import table_edits
from cpl.ui.setup.steps import summary

VISITS = make_visits(300)
PEOPLE = VISITS.drop(columns=["visit", "pain"]).drop_duplicates()


def opened(table):
    visitor = AppVisitor("data")
    visitor.open_file(table)
    return visitor


def add_second_file(visitor, table):
    visitor.upload("The second file", "second.csv", table.to_csv(index=False).encode())


def data_of(visitor):
    return visitor.workspace.dataset


def test_two_files_become_a_study_whose_set_up_opens_again_at_any_step(monkeypatch):
    downloads = []
    monkeypatch.setattr(summary, "download", lambda label, name, content: downloads.append(content()))
    results = VISITS[["id", "visit", "pain"]].assign(mood=VISITS.index % 7).iloc[10:]
    visitor = opened(PEOPLE)
    visitor.click("Join a second file")
    add_second_file(visitor, results)
    assert "several rows for an id" in visitor.texts("info")
    visitor.click("visit is week 12")
    assert "295 of 300 rows found a match" in visitor.texts()
    visitor.agree_until("Outcome")
    visitor.set("Outcome column", "pain")
    visitor.click("Use the change from pain_before")
    visitor.set("Cut", 5.0)
    assert "worse than before by 5 or more" in visitor.texts()
    visitor.agree_until("Known")
    visitor.click("Only trial.csv was recorded beforehand")
    visitor.agree_until("Summary")
    table = cpl.join_tables(PEOPLE, results, "id", where="visit=week 12")
    expected = cpl.make_study(table, "arm", "pain", baseline="pain_before", good_below=5).by_label()
    study = data_of(visitor).study
    assert (study.by_label(), study.features) == (expected, ["age", "income", "region", "pain_before"])

    other = opened(PEOPLE)
    other.agree_until("Outcome")
    other.upload("A saved set-up", "setup.json", downloads[-1])
    assert "joins a second file, second.csv" in other.texts("info")
    add_second_file(other, results)
    assert (data_of(other).study.by_label(), data_of(other).study.features) == (expected, study.features)


def test_orders_join_by_a_chosen_id_and_a_blank_then_means_0():
    trial = make_trial(400)
    orders = trial.query("recovered == 1")[["id", "income"]].set_axis(["buyer", "spend"], axis=1)
    visitor = opened(trial.drop(columns=["recovered", "income"]))
    visitor.click("Join a second file")
    add_second_file(visitor, orders)
    visitor.set("Id column in trial.csv", ["id"])
    visitor.set("Id column in second.csv", ["buyer"])
    visitor.click("Done")
    visitor.agree_until("Outcome")
    visitor.set("Outcome column", "spend")
    visitor.set("Cut", 0.0)
    visitor.click("A blank in 'spend' means 0")
    visitor.agree_until("Summary")
    assert data_of(visitor).study.outcome.tolist() == (trial["recovered"] == 1).tolist()
    visitor.click("Remove")  # the join, and with it the outcome
    assert data_of(visitor).study is None
    assert "spend" not in data_of(visitor).table.names


def test_a_row_per_visit_is_offered_its_filter_and_other_filters_are_built_by_clicking():
    visitor = opened(VISITS)
    assert "The 600 rows are of 300 people, by id" in visitor.texts("info")
    visitor.click("visit is week 4")
    visitor.click("Keep only some rows")
    visitor.set("And where", "age")
    for age, words in ((200.0, "no row where"), (50.0, f"{(PEOPLE['age'] >= 50).sum()} of 600 rows")):
        visitor.set("Value", age)
        visitor.click("Add")
        assert words in visitor.texts()
    visitor.click("Remove")
    assert data_of(visitor).draft.roles["where"] == [["age", ">=", 50.0]]


@pytest.mark.parametrize(("control", "good"), [("1", "0"), ("2", "1")])
def test_without_evidence_nothing_is_preselected_and_each_answer_is_one_click(control, good):
    trial = make_trial(300)
    table = trial[["id"]].assign(q1=1 + (trial["arm"] == "drug"), q2=trial["recovered"])
    visitor = opened(table)
    assert visitor.widget("Treatment column").value is None
    assert f"**2** in {(table['q1'] == 2).sum()} rows" in visitor.texts()
    visitor.click(f"{control} is the control")
    visitor.click(f"{good} is good")
    visitor.agree_until("Known")
    assert "people cannot be told apart" in visitor.texts("warning")
    visitor.click("Go on with no features")
    roles = data_of(visitor).study.roles
    assert (roles.treatment, roles.control, roles.outcome, roles.good) == ("q1", control, "q2", [good])


def test_what_counts_as_good_outlasts_a_filter_and_a_new_value_is_asked_about():
    trial = make_trial(300)
    trial["recovered"] = np.where(trial["age"] < 30, "cured", np.where(trial["recovered"], "better", "same"))
    visitor = opened(trial)
    visitor.agree_until("Outcome")
    data = data_of(visitor)
    data.draft.assign(outcome="recovered", good=["cured", "better"])
    data.draft.close("outcome")
    for where in (["age>=30"], ["recovered!=same"]):
        table_edits.prepare(data, "where", where)
        assert data.draft.roles["good"] == ["cured", "better"] and "outcome" in data.draft.done
    table_edits.prepare(data, "where", None)
    assert "outcome" not in data.draft.done


def test_changing_the_join_keeps_all_that_does_not_depend_on_it():
    trial = make_trial(300)
    visitor = opened(trial.drop(columns="income"))
    visitor.click("Join a second file")
    add_second_file(visitor, trial[["id"]].assign(income=trial["income"].mask(trial.index < 9, 999)))
    data = data_of(visitor)
    table_edits.reread(data, ReadOptions(missing=["income=999"]))
    table_edits.prepare(data, "where", [["age", "<", 80], ["income", ">", 0]])
    visitor.agree_until("Summary")
    visitor.app.button(key="Change:join").click()
    visitor.run()
    for ids in ([], ["id"]):
        visitor.set("Id column in trial.csv", ids)
    assert data.table.frame["income"].isna().sum() == 9 and "income" in data.study.features
    visitor.click("Remove the second file")
    assert (data.study.roles.where, data.study.features) == ([["age", "<", 80]], ["age", "region"])


def test_the_later_of_two_files_has_the_outcome_whichever_came_first():
    visitor = AppVisitor("data")
    endline = VISITS.query("visit == 'week 12'")[["id", "pain"]]
    visitor.upload("Upload a study", "endline.csv", endline.to_csv(index=False).encode())
    visitor.click("Join a second file")
    baseline = PEOPLE.rename(columns={"pain_before": "pain"})
    visitor.upload("The second file", "baseline.csv", baseline.to_csv(index=False).encode())
    visitor.agree_until("Outcome")
    cards = [text for text in visitor.texts("markdown").splitlines() if text.startswith("**pain")]
    assert cards == ["**pain** in endline.csv", "**pain_2** in baseline.csv"]


def test_a_number_that_is_cut_in_one_click_is_still_drawn_and_offered_as_the_benefit():
    visitor = opened(make_trial(300)[["arm", "age", "income"]])
    visitor.agree_until("Outcome")
    visitor.app.button(key="good_below:income").click()
    visitor.run()
    assert len(visitor.app.get("plotly_chart")) == 1
    visitor.click("Measure the gain in income itself")
    assert "less 'income' is the benefit" in visitor.texts("markdown")
