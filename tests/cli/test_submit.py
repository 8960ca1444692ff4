import json
import stat
import zipfile

import numpy as np
import pytest

from tests.support.reference import normal_draws
from tests.support.servers import command

GOOD = "\n".join(map(str, normal_draws(2000)))
MANIFEST = """
paper_id = "From-Manifest"
round = 2

[[analysis]]
replicates = "out/skewed.txt"
estimate = 3
exhibit = "Table 1"

[[analysis]]
kind = "resamples"
data = "out/skewed.txt"
statistic = "mean"
draws = 50
"""


def test_a_zip_with_a_manifest_and_exit_codes(server, tmp_path):
    with zipfile.ZipFile(tmp_path / "deposit.zip", "w") as archive:
        archive.writestr("p/bootdiag.toml", MANIFEST)
        archive.writestr("p/out/skewed.txt", "\n".join(map(str, np.exp(normal_draws(500)))))
        archive.writestr("p/mean_replicates.csv", GOOD)
        archive.writestr("p/mean_estimates.csv", "0.0")
        archive.writestr("p/main.do", "bootstrap")
    ended = command("submit", "deposit.zip", "--fail-on", "suggested", cwd=tmp_path, url=server.url)
    assert ended.returncode == 3, ended.stderr
    assert "Found 1 bootstrap in 1 script, and 2 files of draws." in ended.stdout
    report = json.loads((tmp_path / "generated/report.json").read_text())
    assert (report["paper_id"], report["round"]) == ("From-Manifest", 2)
    assert [a["kind"] for a in report["analyses"]] == ["diagnostics", "diagnostics", "resamples"]
    assert report["findings"][0]["subject"] == "skewed (Table 1)"
    assert command("submit", "deposit.zip", cwd=tmp_path, url=server.url).returncode == 0
    assert len(server.items("/v1/analyses", paper_id="from-manifest")) == 3
    printed = command("census", "--paper", "From-Manifest", url=server.url).stdout
    assert "Of 3 estimates in 1 paper" in printed


def test_a_broken_set_is_a_failure_and_the_rest_is_still_reported(tmp_path):
    for name, text in (("a", GOOD), ("b", "1.5\noops\n2.5")):
        (tmp_path / f"{name}_Replicates.csv").write_text(text)
        (tmp_path / f"{name}_Estimates.csv").write_text("0.0")
    ended = command("submit", ".", "--paper", "X", "--offline", "--fail-on", "note", cwd=tmp_path)
    assert ended.returncode == 1
    assert "b_Replicates.csv" in ended.stderr
    assert "a_Replicates" in (tmp_path / "generated/report.md").read_text()


def link():
    entry = zipfile.ZipInfo("link.csv")
    entry.external_attr = (stat.S_IFLNK | 0o777) << 16
    return entry


@pytest.mark.parametrize(
    ("member", "content", "words"),
    [
        ("a/../../x.csv", "1", "leads outside"),
        (link(), "target", "is a link"),
        ("big.csv", "0" * 200_000, "unpacks to a size larger"),
        ("bootdiag.toml", '[[analysis]]\nreplicates = "../beside.csv"', "not among the files"),
        ("notes.txt", "words", "No replicates"),
    ],
    ids=range(5),
)
def test_an_unusable_zip_is_refused(tmp_path, member, content, words):
    (tmp_path / "beside.csv").write_text(GOOD)
    with zipfile.ZipFile(tmp_path / "d.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(member, content)
    ended = command(
        "submit", "d.zip", "--paper", "X", "--offline", cwd=tmp_path, max_body_bytes=100_000
    )
    assert ended.returncode == 1
    assert words in ended.stderr
    assert not (tmp_path / "generated").exists()


def test_only_a_name_makes_a_pair_and_a_files_own_estimate_stands(tmp_path):
    for folder, estimate in (("t1", 0.0), ("t2", 0.1)):
        (tmp_path / folder).mkdir()
        np.savez(tmp_path / folder / "boot.npz", replicates=normal_draws(), estimate=estimate)
    (tmp_path / "t1/estimates.csv").write_text("object,estimate\ngrowth,5.0\n")
    (tmp_path / "cars.csv").write_text(f"wt\n{GOOD}")
    (tmp_path / "cars_estimates.csv").write_text("term,estimate\nwt,-5.3\n")
    ended = command("submit", ".", "--paper", "X", "--offline", cwd=tmp_path)
    assert "Left out 3 other files." in ended.stdout
    analyses = json.loads((tmp_path / "generated/report.json").read_text())["analyses"]
    objects = [analysis["result"]["objects"][0] for analysis in analyses]
    assert [(o["name"], o["estimate"]) for o in objects] == [("t1/boot", 0), ("t2/boot", 0.1)]
