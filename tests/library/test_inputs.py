"""Whatever holds the replicates, each estimate gets the diagnosis that its own vector gets."""

import json
import pickle
from types import SimpleNamespace as Fit

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from bootdiag import InputError, diagnose, diagnose_many
from bootdiag.analyses.execution import Work, execute
from bootdiag.analyses.intake import take_files
from tests.support.files import LIMITS
from tests.support.reference import (
    FILES,
    SHARED,
    assert_matches_census,
    census_files,
    needs_shared,
    rows,
)

RNG = np.random.default_rng(0)
DRAWS = {"wage": RNG.normal(1, 0.2, 300), "ratio": RNG.lognormal(2, 1, 300)}
DRAWS["hours"] = RNG.normal(-40, 3, 300)
ESTIMATES, SES = {"wage": 1.0, "ratio": 7.0, "hours": -40.0}, {"wage": 0.2, "ratio": 9, "hours": 3}
TABLE = pd.DataFrame(DRAWS)
NAMES, VALUES = list(DRAWS), list(ESTIMATES.values())
BACKWARDS = pd.Series(ESTIMATES).iloc[::-1]
CASES = SHARED / "inputs" / "cases.json"
UPLOADS = [
    case
    for case in (json.loads(CASES.read_text()) if CASES.exists() else ())
    if case.get("kind", "diagnostics") == "diagnostics"
]


def figures(found):
    return [(o.estimate, o.se, o.default_normal, o.closest_normal, o.intervals) for o in found]


def alone(ses=None):
    return figures(diagnose(DRAWS[k], ESTIMATES[k], (ses or {}).get(k)) for k in DRAWS)


def long_table():
    long = TABLE.rename_axis("replicate_number").reset_index()
    return long.melt("replicate_number", var_name="object", value_name="replicate_value")


@pytest.mark.parametrize(
    ("replicates", "estimates"),
    [
        (TABLE, BACKWARDS),
        (TABLE, VALUES),
        (TABLE, BACKWARDS.to_dict() | {"not bootstrapped": 3}),
        (TABLE, BACKWARDS.rename_axis("term").reset_index(name="estimate")),
        (TABLE, BACKWARDS.to_frame("estimate")),
        (TABLE.astype("Float64"), BACKWARDS),
        (TABLE.astype(object), BACKWARDS),
        (TABLE.T, BACKWARDS),
        (TABLE.to_dict("records"), BACKWARDS),
        ([row for _, row in TABLE.iterrows()], BACKWARDS),
        ((row for _, row in TABLE.iterrows()), BACKWARDS),
        (TABLE.to_records(index=False), BACKWARDS),
        (TABLE.itertuples(index=False), BACKWARDS),
        (TABLE, next(BACKWARDS.to_frame().T.itertuples(index=False))),
        ([Fit(params=row) for _, row in TABLE.iterrows()], Fit(params=BACKWARDS)),
        ([TABLE[name] for name in NAMES], BACKWARDS),
        (long_table(), BACKWARDS),
        (DRAWS, BACKWARDS),
        (TABLE.to_numpy(), pd.Series(ESTIMATES)),
        (TABLE.to_numpy().T.tolist(), ESTIMATES),
        (pd.DataFrame(TABLE.to_numpy()), pd.Series(ESTIMATES)),
    ],
)
def test_each_form_keeps_names_and_estimates_together(replicates, estimates):
    found = diagnose_many(replicates, estimates)
    assert [one.name for one in found] == NAMES
    assert figures(found) == alone()


def test_names_come_before_the_matching():
    for draws in (TABLE.to_numpy(), pd.DataFrame(TABLE.to_numpy())):
        assert figures(diagnose_many(draws, BACKWARDS, SES, names=NAMES)) == alone(SES)
    with pytest.raises(InputError, match="gives the names"):
        diagnose_many(draws, BACKWARDS.to_frame("estimate"), names=NAMES)


@pytest.mark.parametrize("draws", [TABLE.to_numpy(), pd.DataFrame(TABLE.to_numpy())])
def test_unnamed_draws_take_their_names_before_their_own_errors(draws):
    own = TABLE.abs() / 5
    expected = figures(diagnose_many(TABLE, VALUES, replicate_ses=own))
    turned = own.iloc[:, ::-1]
    for errors in (turned, turned.T, dict(turned.items()), turned.to_dict("records")):
        for given in (
            {"estimates": ESTIMATES},
            {"estimates": pd.Series(ESTIMATES).to_frame("estimate")},
            {"estimates": VALUES, "names": NAMES},
        ):
            assert figures(diagnose_many(draws, replicate_ses=errors, **given)) == expected


def test_a_draw_that_failed_may_be_none():
    for each in (TABLE.to_dict("records"), [row for _, row in TABLE.iterrows()]):
        found = diagnose_many([None, *each, None], BACKWARDS)
        assert [one.intervals for one in found] == [row[-1] for row in alone()]
        assert found.to_dict()["objects"][0]["replicates"]["missing"] == 2
    with pytest.raises(InputError, match="Give None for one that failed"):
        diagnose_many([*each, np.nan], BACKWARDS)


def test_several_estimates_are_never_pooled_or_left_unnamed():
    with pytest.raises(InputError, match="holds several estimates"):
        diagnose(TABLE.stack(), 1)
    with pytest.raises(InputError, match="Each draw is a data frame"):
        diagnose_many([row.to_frame() for _, row in TABLE[:20].iterrows()], VALUES)
    runs = pd.concat({"first": TABLE["wage"][:100], "second": TABLE["wage"][100:]}).droplevel(1)
    assert figures([diagnose(runs, 1)]) == alone()[:1]


def test_a_fault_that_estimates_share_is_said_once():
    with pytest.raises(InputError, match="299 values for 300") as caught:
        diagnose_many(TABLE, VALUES, replicate_ses=TABLE.abs()[1:])
    assert [fault.field for fault in caught.value.faults] == ["replicate_ses"]


def test_draws_that_pandas_labels_are_paired_by_their_index():
    own = TABLE.abs() / 5
    expected = diagnose_many(TABLE.to_numpy(), VALUES, joint=True, replicate_ses=own.to_numpy())
    apart = {name: TABLE[name].sample(frac=1, random_state=i) for i, name in enumerate(NAMES)}
    mixed = own.sample(frac=1, random_state=9)
    long = long_table().assign(spread=own.melt()["value"]).sample(frac=1, random_state=0)
    for draws, errors in (
        (TABLE, mixed),
        (TABLE, dict(mixed.items())),
        (apart, mixed),
        (apart, dict(mixed.items())),
        (long, "spread"),
    ):
        found = diagnose_many(draws, ESTIMATES, joint=True, replicate_ses=errors)
        assert found.joint.critical_value == pytest.approx(expected.joint.critical_value, rel=1e-12)
        assert found["ratio"].intervals.studentized.lower == pytest.approx(
            expected[1].intervals.studentized.lower, rel=1e-12
        )
    one = diagnose(TABLE["ratio"], 7, replicate_ses=mixed["ratio"])
    assert one.intervals.studentized == expected[1].intervals.studentized
    with pytest.raises(InputError, match="replicate_ses: The indexes label different draws"):
        diagnose_many(TABLE.drop(3), VALUES, replicate_ses=own.drop(7))
    with pytest.raises(InputError, match="joint: The indexes label different draws"):
        diagnose_many({k: TABLE[k].drop(i) for i, k in enumerate(NAMES)}, VALUES, joint=True)


def test_scipys_results_in_a_list_and_in_a_grid():
    data = np.random.default_rng(0).normal(np.arange(6).reshape(2, 3, 1), size=(2, 3, 20))
    means, options = data.mean(-1), {"n_resamples": 50, "method": "basic", "rng": 0}
    each = [stats.bootstrap((row,), np.mean, **options) for row in data[0]]
    found = diagnose_many(each, means[0], names=NAMES)
    assert [one.se for one in found] == pytest.approx([one.standard_error for one in each])
    assert "wage" in found
    assert "pay" not in found
    grid = stats.bootstrap((data,), np.mean, axis=-1, **options)
    with pytest.raises(InputError, match="estimates: This is 3 by 2, and each draw is 2 by 3"):
        diagnose_many(grid, means.T)
    with pytest.raises(InputError, match="ses: This is 3 by 2"):
        diagnose_many(grid, means, grid.standard_error.T)


def test_a_path_and_a_file_of_estimates(tmp_path):
    TABLE.to_csv(draws := tmp_path / "draws é.csv")
    table = pd.DataFrame({"estimate": ESTIMATES, "std_err": SES}).iloc[::-1]
    table.rename_axis("object").to_csv(estimates := tmp_path / "estimates.csv")
    assert figures(diagnose_many(draws, BACKWARDS)) == alone()
    assert figures(diagnose_many(str(draws), str(estimates))) == alone(SES)
    assert figures(diagnose_many(DRAWS, estimates)) == alone(SES)
    assert figures(diagnose_many(TABLE, table)) == alone(SES)
    assert figures(diagnose_many(TABLE, VALUES, table[["std_err"]])) == alone(SES)
    assert figures([diagnose(draws, 7, column="ratio")]) == alone()[1:2]


@pytest.mark.parametrize("estimates", [BACKWARDS, VALUES, BACKWARDS.to_frame("estimate")])
def test_a_row_from_the_original_sample_is_no_draw(estimates):
    table = pd.concat([pd.DataFrame([ESTIMATES]), TABLE], ignore_index=True)
    errors = np.random.default_rng(1).uniform(1, 2, (301, 3))
    found = diagnose_many(table, estimates, replicate_ses=errors)
    expected = diagnose_many(DRAWS, ESTIMATES, replicate_ses=errors[1:])
    assert figures(found) == figures(expected)
    assert "left out of the draws" in " ".join(str(found).split())
    assert figures(diagnose_many(table, estimate_row="first")) == alone()


def test_a_long_table_is_aligned_by_replicate_number():
    long = long_table().sample(frac=1, random_state=0).sort_values("object", kind="stable")
    errors = long.assign(replicate_value=long["replicate_number"] / 300 + 1)
    own = dict.fromkeys(NAMES, np.arange(300) / 300 + 1)
    expected = diagnose_many(dict(sorted(DRAWS.items())), ESTIMATES, joint=True, replicate_ses=own)
    in_its_order = {name: rows["replicate_value"] for name, rows in errors.groupby("object")}
    for given in (errors[::-1], in_its_order):
        found = diagnose_many(long, ESTIMATES, joint=True, replicate_ses=given)
        assert found.joint.critical_value == pytest.approx(expected.joint.critical_value)
        pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())
    with pytest.raises(InputError, match="replicate_number"):
        diagnose_many(long.drop(columns="replicate_number"), ESTIMATES, joint=True)


def test_the_callers_table_is_left_as_it_was():
    table = TABLE.astype(object)
    diagnose_many(table, ESTIMATES)
    pd.testing.assert_frame_equal(table, TABLE.astype(object))


def test_options_go_to_the_estimates_that_they_name():
    found = diagnose_many(TABLE, BACKWARDS, {"hours": 4}, null={"ratio": 1}, level=0.9)
    assert figures(found)[2] == figures([diagnose(DRAWS["hours"], -40, 4, level=0.9)])[0]
    assert [one.null for one in found] == [0, 1, 0]
    assert found["wage"].se == pytest.approx(DRAWS["wage"].std(ddof=1))
    assert found[-1] is found["hours"]
    with pytest.raises(KeyError, match="wage"):
        found["wages"]


def test_event_times_and_levels_of_an_index_are_names():
    times = TABLE.set_axis([-1, 0, 1], axis="columns")
    found = diagnose_many(times, pd.Series(VALUES, [-1, 0, 1]).iloc[::-1])
    assert ([one.name for one in found], figures(found)) == (["-1", "0", "1"], alone())
    index = pd.MultiIndex.from_tuples([("men", 1), ("men", 2), ("women", 1)])
    found = diagnose_many(TABLE.set_axis(index, axis="columns"), pd.Series(VALUES, index)[::-1])
    assert (found[2].name, figures(found)) == ("women: 1", alone())


def test_scipys_result_has_its_draws_on_the_last_axis():
    data = RNG.exponential(size=(30, 40))  # more estimates than draws
    drawn = stats.bootstrap((data,), np.mean, axis=-1, n_resamples=25, method="percentile", rng=0)
    found = diagnose_many(drawn, data.mean(axis=-1))
    assert [one.se for one in found] == pytest.approx(drawn.standard_error)
    lower = [one.intervals.percentile.lower for one in found]
    assert lower == pytest.approx(drawn.confidence_interval.low)
    one = stats.bootstrap((data[0],), np.mean, n_resamples=99, rng=0)
    assert diagnose(one, data[0].mean()).se == pytest.approx(one.standard_error)


def test_an_array_of_responses_is_matched_cell_by_cell(tmp_path):
    estimates = np.arange(6.0).reshape(2, 3)
    draws = estimates[:, None, :] + RNG.normal(0, 0.01, (2, 50, 3))
    found = diagnose_many(draws, estimates)
    assert found["[1, 0]"].estimate == 3
    np.save(tmp_path / "responses.npy", draws)
    for each in (found, diagnose_many(tmp_path / "responses.npy", estimates)):
        pairs = sorted((one.estimate, one.closest_normal.mean) for one in each)
        assert [mean for _, mean in pairs] == pytest.approx(range(6), abs=0.02)


def test_diagnose_takes_whatever_holds_one_object():
    wage = TABLE["wage"]
    for held in (wage, wage.to_frame(), {"wage": wage}, wage.to_frame().to_dict("records")):
        for estimate in (1.0, {"wage": 1.0}, pd.Series({"wage": 1.0}), BACKWARDS):
            found = diagnose(held, estimate)
            assert (found.name, figures([found])) == ("wage", alone()[:1])
    assert diagnose(TABLE, ESTIMATES, column="ratio").name == "ratio"
    assert diagnose(wage, shape_only=True).closest_normal == diagnose(wage, 1).closest_normal


def test_joint_results_and_studentized_intervals_follow_their_definitions():
    own = pd.DataFrame(RNG.uniform(0.5, 1.5, (300, 3)) * list(SES.values()), columns=NAMES)
    found = diagnose_many(TABLE, BACKWARDS, SES, joint=True, replicate_ses=own[NAMES[::-1]])
    largest = ((TABLE - VALUES).abs() / list(SES.values())).max(axis="columns")
    assert found.joint.critical_value == pytest.approx(largest.quantile(0.95), rel=0.02)
    for one in found:
        t = np.quantile((TABLE[one.name] - one.estimate) / own[one.name], [0.975, 0.025])
        ends = one.intervals.studentized.lower, one.intervals.studentized.upper
        assert ends == pytest.approx(one.estimate - one.se * t)
    assert found.to_frame()["joint_p"].tolist() == list(found.joint.p_values)


def test_one_bad_estimate_does_not_stop_the_others():
    found = diagnose_many(DRAWS | {"fixed": np.zeros(300)}, ESTIMATES | {"fixed": 0})
    assert figures(found[:3]) == alone()
    assert found["fixed"].verdict is None
    assert found["fixed"].error.message in " ".join(str(found["fixed"]).split())
    assert found.to_frame()["error"].notna().tolist() == [False, False, False, True]
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize(
    ("call", "field", "words"),
    [
        (lambda: diagnose_many(TABLE), "estimates", "never guessed"),
        (lambda: diagnose_many(DRAWS), "estimates", "never guessed"),
        (lambda: diagnose_many(TABLE, VALUES[:2]), "estimates", "2 values.* 3 objects"),
        (lambda: diagnose_many(TABLE, BACKWARDS.rename({"wage": "pay"})), "estimates", "'pay'"),
        (lambda: diagnose_many(TABLE, VALUES, null={"raito": 1}), "null", "'raito'"),
        (lambda: diagnose_many(TABLE, VALUES, 0.3), "ses", "1 value for 3 sets"),
        (lambda: diagnose_many(TABLE, VALUES, levle=0.9), "levle", "level"),
        (lambda: diagnose_many(TABLE[["wage", "wage"]], {"wage": 1}), "estimates", "twice"),
        (lambda: diagnose_many(np.eye(20), np.ones(20)), "replicates", "axis"),
        (lambda: diagnose_many({}, {}), "replicates", "empty"),
        (lambda: diagnose_many("no such file.csv", 1), "replicates", "no such file.csv"),
        (lambda: diagnose(TABLE, 1), "replicates", "diagnose_many"),
        (lambda: diagnose(TABLE, ESTIMATES), "replicates", "diagnose_many"),
        (lambda: diagnose(TABLE.to_numpy(), 1), "replicates", "diagnose_many"),
        (lambda: diagnose(DRAWS["wage"]), "estimate", "never guessed"),
        (lambda: diagnose(TABLE["wage"], BACKWARDS.drop("wage")), "estimate", "'ratio'"),
    ],
)
def test_what_would_be_misread_is_refused(call, field, words):
    with pytest.raises(InputError, match=words) as caught:
        call()
    assert caught.value.faults[0].field == field


@needs_shared
@pytest.mark.parametrize("row", rows(FILES / "expected.csv"), ids=lambda row: row["file"])
def test_every_saved_file(row):
    estimate = None if row["estimate"] else 1.5
    found = diagnose(FILES / row["file"], estimate, column=row["column"])
    assert found.estimate == pytest.approx(float(row["estimate"] or 1.5))
    assert found.replicates.used == int(row["used"])


@needs_shared
@pytest.mark.parametrize("case", UPLOADS, ids=lambda case: "+".join(case["files"].values()))
def test_a_path_means_what_it_means_to_the_command(case):
    paths = {part: SHARED / "inputs" / name for part, name in case["files"].items()}
    fields = dict(case.get("fields", {}))
    texts = [(name, json.dumps(x) if isinstance(x, list) else str(x)) for name, x in fields.items()]
    files = {part: path.read_bytes() for part, path in paths.items()}
    given = [json.loads(str(fields.pop(name, "null"))) for name in ("estimate", "se")]
    given[0] = paths.pop("estimates", given[0])
    try:
        taken = take_files("diagnostics", files, texts, LIMITS)
    except InputError as error:
        with pytest.raises(InputError) as caught:
            diagnose_many(paths.pop("replicates"), *given, **paths, **fields)
        assert caught.value.faults[0].message == error.faults[0].message
    else:
        found = diagnose_many(paths.pop("replicates"), *given, **paths, **fields)
        assert found.to_dict() == execute(Work.of(taken), LIMITS, lambda share: None).result


@needs_shared
def test_a_paper_of_the_census_from_its_files_and_from_data_frames():
    paper = "Kanzig_2021"
    paths = census_files(paper).values()
    tables = [pd.read_csv(path) for path in paths]
    for given in (paths, tables):
        assert_matches_census(paper, diagnose_many(*given).to_dict()["objects"])
