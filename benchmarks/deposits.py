"""A scan's memory stays flat, and its time linear, as a deposit grows."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import say, target

_FILLER = "".join(f"x{i} <- lm(y ~ a + b * {i}, data = d)  # a model\n" for i in range(100))
_LOOP = "for (b in 1:nboot) z[b] <- mean(sample(x, replace = TRUE))\n"


def _deposit(top, parts):
    """Each part has 50 scripts, 100 small tables, a table of 50 MB and a file of draws."""
    rng = np.random.default_rng(1)
    (top / "large.csv").write_text("age,wage\n" + "31,20.125\n" * 5_000_000)
    for part in range(parts):
        (folder := top / f"study{part}").mkdir()
        for i in range(50):
            (folder / f"table{i}.R").write_text(f"nboot <- 500\n{_FILLER}{_LOOP * (i == 0)}")
        for i in range(100):
            (folder / f"county{i}.csv").write_text("age,wage\n" + "31,20.125\n" * 100)
        os.link(top / "large.csv", folder / "panel.csv")
        np.savetxt(folder / "theta_boot.txt", rng.normal(size=(500, 3)))


def _scan(parts):
    """Its seconds on a core, and its largest process in MB."""
    with tempfile.TemporaryDirectory() as top:
        _deposit(Path(top), parts)
        command = [sys.executable, "-m", "bootdiag", "scan", top]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as child:
            first = child.stdout.read().partition("\n")[0]
            used = os.wait4(child.pid, 0)[2]
    assert first.startswith(f"Found {parts} bootstraps"), first
    assert f" {parts} files of draws" in first, first
    seconds, memory = used.ru_utime + used.ru_stime, used.ru_maxrss / 1e3
    say(f"{152 * parts:,} files, {parts / 20:g} GB: {seconds:.1f} s, {memory:.0f} MB. {first}")
    return seconds, memory


def run():
    small, large = _scan(10), _scan(100)
    target("memory, for ten times the deposit", large[1] / small[1], at_most=1.5)
    target("time, for ten times the deposit", large[0] / small[0], at_most=12)
