"""The table and the sentences for the paper."""

import re
import subprocess

import numpy as np
import pytest

from tests.support.reference import census, needs, needs_shared, normal_draws
from tests.support.whole_tables import regression_of_twenty

AWKWARD = [
    "β̂ for 50% & more_",
    "log(wage) \N{MULTIPLICATION SIGN} post-2008, high-exposure commuting zone, women",
]


def download(server, analysis, file):
    return server.http.get(analysis["downloads"][file]).text


def compiled(folder, *fragments, points=12):
    """The log of a document that loads no package."""
    parts = (rf"\documentclass[{points}pt]{{article}}\begin{{document}}", *fragments)
    (folder / "t.tex").write_text("\n".join([*parts, r"\end{document}"]))
    ended = subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=folder, capture_output=True)
    assert ended.returncode == 0, ended.stdout[-1500:]
    return ended.stdout.decode(errors="replace")


@needs("pdflatex")
@pytest.mark.parametrize("points", [10, 12])
def test_the_table_holds_the_advised_interval_and_fits_the_page(server, tmp_path, points):
    objects = regression_of_twenty(500)
    for found, name in zip(objects, AWKWARD, strict=False):
        found["name"] = name
    analysis = server.analyse({"objects": objects, "joint": True})
    table = download(server, analysis, "table.tex")
    assert "Overfull" not in compiled(tmp_path, table, points=points)
    assert r"\label{" in table
    assert not re.search(r"\?|\\(small|tiny|scriptsize|footnotesize|resizebox)", table)
    row = next(line for line in table.splitlines() if line.startswith("tenure"))
    ends = re.findall(r"-?\d+\.\d+", row.replace("$-$", "-").split("&")[3])
    expected = np.quantile(objects[11]["replicates"], [0.025, 0.975])
    assert list(map(float, ends)) == pytest.approx(expected, abs=1e-3)
    compiled(tmp_path, download(server, analysis, "sentences.tex"))


@needs_shared
@needs("pdflatex")
def test_no_table_of_the_census_hangs_over(server, tmp_path):
    analyses = (server.analyse({"objects": objects}) for objects in census().values())
    tables = [download(server, analysis, "table.tex") + r"\clearpage" for analysis in analyses]
    log = compiled(tmp_path, *tables)
    assert "Overfull" not in log
    assert "too large" not in log


def test_the_joint_p_values_stay_beside_their_bands(server):
    draws = np.random.default_rng(0).normal(-0.015, 0.009, (2, 999)).tolist()
    objects = [
        {"name": f"factor(race){i}", "estimate": -0.015, "replicates": x}
        for i, x in enumerate(draws)
    ]
    analysis = server.analyse({"objects": objects, "joint": True})
    assert "Name & Normal band & Percentile band & " in download(server, analysis, "table.tex")
    assert "continued" not in download(server, analysis, "table.tex")
    assert "bands**\n\n| Name | Estimate | Normal band" in download(server, analysis, "table.md")
    assert "1,998 replicates used" in server.http.get(analysis["report_url"]).text


def test_an_outlier_takes_no_digit_from_the_estimate(server):
    draws = [*(0.38 + 0.05 * normal_draws(999)), 1e6]
    analysis = server.analyse({"estimate": 0.38, "replicates": draws})
    for file in ("table.md", "table.tex", "sentences.txt"):
        assert "0.380" in download(server, analysis, file)


def test_draws_under_a_null_get_no_sentence_and_no_interval(server):
    analysis = server.analyse({"estimate": 0.26, "replicates": (0.1 * normal_draws(999)).tolist()})
    assert "No sentence" in download(server, analysis, "sentences.txt")
    assert not re.search(r"\[-?\d|losest", download(server, analysis, "table.md"))
    assert "losest normal" not in server.http.get(analysis["report_url"]).text
