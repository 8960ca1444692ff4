"""memory with thousands of fixed effects, and the coverage of strata and blocks"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.measure import say, target
from bootdiag import resample
from tests.support.clusters import workers

ROWS, RUNS = 100_000, 1000
IV = "--outcome y --endogenous d --instruments z1,z2,z3"


def used_by(*arguments):
    """The command's seconds of processor time, and its peak resident megabytes."""
    # A process inherits the peak of the one that starts it, so a small one stands between.
    measuring = (
        "import os, subprocess, sys;"
        "child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL);"
        "_, status, used = os.wait4(child.pid, 0);"
        "print(used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6); sys.exit(status > 0)"
    )
    command = [sys.executable, "-c", measuring, sys.executable, "-m", "bootdiag", *arguments]
    return map(float, subprocess.check_output(command).split())


def memory():
    cases = [
        (5000, 20, "weak-iv", "--absorb firm,year --weights w"),
        (5000, 20, "weak-iv", "--absorb firm,year --weights w --cluster state"),
        (5000, 20, "weak-iv", "--absorb firm,year --weights w --cluster firm"),
        (5000, 20, "weak-iv", "--categorical firm,year --cluster state"),
        (2500, 2500, "weak-iv", "--absorb firm,year --cluster firm"),
        (5000, 5000, "weak-iv", "--absorb firm,year --cluster firm"),
        (5000, 20, "resample", "--statistic tsls --absorb firm,year --weights w --cluster firm"),
    ]
    with tempfile.TemporaryDirectory() as folder:
        for firms, years, command, options in cases:
            if not (file := Path(folder) / f"{firms}-{years}.csv").exists():
                table = workers(np.random.default_rng(0), ROWS, firms, years)
                pd.DataFrame(table).to_csv(file, index=False)
            control = "--controls" if command == "weak-iv" else "--regressors"
            seconds, peak = used_by(command, file, *IV.split(), control, "x", *options.split())
            name = f"MB, {firms:,} and {years:,} effects, {command} {options} ({seconds:.1f} s)"
            target(name, peak, at_most=1000)


def coverage(name, draw, **design):
    """Of the percentile interval for a mean of 0, with the design and without."""
    rng, found = np.random.default_rng(0), {}
    samples = [draw(rng) for _ in range(RUNS)]
    for label, options in {
        "ignored": {},
        "bayes": design,
        "nonparametric": design | {"scheme": "nonparametric"},
    }.items():
        drawn = (resample(x, "mean", draws=399, rng=rng, **options).replicates for x in samples)
        low, high = np.transpose([np.quantile(x, (0.025, 0.975), method="weibull") for x in drawn])
        found[label] = np.mean((low <= 0) & (high >= 0))
    say(f"{name}: " + ", ".join(f"{label} {share:.1%}" for label, share in found.items()))
    ignored = abs(found.pop("ignored") - 0.95)
    worst = max(abs(share - 0.95) for share in found.values())
    target("error in coverage / that with the design ignored", worst / ignored, at_most=0.5)


def run():
    memory()
    strata = np.arange(200) % 4
    coverage("4 strata of 50", lambda rng: rng.normal(strata - 1.5), strata=strata)
    coverage(
        "500 periods with autocorrelation 0.5, blocks of 8",
        lambda rng: lfilter([1], [1, -0.5], rng.normal(size=550))[50:],
        block_length=8,
    )
