"""Rows and numbers that are no draws or observations."""

import json

import numpy as np
import pandas as pd
import pytest

from bootdiag import InputError
from bootdiag.analyses.intake import take_json
from bootdiag.readers.frame import Column
from bootdiag.readers.periods import as_periods
from tests.support.files import LIMITS, A, B, assert_holds, data, lines, read, refusal, taken

SHAPE = {"shape_only": True}
TWO = {"estimate": "[1500, 0]"}
WIDE = "a,b\n" + lines("{},{}", A, B)
RUNS = "run,a,b\n0,1512.3456,0.0789\n" + lines("{},{},{}", range(1, 41), A, B)


def estimates(objects):
    return [found["estimate"] for found in objects]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (RUNS, {"estimate_row": "first"}),
        (RUNS, {"estimate": "[1512.3456, 0.0789]"}),
        (WIDE + "1512.3456,0.0789\n", {"estimate_row": "last"}),
        (WIDE + "1512.3456,0.0789\n", {"estimate": "[1512.3456, 0.0789]"}),
        (RUNS.replace("\n0,", "\noriginal,"), {}),
        (
            "term,rep,value\n"
            + lines("a,{0},{1}\nb,{0},{2}", [*range(1, 41), 0], [*A, 1512.3456], [*B, 0.0789]),
            {"estimate_row": "first"},
        ),
    ],
    ids=range(6),
)
def test_the_row_of_the_original_sample_is_the_estimate(text, options):
    found = read(text, **options)
    assert_holds(found, A, B)
    assert estimates(found) == [1512.3456, 0.0789]


def test_run_zero_is_never_a_draw_without_a_word():
    assert_holds(read(RUNS, estimate="1512, 0.079"), A, B)
    assert_holds(read(RUNS, **SHAPE), A, B)
    assert "Run 0 was kept" in taken(RUNS, estimate="1, 2").reading["notes"][-1]
    assert len(read(RUNS, estimate_row="none", **SHAPE)[0]["replicates"]) == 41
    from_zero = "rep,a\n" + lines("{},{}", range(40), A)
    assert_holds(read(from_zero, **SHAPE), A)


def test_a_row_that_is_counted_among_a_round_number_of_draws_is_kept_with_a_note():
    draws = [0.0789, *B, *A[:9] / 1000], [1512.3456, *A, *B[:9] * 1000]
    text = "rep,a,b\n" + lines("{},{},{}", range(1, 51), *draws)
    given = {"estimate": "[0.0789, 1512.3456]"}
    assert_holds(read(text, **given), *draws)
    assert "set estimate_row to first" in taken(text, **given).reading["notes"][-1]


def test_an_infinite_draw_equals_no_estimate():
    assert_holds(read("x\n" + lines("{}", [np.inf, *A]), estimate=1), [np.inf, *A])


def test_a_discrete_draw_may_equal_the_estimate():
    counts = np.random.default_rng(0).integers(3, 7, 51)
    assert_holds(read("n\n" + lines("{}", counts), estimate=counts[0]), counts)


@pytest.mark.parametrize(
    ("text", "words", "options"),
    [
        (WIDE + f"{A.mean():.1f},{B.mean():.2f}\n", "footer_rows to 1", {"footer_rows": 1}),
        (
            WIDE + f"\n{np.median(A):.0f},{np.median(B):.2f}\n{A.std():.0f},{B.std():.2f}\n",
            "footer_rows to 2",
            {"footer_rows": 2},
        ),
        (
            "id,a,b\n" + lines("{},{},{}", [*range(40), "Mean", "SD"], [*A, 1, 2], [*B, 3, 4]),
            "footer_rows to 2",
            {"footer_rows": 2},
        ),
        (WIDE.replace("\n", "\n2019,2020\n", 1), "header_rows to 2", {"header_rows": 2}),
        (WIDE.replace("\n", "\n0.25,0.75\n", 1), "header_rows to 2", {"header_rows": 2}),
    ],
    ids=range(5),
)
def test_a_row_that_is_no_draw_names_the_option_that_drops_it(text, words, options):
    assert words in refusal(text, **SHAPE)
    assert_holds(read(text, **options, **SHAPE), A, B)


@pytest.mark.parametrize("code", [-999, 9999, -99, -9999.99, 999999])
def test_a_code_is_refused_until_it_is_declared(code):
    text = "a,b\n" + lines("{},{}", [*A, 1], [*B, code])
    assert f"Set missing to {code}" in refusal(text, **TWO)
    assert_holds(read(text, missing=code, **TWO), [*A, 1], [*B, np.nan])
    assert_holds(read(text, missing="none", **TWO), [*A, 1], [*B, code])
    assert_holds(read(text, column="a", estimate=1500), [*A, 1])


def test_the_last_draws_of_a_count_are_no_footer():
    counts = [*np.random.default_rng(0).poisson(4, 200), 2, 2, 1, 7, 2, 1, 4, 2]
    assert_holds(read("n\n" + lines("{}", counts), **SHAPE), counts)


def test_a_few_round_values_among_many_make_no_header():
    draws = np.random.default_rng(0).normal(size=(20, 60)).round(5)
    draws[:3, 0] = 0.12, -1.357, 0.8642
    assert_holds(read(lines(",".join(["{}"] * 20), *draws), **SHAPE), *draws)


def test_a_value_among_the_others_is_no_code():
    assert_holds(read(lines("{}", [*A, 999]), estimate=1), [*A, 999])


def test_zeros_that_a_loop_left_unfilled_are_asked_about():
    text = lines("{}", [*B, *[0] * 10])
    assert "ends with 10 zeros" in refusal(text, **SHAPE)
    assert_holds(read(text, missing=0, **SHAPE), [*B, *[np.nan] * 10])
    assert_holds(read(text, missing="none", **SHAPE), [*B, *[0] * 10])


def test_a_far_pile_that_may_be_a_bound_gets_a_note():
    found = taken(lines("{}", [*B[:20], 50, 50, 50, *B[20:]]), **SHAPE)
    assert "holds 50 3 times" in found.reading["notes"][-1]


Y = np.round(abs(A), 1)
UNITS = [f"Region {i}" for i in range(40)]
BODY = lines("{},{}", UNITS, Y)


@pytest.mark.parametrize(
    "text",
    [
        f"{BODY}Total,{Y.sum():.1f}\n",
        f"Gesamt,{Y.sum():.1f}\n{BODY}",
        f"{BODY}All regions,{Y.sum():.1f}\n",
        f"{BODY}Average,{Y.mean():.2f}\n",
        BODY.replace("Region 20,", f"Subtotal,{Y[:20].sum():.1f}\nRegion 20,")
        + f"Subtotal,{Y[20:].sum():.1f}\nGrand total,{Y.sum():.1f}\n",
        BODY.replace("Region 20,", f",{Y[:20].sum():.1f}\nRegion 20,") + f",{Y[20:].sum():.1f}\n",
        f"{BODY}Mean,{Y.mean():.2f}\nSD,{Y.std(ddof=1):.2f}\nN,40\n",
    ],
    ids=range(7),
)
def test_totals_are_left_out_of_data_with_a_note(text):
    rows = data(f"unit,y\n{text}", ["y"])
    assert rows.numbers["columns"].ravel().tolist() == Y.tolist()
    assert "summing up" in rows.reading.notes[0]


@pytest.mark.parametrize("last", [f",{Y.sum():.1f}", f"Norway,{Y.sum():.1f}", "Total,12.5"])
def test_what_only_may_be_a_total_is_asked_about(last):
    text = f"unit,y\n{BODY}{last}\n"
    with pytest.raises(InputError, match="footer_rows to 1"):
        data(text, ["y"])
    assert [data(text, ["y"], footer_rows=n).reading.rows_used for n in (0, 1)] == [41, 40]


def test_a_total_among_the_rows_is_asked_about():
    text = "unit,y\n" + BODY.replace("Region 7,", f"United States,{Y.sum():.1f}\nRegion 7,")
    with pytest.raises(InputError, match="Row 8 of the data seems to be the total"):
        data(text, ["y"])
    assert data(text, ["y"], footer_rows=0).reading.rows_used == 41


def test_a_firm_may_be_called_total():
    reading = data("firm,y\n" + BODY.replace("Region 7", "Total"), ["y"]).reading
    assert reading.rows_used == 40
    assert "'Total' was kept as data" in reading.notes[0]


def test_a_row_of_means_under_data_is_asked_about():
    with pytest.raises(InputError, match="footer_rows to 1"):
        data(WIDE + f"{A.mean():.4f},{B.mean():.4f}\n", ["a"])


def test_y_and_n_are_one_and_zero():
    rows = data("d,y\n" + lines("{},{}", "YN" * 20, Y), ["d"])
    assert rows.numbers["columns"].ravel().tolist() == [1, 0] * 20


def test_a_total_in_json_is_left_out_too():
    table = {"unit": [*UNITS, "Total"], "y": [*Y, Y.sum()]}
    body = json.dumps({"data": table, "statistic": "mean", "columns": "y"}).encode()
    assert take_json("resamples", body, LIMITS).reading["rows_used"] == 40


def test_a_code_in_data_matters_only_in_a_column_that_is_used():
    text = "y,age\n" + lines("{},{}", Y, [-99, -99, *range(20, 58)])
    assert data(text, ["y"]).reading.rows_used == 40
    with pytest.raises(InputError, match="'age' holds -99 2 times"):
        data(text, ["age"])
    assert data(text, ["age"], missing=-99).reading.rows_used == 38


def test_a_far_pile_in_data_gets_a_note_if_its_column_is_used():
    text = "y,score\n" + lines("{},{}", Y, [-5, -5, *abs(B[2:])])
    assert "'score' holds -5 2 times" in data(text, ["score"]).reading.notes[0]
    assert not data(text, ["y"]).reading.notes


@pytest.mark.parametrize(("other", "may_be_a_code"), [("ZA", True), ("Ohio", False)])
def test_na_among_country_codes_gets_a_note(other, may_be_a_code):
    text = "g,y\n" + lines("{},{}", ["US", "NA", "DE", other] * 10, Y)
    assert ("Namibia" in " ".join(data(text, ["y"], cluster="g").reading.notes)) == may_be_a_code


def test_a_no_break_space_makes_no_other_cluster():
    text = "g,y\n" + lines("{},{}", ["New York", "New\xa0York", "Ohio", "Utah"] * 10, Y)
    assert data(text, ["y"], cluster="g").labels["cluster"] == ["New York", "Ohio", "Utah"]


@pytest.mark.parametrize("other", ["north", "North."])
def test_clusters_that_are_spelt_nearly_alike_get_a_note(other):
    text = "g,y\n" + lines("{},{}", ["North", f"{other} ", "South", "East"] * 10, Y)
    assert f"'North' and '{other}'" in data(text, ["y"], cluster="g").reading.notes[0]


@pytest.mark.parametrize(
    "periods",
    [
        ["1999-12-31", "2000-1-9", "2000-01-10"],
        ["1999q4", "2000Q1", "2000-Q2"],
        ["Q4 1999", "Q1 2000", "Q2 2000"],
        ["1999m12", "2000m2", "2000m10"],
        ["31dec1999", "01feb2000", "01apr2000"],
        ["Dec 1999", "February 2000", "Apr-2000"],
        ["12/31/1999", "1/2/2000", "2/1/2000"],
        ["02.01.2000", "01.02.2000", "01.03.2000"],
        ["1998/99", "1999/00", "2000/01"],
        ["1999:IV", "2000:I", "2000:II"],
        ["1999:12", "2000:2", "2000:10"],
        ["1999.Q4", "2000.Q1", "2000.Q2"],
        ["2020-11-01 01:00-04:00", "2020-11-01 01:30-04:00", "2020-11-01 01:15-05:00"],
        ["wave 2", "wave 9", "wave 10"],
        ["2000-01-01", "2000-01-01 09:30:00", "2000-01-01T10:00"],
    ],
    ids=lambda periods: periods[0],
)
def test_periods_keep_their_order(periods):
    numbers = as_periods(Column("t", labels=[*periods, "NA"]), "time").numbers
    assert (np.diff(numbers[:3]) > 0).all()
    assert np.isnan(numbers[3])


def test_october_follows_september_when_months_stand_after_a_point():
    labels = ["2020.1", "2020.9", "2020.10"]
    column = Column("t", np.array(labels, float), labels)
    assert np.diff(as_periods(column, "time").numbers).tolist() == [8, 1]


def test_periods_of_uncertain_order_are_not_guessed():
    with pytest.raises(InputError, match="day or the month"):
        as_periods(Column("t", labels=["1/2/2000", "2/1/2000"]), "time")
    for labels in (["2000q1", "2000m2"], ["spring", "autumn"]):
        assert as_periods(Column("t", labels=labels), "time").numbers is None


RNG = np.random.default_rng(1)
CURVE = np.exp(-np.arange(25) / 8)
SURVEY = {"age": RNG.integers(18, 40, 200), "female": RNG.integers(2, size=200), "y": A.repeat(5)}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (SURVEY, "looks like data"),
        ({"h": range(25), "irf": CURVE, "lower": CURVE - 1, "upper": CURVE + 1}, "bands"),
        ({"a": CURVE, "b": CURVE * 2}, "bands"),
    ],
    ids=range(3),
)
def test_other_tables_are_not_said_to_hold_replicates(table, words):
    text = pd.DataFrame(table).to_csv(index=False)
    for options in ({}, SHAPE):
        assert words in refusal(text, **options)
    assert words in taken(text, column=list(table)[-1], **SHAPE).reading["notes"][0]
