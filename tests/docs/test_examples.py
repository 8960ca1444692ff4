import subprocess
import sys

import pytest

from bootdiag.client import Client, ServiceError
from tests.support.files import A
from tests.support.reference import ROOT, needs
from tests.support.servers import environment


@pytest.mark.parametrize(
    ("language", "program", "file"),
    [
        pytest.param("curl", "sh", "diagnose.sh", marks=needs("curl")),
        ("python", sys.executable, "diagnose.py"),
        pytest.param("r", "Rscript", "diagnose.R", marks=needs("Rscript")),
        pytest.param("javascript", "node", "diagnose.mjs", marks=needs("node")),
        pytest.param("matlab", "octave-cli", "diagnose.m", marks=needs("octave-cli")),
    ],
)
def test_each_example_gets_a_verdict(server, tmp_path, language, program, file):
    (tmp_path / "draws.txt").write_text("\n".join(map(str, A)))
    arguments = ["draws.txt", "1500"] * (language == "curl")
    printed = subprocess.run(
        [program, ROOT / "examples" / file, *arguments],
        env=environment(url=server.url) | {"no_proxy": "127.0.0.1"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert printed.returncode == 0, printed.stderr
    (stored,) = server.items("/v1/diagnostics", paper_id=f"example-{language}")
    assert stored["recommendation"]["summary"] in printed.stdout


def test_the_python_client_uploads_pages_and_raises(server, paper, tmp_path):
    (tmp_path / "draws.txt").write_text("\n".join(map(str, A)))
    with Client(server.url) as client:
        for estimate in range(3):
            client.diagnose_file(tmp_path / "draws.txt", estimate=estimate, paper_id=paper)
        assert [o["estimate"] for o in client.diagnostics(paper_id=paper, limit=2)] == [2, 1, 0]
        with pytest.raises(ServiceError, match="standard error") as caught:
            client.diagnose(A, 1, se=-1)
        assert (caught.value.status, caught.value.problem["field"]) == (422, "se")
