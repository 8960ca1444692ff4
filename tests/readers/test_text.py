import itertools

import numpy as np
import pandas as pd
import pytest

from tests.support.files import LIMITS, A, B, assert_holds, lines, read, refusal, taken

FRAME = pd.DataFrame({"wäge": A, "slope": B})
WIDE = FRAME.to_csv(index=False)
TWO = {"estimate": "[1500, 0]"}


def test_every_way_to_save_a_table_gives_the_clean_result():
    clean = taken(WIDE, **TWO).input_sha256
    for (sep, decimal), end, encoding, title, index in itertools.product(
        [",.", ";.", ";,", "\t.", "\t,", "|.", " .", " ,", ",,"],
        ["\n", "\r\n", "\r"],
        ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"],
        ["", "Table 3: bootstrap, 2024\n\n"],
        [False, True],
    ):
        text = title + FRAME.to_csv(sep=sep, decimal=decimal, index=index) + "\n  \n"
        found = taken(text.replace("\n", end).encode(encoding), **TWO)
        assert found.input_sha256 == clean, (sep, decimal, end, encoding, title, index)


@pytest.mark.parametrize(
    "text",
    [
        lines("{}", A),
        "x\n" + lines("{}", A),
        "Draws for table 2\nMade on 1 May, 2024\nx\n" + lines("{}", A) + "\nSource: our data\n",
        "x\n" + lines("{}", A).replace(".", ","),
        "x,\n" + lines("{},", A),
        "x\n" + lines('"{:,.4f}"', A),
        "x\n" + lines("{:,.4f}", A),
        ", ".join(map(str, A)),
        " ".join(map(str, A)),
        str(A.tolist()),
        pd.Series(A).to_csv(),
        pd.Series(A).to_csv(index=False),
        "replicate,theta\n" + lines("{},{}", range(1, 41), A),
        lines("{},{}", range(1, 41), A),
        "id,theta\n" + lines("Bootstrap{:02},{}", range(1, 41), A),
        "sep=;\nx\n" + lines("{}", A),
        "# Created by Octave\n# name: x\n# rows: 40\n# columns: 1\n" + lines(" {}", A),
        "".join(f"[{i + 1}] {' '.join(map(str, A[i : i + 7]))}\n" for i in range(0, 40, 7)),
    ],
    ids=lambda text: repr(text[:14]),
)
def test_one_object_in_many_forms(text):
    assert_holds(read(text, estimate=1500), A)


@pytest.mark.parametrize(
    "text",
    [
        pd.DataFrame(np.c_[A, B]).to_csv(),
        pd.DataFrame(np.c_[A, B]).to_csv(index=False),
        pd.DataFrame([A, B]).to_csv(),
        pd.DataFrame([A, B]).to_csv(index=False, header=False),
        FRAME.T.to_csv(),
        FRAME.to_json(),
        FRAME.to_json(orient="records"),
        FRAME.to_json(orient="split"),
        "a,b\n-,(USD)\n" + lines("{},{}", A, B),
        "a,b\n" + lines("{},{}", A[:20], B[:20]) + ",\na,b\n" + lines("{},{}", A[20:], B[20:]),
        "Object;Replicate Value\n" + lines("a b;{}", A) + lines("c;{}", B),
        lines("a,{},{}\nb,{},{}", range(40), A, range(40), B),
        "object,replicate_number,replicate_value\n"
        + lines("7,{},{}\n9,{},{}", range(40), A, range(40), B),
        "term,spec,value\n" + lines("a,ols,{}\na,iv,{}", A, B),
        "object,rep,h,value\n" + lines("a,{0},1,{1}\na,{0},2,{2}", range(40), A, B),
        "object,spec,value\n" + lines("a,1,{}\na,2,{}", A, B),
    ],
    ids=lambda text: repr(text[:14]),
)
def test_two_objects_in_many_forms(text):
    assert_holds(read(text, **TWO), A, B)


def test_marks_of_missing_values_are_counted():
    marks = ["", "NA", "NaN", ".", ".a", ".z", "#N/A"]
    text = "a,b\n" + lines("{},{}", A, [*marks, *B[7:]])
    assert_holds(read(text, **TWO), A, [*[np.nan] * 7, *B[7:]])
    assert_holds(
        read(pd.Series([np.nan, *A], name="x").to_csv(index=False), estimate=1), [np.nan, *A]
    )


def test_rsamples_apparent_rows_are_the_estimates():
    names = [f"Bootstrap{i}" for i in range(40)]
    wide = "id,theta\n" + lines("{},{}", [*names, "Apparent"], [*A, 1.5])
    long = "id,term,estimate,std.error\n" + lines(
        "{},a,{},1.5\n{},b,{},2.5", *([*names, "Apparent"], [*A, 3], [*names, "Apparent"], [*B, 4])
    )
    assert_holds(read(wide), A)
    assert_holds(read(long), A, B)
    assert [found["estimate"] for found in read(wide) + read(long)] == [1.5, 3, 4]


THOUSANDS = np.random.default_rng(1).integers([1, 100], [10, 1000], (30, 2)) @ [1000, 1]
COMMAS = lines("{:,}", THOUSANDS)
FIVE = lines("{} {} {} {} {}", *A.reshape(8, 5).T.repeat(2, axis=1))


@pytest.mark.parametrize(
    ("text", "words", "options", "expected"),
    [
        (COMMAS, "one number or two", {"decimal": ","}, THOUSANDS / 1000),
        ("x\n" + COMMAS, "decimals or thousands", {"decimal": "."}, THOUSANDS),
        (COMMAS, "separator", {"separator": ",", "column": 1}, THOUSANDS // 1000),
        ("2019\n" + lines("{}", B), "header", {"header": True}, B),
        (FIVE, "layout to vector", {"layout": "vector"}, A.reshape(8, 5).repeat(2, axis=0).ravel()),
        (WIDE, "column", {"column": "SLOPE"}, B),
        (("заработок\n" + lines("{}", A)).encode("cp1251"), "encoding", {"encoding": "cp1251"}, A),
    ],
    ids=range(7),
)
def test_an_ambiguous_file_names_the_option_that_settles_it(text, words, options, expected):
    assert words in refusal(text, estimate=1)
    assert_holds(read(text, estimate=1, **options), expected)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("a,b\n", "No table of numbers"),
        (WIDE + "12.5", "cut short"),
        (WIDE + "Total,12.5\n", "'Total'"),
        (WIDE.replace(str(B[0]), "oops"), "Line 2, column 'slope'"),
        (WIDE.replace(str(B[9]), "1_000"), "Line 11"),
        (WIDE.replace(str(B[9]), '"0,5"'), "Line 11"),
        ("a,b\n" + lines("{},{}", A, B).replace(".", ","), "decimal commas"),
        ("a,b\n" + lines("{},{}%", A, B), "not a number"),
        ("x\nabout 1588.011\n" + lines("{}", A), "Line 2"),
        ("group,x,y\n" + lines("a,{0},{1}\nb,{0},{1}", A, B), "replicate_value"),
        ("%PDF-1.7\n1 0 obj", "PDF"),
        (bytes(range(256)) * 4, "no format|not valid"),
    ],
    ids=lambda value: repr(value[-12:]),
)
def test_a_bad_file_is_refused_with_its_cause(text, words):
    message = refusal(text, estimate="[1, 0]" if text[:2] != "x\n" else 1)
    assert any(part in message for part in words.split("|")), message


@pytest.mark.parametrize(
    "estimates",
    [
        "object,estimate,std_err\nslope,0.5,2\nwäge,1500,700\n",
        "Term;Estimate;Std. Error;t value\nWÄGE;1500;700;2,1\nSlope;0,5;2;0,25\nother;1;1;1\n",
        '"","estimate","se"\n"1",1500,700\n"2",0.5,2\n',
        ",slope,wäge\nestimate,0.5,1500\nse,2,700\n",
        '{"object": ["wäge", "slope"], "estimate": [1500, 0.5], "se": [700, 2]}',
    ],
)
def test_estimates_are_matched_by_name_or_else_by_order(estimates):
    found = read(WIDE, estimates)
    assert [(o["estimate"], o["se"]) for o in found] == [(1500, 700), (0.5, 2)]


@pytest.mark.parametrize("estimates", ["1500\n0.5\n", "slope,wäge\n0.5,1500\n", "[1500, 0.5]"])
def test_estimates_alone(estimates):
    assert [found["estimate"] for found in read(WIDE, estimates)] == [1500, 0.5]


@pytest.mark.parametrize(
    ("estimates", "words"),
    [
        ("object,estimate\nx1a,1\ny1a,2\n", "same names"),
        ("object,estimate\nslope,1\nslope,2\n", "two estimates"),
        ("1.5\n2.5\n3.5\n", "3 estimates for 2 objects"),
        ("wäge,1500,700\nslope,0.5,2\n", "header object, estimate"),
    ],
)
def test_estimates_that_do_not_fit_are_refused(estimates, words):
    assert words in refusal(WIDE, estimates)


WHOLE = np.random.default_rng(0).integers(30, 50, 40)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("-1,0\n" + lines("{},{}", A, B), "Set header"),
        ("0.25,0.75\n" + lines("{},{}", A / 7, B / 7), "Set header"),
        ("0\n" + lines("{}", WHOLE), "Set header"),
        ("rep,value\n" + lines("{0},{1}\n{0},{2}", range(40), A, B), "several runs"),
        ("rep,value\n" + lines("{},{}", [*range(40)] * 2, [*A, *B]), "several runs"),
        (FRAME.to_csv() + "Mean,1.5,2.5\nN,40,40\n", "'Mean' is no replicate"),
        (WIDE + f"\n{A.mean()},{B.mean()}\n", "sums up"),
        ("# name: x\n" + lines("{}", A) + "# name: estimate\n1.5\n", "-v7"),
    ],
    ids=range(8),
)
def test_what_could_pass_for_replicates_is_refused(text, words):
    assert words in refusal(text, estimate=1, column=1)


def test_forms_that_look_like_others():
    assert_holds(read(pd.Series(WHOLE).to_csv(), estimate=40), WHOLE)
    assert_holds(read("  [,1] [,2]\n" + lines("[{},] {} {}", range(1, 41), A, B), **TWO), A, B)
    flagged = "rep,a,converged\n" + lines(
        "{},{},{}", range(40), A, np.where(B > -1, "TRUE", "FALSE")
    )
    assert_holds(read(flagged, estimate=1), A)
    assert (
        "failed draws"
        in taken(WIDE.replace(f"\n{A[5]}", f"\n,\n{A[5]}"), **TWO).reading["notes"][0]
    )


@pytest.mark.parametrize(
    ("header", "estimates", "options"),
    [
        ("_b_x2,_b_x1", "term,estimate,robust_se\nx1,1,3\nx2,2,4\n", {}),
        ("2020,2019", "year,estimate,se\n2019,1,3\n2020,2,4\n", {"header": True}),
    ],
)
def test_names_in_another_order_are_matched(header, estimates, options):
    found = read(f"{header}\n" + lines("{},{}", A, B), estimates, **options)
    assert [(o["estimate"], o["se"]) for o in found] == [(2, 4), (1, 3)]


@pytest.mark.parametrize("end", ["\n", "\r\r\n"])
@pytest.mark.parametrize("template", ["{},{}", "{:>30}{:>30}"])
def test_a_text_at_the_limit_is_read_and_one_far_past_it_is_refused_unread(template, end):
    limits = LIMITS.model_copy(update={"max_values": 2000})
    text = lines(template, np.tile(A, 25), np.tile(B, 25)).replace("\n", end)
    assert_holds(read(text, limits=limits, **TWO), np.tile(A, 25), np.tile(B, 25))
    spoilt = template.format("1.5", "2.5") * 3 + end  # a refusal of its own, once it is reached
    assert "3,001 lines" in refusal(text + spoilt + text * 2, limits=limits, **TWO)
    wide = ("," if "," in template else " ").join(["1.5"] * 50) + end
    assert "10,00" in refusal(wide * 200, limits=limits, **TWO)


LONG = lines("wage,{}", A) + lines("slope,{}", B)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("name,value\nwage,about 1588.011\n" + LONG, 2),
        ("name,value\nwage,failed\n" + LONG, 2),
        ("name,value\nwage,\uff11\uff15\n" + LONG, 2),
        ("Table 3\n\nname,value\nwage,oops\nwage,oops\n" + LONG, 4),
        ("wage,failed\n" + LONG, 1),
        ("a,b\nabout 1588.011,about 0.125\n" + lines("{},{}", A, B), 2),
    ],
)
def test_a_spoilt_first_row_never_passes_for_the_header(text, line):
    assert f"Line {line}" in refusal(text, **TWO)


@pytest.mark.parametrize("title", ["", "Quantile regressions,\n"])
def test_names_may_end_in_a_number(title):
    found = read(title + "tau 0.125,tau 0.875\n" + lines("{},{}", A, B), **TWO)
    assert [entry["name"] for entry in found] == ["tau 0.125", "tau 0.875"]
    assert_holds(found, A, B)


def test_two_encodings_of_one_accent_name_one_object():
    text = "name,value\n" + LONG.replace("wage", "wa\u0308ge", 1).replace("wage", "wäge")
    assert_holds(read(text, **TWO), A, B)


@pytest.mark.parametrize(("typed", "name"), [("wa\u0308ge", "wäge"), ("log  wage", "log wage")])
def test_an_apparent_row_finds_its_object_under_the_tidied_name(typed, name):
    ids = [*(f"Bootstrap{i}" for i in range(40)), "Apparent"]
    rows = lines("{0},{1},{2}\n{0},b,{3}", ids, [typed] * 41, [*A, 3], [*B, 4])
    found = read("id,term,estimate\n" + rows)
    assert [(entry["name"], entry["estimate"]) for entry in found] == [(name, 3), ("b", 4)]


def test_cmdstan_without_its_warm_up_or_the_samplers_columns():
    rows = lines("-7.5,0.9,{},{}", A, B)
    text = "# method = sample\n# num_warmup = 2\n# save_warmup = 1\nlp__,accept_stat__,a,b\n"
    text += (
        f"-9,1,9e9,9e9\n-8,1,8e8,8e8\n# Step size = 0.8\n# 0.5, 0.4\n{rows}# Elapsed Time: 1 s\n"
    )
    assert_holds(read(text, **TWO), A, B)


def test_names_hold_nothing_that_a_terminal_would_obey():
    text = "wage\x1b[31m\x07,hours\x9b2J\u202e\n" + lines("{},{}", A, B)
    assert "'wage', 'hours 2J'" in refusal(text)


def test_a_row_that_lacks_a_value_is_not_cut_short():
    message = refusal(WIDE.replace(f",{B[5]}\n", "\n"), **TWO)
    assert "lacks a value" in message
    assert "cut short" not in message
