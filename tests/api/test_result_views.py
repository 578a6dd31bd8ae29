"""A result in Python gives what the pages and the command line give, and every object prints briefly."""

import io
import pickle
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from conftest import make_trial, make_wide_trial, thorough_but_for
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import cpl
from cpl.analysis import analyse as plain_analysis
from cpl.analysis.exploring.curves import trade_off
from cpl.analysis.exploring.glance import glance
from cpl.analysis.exploring.scatter import scatter
from cpl.analysis.exploring.subgroups import subgroups
from cpl.analysis.result import Result as PagesResult
from cpl.charts.decisions import harm_against_benefit
from cpl.charts.frontier import frontier_chart
from cpl.charts.subgroups import subgroup_chart
from cpl.checks import Finding
from cpl.export.answer.frames import frame
from cpl.study.examples.catalogue import EXAMPLES

AGE, DRUG = "<i>$age$</i>", "$5 off $20 <img src=x>"
TRIAL = make_trial(800).rename(columns={"age": AGE}).replace({"drug": DRUG}).assign(treat="mine")
TRIAL = TRIAL.assign(recovered=TRIAL["recovered"].mask(TRIAL.index % 50 == 0))
TRIAL = TRIAL.sample(frac=1, random_state=0).set_index("id")


@pytest.fixture(scope="module")
def result():
    study = cpl.make_study(TRIAL, "arm", "recovered", control="placebo", propensity=0.5)
    return cpl.analyse(study, model="logistic", findings=[]).result(0.15, decide_by="card")


def shown(result):
    study = result.analysis.study
    return [study.table, study, result.analysis, result, result.policy, result.card]


def test_figures_and_tables_are_those_of_the_pages(result):
    pages = PagesResult(result.analysis, result.question)
    curve = trade_off(pages.analysis, replace(pages.question, alpha=0.5))
    groups = subgroups(pages, next(iter(glance(pages).columns)))
    assert result.plot().data == go.Figure(harm_against_benefit(scatter(pages))).data
    assert result.plot("trade_off").data == frontier_chart(curve, pages).data
    assert result.plot("subgroups").data == subgroup_chart(groups).data
    assert result.table().equals(pages.table())
    assert result.table("trade_off").equals(curve.table)
    assert result.table("subgroups").reset_index(names="group").equals(groups.table)
    points = scatter(pages).points
    drawn = result.table("scatter").loc[TRIAL.index[points["row"] - 1]]
    assert np.array_equal(drawn, points[drawn.columns])
    assert all(frame(pages).parts[part] in result._repr_html_() for part in ("verdict", "bars", "promise"))


def test_decisions_line_up_with_the_users_frame(result):
    rows = result.table("decisions")
    pd.testing.assert_frame_equal(rows.iloc[:, : TRIAL.shape[1]], TRIAL.rename(columns={"treat": "treat_input"}))
    assert (rows["fold"] == "set aside").equals(TRIAL["recovered"].isna())
    assert rows["treat"].isna().equals(TRIAL["recovered"].isna())
    assert rows.index[rows["fold"] == "test"].equals(result.table("scatter").index)
    assert rows["fold"].isin(["training", "calibration"]).sum() == len(result.analysis.study.rows) - len(result.treat)
    decided = rows["treat"].dropna()
    assert 0 < decided.mean() < 1
    assert np.array_equal(decided, result.policy.decide(TRIAL.loc[decided.index]))


def test_a_files_whole_numbers_stay_whole(tmp_path):
    given = make_trial(200).assign(id=np.arange(200) + 10_000, visits=pd.array([1, None] * 100, "Int64"))
    given.to_csv(tmp_path / "trial.csv", index=False)
    study = cpl.make_study(tmp_path / "trial.csv", "arm", "recovered", features=["age"])
    rows = cpl.analyse(study, model="logistic").result().table("decisions")
    assert rows[list(given)].to_csv() == given.to_csv()


def test_the_index_survives_a_join_new_types_and_a_filter():
    left = TRIAL.reset_index().set_index(["region", "treat"], drop=False).rename_axis(["a", "b"])  # it has repeats
    joined = cpl.join_tables(left, pd.DataFrame({"id": TRIAL.index, "extra": np.arange(800) % 7}), on="id")
    table = cpl.read_table(joined, types={"extra": "category"})
    study = cpl.make_study(table, "arm", "recovered", control="placebo", where=["region!=south"], features=[AGE])
    rows = cpl.analyse(study, model="logistic", findings=[]).result().table("decisions")
    assert rows.index.equals(left.index)
    assert (rows["reason"].str.contains("filter") == (left["region"] == "south")).all()


@pytest.mark.parametrize("fitting", thorough_but_for(["split"], ["split", "cross"]))
def test_the_report_and_decisions_are_those_of_the_command_line(fitting, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("cpl.export.report.SLIDER_STOPS", 1)
    make_trial(300).to_csv(file := tmp_path / "trial.csv", index=False)
    flags = f"--treatment arm --outcome recovered --model logistic --fitting {fitting}"
    assert cli("run", file, *flags.split(), "--out", tmp_path)[0] == 0
    result = cpl.analyse(cpl.make_study(file, "arm", "recovered"), model="logistic", fitting=fitting).result()
    result.report(tmp_path / "python.html")
    reports = [(tmp_path / name).read_text(encoding="utf-8") for name in ("python.html", "report.html")]
    assert len({re.sub(r"[0-9a-f]{8}-[0-9a-f-]{27}", "", report) for report in reports}) == 1  # Plotly's random ids
    written = pd.read_csv(tmp_path / "decisions.csv").iloc[:, 6:]
    pd.testing.assert_frame_equal(result.table("decisions")[written.columns], written, check_dtype=False)


@pytest.mark.thorough
def test_a_result_with_the_users_pipeline_pickles_and_reports():
    study = cpl.make_study(TRIAL, "arm", "recovered", control="placebo", features=[AGE])
    result = cpl.analyse(study, model=make_pipeline(LogisticRegression())).result()
    rows = result.table("decisions")
    assert pickle.loads(pickle.dumps(result)).table("decisions").equals(rows)
    assert "<th>Command</th>" not in result.report()


def test_the_classes_survive_copies(result):
    copy = pickle.loads(pickle.dumps(result))
    assert type(copy) is cpl.Result and isinstance(copy, PagesResult) and repr(copy) == repr(result)
    assert isinstance(copy.analysis, plain_analysis.Analysis)
    assert type(copy.analysis.with_estimator("adjusted").result().printable) is cpl.Result


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda result: result.plot("decisions"), "view must be one of scatter, trade_off, subgroups"),
        (lambda result: result.table("scatter", by="region"), "takes no column"),
        (lambda result: result.table("subgroups", by="regoin"), "Did you mean 'region'"),
        (lambda result: result.plot("subgroups", by="arm"), "other than the treatment"),
        (lambda result: result.report(True), "must name a file"),
        (lambda _: cpl.load_example("aspirin"), "one of blood_thinner, hiv"),
        (lambda _: cpl.analyse(TRIAL), "make_study"),
    ],
)
def test_bad_input(result, call, words):
    with pytest.raises(cpl.InputError, match=words):
        call(result)


def test_each_object_prints_briefly_and_keeps_text_as_text(result):
    for value in shown(result):
        text, html = repr(value), value._repr_html_()
        assert 3 < len(text.splitlines()) < 18 and len(text) < 2000
        assert DRUG in text and "$5 off $20 &lt;img src=x&gt;" in html
        assert not re.search("<img|<i>|<script|https?:|:root", html)
        assert html.startswith('<div class="cpl-output tex2jax_ignore mathjax_ignore">')
        (style,) = re.findall("<style>(.*?)</style>", html, re.S)
        depth = np.cumsum([{"{": 1, "}": -1}[sign] for sign in re.findall("[{}]", style)])
        assert style.lstrip().startswith(".cpl-output") and depth[:-1].all()  # one rule, which holds all others
    assert not re.search(r"\$|<i", result.plot("subgroups", by=AGE).layout.title.to_json().replace("\\u003c", "<"))


def test_a_doubt_shows_wherever_the_promise_does(result):
    doubt = Finding("The arms differ.", doubt="The arms differ.")
    doubted = cpl.analyse(result.analysis.study, model="logistic", findings=[doubt]).result(0.15, decide_by="card")
    doubted.policy.save(file := io.BytesIO())
    texts = [doubted.plot().layout.title.subtitle.text]
    for value in [*shown(doubted)[2:], cpl.ConformalPolicy.load(file)]:
        texts += [repr(value), value._repr_html_()]
    assert all("The promise is in doubt. The arms differ." in text for text in texts)
    assert not any("in doubt" in repr(value) for value in shown(result))


def test_a_policy_prints_whatever_its_state(result):
    assert repr(cpl.ConformalPolicy(alpha=0.05)) == "ConformalPolicy(alpha=0.05)"
    assert "not fitted" in cpl.ConformalPolicy()._repr_html_()
    assert "alpha must" in repr(result.policy.with_settings().set_params(alpha=7))
    assert len(repr(cpl.ConformalPolicy(embedding=list(map(str, range(5000))), propensity=[0.5] * 10**6))) < 300


def test_a_wide_table_prints_briefly():
    table = cpl.read_table(pd.DataFrame(np.eye(40)).add_prefix("line\n" * 100))
    assert len(repr(table).splitlines()) == 12 and len(repr(table)) < 1500


@pytest.mark.parametrize("name", thorough_but_for(["jobs"], list(EXAMPLES)))
def test_each_example_opens_and_keeps_its_credit(name):
    example = EXAMPLES[name]
    result = cpl.analyse(cpl.load_example(name), model="logistic").result(example.alpha)
    credit = example.credit[:15]
    assert all(
        credit in repr(value) and credit in value._repr_html_() for value in shown(result.printable or result)[:5]
    )
    assert credit in result.plot().layout.title.subtitle.text
    assert f'"{name}"' in cpl.load_example.__doc__


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("roles", "options", "question"),
    [
        ({"treated": ["drug", "=dose, high"], "benefit": "spend"}, {"fitting": "cross"}, {"cost": 1.0}),
        ({"count": "people", "outcome": "seen", "missing_outcome": "worst_case"}, {"every_row": True}, {}),
        ({"propensity": "estimate", "weight": "w"}, {}, {"hidden_bias": 1.5, "compare": ["age<50"]}),
        ({"cluster": "ward", "group": "region"}, {}, {"rank_by": "age"}),
        ({"features": []}, {}, {"decide_by": "lottery", "alpha": 0.001}),
    ],
)
def test_every_view_of_a_wider_question(roles, options, question):
    trial = make_wide_trial()
    usual = {"outcome": "recovered", "treated": "drug", "control": "placebo", "features": ["age", "score", "region"]}
    study = cpl.make_study(trial, "arm", **usual | roles)
    result = cpl.analyse(study, model="logistic", **options).result(**question)
    assert all(repr(value) and value._repr_html_() for value in filter(None, shown(result)))
    for view in ("scatter", "trade_off", "subgroups"):
        assert result.plot(view).data and len(result.table(view))
    assert len(result.table("decisions")) == len(trial)
    assert result.table("scatter")["treat"].sum() == result.treat.sum()
