"""What an author's key may send, and what is left of a key after it is revoked."""

import re

import pytest

from tests.support.reference import body
from tests.support.servers import Server, bearer, command, refused, succeeded


@pytest.fixture(scope="module")
def journal(postgres):
    with Server(database_url=postgres.new_database()) as server:
        server.editor = server.first_key()
        server.http.headers.update(bearer(server.editor))
        yield server


def test_an_invitation_carries_its_round(journal, paper):
    key = journal.issue(journal.editor, "author", paper_id=paper, round=2)
    headers = bearer(key["key"])
    assert key["round"] == journal.items("/v1/keys")[0]["round"] == 2
    first = journal.analyse(body(), headers=headers)
    assert (first["paper_id"], first["round"]) == (paper, 2)
    assert journal.analyse(body(round=2), headers=headers)["id"] == first["id"]
    problem = refused(
        journal.http.post("/v1/diagnostics", json=body(round=1), headers=headers), 403
    )
    assert (problem["field"], "round 2" in problem["detail"]) == ("round", True)

    example = succeeded(journal.http.post("/examples/diagnostics", headers=headers))
    assert example["paper_id"] is None
    assert journal.http.get(example["report_url"]).status_code == 200
    assert [each["id"] for each in journal.items("/v1/analyses", paper_id=paper)] == [first["id"]]

    for_any = bearer(journal.issue(journal.editor, "author", paper_id=paper)["key"])
    assert [journal.analyse(body(round=n), headers=for_any)["round"] for n in (None, 3)] == [1, 3]
    assert refused(journal.http.post("/v1/keys", json={"role": "reader", "round": 2}))


def links_for(journal, key, analysis):
    """Links of each sort that a key was given, and one that a page behind such a link gave."""
    found = journal.http.get(analysis["url"], headers=bearer(key)).json()
    census = journal.http.get("/v1/census", headers=bearer(key)).json()
    page = journal.http.get(found["report_url"]).text.replace("&amp;", "&")
    return [
        found["report_url"],
        found["result"]["objects"][0]["plots"]["pp"],
        found["downloads"]["table.csv"],
        next(iter(census["plots"].values())),
        re.search(r'href="([^"]*/downloads/[^"]*)"', page)[1],
    ]


def test_revoking_can_end_a_keys_links_and_no_others(journal, paper):
    analysis, http = journal.analyse(body(paper_id=paper)), journal.http
    key = journal.issue(journal.editor, "author", paper_id=paper)
    links, others = (links_for(journal, k, analysis) for k in (key["key"], journal.editor))
    assert http.delete(f"/v1/keys/{key['id']}").status_code == 204
    assert {http.get(link).status_code for link in links} == {200}

    assert http.delete(f"/v1/keys/{key['id']}?end_links=true").status_code == 204
    for link in links[1:]:
        assert refused(http.get(link), 403)["code"] == "link_revoked"
    assert "ended with its key" in http.get(links[0]).text
    for whose in ("", f"&key_id={journal.editor.split('_')[1]}", f"%20{key['id']}"):
        altered = links[2].replace(f"&key_id={key['id']}", whose)
        assert refused(http.get(altered), 403)["code"] == "bad_signature"
    assert {http.get(link).status_code for link in others[:3]} == {200}
    assert journal.items("/v1/keys")[0]["links_ended_at"]
    assert journal.items("/v1/audit")[1]["action"] == "key.links_ended"  # before the download
    assert refused(http.delete(f"/v1/keys/{key['id']}?end_link=true"))["field"] == "end_link"


def test_the_commands_give_a_round_and_end_links(journal, paper):
    def keys(*arguments):
        where = {"database_url": journal.settings["database_url"]}
        return command("keys", *arguments, "--workspace", "journal", **where).stdout.strip()

    key = keys("create", "--role", "author", "--paper", paper, "--round", 3)
    analysis = journal.analyse(body(), headers=bearer(key))
    assert analysis["round"] == 3
    assert "no longer open" in keys("revoke", key.split("_")[1], "--end-links")
    assert journal.http.get(analysis["report_url"]).status_code == 403
    assert f"revoked, links ended\t{paper}\t\tround 3" in keys("list")
