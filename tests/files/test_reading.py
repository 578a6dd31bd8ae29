import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
from conftest import make_trial

from cpl import InputError, read_table
from cpl.files.formats import source
from cpl.files.formats.source import Source


def read(content, **options):
    return read_table(Source("file", content.encode() if isinstance(content, str) else content), **options)


def zipped(frame, path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("data.csv", frame.to_csv(index=False))
        archive.writestr("__MACOSX/x", "x")


def text(before="", after="", encoding="utf-8", **options):
    return lambda frame, path: path.write_bytes(
        (before + frame.to_csv(index=False, **options) + after).encode(encoding)
    )


def qualtrics(frame, path):
    rows = [[f"What is your {name}?" for name in frame], [f'{{"ImportId":"{name}"}}' for name in frame]]
    pd.concat([pd.DataFrame(rows, columns=frame.columns), frame]).to_csv(path, index=False)


FORMS = {
    "csv": text(),
    "bom": text(encoding="utf-8-sig", lineterminator="\r\n"),
    "utf16": text(encoding="utf-16", sep="\t"),
    "cp1252": text(encoding="cp1252"),
    "european": text(sep=";", decimal=","),
    "spaces": text(sep=" "),
    "title": text("Trial export\n\n", ",,,,,\n\n"),
    "hint": text("sep=|\n", sep="|"),
    "money": lambda f, p: text()(f.assign(income=f["income"].map("${:,.2f}".format)), p),
    "padded": lambda f, p: text()(f.rename(columns=" {} ".format).map(" {} ".format), p),
    "qualtrics": qualtrics,
    "gzip": lambda f, p: p.write_bytes(gzip.compress(f.to_csv(index=False).encode())),
    "zip": zipped,
    "xlsx": lambda f, p: (
        f.to_excel(p.with_suffix(".xlsx"), index=False, startrow=2) or p.with_suffix(".xlsx").rename(p)
    ),
    "parquet": lambda f, p: f.to_parquet(p),
    "stata": lambda f, p: f.to_stata(p, write_index=False, version=118),
    "spss": lambda f, p: pyreadstat.write_sav(f, str(p)),
    "rds": lambda f, p: rdata.write_rds(p, f.astype(dict.fromkeys(("id", "region", "arm"), "string[python]"))),
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_back_the_same_in_every_form(form, seed, tmp_path):
    frame = make_trial(120, seed).replace({"south": "São Tomé", "placebo": "None"})
    FORMS[form](frame, tmp_path / "file")
    table = read_table(tmp_path / "file")
    assert table.frame.to_dict("list") == frame.to_dict("list")
    assert not any(column.doubt for column in table.columns.values())


def column(*cells, **options):
    return read("k;v\n" + "".join(f"a;{cell}\n" for cell in cells), **options).columns["v"]


def test_untidy_numbers_are_read_and_reported():
    untidy = column(*range(20), "n/a", "10+", "inf", "oops", "12%", "(5)", -99)
    assert untidy.values.fillna(0).tolist()[20:] == [0, 10, 0, 0, 12, -5, -99]
    assert all(word in " ".join(untidy.notes) for word in ("10+", "oops", "infinite", "holds -99"))
    assert column(1, 2, "-99.0", missing=["v=-99"]).values.isna().tolist() == [False, False, True]


def test_yes_and_no_in_any_spelling():
    assert column("yes", "yes", " No", "TRUE", "1.0", "0", "No").values.tolist() == [
        "yes",
        "yes",
        "No",
        "yes",
        "yes",
        "No",
        "No",
    ]


@pytest.mark.parametrize(
    "date",
    [
        "2024-03-25",
        "25/03/2024",
        "3/25/24",
        "25 Mar 2024",
        "March 25, 2024",
        "25.03.2024",
        "25mar2024",
        "2024-03-25T00:00:00Z",
    ],
)
def test_dates(date):
    assert column(date, date).values[0] == pd.Timestamp(2024, 3, 25)


def test_a_date_that_excel_turned_into_a_number():
    assert column("45376", types={"v": "date"}).values[0] == pd.Timestamp(2024, 3, 25)


def test_ambiguous_values_wait_for_a_setting():
    assert "date order" in column("01/02/2024", "03/04/2024").doubt
    assert column("01/02/2024", dates="day-first").values[0] == pd.Timestamp(2024, 2, 1)
    assert "decimal mark" in column("1.234", "5.678").doubt
    assert column("1.234", "5.678", decimal=",").values[0] == 1234


def test_repeated_and_absent_names():
    assert read(",x,x\n1,2,3\n2,5,6\n").names == ["column 1", "x", "x (2)"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n", "no rows"),
        ("a,b\n1,2\n3,4\n5,6,7\n", "Row 4 has 3 cells"),
        ('a,b\n1,"2\n3,4\n', "quotes from line 2"),
        (",".join(f"c{k}" for k in range(5001)) + "\n", "5,000"),
        (b"PAR1 and no more", "damaged"),
        (gzip.compress(b"a,b\n1,2\n" * 500)[:-20], "damaged"),
        (np.random.default_rng(0).integers(0, 30, 900, np.uint8).tobytes(), "known format"),
    ],
    ids=range(8),
)
def test_a_bad_file_names_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(source, "MOST_BYTES", 1000)
    zipped(make_trial(100), buffer := io.BytesIO())
    for content in (gzip.compress(b"a,b\n" * 1000), buffer.getvalue()):
        with pytest.raises(InputError, match="limit"):
            read(content)


@pytest.mark.parametrize("mark", ["|", ";", "\t"])
@pytest.mark.parametrize("opening", ["", "\n"])
def test_a_mark_in_a_cell_of_every_row_is_no_separator(mark, opening, tmp_path):
    rows = "".join(f"{row},50,red{mark}blue\n" for row in range(60))
    (tmp_path / "tags.csv").write_text(f"{opening}id,age,tags\n{rows}")
    assert read_table(tmp_path / "tags.csv").names == ["id", "age", "tags"]
