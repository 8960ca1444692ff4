"""Long tables are split by their keys, and wide ones with ties are not."""

import numpy as np
import pandas as pd
import pytest

from tests.support.files import A, B, assert_holds, lines, read, refusal, taken

SHAPE = {"shape_only": True}
RNG = np.random.default_rng(3)
C = np.round(RNG.normal(size=40), 4)
DRAWS = range(1, 41)
DATES = "id,date,deaths,cases\n" + lines(
    "{0},2021-03-01,{3},{1}\n{0},2021-03-02,{3},{2}", DRAWS, A, B, C
)


def names(objects):
    return [found["name"] for found in objects]


def test_groups_of_unequal_size_and_a_table_with_no_header():
    uneven = "h,v\n" + lines("0,{}", A) + lines("4,{}", B[:15])
    assert_holds(read(uneven, **SHAPE), A, B[:15])
    bare = lines("{0},2019,{1}\n{0},2020,{2}", DRAWS, A, B)
    assert names(read(bare, **SHAPE)) == ["2019", "2020"]
    flags = "rep,treated,v\n" + lines("{0},TRUE,{1}\n{0},FALSE,{2}", DRAWS, A, B)
    assert_holds(read(flags, **SHAPE), A, B)


def test_two_plain_counts_need_a_choice():
    cells = [(i, j, i + RNG.normal()) for i in range(12) for j in range(15)]
    text = pd.DataFrame(cells, columns=["i", "j", "v"]).to_csv(index=False)
    assert "Set by" in refusal(text, **SHAPE)
    assert [len(found["replicates"]) for found in read(text, by="i", **SHAPE)] == [15] * 12


def test_no_option_pools_the_dates():
    assert "set column" in refusal(DATES, **SHAPE)
    assert "layout" not in refusal(DATES, **SHAPE) + refusal(DATES, column="cases", estimate=1)
    assert "differ by 'date'" in refusal(DATES, layout="columns", **SHAPE)
    assert "no column 'date'" in refusal(DATES.replace("cases", "value"), column="date", **SHAPE)
    assert_holds(read(DATES, column='["cases", "2021-03-02"]', estimate=0), B)


def test_estimates_in_the_columns_of_the_long_table():
    estimates = "date,cases,deaths\n2021-03-02,2,4\n2021-03-01,1,3\n"
    found = read(DATES, estimates, column='["cases", "deaths"]')
    assert_holds(found, A, B, C, C)
    assert [(x["estimate"], x["se"]) for x in found] == [(i, None) for i in (1, 2, 3, 4)]
    own = "term,estimate,draw\n" + lines("a,1.5,{}\nb,2.5,{}", A, B)
    assert [x["estimate"] for x in read(own)] == [1.5, 2.5]


def test_keys_are_never_matched_by_order():
    text = "horizon,value\n" + lines("1,{}\n2,{}", A, B)
    assert "same names" in refusal(text, "horizon,estimate\n3,1\n4,2\n")
    assert [x["estimate"] for x in read(text, "horizon,estimate\n2.0,5\n1.0,6\n")] == [6, 5]
    assert read(text, "horizon,estimate\n0,4\n1,5\n")[0]["estimate"] == 5
    two = "term,h,value\n" + lines("y,1,{}\ny,2,{}\np,1,{}", A, B, C)
    found = read(two, "h,term,estimate\n1,p,3\n2,y,2\n1,y,1\n")
    assert [(x["name"], x["estimate"]) for x in found] == [("y, 1", 1), ("y, 2", 2), ("p, 1", 3)]


@pytest.mark.parametrize(
    "other",
    [
        {"lags": RNG.integers(1, 4, 40)},
        {"converged": [1] * 30 + [0] * 10},
        {"status": ["ok"] * 37 + ["failed"] * 3},
        {"n": [500] * 40},
        {"chain": [1] * 20 + [2] * 20, "iteration": [*range(20)] * 2},
        {"batch": [1] * 20 + [2] * 20, "rep": [*range(20)] * 2},
        {"i": [*range(1, 21)] * 2},
    ],
    ids=lambda other: next(iter(other)),
)
def test_a_wide_table_stays_whole(other):
    text = pd.DataFrame({**other, "a": A, "b": B}).to_csv(index=False)
    assert_holds(read(text, column='["a", "b"]', **SHAPE), A, B)


def test_a_column_for_each_draw():
    table = pd.DataFrame(RNG.normal(size=(21, 12)), columns=[f"boot_{i}" for i in range(12)])
    text = table.assign(horizon=range(21), estimate=0.5, mean=0.1).to_csv(index=False)
    found = read(text)
    assert_holds(found, *table.to_numpy())
    assert (found[20]["name"], found[20]["estimate"]) == ("20", 0.5)


def test_labels_that_nearly_agree_get_a_note():
    text = "term,value\n" + lines("Wage,{}\nwage,{}", A, B)
    assert "differ only in case" in " ".join(taken(text, **SHAPE).reading["notes"])


JOINT = {"estimate": "[1500, 0]", "joint": True}


def test_joint_matches_draws_by_their_numbers():
    order = RNG.permutation(40)[:-2]
    text = "term,rep,value\n" + lines("a,{},{}", DRAWS, A) + lines("b,{},{}", order + 1, B[order])
    assert_holds(read(text, **JOINT), A, np.where(np.isin(range(40), order), B, np.nan))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("term,value\n" + lines("a,{}\nb,{}", A, B), "No column numbers"),
        ("term,rep,value\n" + lines("a,{},{}\nb,{},{}", DRAWS, A, range(41, 81), B), "share few"),
        ("term,rep,value\n" + lines("a,{0},{1}\nb,{0},{2}", [*range(20)] * 2, A, B), "repeats"),
    ],
    ids=range(3),
)
def test_joint_is_refused_where_draws_cannot_be_matched(text, words):
    assert words in refusal(text, **JOINT)
    assert_holds(read(text, estimate="[1500, 0]"), A, B)
