"""The examples run, and each prints the verdict on every one of its estimates."""

import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from bootdiag.client import Client, ServiceError
from tests.support.files import A, B
from tests.support.r_package import users_environment
from tests.support.reference import FILES, ROOT, needs, needs_shared
from tests.support.servers import environment

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize(
    ("language", "program", "file"),
    [
        pytest.param("curl", "sh", "diagnose.sh", marks=[needs("curl"), needs("jq")]),
        ("python", sys.executable, "diagnose.py"),
        pytest.param("r", "Rscript", "diagnose.R", marks=needs("Rscript")),
        pytest.param("javascript", "node", "diagnose.mjs", marks=needs("node")),
        pytest.param("matlab", "octave-cli", "diagnose.m", marks=needs("octave-cli")),
        pytest.param("julia", "julia", "diagnose.jl", marks=needs("julia")),
    ],
)
def test_each_example_prints_every_verdict(server, tmp_path, language, program, file):
    np.savetxt(tmp_path / "draws.csv", np.c_[A, B], delimiter=",", header="wage,gap", comments="")
    arguments = ["draws.csv", "1500", "0"] * (language == "curl")
    env = (users_environment if language == "r" else environment)(url=server.url)
    ended = subprocess.run(
        [program, EXAMPLES / file, *arguments],
        env=env | {"no_proxy": "127.0.0.1"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert ended.returncode == 0, ended.stderr
    printed = " ".join(ended.stdout.split())
    stored = server.items("/v1/diagnostics", paper_id=f"example-{language}")
    assert len(stored) > 1
    for one in stored:
        if language == "r":  # it wraps its lines, and says each sentence once
            action = one["verdict"]["action"].replace("_", " ")
            assert re.search(rf"^ {re.escape(one['name'])} .* {action} *$", ended.stdout, re.M)
            assert one["verdict"]["finding"] in printed
        else:
            assert f"{one['name']}: {one['verdict']['summary']}" in printed


@needs_shared
@needs("Rscript")
@pytest.mark.parametrize("installed", [True, False])
def test_statas_shell_line_leaves_the_verdict_or_the_failure_in_a_new_file(tmp_path, installed):
    """There is no Stata here, so this runs the line as Stata would hand it to the shell."""
    script = (EXAMPLES / "diagnose.do").read_text()
    ((name, line),) = re.findall(r"^tempfile (\w+)\nshell (.*)$", script, re.MULTILINE)
    shutil.copy(FILES / "stata_118.dta", tmp_path / "replicates.dta")
    (answer := tmp_path / "an answer").write_text("Stale")
    env = users_environment() | ({} if installed else {"PATH": str(tmp_path)})
    subprocess.run(line.replace(f"`{name}'", str(answer)), shell=True, cwd=tmp_path, env=env)
    assert "Stale" not in answer.read_text()
    assert ("Percentile" if installed else "not found") in answer.read_text()


def test_the_python_client_uploads_pages_and_raises(server, paper, tmp_path):
    (tmp_path / "draws.txt").write_text("\n".join(map(str, A)))
    with Client(server.url) as client:
        for estimate in range(3):
            client.diagnose_file(tmp_path / "draws.txt", estimate=estimate, paper_id=paper)
        assert [o["estimate"] for o in client.diagnostics(paper_id=paper, limit=2)] == [2, 1, 0]
        with pytest.raises(ServiceError, match="standard error") as caught:
            client.diagnose(A, 1, se=-1)
        assert (caught.value.status, caught.value.problem["field"]) == (422, "se")
