"""Strata and groups of several columns, dates as strata, matched pairs, and refusals that name their cause."""

import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from test_cards import in_duckdb, in_sqlite

import cpl
from cpl.analysis.exploring.new_person import decide_one, fields_of, typical_person
from cpl.checks.assignment import declare
from cpl.policy.calibration.clustered import clustered_bounds
from cpl.policy.design.declaration import DesignSettings, strata_to_ignore
from cpl.policy.design.overlap import check_overlap

pytestmark = pytest.mark.filterwarnings("ignore::cpl.StudyWarning")
ROWS = 1600


@pytest.fixture
def frame():
    """Matched pairs, enrolled over 16 weeks from a Monday."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.normal(size=ROWS), "pair": np.arange(ROWS) // 2})
    frame["site"], frame["sex"] = rng.choice(["north", "south"], ROWS), rng.choice(["f", "m"], ROWS)
    frame["at"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.choice(112 * 86_400, ROWS, replace=False), "s")
    frame["t"] = np.ravel([rng.permutation(2) for _ in range(ROWS // 2)])
    return frame.assign(y=1.0 * (rng.random(ROWS) < 0.5 + 0.45 * frame["t"] * np.tanh(frame["x"] + 0.5)))


def declared(frame, **roles):
    return declare(cpl.make_study(frame, "t", "y", features=["x"], **roles))


def fit(frame, columns, **settings):
    return cpl.ConformalPolicy(model="logistic", **settings).fit(frame[["x", *columns]], frame["t"], frame["y"])


def saved(policy):
    policy.save(file := io.BytesIO())
    return file


def version(file):
    return json.loads(zipfile.ZipFile(file).read("policy.json"))["version"]


def test_a_list_of_one_column_is_stored_as_that_column(frame):
    plain = saved(fit(frame, ["site"], strata="site", group="site"))
    assert saved(fit(frame, ["site"], strata=["site"], group=("site", "site"))).getvalue() == plain.getvalue()
    assert version(plain) == 2


def test_combinations_have_their_own_chances_and_groups_after_saving(frame):
    both = ["site", "sex"]
    frame = frame[(frame["site"] == "north") | (frame["sex"] == "f")]
    file = saved(fit(frame, both, strata=both, group=both))
    assert version(file) == 3
    policy = cpl.ConformalPolicy.load(file)
    people = policy.people(frame.assign(site=frame["site"].str.upper()))
    assert np.allclose(people.propensity, frame.groupby(both)["t"].transform("mean"))
    assert np.array(policy.fitted_.design.groups)[people.group].tolist() == list(frame["site"] + " / " + frame["sex"])
    new = pd.DataFrame({"x": 3, "site": ["south", "south", "west"], "sex": ["f", "m", "f"]})
    assert policy.decide(new, 0.3).tolist() == [True, False, False]


def test_try_a_person_asks_for_each_group_column(frame):
    study = cpl.make_study(frame, "t", "y", features=["x"], group=["site", "sex"])
    result = cpl.analyse(study, model="logistic").result(0.3)
    fields = fields_of(result)
    assert [field.name for field in fields] == ["x", "site", "sex"]
    answers = [decide_one(result, fields, {"x": 3, "sex": sex}, typical_person(study)) for sex in ("f", "other")]
    assert [answer.is_treated for answer in answers] == [True, False]


@pytest.mark.parametrize(("rows", "others", "period"), [(ROWS, [], "day"), (300, [], "week"), (80, ["sex"], "month")])
def test_timestamps_count_by_the_finest_period_with_both_arms(frame, rows, others, period):
    declaration = declared(frame.head(rows), strata=["at", *others])
    assert f"'at' are too fine to be strata, so they are grouped by {period}." in declaration.warnings[0]


def test_a_time_with_one_arm_is_not_merged_away(frame):
    frame.loc[frame["at"] < "2024-01-15", "t"] = 0
    with pytest.raises(cpl.InputError, match=r"'week of at', 2 strata have one arm only"):
        declared(frame, strata="at")


def test_periods_decide_alike_in_a_saved_policy_and_in_sql(frame):
    frame = frame.head(400).copy()
    frame.loc[0, "at"] = pd.Timestamp("2023-12-27 10:00")  # alone in its week
    as_text = frame.assign(at=frame["at"].astype(str))
    policy = cpl.ConformalPolicy.load(saved(fit(as_text, ["at"], strata="at", rank_by="x")))
    assert "within each week of 'at'" in str(policy.promise())
    by_week = frame.groupby(frame["at"].dt.isocalendar().week)["t"].transform("mean")
    assert np.allclose(policy.people(frame).propensity[1:], by_week[1:])
    times = ["2023-12-24 23:59", "2023-12-25 00:00", "2023-12-31 23:59", "2024-01-01 00:00", "2030-01-01 08:00", None]
    new = pd.DataFrame({"x": 3.0, "at": pd.to_datetime(times)})
    expected, sql = [True, False, False, True, True, True], policy.card(0.3).sql()
    assert policy.decide(new, 0.3).tolist() == in_sqlite(sql, new) == in_duckdb(sql, new) == expected


@pytest.mark.parametrize("missing_outcome", ["set_aside", "worst_case"])
def test_pairs_keep_the_chances_they_were_randomised_with(frame, missing_outcome):
    frame["y"] = frame["y"].mask(np.random.default_rng(1).random(ROWS) < 0.1)
    study = cpl.make_study(frame, "t", "y", features=["x"], strata="pair", missing_outcome=missing_outcome)
    policy = cpl.analyse(study, model="logistic").policy
    assert (policy.fitted_.design.stratum_shares == 0.5).all()
    new = pd.DataFrame({"x": [2, 2, -2], "pair": [3, 99_999, 99_999]})
    assert policy.people(new).propensity.tolist() == [0.5] * 3
    assert policy.decide(new, 0.2).tolist() == [True, True, False]


def test_an_arm_that_lost_more_is_rarer_and_large_strata_keep_their_own_shares(frame):
    frame["y"] = frame["y"].mask((frame["t"] == 1) & (frame["pair"] % 2 == 0))
    assert np.allclose(declared(frame, strata="pair").design.stratum_shares, [2 / 3, 1 / 3])
    by_site = frame.dropna().groupby("site", sort=False)["t"].mean()
    assert np.allclose(declared(frame, strata="site").design.stratum_shares[:, 1], by_site)


def test_block_ids_and_fine_dates_are_not_to_be_learned_from(frame):
    frame["block"] = frame["pair"] // 2
    for column, expected in (("block", ["block"]), ("at", ["at"]), ("site", [])):
        study = cpl.make_study(frame, "t", "y", features=["x"], strata=column)
        assert strata_to_ignore(DesignSettings.of(study), declare(study).design, study.frame) == expected


@pytest.mark.parametrize(
    ("change", "roles", "words"),
    [
        (lambda d: d.assign(ward=d["t"] * 2 + d["pair"] % 2), {"strata": ["site", "ward"]}, "In 'ward', 4.*cluster="),
        (lambda d: d.assign(t=1 * ((d["site"] == "north") ^ (d["sex"] == "f"))), {"strata": ["site", "sex"]}, "× sex"),
        (lambda d: d.drop(d.index[::7]), {"strata": "pair"}, "'pair'.*dropouts were removed.*propensity="),
        (lambda d: d, {"strata": "x"}, "'x'.*a value of its own"),
        (lambda d: d.assign(w=d["t"] + (d["sex"] == "f")), {"strata": "sex", "weight": "w"}, "weight of 0 in 'w'"),
        (lambda d: d.assign(y=d["y"].where(d["t"] | (d["sex"] == "f"))), {"strata": "sex"}, "'sex'.*has no outcome"),
        (lambda d: d.assign(w=1, r=2), {"weight": "w", "density_ratio": "r"}, "'w' and 'r'"),
        (lambda d: d.assign(ward=d["t"] * 3 + d["pair"] % 3), {"cluster": "ward"}, "'ward' has 6 clusters"),
    ],
)
def test_a_refusal_names_its_column(frame, change, roles, words):
    with pytest.raises(cpl.InputError, match=words):
        cpl.analyse(cpl.make_study(change(frame), "t", "y", features=["x"], **roles), model="logistic")


def test_no_overlap_names_the_features_that_decide_the_arm(frame):
    frame["z"] = np.random.default_rng(1).normal(size=ROWS)
    features = frame[["site", "z", "at", "x"]]
    for treated, names in ((frame["x"] > 0, "'x'"), (frame["x"] + 0.8 * frame["z"] > 0, "'x', 'z'")):
        with pytest.raises(cpl.InputError, match=f"above all {names}, all but decide"):
            check_overlap(treated.to_numpy(float).clip(0.01, 0.99), treated.to_numpy(), 0.5, features)


@pytest.mark.filterwarnings("error::cpl.StudyWarning")
@pytest.mark.parametrize("propensity", ["observed", 0.5])
def test_a_block_id_changes_no_decision_and_new_people_need_none(frame, propensity):
    frame["block"] = frame["pair"] // 4
    policy = cpl.ConformalPolicy.load(saved(fit(frame, ["block"], strata="block", propensity=propensity)))
    new = frame[["x"]] + 0.01
    assert np.array_equal(policy.p_values(new), fit(frame, [], propensity=0.5).p_values(new))


def test_a_fit_without_overlap_names_the_feature(frame):
    with pytest.raises(cpl.InputError, match="above all 'x',"):
        fit(frame.assign(t=frame["x"] > 0), ["site"], propensity="estimate")


def test_confidence_allows_for_clusters_also_in_a_saved_policy():
    rng = np.random.default_rng(0)
    school, x = np.repeat(np.arange(200), 30), rng.normal(size=6000)
    good = rng.random(6000) < np.where(school % 2, 0.6 + 0.1 * x, 0.3) + rng.uniform(-0.3, 0.3, 200)[school]
    people = pd.DataFrame({"x": x, "school": school})
    policy = cpl.ConformalPolicy(model="logistic", propensity=0.5, guarantee="confident", cluster="school")
    policy.fit(people, school % 2, good)
    new = people[["x"]] + 0.01
    assert np.array_equal(cpl.ConformalPolicy.load(saved(policy)).p_values(new), policy.p_values(new))

    earlier = policy.with_settings()  # as release 1.1 saved it
    earlier.fitted_ = replace(policy.fitted_, calibration_set=replace(policy.fitted_.calibration_set, cluster=None))
    assert 0 < policy.decide(new).sum() < earlier.decide(new).sum()
    assert (policy.promise().status, earlier.promise().status) == ("approximate", "in doubt")


def test_in_a_pair_the_larger_weight_does_not_change_the_chance(frame):
    frame["w"] = np.random.default_rng(0).lognormal(size=len(frame))
    policy = fit(frame, ["pair", "w"], strata="pair", weight="w")
    assert np.all(policy.fitted_.design.stratum_shares == 0.5)


def test_confidence_needs_enough_clusters_to_have_met_a_bad_one():
    def least_bound(clusters):
        cluster = np.repeat(np.arange(clusters), 60)
        return clustered_bounds(np.zeros(len(cluster)), np.zeros(len(cluster), dtype=bool), cluster, 0.9)[0]

    assert least_bound(21) > 0.1 > least_bound(22)
