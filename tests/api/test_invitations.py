"""What an author's key may send, and what is left of a key after it is revoked."""

import re

import pytest

from tests.support.browser import opened
from tests.support.reference import body, needs, normal_draws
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


@needs("chromium")
def test_two_rounds_with_an_invited_author_who_uploads_twice(journal, paper, tmp_path):
    def follow(link):
        page.context.clear_cookies()
        page.goto(link)
        page.wait_for_url(f"{journal.url}/")

    def as_editor(path):
        follow(f"{journal.url}/sign-in#{journal.editor}")
        page.goto(journal.url + path)

    def invite():
        page.get_by_role("button", name="Make an upload link").click()
        page.locator("#invited:visible").wait_for()
        return page.get_by_label("Upload link").input_value()

    def upload(estimate):
        (file := tmp_path / "table 1.csv").write_text("\n".join(["wage", *map(str, draws)]))
        page.goto(journal.url)
        page.get_by_label("Drop a file").set_input_files(file)
        page.get_by_label("Estimate", exact=True).fill(estimate)
        page.get_by_role("button", name="Check").click()
        page.wait_for_url("**/reports/**")
        return page.url

    def confirm(button):
        page.evaluate("void (window.confirm = () => true)")
        with page.expect_navigation():
            button.click()

    def estimates(number):
        rows = journal.items("/v1/diagnostics", paper_id=paper, round=number)
        return [(row["source"], row["estimate"]) for row in rows]

    draws, own_page = normal_draws(2000), f"/paper?paper_id={paper}"
    with opened(journal.url, width=390) as page:
        as_editor("/keys")
        page.get_by_label("Paper ID").fill(paper)
        follow(invite())
        upload("0.45")

        as_editor("/papers")
        assert "1 to revise" in page.get_by_role("row").filter(has_text=paper).inner_text()
        page.get_by_role("link", name=paper).click()
        page.get_by_role("link", name="Invite an author for round 2").click()
        follow(invite())
        assert page.get_by_label("Round of review").input_value() == "2"
        assert "file's name" in page.inner_text("main")
        page.get_by_role("button", name="Try the example").click()
        page.wait_for_url("**/reports/**")
        mistaken, corrected = upload("0.5"), upload("0.01")
        assert (estimates(1), estimates(2)) == ([("table 1.csv", 0.45)], [("table 1.csv", 0.01)])
        page.goto(mistaken)
        assert "supersede" in page.inner_text("main")
        page.get_by_role("link", name=paper).click()
        assert page.get_by_role("button", name="Delete").count() == 0

        as_editor("/census")
        page.get_by_role("link", name=paper).click()
        assert "1 to keep" in page.locator("#round-2 h2").inner_text()
        cells = page.locator("#changes td").all_inner_texts()
        assert [float(cell.split()[0]) for cell in cells] == [0.45, 0.01]
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        confirm(page.locator("#round-2").get_by_role("button", name="Delete").first)
        assert estimates(2) == [("table 1.csv", 0.5)]
        assert journal.http.get(corrected).status_code == 404

        page.goto(f"{journal.url}/keys")
        confirm(page.get_by_role("row").filter(has_text="round 2").get_by_text("and links").first)
        assert journal.http.get(mistaken).status_code == 403
        page.goto(journal.url + own_page)
        page.locator("#round-2").get_by_role("link", name="Normal approximation").click()
        assert "supersede" not in page.inner_text("main")
