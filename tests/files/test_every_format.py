"""One table, written in every format, gives one study."""

import io
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import rdata
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from monte_carlo import sweep

import cpl

ROWS = 16
ARMS = {0: "placebo", 1: "drug"}
OUTCOMES = {0: "no", 1: "yes", 9: "lost"}


def column_of(values):
    return st.lists(values, min_size=ROWS, max_size=ROWS)


@st.composite
def tables(draw):
    """Arms and outcomes are codes. The first rows make sure of both arms, both outcomes and a decimal."""
    frame = pd.DataFrame(
        {
            "arm": draw(column_of(st.sampled_from([0, 1]))),
            "y": draw(column_of(st.sampled_from([0, 1, 9]))),
            "level": np.array(draw(column_of(st.integers(-9999, 99_999))), dtype=float) / 10 ** draw(st.integers(1, 2)),
            "visits": draw(column_of(st.sampled_from([0, 1, 12, -99, np.nan]))),
            "region": draw(column_of(st.sampled_from(["north", "São Tomé", "None", "a, b"]))),
            "born": pd.to_datetime(draw(column_of(st.integers(-15_000, 15_000))), unit="D").as_unit("us"),
        }
    )
    frame.loc[:3, ["arm", "y", "level", "visits"]] = [[0, 0, -5.7, 1], [0, 1, 5.7, 2], [1, 0, 9.9, 3], [1, 1, 5.6, 4]]
    frame.loc[0, ["region", "born"]] = "north", pd.Timestamp(1955, 3, 25)
    return frame


def single(frame):
    return frame.astype({"level": "float32"})


def labelled(write):
    return lambda frame, path: write(frame, str(path), variable_value_labels={"arm": ARMS, "y": OUTCOMES})


def arff(frame, path):
    header = "".join(f"@attribute {name} string\n" for name in frame)
    path.write_text(f"@relation r\n{header}@data\n{frame.to_csv(index=False, header=False, na_rep='?')}", "utf-8")


def excel(frame, path):
    frame.to_excel(file := io.BytesIO(), index=False)
    path.write_bytes(file.getvalue())


def rds(frame, path):
    rdata.write_rds(path, frame.astype({"born": "str"}).astype({"region": "string[python]", "born": "string[python]"}))


WRITERS = {
    "european": lambda frame, path: frame.to_csv(path, index=False, sep=";", decimal=",", date_format="%d.%m.%Y"),
    "database": lambda frame, path: frame.to_csv(path, index=False, sep="\t", date_format="%Y-%m-%d %H:%M:%S+00"),
    "sas text": lambda frame, path: frame.to_csv(path, index=False, na_rep=".", date_format="%d%b%Y:%H:%M:%S"),
    "arff": arff,
    "excel": excel,
    "parquet": lambda frame, path: single(frame).to_parquet(path),
    "stata": lambda frame, path: single(frame).to_stata(path, write_index=False, version=118),
    "labelled stata": labelled(pyreadstat.write_dta),
    "labelled spss": labelled(pyreadstat.write_sav),
    "sas transport": lambda frame, path: pyreadstat.write_xport(frame, str(path)),
    "r": rds,
}


def facts(path, cut):
    table = cpl.read_table(path, missing=["y=9", "-99"])
    features = ["visits", "region", "born"]
    by_value = cpl.make_study(table, "arm", "y", treated=1, good=1, features=["level", *features])
    by_cut = cpl.make_study(table, "arm", "level", treated=1, good_above=cut, features=features)
    cells = by_value.frame.astype(object).where(by_value.frame.notna(), None).to_dict("list")
    return by_value.arm.tolist(), by_value.outcome.tolist(), by_value.set_aside, cells, by_cut.outcome.tolist()


@settings(
    max_examples=sweep(4, 24), derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(tables(), st.sampled_from([5.7, -5.7, 5.6]))
def test_every_format_gives_the_same_study(frame, cut):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table"
        frame.to_csv(path, index=False)
        expected = facts(path, cut)
        assert expected[1] == (frame["y"][frame["y"] != 9] == 1).tolist()
        assert expected[4] == (frame["level"] > cut).tolist()
        for name, write in WRITERS.items():
            write(frame, path)
            assert facts(path, cut) == expected, name
