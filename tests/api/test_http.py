"""HEAD, and calls from other sites' pages."""

import socket

import httpx
import pytest
from pydantic import ValidationError

from bootdiag.api.app import ROUTERS
from bootdiag.settings import Settings
from tests.support.reference import body
from tests.support.servers import Server, bearer, refused

JOURNAL = "https://journal.example.org"
ASKING = {
    "Access-Control-Request-Method": "POST",
    "Access-Control-Request-Headers": "authorization",
}


def test_head_answers_as_get_does_without_the_body(server, paper):
    analysis = server.analyse(body(paper_id=paper))
    routes = [route.path for r in ROUTERS for route in r.routes if "GET" in route.methods]
    urls = [
        *(path for path in routes if "{" not in path and path != "/metrics"),
        *(analysis["url"], analysis["report_url"], *analysis["downloads"].values()),
        analysis["result"]["objects"][0]["plots"]["pp"],
        *(f"/v1/papers/{paper}", f"/v1/reports?paper_id={paper}&format=zip", "/v1/analyses/none"),
        *("/docs", "/openapi.json", "/static/site.css"),
    ]
    for url in urls:
        got, head = server.http.get(url), server.http.head(url)
        assert head.status_code == got.status_code != 405, url
        for name in ("Content-Type", "Content-Length", "Content-Disposition"):
            assert head.headers.get(name) == got.headers.get(name), url
    with socket.create_connection(("127.0.0.1", httpx.URL(server.url).port)) as client:
        client.sendall(b"HEAD /healthz HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\n\r\n")
        with client.makefile("rb") as answer:
            assert answer.read().endswith(b"\r\n\r\n")
    assert server.http.post("/healthz").headers["Allow"] == "GET, HEAD"
    assert server.http.head("/v1/resamples").status_code == 405


def test_no_other_site_may_call_by_default(server):
    asked = server.http.options("/v1/diagnostics", headers={"Origin": JOURNAL, **ASKING})
    called = server.http.get("/v1/papers", headers={"Origin": JOURNAL})
    assert refused(called, 403)["code"] == "foreign_origin"
    assert not [name for r in (asked, called) for name in r.headers if "access-control" in name]


def test_a_listed_site_may_call_and_any_site_only_with_a_key(postgres):
    def allowed(response):
        return response.headers.get("Access-Control-Allow-Origin")

    where, ours, other = postgres.new_database(), {"Origin": JOURNAL}, {"Origin": "https://x.test"}
    with (
        Server(database_url=where, cors_origins=f"{JOURNAL.upper()}:443/, http://a.test") as listed,
        Server("--no-worker", database_url=where, cors_origins="*") as anyone,
    ):
        asked = listed.http.options("/v1/diagnostics", headers=ours | ASKING)
        assert (asked.status_code, allowed(asked)) == (200, JOURNAL)
        assert "Access-Control-Allow-Credentials" not in asked.headers
        assert allowed(listed.http.options("/v1/diagnostics", headers=other | ASKING)) is None
        posted = listed.http.post("/v1/diagnostics", json=body(), headers=ours)
        assert (posted.status_code, allowed(posted)) == (201, JOURNAL)
        assert "Location" in posted.headers["Access-Control-Expose-Headers"]
        for server in (listed, anyone):
            refused(server.http.get("/v1/papers", headers=other), 403)
        key = bearer(listed.first_key())
        without = listed.http.get("/v1/papers", headers=ours)
        assert (without.status_code, allowed(without)) == (401, JOURNAL)  # a page can read why
        assert allowed(listed.http.get("/v1/papers", headers=other | key)) is None
        called = anyone.http.get("/v1/papers", headers=other | key)
        assert (called.status_code, allowed(called)) == (200, "*")


@pytest.mark.parametrize("given", ["journal.example.org", f"{JOURNAL}/page", "https://*.org"])
def test_what_is_no_origin_is_refused(given):
    with pytest.raises(ValidationError, match="with no path"):
        Settings(cors_origins=given)
