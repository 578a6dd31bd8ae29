"""A value means the same in every format."""

import io
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest
import xlsxwriter

import cpl


def from_text(*cells, **options):
    text = "k;v\n" + "".join(f"a;{cell}\n" for cell in cells)
    return cpl.read_table(io.StringIO(text), **options).columns["v"]


def workbook(*sheets):
    """Each sheet is its name, its rows and whether it is hidden."""
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        for name, rows, is_hidden in sheets:
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            sheet.hide() if is_hidden else sheet.activate()
    return io.BytesIO(file.getvalue())


def plain(values):
    return [None if pd.isna(value) else value for value in values]


@pytest.mark.parametrize("code", ["y=9", "9", "y=9.0", "y=lost", "y=LOST"])
@pytest.mark.parametrize("labels", [{0: "no", 1: "yes", 9: "lost"}, {9: "lost"}])
@pytest.mark.parametrize("write", [pyreadstat.write_sav, pyreadstat.write_dta])
def test_a_missing_code_is_found_by_its_code_or_its_label(tmp_path, write, labels, code):
    frame = pd.DataFrame({"t": [0, 1] * 3, "y": [0, 1, 9, 9, 1, 0]})
    write(frame, str(tmp_path / "file"), variable_value_labels={"y": labels})
    study = cpl.make_study(cpl.read_table(tmp_path / "file", missing=code), "t", "y")
    assert study.outcome.tolist() == [False, True, True, False]


def test_labelled_codes_can_be_cut_once_typed_as_numbers(tmp_path):
    frame = pd.DataFrame({"t": [0, 1] * 2, "y": [1, 2, 3, 9]})
    labels = {"y": {1: "poor", 2: "fair", 3: "fine", 9: "lost"}}
    pyreadstat.write_sav(frame, str(tmp_path / "file"), variable_value_labels=labels)
    with pytest.raises(cpl.InputError, match="holds labels") as refusal:
        cpl.make_study(cpl.read_table(tmp_path / "file"), "t", "y", good_above=1)
    table = cpl.read_table(tmp_path / "file", missing="y=lost", types=dict(refusal.value.remedies)["types"])
    assert cpl.make_study(table, "t", "y", good_above=1).outcome.tolist() == [False, True, True]


def test_single_precision_gives_back_what_was_typed_and_leaves_doubles_alone():
    typed = [5.7, -0.1, 12345.67, 1e-7, 0.5, 2.0**30]
    for stored in (np.float32(typed), np.float32(typed).astype(float), np.float32(typed).astype(float).astype(str)):
        assert cpl.read_table(pd.DataFrame({"v": stored})).frame["v"].tolist() == typed
    doubles = [0.1 + 0.2, np.pi, 1.00390625, 5.700000001]
    assert cpl.read_table(pd.DataFrame({"v": doubles})).frame["v"].tolist() == doubles


@pytest.mark.parametrize("decimal", [None, ","])
def test_true_numbers_beside_typed_ones_are_not_read_again(decimal):
    cells = [1.234, "2,5", 7, "1.234,5"]
    sheet = workbook(("data", [["k", "v", "w"], *(["a", cell, 1.234] for cell in cells)], False))
    frame = pd.DataFrame({"v": pd.Series(cells, dtype=object), "w": Decimal("1.234")})
    for source in (sheet, frame):
        table = cpl.read_table(source, decimal=decimal)
        assert table.frame[["v", "w"]].to_dict("list") == {"v": [1.234, 2.5, 7, 1234.5], "w": [1.234] * 4}


def test_a_hidden_sheet_is_read_only_by_name():
    sheets = [("old", [["a", "b"]] + [[1, 2]] * 50, True), ("study", [["c", "d"], [3, 4], [5, 6]], False)]
    assert cpl.read_table(workbook(*sheets)).names == ["c", "d"]
    assert cpl.read_table(workbook(*sheets), sheet="old").names == ["a", "b"]


@pytest.mark.parametrize(
    ("cells", "kind"),
    [
        (["1", "2", "3", "1,2", "1,3", "2,3"], "category"),
        (["1", "2,1", "2"], "category"),
        (["4", "1,2,5", "10,11"], "category"),
        (["1,5", "2", "2,5", "5", "1"], "number"),
        (["23,4", "19,7", "31"], "number"),
        (["1,2", "2,2", "2,1"], "number"),
    ],
)
def test_ticked_answers_are_told_from_decimals(cells, kind):
    column = from_text(*cells)
    assert column.kind == kind
    assert ("read as a list of answers" in " ".join(column.notes)) == (kind == "category")


@pytest.mark.parametrize("cells", [["+", "-"], ["++", "−"], ["+/-", "--"]])
def test_a_minus_sign_beside_a_plus_sign_is_an_outcome(cells):
    frame = pd.DataFrame({"t": [0, 0, 1, 1, 1], "y": [*cells, *cells, "NA"]})
    assert cpl.make_study(frame, "t", "y", good=cells[1]).outcome.tolist() == [False, True, False, True]


def test_a_lone_dash_is_an_outcome_once_the_user_says_so():
    frame = pd.DataFrame({"t": [0, 0, 1, 1], "y": ["x", "-"] * 2})
    with pytest.raises(cpl.InputError, match="read as missing") as refusal:
        cpl.make_study(frame, "t", "y", good="x")
    table = cpl.read_table(frame, **dict(refusal.value.remedies))
    assert cpl.make_study(table, "t", "y", good="x").outcome.tolist() == [True, False] * 2


@pytest.mark.parametrize(("cells", "good"), [(["3+", "1", "2"], "3+"), (["$5", "$1"], "$5"), (["1,5", "2,5"], "1,5")])
def test_a_good_value_may_be_given_as_the_file_spells_it(cells, good):
    frame = pd.DataFrame({"t": np.repeat([0, 1], len(cells)), "y": cells * 2})
    assert cpl.make_study(frame, "t", "y", good=good).outcome.tolist() == (frame["y"] == good).tolist()


def test_a_code_for_every_column_spares_an_arm_called_zero():
    table = cpl.read_table(pd.DataFrame({"t": [0, 1, 2, -99] * 2, "y": list("aaaabbbb")}), missing=[0, -99])
    study = cpl.make_study(table, "t", "y", treated=2, good="a")
    assert (study.arm_labels, study.set_aside["no_arm"]) == (("0", "2"), 2)


@pytest.mark.parametrize(
    ("cells", "years"),
    [
        (["25/03/55", "14/07/99", "13/01/03", "13/01/31"], [1955, 1999, 2003, 1931]),
        (["25-Mar-55", "25mar62"], [1955, 1962]),
        (["25/03/24", "25/03/26 10:15"], [2024, 2026]),
    ],
)
def test_two_digit_years(cells, years):
    column = from_text(*cells)
    assert column.values.dt.year.tolist() == years
    assert f"{min(years)} to {max(years)}" in column.notes[0]


@pytest.mark.parametrize(
    "stamp",
    [
        "2024-03-25 10:15:00+00",
        "2024-03-25 11:15:00.123456+01",
        "2024-03-25 10:15:00 UTC",
        "2024-03-25 11:15:00 CET",
        "2024-03-25 10:15:00,123",
        "2024-03-25-10.15.00.000000",
        "2024-03-25T11:15:00+01:00[Europe/Paris]",
        "20240325T101500Z",
        "25MAR2024:10:15:00",
        "25MAR24:10:15:00.000",
        "25-MAR-24 10.15.00.000000 AM",
        "Mar 25 2024 10:15:00:000AM",
        "Mon Mar 25 10:15:00 2024",
        "Mon Mar 25 06:15:00 EDT 2024",
        "Mon Mar 25 2024 11:15:00 GMT+0100 (Central European Time)",
    ],
)
def test_timestamps(stamp):
    assert from_text(stamp, stamp).values[0] == pd.Timestamp(2024, 3, 25, 10, 15)


@pytest.mark.parametrize(
    "spelling",
    [
        "1 days 12:00:00",
        "1 day, 12:00:00",
        "36:00:00",
        "36:00",
        "P1DT12H",
        "36 hours",
        "1d 12h",
        "2160 mins",
        timedelta(1.5),
    ],
)
def test_durations_are_days(spelling):
    column = cpl.read_table(pd.DataFrame({"v": [spelling, None, spelling]})).columns["v"]
    assert plain(column.values) == [1.5, None, 1.5]
    assert "days" in column.notes[0]


def test_a_stray_duration_among_numbers_is_not_guessed_at():
    column = from_text(*range(30), "3 days")
    assert column.unreadable == 1
    assert from_text("-1 days +18:00:00", "-6:00").values.tolist() == [-0.25, -0.25]


def test_a_missing_code_applies_to_stored_dates():
    frame = pd.DataFrame({"v": pd.to_datetime([date(1900, 1, 1), date(2024, 3, 25)])})
    assert cpl.read_table(frame, missing={"v": "1900-01-01"}).frame["v"].isna().tolist() == [True, False]


@pytest.mark.filterwarnings("error")
def test_the_classes_of_r():
    table = cpl.read_table(Path(__file__).parents[1] / "fixtures" / "simulated_r.rds", missing="age=unknown")
    assert {name: plain(table.frame[name]) for name in table.names if name != "tags"} == {
        "id": ["9007199254740993", "2", None, "-4"],
        "visits": [3, 0, None, 12],
        "arm": ["placebo", "drug", "drug", None],
        "y": ["yes", "no", None, None],
        "sex": ["man", "woman", None, "woman"],
        "grade": ["low", "high", "high", "low"],
        "age": [30, None, 50, None],
        "z": [-1, 0, 1, None],
        "pair.1": [1, 2, 3, 4],
        "pair.2": [0.5, None, 1.5, 2],
        "seen": [pd.Timestamp(2024, 3, 25), None, pd.Timestamp(1955, 1, 2), pd.Timestamp(2024, 3, 26)],
        "stamp": [pd.Timestamp(2024, 3, 25, 10, 15), None, None, None],
    }
    assert "9" in table.column_type("y").missing


def test_arff():
    header = "% A comment\n@RELATION trial\n\n@attribute age numeric\n@ATTRIBUTE 'the arm' {'no, none',drug}\n@data\n"
    table = cpl.read_table(io.StringIO(header + "30,'no, none'\n% another\n?, drug\n41,\"drug\"\n"))
    assert table.file.how["Format"] == "ARFF"
    assert {name: plain(table.frame[name]) for name in table.names} == {
        "age": [30, None, 41],
        "the arm": ["no, none", "drug", "drug"],
    }
    with pytest.raises(cpl.InputError, match="ARFF's sparse"):
        cpl.read_table(io.StringIO(header + "{0 30, 1 drug}\n"))


def test_currency_codes_are_labels_and_not_blank_amounts():
    table = cpl.read_table(io.StringIO("currency,amount\nEUR,1\nUSD,2\nEUR,3\n"))
    assert plain(table.frame["currency"]) == ["EUR", "USD", "EUR"]


@pytest.mark.parametrize("answers", [["1", "2", "1,2", "1,3", "2,3"], ["1,2", "3", "2,4", "1"]])
def test_answers_are_lists_also_if_an_option_never_comes_first(answers):
    text = "k,v\n" + "".join(f'a,"{answer}"\n' for answer in answers * 5)
    column = cpl.read_table(io.StringIO(text)).columns["v"]
    assert column.kind == "category"
    assert "list of answers" in column.notes[0]


def test_decimals_that_could_be_lists_are_reported():
    column = from_text("1,5", "2,5", "1", "3,5")
    assert column.values.tolist() == [1.5, 2.5, 1, 3.5]
    assert "list of answers" in column.notes[0]


@pytest.mark.parametrize("order", [None, "day-first"])
def test_dates_in_both_orders_are_refused_or_reported(order):
    column = from_text("13/01/2024", "01/13/2024", "02/03/2024", dates=order)
    assert "month first" in (column.doubt or column.notes[0])


def test_long_units_and_twelve_hour_clocks():
    assert from_text("3 months", "2 years", "1 mon 3 days").values.tolist() == [91.3125, 730.5, 33.4375]
    assert from_text("6:00 AM", "12:00 PM", "12:00 am", "6:00 pm").values.tolist() == [0.25, 0.5, 0, 0.75]


def in_three_forms(rows):
    """Rows of typed text as a workbook, a quoted CSV and a file with tabs."""
    frame = pd.DataFrame(rows[1:], columns=rows[0])
    texts = (io.StringIO(frame.to_csv(index=False, sep=separator)) for separator in ",\t")
    return [workbook(("data", rows, False)), *texts]


@pytest.mark.parametrize("beside", ["28.6", "28,6", "28"])
@pytest.mark.parametrize("days", [["616", "239", "1.112", "444"], ["616 €", "239 €", "1.112 €", "905 €"]])
def test_a_point_that_may_mark_thousands_is_never_silently_a_decimal(days, beside):
    for file in in_three_forms([["days", "bmi"], *([cell, beside] for cell in days)]):
        column = cpl.read_table(file).columns["days"]
        assert column.doubt or (column.values[2] == 1112 and "thousands" in column.notes[0])


@pytest.mark.parametrize(
    "beside", [("28,6", "31,25"), ("12,5", "10,5"), ("2,5", "7,5"), ("72,85", "65"), ("3,8", "4,4")]
)
def test_beside_decimal_commas_even_a_column_that_is_all_over_a_thousand_is_not_misread(beside):
    for file in in_three_forms([["pay", "dose"], ["24.500", beside[0]], ["1.339", beside[1]]]):
        column = cpl.read_table(file).columns["pay"]
        assert column.doubt or column.values[0] == 24_500


@pytest.mark.parametrize(
    "cells", [["1.112", "2.345", "3"], ["27.945", "997", "998", "999", "888"], ["101.112", "100", "98", "97"]]
)
def test_numbers_with_three_decimals_are_still_decimals(cells):
    for file in in_three_forms([["v", "w"], *([cell, "a"] for cell in cells)]):
        column = cpl.read_table(file).columns["v"]
        assert (column.doubt, column.notes, column.values.tolist()) == (None, [], list(map(float, cells)))


@pytest.mark.parametrize("form", [" $ {}  ", "{} €", "R$ {}", "US${}", "{} kr", "kr. {}", "{} zł", "SEK {}"])
def test_amounts_in_any_currency_and_excels_accounting_zero(form):
    column = from_text(*(form.format(amount) for amount in ("12.50", "-", "7")))
    assert (column.values.tolist(), column.notes) == ([12.5, 0, 7], [])


def test_a_bare_dash_is_reported_unless_zeros_are_written_out():
    assert "stands for zero" in from_text("12.5", "-", "7").notes[0]
    assert not from_text("12.5", "-", "0").notes


@pytest.mark.parametrize("corner", ["XFD1048576", "GR1048576"])
@pytest.mark.thorough
def test_a_stray_cell_far_away_is_named_and_spoils_no_other_sheet(corner):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        data, notes = book.add_worksheet("data"), book.add_worksheet("notes & such")
        for number, row in enumerate([["a", "b"], [1, 2], [3, 4]]):
            data.write_row(number, 0, row)
        data.write_blank(corner, None, book.add_format({"bold": True}))  # only formatted, so it does no harm
        notes.write("A1", "x")
        notes.write(corner, "stray")
    assert cpl.read_table(io.BytesIO(file.getvalue())).frame["b"].tolist() == [2, 4]
    with pytest.raises(cpl.InputError, match=f"column {corner[:-7]} and row 1,048,576"):
        cpl.read_table(io.BytesIO(file.getvalue()), sheet="notes & such")


def test_small_files_that_stand_for_too_much_are_refused_before_they_are_held():
    one_text = pa.DictionaryArray.from_arrays(np.zeros(200_000, dtype=np.int32), ["x" * 50_000])
    pq.write_table(pa.table({"note": one_text}), parquet := io.BytesIO(), store_schema=False, write_statistics=False)
    with pytest.raises(cpl.InputError, match="2 GB"):
        cpl.read_table(io.BytesIO(parquet.getvalue()))
    short_rows = ",".join(f"c{number}" for number in range(4000)) + "\n" + "1,0\n" * 300_000
    with pytest.raises(cpl.InputError, match="far fewer cells"):
        cpl.read_table(io.StringIO(short_rows), header_row=1)


@pytest.mark.parametrize(
    "cells",
    [
        ["CAD", "0"],
        ["CHF", "0"],
        ["CAD 1", "CAD 2", "AUD 1"],
        ["INR<2", "INR>2"],
        ["KR 1", "RS 1"],
        ["PLN-01", "NOK-01"],
    ],
)
def test_labels_that_resemble_currencies_stay_labels(cells):
    assert from_text(*cells * 5).kind == "category"


def test_lists_of_answers_cast_no_doubt_on_another_columns_decimals():
    table = cpl.read_table(io.StringIO('bmi,symptoms\n27.945,"1,10"\n31.112,"2,12"\n'))
    assert (table.columns["bmi"].doubt, table.frame["bmi"][0]) == (None, 27.945)


def test_a_category_with_many_labels_is_not_taken_for_a_large_file():
    codes = pd.Categorical.from_codes(np.arange(200_000) % 40_000, [f"postcode {code:030d}" for code in range(40_000)])
    assert len(cpl.read_table(io.BytesIO(pd.DataFrame({"postcode": codes}).to_parquet())).raw) == 200_000


@pytest.mark.parametrize(
    "cells",
    [["155,-", "89,50", "1.200,-"], ["CHF 155.–", "CHF 89.50", "CHF 1'200.--"], ["155,- kr", "89,50 kr", "1 200,- kr"]],
)
def test_a_dash_for_no_cents_is_no_minus(cells):
    for file in in_three_forms([["cost", "age"], *([cell, "40"] for cell in cells)]):
        assert cpl.read_table(file).frame["cost"].tolist() == [155, 89.5, 1200]


def test_a_currency_says_whether_three_digits_after_a_point_may_be_decimals():
    rows = [["cost", "fuel", "bmi"], ["DKK 24.043", "$3.459", "28.6"], ["DKK 1.500", "$2.999", "31.2"]]
    for file in in_three_forms(rows):
        columns = cpl.read_table(file).columns
        assert columns["cost"].doubt
        assert (columns["fuel"].doubt, columns["fuel"].values.tolist()) == (None, [3.459, 2.999])


def test_several_currencies_in_a_column_are_reported():
    (note,) = from_text("769 EUR", "8100 SEK", "300 eur").notes
    assert "'EUR'" in note and "'SEK'" in note and "not converted" in note
    assert from_text("$5 USD", "US$6", "$7").notes == from_text("5 kr", "DKK 6").notes == []


@pytest.mark.parametrize(
    ("answers", "separator"),
    [
        ("1,3 10,2 1,10,2", ","),
        ("1,3 10,2 1,10,2", "\t"),
        ("1,10 2,12 3", ","),
        ("1,3,22 2,4 2", ","),
        ("1,3 1,2,3 0 Other", ","),
        ("1,4 2,5 1,2 3,4 2,3", ","),  # everyone had to choose two
    ],
)
def test_lists_of_answers_say_nothing_about_the_decimal_mark(answers, separator):
    text = pd.DataFrame({"symptoms": answers.split(), "bmi": 27.945}).to_csv(sep=separator, index=False)
    columns = cpl.read_table(io.StringIO(text)).columns
    assert columns["symptoms"].kind == "category"
    assert (columns["bmi"].doubt, set(columns["bmi"].values)) == (None, {27.945})


@pytest.mark.parametrize(
    "numbers", [[1.58, 1.65, 1.72, 1.77, 1.81, 1.93], [1.3, 1.7, 2.3, 2.7, 3.7, 1.5], [1.2, 1.3, 1.4, 1.5, 1.6, 1.7]]
)
def test_heights_and_grades_are_no_lists_of_answers(numbers):
    for file in in_three_forms([["x", "age"], *([str(number).replace(".", ","), "40"] for number in numbers)]):
        assert cpl.read_table(file).frame["x"].tolist() == numbers


@pytest.mark.parametrize("decimals", [("36,8", "37,2"), ("12,5", "10,5")])
def test_a_stray_point_does_not_outvote_decimal_commas(decimals):
    rows = [["diagnosis", "x", "pay"], ["250.0", decimals[0], "24.500"], ["401", decimals[1], "1.339"]]
    for file in in_three_forms(rows):
        pay = cpl.read_table(file).columns["pay"]
        assert pay.doubt or pay.values.tolist() == [24_500, 1339]


def test_a_column_that_is_read_with_decimal_commas_casts_doubt_on_points():
    table = pd.DataFrame({"height": ["1,6", "1,7", "1,8"], "pay": ["24.500", "1.339", "31.250"]})
    columns = cpl.read_table(io.StringIO(table.to_csv(index=False))).columns
    assert columns["height"].values.tolist() == [1.6, 1.7, 1.8]
    assert columns["pay"].doubt


def test_a_slip_among_decimal_commas_does_not_lift_the_doubt_on_points():
    table = pd.DataFrame({"kg": ["72,5,1", *(f"{kg},8" for kg in range(60, 90))], "pay": "38.978"})
    assert cpl.read_table(io.StringIO(table.to_csv(index=False))).columns["pay"].doubt


def test_prices_that_end_in_99_are_no_lists_of_answers():
    table = pd.DataFrame({"price": ["4,99", "9,99", "14,99"], "bmi": 28.6})
    assert cpl.read_table(io.StringIO(table.to_csv(index=False))).frame["price"].tolist() == [4.99, 9.99, 14.99]


def test_a_missing_code_does_not_turn_lists_of_answers_into_decimals():
    table = pd.DataFrame({"symptoms": ["3,1", "2,4", "1", "2", "96", "99"], "bmi": 28.6})
    assert cpl.read_table(io.StringIO(table.to_csv(index=False))).columns["symptoms"].kind == "category"


def test_one_decimal_comma_among_ages_makes_no_list_of_answers():
    table = pd.DataFrame({"age": ["18,5", "34", "61", "79"], "bmi": 28.6})
    assert cpl.read_table(io.StringIO(table.to_csv(index=False))).frame["age"].tolist() == [18.5, 34, 61, 79]


def test_a_row_of_units_may_be_all_dashes():
    people = "".join(f"p{number},{number + 20},{number + 60}\n" for number in range(8))
    table = cpl.read_table(io.StringIO(f"id,age,kg\n,-,-\n{people}"))
    assert table.frame["age"].tolist() == list(range(20, 28))
    assert any("units" in note for note in table.file.notes)
