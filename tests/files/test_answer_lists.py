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
def test_a_guess_at_lists_does_not_settle_the_decimal_mark(separator):
    columns = read(separator, q=UNSURE, x="38.978").columns
    assert columns["q"].kind == "category"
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


def test_one_new_person_is_read_by_what_the_study_knows_of_the_column():
    def new_person(study):
        person = read(x=["1,3"], y=["1.234"])
        types = {name: study.column_type(name) for name in study.names}
        return TypedReader(types, {"x": "x", "y": "y"}, person.file).read(person.raw)

    assert new_person(read(x=["1,2,3", "1,3"], y="0.905"))["y"].values[0] == 1.234
    with pytest.raises(cpl.InputError, match="thousands separator"):
        new_person(read(x=["1,3", "12,8"], y="1234"))
