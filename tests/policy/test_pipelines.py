"""A user's scikit-learn pipeline sees what it would on their own frame, under their own scikit-learn settings."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from conftest import make_trial, thorough
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.frozen import FrozenEstimator
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Binarizer, FunctionTransformer, OneHotEncoder, OrdinalEncoder, StandardScaler

import cpl
from cpl import ConformalPolicy, InputError, StudyWarning
from cpl.policy.fitting.folds import TRAINING

TRIAL = make_trial(240)
T, Y = TRIAL["arm"] == "drug", TRIAL["recovered"]
RNG = np.random.default_rng(0)
DAYS = pd.to_timedelta(RNG.integers(0, 900, len(TRIAL)), "D")


def some(values, dtype):
    return pd.array([values[code] for code in RNG.integers(0, len(values), len(TRIAL))], dtype=dtype)


X = pd.DataFrame(
    {
        "key": RNG.permutation(len(TRIAL)) + 0.5,
        "text": some(["east", "North ", "south", None], "str"),
        "digits": some(["1.50", "2", "10"], "string"),
        "objects": pd.Series(some(["a", "b", np.nan], object), dtype=object),
        "grade": some(["low", "high", None], pd.CategoricalDtype(["low", "unused", "high"], ordered=True)),
        "band": some([3, 1, 2], "category"),
        "smoker": some([True, False], bool),
        "insured": some([True, False, None], "boolean"),
        "age": TRIAL["age"].astype("int16"),
        "visits": some([0, 1, 7, None], "Int64"),
        "dose": RNG.random(len(TRIAL)).astype("float32"),
        "joined": (pd.Timestamp("2020-01-01") + DAYS).tz_localize("Europe/Paris"),
        "stay": DAYS / 7,
    }
)
SEEN = []


class Spy(TransformerMixin, BaseEstimator):
    def fit(self, X, y=None):
        self.is_fitted_ = True
        return self

    def transform(self, X):
        SEEN.append(X)
        return X[["age"]] / 100


@pytest.fixture
def spy():
    SEEN.clear()
    return make_pipeline(Spy(), LogisticRegression())


def assert_saw_rows_of(frame):
    tables = [table for table in SEEN if table["key"].notna().all()]  # the others try whether it takes blanks
    assert tables and all(table.dtypes.equals(frame.dtypes) for table in tables)
    seen = pd.concat(tables, ignore_index=True)
    pd.testing.assert_frame_equal(seen, frame.set_index("key", drop=False).loc[seen["key"]].reset_index(drop=True))


def fit(model, table=X, **settings):
    return ConformalPolicy(**{"model": model, "propensity": 0.5} | settings).fit(table, T, Y)


@pytest.mark.parametrize("fitting", ["split", thorough("cross")])
def test_a_policy_gives_it_the_users_frame(spy, fitting):
    policy = ConformalPolicy(model=spy, propensity="estimate", propensity_model=spy, fitting=fitting, group="band")
    policy.fit(X.set_axis(TRIAL["id"]), T.to_numpy(), Y.to_numpy(), target=X, benefit=TRIAL["income"].to_numpy())
    policy.predictions(X[X.columns[::-1]].assign(other=1))
    assert_saw_rows_of(X)


@pytest.mark.parametrize("fitting", ["split", thorough("cross")])
def test_an_analysis_gives_it_the_users_frame(spy, fitting):
    trial = X.assign(arm=T, good=Y.mask(TRIAL.index % 9 == 0), w=1 + TRIAL.index % 2).set_axis(TRIAL["id"])
    study = cpl.make_study(trial, "arm", "good", features=list(X), weight="w")
    analysis = cpl.analyse(study, model=spy, fitting=fitting, findings=[])
    result = pickle.loads(pickle.dumps(analysis)).result(0.3)
    assert result.analysis.calibration_set_with_dropouts
    result.policy.predictions(trial)
    assert_saw_rows_of(X)


@pytest.mark.filterwarnings("ignore::cpl.StudyWarning")
def test_people_in_another_form_get_the_studys_dtypes(spy):
    policy = pickle.loads(pickle.dumps(fit(spy)))
    assert policy.fitted_.own_columns.empty
    SEEN.clear()
    for people in (X.iloc[3], X[:20].to_dict("records"), X.astype(object)):
        policy.predictions(people)
    assert_saw_rows_of(X)
    policy.predictions(X[:2].assign(grade="new", band=[9, 1], age=[30.5, 40]))
    assert SEEN[-1]["grade"].cat.categories.tolist() == ["low", "unused", "high", "new"]
    assert SEEN[-1][["band", "age"]].to_numpy().tolist() == [[9, 30.5], [1, 40]]


def test_declared_missing_codes_are_blanks(spy):
    fit(spy, missing={"visits": 7, "text": "south"}).predictions(X)
    assert_saw_rows_of(X.assign(visits=X["visits"].replace(7, pd.NA), text=X["text"].mask(X["text"] == "south")))


def test_a_selector_that_passes_over_a_feature_gets_a_warning():
    numbers = (StandardScaler(), make_column_selector(dtype_include="number"))
    text = (OneHotEncoder(), make_column_selector(dtype_include=["object", "string"]))
    model = make_pipeline(make_column_transformer(numbers, text), LogisticRegression())
    table = TRIAL[["age", "region"]]
    assert fit(model, table).predictions(table.assign(age=50))["mu1"].nunique() == 3
    with pytest.warns(StudyWarning, match=r"No step of the pipeline selects 'region' \(category\)"):
        fit(model, table.astype({"region": "category"}))
    with pytest.warns(StudyWarning, match=r"selects 'smoker' \(bool\)"):
        fit(model, table.assign(smoker=X["smoker"]))


@pytest.mark.filterwarnings("ignore::cpl.StudyWarning")
@pytest.mark.parametrize(
    ("usual", "stray", "new", "dtype"),
    [
        ("poor", "poor", "POOR ", "str"),
        ("poor", "Poor", "Poor", object),
        ("poor", "Poor", "Poor", "category"),
        ("poor", "poor ", " poor", "string"),
        ("3", "3", " 3.0", "str"),
        (3, 3, "3", object),
        ("", "", None, "str"),
    ],
)
def test_a_label_in_another_spelling_is_the_studys_label(usual, stray, new, dtype):
    other = type(usual)(1)
    cells = [stray, *(usual if age > 60 else other for age in TRIAL["age"][1:])]
    policy = fit(make_pipeline(OneHotEncoder(), LogisticRegression()), pd.DataFrame({"kidney": cells}, dtype=dtype))
    people = pd.DataFrame({"kidney": [new, usual, other]}, dtype=object)
    respelled, as_usual, as_other = policy.predictions(people)["mu1"]
    assert respelled == as_usual < as_other


def test_its_rows_are_the_right_people_when_some_are_set_aside():
    trial = TRIAL.assign(recovered=Y.mask(TRIAL.index % 5 == 0))
    study = cpl.make_study(trial, "arm", "recovered", features=["age"])
    model = make_pipeline(StandardScaler(), LogisticRegression())
    analysis = cpl.analyse(study, model=model, findings=[])
    training = trial.iloc[study.rows[analysis.policy.folds_ == TRAINING]].query("arm == 'drug'")
    by_hand = model.fit(training[["age"]], training["recovered"]).predict_proba(trial[["age"]])[:, 1]
    assert analysis.people.mu[:, 1] == pytest.approx(by_hand[study.rows[analysis.rows]])


def test_a_frozen_encoder_is_left_as_it_was():
    encoder = OneHotEncoder().fit(TRIAL[["region"]])
    fit(make_pipeline(FrozenEstimator(encoder), LogisticRegression()), TRIAL[["region"]])
    assert encoder.handle_unknown == "error"


def test_a_pipeline_without_a_column_transformer_gets_its_own_units_too():
    policy = fit(make_pipeline(Binarizer(threshold=50), LogisticRegression()), X[["age"]])
    assert policy.predictions(X)["mu1"].nunique() == 2
    with pytest.warns(StudyWarning, match="Blank values"):
        assert policy.predictions({"age": np.nan})["mu1"].notna().all()


@pytest.mark.filterwarnings("error")
def test_a_pipeline_reads_free_text():
    notes = pd.DataFrame({"note": TRIAL["id"] + np.where(TRIAL["age"] < 50, " young", " old")})
    model = make_pipeline(make_column_transformer((CountVectorizer(), "note")), LogisticRegression())
    young, old = fit(model, notes).predictions({"note": ["young", "old"]})["mu1"]
    assert young > old + 0.15


def test_a_pipeline_that_refuses_the_frame_is_told_what_it_gets():
    with pytest.warns(StudyWarning, match="cannot take your columns as they are .* standardised") as seen:
        fit(make_pipeline(StandardScaler(), LogisticRegression()), TRIAL[["age", "region"]])
    assert len(seen) == 1


@pytest.mark.filterwarnings("ignore::cpl.StudyWarning")
@pytest.mark.parametrize("encoder", [OneHotEncoder(), OrdinalEncoder()])
def test_a_strict_encoder_takes_levels_that_its_rows_lacked(encoder):
    table = pd.DataFrame({"town": TRIAL["region"].mask(TRIAL.index < 30, TRIAL["id"])})
    assert len(fit(make_pipeline(encoder, LogisticRegression()), table).predictions(table)) == len(table)
    assert encoder.handle_unknown == "error"


def test_a_pipeline_for_an_array_gets_that_array_and_its_refusal_gives_the_cause():
    def adults(ages):
        if (ages[:, 0] < 18).any():
            raise ValueError("Not an adult")
        return ages > 50

    policy = fit(make_pipeline(FunctionTransformer(adults), LogisticRegression()), X[["age"]].to_numpy())
    assert policy.predictions(X[["age"]].to_numpy())["mu1"].nunique() == 2
    with pytest.raises(InputError, match=r"could not predict .*Not an adult"):
        policy.decide([[3]])


@pytest.mark.filterwarnings("error")
def test_scikit_learns_settings_reach_every_fold_and_later_predictions():
    by_name = make_column_transformer((StandardScaler(), ["age"]))
    model = make_pipeline(SimpleImputer(), by_name, LogisticRegression())
    with sklearn.config_context(transform_output="pandas"):
        policy = fit(model, TRIAL[["income", "age"]], fitting="cross")
    assert policy.predictions(TRIAL)["mu1"].corr(TRIAL["age"]) < -0.9
