"""total variation, and resampling a regression"""

from functools import partial
from unittest import mock

import numpy as np

from benchmarks.measure import peak_mb, peer, quietly, say, seconds, target
from bootdiag import diagnose, resample
from bootdiag.stats.normality import total_variation as tv
from bootdiag.stats.normality.smoothing import calibration

SETS = 10  # BootstrapReport needs seconds for each


def total_variation():
    replicates = np.random.default_rng(0).normal(0.2, 1.1, 100)

    def first_time():
        calibration.cache_clear()
        with mock.patch.object(tv, "calibration", partial(calibration, sets=SETS)):
            diagnose(replicates, 0, 1, total_variation=True)

    ours = seconds(first_time)
    say(f"100 replicates, {SETS} calibration sets, nothing cached: {ours:.3f} s")
    if theirs := peer():
        with quietly():
            subject = theirs(0.0, 1.0, replicates)
            slow = seconds(lambda: subject.get_bias_corrected_tvd(num_sets=SETS), 1)
        target(f"BootstrapReport ({slow:.0f} s) / total variation", slow / ours, at_least=100)


def regression():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(100_000, 10))
    y = x.sum(axis=1) + rng.normal(size=len(x))
    data = {"y": y} | {f"x{i}": column for i, column in enumerate(x.T)}
    ours = partial(resample, data, "coefficient", outcome="y", regressors=list(data)[1:], rng=0)
    design = np.column_stack((np.ones(len(x)), x))

    def loop():
        for _ in range(1000):
            root = np.sqrt(rng.standard_exponential(len(x)))
            np.linalg.lstsq(design * root[:, None], y * root)

    fast, slow = seconds(partial(ours, draws=1000), 2), seconds(loop, 1)
    target(f"lstsq loop ({slow:.1f} s) / resample ({fast:.2f} s)", slow / fast, at_least=5)
    few, many = (peak_mb(partial(ours, draws=draws)) for draws in (200, 2000))
    target(f"memory at 2,000 draws ({many:.0f} MB) / at 200", many / few, at_most=1.05)


def run():
    regression()
    total_variation()
