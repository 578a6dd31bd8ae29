"""Remedies reach a page as the names of controls that are really there."""

import io
import re

import pandas as pd
import pytest
from app_visitor import RESULT_PAGES, AppVisitor, trial_csv, widgets
from conftest import make_trial, make_wide_trial

import cpl
from cpl.analysis.result import Result
from cpl.checks import Finding
from cpl.core.messages import InputError, Message, Remedy
from cpl.export.setup_file import Setup
from cpl.settings import SETTINGS, FitOptions, Question
from cpl.ui.results import new_people
from cpl.ui.setup import datasets, table_edits
from cpl.ui.widgets import remedies


def refuse(*arguments, **options):
    raise InputError("Read it otherwise.", Remedy("separator"), Remedy("missing", ["age=-99"]))


def workbook():
    """A trial in a workbook, as only a file with several sheets has a control for them."""
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="xlsxwriter") as writer:
        make_wide_trial(300).to_excel(writer, sheet_name="trial", index=False)
        make_trial(5).to_excel(writer, sheet_name="pilot", index=False)
    return buffer.getvalue()


def block_at(app, place):
    """The part of the page that a control's place names."""
    if place.startswith("under"):
        title = re.match(r'under "?(\w+ \w+)', place)[1]
        return next(expander for expander in app.expander if expander.label.startswith(title))
    return app.sidebar if place == "in the sidebar" else app.main


def assert_on_page(app, controls):
    for control in controls:
        labels = [widget.label for widget in widgets(block_at(app, control.place))]
        assert any(label.startswith(control.label) for label in labels), control


def test_every_setting_has_a_control_where_it_is_said_to_be():
    assert set(remedies.STUDY) == {*SETTINGS, "target"} - {"every_row"}  # on the pages, `fitting` takes its place
    visitor = AppVisitor("data", guarantee="confident", fitting="split")
    visitor.upload("Upload a study", "trial.xlsx", workbook())
    visitor.click("Change the file")
    choices_that_show_more = {
        "Arms": {"Control arm": "placebo"},
        "Outcome": {"Outcome column": "recovered", "Benefit column": "spend", "Time column": "days", "Horizon": 100.0},
        "Assignment": {"How was treatment assigned?": "estimate"},
    }
    for number, step in enumerate(["File", "Arms", "Outcome", "Assignment", "Known", "Summary"], start=1):
        visitor.agree_until(step)
        for label, value in choices_that_show_more.get(step, {}).items():
            visitor.set(label, value)
        assert_on_page(
            visitor.app, [control for control in remedies.STUDY.values() if f"step {number}" in control.place]
        )
    for decider, names in {"card": ["card_size", "card_exclude"], "column": ["rank_by", "lowest_first"]}.items():
        visitor.set("Decide by", decider)
        assert_on_page(visitor.app, [remedies.STUDY[name] for name in names])
    always_shown = [control for name, control in remedies.STUDY.items() if name not in ("card_size", "card_exclude")]
    assert_on_page(visitor.app, [control for control in always_shown if "sidebar" in control.place])
    visitor.go("simulation_lab", experiment="arms")
    assert_on_page(visitor.app, remedies.LAB.values())


@pytest.mark.parametrize(
    ("given", "directions"),
    [
        ([Remedy("break_ties", True)], " (Break ties at random, under More settings in the sidebar)"),
        ([Remedy("types", {"gene": "text"})], " (Read as text, in step 1 of the Data page)"),
        (
            [Remedy("propensity", "estimate"), Remedy("strata")],
            ' ("How was treatment assigned?", in step 4 of the Data page)',
        ),
        ([Remedy("outcome"), Remedy("score")], " (Outcome column, in step 3 of the Data page; Score, in the sidebar)"),
        ([Remedy("scheduler")], ""),
    ],
)
def test_spellings(given, directions):
    assert remedies.spell(Message("Do.", *given)) == f"Do{directions}."


def test_a_saved_policy_is_not_sent_to_the_sidebar():
    assert remedies.spell(Message("Do.", Remedy("break_ties", True)), remedies.SAVED_POLICY) == "Do."


def test_a_refused_upload_names_its_own_controls(monkeypatch):
    monkeypatch.setattr(datasets, "open_upload", refuse)
    visitor = AppVisitor("data")
    visitor.upload("Upload a study", "trial.csv", b"a,b\n")
    assert (
        visitor.texts("error") == 'Read it otherwise (Separator and Missing codes, under "Say how to read this file").'
    )
    assert_on_page(visitor.app, remedies.UPLOAD.values())


def test_errors_about_the_open_file_and_about_new_people(monkeypatch):
    visitor = AppVisitor("data")
    visitor.open_study()
    monkeypatch.setattr(new_people, "score_file", refuse)
    visitor.go("export")
    visitor.upload("File of new people", "new.csv", trial_csv(20))
    assert (
        visitor.texts("error") == 'Read it otherwise (Separator and Missing codes, under "Say how to read this file").'
    )
    assert_on_page(visitor.app, remedies.UPLOAD.values())

    monkeypatch.setattr(table_edits, "read_table", refuse)
    visitor.go("data")
    visitor.click("Change the file")
    visitor.set("Separator", "tab")
    assert "Read it otherwise (Separator and Missing codes, in step 1 of the Data page)." in visitor.texts("error")


def two_sheets(larger, wanted):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="xlsxwriter") as writer:
        larger.to_excel(writer, sheet_name="larger", index=False)
        wanted.to_excel(writer, sheet_name="wanted", index=False)
    return buffer.getvalue()


def test_a_refused_workbook_opens_by_another_sheet():
    names_alone = pd.DataFrame(columns=[f"column {number}" for number in range(2000)])
    visitor = AppVisitor("data")
    visitor.upload("Upload a study", "trial.xlsx", two_sheets(names_alone, make_trial(200)))
    assert '(Sheet, under "Say how to read this file")' in visitor.texts("error")
    visitor.set("Sheet", "wanted")
    assert "trial.xlsx: 200 rows" in visitor.texts()


def test_what_was_typed_for_a_refused_file_is_not_applied_to_the_next():
    visitor = AppVisitor("data")
    visitor.upload("Upload a study", "empty.csv", b"a,b\n")
    visitor.set("Missing codes", "north")
    visitor.open_file()
    visitor.click("Change the file")
    assert visitor.widget("Missing codes").value == ""


def test_what_was_typed_for_a_file_is_not_applied_when_it_comes_again():
    book = two_sheets(pd.DataFrame(columns=[f"column {number}" for number in range(2000)]), make_trial(200))
    visitor = AppVisitor("data")
    visitor.upload("Upload a study", "trial.xlsx", book)
    visitor.set("Sheet", "wanted")
    visitor.click("Change the file")
    visitor.upload("Upload a study", "trial.xlsx", book)
    assert "has column names but no rows" in visitor.texts("error")


def test_no_button_types_a_missing_code_that_the_box_would_cut():
    trial = make_trial(600).rename(columns={"age": "age; years"})
    visitor = AppVisitor("data")
    visitor.open_study(trial)
    visitor.go("export")
    trial.loc[:9, "age; years"] = -99
    visitor.upload("File of new people", "new.csv", trial.to_csv(index=False).encode())
    assert "holds -99 in 10 rows" in visitor.texts("warning")
    assert not [button for button in visitor.app.button if "as missing" in button.label]


def test_typed_missing_codes_add_to_those_of_a_set_up():
    trial = make_trial(300)
    study = cpl.make_study(cpl.read_table(trial, missing=["age=-99"]), "arm", "recovered")
    setup = Setup.of(study, FitOptions(model="logistic"), Question(), None)
    setup.read["sheet"] = "renamed since"
    visitor = AppVisitor("data")
    visitor.upload("A saved set-up", "setup.json", setup.to_json().encode())
    visitor.upload("Upload a study", "trial.xlsx", two_sheets(make_trial(400), trial))
    visitor.set("Missing codes", "income=-1")
    visitor.set("Sheet", "wanted")
    visitor.click("Change the file")
    assert visitor.widget("Missing codes").value == "age=-99; income=-1"


def test_new_people_can_be_on_another_sheet_and_have_missing_codes():
    visitor = AppVisitor("data")
    visitor.open_study()
    visitor.go("export")
    people = make_trial(40, seed=1)
    people.loc[:9, "age"] = -99
    visitor.upload("File of new people", "new.xlsx", two_sheets(make_trial(90), people))
    assert '(Sheet, under "Say how to read this file")' in visitor.texts("warning")

    def p_values():
        return next(table.value for table in visitor.app.dataframe if "treat" in table.value)["p_value"]

    assert len(p_values()) == 90
    visitor.set("Sheet", "wanted")
    as_a_number = p_values()
    assert len(as_a_number) == 40
    assert "Missing codes, under" in visitor.texts("warning")
    visitor.set("Missing codes", "age=-99")
    assert (p_values() != as_a_number).tolist() == [True] * 10 + [False] * 30


def test_a_button_mends_the_reading_of_new_people_and_not_the_studys():
    visitor = AppVisitor("data")
    visitor.open_study()
    visitor.go("export")
    people = make_trial(300, seed=1).assign(region="north")
    people.loc[:9, "age"] = -99
    visitor.upload("File of new people", "new.csv", people.to_csv(index=False).encode())
    visitor.set("Missing codes", "income=-1")
    visitor.click("Read 'age=-99' as missing")
    assert visitor.widget("Missing codes").value == "income=-1; age=-99"
    assert "Column 'age': 10 missing codes read as blank." in visitor.texts("warning")
    assert visitor.widget("Go to the assignment")  # where the population that differs can be made the target
    visitor.go("data")
    visitor.click("Change the file")
    assert visitor.widget("Missing codes").value == ""


def test_findings_and_advice_have_buttons_and_name_no_arguments(monkeypatch):
    finding = Finding(Message("Name the cluster.", Remedy("cluster", "region")))
    monkeypatch.setattr("cpl.ui.setup.draft_study.check_study", lambda study: [finding])
    monkeypatch.setattr(Result, "advice", [Message("Break the ties.", Remedy("break_ties", True))])
    visitor = AppVisitor("data")
    visitor.open_study()
    visitor.click("Break ties at random")
    assert visitor.app.sidebar.toggle[0].value
    for page in ("data", *RESULT_PAGES):
        visitor.go(page)
        assert "Name the cluster." in visitor.texts("warning")
        assert visitor.widget("Use 'region' as the cluster")
        titles = [block.label for block in [*visitor.app.expander, *visitor.app.status]]
        assert not re.search("cluster=|break_ties|--[a-z]", " ".join([visitor.texts(), *titles])), page
