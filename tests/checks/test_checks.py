import numpy as np
import pandas as pd
import pytest
from conftest import make_trial

import cpl
from cpl.checks import check_study


@pytest.mark.slow
def test_clean_trials_are_rarely_flagged():
    flagged = 0
    for seed in range(30):
        frame = make_trial(400, seed)
        frame[[f"noise{k}" for k in range(20)]] = np.random.default_rng([seed, 1]).lognormal(size=(400, 20))
        flagged += any(finding.doubt for finding in check_study(cpl.make_study(frame, "arm", "recovered")))
    assert flagged <= 2


def test_mistakes_are_flagged(trial):
    trial["late"] = trial["age"] + 15 * (trial["arm"] == "drug")
    trial = trial.assign(copy=trial["recovered"], one=1).rename(columns={"recovered": "death"})
    study = cpl.make_study(trial, "arm", "death")
    assert study.left_out == {"id": "an id", "copy": "gives away the outcome", "one": "constant"}
    result = cpl.analyse(study, model="logistic").result()
    assert result.promise.status == "in doubt"
    assert all(words in " ".join(result.warnings) for words in ("arms differ in 'late'", "right way round"))


def test_two_dates_that_give_the_outcome_away_together_are_flagged(trial):
    assert not cpl.analyse(cpl.make_study(trial, "arm", "recovered"), model="logistic").findings
    trial["admitted"] = np.random.default_rng(1).uniform(0, 100, len(trial))
    trial["last_seen"] = trial["admitted"] + 30 * trial["recovered"]
    assert (
        "suspiciously well"
        in cpl.analyse(cpl.make_study(trial, "arm", "recovered"), model="logistic").findings[0].message
    )


def late_feature(trial):
    return trial.assign(late=trial["age"] + 15 * (trial["arm"] == "drug")), {}


def assigned_by_school(trial):
    school = np.arange(len(trial)) // 25
    return trial.assign(school=school, arm=np.where(school % 2, "drug", "placebo")), {}


def repeated_ids(trial):
    return trial.assign(id=trial["id"].to_numpy()[np.arange(len(trial)) // 2]), {"id": "id"}


@pytest.mark.parametrize("mistake", [late_feature, assigned_by_school, repeated_ids])
def test_a_findings_remedy_mends_it(trial, mistake):
    frame, roles = mistake(trial)
    finding = check_study(cpl.make_study(frame, "arm", "recovered", **roles))[0]
    assert finding.doubt
    assert "--" not in finding.message
    mended = cpl.make_study(frame, "arm", "recovered", **roles | dict(finding.remedies[:1]))
    assert not [finding.doubt for finding in check_study(mended) if finding.doubt]


def doubts(frame, outcome="recovered", **roles):
    return " ".join(
        finding.message for finding in check_study(cpl.make_study(frame, "arm", outcome, **roles)) if finding.doubt
    )


@pytest.mark.parametrize("chance", [1e-9, 0.001, 0.01, 0.999])
@pytest.mark.parametrize("cluster", [None, "school"])
def test_an_impossible_chance_is_doubted(trial, chance, cluster):
    school = trial.index % 12
    frame = trial.assign(school=school, arm=np.where(school % 2, "drug", "placebo")) if cluster else trial
    assert "contradict" in doubts(frame, propensity=chance, cluster=cluster)
    assert not doubts(frame, propensity=0.5, cluster=cluster)


def test_a_rare_arm_that_is_as_rare_as_declared_is_not_doubted(trial):
    rare = trial.assign(arm=np.where(trial.index < 3, "drug", "placebo"))
    assert "contradict" not in doubts(rare, propensity=0.001)
    assert "under 2%" in doubts(
        trial.assign(e=np.where(trial.index < 6, 1e-4, 0.45 + trial.index % 11 / 100)), propensity="e"
    )


@pytest.mark.parametrize("visits", [2, 3, 12, 60])
@pytest.mark.parametrize("name", ["id", "PatientID", "usubjid", "who"])
@pytest.mark.parametrize("is_sorted", [False, True])
def test_people_with_several_rows_are_doubted(visits, name, is_sorted):
    people = make_trial(1200 // visits).drop(columns="id")
    people = people.sort_values("arm", ignore_index=True) if is_sorted else people
    frame = people.assign(**{name: people.index + 100}).loc[people.index.repeat(visits)].reset_index(drop=True)
    frame.insert(0, "row", frame.index)
    frame["recovered"] = make_trial(1200, 1)["recovered"]
    assert f"'{name}'" in doubts(frame, id="row")
    assert f"'{name}'" not in doubts(frame, cluster=name)


def test_a_cluster_that_does_not_hold_the_people_excuses_nothing(trial):
    twice = trial.assign(id=trial.index // 2, ward=trial.index % 37, weight=1 + trial.index % 41 / 7)
    assert "'id' is repeated" in doubts(twice, cluster="ward", exclude="weight")
    assert "holds fractions" in doubts(twice, cluster="weight")


def test_sites_within_which_people_were_randomised_are_no_people(trial):
    assert not doubts(trial.assign(site_id=trial.index // 3, clinic=trial.index % 40), features=["age"])


def test_weights_that_differ_by_arm_do_not_hide_a_late_feature(trial):
    is_treated = trial["arm"] == "drug"
    frame = trial.assign(sw=0.3 + trial.index % 5 + 0.5 * is_treated, fever=trial["age"] + 15 * is_treated)
    assert "arms differ in 'fever'" in doubts(frame)
    assert "cluster" not in doubts(frame)


@pytest.mark.parametrize("name", ["count", "Freq", "n", "people_in_cell"])
def test_a_table_of_counts_is_doubted(name):
    people = make_trial(20_000).assign(age=lambda frame: frame["age"] // 10)
    cells = people.groupby(["age", "region", "arm", "recovered"]).size().rename(name).reset_index()
    assert f"with '{name}' saying how many" in doubts(cells)
    assert "saying how many" not in doubts(
        people[["age", "region", "arm", "recovered"]][:500].assign(**{name: lambda frame: frame.index % 7})
    )


@pytest.mark.parametrize(
    "name",
    [
        "died",
        "Deceased",
        "dth30",
        "is_churned",
        "30d_readmission",
        "hadStroke",
        "unsubscribed",
        "not_alive",
        "rearrest",
        *[
            "nonresponse",
            "unsuccessful",
            "amputation",
            "reoperation",
            "graft_rejection",
            "hypoglycemia",
            "AKI",
            "overdue",
        ],
        *["death_no_transplant", "died_without_discharge"],
    ],
)
def test_a_bad_name_with_one_as_good_is_doubted(trial, name):
    frame = trial.rename(columns={"recovered": name})
    assert "right way round" in doubts(frame, name)
    assert not doubts(frame, name, good=0)


@pytest.mark.parametrize(
    "name",
    ["survived", "relapse_free", "no_complications", "pain_relief", "cancer_survival", "alive_no_stroke", "y"],
)
def test_a_good_name_with_one_as_good_is_not(trial, name):
    assert not doubts(trial.rename(columns={"recovered": name}), name)


def test_good_values_and_cuts_are_read_for_their_sense_too(trial):
    assert "right way round" in doubts(trial, good=0)
    status = trial.assign(recovered=np.where(trial["recovered"], "alive", "dead")).rename(
        columns={"recovered": "status"}
    )
    assert "right way round" in doubts(status, "status", good="dead")
    assert not doubts(status, "status", good="alive")
    days = trial.drop(columns="recovered").rename(columns={"income": "days_to_death"})
    assert not doubts(days, "days_to_death", good_above=1500)
    assert "right way round" in doubts(days, "days_to_death", good_below=1500)


@pytest.mark.parametrize(
    ("name", "is_late"),
    [
        *(
            (name, True)
            for name in ("post_score", "bp_week12", "followUpVisits", "discharge_site", "weight_at_6_months")
        ),
        *(
            (name, False)
            for name in ("postcode", "pre_score", "baseline_outcome", "income_after_tax", "bp_week0", "time")
        ),
    ],
)
def test_a_late_name_is_doubted(trial, name, is_late):
    assert (f"name of '{name}'" in doubts(trial.rename(columns={"income": name}))) == is_late


def test_late_features_that_the_arms_do_not_show(trial):
    rng = np.random.default_rng(0)
    good = rng.random(len(trial)) < 0.6
    frame = trial.drop(columns="recovered").assign(
        time=np.where(good, rng.uniform(100, 400, len(trial)), rng.uniform(0, 300, len(trial))),
        mood=rng.normal(size=len(trial)),
        lab=np.where(rng.random(len(trial)) < np.where(good, 0.1, 0.6), np.nan, rng.normal(size=len(trial))),
        y=good * 1,
    )
    findings = [finding for finding in check_study(cpl.make_study(frame, "arm", "y")) if finding.doubt]
    assert [finding.columns for finding in findings] == [("time",), ("lab",)]


def test_default_features_are_listed(trial):
    def warnings(**roles):
        return cpl.analyse(cpl.make_study(trial, "arm", "recovered", **roles), model="logistic").result().warnings

    assert "taken by default: 'age', 'income', 'region'" in warnings()[0]
    assert not warnings(features=["age"])


def test_long_formats_are_named(trial):
    visits = pd.concat([trial.drop(columns="recovered"), trial[["id", "recovered"]]])
    variables = trial.melt(["id", "arm"], ["age", "recovered"])
    for frame in (visits, variables):
        with pytest.raises(cpl.InputError, match="long format"):
            cpl.make_study(frame, "arm", "recovered")


def late_features(trial, names, **columns):
    """The features that are doubted, when these columns of noise follow the outcome."""
    rng = np.random.default_rng(0)
    frame = trial.assign(**{name: columns.get(name, rng.normal(size=len(trial))) for name in names.split()})
    findings = check_study(cpl.make_study(frame, "arm", "recovered"))
    return {name for finding in findings if finding.doubt for name in finding.columns}


def test_position_alone_makes_no_column_late(trial):
    assert late_features(trial, "followup_score female x3 score post_score") == {"followup_score", "post_score"}


def test_a_column_between_late_ones_is_late_if_it_shows_a_second_sign(trial):
    noise = np.random.default_rng(1).normal(size=(3, len(trial)))
    is_lost = trial.index % 4 == 0
    columns = {
        "v3_pain": noise[0] + (trial["arm"] == "drug"),
        "urine": np.where(is_lost, np.nan, noise[1]),
        "post_lab": np.where(is_lost, np.nan, noise[2]),
    }
    names = "v3_pain v3_mood x3 clicks urine post_lab"
    assert late_features(trial, names, **columns) == set(names.split()) - {"x3"}


def test_in_a_long_late_stretch_only_traits_and_first_waves_are_spared(trial):
    noise = np.random.default_rng(1).normal(size=(8, len(trial)))
    late = {name: values + (trial["arm"] == "drug") for name, values in zip("abcdefgh", noise, strict=True)}
    doubted = late_features(trial, "a b c d female score0 score12 x3 e f g h", **late)
    assert doubted == {*late, "score12", "x3"}


def test_where_names_mark_the_late_columns_those_between_them_are_not_late(trial):
    early = ["income_hh", "savings", "assets", "literate", "life_events", "land", "debt", "meals", "rooms"]
    names = " ".join(f"{name} {name}_endline" for name in early)
    assert late_features(trial, names) == {f"{name}_endline" for name in early}


@pytest.mark.parametrize("layout", ["copies", "stacked visits", "adjacent visits", "a tenth twice"])
def test_people_with_several_rows_and_no_id_are_doubted(trial, layout):
    people = trial.drop(columns="id")
    again = people[:150] if layout == "a tenth twice" else people
    frame = pd.concat([people, again])
    if "visits" in layout:
        frame["visit"] = np.repeat([1, 2], len(people))
    if layout == "adjacent visits":
        frame = frame.sort_index().assign(pulse=np.random.default_rng(0).normal(size=len(frame)))
    assert "more than once" in doubts(frame)


def test_a_file_sorted_by_arm_is_not_taken_for_a_cluster_trial(trial):
    assert not doubts(trial.assign(ward=trial.index % 6).sort_values(["arm", "ward"]))


def test_columns_ahead_of_the_arm_are_not_late_for_standing_between_two_that_differ(trial):
    noise = np.random.default_rng(0).normal(size=(2, len(trial))) + (trial["arm"] == "drug").to_numpy()
    trial = trial.drop(columns="id").assign(site=noise[0], pilot=noise[1])
    trial = trial.rename(columns={"income": "clicks"})
    ahead = trial[["site", "clicks", "pilot", "arm", "recovered"]]
    behind = trial[["arm", "site", "clicks", "pilot", "recovered"]]
    assert ("'clicks' stands among" in doubts(ahead), "'clicks' stands among" in doubts(behind)) == (False, True)


@pytest.mark.parametrize(("first_day", "is_a_time"), [(0, True), (11_000, False)])
def test_a_date_held_as_a_number_is_not_taken_for_the_time_to_an_event(trial, first_day, is_a_time):
    days = first_day + np.random.default_rng(0).uniform(0, 300, len(trial)).round() + 200 * trial["recovered"]
    study = cpl.make_study(trial.assign(death_day=days), "arm", "recovered", features=["age"])
    assert any("time to the event" in finding.message for finding in check_study(study)) == is_a_time
