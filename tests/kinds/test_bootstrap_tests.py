"""Bootstrap tests through the service and the command line."""

import json

import numpy as np
import pytest

from bootdiag import bootstrap_tests
from bootdiag.kinds.bootstrap_tests.request import BootstrapTestsKind
from tests.support.remedies import assert_presented, fault
from tests.support.servers import command, succeeded

KIND = "bootstrap-tests"
FIRST = np.random.default_rng(0).normal(0, 1.2, 40)
SECOND = np.random.default_rng(1).normal(size=(40, 40))
BODY = {"statistic": [1.5], "first_level": FIRST.tolist(), "tail": ["right"], "seed": 2}
METHODS = "bootstrap", "fast_double_bootstrap", "double_bootstrap"


def assert_as_library(result, second):
    own = bootstrap_tests(1.5, FIRST, second, tail="right", rng=2)
    expected = [getattr(own, name) for name in METHODS]
    assert [result[name] for name in METHODS] == [found and vars(found) for found in expected]


@pytest.mark.parametrize(
    ("sent", "meant", "nested_in"),
    [
        (np.empty(0), None, None),
        (SECOND[:, :1], SECOND[:, 0], None),
        (SECOND[:, :1].T, SECOND[:, 0], None),
        (SECOND[:, :9], SECOND[:, :9], None),
        (SECOND[:, :9].T, SECOND[:, :9], None),
        (SECOND, SECOND, "rows"),
        (SECOND.T, SECOND, "columns"),
    ],
)
def test_each_layout_gives_the_librarys_result(server, sent, meant, nested_in):
    body = BODY | {"second_level": sent.tolist(), "nested_in": nested_in}
    assert_as_library(server.analyse(body, KIND)["result"], meant)


def test_files_and_the_command(server, folder):
    np.savetxt(first := folder / "first.txt", FIRST)
    np.save(second := folder / "second.npy", SECOND[:, :9])
    files, fields = (
        {"first_level": first, "second_level": second},
        {"statistic": "1.5", "tail": "right", "seed": "2"},
    )
    analysis = succeeded(server.upload(files, KIND, **fields))
    assert_as_library(analysis["result"], SECOND[:, :9])
    assert_presented(server, analysis, {"statistics"})
    np.savetxt(both := folder / "both.csv", np.column_stack((FIRST, SECOND[:, 0])), delimiter=",")
    options = [part for name, value in fields.items() for part in (f"--{name}", value)]
    done = command(KIND, both, *options, "--joined", "--json")
    assert done.returncode == 0, done.stderr
    assert_as_library(json.loads(done.stdout), SECOND[:, 0])


@pytest.mark.parametrize("body", BootstrapTestsKind.examples.values())
def test_the_examples_run(server, body):
    assert_presented(server, server.analyse(body, KIND), {"statistics"})


def test_missing_and_infinite_statistics_are_presented(server):
    analysis = server.analyse(BODY | {"first_level": [*FIRST, "NA", "Inf"]}, KIND)
    assert analysis["result"]["bootstrap"]["p_value"] == ((FIRST > 1.5).sum() + 1) / 41
    assert analysis["result"]["input"]["rows_dropped"] == 1
    assert_presented(server, analysis, {"statistics"})


@pytest.mark.parametrize(
    ("body", "field", "words"),
    [
        ({"statistic": "NA"}, "statistic", "finite"),
        ({"first_level": [1, 2, 3]}, "first_level", "at least 10"),
        ({"first_level": []}, "first_level", "at least 10"),
        ({"first_level": SECOND.tolist()}, "first_level", "joined"),
        ({"second_level": [1, 2, 3]}, "second_level", "40 first-level draws"),
        ({"second_level": [[1, 2], [3]]}, "second_level", "differ in length"),
        ({"second_level": SECOND.tolist()}, "nested_in", "square"),
        ({"joined": True}, "joined", "must be a table"),
        ({"tail": "both"}, "tail", "equal_tail"),
    ],
)
def test_bad_input_is_refused_before_it_is_stored(server, paper, body, field, words):
    response = server.http.post(f"/v1/{KIND}", json=BODY | body | {"paper_id": paper})
    found, message = fault(response)
    assert (found, words in message) == (field, True), message
    assert server.items("/v1/analyses", paper_id=paper) == []


def test_every_pattern_of_signs_leads_with_the_p_value_that_counts_ties(server):
    body = BootstrapTestsKind.examples["Every sign pattern of five clusters"]
    page = server.http.get(server.analyse(body, KIND)["report_url"]).text
    assert ">Report the P value 0.0625, which counts ties among all 32 samples</h1>" in page
    assert "399" not in page.partition("<h2>Downloads")[0].partition("<img")[0]
