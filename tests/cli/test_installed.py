"""Installed outside the checkout, the package does the main job."""

import os
import shutil
import subprocess
import sys
import sysconfig

import pytest

from tests.support.reference import ROOT, body, needs
from tests.support.servers import Server


def quietly(*arguments, cwd):
    ended = subprocess.run(list(map(str, arguments)), cwd=cwd, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr


@needs("git")
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_serve_from_an_installed_package(folder, origin):
    source, target = folder / "source", folder / "installed"
    for part in ("service", "alembic"):
        shutil.copytree(ROOT / part, source / part, ignore=shutil.ignore_patterns("__pycache__"))
    for part in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / part, source)
    if origin == "wheel":
        quietly(sys.executable, "-m", "build", "--wheel", "--no-isolation", cwd=source)
        (package,) = (source / "dist").glob("*.whl")
    else:
        git = (
            "git",
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@example.org",
            "-c",
            "commit.gpgsign=false",
        )
        for step in (["init"], ["add", "."], ["commit", "-m", "Test"]):
            quietly(*git, *step, cwd=source)
        package = f"git+{source.as_uri()}"
    install = "install", "--no-deps", "--no-index", "--no-build-isolation", "--target", target
    quietly(sys.executable, "-m", "pip", *install, package, cwd=folder)
    shutil.rmtree(source)
    # With -S, no editable install leads back to the checkout. Only the dependencies are shared.
    path = os.pathsep.join([str(target), sysconfig.get_path("purelib")])
    program = sys.executable, "-S", target / "bin/bootdiag"
    options = {"program": program, "env": {"PYTHONPATH": path}, "popen": {"cwd": folder}}
    with Server(data_dir=folder / "data", **options) as server:
        analysis = server.analyse(body())
        links = analysis["report_url"], analysis["result"]["objects"][0]["plots"]["pp"]
        assert {server.http.get(link).status_code for link in (*links, "/static/site.js")} == {200}
