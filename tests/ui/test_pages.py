"""What the pages do with uploads, settings and bad input."""

import io
import re

import pytest
from app_visitor import RESULT_PAGES, AppVisitor, as_shown, trial_csv
from conftest import make_trial

import cpl
from cpl.ui.results import result_page


@pytest.fixture
def analyst():
    visitor = AppVisitor("data")
    visitor.open_study()
    return visitor


def python_result(**question):
    table = cpl.read_table(make_trial(600))
    study = cpl.make_study(table, "arm", "recovered")
    return cpl.analyse(study, model="logistic", fitting="cross").result(**question)


@pytest.mark.parametrize("page", RESULT_PAGES)
def test_a_result_page_asks_for_a_study(page):
    assert "There is no study yet" in AppVisitor(page).texts("info")


def test_pages_that_need_no_study():
    visitor = AppVisitor("overview")
    assert "Whom should we treat?" in visitor.texts("title")
    visitor.go("data")
    assert visitor.headline.startswith("Start with a study")


def test_every_page_with_a_study(analyst):
    expected = {
        "decisions": "Harm and welfare",
        "trade_off": "At 10 in 100",
        "rule": "This card could stand in",
        "subgroups": "One person",
        "diagnostics": "stability is not checked yet",
        "export": "Upload the new people.",
        "data": "trial.csv: 600 rows, 6 columns",
        "overview": "Whom should we treat?",
        "learn": "1 of 11",
        "simulation_lab": "broke the budget",
    }
    for page, words in expected.items():
        analyst.go(page)
        assert words in analyst.texts(), page
        assert not analyst.app.error, page


def test_settings_survive_page_changes_and_questions_need_no_refit(analyst, monkeypatch):
    monkeypatch.setattr(result_page, "analyse", lambda *arguments, **options: pytest.fail("refitted"))
    analyst.set("Harm budget", 20.0)
    analyst.set("Score", "power")
    for page in ("learn", "data", "decisions"):  # the lesson has no sidebar
        analyst.go(page)
    assert analyst.widget("Harm budget").value == 20.0
    assert analyst.widget("Score").value == "power"
    result = python_result(alpha=0.2, score="power")
    assert f"{analyst.headline}." == result.verdict.headline
    assert result.verdict.detail in analyst.texts("html")
    analyst.click("What this assumes")
    assert result.promise.sentence in analyst.texts("caption")


def test_every_row_is_the_default_until_the_visitor_chooses(analyst):
    assert analyst.widget("Rows").value == "cross"
    assert "Promise: approximate" in analyst.texts()
    analyst.set("Rows", "split")
    analyst.click("What this assumes")
    assert "Another seed could move the share treated" in analyst.texts("caption")
    analyst.click("Use every row")
    analyst.go("export")
    assert analyst.widget("Rows").value == "cross"
    script, command = (code.value for code in analyst.app.code)
    assert "fitting='cross', estimator='adjusted'" in script
    assert "--fitting cross --estimator adjusted" in command


def test_the_papers_estimates_need_no_refit(analyst, monkeypatch):
    monkeypatch.setattr(result_page, "analyse", lambda *arguments, **options: pytest.fail("refitted"))
    adjusted = analyst.app.table[0].value
    analyst.set("Estimates", "paper")
    assert analyst.app.table[0].value["Treated"][0] == adjusted["Treated"][0]
    assert not analyst.app.table[0].value.equals(adjusted)


def test_a_refused_upload_leaves_the_study_open(analyst):
    before = analyst.headline
    analyst.go("data")
    analyst.click("Change the file")
    analyst.upload("Upload a study", "empty.csv", b"a,b\n")
    assert "trial.csv is still open" in analyst.texts("error")
    analyst.go("decisions")
    assert analyst.headline == before


def test_a_new_file_must_be_confirmed_and_is_private(analyst):
    analyst.go("data")
    analyst.click("Change the file")
    analyst.upload("Upload a study", "second.csv", trial_csv(300, seed=1))
    analyst.go("decisions")
    assert "second.csv is not confirmed" in analyst.texts("info")
    assert "There is no study yet" in AppVisitor("decisions").texts("info")


def test_a_bad_set_up_leaves_no_stale_result(analyst):
    analyst.go("data")
    analyst.click("Change the outcome")
    analyst.set("1 ·", "bad")
    assert len(analyst.app.error) == 1
    analyst.go("decisions")
    assert "needs mending" in analyst.texts("info")


def test_settings_that_conflict_are_refused_until_mended(analyst):
    analyst.set("Capacity", 50)
    analyst.set("Promise", "among_treated")
    assert "capacity" in analyst.texts("error")
    analyst.click("Drop the capacity")
    assert not analyst.app.error


def test_a_saved_policy_decides_without_a_study():
    policy = python_result().policy
    saved = io.BytesIO()
    policy.save(saved)
    visitor = AppVisitor("export")
    visitor.upload("A saved policy", "policy.cpl", saved.getvalue())
    visitor.upload("File of new people", "new.csv", trial_csv(80, seed=1))
    treated = policy.decide(make_trial(80, seed=1)).sum()
    assert f"Treat {treated} of 80 people" in visitor.texts("markdown")
    visitor.upload("File of new people", "lacking.csv", b"income,region\n1,north\n")
    assert "'age'" in visitor.texts("error")


def test_new_people_are_decided_again_once_a_target_is_added(analyst):
    def sentence():
        analyst.go("export")
        analyst.upload("File of new people", "new.csv", trial_csv(900, seed=1))
        return re.search(r"Treat [\d,]+ of 900", analyst.texts("markdown"))[0]

    before = sentence()
    analyst.go("data")
    analyst.click("Change the assignment")
    younger = make_trial(900, 2).query("age < 60").to_csv(index=False).encode()
    analyst.upload("Or a file of the population", "target.csv", younger)
    assert sentence() != before


def test_a_row_number_is_not_taken_for_someone_elses_id():
    visitor = AppVisitor("data")
    trial = make_trial(600).assign(id=range(600, 0, -1))
    visitor.open_study(trial)
    visitor.go("subgroups")
    for typed, expected in {"12": [(12, 589), (589, 12)], "row 12": [(12, 589)], "id 12": [(589, 12)]}.items():
        visitor.set("Id or row number", typed)
        shown = re.findall(r"in row (\d+), with id (\d+)", visitor.texts("markdown"))
        assert [tuple(map(int, pair)) for pair in shown] == expected


def test_a_pinned_result_is_compared_with_later_ones(analyst):
    analyst.click("Pin this result")
    analyst.set("Score", "power")
    analyst.set("Harm budget", 20.0)
    analyst.go("trade_off")
    now, pinned = analyst.app.table[0].value.map(as_shown).to_numpy()
    assert "α = 20%, Most people" in now[0]
    assert "α = 10%, Most benefit" in pinned[0]
    assert re.fullmatch(r"[1-9]\d* of 600 \(\d+%\)", pinned[-1])
    assert "weakens the promise" in analyst.texts("caption")
