"""Headers that look like data, or that take two rows."""

from tests.support.files import A, B, assert_holds, lines, read, refusal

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
