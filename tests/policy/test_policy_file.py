import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import make_trial
from sklearn.naive_bayes import GaussianNB

from cpl import ConformalPolicy, InputError
from cpl.policy.storage import policy_file

FIXTURES = Path(__file__).parents[1] / "fixtures"
SETTINGS_OF_FORMAT_2 = json.loads(zipfile.Path(FIXTURES / "v2_split.cpl", "policy.json").read_bytes())["settings"]
TRIAL = make_trial(600).assign(e=np.tile([0.45, 0.55], 300), r=np.tile([0.5, 1, 1.5], 200), school=np.arange(600) // 10)
X, T, Y = TRIAL[["age", "income", "region", "e", "r", "school"]], TRIAL["arm"] == "drug", TRIAL["recovered"]
CASES = {
    "auto": {"embedding": ["age", "income"], "components": 2, "missing": {"age": ["-99"]}},
    "forest": {"model": "forest", "propensity": "e", "guarantee": "confident", "capacity": 0.3},
    "boosting": {"model": "boosting", "strata": "region", "guarantee": "among_treated", "break_ties": True},
    "causal_forest": {"model": "causal_forest", "propensity": 0.5, "density_ratio": "r"},
    "observational": {"model": "logistic", "propensity": "estimate", "group": "region", "cluster": "school"},
    "target": {"model": "logistic", "score": "power"},
}


def fitted(case):
    return ConformalPolicy(**CASES[case]).fit(X, T, Y, target=X[X["age"] < 80] if case == "target" else None)


@pytest.mark.parametrize("case", CASES)
def test_a_policy_reloads_to_identical_p_values(case, tmp_path):
    policy = fitted(case)
    policy.save(tmp_path / "p.cpl")
    again = ConformalPolicy.load(tmp_path / "p.cpl")
    assert again.promise() == policy.promise()
    for alpha in (0.15, 0.3):
        assert np.array_equal(again.p_values(X, alpha), policy.p_values(X, alpha))
        assert np.array_equal(again.decide(X, alpha), policy.decide(X, alpha))


@pytest.mark.parametrize("case", CASES)
def test_files_of_format_1_always_load(case):
    people = pd.read_csv(FIXTURES / "simulated_people.csv", keep_default_na=False)
    p_values = ConformalPolicy.load(FIXTURES / f"v1_{case}.cpl").p_values(people, 0.2)
    assert p_values == pytest.approx(people[f"p_{case}"].to_numpy(), abs=1e-6)


def test_an_own_classifier_is_refused_and_the_old_file_kept(tmp_path):
    (path := tmp_path / "p.cpl").write_text("earlier")
    with pytest.raises(InputError, match="own classifier"):
        ConformalPolicy(model=GaussianNB()).fit(X, T, Y).save(path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def altered(change, source=FIXTURES / "v1_boosting.cpl"):
    with zipfile.ZipFile(source) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    document = json.loads(members["policy.json"])
    change(document, members)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in (members | {"policy.json": json.dumps(document)}).items():
            archive.writestr(name, content)
    return buffer


def array_change(find, edit):
    def change(document, members):
        name = find(document["fitted"])
        np.save(buffer := io.BytesIO(), edit(np.load(io.BytesIO(members[name]))))
        members[name] = buffer.getvalue()

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d, _: d.update(version=99), "newer"),
        (lambda d, _: d["fitted"].pop("design"), "damaged"),
        (lambda d, _: d["settings"].update(score="best"), "score"),
        (array_change(lambda f: f["evidence"]["people"]["mu0"], lambda a: a[1:]), "damaged"),
        (array_change(lambda f: f["evidence"]["people"]["mu0"], lambda a: a * np.nan), "damaged"),
        (array_change(lambda f: f["evidence"]["people"]["mu0"], lambda a: a.astype(object)), "damaged"),
        (array_change(lambda f: f["outcomes"]["control"]["children"], np.zeros_like), "tree's order"),
    ],
)
def test_an_inconsistent_file_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        ConformalPolicy.load(altered(change))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d, _: d["settings"].pop("guarantee"), "guarantee"),
        (lambda d, _: d["fitted"]["design"].update(ratio_scale=10**400), "ratio_scale"),
        (lambda d, _: d["fitted"]["recipe"]["features"][0].update(mean=float("nan")), "mean"),
        (lambda d, _: d["fitted"]["design"].update(of_a_later_release=1), "upgrade"),
        (lambda d, _: d["fitted"]["columns"].pop("age"), "column types"),
        (lambda d, _: d["fitted"]["outcomes"]["by_arm"].pop(), "the models"),
        (array_change(lambda f: f["evidence"]["arm"], lambda a: a + 1), "arms"),
        (array_change(lambda f: f["evidence"]["people"]["mu"], lambda a: a[:, :1].copy()), "predictions"),
        (array_change(lambda f: f["evidence"]["largest_weights"], lambda a: a / 2), "largest weights"),
    ],
)
def test_an_inconsistent_file_of_the_current_format_is_refused(change, message):
    fitted("observational").save(saved := io.BytesIO())
    with pytest.raises(InputError, match=message):
        ConformalPolicy.load(altered(change, saved))


@pytest.mark.parametrize("case", CASES)
def test_a_file_of_format_1_can_be_saved_again(case):
    people = pd.read_csv(FIXTURES / "simulated_people.csv", keep_default_na=False)
    old = ConformalPolicy.load(FIXTURES / f"v1_{case}.cpl")
    old.save(saved := io.BytesIO())
    again = ConformalPolicy.load(saved)
    assert again.settings == old.settings
    assert again.p_values(people, 0.2) == pytest.approx(old.p_values(people, 0.2), abs=1e-9)


def test_settings_in_numpys_types_are_saved():
    settings = {"alpha": np.float32(0.25), "random_state": np.int64(3), "missing": {"age": np.array([-99])}}
    policy = ConformalPolicy(model="logistic", **settings).fit(X, T, Y)
    policy.save(saved := io.BytesIO())
    assert np.array_equal(ConformalPolicy.load(saved).decide(X), policy.decide(X))


def test_a_truncated_or_oversized_file_is_refused(monkeypatch):
    content = (FIXTURES / "v1_auto.cpl").read_bytes()
    with pytest.raises(InputError, match="cut short"):
        ConformalPolicy.load(io.BytesIO(content[:-100]))
    monkeypatch.setattr(policy_file, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="too large"):
        ConformalPolicy.load(io.BytesIO(content))


@pytest.mark.parametrize("setting", SETTINGS_OF_FORMAT_2)
def test_no_setting_may_be_absent(setting):
    with pytest.raises(InputError, match=setting):
        ConformalPolicy.load(altered(lambda d, _: d["settings"].pop(setting), FIXTURES / "v2_split.cpl"))


def test_setting_a_loaded_policys_own_values_keeps_its_fit():
    policy = ConformalPolicy.load(FIXTURES / "v2_split.cpl")
    equal_values = json.loads(json.dumps({name: policy.settings[name] for name in ("model", "calibration_share")}))
    assert hasattr(policy.set_params(**equal_values), "fitted_")
    assert not hasattr(policy.set_params(calibration_share=0.123), "fitted_")


@pytest.mark.filterwarnings("ignore::cpl.StudyWarning")
@pytest.mark.parametrize("case", ["arms", "survey"])
def test_files_of_format_2_for_the_wider_questions_always_load(case):
    people = pd.read_csv(FIXTURES / "simulated_people_v2_wider.csv")
    policy = ConformalPolicy.load(FIXTURES / f"v2_{case}.cpl")
    assert policy.p_values(people) == pytest.approx(people[f"p_{case}"].to_numpy(), abs=1e-6)
    assert policy.assign(people).tolist() == people[f"arm_{case}"].tolist()
