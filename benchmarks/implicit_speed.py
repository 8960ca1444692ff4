"""the implicit bootstrap against SciPy's solvers, and its memory"""

from functools import partial

import numpy as np

from benchmarks.measure import peak_mb, say, seconds, target
from bootdiag import implicit_bootstrap
from bootdiag.stats.implicit import bootstrap, catalogue, matching
from bootdiag.stats.implicit.model import by_column
from bootdiag.stats.implicit.solver import TOLERANCE
from tests.support import designs, plain_matching

DRAWS, SAMPLES = 1000, 3


def on_one_sample(name, data, equation):
    """Both sides draw the same random numbers, and SciPy starts from the median of our answers."""
    model = catalogue.build(name, data, {})
    estimate = bootstrap.initial_estimate(model)

    def noise():
        return matching.draw_noise(model, DRAWS, np.random.default_rng(100))

    def ours():
        return matching.Matching.of(model, estimate, np.random.default_rng(101)).solve(noise())

    theta, distances = ours()
    found = np.column_stack(model.report(by_column(theta)))
    printed = np.ravel(model.report_estimate(by_column(estimate[None])))
    start = np.median(found, axis=0)

    def theirs(bounded=False):
        return plain_matching.one_by_one(equation, noise(), printed, start, bounded=bounded)

    roots = theirs()
    we, they = distances <= TOLERANCE, np.isfinite(roots).all(axis=1)
    differ = we & they & (np.abs(found / roots - 1).max(axis=1) > 1e-5)
    errors = [equation(x, draw, printed) for x, draw in zip(found[we], noise()[we], strict=True)]
    times = seconds(ours, 7), seconds(theirs, 5), seconds(partial(theirs, True), 1)
    return times, np.sum([we & they, we & ~they, they & ~we, differ], axis=1), np.abs(errors).max()


def against_scipy(name, sample, equation):
    samples = [sample(np.random.default_rng(seed)) for seed in range(SAMPLES)]
    times, counts, errors = zip(*(on_one_sample(name, x, equation) for x in samples), strict=True)
    batched, by_root, by_least_squares = np.mean(times, axis=0)
    both, ours, theirs, differ = np.sum(counts, axis=0)
    say(f"{name}: {batched:.3f} s, root {by_root:.3f} s, least_squares {by_least_squares:.2f} s")
    say(f"matched by both {both:,}, by us alone {ours}, by root alone {theirs}")
    say(f"of those matched by both, {differ} have two roots, of which each side found one")
    target(f"{name}: least_squares / ours", by_least_squares / batched, at_least=30)
    target(f"{name}: root / ours", by_root / batched, at_least=3)
    target(f"{name}: the paper's equation at our matches", max(errors), at_most=1e-6)
    target(f"{name}: share equal to five digits", 1 - differ / both, at_least=0.995)


def memory():
    data = designs.queue(np.random.default_rng(0), 250)
    few, many = (
        peak_mb(partial(implicit_bootstrap, data, "mg1_queue", draws=draws, rng=0))
        for draws in (10_000, 50_000)
    )
    say(f"mg1_queue: {few:.1f} MB for 10,000 draws, {many:.1f} MB for 50,000")
    target("bytes for each further draw (its sample has 2,000)", (many - few) * 25, at_most=200)


def run():
    with np.errstate(all="ignore"):
        against_scipy("lomax", partial(designs.lomax, size=100), plain_matching.lomax_equation)
        against_scipy("mg1_queue", partial(designs.queue, size=250), plain_matching.queue_equation)
    memory()
