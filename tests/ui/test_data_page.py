"""The guided set-up."""

import json
import re
from base64 import b64decode

import numpy as np
import pytest
from app_visitor import RESULT_PAGES, AppVisitor, trial_csv
from conftest import make_trial, make_wide_trial

from cpl.ui.results import result_page
from cpl.ui.setup.steps import summary

TRIAL = make_trial(900)
IS_TREATED = TRIAL["arm"] == "drug"


def at_step(step, table=TRIAL):
    visitor = AppVisitor("data")
    visitor.open_file(table)
    visitor.agree_until(step)
    return visitor


def grid(visitor):
    return visitor.app.dataframe[0].value.set_index("Column")


def ticked(visitor):
    return list(grid(visitor).query("`Known before`").index)


def test_steps_fold_into_a_line_and_can_be_reopened():
    visitor = at_step("Outcome")
    assert re.search(r"2\. Arms\.\*\* In 'arm': 'drug' \(\d+ rows\) against the control 'placebo'", visitor.texts())
    visitor.click("Change the arms")
    visitor.set("Control arm", "drug")
    assert "'placebo' (" in visitor.texts("info").split("against")[0]


@pytest.mark.parametrize(
    ("name", "values", "good"),
    [
        ("death", [0, 1], "'0'"),
        ("survived", [0, 1], "'1'"),
        ("outcome", ["dead", "ok"], "'ok'"),
    ],
)
def test_the_good_value_is_guessed_the_right_way_round(name, values, good):
    table = TRIAL.drop(columns="recovered").assign(**{name: np.array(values)[TRIAL["recovered"]]})
    visitor = at_step("Outcome", table)
    assert f"= {good} is good" in visitor.texts("info")
    visitor.agree_until("Summary")
    assert not visitor.app.warning


def test_values_are_marked_good_bad_or_missing():
    table = TRIAL.assign(recovered=np.random.default_rng(0).choice([">=2", "1", "0", "lost"], len(TRIAL)))
    counts = table["recovered"].value_counts()
    visitor = at_step("Outcome", table)
    assert "Mark the values that are good" in visitor.texts("markdown")
    visitor.set(f"1 · {counts['1']} rows", "good")
    for value in ("lost", ">=2"):
        visitor.set(value, "missing")
    assert visitor.widget(f"Missing outcomes: {counts['lost'] + counts['>=2']} people")
    visitor.set(">=2", "good")
    assert "= '1', '>=2' is good; '0' is not" in visitor.texts("info")
    assert visitor.widget(f"lost · {counts['lost']} rows").value == "missing"


def test_a_number_is_cut_on_a_histogram():
    visitor = at_step("Outcome", TRIAL.rename(columns={"income": "pain"}))
    visitor.set("Outcome column", "pain")
    visitor.set("Cut", 1500.0)
    assert "'pain' below 1500 is good" in visitor.texts("info")
    figure = json.loads(visitor.app.get("plotly_chart")[0].proto.spec)
    shares = [np.frombuffer(b64decode(bars["y"]["bdata"])).sum() for bars in figure["data"] if bars["name"] == "Good"]
    assert shares == pytest.approx([np.mean(TRIAL["income"][rows] < 1500) for rows in (~IS_TREATED, IS_TREATED)])
    visitor.click("Measure the gain in pain itself")
    assert "less 'pain' is the benefit" in visitor.texts("info")
    visitor.set("The outcome is good if it", "good_above")
    visitor.set("Cap the benefit at", "99%")
    assert re.search(r"more 'pain' is the benefit, capped at [\d,.]+ \(which lowers 9 rows\)", visitor.texts("info"))


def test_many_differing_columns_raise_the_question_and_confounders_stay():
    rng = np.random.default_rng(0)
    table = TRIAL.assign(**{f"severity{number}": rng.normal(size=900) + 0.6 * IS_TREATED for number in range(4)})
    visitor = at_step("Assignment", table.assign(discharge_ward=rng.integers(0, 9, 900)))
    assert "Was treatment randomised?" in visitor.texts()
    assert visitor.widget("How was treatment assigned?").value is None
    visitor.set("How was treatment assigned?", "estimate")
    visitor.agree_until("Known")
    assert ticked(visitor) == ["age", "income", "region", *(f"severity{number}" for number in range(4))]
    assert "Was treatment randomised?" not in at_step("Assignment").texts()


def test_suspects_start_unticked_and_columns_are_ticked_by_pattern_or_place():
    noise = np.random.default_rng(0).normal(size=900)
    visitor = at_step("Known", TRIAL.assign(fever=noise + IS_TREATED, lab_a=noise[::-1], lab_b=noise**2))
    assert grid(visitor)["Sign against it"].to_dict() == {
        **{"id": "an id", "age": "", "income": "", "region": ""},
        **{"fever": "differs between the arms", "lab_a": "", "lab_b": ""},
    }
    visitor.set("Search", "LAB*")
    visitor.click("Untick these 2")
    visitor.set("Search", "ev")
    visitor.click("Tick these 1")
    visitor.set("Search", "")
    assert ticked(visitor) == ["age", "income", "region", "fever"]
    visitor.set("Everything from here on", "income")
    assert visitor.widget("I confirm that the 1 ticked column was known before treatment")


def test_a_column_that_nobody_vouched_for_is_never_used():
    visitor = AppVisitor("data")
    visitor.open_study(TRIAL.assign(tall=TRIAL.index % 2))
    visitor.go("data")
    visitor.click("Change the columns")
    visitor.click("Tick these")
    visitor.go("decisions")
    assert "not confirmed" in visitor.texts("info")


def test_a_warnings_button_applies_its_remedy():
    visitor = at_step(
        "Outcome", TRIAL.rename(columns={"recovered": "death"}).assign(age=TRIAL["age"].mask(TRIAL.index < 9, -99))
    )
    visitor.set("0 ·", "bad")
    visitor.set("1 ·", "good")
    visitor.finish()
    for words in ("Make '0' good instead", "Read 'age=-99' as missing"):
        warnings = len(visitor.app.warning)
        visitor.click(words)
        assert len(visitor.app.warning) == warnings - 1
    assert not visitor.app.warning


@pytest.mark.parametrize(("button", "role"), [("It was planned", "strata"), ("'wave' came after", "after")])
def test_a_changed_share_stays_in_doubt_until_it_is_cured_or_explained(button, role):
    rng = np.random.default_rng(0)
    wave = (rng.random(900) < 0.2 + 0.5 * IS_TREATED) * 1
    visitor = at_step("Known", TRIAL.assign(wave=wave, recovered=(rng.random(900) < 0.3 + 0.4 * wave) * 1))
    visitor.set("Search", "wave")
    visitor.click("Untick these 1")
    visitor.finish()
    assert "in doubt" in visitor.texts()
    visitor.click(button)
    if role == "strata":  # it becomes a feature, which the user must confirm
        visitor.finish()
    assert "in doubt" not in visitor.texts()
    assert "wave" in getattr(visitor.workspace.dataset.study.roles, role)


def test_the_users_words_are_on_every_page_with_no_refit(monkeypatch):
    visitor = AppVisitor("data")
    visitor.open_study(TRIAL.assign(arm=IS_TREATED * 1))
    assert "Treatment (arm) against control" in visitor.texts("caption")
    monkeypatch.setattr(result_page, "analyse", lambda *arguments, **options: pytest.fail("refitted"))
    visitor.go("data")
    words = {"The people are": "*patients*", "If all goes well": "stay well", "Name of the arm '1'": "aspirin"}
    for label, text in words.items():
        visitor.set(label, text)
    for page in RESULT_PAGES:
        visitor.go(page)
        assert "Aspirin against control · 900 *patients*" in visitor.texts("caption"), page
    visitor.go("decisions")
    assert "of *patients*" in visitor.headline
    assert "stay well" in visitor.headline
    assert "people" not in visitor.headline


@pytest.mark.parametrize("order", [("setup", "data"), ("data", "setup")])
def test_the_set_up_gives_the_same_numbers_on_the_page_and_the_command_line(order, monkeypatch, cli, tmp_path):
    table = make_wide_trial(900)[["age", "score", "arm", "seen", "spend"]].fillna(9)
    downloads = []
    monkeypatch.setattr(summary, "download", lambda label, name, content: downloads.append(content()))
    first = at_step("Arms", table)
    first.set("More treatments", ["drug"])
    first.agree_until("Outcome")
    for label, value in {"Outcome column": "seen", "9 ·": "missing", "1 ·": "good", "Benefit column": "spend"}.items():
        first.set(label, value)
    first.finish()
    for label, value in {"Harm budget": 15.0, "Cost of drug": 1.5, "Rows": "split", "Test fold": 25}.items():
        first.set(label, value)
    numbers = first.app.table[0].value
    first.go("data")
    uploads = {"setup": ("A saved set-up", "setup.json", downloads[-1])}
    uploads["data"] = ("Upload a study", "trial.csv", table.to_csv(index=False).encode())
    assert len(downloads[-1]) < 1000

    second = AppVisitor("data")
    second.upload(*uploads[order[0]])
    second.upload(*uploads[order[1]])
    second.finish()
    assert second.app.table[0].value.equals(numbers)

    for _, name, content in uploads.values():
        (tmp_path / name).write_bytes(content)
    printed = json.loads(cli("run", tmp_path / "trial.csv", "--setup", tmp_path / "setup.json", "--json")[1])
    assert printed["policies"] == next(iter(second.workspace.dataset.caches["result"].values())).summary()["policies"]


def test_a_set_up_names_the_column_that_the_data_lack():
    setup = {"format": "conformal-policy-setup", "version": 1}
    setup["study"] = {"treatment": "arm", "outcome": "recovered", "features": ["age", "height"]}
    visitor = AppVisitor("data")
    visitor.upload("A saved set-up", "setup.json", json.dumps(setup).encode())
    visitor.upload("Upload a study", "trial.csv", trial_csv())
    assert "no column 'height'" in visitor.texts("error")
    visitor.click("Go on without the set-up")
    assert visitor.headline == "Set up trial.csv"


def back_at(step, table=TRIAL):
    """With a confirmed study, and one step open again."""
    visitor = AppVisitor("data")
    visitor.open_study(table)
    visitor.go("data")
    visitor.click(f"Change the {step}")
    return visitor


def has_results(visitor):
    visitor.go("decisions")
    return "not confirmed" not in visitor.texts("info")


@pytest.mark.parametrize(("label", "value"), [("Hold α within", ["discharged"]), ("Embedding columns", ["discharged"])])
def test_a_column_that_a_role_makes_a_feature_must_be_vouched_for(label, value):
    visitor = back_at("assignment", TRIAL.assign(discharged=TRIAL.index % 2))
    visitor.set(label, value)
    visitor.click("This is how")
    assert visitor.widget("I confirm that the 3 ticked columns were known before treatment, as was 'discharged'")
    assert not has_results(visitor)


def test_confirmed_columns_stay_when_the_design_changes():
    rng = np.random.default_rng(0)
    confounded = TRIAL.assign(**{f"severity{number}": rng.normal(size=900) + 0.6 * IS_TREATED for number in range(4)})
    visitor = at_step("Assignment", confounded)
    visitor.set("How was treatment assigned?", "same")
    visitor.agree_until("Known")
    visitor.click("It was not randomised")
    visitor.agree_until("Summary")
    visitor.click("Change the assignment")
    visitor.set("How was treatment assigned?", "same")
    visitor.agree_until("Summary")
    assert len(visitor.workspace.dataset.study.features) == 7


def test_another_outcome_must_be_agreed_to_and_the_former_is_no_feature():
    visitor = back_at("outcome", TRIAL.assign(tall=TRIAL.index % 2))
    visitor.set("Outcome column", "tall")
    assert not has_results(visitor)
    visitor.go("data")
    visitor.click("1 is good")
    visitor.agree_until("Summary")
    assert "recovered" not in visitor.workspace.dataset.study.features


def test_missing_marks_outlast_changes_to_the_reading():
    outcome = np.where(TRIAL.index % 5, TRIAL["recovered"].astype(str), "lost; moved")
    visitor = at_step("Outcome", TRIAL.drop(columns="recovered").assign(**{"outcome (1=yes)": outcome}))
    visitor.set("lost; moved", "missing")
    visitor.set("1 ·", "good")
    visitor.agree_until("Assignment")
    rates = re.search(r"3\. Outcome.*", visitor.texts())[0]
    visitor.click("Change the file")
    visitor.set("Encoding", "cp1252")
    visitor.set("Missing codes", "-99")
    visitor.click("The file is read")
    assert rates in visitor.texts()


def test_undoing_a_wrong_reading_brings_the_set_up_back():
    visitor = back_at("file")
    visitor.set("Header row", 3)
    assert "earlier set-up comes back" in visitor.texts("info")
    visitor.set("Header row", None)
    assert has_results(visitor)


def test_weights_and_a_target_are_refused_at_once():
    visitor = back_at("assignment", TRIAL.assign(share=1 + TRIAL.index % 3))
    visitor.set("Survey weight column", "share")
    visitor.upload("Or a file of the population", "target.csv", trial_csv())
    assert "Keep only one" in visitor.texts("error")
