"""Reading never merges values that mean different things. Where it cannot tell, it says what it merged."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pyreadstat
import pytest

import cpl
from cpl.checks.reading import check_reading
from cpl.files.values.column import Style
from cpl.files.values.column_types import ColumnType
from cpl.files.values.notes import MERGING
from cpl.text.labels import codes_among, positions

# Within a family, every spelling means something else.
FAMILIES = [
    "{n}|<{n}|>{n}|<={n}|≥{n}|{n}+|~{n}|-{n}|{n}-{m}|{m}|{m}+",
    "{n}|{n}%|${n}|€{n}|{m}%|<{n}%|({n})",
    "({n},{m})|({n},{m}]|[{n},{m})|({m},{m}5)",
    "{n}|0{n}|00{n}|{n}.1|{n}.10|{n}.100|0{n}.1|{n}0|{n}e1",
    "{n}2|{n}²|{n}^3|{n}½|{n}1/2|{n}3",
    "AA|Aa|aa|AaBb|aabb|{n} mM|{n} MM|{n} mm|CAT|Cat",
    "T|F|N|Y|0|1|n/a|missing|?",
    "{n} days|{n}|{n} months|{m} days|<{n} days|{m} months",
]


def table_of(cells, **options):
    text = pd.DataFrame({"k": "a", "v": cells}).to_csv(index=False)
    return cpl.read_table(io.StringIO(text), header_row=1, **options)


def read(*cells, **options):
    return table_of(list(cells), **options).columns["v"]


@pytest.mark.parametrize("family", FAMILIES)
def test_different_values_stay_apart_or_a_note_has_a_remedy_that_parts_them(family):
    rng = np.random.default_rng(FAMILIES.index(family))
    for turn in range(4):
        n = rng.integers(2, 70)
        spellings = family.format(n=n, m=n + rng.integers(1, 20)).split("|")
        meant = rng.choice(spellings, rng.integers(2, len(spellings) + 1), replace=False).tolist()
        cells = meant * 3 + [str(number) for number in range(8000, 8000 + 400 * (turn % 4 == 3))]
        table = table_of(cells)
        column = table.columns["v"]
        as_new_people = table.column_type("v").read(pd.Series(cells, name="v"), table.style).values
        if column.kind == "number":
            assert np.array_equal(as_new_people, column.values, equal_nan=True), meant
        elif column.kind == "category":
            levels = list(column.values.cat.categories)
            assert codes_among(as_new_people, levels).tolist() == column.values.cat.codes.tolist(), meant
        values = column.values[: len(meant)]
        lost = values.isna().sum() if column.unreadable else 0  # these have a note of their own
        if (values.dropna() if lost else values).nunique(dropna=False) + lost < len(meant):
            remedies = [remedy for note in column.noticed if note.kind in MERGING for remedy in note.remedies]
            assert remedies, meant
            types = max((remedy.value for remedy in remedies), key=str)  # text, if that is among them
            assert read(*cells, types=types).values[: len(meant)].nunique() == len(meant), meant


@pytest.mark.parametrize(
    "labels",
    ["<65|>=65", "<65|65+", "≤5|>5", "<5|5", "1+|2+|1", "0|1+|2+|3+", "10%|$10|$5", "(0,5)|(5,10)", "10²|102", "Aa|aa"],
)
def test_bands_grades_and_symbols_are_categories(labels):
    column = read(*labels.split("|") * 4)
    assert (column.kind, column.values.tolist()) == ("category", labels.split("|") * 4)


@pytest.mark.parametrize(
    ("cells", "distinct"), [("Male|male|MALE|f|F", 2), ("5|5.0|6|6.0|7.5", 3), (">= 65|≥65|<65", 2), ("iOS|ios", 1)]
)
def test_spellings_of_one_value_are_still_joined(cells, distinct):
    column = read(*cells.split("|") * 2)
    assert column.values.nunique() == distinct
    assert bool(column.notes) == (column.kind == "category")


def test_a_cell_at_a_detection_limit_lies_beyond_the_limit():
    cells = ["<5", "5", "100", ">100", "<0", "7"] * 2
    assert read(*cells).values[:6].tolist() == [4.99999, 5, 100, 100.001, -0.00001, 7]
    assert read(*cells, missing=["<5"]).values[:2].isna().tolist() == [True, False]
    frame = pd.DataFrame({"t": np.repeat([0, 1], 6), "y": cells})
    assert cpl.make_study(frame, "t", "y", good_below=5).outcome[:2].tolist() == [True, False]
    assert read("0", "1", "2", "3+").values.tolist() == [0, 1, 2, 3]


def test_a_saved_policy_reads_a_bound_as_its_study_did(trial):
    trial["age"] = trial["age"].round().astype(str).mask(trial["age"] < 25, "<25")
    study = cpl.make_study(trial, "arm", "recovered", features=["age"])
    cpl.analyse(study[np.arange(300)], model="logistic", fitting="split").result().policy.save(saved := io.BytesIO())
    age, people = cpl.ConformalPolicy.load(saved).fitted_.columns["age"], pd.Series(["<25", "25"])
    assert age.read(people, Style()).values.tolist() == [24.9999, 25]
    assert replace(age, holds_codes=False).read(people, Style()).values.tolist() == [25, 25]  # as release 1.1 saved it


def test_a_new_value_is_not_matched_to_a_level_that_may_be_another():
    levels = ["Aa", "aa", "5 mM", "1.1", "1.10", "102", "North", ">=65"]
    wanted = ["aa.", "AA", "5 MM", "1.100", "10²", "NORTH", "≥ 65"]
    assert positions(wanted, levels).tolist() == [1, -1, -1, -1, -1, 6, 7]


def test_codes_that_share_a_label_stay_apart(tmp_path):
    labels = {"v": {1: "Other", 2: "Other", 3: "", 4: "Own"}}
    pyreadstat.write_sav(pd.DataFrame({"v": [1, 2, 3, 4]}), str(path := tmp_path / "f"), variable_value_labels=labels)
    table = cpl.read_table(path)
    assert table.frame["v"].tolist() == ["Other (1)", "Other (2)", "(3)", "Own"]
    assert cpl.read_table(path, types={"v": "number"}).frame["v"].tolist() == [1, 2, 3, 4]
    assert cpl.read_table(path, missing="v=other").frame["v"].isna().tolist() == [True, True, False, False]
    of_release_1_1 = ColumnType("category", labels={"1": "Other", "2": "Other"})
    assert of_release_1_1.read(table.raw["v"], Style(), table.file.codes["v"]).values[:2].tolist() == ["Other"] * 2


def test_months_among_days_and_shares_among_percentages_are_reported():
    assert "no day" in read("2024-03", "2024-03-01").notes[0]
    assert "'12%', '0.3'" in read("12%", "0.3", "0").notes[0]
    assert read("2024-03", "2024-04").notes == read("12%", "0").notes == []


def test_merged_arms_and_a_column_merged_to_a_constant_are_reported():
    frame = pd.DataFrame({"t": ["none", "CAT", "Cat"] * 4, "y": [0, 1] * 6, "size": ["M", "m"] * 6})
    notes = " ".join(finding.message for finding in check_reading(cpl.make_study(frame, "t", "y", treated="CAT")))
    assert "'Cat' to 'CAT'" in notes and "'m' to 'M'" in notes
    study = cpl.make_study(cpl.read_table(frame, types={"t": "text"}), "t", "y", treated="Cat", control="CAT")
    assert (study.arm_labels, len(study.rows)) == (("CAT", "Cat"), 8)
