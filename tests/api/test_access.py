"""Every route, with every kind of caller."""

import re
import time
from types import SimpleNamespace

import pytest

from bootdiag.api.app import ROUTERS, create_app
from bootdiag.kinds.registry import KINDS
from bootdiag.settings import Settings
from tests.support.reference import body
from tests.support.servers import Server, bearer, command, query, refused

READ, SUBMIT, EDIT = {"editor", "reader", "author"}, {"editor", "author"}, {"editor"}
OPEN, SIGNED, OPERATOR = "open", "signed", "operator"
RULES = {
    **{f"POST /v1/{kind}{form}": SUBMIT for kind in KINDS for form in ("", "/files")},
    "GET /v1/analyses": READ,
    "GET /v1/analyses/{analysis_id}": READ,
    "DELETE /v1/analyses/{analysis_id}": EDIT,
    "GET /v1/diagnostics": READ,
    "GET /v1/papers": READ,
    "POST /v1/papers": EDIT,
    "GET /v1/papers/{paper_id:path}": READ,
    "PATCH /v1/papers/{paper_id:path}": EDIT,
    "DELETE /v1/papers/{paper_id:path}": EDIT,
    "GET /v1/implicit-bootstrap/models": READ,
    "GET /v1/census": READ,
    "GET /v1/reports": READ,
    "GET /v1/changes": READ,
    "POST /v1/keys": EDIT,
    "GET /v1/keys": EDIT,
    "DELETE /v1/keys/{key_id}": EDIT,
    "POST /v1/webhooks": EDIT,
    "GET /v1/webhooks": EDIT,
    "DELETE /v1/webhooks/{webhook_id}": EDIT,
    "GET /v1/webhooks/{webhook_id}/deliveries": EDIT,
    "GET /v1/audit": EDIT,
    "GET /": READ,
    "GET /example.json": READ,
    "POST /examples/{kind}": SUBMIT,
    "GET /methods": READ,
    "GET /methods/{kind}": READ,
    "POST /methods/{kind}/columns": SUBMIT,
    "GET /papers": READ,
    "GET /paper": READ,
    "GET /paper-report": READ,
    "GET /census": READ,
    "GET /keys": EDIT,
    "GET /sign-in": OPEN,
    "POST /sign-in": READ,
    "DELETE /sign-in": READ,
    "GET /plots/{analysis_id}/{plot}": SIGNED,
    "GET /reports/{analysis_id}": SIGNED,
    "GET /downloads/{analysis_id}/{file}": SIGNED,
    "GET /census-plots/{view}/{plot}": SIGNED,
    "GET /healthz": OPEN,
    "GET /readyz": OPEN,
    "GET /metrics": OPERATOR,
}
BY_PAPER = {"/v1/reports", "/v1/changes", "/paper", "/paper-report"}
SECRET = "Confidential"


@pytest.fixture(scope="module")
def world(postgres):
    """A journal with a confidential paper and an author's paper, and a rival journal."""
    with Server(database_url=postgres.new_database(), webhook_allow="127.0.0.1") as server:
        secret = server.analyse(body(paper_id=f"{SECRET}-1", name=SECRET))  # before any key
        editor, rival = server.first_key(), server.first_key("rival")
        again = body(1, paper_id=f"{SECRET}-1", name=SECRET, round=2)
        server.analyse(again, headers=bearer(editor) | {"Idempotency-Key": "k"})
        keys = {role: server.issue(editor, role) for role in ("reader", "editor")}
        keys["author"] = server.issue(editor, "author", paper_id="Own-1")
        keys["revoked"] = server.issue(editor, "editor", label=SECRET)
        keys["expired"] = server.issue(editor, "editor", expires_in_days=1e-9)
        server.http.delete(f"/v1/keys/{keys['revoked']['id']}", headers=bearer(editor))
        hook = server.http.post(
            "/v1/webhooks", json={"url": f"{server.url}/x"}, headers=bearer(editor)
        )
        names = {
            "analysis_id": secret["id"],
            "paper_id:path": f"{SECRET}-1",
            "key_id": keys["revoked"]["id"],
            "webhook_id": hook.json()["id"],
            "plot": "1-pp",
            "file": "table.csv",
            "view": "x",
            "kind": "weak-iv",
        }
        tokens = {name: key["key"] for name, key in keys.items()} | {"rival": rival, "made up": "x"}
        yield SimpleNamespace(server=server, tokens=tokens, names=names, secret=secret, again=again)


def call(world, route, caller):
    method, pattern = route.split()
    path = re.sub(r"\{(.*?)\}", lambda found: world.names[found[1]], pattern)
    parameters = {"paper_id": f"{SECRET}-1"} if pattern in BY_PAPER else {}
    headers = bearer(world.tokens[caller]) if caller else {}
    response = world.server.http.request(method, path, params=parameters, headers=headers, json={})
    world.server.http.cookies.clear()
    return response


def test_every_route_has_a_rule():
    routes = {f"{m} {route.path}" for r in ROUTERS for route in r.routes for m in route.methods}
    assert routes == RULES.keys()
    documented = create_app(Settings(), "postgresql://", exposed=False).openapi()["paths"]
    in_schema = {f"{m.upper()} {path}" for path, methods in documented.items() for m in methods}
    assert in_schema <= {route.replace(":path", "") for route in routes}


@pytest.mark.parametrize("route", RULES)
def test_each_caller_gets_what_the_rule_says_and_nothing_leaks(world, route):
    rule = RULES[route]
    about_secret = "_id" in route or route.split()[1] in BY_PAPER
    for caller in (None, "made up", "revoked", "expired", "rival", "author", "reader", "editor"):
        if caller == "editor" and route.startswith("DELETE /v1"):
            continue  # it would work, as other tests show
        response, role = call(world, route, caller), "editor" if caller == "rival" else caller
        if isinstance(rule, str):
            expected = {{OPEN: 200, SIGNED: 403, OPERATOR: 401}[rule]}
        elif role not in READ:
            is_page = caller is None and route.startswith("GET") and "/v1/" not in route
            expected = {303 if is_page else 401}
        elif role not in rule:
            expected = {403}
        elif about_secret and caller in {"rival", "author"}:
            expected = {404}
        else:
            expected = {422} if route.startswith(("POST /v1", "POST /methods")) else {200, 201, 204}
        assert response.status_code in expected, (caller, response.text)
        if caller not in {"editor", "reader"}:
            assert SECRET not in response.text
            assert world.secret["id"] not in response.text


def test_counts_the_census_and_idempotency_keys_tell_nothing(world):
    http = world.server.http
    counts = {
        caller: http.get("/v1/census", headers=bearer(world.tokens[caller])).json()["objects"]
        for caller in ("reader", "author", "rival")
    }
    assert counts == {"reader": 1, "author": 0, "rival": 0}
    as_rival = bearer(world.tokens["rival"]) | {"Idempotency-Key": "k"}
    own = world.server.analyse(world.again, headers=as_rival)
    refused(http.get(own["url"], headers=bearer(world.tokens["editor"])), 404)
    http.delete(f"/v1/papers/{SECRET}-1", headers=as_rival)
    assert http.get(world.secret["url"], headers=bearer(world.tokens["reader"])).status_code == 200


def test_an_author_submits_to_one_paper_and_cannot_tell_which_others_exist(world):
    http, headers = world.server.http, bearer(world.tokens["author"]) | {"Idempotency-Key": "k"}
    answers = [
        refused(http.post("/v1/diagnostics", json=body(paper_id=paper), headers=headers), 403)
        for paper in (f"{SECRET}-1", "Unknown-1")
    ]
    assert answers[0] == answers[1]
    own = world.server.analyse(body(), headers=headers)
    assert own["paper_id"] == "Own-1"
    assert http.get(own["result"]["objects"][0]["plots"]["pp"]).status_code == 200
    refused(http.get(own["report_url"].replace(own["id"], world.secret["id"])), 403)
    http.delete(own["url"], headers=bearer(world.tokens["editor"]))


def test_a_cookie_opens_pages_and_needs_its_token_for_anything_else(world):
    http = world.server.http
    cookie = http.post("/sign-in", headers=bearer(world.tokens["editor"])).headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=lax" in cookie
    token = {"X-CSRF-Token": re.search(r'data-csrf="(\w+)"', http.get("/papers").text)[1]}
    refused(http.delete(world.secret["url"]), 401)
    refused(http.delete(world.secret["url"], headers={"X-CSRF-Token": "0" * 64}), 401)
    assert http.get(world.secret["url"], headers=token).status_code == 200
    assert http.delete("/sign-in", headers=token).status_code == 204
    assert http.get("/papers", headers={"Cookie": cookie.partition(";")[0]}).status_code == 303


def test_keys_are_hashed_listed_and_revoked_by_command_and_never_logged(world):
    where = {"database_url": world.server.settings["database_url"]}
    key = world.server.issue(world.tokens["editor"], "reader", expires_in_days=1)
    assert key["id"] in command("keys", "list", "--workspace", "journal", **where).stdout
    assert command("keys", "revoke", key["id"], "--workspace", "rival", **where).returncode == 1
    assert command("keys", "revoke", key["id"], "--workspace", "journal", **where).returncode == 0
    refused(world.server.http.get("/v1/papers", headers=bearer(key["key"])), 401)
    world.server.http.get(world.secret["report_url"])
    time.sleep(0.1)
    written = world.server.log + str(query(where["database_url"], "SELECT k::text FROM keys k"))
    secrets = [key["key"], world.tokens["editor"], world.secret["report_url"]]
    assert not any(secret[-30:] in written for secret in secrets)
    assert SECRET not in world.server.log
