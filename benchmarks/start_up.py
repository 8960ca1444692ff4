"""the command's start-up, beside importing NumPy and SciPy's special functions"""

import compileall
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import bootdiag
from benchmarks.measure import say, seconds, target

ROUNDS = 15


def run():
    compileall.compile_dir(Path(bootdiag.__file__).parent, quiet=1)  # as installing does
    command = Path(sys.executable).with_name("bootdiag")
    with tempfile.TemporaryDirectory() as folder:
        draws = np.random.default_rng(0).lognormal(size=1000)
        np.savetxt(file := Path(folder, "draws.csv"), draws, header="ratio", comments="")
        lines = {
            "floor": [sys.executable, "-c", "import numpy, scipy.special"],
            "diagnose": [command, "diagnose", file, "--estimate", "1"],
            "--help": [command, "--help"],
            "diagnose --help": [command, "diagnose", "--help"],
        }
        start = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)
        # They take turns, so that a busy moment slows all alike.
        times = [[seconds(partial(start, x), 1) for x in lines.values()] for _ in range(ROUNDS)]
    best = dict(zip(lines, np.min(times, axis=0), strict=True))
    say(", ".join(f"{name} {time:.3f} s" for name, time in best.items()))
    target("diagnose on a CSV file / floor", best["diagnose"] / best["floor"], at_most=2)
    target("--help / floor", best["--help"] / best["floor"], at_most=1)
