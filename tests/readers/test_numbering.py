"""The labels that number the draws, and columns that pool several estimates."""

import numpy as np
import pytest

from bootdiag.analyses.intake import unpack
from tests.support.files import A, B, assert_holds, lines, read, refusal, saved, taken

SHAPE = {"shape_only": True}
COUNT = range(1, 41)
NUMBERED = lines("{},{},{}", COUNT, A, B)


def notes(*files, **options):
    return " ".join(taken(*files, **options).reading["notes"])


def errors(found):
    return unpack(found.arrays["replicate_ses/0"])


def test_a_last_row_with_no_number_is_no_draw():
    text = f"rep,a,b\n{NUMBERED}OLS,1512.3456,0.0789\n"
    assert "footer_rows to 1" in refusal(text, **SHAPE)
    assert_holds(read(text, footer_rows=1, **SHAPE), A, B)
    found = read(text, estimate_row="last")
    assert_holds(found, A, B)
    assert [one["estimate"] for one in found] == [1512.3456, 0.0789]


def test_a_first_row_with_no_number_may_hold_the_estimates():
    text = f"rep,a,b\nOLS,1512.3456,0.0789\n{NUMBERED}"
    assert "estimate_row to first" in refusal(text, **SHAPE)
    found = read(text, estimate_row="first")
    assert_holds(found, A, B)
    assert [one["estimate"] for one in found] == [1512.3456, 0.0789]


def test_a_flag_may_mark_the_original_sample():
    text = "a,is_original\n1512.3456,TRUE\n" + lines("{},FALSE", A)
    found = read(text)
    assert_holds(found, A)
    assert found[0]["estimate"] == 1512.3456


@pytest.mark.parametrize("unique", ["{}{}", "{}.{}", "{}...{}"])
def test_row_names_that_r_made_unique_are_terms(unique):
    rows = [
        f"{unique.format(term, 2 * i + j + 1 if '...' in unique else i)},{value}"
        if i or "..." in unique
        else f"{term},{value}"
        for i, pair in enumerate(zip(A, B, strict=True))
        for j, (term, value) in enumerate(zip(("age", "wage"), pair, strict=True))
    ]
    found = read(",Estimate\n" + "\n".join(rows), **SHAPE)
    assert [one["name"] for one in found] == ["age", "wage"]
    assert_holds(found, A, B)


def test_standard_errors_follow_labels_such_as_bootstrap07():
    ids, ses = [f"Bootstrap{i:02}" for i in COUNT], abs(B) + 1
    own = "id,a\n" + lines("{},{}", ids[::-1], ses[::-1])
    found = taken("id,a\n" + lines("{},{}", ids, A), ses=own, estimate=1500, se=700)
    np.testing.assert_array_equal(errors(found), ses)


def test_standard_errors_that_cannot_be_lined_up_are_refused_or_noted():
    draws, given = "rep,a\n" + lines("{},{}", COUNT, A), {"estimate": 1500, "se": 700}
    from_zero = "rep,a\n" + lines("{},{}", range(40), abs(B))
    assert "numbered from 0, and the replicates from 1" in refusal(draws, ses=from_zero, **given)
    shuffled = "rep,a\n" + lines("{},{}", np.random.default_rng(0).permutation(COUNT), A)
    assert "out of order" in notes(shuffled, ses="a\n" + lines("{}", abs(B)), **given)


@pytest.mark.parametrize("between", ["\n", "x,y\n"])
def test_tables_under_one_another_are_pooled_only_if_alike(between):
    def stacked(shift):
        return "x,y\n" + lines("{},{}", A, B) + between + lines("{},{}", A[::-1] + shift, B)

    assert "2 tables, one under the other" in refusal(stacked(9000), **SHAPE)
    assert_holds(read(stacked(9000), by="none", **SHAPE), [*A, *A[::-1] + 9000], [*B, *B])
    assert_holds(read(stacked(0), **SHAPE), [*A, *A[::-1]], [*B, *B])


def test_estimates_that_take_turns_in_a_column_get_a_warning():
    turns = lines("{}", np.column_stack([A, B]).ravel())
    assert "a pattern every 2 rows" in notes(turns, **SHAPE)
    assert "pattern" not in notes(lines("{}", A), **SHAPE)


def test_five_like_columns_may_be_one_list():
    values = np.random.default_rng(0).normal(size=(5, 40)).round(5)
    assert "layout to vector" in notes(lines("{} {} {} {} {}", *values), **SHAPE)


def test_horizons_are_not_taken_as_draws_for_being_more():
    paths = np.random.default_rng(0).normal(size=(30, 80)).cumsum(axis=1)
    content = saved(lambda file: np.save(file, paths))
    assert "Set draw_axis" in refusal(content, **SHAPE)
    assert_holds(read(content, draw_axis=1, **SHAPE), *paths.T)


def test_a_few_remarks_name_no_objects():
    remarks = ["slow" if i == 7 else "" for i in COUNT]
    assert_holds(read("a,note\n" + lines("{},{}", A, remarks), **SHAPE), A)


@pytest.mark.parametrize("names", [[f"{1990 + i // 4}Q{i % 4 + 1}" for i in range(40)], None])
def test_rows_with_names_or_dates_of_their_own_are_no_draws(names):
    names = names or [f"{a}{b}land" for a in "KLMNP" for b in "ghjkmnpq"]
    assert "one row for each of" in refusal("where,gdp\n" + lines("{},{}", names, A), **SHAPE)


def test_rows_with_sorted_codes_of_their_own_are_no_draws():
    codes = np.random.default_rng(0).integers(1, 900, 40).cumsum()
    assert "each 'permno'" in refusal("permno,y\n" + lines("{},{}", codes, A), **SHAPE)
    assert_holds(read("seed,y\n" + lines("{},{}", codes, A), **SHAPE), A)


def test_keys_that_differ_only_in_zeros_are_not_pooled():
    assert_holds(read("code,x\n" + lines("007,{}\n7,{}", A, B), **SHAPE), A, B)


def test_a_shuffled_key_with_failed_draws_is_not_diagnosed():
    rows = np.random.default_rng(0).permutation(
        [*(f"3,{x}" for x in A), *(f"8,{x}" for x in B[3:])]
    )
    text = "k,beta\n" + "\n".join(rows)
    assert "Set by to 'k'" in refusal(text, **SHAPE)
    assert [len(one["replicates"]) for one in read(text, by="k", **SHAPE)] == [40, 37]


def test_a_heading_between_rows_is_not_said_to_lack_a_value():
    text = "a,b\n" + lines("{},{}", A, B) + "Panel B\n" + lines("{},{}", A, B)
    assert "'Panel B', is no row" in refusal(text, **SHAPE)


def test_a_small_array_of_curves_is_not_taken_for_draws():
    curves = np.exp(-np.arange(40) / 9)[:, None, None] * np.arange(1, 10).reshape(3, 3)
    assert "follows from the one before" in refusal(saved(lambda f: np.save(f, curves)), **SHAPE)
