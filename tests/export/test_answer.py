"""The first screen's frames: their bars, the slider's stops, the groups at a glance, and the fine print."""

import re

import numpy as np
import pandas as pd
import pytest
from conftest import make_trial

import cpl
from cpl.analysis.exploring.budgets import budget_stops, suitable_budget
from cpl.analysis.exploring.glance import glance
from cpl.analysis.exploring.subgroups import subgroups
from cpl.export.answer.bars import bars
from cpl.export.answer.fine_print import fine_print
from cpl.export.answer.frames import frame, glance_html
from cpl.export.report import report_html

MARKUP = "<img src=x>"


def analysed(table, **roles):
    return cpl.analyse(cpl.make_study(table, "arm", "recovered", **roles), model="logistic", fitting="cross")


@pytest.fixture(scope="module")
def analysis():
    return analysed(make_trial(1500))


@pytest.mark.parametrize(
    "question",
    [{}, {"alpha": 1e-4}, {"alpha": 0.9}, {"cost": 0.5, "score": "power"}, {"cost": 0.3}, {"compare": "age<50"}],
)
def test_bars_have_one_scale_and_stay_in_the_picture(analysis, question):
    result = analysis.result(**question)
    rows = bars(result).rows
    per_unit = (rows[0].harm.zero - rows[0].budget) / result.question.alpha if "alpha" not in question else None
    names = {"This": "cpl", "Your": "your_rule", "Treat everyone": "treat_all", "Random": "random_same_harm"}
    names["Treat nobody"] = "treat_none"
    for row in rows:
        measures = result.policies[next(names[start] for start in names if row.title.startswith(start))].measures
        for bar, name, direction in ((row.harm, "harm", -1), (row.gain, result.decisions.aim_measure, 1)):
            assert float(bar.label.replace("−", "-")) == pytest.approx(100 * measures[name].value, abs=0.05)
            assert all(-0.01 <= position <= 100.01 for position in (bar.zero, bar.end, *bar.likely))
            if per_unit:
                assert bar.end - bar.zero == pytest.approx(direction * per_unit * measures[name].value, abs=0.1)


def test_among_the_treated_each_row_has_its_own_budget_line(analysis):
    result = analysis.result(0.2, guarantee="among_treated")
    policy, everyone, _ = bars(result).rows
    ratio = (policy.harm.zero - policy.budget) / (everyone.harm.zero - everyone.budget)
    assert ratio == pytest.approx(result.estimate("treated_share").value, abs=0.01)


def test_the_scatter_marks_as_treated_those_who_are(analysis):
    result = analysis.result()
    *_, untreated, treated = frame(result).scatter["data"]
    assert result.treat[[position for position, _ in treated["customdata"]]].all()
    assert not result.treat[[position for position, _ in untreated["customdata"]]].any()


@pytest.mark.parametrize("rate", [0.002, 0.02, 0.11, 0.5, 0.97])
def test_the_slider_suits_the_study(rate):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"arm": rng.integers(2, size=20_000), "y": 1 * (rng.random(20_000) < rate)})
    study = cpl.make_study(table, "arm", "y")
    stops, harm = budget_stops(study), study.plain_harm_bound
    assert harm == pytest.approx(min(rate, 1 - rate), rel=0.3)
    assert 12 <= len(stops) <= 32
    assert harm < stops[-1] < 1.5 * harm
    assert suitable_budget(study, 0.1) == (0.1 if harm > 0.1 else pytest.approx(harm / 2, rel=0.15))


def test_the_groups_at_a_glance_are_those_of_the_detailed_table(analysis):
    result = analysis.result()
    overview = glance(result)
    assert overview.headline.startswith("Who is treated depends most on age")
    for column, groups in overview.columns.items():
        table = subgroups(result, column).table
        assert [group.name for group in groups] == table["group"].tolist()
        assert [sum(group.by_treatment) for group in groups] == pytest.approx(table["treated_share"].tolist())


def test_no_caveat_is_lost():
    table = make_trial(900)
    table.loc[::10, "recovered"] = np.nan
    study = cpl.make_study(table, "arm", "recovered", propensity="estimate")
    result = cpl.analyse(study, model="logistic", propensity_model="logistic").result()
    text = " ".join(note.text for notes in fine_print(result).values() for note in notes)
    promise = result.promise
    caveats = [promise.sentence, promise.scope, promise.why, *promise.assumptions, result.figures[2].note]
    caveats += [note.text for note in (result.seed_note, result.drop_out_note, *result.advice)]
    assert [caveat for caveat in [*caveats, "Γ = 1.5"] if caveat not in text] == []


def test_the_users_text_stays_text():
    table = make_trial(900).rename(columns={"age": MARKUP}).replace({"north": MARKUP})
    result = analysed(table, people=MARKUP, good_name=MARKUP, arm_names={"drug": MARKUP}).result()
    for html in (*frame(result).parts.values(), glance_html(glance(result)), report_html(result)):
        assert MARKUP not in html
    assert "&lt;img src=x&gt;" in frame(result).parts["verdict"]


def test_the_reports_first_page_has_the_answer_the_card_a_date_and_room_to_sign(analysis):
    result = analysis.result(decide_by="card")
    first_page = report_html(result).split("<body>")[1].split("<script>")[0]
    assert all(part in first_page for part in frame(result, with_rows=False).parts.values())
    assert "Add one number from each line" in first_page
    assert re.search(r"<time>\d{4}-\d\d-\d\d</time>.*Author.*Signed off by", first_page, re.S)
