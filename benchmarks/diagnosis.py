"""the whole diagnose(), on the census and on hard shapes"""

from functools import partial

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtr

from benchmarks.measure import peak_mb, peer, peer_diagnosis, say, seconds, target
from bootdiag import diagnose
from tests.support.reference import census
from tests.support.shapes import SHAPES


def local_search(replicates, estimate, se):
    ordered = np.sort((replicates - estimate) / se)
    steps = np.arange(len(ordered) + 1) / len(ordered)

    def sk(point):
        cdf = ndtr((ordered - point[0]) / np.exp(point[1]))
        return max((steps[1:] - cdf).max(), 0) + max((cdf - steps[:-1]).max(), 0)

    start = {"initial_simplex": [[0, 0], [0.1, 0], [0, 0.1]]}
    return minimize(sk, [0, 0], method="Nelder-Mead", options=start)


def on_the_census():
    objects = [
        (np.array(o["replicates"]), o["estimate"], o["se"]) for p in census().values() for o in p
    ]
    if not objects:
        return say("../shared is absent, so the census is left out.")

    def on_all(contender):
        return seconds(lambda: [contender(*o) for o in objects], 1)

    # They take turns, so that a busy moment slows both alike.
    ours, local = np.min([(on_all(diagnose), on_all(local_search)) for _ in range(15)], axis=0)
    say(f"{len(objects)} objects: diagnose {ours:.3f} s, Nelder-Mead {local:.3f} s")
    target("diagnose / one local search", ours / local, at_most=1)
    if theirs := peer():
        slow = seconds(lambda: [peer_diagnosis(theirs, *o) for o in objects], 1)
        target(f"BootstrapReport ({slow:.0f} s) / diagnose", slow / ours, at_least=300)
    return None


def on_shapes():
    times = {}
    for size in (1000, 10_000, 100_000, 1_000_000):
        for shape, draw in SHAPES.items():
            samples = [draw(np.random.default_rng(seed), size) for seed in range(3)]
            times[size, shape] = np.mean([seconds(partial(diagnose, x, 0), 2) for x in samples])
        memory = peak_mb(partial(diagnose, SHAPES["normal"](np.random.default_rng(0), size), 0))
        say(f"{size:,} normal replicates: {1000 * times[size, 'normal']:.1f} ms, {memory:.2f} MB")
        worst = max(SHAPES, key=lambda shape: times[size, shape])
        target(
            f"slowest shape ({worst}) / normal",
            times[size, worst] / times[size, "normal"],
            at_most=10,
        )
    growth = times[1_000_000, "normal"] / times[1000, "normal"]
    target("time for 1,000 times the replicates", growth, at_most=1500)


def run():
    on_shapes()
    on_the_census()
