import os
import runpy
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
from conftest import make_trial

import cpl
from cpl.export import script
from cpl.files.formats import binary_files, text_files


@pytest.fixture
def score(cli, tmp_path):
    """Fits a policy to the study's file, and returns a function that scores another and gives the warnings."""

    def prepare(study_file, fitting="split", features=None):
        study = cpl.make_study(cpl.read_table(study_file), "arm", "recovered", features=features)
        cpl.analyse(study, model="logistic", fitting=fitting).policy.save(tmp_path / "p.cpl")

        def run(people_file, out="out.csv"):
            status, _, warnings = cli("score", tmp_path / "p.cpl", people_file, "--out", tmp_path / out)
            assert status == 0, warnings
            return warnings

        return run

    return prepare


def test_reading_notes_are_counted_over_all_chunks(score, trial_file, tmp_path, monkeypatch):
    monkeypatch.setattr(text_files, "CHUNK_CELLS", 1)
    people = make_trial(2500, 1).astype({"income": str})
    people.loc[::500, "age"] = -99
    people.loc[2400:, "income"] = "<500"
    people.to_csv(tmp_path / "new.csv", index=False)
    warnings = score(trial_file)(tmp_path / "new.csv")
    assert "holds -99 in 5 rows" in warnings
    assert "100 values like '<500'" in warnings


@pytest.mark.parametrize("fitting", ["split", "cross"])
def test_the_studys_own_rows_are_recognised_in_any_file(score, trial, trial_file, tmp_path, fitting):
    run = score(trial_file, fitting)
    trial.sample(700, random_state=0).to_parquet(tmp_path / "part.parquet")
    make_trial(3000, 1).to_csv(tmp_path / "others.csv", index=False)
    assert "outside the guarantee" in run(tmp_path / "part.parquet")
    assert run(tmp_path / "others.csv") == ""
    with_coarse_features = score(trial_file, fitting, "age")
    assert "outside the guarantee" in with_coarse_features(trial_file)
    assert with_coarse_features(tmp_path / "others.csv") == ""


def test_parquet_keeps_its_schema_and_values(score, trial_file, tmp_path, monkeypatch):
    monkeypatch.setattr(binary_files, "CHUNK_CELLS", 1)
    table = pa.table(make_trial(2500, 1)).replace_schema_metadata()
    extras = {
        "price": pa.array([Decimal(10) ** (row // 1000) for row in range(2500)], pa.decimal128(12, 2)),
        "tags": pa.array([[("a", row)] for row in range(2500)], pa.map_(pa.string(), pa.int32())),
        "late": pa.array([None] * 2000 + [[1, None]] * 500, pa.list_(pa.int16())),
        "day": pa.array(range(2500), pa.int32()).cast(pa.date32()),
        "kind": pa.array(["x", "y"] * 1250).dictionary_encode(),
    }
    for name, values in extras.items():
        table = table.append_column(pa.field(name, values.type, nullable=name != "day"), values)
    pq.write_table(table, tmp_path / "new.parquet")
    run = score(trial_file)
    run(tmp_path / "new.parquet", "out.parquet")
    assert (
        pq.read_table(tmp_path / "out.parquet")
        .select(table.column_names)
        .equals(pq.read_table(tmp_path / "new.parquet"))
    )
    run(tmp_path / "new.parquet", "out.csv")
    assert pd.read_csv(tmp_path / "out.csv")["price"].max() == 100


def test_labels_and_codes_meet_whichever_file_has_which(score, trial, tmp_path):
    labels = {"band": {1: "young", 2: "old"}}
    trial["band"] = np.where(trial["age"] < 50, 1, 2)
    pyreadstat.write_sav(
        trial, str(tmp_path / "labelled.sav"), variable_value_labels=labels, missing_ranges={"band": [8]}
    )
    trial.to_csv(tmp_path / "codes.csv", index=False)
    for name, bands in (("all.sav", [1, 2]), ("some.sav", [1, 2, 3])):
        pyreadstat.write_sav(pd.DataFrame({"band": bands}), str(tmp_path / name), variable_value_labels=labels)
    for study_file in ("codes.csv", "labelled.sav"):
        run = score(tmp_path / study_file, "split", "band")
        for name in ("all.sav", "some.sav"):
            run(tmp_path / name)
            young, old = pd.read_csv(tmp_path / "out.csv")["mu1"][:2]
            assert young > old + 0.2, (study_file, name)
    (tmp_path / "declared.csv").write_text("band\n1\n8\n")
    assert "Blank values" in run(tmp_path / "declared.csv")


@pytest.mark.parametrize("features", [None, ["age", "region"]])
def test_the_script_leaves_out_an_excluded_column_of_the_embedding(trial, tmp_path, monkeypatch, features):
    monkeypatch.chdir(tmp_path)
    trial.assign(e_1=trial["income"], e_late=trial["age"] + 9 * trial["recovered"]).to_csv("t.csv", index=False)
    study = cpl.make_study(
        cpl.read_table("t.csv"), "arm", "recovered", features=features, embedding="e_*", exclude="e_late"
    )
    result = cpl.analyse(study, model="logistic").result()
    (tmp_path / "repeat.py").write_text(script.python_script(result), encoding="utf-8")
    assert runpy.run_path("repeat.py")["result"].summary() == result.summary()


@pytest.mark.slow
@pytest.mark.thorough
def test_the_script_runs_in_a_console_with_no_alpha(trial_file):
    result = cpl.analyse(cpl.make_study(cpl.read_table(trial_file), "arm", "recovered"), model="logistic").result(0.001)
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    printed = subprocess.check_output(
        [sys.executable, "-c", script.python_script(result)], cwd=trial_file.parent, env=environment
    )
    assert b"The smallest workable \\u03b1" in printed
