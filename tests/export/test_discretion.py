"""A report without rows shows nobody's cell. Each marker here is planted in one person's row."""

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from conftest import make_trial

import cpl
from cpl.analysis.exploring.scatter import scatter
from cpl.checks.reading import check_reading
from cpl.export import report
from cpl.export.answer.discretion import pooled, without_rare_traits
from cpl.export.answer.frames import frame

MARKERS = ["Xremark", "987654", "xRESPELT", "Xstratum", "Xgroup", "Xbad", "Xgood", "Xcode", "1947", "766000"]


@pytest.fixture(autouse=True)
def quick_report(monkeypatch):
    monkeypatch.setattr(report, "get_plotlyjs", str)
    monkeypatch.setattr(report, "SLIDER_STOPS", 1)


@pytest.fixture(scope="module")
def result():
    trial = make_trial(500).assign(site="main", ward="east", seen="25/03/99", kind="Xrespelt")
    trial["recovered"] = np.where(trial["recovered"] == 1, "well", "ill")
    trial["income"] = trial["income"].round().astype(str)
    trial.loc[:200, ["kind", "seen"]] = ["other", "26/04/98"]
    planted = [("income", "Xremark"), ("income", ">987654"), ("kind", "xRESPELT"), ("site", "Xstratum, O'Hara's")]
    planted += [("ward", "Xgroup"), ("recovered", "Xbad " * 20), ("recovered", "Xgood"), ("age", "Xcode")]
    trial["age"] = trial["age"].astype(object)
    for row, (column, cell) in enumerate([*planted, ("seen", "27/05/47"), ("age", 766000)]):
        trial.loc[row, column] = cell
    table = cpl.read_table(trial, missing=["age=Xcode"])
    roles = {"good": ["well", "Xgood"], "strata": "site", "group": "ward"}
    study = cpl.make_study(table, "arm", "recovered", features=["age", "income", "kind", "seen"], **roles)
    return cpl.analyse(study, model="logistic", fitting="cross").result()


def test_markers_reach_only_a_report_with_rows(result):
    with_rows, without = (report.report_html(result, rows).split("Individual rows")[0] for rows in (True, False))
    assert [marker for marker in MARKERS if marker not in with_rows] == []
    assert [marker for marker in MARKERS if marker in without] == []
    assert "data row" not in without and "moving window" not in without
    assert "could not be read" in without and "&#39;ill&#39;" in without


def test_a_lottery_names_no_rare_group_or_stratum(result):
    lottery = result.analysis.result(decide_by="lottery")
    html = report.report_html(lottery)
    assert "0% for …" in html and "for east" in html and "Never treat if site is …." in html
    assert [marker for marker in MARKERS if marker in html] == []


def test_each_mark_is_the_mean_of_five_or_more_with_one_decision(result):
    people = scatter(result).points
    marks = pooled(scatter(result)).points
    for arm, own in marks.groupby("assigned"):
        benefits = people.loc[people["assigned"] == arm, "cate"].sort_values()
        assert len(own) == len(benefits) // 5
        assert benefits[:5].mean() - 1e-9 <= own["cate"].min() <= own["cate"].max() <= benefits[-5:].mean() + 1e-9
    traces = frame(result, with_rows=False).scatter["data"]
    assert sum(len(trace["x"]) for trace in traces if trace["mode"] == "markers") == len(marks) > 90


def test_a_rare_trait_is_not_named(result):
    lead = "Most often treated: ward (Xgroup), kind (other)."
    assert without_rare_traits(lead, result.analysis.study) == "Most often treated: ward (…), kind (other)."


def test_a_files_note_has_a_form_without_its_example(tmp_path):
    cells = pd.DataFrame({"t": [0, 1] * 3, "y": [0, 0, 0, 1, 1, 1], "v": range(6)})
    pyreadstat.write_sav(cells, str(tmp_path / "file"), variable_value_labels={"v": {3: "Xlabel"}})
    (finding,) = check_reading(cpl.make_study(cpl.read_table(tmp_path / "file"), "t", "y"))
    assert "Xlabel" in finding.message.text and "Xlabel" not in finding.message.discreet


@pytest.mark.parametrize("decide_by", ["card", "lottery"])
def test_strata_and_groups_of_several_columns_or_of_dates(trial, decide_by):
    trial["seen"] = pd.Timestamp("2025-01-01") + pd.to_timedelta(trial.index * 17, "min")
    trial["sex"] = np.where(trial.index % 2, "f", "m")
    trial.loc[7, "region"] = "Nowhere-on-Sea"
    study = cpl.make_study(trial, "arm", "recovered", strata=["seen", "sex"], group=["region", "sex"])
    page = report.report_html(cpl.analyse(study, model="logistic").result(0.1, decide_by=decide_by))
    assert "region × sex" in page
    assert "Nowhere-on-Sea" not in page
