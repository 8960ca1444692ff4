"""Headers that look like data, or that take two rows."""

import pandas as pd
import pytest

from bootdiag.analyses.intake import take_files, unpack
from tests.support.files import LIMITS, A, B, assert_holds, data, lines, read, refusal, saved

SHAPE = {"shape_only": True}
NUMBERED = lines("{},{},{}", range(1, 41), A, B)


def test_quantiles_beside_the_name_of_a_counter_are_a_header():
    found = read(f"rep,0.25,0.75\n{NUMBERED}", **SHAPE)
    assert [one["name"] for one in found] == ["0.25", "0.75"]
    assert_holds(found, A, B)


def test_a_row_that_numbers_the_columns_is_no_draw():
    text = "a,b,c\n1,2,3\n" + lines("{},{},{}", A, B, A + B * 900)
    assert "header_rows to 2" in refusal(text, **SHAPE)
    assert_holds(read(text, header_rows=2, **SHAPE), A, B, A + B * 900)


def test_either_row_of_names_names_a_column():
    text = "wage,age\nHourly wage,Age in years\n" + lines("{},{}", A, B)
    assert_holds(read(text, column="age", **SHAPE), B)
    found = read(text, "term,estimate\nage,0.1\nwage,1500\n")
    assert [one["estimate"] for one in found] == [1500, 0.1]


def test_a_label_that_spaces_split_is_not_taken_for_row_names():
    text = "y region x\n" + lines("{} Region {} {}", range(40), [i % 4 for i in range(40)], B)
    assert "'Region 1' may be one label" in refusal(text, **SHAPE)


@pytest.mark.parametrize("row", [0, 7])
@pytest.mark.parametrize("form", ["Firm {0},{1}", "Firm {0},2020-01-{0:02},{1}"])
def test_a_row_whose_only_value_is_missing_is_no_header_or_remark(form, row):
    values = ["" if i == row else x for i, x in enumerate(A)]
    header = "firm,date,y\n" if form.count(",") > 1 else "firm,y\n"
    rows = data(header + lines(form, range(40), values), ["y"], cluster="firm")
    assert rows.numbers["columns"].ravel().tolist() == [x for x in values if x != ""]
    assert rows.reading.rows_dropped == 1


def test_a_failed_draw_of_a_term_with_spaces_is_missing():
    text = "term,x\n" + lines("log wage,{}", [*A[:5], "", *A[5:]])
    assert_holds(read(text, **SHAPE), [*A[:5], float("nan"), *A[5:]])


def test_a_header_alone_and_a_stray_character_are_named():
    assert "one line, 'a b'" in refusal("a,b\n", **SHAPE)
    assert "Line 3 holds the unprintable" in refusal(f"n,a,b\n0,1,2\n\0{NUMBERED}", **SHAPE)


def test_a_separator_at_the_end_of_each_line_adds_no_column():
    files = {"first_level": ("t,\n" + lines("{},", B)).encode()}
    found = take_files("bootstrap-tests", files, [("statistic", "1")], LIMITS)
    assert unpack(found.arrays["first_level"]).tolist() == B.tolist()


LEVELS = pd.DataFrame({("ols", "a"): A, ("ols", "b"): B, ("iv", "a"): -A, ("iv", "b"): -B})


@pytest.mark.parametrize("write", [pd.DataFrame.to_csv, pd.DataFrame.to_excel])
def test_the_levels_of_a_data_frame_name_its_objects(write):
    table = LEVELS.rename_axis("rep")
    found = read(saved(lambda file: write(table, file)), **SHAPE)
    assert [one["name"] for one in found] == ["ols a", "ols b", "iv a", "iv b"]
    assert_holds(found, A, B, -A, -B)


def test_a_key_in_merged_cells_is_in_each_row():
    found = read(saved(LEVELS.stack([0, 1]).rename("value").to_excel), **SHAPE)
    assert [one["name"] for one in found] == ["ols, a", "ols, b", "iv, a", "iv, b"]
    assert_holds(found, A, B, -A, -B)


def test_json_by_row_keeps_its_names():
    found = read(LEVELS["ols"].to_json(orient="index"), "name,estimate\nb,0\na,1500\n")
    assert [one["estimate"] for one in found] == [1500, 0]


def test_json_lines_are_named():
    assert "JSON Lines" in refusal(lines('{{"b": {}}}', A), **SHAPE)
