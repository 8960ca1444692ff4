"""The R package: its own tests, with a real server and with none, and what it sends."""

import contextlib
import json
import re
import shutil
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import bootdiag
from tests.support.r_package import SOURCE, run_r
from tests.support.reference import needs

pytestmark = needs("Rscript")
ALL_PASSED = r"\[ FAIL 0 \| WARN 0 \| SKIP 0 \| PASS \d\d+ \]"


def test_r_cmd_check_passes_and_runs_the_tests_offline(tmp_path):
    run_r("CMD", "build", SOURCE, program="R", cwd=tmp_path)
    # R would otherwise ask CRAN about the dependencies.
    (empty := tmp_path / "src/contrib").mkdir(parents=True)
    (empty / "PACKAGES").touch()
    (tmp_path / ".Rprofile").write_text(f"options(repos = c(none = '{tmp_path.as_uri()}'))\n")
    package = f"bootdiag_{bootdiag.__version__}.tar.gz"
    run_r("CMD", "check", "--no-manual", package, program="R", cwd=tmp_path)
    log = (tmp_path / "bootdiag.Rcheck/00check.log").read_text()
    faults = re.findall(r"^\* checking (.*) \.\.\. (?:ERROR|WARNING|NOTE)\n(.*)", log, re.MULTILINE)
    assert faults == [("DESCRIPTION meta-information", "Non-standard license specification:")], log
    assert re.search(ALL_PASSED, (tmp_path / "bootdiag.Rcheck/tests/testthat.Rout").read_text())


def test_its_tests_pass_against_a_server(server, tmp_path):
    shutil.copytree(SOURCE / "tests", tmp_path, dirs_exist_ok=True)
    assert re.search(ALL_PASSED, run_r("testthat.R", cwd=tmp_path, url=server.url))


@contextlib.contextmanager
def unreliable(server):
    """A way to the server that is busy at first, and then loses an answer. It keeps the bodies."""
    bodies = []

    class Relay(BaseHTTPRequestHandler):
        def do_POST(self):
            bodies.append(self.rfile.read(int(self.headers["Content-Length"])))
            status, content = 503, b""
            if len(bodies) > 1:
                key = {"Idempotency-Key": self.headers["Idempotency-Key"]}
                answer = server.http.post(self.path, content=bodies[-1], headers=key)
                status, content = answer.status_code, answer.content
            if len(bodies) != 2:
                self.send_response(status)
                self.end_headers()
                self.wfile.write(content)

    with HTTPServer(("127.0.0.1", 0), Relay) as relay:
        threading.Thread(target=relay.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{relay.server_port}", bodies
        finally:
            relay.shutdown()


def test_it_sends_only_draws_and_estimates_and_a_retry_is_stored_once(server, paper, tmp_path):
    code = (
        "b <- boot::boot(c(1:20, 987654), function(x, i) c(typical = median(x[i])), R = 99); "
        f"cat(bootdiag::diagnose(b, paper_id = '{paper}')$id)"
    )
    with unreliable(server) as (url, bodies):
        printed = run_r("-e", code, cwd=tmp_path, url=url)
    assert [analysis["id"] for analysis in server.items("/v1/analyses", paper_id=paper)] == [
        printed
    ]
    assert bodies == [bodies[0]] * 3
    sent = json.loads(bodies[0])
    assert len(sent["objects"][0].pop("replicates")) == 99
    assert sent == {"paper_id": paper, "objects": [{"name": "typical", "estimate": 11}]}


def test_an_absent_server_is_a_condition(tmp_path):
    code = (
        "options(bootdiag.retries = 1); tryCatch(bootdiag::diagnose(rnorm(20), 0), "
        "bootdiag_connection_error = function(error) cat(conditionMessage(error)))"
    )
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{unheard.getsockname()[1]}"
        assert run_r("-e", code, cwd=tmp_path, url=url).startswith(f"No answer from {url}")
