import xml.etree.ElementTree as ET

import pytest

from tests.support.reference import body
from tests.support.servers import refused


def test_pages_hold_each_row_once_while_new_ones_arrive(server, paper):
    for batch in range(3):
        objects = [body(name=f"{batch}.{i}") for i in range(3)]
        server.analyse({"paper_id": paper, "objects": objects})
    names, url = [], f"/v1/diagnostics?paper_id={paper}&limit=2"
    while url:
        page = server.http.get(url).json()
        names, url = names + [row["name"] for row in page["items"]], page["next"]
        server.analyse(body(len(names), paper_id=paper))
    assert names == [f"{batch}.{i}" for batch in (2, 1, 0) for i in range(3)]


def test_filters(server, paper):
    server.analyse(body(size=2000, paper_id=paper, name="good"))
    server.analyse(body(size=2000, paper_id=paper, name="off", estimate=1, round=2))
    for filters, names in (
        ({}, ["off", "good"]),
        ({"round": 1}, ["good"]),
        ({"min_sk": 0.2}, ["off"]),
        ({"recommendation": "default_normal"}, ["good"]),
        ({"recommendation": "distribution"}, []),
    ):
        found = server.items("/v1/diagnostics", paper_id=paper, **filters)
        assert [row["name"] for row in found] == names
    assert len(server.items("/v1/analyses", paper_id=paper, status="succeeded")) == 2
    assert server.items("/v1/analyses", paper_id=paper, status="failed") == []


@pytest.mark.parametrize(
    "query",
    ["paper=x", "limit=501", "cursor=zz", "round=x", "kind=no", "paper_id=%00", "min_sk=nan"],
)
def test_a_bad_filter_is_refused_and_not_ignored(server, query):
    assert refused(server.http.get(f"/v1/diagnostics?{query}"))["field"] == query.split("=")[0]


def test_a_doi_matches_in_any_form(server):
    server.analyse(body(paper_id="https://doi.org/10.1257/AER.2019-x"))
    for form in (
        "10.1257/aer.2019-x",
        "doi:10.1257/AER.2019-X",
        "https://doi.org/10.1257/aer.2019-x",
    ):
        assert server.http.get(f"/v1/papers/{form}").json()["objects"] == 1
        assert len(server.items("/v1/diagnostics", paper_id=form)) == 1


def test_plots_load_in_each_format_and_only_with_their_signature(server):
    plots = server.analyse(body(name="$\\frac{ <b>"))["result"]["objects"][0]["plots"]
    for url in plots.values():
        assert "$\\frac{ <b>" in "".join(ET.fromstring(server.http.get(url).content).itertext())
    url = plots["pp"]
    assert server.http.get(f"{url}&format=png").content.startswith(b"\x89PNG")
    assert server.http.get(f"{url}&format=pdf").content.startswith(b"%PDF")
    refused(server.http.get(f"{url}&format=gif"))
    for altered in (url.split("?")[0], url.replace("1-pp", "1-cdf"), url.replace("es=", "es=9")):
        refused(server.http.get(altered), 403)


@pytest.mark.parametrize("route", ["analyses", "papers"])
def test_deleting_leaves_nothing_to_find(server, paper, route):
    analysis = server.analyse(body(paper_id=paper))
    plot = analysis["result"]["objects"][0]["plots"]["cdf"]
    links = [analysis["url"], analysis["report_url"], plot, *analysis["downloads"].values()]
    assert {server.http.get(link).status_code for link in links} == {200}
    url = analysis["url"] if route == "analyses" else f"/v1/papers/{paper}"
    assert server.http.delete(url).status_code == 204
    assert {server.http.get(link).status_code for link in links} == {404}
    assert server.items("/v1/diagnostics", paper_id=paper) == []
    refused(server.http.delete(url), 404)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.org"},
        {"Host": "127.0.0.1.example.org"},
        {"Origin": "https://example.org"},
        {"Origin": "null"},
        {"X-Forwarded-For": "203.0.113.9"},
    ],
)
def test_without_a_key_only_this_machine_is_served(server, headers):
    refused(server.http.get("/v1/papers", headers=headers), 403)
    refused(server.http.post("/v1/diagnostics", json=body(), headers=headers), 403)
