"""Faults of design and of convention are named, and only a cure or the user's word lifts the doubt."""

import numpy as np
import pandas as pd
import pytest

import cpl
from cpl.checks import check_study
from cpl.export.answer.fine_print import fine_print

ROWS = 4000


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def findings(frame, outcome="y", **roles):
    return check_study(cpl.make_study(frame, **{"treatment": "t", "outcome": outcome} | roles))


def doubts(frame, **roles):
    return [finding for finding in findings(frame, **roles) if finding.doubt]


def said(frame, **roles):
    return " ".join(finding.message for finding in findings(frame, **roles) if not finding.minor)


def draw(rng, chance):
    return (rng.random(ROWS) < chance).astype(int)


def sound(rng):
    x, t = rng.normal(size=ROWS), draw(rng, 0.5)
    return pd.DataFrame({"x": x, "t": t, "y": draw(rng, 0.5 + 0.2 * t * np.tanh(x))})


def ramp(rng, name="day", trend=0.25):
    """The share treated rises from 10% to 50%, and the good rate by `trend`. Treatment loses 10 in 100."""
    day = rng.integers(0, 28, ROWS)
    t = draw(rng, np.where(day < 14, 0.1, 0.5))
    values = pd.Timestamp("2025-03-01") + pd.to_timedelta(day, "D") if name in ("when", "exposed_at") else day
    y = draw(rng, 0.6 + trend * (day >= 14) - 0.1 * t)
    return pd.DataFrame({"x": rng.normal(size=ROWS), "t": t, "y": y, name: values})


@pytest.mark.parametrize("name", ["day", "when", "exposed_at", "wave", "site_id", "c7"])
@pytest.mark.parametrize("left_out", [False, True])
def test_a_share_that_changed_is_cured_by_strata_and_not_by_leaving_the_column_out(rng, name, left_out):
    frame, roles = ramp(rng, name), {"exclude": [name]} if left_out else {}
    assert ("strata", name) in doubts(frame, **roles)[0].remedies
    assert not doubts(frame, strata=name)
    assert not doubts(frame, after=[name])


def test_strata_give_the_right_gain_and_the_users_word_is_stated(rng):
    frame = ramp(rng)
    cured = cpl.analyse(cpl.make_study(frame, "t", "y", strata="day"), model="logistic", fitting="cross").result()
    assert cured.summary()["policies"]["treat_all"]["gain"] == pytest.approx(-0.1, abs=0.05)
    excused = cpl.analyse(cpl.make_study(frame, "t", "y", after=["day"]), model="logistic").result()
    assert "recorded after treatment began: 'day'" in " ".join(fine_print(excused)["Notes on this result"])


def test_a_declared_chance_must_give_way_to_the_strata(rng):
    first = [finding for finding in doubts(ramp(rng), strata="day", propensity=0.3) if "differs by" in finding.doubt]
    assert ("propensity", "observed") in first[0].remedies


def test_a_share_that_changed_is_only_a_warning_if_the_outcome_did_not(rng):
    frame = ramp(rng, "wave", trend=0).assign(wave=lambda frame: frame["wave"] // 14)
    frame = pd.concat([frame, frame.assign(y=1 - frame["y"], x=rng.normal(size=ROWS))])  # exactly unrelated
    assert not doubts(frame)
    assert "differs by 'wave'" in said(frame)


def test_many_sites_with_somewhat_different_shares_are_found(rng):
    site, share = rng.integers(0, 80, ROWS), rng.uniform(0.3, 0.7, 80)
    frame = pd.DataFrame({"hospnum": site, "t": draw(rng, share[site]), "y": draw(rng, share[site])})
    assert "differs by 'hospnum'" in doubts(frame)[0].doubt


def test_a_before_and_after_study_is_no_trial(rng):
    frame = sound(rng)
    assert "'period' decides the arm" in doubts(frame.assign(period=frame["t"] + 1))[0].doubt
    assert not doubts(frame.assign(arm_label=np.where(frame["t"], "drug", "placebo")))


@pytest.mark.parametrize("crossing", [0, 0.15])
@pytest.mark.parametrize(("assigned", "received"), [("assigned", "t"), ("c7", "took_it"), ("TRT01P", "TRT01A")])
def test_the_arm_received_is_told_from_the_arm_assigned(rng, assigned, received, crossing):
    keen, z = rng.random(ROWS), draw(rng, 0.5)
    took = np.where(z, keen > 0.35, keen > 1 - crossing).astype(int)
    frame = pd.DataFrame({"x": rng.normal(size=ROWS), assigned: z, received: took, "y": draw(rng, 0.2 + 0.6 * keen)})
    message = doubts(frame, treatment=received, features=["x"])[0].message
    assert f"'{assigned}' the arm assigned" in message or f"'{assigned}' is the arm assigned" in message
    if received != "t" or not crossing:  # else nothing says which of the two is the assignment
        assert not doubts(frame, treatment=assigned, features=["x"])


@pytest.mark.parametrize("as_a_label", [False, True])
def test_another_treatment_among_the_controls(rng, as_a_label):
    arm = rng.integers(0, 3, ROWS)
    other = np.array(["none", "cash", "training"])[arm] if as_a_label else (arm == 2) * 1
    frame = pd.DataFrame({"x": rng.normal(size=ROWS), "t": (arm == 1) * 1, "c7": other})
    frame["y"] = draw(rng, np.array([0.3, 0.3, 0.6])[arm])
    assert "another treatment's people" in doubts(frame, features=["x"])[0].doubt
    assert not doubts(frame[arm != 2], features=["x"])


def test_many_late_columns_leave_a_sound_trial_out_of_doubt(rng):
    frame = sound(rng)
    names = [f"week{k}" if k % 4 else f"m{k}" for k in range(2, 14)]
    frame[names] = rng.normal(size=(ROWS, 12)) + (frame["t"] + frame["y"]).to_numpy()[:, None]
    assert not doubts(frame, features=["x"])
    assert doubts(frame)


def test_a_confounder_cannot_be_left_out_of_either_design(rng):
    severity = rng.normal(size=ROWS)
    frame = pd.DataFrame({"x": rng.normal(size=ROWS), "severity": severity})
    frame = frame.assign(t=draw(rng, 0.4 + 0.3 * np.tanh(severity)), y=draw(rng, 0.5 - 0.3 * np.tanh(severity)))
    assert "'severity'" in doubts(frame, features=["x"])[0].message
    assert "confounder" in doubts(frame, features=["x"], propensity="estimate")[0].doubt
    assert not doubts(frame, propensity="estimate")


def test_lost_rows_are_not_cured_by_the_observed_share(rng):
    frame = sound(rng)
    is_lost = (frame["t"] == 1) & (frame["y"] == 0) & (rng.random(ROWS) < 0.35)
    frame["sex"] = draw(rng, 0.5)
    for roles in ({"propensity": 0.5}, {}, {"strata": "sex"}):
        (finding,) = doubts(frame[~is_lost], **roles)
        assert "lost rows" in finding.message
        assert finding.remedies == (("propensity", ...),)
    assert not doubts(frame.assign(y=frame["y"].mask(is_lost)), propensity=0.5, missing_outcome="worst_case")


def test_dropouts_with_no_weight_are_not_said_to_count(rng):
    frame = sound(rng).assign(w=rng.uniform(0.7, 1.3, ROWS))
    frame["y"] = frame["y"].mask(rng.random(ROWS) < 0.2)
    roles = {"weight": "w", "missing_outcome": "worst_case"}
    assert not doubts(frame, **roles)
    frame.loc[frame["y"].isna(), "w"] = 0
    assert "no weight" in doubts(frame, **roles)[0].doubt
    with pytest.warns(cpl.StudyWarning, match="cannot count"):
        policy = cpl.ConformalPolicy(model="logistic", propensity=0.5, **roles)
        policy.fit(frame[["x", "w"]], frame["t"], frame["y"])
    assert policy.promise().status == "in doubt"


@pytest.fixture
def times(rng):
    event, end = rng.exponential(600, ROWS), np.minimum(rng.uniform(380, 900, ROWS), rng.exponential(8000, ROWS))
    return sound(rng).drop(columns="y").assign(days=np.ceil(np.minimum(event, end)), flag=(event > end) * 1)


@pytest.mark.parametrize(("name", "no_event"), [("CNSR", 1), ("is_censored", 1), ("cens", 1), ("cens", 0), ("s", 0)])
def test_a_censoring_flag_is_questioned_only_the_wrong_way_round(times, name, no_event):
    frame = times.assign(flag=times["flag"] == no_event).astype({"flag": int}).rename(columns={"flag": name})
    roles = {"outcome": name, "time": "days", "horizon": 365, "missing_outcome": "worst_case"}
    assert "way round" not in said(frame, good=no_event, **roles)
    assert "way round" in said(frame, good=1 - no_event, **roles)


def test_a_censoring_flag_with_no_times_is_read_by_its_name(times):
    frame = times.drop(columns="days").rename(columns={"flag": "CNSR"})
    assert (bool(doubts(frame, outcome="CNSR", good=0)), said(frame, outcome="CNSR", good=1)) == (True, "")


@pytest.mark.parametrize("filler", [np.nan, 0])
def test_times_recorded_only_for_events_are_named(times, filler):
    frame = times.assign(days=times["days"].mask(times["flag"] == 1, filler))
    with pytest.raises(cpl.InputError, match="only for those with the event"):
        cpl.make_study(frame, "t", "flag", good=1, time="days", horizon=365)


@pytest.mark.parametrize("name", ["TRTDURD", "RFENDT", "COMP8FL", "EOSSTT", "AVAL", "os_months", "futime"])
def test_end_of_study_columns_are_late_by_name(rng, name):
    assert doubts(sound(rng).assign(**{name: rng.normal(size=ROWS)}))[0].columns == (name,)


@pytest.mark.parametrize(
    ("name", "problem"),
    [("HOSPNUM", "code"), ("zip", "code"), ("patient_no", "id"), ("iptw", "another"), ("weights", "another")],
)
def test_a_column_that_is_no_quantity_is_no_default_feature(rng, name, problem):
    frame = sound(rng)
    frame[name] = rng.uniform(1.5, 2.5, ROWS) if problem == "another" else rng.integers(1, 400, ROWS)
    assert cpl.make_study(frame, "t", "y").features == ["x"]
    assert any(problem in finding.message for finding in findings(frame, features=[name]) if not finding.doubt)


@pytest.mark.parametrize("name", ["weight", "school", "num_hospitals", "patients", "ps"])
def test_a_quantity_with_a_similar_name_stays(rng, name):
    assert name in cpl.make_study(sound(rng).assign(**{name: rng.integers(40, 90, ROWS)}), "t", "y").features


@pytest.mark.parametrize("kind", ["category", "number"])
def test_the_type_that_the_user_gives_a_code_settles_it(rng, kind):
    table = cpl.read_table(sound(rng).assign(site=rng.integers(1, 9, ROWS)), types={"site": kind})
    assert cpl.make_study(table, "t", "y").features == ["x", "site"]


def test_free_text_as_a_feature_is_said_to_do_nothing(rng):
    frame = sound(rng).assign(remark=[f"seen on visit {row}" for row in range(ROWS)])
    assert "free text" in said(frame, features=["x", "remark"])
    with pytest.warns(cpl.StudyWarning, match="free text"):
        cpl.ConformalPolicy(model="logistic").fit(frame[["x", "remark"]], frame["t"], frame["y"])


def test_extreme_benefits_and_blanks_that_may_be_zero_are_named(rng):
    frame = sound(rng).assign(revenue=rng.lognormal(3, 0.7, ROWS))
    assert not said(frame, benefit="revenue")
    assert "1 row holds" in said(frame.assign(revenue=frame["revenue"].mask(frame.index == 7, 5e4)), benefit="revenue")
    frame["revenue"] = frame["revenue"].where(frame["y"] == 1)
    assert "Does a blank mean 0?" in said(frame, benefit="revenue")
    for outcome, roles in (("y", {}), ("revenue", {"good_above": 0})):
        with pytest.raises(cpl.InputError, match="if it means 0"):
            cpl.make_study(frame.assign(y=frame["y"].where(frame["y"] == 1)), "t", outcome, **roles)


@pytest.mark.parametrize(("repeats", "is_a_doubt"), [(1, False), (400, True)])
def test_repeated_ids_are_weighed(rng, repeats, is_a_doubt):
    frame = sound(rng).assign(id=np.arange(ROWS) % (ROWS - repeats))
    (finding,) = [finding for finding in findings(frame) if "is repeated" in finding.message]
    assert bool(finding.doubt) == is_a_doubt


def test_a_name_of_uptake_does_not_hide_another_treatment(rng):
    arm = rng.integers(0, 3, ROWS)
    frame = pd.DataFrame({"got_email": (arm == 1) * 1, "got_sms": (arm == 2) * 1, "y": draw(rng, 0.3 + 0.1 * arm)})
    assert "another treatment" in doubts(frame, treatment="got_email", exclude="got_sms")[0].doubt


def test_what_follows_from_a_sound_treatment_raises_no_doubt(rng):
    frame = sound(rng).assign(y=lambda frame: draw(rng, 0.3 + 0.3 * frame["t"]))
    frame["offer_accepted"] = frame["t"] * draw(rng, 0.6)
    frame["paid_at"] = (pd.Timestamp("2025-01-01") + pd.to_timedelta(frame.index % 90, "D")).where(frame["y"] == 1)
    assert not doubts(frame, features=["x"])


def test_neither_a_cluster_nor_a_late_column_further_on_excuses_a_changed_share(rng):
    assert doubts(ramp(rng, "site"), cluster="site")
    frame = ramp(rng, "c7").assign(sessions=lambda frame: frame["t"] + rng.normal(size=ROWS))
    assert doubts(frame[["x", "t", "c7", "y", "sessions"]], features=["x"])


def test_controls_who_cross_over_are_noticed(rng):
    assigned, keen = draw(rng, 0.5), draw(rng, 0.3)
    frame = pd.DataFrame({"assigned": assigned, "t": assigned | keen, "y": draw(rng, 0.3 + 0.4 * keen)})
    assert ("treatment", "assigned") in doubts(frame, exclude="assigned")[0].remedies


@pytest.mark.parametrize(("name", "is_a_doubt"), [("used_app_before", True), ("attended_school", False)])
def test_a_name_of_uptake_is_late_unless_it_says_otherwise(rng, name, is_a_doubt):
    frame = sound(rng)
    frame[name] = draw(rng, 0.1 + 0.4 * frame["t"] + 0.4 * frame["y"])
    assert bool(doubts(frame, features=["x"])) == is_a_doubt
