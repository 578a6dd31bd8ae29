"""Each remedy is tested by applying it: the file is read again with that setting, and the fault is gone."""

import io
import zipfile

import pandas as pd
import pyreadstat
import pytest

from cpl import InputError, read_table
from cpl.core.messages import Message, Remedy
from cpl.files.formats.source import Source


def read(content, **options):
    return read_table(Source("file", content.encode() if isinstance(content, str) else content), **options)


def applying(remedy):
    return {remedy.setting: remedy.value}


def only_remedy(notes):
    (note,) = notes
    (remedy,) = note.remedies
    return remedy


def archive_of(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("name", ["age", "a=b"])
def test_a_suspect_code_becomes_blank_in_its_column_alone(name):
    content = f"{name},change\n30,-99\n-99,-60\n40,5\n"
    remedy = only_remedy(read(content).columns[name].notes)
    assert remedy == Remedy("missing", [f"{name}=-99"])
    table = read(content, **applying(remedy))
    assert table.frame.isna().sum().to_dict() == {name: 1, "change": 0}
    assert not any(note.remedies for note in table.columns[name].notes)


def test_joined_spellings_are_kept_apart():
    content = "gene,x\nCAT,1\nCat,2\nCAT,3\n"
    remedy = only_remedy(read(content).columns["gene"].notes)
    assert remedy == Remedy("types", {"gene": "text"})
    column = read(content, **applying(remedy)).columns["gene"]
    assert column.values.tolist() == ["CAT", "Cat", "CAT"]
    assert not column.notes


@pytest.mark.parametrize("empty_lines", [0, 2])
def test_names_that_look_like_data_become_names(empty_lines):
    content = "\n" * empty_lines + "30,10\n1,2\n3,4\n5,6\n"
    table = read(content, **applying(only_remedy(read(content).file.notes)))
    assert table.names == ["30", "10"]
    assert not table.file.notes


def test_a_thousands_separator_becomes_a_decimal_mark():
    content = 'dose,x\n"1,234",a\n"5,678",b\n'
    remedy = only_remedy(read(content).columns["dose"].notes)
    assert remedy == Remedy("decimal", ",")
    column = read(content, **applying(remedy)).columns["dose"]
    assert column.values.tolist() == [1.234, 5.678]
    assert not column.notes


@pytest.mark.parametrize(
    ("cells", "readings"),
    [
        (("1.234", "5.678"), [1.234, 1234]),
        (("01/02/2024", "03/04/2024"), [pd.Timestamp(2024, 2, 1), pd.Timestamp(2024, 1, 2)]),
    ],
)
def test_each_remedy_of_a_doubt_settles_it_differently(cells, readings):
    content = "k;v\n" + "".join(f"a;{cell}\n" for cell in cells)
    with pytest.raises(InputError) as refusal:
        read(content).require_settled(["v"])
    tables = [read(content, **applying(remedy)) for remedy in refusal.value.remedies]
    assert [table.frame["v"][0] for table in tables] == readings
    assert not any(table.columns["v"].doubt for table in tables)


@pytest.mark.parametrize(
    ("content", "setting", "value"),
    [
        ("Export\na,b\n1,2\n3,4\n5,6\n7,8\n", "header_row", 2),
        ("city,x\nSão Tomé,1\nLyon,2\n".encode("cp1252"), "encoding", "cp1252"),
        (archive_of(small="a,b\n1,2\n", large="a,b\n1,2\n3,4\n"), "sheet", "small"),
    ],
    ids=["header_row", "encoding", "sheet"],
)
def test_a_note_on_a_guess_names_the_setting_that_ends_it(content, setting, value):
    assert only_remedy(read(content).file.notes) == Remedy(setting)
    assert not read(content, **{setting: value}).file.notes


@pytest.mark.parametrize(
    ("content", "options", "setting", "value"),
    [
        ("a,b\n1,2\n", {"header_row": 9}, "header_row", 1),
        ("a,b\n1,2\n", {"encoding": "nonesuch"}, "encoding", "utf-8"),
        ("a,b\né,2\n".encode("cp1252"), {"encoding": "utf-8"}, "encoding", "cp1252"),
        ("a,b\n1,2\n", {"types": {"c": "text"}}, "types", {"b": "text"}),
        ("a,b\n1,2\n", {"missing": ["c=2"]}, "missing", ["b=2"]),
        ("a;b\nx;y,z\nu;v,w,t\n", {"separator": ",", "header_row": 1}, "separator", ";"),
        ('a;b\n"x";1\n', {"separator": ","}, "separator", ";"),
        (archive_of(one="a,b\n1,2\n", two="a,b\n"), {"sheet": "three"}, "sheet", "one"),
        (archive_of(one="a,b\n1,2\n", two="a,b\n"), {"sheet": "two"}, "sheet", "one"),
    ],
    ids=range(9),
)
def test_an_error_names_the_setting_that_ends_it(content, options, setting, value):
    with pytest.raises(InputError) as refusal:
        read(content, **options)
    assert Remedy(setting) in refusal.value.remedies
    assert "--" not in str(refusal.value)
    assert read(content, **options | {setting: value}).names == ["a", "b"]


def test_a_partly_labelled_column_leaves_the_missing_code_to_the_user(tmp_path):
    path = str(tmp_path / "survey.sav")
    pyreadstat.write_sav(pd.DataFrame({"age": [30, 999]}), path, variable_value_labels={"age": {999: "refused"}})
    assert only_remedy(read_table(path).file.notes) == Remedy("missing")


def test_notes_without_a_remedy_are_messages_too():
    rows = [f"{number},{number},45376" for number in range(30)]
    content = "\n".join(["x,x,day", "cm,kg,date", *rows, "40+,inf,soon", "7", "Total,1,45376"])
    table = read(content, header_row=1, missing=["5"], types={"day": "date"})
    notes = [*table.file.notes, *(note for column in table.columns.values() for note in column.notes)]
    kinds = ("units", "numbered", "too few cells", "totals", "bare", "infinite", "could not", "missing code", "Excel")
    assert all(kind in " ".join(notes) for kind in kinds)
    assert all(isinstance(note, Message) and not note.remedies for note in notes)
