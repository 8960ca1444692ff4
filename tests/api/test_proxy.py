"""The manual's configuration of nginx, with bootdiag under a sub-path."""

import re
import ssl
import subprocess
from types import SimpleNamespace
from urllib.parse import quote

import httpx
import pytest

from bootdiag.api.server import reserve
from tests.support.browser import assert_plots_load, opened
from tests.support.reference import ROOT, body, needs
from tests.support.servers import (
    Process,
    Server,
    bearer,
    eventually,
    refused,
    scratch_folder,
    succeeded,
)

pytestmark = needs("nginx")


@pytest.fixture(scope="module")
def ports():
    """Held without listening: nginx can bind them, and the system gives them to nobody else."""
    with reserve("127.0.0.1", 0) as secure, reserve("127.0.0.1", 0) as plain:
        yield secure.getsockname()[1], plain.getsockname()[1]


def configuration(folder, upstream, secure, plain):
    """The manual's, with this machine's ports and folders. The browser takes the plain port."""
    manual = (ROOT / "docs/operations.md").read_text()
    text = re.search(r"```nginx\n(.*?)```", manual, re.DOTALL)[1]
    for theirs, ours in {
        "listen 443 ssl;": f"listen 127.0.0.1:{secure} ssl; listen 127.0.0.1:{plain};",
        "http://127.0.0.1:8000": upstream,
        "/etc/ssl": folder,
        "/var/log/nginx": folder,
    }.items():
        assert theirs in text
        text = text.replace(theirs, str(ours))
    kinds = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
    scratch = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    return f"daemon off; pid {folder}/pid; events {{}} http {{ access_log off; {scratch}\n{text} }}"


@pytest.fixture(scope="module")
def proxied(postgres, ports):
    secure, plain = ports
    root = f"http://127.0.0.1:{plain}/bootdiag"
    settings = {"public_url": root, "max_body_bytes": 4_000_000}
    with (
        scratch_folder() as folder,
        Server(database_url=postgres.new_database(), **settings) as server,
    ):
        certify = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=j"
        files = "-addext subjectAltName=IP:127.0.0.1 -keyout journal.key -out journal.pem"
        subprocess.run(f"{certify} {files}".split(), cwd=folder, check=True, capture_output=True)
        (folder / "conf").write_text(configuration(folder, server.url, secure, plain))
        key, trusted = server.first_key(), ssl.create_default_context(cafile=folder / "journal.pem")
        with (
            Process("-e", "stderr", "-c", folder / "conf", program=["nginx"]) as nginx,
            httpx.Client(
                base_url=f"https://127.0.0.1:{secure}/bootdiag",
                headers=bearer(key),
                verify=trusted,
                trust_env=False,
                timeout=90,
            ) as http,
        ):
            eventually(lambda: (folder / "pid").exists() or nginx.process.poll() is not None)
            assert nginx.process.poll() is None, nginx.log
            yield SimpleNamespace(http=http, root=root, key=key, folder=folder, server=server)


def test_a_large_body_passes_and_one_too_large_gets_our_own_answer(proxied):
    large = proxied.http.post("/v1/diagnostics", json=body(size=100_000))
    assert len(large.request.content) > 1 << 20
    assert large.headers["Location"].startswith(f"{proxied.root}/v1/analyses/")
    succeeded(large)
    for _ in range(30):  # the answer races with the rest of the body
        too_large = proxied.http.post("/v1/diagnostics", content=b" " * 9_000_000)
        assert "MAX_BODY_BYTES" in refused(too_large, 413)["detail"]


def test_links_and_awkward_ids_survive_and_stay_out_of_the_log(proxied):
    paper_id = "Secret//10.1257/aer 1?é"
    analysis = succeeded(proxied.http.post("/v1/diagnostics", json=body(paper_id=paper_id)))
    found = proxied.http.get(f"/v1/papers/{quote(paper_id, safe='')}")
    assert found.json()["paper_id"] == paper_id
    plot = proxied.http.get(analysis["result"]["objects"][0]["plots"]["pp"])
    assert b"<svg" in plot.content
    name, log = plot.headers["X-Request-ID"], proxied.folder / "bootdiag.log"
    eventually(lambda: name in log.read_text() and name in proxied.server.log)
    assert not re.search("Secret|signature", log.read_text())


@needs("chromium")
def test_the_pages_and_the_api_docs_work_in_a_browser(proxied):
    analysis = succeeded(proxied.http.post("/v1/diagnostics", json=body(1, paper_id="Seen")))
    schema = proxied.http.get("/openapi.json")  # the first takes seconds, so the page comes after
    assert schema.json()["servers"] == [{"url": proxied.root}]
    with opened(f"{proxied.root}/") as page:  # fails if anything is asked outside the sub-path
        page.locator("input[type=password]").fill(proxied.key)
        page.keyboard.press("Enter")
        page.wait_for_url(lambda url: "sign-in" not in url)
        page.goto(f"{proxied.root}/papers")
        page.get_by_role("link", name="Seen").wait_for()
        page.goto(analysis["report_url"])
        assert_plots_load(page)
        page.goto(f"{proxied.root}/docs")
        page.get_by_text("/healthz").click()
        page.get_by_role("button", name="Try it out").click()
        with page.expect_response(f"{proxied.root}/healthz") as tried:
            page.get_by_role("button", name="Execute").click()
        assert tried.value.status == 200
