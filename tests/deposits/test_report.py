"""A deposit as it arrives, from `scan` to the editor's report."""

import contextlib
import json
import re
import subprocess
import sys
import threading
import tomllib
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx
import numpy as np
import pytest
from markdown_it import MarkdownIt
from scipy.io import savemat

from bootdiag.reports.sources import briefly
from tests.support.browser import assert_plots_load, opened
from tests.support.reference import needs, normal_draws
from tests.support.servers import command, environment

LOOP = "set.seed(1)\nfor (b in 1:2000) z[b] <- mean(sample(x, replace = TRUE))\n"
GOOD = "\n".join(map(str, np.random.default_rng(1).permutation(normal_draws(2000))))
SKEWED = "\n".join(map(str, np.random.default_rng(1).lognormal(size=2000)))


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def submit(folder, *options, paper="X", **settings):
    offline = ["--offline"] * ("url" not in settings)
    return command("submit", "d", "--paper", paper, *offline, *options, cwd=folder, **settings)


def report(folder, form="json"):
    text = (folder / f"generated/report.{form}").read_text(encoding="utf-8")
    return json.loads(text) if form == "json" else text


def test_scan_prints_the_code_and_the_files(tmp_path):
    files = {"d/código/β.R": LOOP, "d/theta_boot.txt": GOOD, "d/theta.txt": "0", "d/x.csv": GOOD}
    write(tmp_path, files)
    found = json.loads(command("scan", "d", "--json", cwd=tmp_path).stdout)
    wanted = {"file": "d/código/β.R", "line": 2, "language": "r", "replicates": 2000}
    assert found["code"][0].items() >= (wanted | {"seeded": True, "saved": False}).items()
    assert [(f["file"], f["estimates"]) for f in found["files"]] == [
        ("d/theta_boot.txt", "d/theta.txt")
    ]
    shown = command("scan", "d", cwd=tmp_path).stdout
    assert "Left out 1 other file." in shown
    assert re.search(r"d/código/β.R:2 +R, resampling +2,000 +yes +no", shown)


def test_a_deposit_with_no_draws_gets_its_report(tmp_path):
    write(tmp_path, {"d/a.R": LOOP, **{f"d/data/{i}.csv": "a,b\n1,2" for i in range(300)}})
    ended = submit(tmp_path)
    assert ended.returncode == 1
    assert "--allow-empty" in ended.stderr
    assert len(ended.stdout.splitlines()) < 5
    fragment = report(tmp_path, "md")
    assert "**Ask the authors for their bootstrap draws. Not checked: 1 bootstrap.**" in fragment
    assert "| d/a.R:2 | R, resampling | 2,000 | yes | no | no |" in fragment
    assert submit(tmp_path, "--allow-empty").returncode == 0
    assert report(tmp_path, "md") == fragment
    (tmp_path / "d/a.R").unlink()
    assert submit(tmp_path, "--allow-empty").returncode == 0
    assert "nothing was checked" in report(tmp_path, "md")


def test_nothing_needs_doing_only_if_everything_was_checked(tmp_path):
    write(tmp_path, {"d/m_replicates.csv": GOOD, "d/m_estimates.csv": "0"})
    submit(tmp_path)
    assert "nothing that the authors need to do" in report(tmp_path, "md")
    write(tmp_path, {"d/a.do": "set seed 1\nboottest x", "d/more.7z": ""})
    submit(tmp_path)
    fragment = report(tmp_path, "md")
    assert "nothing" not in fragment
    assert "Not checked: 1 bootstrap and 1 file.**" in fragment
    assert "d/a.do:2: A bootstrap test's P values rest on no normal curve" in fragment
    assert [one["source"] for one in report(tmp_path)["not_checked"]] == ["d/a.do:2", "d/more.7z"]


def test_each_finding_names_its_source(tmp_path):
    for table in (1, 2, 3):
        values = np.random.default_rng(table).lognormal(size=500)
        draws = "\n".join(["_b_x", *map(str, values)])
        write(tmp_path, {f"d/t{table}_replicates.csv": draws, f"d/t{table}_estimates.csv": "1"})
    submit(tmp_path)
    asked = [f for f in report(tmp_path)["findings"] if f["tag"] == "SUGGESTED"]
    sources = [f"d/t{table}_replicates.csv" for table in (1, 2, 3)]
    assert sorted(f["source"] for f in asked) == sources
    lines = [line for line in report(tmp_path, "md").split("\n") if "[SUGGESTED]" in line]
    assert sorted(s for line in lines for s in sources if s in line) == sources


def test_a_guess_is_sent_only_once_the_manifest_lists_it(server, paper, tmp_path):
    known = {"d/m_replicates.csv": GOOD, "d/m_estimates.csv": "0"}
    write(tmp_path, {**known, "d/out/ratio_boot.csv": SKEWED, "d/a.R": LOOP})
    access = {"paper": paper, "url": server.url}

    def stored():
        return sorted(one["source"] for one in server.items("/v1/analyses", paper_id=paper))

    assert submit(tmp_path, **access).returncode == 0
    assert stored() == ["d/m_replicates.csv"]
    online = {file.name: file.read_bytes() for file in (tmp_path / "generated").iterdir()}
    assert "rests on a guess" in report(tmp_path, "md")
    guess = next(a for a in report(tmp_path)["analyses"] if "ratio" in a["source"])
    assert guess["result"]["objects"][0]["shape_only"]
    submit(tmp_path, "--out", "here", paper=paper)
    assert {file.name: file.read_bytes() for file in (tmp_path / "here").iterdir()} == online

    for out in ("d/report", "d", "d"):  # a draft that nobody has moved confirms nothing
        assert submit(tmp_path, "--out", out, **access).returncode == 0
    assert stored() == ["d/m_replicates.csv"]

    draft = tmp_path / "generated/bootdiag.toml"
    text = draft.read_text()
    assert tomllib.loads(text)["analysis"][1]["shape_only"]
    draft.write_text(edited := text.replace("shape_only = true", "estimate = 1"))
    submit(tmp_path, **access)
    assert draft.read_text() == edited
    assert submit(tmp_path, "--manifest", "generated/bootdiag.toml", **access).returncode == 0
    assert stored() == ["d/m_replicates.csv", "d/out/ratio_boot.csv"]
    assert "guess" not in report(tmp_path, "md")


@pytest.mark.parametrize("online", [True, False])
def test_round_2_says_what_changed(server, paper, tmp_path, online):
    access = {"paper": paper} | ({"url": server.url} if online else {})
    write(tmp_path, {"d/m_replicates.csv": GOOD, "d/m_estimates.csv": "0.9", "d/g_boot.csv": GOOD})
    submit(tmp_path, **access)
    assert report(tmp_path)["changes"] is None
    write(tmp_path, {"d/m_estimates.csv": "0"})
    fragments = []
    for _ in range(2):
        assert submit(tmp_path, "--round", "2", **access).returncode == 0
        fragments.append(report(tmp_path, "md"))
    assert fragments[0] == fragments[1]
    assert "#### Since round 1\n\nEstimates: 1 changed and 1 unchanged." in fragments[0]
    assert re.search(r"\| m_replicates \| 0\.90? .*\| 0\.00? .*Keep", fragments[0])
    if online:
        served = server.http.get("/v1/reports", params={"paper_id": paper}).text
        assert "#### Since round 1\n\nEstimates: 1 changed." in served


def test_two_analyses_of_one_file_both_count(server, paper, tmp_path):
    entry = '[[analysis]]\nreplicates = "r.csv"\nestimate = {}\n'
    write(tmp_path, {"d/r.csv": GOOD, "d/bootdiag.toml": entry.format(0) + entry.format(0.1)})
    submit(tmp_path, paper=paper, url=server.url)
    assert len(report(tmp_path)["analyses"]) == 2


@pytest.mark.parametrize("out", ["generated", "generated/boot diag"])
def test_the_fragment_for_the_aea(tmp_path, out):
    files = {"d/é_replicates.csv": SKEWED, "d/é_estimates.csv": "1", "d/{{ x.md }}.R": LOOP}
    write(tmp_path, {**files, "REPLICATION.md": "# Report"})
    assert "{{ report.md }}" in submit(tmp_path, "--style", "aea", "--out", out).stdout
    fragment = report(tmp_path, "md")
    assert fragment.isascii()
    images = [
        child.attrs["src"].replace("%20", " ")
        for token in MarkdownIt().parse(fragment)
        for child in token.children or ()
        if child.type == "image"
    ]
    assert images
    assert all((tmp_path / image).is_file() for image in images)
    marks = re.findall(r"(?m)^> \[SUGGESTED\] \{\{ METADATA (\w) \}\} \*\*(\S+)", fragment)
    assert marks == [("m", "&#233;_replicates,"), ("d", "1")]
    assert fragment.count("{{") == fragment.count("[SUGGESTED]") == 2


@needs("chromium")
@needs("pdflatex")
def test_code_and_names_stay_text(tmp_path):
    name = "<img src=x onerror=alert(1)> [a](b) %_$|`.do"
    stata = (
        'bootstrap, reps(9): f "\\end{verbatim} \\input{x} #&^~" `a\'\nforv i=1/99 {\nbsample\n}'
    )
    pairs = {
        f"d/{n}_{part}.csv": text
        for n in "ab"
        for part, text in (("replicates", SKEWED), ("estimates", str(ord(n) / 100)))
    }
    write(
        tmp_path,
        {f"d/{name}": stata, "d/θ.jl": "for b in 1:99\nθ[b] = f(rand(1:n, n))\nend", **pairs},
    )
    submit(tmp_path)
    html = MarkdownIt().enable("table").render(report(tmp_path, "md"))
    assert "<img src=x" not in html
    assert "<a " not in html
    assert html.count("<pre>") == 3
    with opened((tmp_path / "generated/report.html").as_uri()) as page:
        assert f"d/{name}:1" in page.inner_text("main")
        assert "\\input{x}" in page.inner_text("pre >> nth=0")
        assert_plots_load(page)
    whole = r"\documentclass{article}\begin{document}\input{report}\end{document}"
    write(tmp_path, {"generated/t.tex": whole})
    latex = ["pdflatex", "-halt-on-error", "t.tex"]
    subprocess.run(latex, cwd=tmp_path / "generated", check=True, capture_output=True)


@contextlib.contextmanager
def proxy(url, status):
    """One that passes on every GET, and answers every POST itself, or with None hangs up."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            answer = httpx.get(url + self.path, trust_env=False)
            self.answer(answer.status_code, answer.headers["Content-Type"], answer.content)

        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            if status:
                self.answer(status, "text/html", b"<h1>No</h1>")

        def answer(self, code, kind, content):
            self.send_response(code)
            self.send_header("Content-Type", kind)
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{running.server_port}"
        finally:
            running.shutdown()


@pytest.mark.parametrize(
    ("status", "words"), [(413, "body limit"), (403, "proxy or a firewall"), (None, "broke during")]
)
def test_a_refusal_is_told_truly(server, paper, tmp_path, status, words):
    write(tmp_path, {"d/m_replicates.csv": GOOD, "d/m_estimates.csv": "0", "d/a.R": LOOP})
    with proxy(server.url, status) as url:
        ended = submit(tmp_path, "--allow-empty", paper=paper, url=url)
    assert ended.returncode == 1
    assert words in ended.stderr
    assert "no such paper" not in ended.stderr
    if status != 403:
        assert words in report(tmp_path, "md")


def test_a_long_path_is_named_by_as_much_as_tells_it_apart():
    top = "replication-package-version-3/output/bootstrap"
    paths = [f"{top}/iv/b.csv", f"{top}/ols/b.csv", f"{top}/c.csv", "out/d.csv"]
    assert list(briefly(paths).values()) == ["iv/b.csv", "ols/b.csv", "c.csv", "out/d.csv"]


def test_without_fork_and_with_a_code_page(tmp_path):
    """As on Windows: a new interpreter reads the files, and the console has no Greek."""
    write(tmp_path, {"d/β ü.R": LOOP, "d/θ_boot.csv": SKEWED})
    draws = np.random.default_rng(1).normal(size=200)
    savemat(tmp_path / "d/run_bootstrap.mat", {"out": {"boots": draws, "x": draws + 1}})
    start = (
        "import os; from bootdiag.cli.main import main; del os.fork; main()",
        *("submit", "d", "--paper", "X", "--offline", "--style", "aea"),
    )
    strict = "-X", "warn_default_encoding"
    ended = subprocess.run(
        [sys.executable, *strict, "-c", *start],
        cwd=tmp_path,
        env=environment() | {"PYTHONIOENCODING": "cp1252"},
        capture_output=True,
    )
    assert ended.returncode == 0, ended.stderr
    assert b"Analysed d/theta_boot.csv" in ended.stderr
    assert b"2 files of draws" in ended.stdout
    assert not re.search(rb"bootdiag\S+ EncodingWarning", ended.stderr)
    assert report(tmp_path)["deposit"]["code"][0]["file"] == "d/β ü.R"


def test_advice_on_several_files_says_which_holds_each_estimate(tmp_path):
    rng = np.random.default_rng(1)
    for table, name in (("t1", "wage"), ("t2", "hours")):
        draws = "\n".join([name, *map(str, rng.normal(size=40))])
        write(tmp_path, {f"d/{table}_replicates.csv": draws, f"d/{table}_estimates.csv": "50"})
    submit(tmp_path)
    wanted = "**hours (d/t2_replicates.csv) and wage (d/t1_replicates.csv):** Check the input"
    assert wanted in report(tmp_path, "md")
    assert "| wage (d/t1_replicates.csv) | Check input |" in report(tmp_path, "md")


def test_the_fragment_of_a_long_report_has_the_first_rows(tmp_path):
    (tmp_path / "d").mkdir()
    np.savetxt(tmp_path / "d/m_replicates.csv", np.random.default_rng(1).normal(size=(120, 103)))
    np.savetxt(tmp_path / "d/m_estimates.csv", np.zeros(103))
    submit(tmp_path)
    fragment = report(tmp_path, "md")
    assert "The other 3 are in report.json." in fragment
    assert len(re.findall(r"(?m)^\| m_replicates \d+ \| [A-Z]", fragment)) == 100
    assert len(report(tmp_path)["analyses"][0]["result"]["objects"]) == 103


def test_draws_with_no_estimate_are_not_said_to_be_compared_with_its_error(tmp_path):
    write(tmp_path, {"d/m_boot.csv": GOOD})
    submit(tmp_path)
    assert "We had no estimates" in report(tmp_path, "md")
    assert "standard error implies" not in report(tmp_path, "md")
