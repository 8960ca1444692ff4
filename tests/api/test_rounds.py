"""Sources, superseding, an invitation's round, and what the list of papers says."""

import csv
import io
import json

import pytest
from jsonschema_rs import Draft202012Validator

from bootdiag.analyses.intake import take_files, take_json
from bootdiag.kinds.registry import KINDS
from bootdiag.limits import Limits
from tests.support.reference import (
    CENSUS,
    body,
    census,
    census_files,
    needs_shared,
    normal_draws,
    rows,
)
from tests.support.servers import Server, query, refused, succeeded


def counted(server, paper):
    """The estimates that count, which every place that counts must agree on."""
    http, asked = server.http, {"paper_id": paper}
    report = http.get("/v1/reports", params=asked | {"format": "json"}).json()
    found = sorted(o["estimate"] for each in report["analyses"] for o in each["result"]["objects"])
    table = http.get("/v1/reports", params=asked | {"format": "csv"}).text
    assert sorted(float(row["estimate"]) for row in csv.DictReader(io.StringIO(table))) == found
    assert sorted(row["estimate"] for row in server.items("/v1/diagnostics", **asked)) == found
    assert http.get("/v1/census", params=asked).json()["objects"] == len(found)
    about = http.get(f"/v1/papers/{paper}").json()
    assert about["objects"] == sum(about["actions"].values()) == len(found)
    assert about["analyses"] == len(report["analyses"])
    return found


def test_the_last_upload_of_a_source_counts_and_the_earlier_stays_readable(server, paper):
    a, b = (body(estimate=value, name="x", source="out/t1.csv", paper_id=paper) for value in (1, 2))
    first, second = server.analyse(a), server.analyse(b)
    assert (second["source"], second["superseded_by"]) == ("out/t1.csv", None)
    assert counted(server, paper) == [2]
    earlier = server.http.get(first["url"]).json()
    assert earlier == first | {"superseded_by": second["id"]}

    assert server.analyse(a) == first
    assert counted(server, paper) == [1]
    assert server.http.get(second["url"]).json()["superseded_by"] == first["id"]
    log = [event["subject"] for event in server.items("/v1/audit", paper_id=paper)]
    assert log.count(first["id"]) == 2

    server.http.delete(first["url"])
    assert counted(server, paper) == [2]


def test_a_repeated_idempotency_key_is_no_new_upload(server, paper):
    a, b = (body(estimate=value, source="t.csv", paper_id=paper) for value in (1, 2))
    server.analyse(a, headers={"Idempotency-Key": paper})
    server.analyse(b)
    server.analyse(a, headers={"Idempotency-Key": paper})
    assert counted(server, paper) == [2]


def test_only_the_same_source_objects_round_and_paper_supersede(server, paper):
    same = {"name": "x", "source": "t.csv", "paper_id": paper}
    first = server.analyse(body(**same))
    others = [{"source": "u.csv"}, {"name": "y"}, {"exhibit": "Table 2"}, *[{"source": None}] * 2]
    for place, other in enumerate(others, 1):
        server.analyse(body(estimate=place, **same | other))
    assert counted(server, paper) == [0, 1, 2, 3, 4, 5]
    for other in ({"round": 2}, {"paper_id": f"{paper}-other"}, {"paper_id": None}):
        server.analyse(body(estimate=9, **same | other))
    assert server.http.get(first["url"]).json()["superseded_by"] is None


def test_an_input_from_two_sources_counts_once_and_while_either_has_it(server, paper):
    def send(estimate, source):
        return server.analyse(body(estimate=estimate, source=source, paper_id=paper))

    first, copy = send(1, "a.csv"), send(1, "b.csv")
    assert (copy["id"], copy["source"]) == (first["id"], "b.csv")
    send(2, "b.csv")
    assert counted(server, paper) == [1, 2]
    assert server.http.get(first["url"]).json()["source"] == "a.csv"
    send(2, "a.csv")
    assert counted(server, paper) == [2]


def test_a_later_analysis_without_a_result_supersedes_nothing(server, paper):
    first, second = (server.analyse(body(i, source="t.csv", paper_id=paper)) for i in (1, 2))
    failing = "UPDATE analyses SET status = 'failed', result = NULL, error = %s WHERE id = %s"
    error = json.dumps({"code": "out_of_time", "message": "Too slow."})
    query(server.settings["database_url"], failing, error, second["id"])
    assert server.http.get(first["url"]).json()["superseded_by"] is None
    assert server.http.get(f"/v1/papers/{paper}").json()["failed"] == 1
    assert "Too slow." in server.http.get("/paper", params={"paper_id": paper}).text
    server.analyse(body(2, paper_id=paper))
    assert server.http.get(f"/v1/papers/{paper}").json()["failed"] == 0


def test_the_source_changes_no_hash_and_without_a_paper_each_keeps_its_own(server, paper):
    found = [server.analyse(body(name=paper, source=source)) for source in (None, " a ", "[1]")]
    assert [analysis["source"] for analysis in found] == [None, "a", "[1]"]
    assert all(analysis["provenance"] == found[0]["provenance"] for analysis in found)
    refused(server.http.post("/v1/diagnostics", json=body(source="x" * 301)))


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_takes_a_source_that_changes_neither_hash_nor_seed(kind):
    for example in KINDS[kind].examples.values():
        plain, named = (
            take_json(kind, json.dumps(example | more).encode(), Limits())
            for more in ({}, {"source": "code/t1.csv"})
        )
        assert (plain.source, named.source) == (None, "code/t1.csv")
        assert (plain.input_sha256, plain.seed) == (named.input_sha256, named.seed)
    assert "source" in KINDS[kind].text_fields()


def objects(kind="diagnostics", **fields):
    return take_json(kind, json.dumps(fields | {"source": "s"}).encode(), Limits()).objects


def test_objects_are_the_same_in_any_order_and_with_any_numbers():
    a, b = body(name="a"), body(1, name="b")
    assert objects(objects=[a, b]) == objects(objects=[b, body(2, name="a")], level=0.9)
    assert objects(objects=[a, b]) != objects(objects=[a])


def test_other_columns_of_one_file_are_other_objects():
    data = {name: normal_draws(30, seed).tolist() for seed, name in enumerate("xyz")}
    fit = {"kind": "resamples", "data": data, "statistic": "coefficient", "regressors": "x"}
    assert objects(**fit, outcome="y") == objects(**fit, outcome="y", draws=2000, seed=1)
    assert objects(**fit, outcome="y") != objects(**fit, outcome="z")
    unnamed = "\n".join(f"{x},{y}" for x, y in zip(data["x"], data["y"], strict=True)).encode()
    fields = {"estimate": "0", "source": "s"}
    first, second = (
        take_files("diagnostics", {"replicates": unnamed}, (fields | chosen).items(), Limits())
        for chosen in ({"column": "1"}, {"column": "2"})
    )
    assert first.objects != second.objects


def test_changes_follow_sources_and_leave_out_what_is_superseded(server, paper):
    def send(number, source, estimate):
        fields = {"name": "_b_x", "se": 1, "paper_id": paper, "round": number, "source": source}
        server.analyse(body(estimate=estimate, **fields))

    for sent in (
        (1, "a", 1),
        (1, "b", 2),
        (1, None, 7),
        (2, "b", 9),
        (2, "b", 2.0001),
        (2, "a", 3),
    ):
        send(*sent)
    send(2, "moved", 7)
    found = server.http.get("/v1/changes", params={"paper_id": paper}).json()
    pairs = {(each["before"]["estimate"], each["after"]["estimate"]) for each in found["changed"]}
    assert pairs == {(1, 3), (2, 2.0001)}
    released = {"finding", "exhibit", "estimate", "se", "replicates", "sk", "recommendation"}
    for each in found["changed"]:
        assert each["before"].keys() == each["after"].keys() >= released
        assert {"estimate", "sk"} <= set(each["fields"]) <= released | {"action"}
    assert (found["new"], found["gone"], len(found["unchanged"])) == ([], [], 1)
    page = server.http.get("/paper", params={"paper_id": paper}).text
    for cell in ("_b_x (a)", "1.00 (1.00)", "3.00 (1.00)", "2.0000 (1.00)", "2.0001 (1.00)"):
        assert cell in page


def test_papers_sort_by_what_needs_attention_in_their_latest_round(server, paper):
    good, off = body(size=2000), body(size=2000, estimate=0.45)
    sent = {
        "two": [[off, off, good]],
        "mended": [[off, off, off], [good]],
        "one": [[off]],
        "unchecked": [[good, good | {"replicates": [1]}]],
        "fine": [[good]],
    }
    for name, rounds in sent.items():
        for number, listed in enumerate(rounds, 1):
            server.analyse({"paper_id": f"{paper}/{name}", "round": number, "objects": listed})
    found, url = [], f"/v1/papers?q={paper}&sort=attention&limit=2"
    while url:
        page = server.http.get(url).json()
        found, url = found + page["items"], page["next"]
    order = [each["paper_id"] for each in found]
    assert order == [f"{paper}/{name}" for name in ("two", "one", "unchecked", "fine", "mended")]
    counts = {"check_input": 0, "revise": 2, "draw_more": 0, "refused": 0, "keep": 1}
    assert found[0]["actions"] == counts
    assert sorted(order, key=server.http.get("/papers", params={"q": paper}).text.index) == order
    newest = [each["paper_id"] for each in server.items("/v1/papers", q=paper)]
    assert newest == [f"{paper}/{name}" for name in reversed(sent)]


def test_look_up_by_action(server, paper):
    listed = [body(size=2000, name="good"), body(size=2000, name="off", estimate=0.45)]
    server.analyse({"paper_id": paper, "objects": [*listed, body(name="bad", se=-1)]})
    server.analyse(body(size=2000, name="bare", estimate=None, shape_only=True, paper_id=paper))
    for action, names in {"keep": ["bare", "good"], "revise": ["off"], "draw_more": []}.items():
        found = server.items("/v1/diagnostics", paper_id=paper, action=action)
        assert [row["name"] for row in found] == names
    assert server.http.get(f"/v1/census?paper_id={paper}&action=keep").json()["objects"] == 1
    assert server.http.get(f"/v1/papers/{paper}").json()["shape_only"] == 1
    page = server.http.get("/papers", params={"q": paper}).text
    assert all(tag in page for tag in (">1 to keep", ">1 without an estimate", ">1 to revise"))
    assert refused(server.http.get("/v1/diagnostics?action=refused"))["field"] == "action"


@needs_shared
def test_the_census_gets_the_reference_verdicts_and_counts_them(postgres):
    expected = rows(CENSUS / "verdicts.csv")
    with Server(database_url=postgres.new_database()) as server:
        for paper in census():
            succeeded(server.upload(census_files(paper), paper_id=paper))
        summary, page = server.http.get("/v1/census").json(), server.http.get("/census").text
        for action in ("keep", "revise", "draw_more", "check_input"):
            found = server.items("/v1/diagnostics", action=action, limit=500)
            assert sorted((row["paper_id"], row["name"]) for row in found) == sorted(
                (row["paper"], row["object"]) for row in expected if row["action"] == action
            )
    for part, column in (("actions", "action"), ("conclusions", "conclusion")):
        assert sum(tally["objects"] for tally in summary[part].values()) == len(expected)
        for value, tally in summary[part].items():
            weights = [1 / len(census()[row["paper"]]) for row in expected if row[column] == value]
            assert tally["objects"] == len(weights)
            assert tally["share"] == pytest.approx(sum(weights) / len(census()))
            assert f"{len(weights)} of {len(expected)}" in page
    assert all(f'/paper?paper_id={paper}"' in page for paper in census())


@pytest.mark.parametrize(
    ("search", "is_found"),
    [
        ("Kanzig 2021", True),
        ("2021 KÄNZIG", True),
        ("kanzig-2021", True),
        ("kanzig oil supply", True),
        ("lokken", True),
        ("https://doi.org/10.1257/AER.20190964", True),
        ("kanzig 2022", False),
        ("%", False),
        ("&", True),
    ],
)
def test_a_search_minds_neither_case_accents_nor_punctuation(server, search, is_found):
    about = {"title": "Oil Supply News & Løkken", "identifiers": ["10.1257/aer.20190964"]}
    server.http.post("/v1/papers", json={"paper_id": "Kanzig_2021", **about})
    found = [each["paper_id"] for each in server.items("/v1/papers", q=search)]
    assert ("Kanzig_2021" in found) == is_found


def test_an_id_that_was_removed_is_found_no_more(server, paper):
    server.http.post("/v1/papers", json={"paper_id": paper, "identifiers": ["Mistyped_77"]})
    assert server.items("/v1/papers", q="mistyped 77")
    server.http.patch(f"/v1/papers/{paper}", json={"identifiers": ["Retyped_77"]})
    assert not server.items("/v1/papers", q="mistyped 77")


def test_an_example_is_filed_under_no_paper(server):
    assert succeeded(server.http.post("/examples/diagnostics"))["paper_id"] is None
    named = server.http.post("/examples/diagnostics", params={"name": "Several objects"})
    assert (named.json()["paper_id"], len(named.json()["result"]["objects"])) == (None, 2)
    for path in ("/examples/none", "/examples/diagnostics?name=none"):
        refused(server.http.post(path), 404)


def test_the_report_and_the_lists_have_exactly_the_fields_of_their_schemas(server, paper):
    listed = [body(name="a"), body(name="b", estimate=0.45), body(name="bad", se=-1)]
    server.analyse({"paper_id": paper, "objects": listed, "source": "t.csv"})
    server.analyse(body(estimate=None, shape_only=True, paper_id=paper))
    server.analyse({"paper_id": paper, "data": [1, 2, 4, 8], "statistic": "mean"}, "resamples")
    server.analyse(body(paper_id=paper, round=2))
    server.analyse({"paper_id": paper, "objects": listed, "round": 2})
    schema = server.http.get("/openapi.json").json()
    for part in schema["components"]["schemas"].values():
        if "properties" in part:
            part["additionalProperties"] = False
    own = {"paper_id": paper}
    for path, asked in (
        *(("/v1/reports", own | {"format": "json", "round": number}) for number in (1, 2)),
        *((f"/v1/{name}", own) for name in ("diagnostics", "analyses", "changes", "census")),
        ("/v1/papers", {"q": paper}),
    ):
        answer = schema["paths"][path]["get"]["responses"]["200"]["content"]["application/json"]
        assert "$ref" in answer["schema"]
        validator = Draft202012Validator(answer["schema"] | {"components": schema["components"]})
        validator.validate(server.http.get(path, params=asked).json())


def test_a_remedy_with_advice_ranks_its_paper_above_one_that_is_fine(server, paper):
    weak = {"reduced_form": [1], "first_stage": [1], "covariance": [[1, 0.5], [0.5, 1]]}
    server.analyse(weak | {"bounds": [-5, 5], "draws": 100, "paper_id": f"{paper}/weak"}, "weak-iv")
    server.analyse(body(size=2000, paper_id=f"{paper}/fine"))
    first, second = server.items("/v1/papers", q=paper, sort="attention")
    assert (first["paper_id"], sum(first["actions"].values())) == (f"{paper}/weak", 0)
    assert [each["with_problem"] + each["with_advice"] for each in (first, second)] == [1, 0]
    assert "1 analysis with" in server.http.get("/papers", params={"q": paper}).text


def test_changes_show_odd_values_and_other_replicates_without_an_estimate(server, paper):
    for number in (1, 2):
        outlier = {"name": "wide", "estimate": 0.38 * number, "replicates": [*range(99), 1e12]}
        listed = [outlier, body(name="bad", se=-number), body(name="tiny", se=5e-324 * number)]
        sent = {"paper_id": paper, "round": number}
        server.analyse(sent | {"objects": listed})
        server.analyse(sent | body(number, name="bare", estimate=None, shape_only=True))
    found = server.http.get("/v1/changes", params={"paper_id": paper}).json()
    assert sorted(each["name"] for each in found["changed"]) == ["bad", "bare", "tiny", "wide"]
    page = server.http.get("/paper", params={"paper_id": paper}).text
    for cell in ("0.380 (", "0.760 (", "(-1.00)", "(-2.00)", "from another input"):
        assert cell in page


def test_a_paper_with_nothing_sent_has_its_pages(server, paper):
    server.http.post("/v1/papers", json={"paper_id": paper})
    for path in ("/paper?paper_id=", "/papers?q="):
        assert "Nothing " in server.http.get(path + paper).raise_for_status().text
