"""The iterated bootstrap through the service and the command line."""

import io
import json

import numpy as np
import pytest

from bootdiag import iterate_counts, iterated_bootstrap
from bootdiag.kinds.iterated_bootstrap.request import IteratedBootstrapKind
from tests.support.remedies import assert_presented, fault, reports_progress_and_stops
from tests.support.servers import command, succeeded

KIND, PLOTS = "iterated-bootstrap", {"p_values", "discrepancy"}
COUNTS = np.random.default_rng(0).integers(0, 9, (3, 101, 3))
OBSERVED = {"statistic": 29, "dgp": 1}
EXPECTED = list(iterate_counts(COUNTS, **OBSERVED).p_values)
ROWS = np.array([cell for cell, count in np.ndenumerate(COUNTS) for _ in range(count)])
SERIES = np.random.default_rng(0).normal(0.4, 1, 20).tolist()


def test_counts_give_the_librarys_result(server, paper):
    boxed = {name: [value] for name, value in OBSERVED.items()}
    analysis = server.analyse(
        {"counts": COUNTS.tolist(), "observed": boxed, "paper_id": paper}, KIND
    )
    assert analysis["result"]["p_values"] == EXPECTED
    assert [x["id"] for x in server.items("/v1/analyses", paper_id=paper)] == [analysis["id"]]
    assert_presented(server, analysis, PLOTS)


def test_rows_give_what_their_counts_give(server):
    """Also where 0.29 * 100 is below 29, and where the DGPs are not numbered from 0."""
    dgp, level, bootstrap_dgp = ROWS.T
    table = {"dgp": dgp / 10 + 1, "statistic": level / 100, "bootstrap_dgp": bootstrap_dgp / 10 + 1}
    named = {
        "data": {k: v.tolist() for k, v in table.items()},
        "observed": {"statistic": 0.29, "dgp": 1.1},
    }
    for body in (
        named,
        named | {"levels": 100},
        {"data": ROWS.tolist(), "observed": OBSERVED, "levels": 100},
    ):
        assert server.analyse(body, KIND)["result"]["p_values"] == EXPECTED


def test_files_and_the_command(server, folder):
    text = io.BytesIO()
    np.savetxt(text, ROWS[:, ::-1], "%d", ",", header="j,i,k", comments="")
    fields = {"observed": json.dumps(OBSERVED), "columns": "k,i,j", "levels": "100"}
    uploaded = succeeded(server.upload({"data": text.getvalue()}, KIND, **fields))["result"]
    assert (uploaded["p_values"], uploaded["input"]["rows_used"]) == (EXPECTED, len(ROWS))
    np.save(path := folder / "counts.npy", COUNTS)
    uploaded = succeeded(server.upload({"counts": path}, KIND, observed=fields["observed"]))
    assert uploaded["result"]["p_values"] == EXPECTED
    done = command(KIND, path, "--observed", fields["observed"], "--json")
    assert json.loads(done.stdout)["p_values"] == EXPECTED, done.stderr


def test_the_built_in_model_gives_the_librarys_result(server):
    options = {"null": 0.1, "alternative": "greater", "draws": 500, "max_order": 5, "alpha": 0.1}
    body = {"model": ["ar1_mean"], "data": [None, *SERIES], "seed": 3, **options}
    analysis = server.analyse(body, KIND)
    own = iterated_bootstrap(SERIES, "ar1_mean", rng=3, **options)
    assert analysis["result"]["p_values"] == list(own.p_values)
    assert analysis["result"]["discrepancies"] == [vars(found) for found in own.discrepancies]
    assert_presented(server, analysis, PLOTS)


@pytest.mark.parametrize("body", IteratedBootstrapKind.examples.values())
def test_the_examples_run(server, body):
    assert 0 < server.analyse(body, KIND)["result"]["p_values"][1] < 1


def test_the_smallest_table_is_presented(server):
    body = {"counts": [[[0], [4]]], "observed": {"statistic": 1, "dgp": 0}, "max_order": 1}
    analysis = server.analyse(body, KIND)
    assert (analysis["result"]["p_values"], analysis["result"]["ending"]) == ([1, 0], "collapsed")
    assert_presented(server, analysis, PLOTS)


def counts(*table, **observed):
    return {"counts": list(table), "observed": {"statistic": 1, "dgp": 0} | observed}


def rows(*table, **fields):
    return {"data": list(table), "observed": {"statistic": 0.5, "dgp": 0}, **fields}


FULL = [[1, 2], [3, 4]]
MODEL = {"model": "ar1_mean", "data": SERIES}


@pytest.mark.parametrize(
    ("body", "field", "words"),
    [
        ({}, "data", "nothing to iterate"),
        (counts(FULL, [[1, 2], [3]]), "counts", "ragged"),
        (counts(FULL, [[1, 2]]), "counts", "ragged"),
        (counts(FULL), "counts", "shape"),
        (counts(FULL, [[1, -2], [3, 4]]), "counts", "[1][0][1] is negative"),
        (counts(FULL, [[1, 0.5], [3, 4]]), "counts", "whole number"),
        (counts(FULL, [[1, None], [3, 4]]), "counts", "missing"),
        (counts(FULL, [[1, 1e308], [1e308, 4]]), "counts", "is above"),
        (counts(FULL, [[0, 0], [0, 0]]), "counts", "DGP 1 has no draws"),
        (counts(FULL, FULL, statistic=0.5), "observed.statistic", "not a level"),
        (counts(FULL, FULL, statistic=2), "observed.statistic", "0 to 1"),
        (counts(FULL, FULL, dgp=2), "observed.dgp", "0 to 1"),
        ({"counts": [FULL, FULL]}, "observed", "no outcome"),
        (counts(FULL, FULL) | {"draws": 100}, "draws", "no use"),
        (counts(FULL, FULL) | {"max_order": 5000}, "max_order", "fewer"),
        (rows([0, 0.1, 0], [0, 0.2, 1]), "data", "DGP 1 has no draws"),
        (rows([0, 0.1, 0], [0, 2.2, 0]), "data", "approximate P value"),
        (rows([0, 1, 0], [0, 7, 0]), "levels", "whole numbers"),
        (rows([0, 1, 0], [0, 7, 0], levels=10), "observed.statistic", "whole number"),
        (rows([0, 0.1, 0], [0, 0.2, 0], levels=10**9), "levels", "limit"),
        (rows([0, 0.1, 0], [0, 0.2, 0], columns=["1", "2"]), "columns", "three"),
        (MODEL | {"model": "ar2"}, "model", "ar1_mean"),
        (MODEL | {"data": SERIES[:5]}, "data", "at least 10"),
        (MODEL | {"data": [1] * 20}, "data", "does not vary"),
        (MODEL | {"data": [1, None, *SERIES]}, "data", "Value 2 is missing"),
        (MODEL | {"observed": OBSERVED}, "observed", "no use"),
        (MODEL | {"levels": 10**6}, "levels", "limit"),
        (MODEL | {"draws": 10**8}, "body", "seconds"),
    ],
)
def test_bad_input_is_refused_before_it_is_stored(server, paper, body, field, words):
    found, message = fault(server.http.post(f"/v1/{KIND}", json=body | {"paper_id": paper}))
    assert (found, words in message) == (field, True), message
    assert server.items("/v1/analyses", paper_id=paper) == []


def test_a_long_job_reports_progress_and_stops_when_deleted(server):
    reports_progress_and_stops(server, KIND, MODEL | {"draws": 5_000_000})
