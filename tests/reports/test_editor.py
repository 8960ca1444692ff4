"""A data editor's work, from the invitation to the deletion."""

import csv
import io
import json
import shutil
import subprocess
import zipfile

import pytest
from standardwebhooks import Webhook

from tests.support.browser import assert_plots_load, opened
from tests.support.receiver import receiver
from tests.support.reference import body, census, census_files, needs, needs_shared
from tests.support.servers import (
    Server,
    bearer,
    command,
    eventually,
    long_job,
    query,
    refused,
    succeeded,
)

PAPER, DOI = "AER-2021-0121", "10.1257/aer.2021/0121"


@pytest.fixture(scope="module")
def journal(postgres):
    settings = {"webhook_allow": "127.0.0.1/32", "webhook_retry_seconds": 0.1}
    with Server(database_url=postgres.new_database(), **settings) as server:
        server.editor = server.first_key()
        server.http.headers.update(bearer(server.editor))
        yield server


@needs_shared
def test_the_whole_story(journal, tmp_path):
    http, name = (
        journal.http,
        min((p for p in census() if len(census()[p]) > 2), key=lambda p: len(census()[p])),
    )
    author = journal.issue(journal.editor, "author", paper_id=PAPER, expires_in_days=30)
    with receiver() as (url, received):
        hook = http.post("/v1/webhooks", json={"url": url}).json()
        first = succeeded(journal.upload(census_files(name), headers=bearer(author["key"])))
        content, headers, _ = eventually(lambda: received)[0]
        message = Webhook(hook["secret"]).verify(content, headers)
        assert (message["type"], message["data"]["url"]) == ("analysis.succeeded", first["url"])
        http.delete(f"/v1/webhooks/{hook['id']}")

    (deposit := tmp_path / "deposit").mkdir()
    for file in census_files(name).values():
        shutil.copy(file, deposit)
    (deposit / "bootdiag.toml").write_text(f'title = "A <b>study"\nidentifiers = ["{DOI}"]')
    (deposit / "survey.csv").write_text("age,wage\n31,20.5\n")
    access = {"cwd": tmp_path, "url": journal.url, "token": journal.editor}
    ended = command("submit", "deposit", "--paper", PAPER, **access)
    assert ended.returncode == 0, ended.stderr
    assert "Left out 1 other file." in ended.stdout
    assert len(journal.items("/v1/analyses", paper_id=f"https://doi.org/{DOI.upper()}")) == 1
    fragment = (tmp_path / "generated/report.md").read_text()
    assert fragment == http.get("/v1/reports", params={"paper_id": DOI}).text
    assert "A &lt;b&gt;study" in fragment
    assert first["provenance"]["input_sha256"] in fragment
    assert "[REQUIRED]" not in fragment
    assert "signature" not in fragment
    command("submit", "deposit", "--paper", PAPER, "--offline", "--out", "here", cwd=tmp_path)
    online, here = (
        {f.name: f.read_bytes() for f in (tmp_path / d).iterdir()} for d in ("generated", "here")
    )
    assert online == here
    assert all(f"({file})" in fragment for file in online if file.endswith(".svg"))

    gone, changed, *kept = census()[name]
    objects = [changed | {"exhibit": "Table 3", "se": 2 * changed["se"]}, *kept, body(name="added")]
    journal.analyse({"round": 2, "objects": objects}, headers=bearer(author["key"]))
    changes = http.get("/v1/changes", params={"paper_id": PAPER}).json()
    names = [[item["name"] for item in changes[fate]] for fate in ("new", "gone", "changed")]
    assert names == [["added"], [gone["name"]], [changed["name"]]]
    assert {"se", "exhibit"} <= set(changes["changed"][0]["fields"])
    assert len(changes["unchanged"]) == len(kept)
    assert "round 2" in http.get("/v1/reports", params={"paper_id": PAPER}).text

    running = journal.start(long_job(30, paper_id=PAPER))
    journal.under_way(running)
    assert http.delete(f"/v1/papers/{DOI}").status_code == 204
    for link in (running, first["report_url"], first["result"]["objects"][0]["plots"]["pp"]):
        refused(http.get(link), 404)
    refused(http.get("/v1/papers", headers=bearer(author["key"])), 401)
    database = journal.settings["database_url"]
    eventually(lambda: not query(database, "SELECT id FROM procrastinate_jobs"), 10)
    for table in ("analyses", "arrays", "diagnostics", "plots", "identifiers"):
        assert query(database, f"SELECT count(*) FROM {table}") == [(0,)]
    log = [
        (e["action"], e["key_id"] == author["id"])
        for e in journal.items("/v1/audit", paper_id=PAPER)
    ]
    assert log[0] == ("paper.deleted", False)
    assert {("analysis.submitted", True), ("report.exported", False)} <= set(log)


def test_a_delivery_is_retried_with_backoff_and_follows_no_redirect(journal, paper):
    with receiver(500, 307) as (url, received):
        hook = journal.http.post("/v1/webhooks", json={"url": url}).json()
        journal.analyse(body(paper_id=paper))
        log = f"/v1/webhooks/{hook['id']}/deliveries"
        (delivery,) = eventually(
            lambda: [d for d in journal.items(log) if d["status"] != "pending"]
        )
        journal.http.delete(f"/v1/webhooks/{hook['id']}")
    assert [attempt["status"] for attempt in delivery["attempts"]] == [500, 307, 204]
    assert {(h["webhook-id"], path) for _, h, path in received} == {(delivery["id"], "/hook")}


def test_the_address_is_checked_again_when_connecting(postgres):
    with Server(database_url=postgres.new_database()) as server, receiver() as (url, received):
        assert refused(server.http.post("/v1/webhooks", json={"url": url}))["field"] == "url"
        query(
            server.settings["database_url"],
            "INSERT INTO webhooks (workspace_id, id, url, secret, root)"
            " VALUES (1, gen_random_uuid(), %s, 'x', '')",
            url.replace("127.0.0.1", "localhost"),
        )
        server.analyse(body())
        log = f"/v1/webhooks/{server.items('/v1/webhooks')[0]['id']}/deliveries"
        assert "private" in eventually(lambda: server.items(log)[0]["attempts"])[0]["error"]
        assert received == []


def test_identifiers_are_replaced_and_belong_to_one_paper(journal, paper):
    http = journal.http
    http.post("/v1/papers", json={"paper_id": paper, "identifiers": [f"{paper}/a", f"{paper}/b"]})
    taken = http.post("/v1/papers", json={"paper_id": f"{paper}2", "identifiers": f"{paper}/A"})
    assert refused(taken, 409)["field"] == "identifiers"
    refused(http.get(f"/v1/papers/{paper}2"), 404)
    changed = http.patch(f"/v1/papers/{paper}/a", json={"identifiers": [f"{paper}/b"]}).json()
    assert changed["identifiers"] == [paper, f"{paper}/b"]


@needs("chromium")
@needs("pdflatex")
def test_names_stay_text_in_every_export_whatever_the_order(journal, paper, tmp_path):
    names = ["=cmd|' /C calc'!A0", "<img src=x onerror=alert(1)> & [a](b)", r"\input{x} %_"]
    requests = [
        body(i, estimate=i, name=name, exhibit=name, paper_id=f"={paper}")
        for i, name in enumerate(names)
    ]
    zips = []
    for ordered in (requests, requests[::-1]):
        journal.http.delete(f"/v1/papers/={paper}")
        for request in ordered:
            journal.analyse(request)
        zips.append(
            journal.http.get(
                "/v1/reports", params={"paper_id": f"={paper}", "format": "zip"}
            ).content
        )
    assert zips[0] == zips[1]
    zipfile.ZipFile(io.BytesIO(zips[0])).extractall(tmp_path)
    text = {
        form: (tmp_path / f"report.{form}").read_text() for form in ("md", "csv", "json", "tex")
    }
    assert "<" not in text["md"]
    assert "[a](b)" not in text["md"]
    assert "[SUGGESTED]" in text["md"]
    assert not any(
        cell.startswith("=") for row in csv.reader(io.StringIO(text["csv"])) for cell in row
    )
    assert {a["result"]["objects"][0]["name"] for a in json.loads(text["json"])["analyses"]} == set(
        names
    )
    (tmp_path / "t.tex").write_text(
        r"\documentclass{article}\begin{document}\input{report}\end{document}"
    )
    subprocess.run(
        ["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, check=True, capture_output=True
    )
    (alone := tmp_path / "alone").mkdir()
    with opened(shutil.copy(tmp_path / "report.html", alone / "report.html").as_uri()) as page:
        assert all(name in page.inner_text("main") for name in names)
        assert_plots_load(page)


@needs("chromium")
def test_an_editor_signs_in_and_invites_an_author_who_uploads(journal, paper):
    with opened(journal.url) as page:
        page.get_by_label("Key").fill(journal.editor)
        page.keyboard.press("Enter")
        page.get_by_role("link", name="Keys").click()
        page.get_by_label("Paper ID").fill(paper)
        page.get_by_role("button", name="Make an upload link").click()
        link = page.locator("#upload_url:visible").input_value()
        page.get_by_role("button", name="Sign out").click()
        page.wait_for_url("**/sign-in")
        page.goto("about:blank")
        page.goto(link)
        assert page.get_by_label("Paper ID").input_value() == paper
        page.get_by_label("Or paste").fill(json.dumps(body()))
        page.get_by_role("button", name="Check").click()
        page.wait_for_url("**/reports/**")
    assert len(journal.items("/v1/diagnostics", paper_id=paper)) == 1
