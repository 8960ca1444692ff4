"""The docs' own commands and examples run, and their links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from bootdiag.settings import Settings
from tests.support.reference import ROOT, needs
from tests.support.servers import command, environment, python

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)


def program(*arguments, **options):
    return subprocess.run(arguments, capture_output=True, text=True, **options)


def run(arguments, folder, url="", how=program):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = environment(url=url) | {"PATH": path, "no_proxy": "127.0.0.1"}
    ended = how(*arguments, cwd=folder, env=env)
    assert ended.returncode == 0, ended.stdout[-2000:] + ended.stderr
    assert "urn:bootdiag:problem" not in ended.stdout


@needs("curl")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "(?:sh|python)")], ids=lambda page: page.name
)
def test_the_examples_of_a_page_run(server, tmp_path, page):
    for block in blocks(page, "sh"):
        run(
            ["bash", "-ec", block.replace("http://127.0.0.1:8000", server.url)],
            tmp_path,
            server.url,
        )
    for block in blocks(page, "python"):
        run(["-c", block], tmp_path, server.url, python)


@needs("Rscript")
@pytest.mark.parametrize(("page", "file"), [("docs/resampling.md", "bayes.rds")])
def test_what_the_r_examples_save_gets_a_verdict_in_one_command(tmp_path, page, file):
    run(["Rscript", "-e", blocks(ROOT / page, "r")[0]], tmp_path)
    assert "SK distance" in command("diagnose", tmp_path / file).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_setting_is_described():
    text = (ROOT / "docs/operations.md").read_text()
    assert [name for name in Settings.model_fields if f"`{name.upper()}`" not in text] == []
