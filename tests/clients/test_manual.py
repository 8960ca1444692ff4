"""The one line of the README, and the examples on R's page, with no server."""

import re

from tests.docs.test_pages import blocks
from tests.support.r_package import run_r
from tests.support.reference import ROOT, needs
from tests.support.servers import python

README = ROOT / "README.md"


def test_the_one_line_in_python_gives_a_verdict():
    (code,) = blocks(README, "python")
    ended = python("-c", code)
    assert ended.stdout.startswith("Revise"), ended.stderr
    assert re.search(r"^Percentile +\[\d", ended.stdout, re.MULTILINE)


@needs("Rscript")
def test_the_one_line_in_r_gives_a_verdict(tmp_path):
    (code,) = blocks(README, "r")
    printed = run_r("-e", f"set.seed(1)\n{code}", cwd=tmp_path)
    assert printed.startswith("Revise")
    assert re.search(r"^ t1 +1\.520 .* revise$", printed, re.MULTILINE)


@needs("Rscript")
def test_the_examples_of_rs_page_run(server, tmp_path):
    (tmp_path / "page.R").write_text("\n".join(blocks(ROOT / "docs/r.md", "r")))
    printed = run_r("page.R", cwd=tmp_path, url=server.url)
    assert "Romano-Wolf" in printed
    assert "Studentized" in printed
