"""One reading of a column's commas decides both its type and its say in other columns' numbers."""

import io

import numpy as np
import pandas as pd
import pytest

import cpl
from cpl.files.table import retype
from cpl.files.typed_reader import TypedReader

ROWS = 200


def read(separator=",", decimal=None, **columns):
    return cpl.read_table(io.StringIO(pd.DataFrame(columns).to_csv(sep=separator, index=False)), decimal=decimal)


def ticked(rng, options, arrange):
    return [",".join(map(str, arrange(rng.choice(options, rng.integers(1, 3), replace=False)))) for _ in range(ROWS)]


def with_commas(numbers):
    return [f"{number:g}".replace(".", ",") for number in numbers]


@pytest.mark.parametrize("arrange", [sorted, list])
@pytest.mark.parametrize("options", [range(1, 5), range(1, 13), range(1, 26), [1, 4, 5, 6, 9, 99]])
def test_lists_are_labels_and_leave_other_numbers_alone(options, arrange):
    rng = np.random.default_rng(0)
    for separator, stray in [(",", "0"), (",", "Other"), ("\t", "-99"), ("\t", "")]:
        answers = [stray] * 5 + ticked(rng, options, arrange)
        columns = read(separator, q=answers, density="1.234").columns
        assert columns["q"].values.dropna().tolist() == [answer for answer in answers if answer]
        assert [note.kind for note in columns["q"].noticed] == ["lists"]
        assert (columns["density"].doubt, columns["density"].values[0]) == (None, 1.234)


@pytest.mark.parametrize(
    ("mean", "spread", "digits"), [(1.72, 0.09, 1), (1.72, 0.09, 2), (1.22, 0.03, 2), (4.2, 0.4, 1), (13, 1.5, 1)]
)
def test_measurements_are_numbers_and_a_point_beside_them_is_never_silently_a_decimal(mean, spread, digits):
    numbers = np.random.default_rng(0).normal(mean, spread, ROWS).round(digits)
    for separator in ",;\t":
        for beside in ("40", "28.6"):
            columns = read(separator, x=with_commas(numbers), other=beside, pay="24.500").columns
            assert columns["x"].values.tolist() == numbers.tolist()
            assert columns["pay"].doubt or columns["pay"].values[0] == 24_500


UNSURE = ["1", "2", "3", "1,2", "3,1", "2,4"]  # 4 is never ticked first


def test_a_column_that_could_be_either_follows_the_rest_of_the_file():
    beside_points = read(q=UNSURE, bmi="26.2", x="38.978").columns
    assert (beside_points["q"].kind, beside_points["x"].doubt) == ("category", None)
    beside_commas = read(";", q=UNSURE, bmi="26,2", x="38.978").columns
    assert (beside_commas["q"].kind, beside_commas["x"].values[0]) == ("number", 38_978)
    assert "list of answers" in beside_commas["q"].notes[0]


@pytest.mark.parametrize("separator", ";\t")
@pytest.mark.parametrize(("cells", "kind"), [(UNSURE, "category"), (["1,6", "1,7", "1,8"], "number")])
def test_a_guess_does_not_settle_the_decimal_mark(cells, kind, separator):
    columns = read(separator, q=cells, x="38.978").columns
    assert columns["q"].kind == kind
    assert columns["x"].doubt


def test_a_decimal_comma_that_is_given_leaves_clear_lists_as_they_are():
    clear = ["1", "2", "3", "1,2", "1,3", "2,3"]
    columns = read(";", decimal=",", clear=clear, unsure=UNSURE).columns
    assert (columns["clear"].kind, columns["unsure"].kind) == ("category", "number")


def test_other_columns_follow_once_the_user_says_that_the_lists_are_numbers():
    table = read(q=UNSURE, x="38.978")
    assert table.columns["x"].doubt is None
    as_numbers = retype(table, types={"q": "number"})
    assert as_numbers.columns["x"].doubt
    assert retype(as_numbers, types={}).columns["x"].doubt is None


def test_calling_decimals_a_category_does_not_change_the_decimal_mark():
    table = retype(read("\t", dose=["2,5", "5", "7,5"], pay="24.500"), types={"dose": "category"})
    assert table.frame["pay"][0] == 24_500


def new_people(study, separator=",", **columns):
    people = read(separator, **columns)
    types = {name: study.column_type(name) for name in columns}
    return TypedReader(types, {name: name for name in columns}, people.file).read(people.raw)


def test_a_column_of_numbers_in_the_study_shows_decimal_commas_in_one_new_person():
    with pytest.raises(cpl.InputError, match="thousands separator"):
        new_people(read(x=["1,3", "12,8"], y="1234"), x=["1,3"], y=["1.234"])


@pytest.mark.parametrize("separator", ",\t")
@pytest.mark.parametrize("answers", [["2,5"], ["11,2"], ["1,3", "1,7", "2,3", "2,7", "1,9"]])
def test_a_column_of_lists_in_the_study_says_nothing_of_new_peoples_numbers(answers, separator):
    study = read(x=["1,2,3", "1,3"], y="0.905")
    assert new_people(study, separator, x=answers, y="1.234")["y"].values[0] == 1.234


def test_a_saved_policy_remembers_its_lists(tmp_path):
    rng = np.random.default_rng(0)
    answers = ticked(rng, range(1, 6), sorted)
    features = pd.DataFrame({"q": answers, "x": rng.normal(size=ROWS)})
    treatment, outcome = rng.integers(0, 2, (2, ROWS))
    cpl.ConformalPolicy(model="logistic").fit(features, treatment, outcome).save(tmp_path / "policy.cpl")
    columns = cpl.ConformalPolicy.load(tmp_path / "policy.cpl").fitted_.columns
    assert (columns["q"].holds_lists, columns["x"].holds_lists) == (True, False)


@pytest.mark.parametrize(
    "numbers",
    [
        [*range(11)] * 3 + [2.3, 7.1, 4.8, 9.6, 3.2, 5.4, 1.7],
        [0, 1.2, 2, 2.4, 4, 4.8, 8] * 9,
        [1.2, 2.4, 3.6, 4.8, 6, 8, 2, 4] * 9,
    ],
)
def test_fractions_among_small_whole_numbers_are_never_surely_lists(numbers):
    pay = read("\t", x=with_commas(numbers), pay="24.500").columns["pay"]
    assert pay.doubt or pay.values[0] == 24_500
    assert read(";", x=with_commas(numbers), bmi="26,2").frame["x"].tolist() == numbers


@pytest.mark.parametrize("options", [["1", "2", "3", "4", "95"], list(map(str, range(1, 25)))])
def test_few_double_answers_are_lists_also_beside_large_codes(options):
    assert read(q=options * 10 + ["1,2", "1,3", "2,4"], age=40).columns["q"].kind == "category"


@pytest.mark.parametrize("slip", ["72,5,1", "1,3"])
def test_a_slip_among_decimal_points_changes_no_column(slip):
    columns = read(x=["0.9", "1.2"] * 25 + [slip], y="1.015").columns
    assert (columns["x"].kind, columns["x"].unreadable) == ("number", 1)
    assert (columns["y"].doubt, columns["y"].values[0]) == (None, 1.015)


def test_a_few_unordered_pairs_of_few_options_are_lists_even_beside_decimal_commas():
    answers = ["1", "2", "3", "4"] * 6 + ["2,1", "1,3", "4,2", "3,4", "3,1", "1,2"]
    assert read(";", q=answers, bmi="26,2").columns["q"].kind == "category"


@pytest.mark.parametrize("pairs", [["1,2", "1,3", "2,4", "1,95"], ["1,2", "3,1", "2,4", "1,6", "5,3", "4,1"] * 3])
def test_rare_pairs_are_lists_with_a_code_for_other_or_in_the_order_of_clicking(pairs):
    columns = read(q=pairs + ["1", "2", "3", "4", "5", "6", "95"] * 26, x="1.015").columns
    assert (columns["q"].kind, columns["x"].doubt) == ("category", None)


def test_rare_cents_among_thousands_are_no_slips():
    assert read(cost=["12.300", "8.450"] * 30 + ["9.100,50"] * 3, pay="24.500").columns["pay"].doubt


def test_a_given_decimal_comma_keeps_a_sheets_stored_numbers_and_its_typed_lists():
    doses = [1, 2, 1.2] * 10
    answers = ["1", "2", "1,2"] * 10
    pd.DataFrame({"per 1,000": doses, "q": answers}).to_excel(book := io.BytesIO(), index=False, startrow=2, startcol=1)
    frame = cpl.read_table(io.BytesIO(book.getvalue()), decimal=",").frame
    assert (frame["per 1,000"].tolist(), frame["q"].tolist()) == (doses, answers)


@pytest.mark.parametrize("decimal", [None, ","])
def test_an_answer_that_excel_stored_as_a_number_stays_among_its_lists(decimal):
    answers = ["1", "2", "3", "1,2", "1,3", "2,3"] * 5
    pd.DataFrame({"q": [*answers, 1.3], "arm": "a"}).to_excel(book := io.BytesIO(), index=False)
    assert cpl.read_table(io.BytesIO(book.getvalue()), decimal=decimal).frame["q"].tolist() == [*answers, "1,3"]


def test_a_given_decimal_comma_keeps_a_sheets_rare_long_lists():
    answers = ["1", "2", "3", "4"] * 20 + ["1,2,3"] * 2
    pd.DataFrame({"q": answers, "arm": "a"}).to_excel(book := io.BytesIO(), index=False)
    assert cpl.read_table(io.BytesIO(book.getvalue()), decimal=",").frame["q"].tolist() == answers


@pytest.mark.parametrize("pairs", [["4,95", "6,95", "1,95", "1,2"], ["11,4", "4,3"], ["2,99"], ["2,5"]])
def test_a_column_with_the_shape_of_lists_is_never_silently_decimals(pairs):
    singles = ["1", "2", "3", "4", "5", "6", "12", "NA"]
    (note,) = read(q=singles * 6 + pairs * 3, age=40).columns["q"].notes
    assert "list of answers" in note


def test_ordinary_decimal_commas_get_no_note():
    haemoglobin = np.random.default_rng(0).normal(13, 1.5, ROWS).round(1)
    assert read(";", x=with_commas(haemoglobin), age=40).columns["x"].notes == []


@pytest.mark.parametrize(
    "cells", [["2,5", "5", "10", "20"] * 10, ["1", "2", "3", "12"] * 250 + ["0,125", "0,25"] * 400]
)
def test_decimals_among_whole_numbers_get_no_note_if_they_are_unlike_lists(cells):
    assert read(";", x=cells, age=40).columns["x"].notes == []


def test_a_few_free_text_answers_do_not_silence_the_note():
    cells = ["1", "2", "3", "12", "1,5", "2,5"] * 400 + [f"other {number}" for number in range(60)]
    assert "list of answers" in " ".join(read(";", x=cells, age=40).columns["x"].notes)
