"""The lines that a report suggests are put into the script, and run."""

import json
import re
import subprocess
import sys

import pytest

from bootdiag.deposits.lines import saving_lines
from tests.support.reference import needs
from tests.support.servers import command

X = [(7 * i) % 31 + i / 10 for i in range(40)]
LISTED = ", ".join(map(str, X))
BOTH = [sum(X) / 40, sum(x * x for x in X) / 40]
R = f"""\
set.seed(1)
x <- c({LISTED})
f <- function(v) c(m = mean(v), s = mean(v^2))
point <- f(x)
out <- matrix(NA, 300, 2)
for (b in 1:300) {{
  out[b, ] <- f(sample(x, replace = TRUE))
}}
theta_hat <- f(x)
theta_boot <- lapply(1:300, function(i)
  f(sample(x, replace = TRUE)))
beta <- f(x)
beta_draws <- replicate(300, f(sample(x, replace = TRUE)))
fit <- boot::boot(x, function(v, i) f(v[i]), R = 300)
print(sd(out[, 1]))
"""
PYTHON = f"""\
import numpy as np
from scipy import stats
x = np.array([{LISTED}])
rng = np.random.default_rng(1)
def f(v):
    return np.array([v.mean(), (v**2).mean()])
def main():
    point = f(x)
    got = []
    for _ in range(300):
        got.append(f(rng.choice(x, len(x))))

    return np.std(got, axis=0)
main()
theta_hat = f(x)
theta_boot = stats.bootstrap((x,), f, n_resamples=300, method="basic", vectorized=False, rng=rng)
"""
OCTAVE = f"""\
rand('state', 1);
x = [{LISTED}]';
beta = [mean(x); mean(x .^ 2)];
for b = 1:300
    v = x(randi(40, 40, 1));
    beta_boot(:, b) = [mean(v); mean(v .^ 2)];
end
se = std(beta_boot, 0, 2);
gamma_hat = beta';
for b = 1:300
    v = x(ceil(40 * rand(40, 1)));  % bootstrap
    gamma_boot{{b}} = [mean(v), mean(v .^ 2)];
end
"""


@pytest.mark.parametrize(
    ("name", "code", "program", "amount"),
    [
        pytest.param("main.R", R, ["Rscript"], 4, marks=needs("Rscript"), id="r"),
        pytest.param("main.py", PYTHON, [sys.executable], 2, id="python"),
        pytest.param(
            "main.m",
            OCTAVE,
            ["octave", "-q", "--no-window-system"],
            2,
            marks=needs("octave"),
            id="octave",
        ),
    ],
)
def test_the_suggested_lines_give_files_that_are_checked_in_full(
    tmp_path, name, code, program, amount
):
    (deposit := tmp_path / "deposit").mkdir()
    (deposit / name).write_text(code)
    submit = "submit", "deposit", "--paper", "X", "--offline"
    assert command(*submit, cwd=tmp_path).returncode == 1
    fragment = (tmp_path / "generated/report.md").read_text(encoding="utf-8")
    asked = re.findall(r"(?s)After line (\d+)\.[^\n]*\n\n```\w+\n(.*?)\n```", fragment)
    assert len(asked) == amount
    assert "Put your" not in fragment  # nothing is left for the authors to fill in
    lines = code.split("\n")
    for number, added in reversed(asked):
        lines.insert(int(number), added)
    (deposit / name).write_text("\n".join(lines))
    subprocess.run([*program, name], cwd=deposit, check=True, capture_output=True)

    ended = command(*submit, "--round", "2", cwd=tmp_path)
    assert ended.returncode == 0, ended.stderr
    report = json.loads((tmp_path / "generated/report.json").read_text(encoding="utf-8"))
    assert len(report["deposit"]["files"]) == amount
    assert not any(file["guess"] for file in report["deposit"]["files"])
    assert report["not_checked"] == []
    for analysis in report["analyses"]:
        objects = analysis["result"]["objects"]
        assert [found["estimate"] for found in objects] == pytest.approx(BOTH)
        assert [found["replicates"]["used"] for found in objects] == [300, 300]
    assert f"with 0 checked, and now has {amount} bootstrap" in report["changes"]["summary"]


OPTION = 'saving("a_line1.dta", double replace)'


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ("bootstrap: reg y x", f"bootstrap, {OPTION}: reg y x"),
        ("bs m=max(a,b), reps(9): f, g", f"bs m=max(a,b), reps(9) {OPTION}: f, g"),
        ("bs m=max(a,b): f, g", f"bs m=max(a,b), {OPTION}: f, g"),
        ("qui: reg y x, vce(boot) level(90)", f"qui: reg y x, vce(boot, {OPTION}) level(90)"),
        ("xtreg y x, vce(bootstrap, reps(9))", f"xtreg y x, vce(bootstrap, reps(9) {OPTION})"),
        ('bootstrap: f "<script>{{ x.md }}"', OPTION),
    ],
)
def test_a_stata_command_gets_its_option(scanned, given, wanted):
    (found,) = scanned({"a.do": given}).code
    assert saving_lines(found, set()).code == wanted


def test_an_estimate_is_named_only_where_the_code_shows_it(scanned):
    code = "a <- f(other)\nfor (b in 1:99) z[b] <- f(d[sample(n, replace = TRUE), ])\n"
    (found,) = scanned({"a.R": code}).code
    lines = saving_lines(found, set())
    assert "unlist(estimate)" in lines.code
    assert "Put your estimates" in lines.where


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("a.py", "for b in range(99):\n  s = d.sample(frac=1, replace=True)\n  kept.append(s)"),
        ("a.R", "kept <- lapply(1:99, function(b) d[sample(nrow(d), replace = TRUE), ])"),
        ("a.jl", "kept = [sample(ids, length(ids)) for b in 1:99]"),
        ("a.m", "for b = 1:99\n i = randi(n, n, 1);\n kept{b} = d(i, :);\nend"),
        ("b.m", "for b = 1:99\n kept{b} = d(randi(n, n, 1), :);\n draws(b) = f(kept{b});\nend"),
    ],
)
def test_the_authors_are_never_asked_to_save_their_resampled_data(scanned, name, code):
    (found,) = scanned({name: code}).code
    lines = saving_lines(found, set())
    assert "kept" not in lines.code + lines.where
    assert "draws" in lines.code
