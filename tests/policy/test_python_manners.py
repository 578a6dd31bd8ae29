"""The inputs and conventions that users of pandas and scikit-learn expect."""

import io
import pickle
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import make_trial
from sklearn.base import BaseEstimator, clone
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Binarizer, OneHotEncoder

import cpl
from cpl import ConformalPolicy, InputError, StudyWarning

pytestmark = pytest.mark.filterwarnings("error::cpl.StudyWarning")
TRIAL = make_trial()
X, T, Y = TRIAL[["region", "income", "age"]], TRIAL["arm"] == "drug", TRIAL["recovered"]
TABLES = {
    "polars": pl.from_pandas,
    "lazy": lambda frame: pl.from_pandas(frame).lazy(),
    "arrow": pa.table,
    "arrow types": lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
    "columns": lambda frame: frame.to_dict("list"),
    "records": lambda frame: frame.to_dict("records"),
}


def fit(table=X, t=T, y=Y, **settings):
    return ConformalPolicy(**{"model": "logistic"} | settings).fit(table, t, y)


@pytest.fixture(scope="module")
def policy():
    return fit()


@pytest.mark.parametrize("kind", TABLES)
def test_any_table_works_wherever_a_table_does(policy, kind):
    table = TABLES[kind]
    assert np.array_equal(fit(table(X)).p_values(table(X)), policy.p_values(X))
    studies = [cpl.make_study(source, "arm", "recovered") for source in (TRIAL, table(TRIAL))]
    assert studies[0].frame.equals(studies[1].frame)


@pytest.mark.parametrize("vector", [lambda v: v.to_numpy()[:, None], pd.DataFrame, pl.Series, pa.array, list])
def test_any_vector_works(policy, vector):
    assert np.array_equal(fit(t=vector(T), y=vector(Y)).p_values(X), policy.p_values(X))


def test_one_person(policy):
    expected = policy.p_values(X[7:8])
    for person in (X.iloc[7], X.iloc[7].to_dict(), TRIAL.iloc[7], X[["age", "region", "income"]].iloc[7]):
        assert np.array_equal(policy.p_values(person), expected)
    assert policy.predictions(X.iloc[7]).index.tolist() == [7]
    numbers = X[["age", "income"]].to_numpy()
    assert fit(numbers).p_values(numbers[7]) == fit(numbers).p_values(numbers)[7]
    by_age = fit(X["age"])
    assert by_age.p_values(X["age"])[7] == by_age.p_values(X.iloc[7]) == by_age.p_values(X[["age"]].iloc[7])


def test_predictions_keep_the_index(policy):
    people = X.sort_values("age")
    assert policy.predictions(people).equals(policy.predictions(X).loc[people.index])


def test_indexes_that_differ_get_a_warning():
    with pytest.warns(StudyWarning, match="index of outcome differs from that of X"):
        fit(y=Y[::-1])


def test_open_files_are_read_and_an_analysis_of_one_pickles(trial_file):
    with trial_file.open("rb") as binary, trial_file.open() as text:
        tables = [cpl.read_table(file) for file in (trial_file, binary, text)]
    assert all(table.frame.equals(tables[0].frame) and table.name == "trial.csv" for table in tables)
    for fitting in ("split", "cross"):
        analysis = cpl.analyse(cpl.make_study(tables[1], "arm", "recovered"), model="logistic", fitting=fitting)
        assert pickle.loads(pickle.dumps(analysis)).result().summary() == analysis.result().summary()


def test_an_array_of_chances_is_a_column_of_them():
    chances = np.where(X["age"] > 50, 0.52, 0.48)
    by_array = fit(propensity=chances)
    by_array.save(file := io.BytesIO())
    expected = fit(X.assign(e=chances), propensity="e").p_values(X)
    assert np.array_equal(ConformalPolicy.load(file).p_values(X), expected)
    studies = [
        cpl.make_study(TRIAL, "arm", "recovered", propensity=chances),
        cpl.make_study(TRIAL.assign(e=chances), "arm", "recovered", propensity="e"),
    ]
    first, second = (cpl.analyse(study, model="logistic").result().table() for study in studies)
    assert first.equals(second)
    with pytest.raises(InputError, match="each of the 1,500 rows"):
        fit(propensity=chances[1:])


@pytest.mark.parametrize("missing", [{"age": "-99"}, {"Age": -99}, {"age": [-99]}, -99, "age=-99", [-99, -98]])
def test_missing_takes_a_single_code(missing):
    fit(X.assign(age=X["age"].mask(X.index < 200, -99)), missing=missing).save(file := io.BytesIO())
    people = X[:1].loc[[0, 0, 0]].assign(age=[-99, np.nan, 9])
    code, blank, nine = ConformalPolicy.load(file).predictions(people)["mu1"]
    assert code == blank != nine


def test_missing_refuses_an_unknown_column():
    with pytest.raises(InputError, match="Did you mean 'income'"):
        fit(missing={"incom": -99})


def test_clone_and_parameters(policy):
    original = ConformalPolicy(model=LogisticRegression(), alpha=0.05)
    copy = clone(original).set_params(model__C=0.5, alpha=0.2)
    assert (copy.get_params()["model__C"], copy.alpha, original.model.C, original.alpha) == (0.5, 0.2, 1, 0.05)
    assert not hasattr(clone(policy), "fitted_")
    with pytest.raises(InputError, match="no parameter beta"):
        copy.set_params(beta=1)


def test_a_setting_that_needs_a_refit_leaves_no_stale_fit():
    policy = fit()
    assert policy.set_params(alpha=0.2).promise().sentence
    with pytest.raises(InputError, match="not fitted"):
        policy.set_params(propensity=0.3).promise()


def test_named_tuples_are_rows(policy):
    rows = list(X.head(30).itertuples(index=False))
    assert policy.p_values(rows).tolist() == policy.p_values(X.head(30)).tolist()
    assert policy.p_values(rows[0]).tolist() == policy.p_values(X.head(1)).tolist()


@pytest.mark.parametrize("age", ["age", 2])
def test_a_pipeline_picks_its_columns_by_name_or_place_in_their_own_units(age):
    columns = make_column_transformer((Binarizer(threshold=50), [age]))
    mu1 = fit(model=make_pipeline(columns, LogisticRegression())).predictions(X)["mu1"]
    assert mu1.groupby(X["age"] > 50).nunique().tolist() == [1, 1]
    assert mu1.nunique() == 2
    by_region = make_pipeline(make_column_transformer((OneHotEncoder(), ["region"])), LogisticRegression())
    assert fit(model=by_region).predictions(X)["mu1"].groupby(X["region"]).nunique().tolist() == [1, 1, 1]


@pytest.mark.parametrize("constraint", [{"age": 1}, [0, 0, 1]])
def test_a_monotone_constraint_binds_the_column_it_names(constraint):
    """It goes against the data, so the fit can only rise with age if it binds."""
    model = HistGradientBoostingClassifier(max_iter=10, monotonic_cst=constraint)
    with warnings.catch_warnings(action="ignore"):
        mu1 = fit(model=model).predictions(X[:1].loc[[0] * 70].assign(age=range(18, 88)))["mu1"]
    assert mu1.is_monotonic_increasing


class TakesArraysOnly(BaseEstimator):
    def fit(self, X, y):
        return self

    def predict_proba(self, X):
        chance = 1 / (1 + np.exp(X[:, 0]))
        return np.column_stack([1 - chance, chance])


def test_a_classifier_that_takes_arrays_only_gets_one_and_is_told_its_order():
    with pytest.warns(StudyWarning, match="'age', 'income', 'region'"):
        mu1 = fit(model=TakesArraysOnly()).predictions(X)["mu1"]
    assert mu1.corr(X["age"]) < -0.95


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"region": "mars"}, "Unseen or rare categories.*'region' 10"),
        ({"age": np.nan}, "Blank values.*'age' 10"),
        ({"age": "old"}, "could not be read.*'age' 10"),
        ({"age": -99}, "holds -99 in 10 rows"),
        ({"income": "<500"}, "10 values like '<500'"),
    ],
)
def test_every_method_says_what_it_noticed(policy, change, words):
    for method in (policy.decide, policy.p_values, policy.predictions):
        with pytest.warns(StudyWarning, match=words):
            method(X[:10].assign(**change))


def test_codes_that_lost_their_zeros_are_still_known():
    table = pd.DataFrame({"band": np.where(X["age"] < 50, "01", "02")})
    by_band = fit(table)
    assert 0 < by_band.decide(table, alpha=0.15).mean() < 1
    for changed in (table.astype(int), table.astype(float), table.replace({"01": "001"})):
        assert np.array_equal(by_band.p_values(changed), by_band.p_values(table))


def test_many_levels_raise_no_false_alarm_but_a_true_one():
    rng = np.random.default_rng(0)

    def people(levels):
        return pd.DataFrame({"town": [f"town {code}" for code in rng.integers(0, levels, 1500)]})

    by_town = fit(people(100))
    for levels, differs in ((100, False), (5, True)):
        with warnings.catch_warnings(record=True, action="always") as seen:
            by_town.decide(people(levels))
        assert any("differ from the study's" in str(warning.message) for warning in seen) == differs


def test_dates_and_durations_are_read_by_the_studys_conventions():
    born = pd.Timestamp(2010, 3, 25) - pd.to_timedelta(X["age"] * 365, "D")
    table = pd.DataFrame({"born": born.dt.strftime("%d/%m/%y"), "stay": pd.to_timedelta(X["income"], "h")})
    with warnings.catch_warnings(action="ignore"):
        dated = fit(table)
        written = dated.predictions({"born": "01/02/30", "stay": "36:00:00"})
    assert written.equals(dated.predictions({"born": "1930-02-01", "stay": 1.5}))


def test_a_column_that_was_empty_in_the_study_raises_no_warning(trial):
    features = trial[["age", "income"]].assign(notes=np.nan)
    policy = ConformalPolicy(model="logistic").fit(features, trial["arm"] == "drug", trial["recovered"])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(policy.decide(features)) == len(trial)
