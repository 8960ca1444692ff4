import gzip
import json
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from bootdiag import diagnose
from tests.support.reference import body, normal_draws
from tests.support.servers import refused, succeeded

VALUES = np.round(normal_draws(30), 6).tolist()
FLAT = json.dumps(VALUES)[1:-1]


def test_the_result_is_the_librarys(server, paper):
    analysis = server.analyse(body(paper_id=paper, se=1.1, name="x", level=0.9))
    found, own = analysis["result"]["objects"][0], diagnose(normal_draws(), 0, 1.1, level=0.9)
    assert found["closest_normal"] == vars(own.closest_normal)
    assert found["intervals"]["basic"] == vars(own.intervals.basic)
    assert (analysis["paper_id"], analysis["round"], analysis["error"]) == (paper, 1, None)
    assert server.http.get(analysis["url"]).json() == analysis


def test_without_waiting_it_answers_with_where_to_poll(server):
    response = server.http.post("/v1/diagnostics?wait=0", json=body(seed=11, size=200_000))
    assert (response.status_code, response.json()["result"]) == (202, None)
    ended = server.http.get(response.headers["Location"], params={"wait": 60}).json()
    assert ended["result"]["objects"][0]["replicates"]["used"] == 200_000


@pytest.mark.parametrize(
    "text",
    [
        f'{{"estimate":[0.1],"name":["x"],"replicates":[{FLAT},"NA","Inf","NaN"],"se":{{}}}}',
        json.dumps({"estimate": [0.1], "replicates": [[v] for v in [*VALUES, "NA", "-Inf", None]]}),
        f'{{"estimate":0.1,"replicates":[{FLAT},NaN,NaN,-Infinity]}}',
        f'{{"estimate":0.1,"replicates":[[{FLAT},null,null,1e999]],"se":[]}}',
        f'{{"objects":{{"estimate":0.1,"replicates":[{FLAT},null,null,1e999]}}}}',
    ],
    ids=["R", "R matrix", "Python", "Julia", "MATLAB struct"],
)
@pytest.mark.parametrize(
    "pack", [str.encode, lambda t: gzip.compress(t.encode()), lambda t: t.encode("utf-16")]
)
def test_every_dialect_gives_the_clean_result(server, text, pack):
    as_curl = {"Content-Type": "application/x-www-form-urlencoded"}
    response = server.http.post("/v1/diagnostics", content=pack(text), headers=as_curl)
    found = succeeded(response)["result"]["objects"][0]
    assert found["replicates"] == {"used": 30, "missing": 2, "infinite": 1}
    assert found["default_normal"]["sk"] == diagnose(VALUES, 0.1).default_normal.sk


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_matrix_is_read_by_its_number_of_estimates(server, turn):
    matrix = np.column_stack((VALUES, np.exp(VALUES)))
    analysis = server.analyse({"estimate": [0, 1], "replicates": turn(matrix).tolist()})
    ses = [found["se"] for found in analysis["result"]["objects"]]
    assert ses == pytest.approx(matrix.std(axis=0, ddof=1))


def test_a_refused_object_leaves_the_others_diagnosed(server):
    objects = server.analyse({"objects": [body(se=-1), body()]})["result"]["objects"]
    assert (objects[0]["error"]["field"], objects[0]["plots"]) == ("se", {})
    assert objects[1]["error"] is None


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"estimate": None}, "estimate", "never guessed"),
        ({"replicats": [1]}, "replicats", "'replicates'"),
        ({"stderr": 1}, "stderr", "'se'"),
        ({"se": 0}, "se", "positive"),
        ({"replicates": [1, 2, "x"]}, "replicates", "Value 3"),
        ({"replicates": [True] * 20}, "replicates", "not a number"),
        ({"replicates": ["1,5"] * 20}, "replicates", "not a number"),
        ({"replicates": [[1, 2], [3]]}, "replicates", "differ in length"),
        ({"replicates": [None] * 20}, "replicates", "20 missing"),
        ({"level": 95}, "level", "less than 1"),
        ({"round": 0}, "round", "greater"),
        ({"seed": 2**64}, "seed", "less"),
        ({"name": "a\0"}, "name[0]", "U+0000"),
        ({"name": "\ud800"}, "name[0]", "U+D800"),
        ({"objects": [body()]}, "estimate", "inside each object"),
    ],
)
def test_bad_input_names_its_field_and_stores_nothing(server, paper, change, field, words):
    sent = json.dumps(body(paper_id=paper) | change)
    problem = refused(server.http.post("/v1/diagnostics?wait=0", content=sent))
    assert problem["field"] == field
    assert words in problem["detail"]
    refused(server.http.get(f"/v1/papers/{paper}"), 404)


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"{",
        b"[]",
        b"7",
        b"\xff\xfe\xfd",
        b"[" * 50_000,
        b'{"se":1,"se":2}',
        b"\x1f\x8b\x08",
        b"9" * 9000,
    ],
    ids=lambda content: repr(content[:8]),
)
def test_a_body_that_is_no_request_is_refused(server, content):
    assert refused(server.http.post("/v1/diagnostics", content=content))["field"] == "body"


def test_the_same_request_is_stored_once_even_when_sent_at_once(server, paper):
    with ThreadPoolExecutor(8) as threads:
        ids = set(threads.map(lambda _: server.analyse(body(paper_id=paper))["id"], range(16)))
    assert [item["id"] for item in server.items("/v1/analyses", paper_id=paper)] == list(ids)
    for change in ({"round": 2}, {"seed": 5}, {"threshold": 0.2}, {"paper_id": f"{paper}b"}):
        assert server.analyse(body(paper_id=paper) | change)["id"] not in ids


def test_an_idempotency_key_stands_for_one_request(server, paper):
    headers = {"Idempotency-Key": paper}
    first = server.analyse(body(paper_id=paper), headers=headers)
    assert server.analyse(body(paper_id=paper), headers=headers)["id"] == first["id"]
    other = server.http.post("/v1/diagnostics", json=body(1, paper_id=paper), headers=headers)
    assert refused(other)["code"] == "key_reused"


def test_every_example_in_the_schema_works(server):
    paths = server.http.get("/openapi.json").json()["paths"]
    examples = [
        (path, example["value"])
        for path, methods in paths.items()
        if "Analyse" in methods.get("post", {}).get("tags", []) and not path.endswith("/files")
        for example in methods["post"]["requestBody"]["content"]["application/json"][
            "examples"
        ].values()
    ]
    assert len(examples) >= 2
    for path, value in examples:
        succeeded(server.http.post(path, json=value))
