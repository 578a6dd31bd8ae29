"""Unless it is asked for individual rows, the report shows no group so small that its figures are one person's."""

import pytest
from conftest import make_trial

import cpl
from cpl.export.report import report_html


@pytest.fixture(scope="module")
def result():
    trial = make_trial(400)
    trial.loc[:3, "region"] = "Hamlet of four"
    trial.loc[4:8, "region"] = "Village of five"
    study = cpl.make_study(trial, "arm", "recovered", features=["age", "region"])
    return cpl.analyse(study, model="logistic", fitting="cross").result()  # every row is held out


def test_a_group_of_under_five_is_in_no_table_chart_or_sentence(result):
    html = report_html(result)
    assert "Hamlet of four" not in html
    assert "<td>Village of five (small)</td>" in html
    assert "Groups of under 5 held-out rows are not shown" in html


def test_with_individual_rows_it_is_shown(result):
    assert "<td>Hamlet of four (small)</td>" in report_html(result, with_rows=True)
