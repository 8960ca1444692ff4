"""one iteration against loops, and the AR(1) test's rejection rate at each order"""

import itertools
import math
import operator
from functools import partial

import numpy as np

from benchmarks.measure import peak_mb, say, seconds, target
from bootdiag import iterated_bootstrap
from bootdiag.stats.iterated import iteration, recurrence, simulated
from bootdiag.stats.iterated.tally import Tally, fitted_cuts, levels_of
from tests.support.plain_iteration import below, plain_step

ORDERS = 0, 1, 2, 3, 4, 5, 10, 20, 50
TALLIES, SAMPLES = 5, 20_000


def one_iteration():
    """Every cell is filled, which is the slowest case for us and costs the loops nothing."""
    counts = np.random.default_rng(0).integers(1, 4, (100, 1001, 100))
    tally, cumulative = Tally.of_counts(counts), below(counts.tolist())
    first, totals = next(recurrence.tables(tally)), tally.totals
    shares, found = (first / totals[:, None]).tolist(), {}
    ours = seconds(
        lambda: found.update(ours=recurrence.step(tally, recurrence.exact_ranks(first, totals))), 5
    )
    loops = seconds(lambda: found.update(loops=plain_step(shares, cumulative, operator.truediv)), 2)
    say(f"100 DGPs and 1,000 levels: {ours:.3f} s, loops with bisect {loops:.2f} s")
    target("loops / ours", loops / ours, at_least=10)
    differ = (found["ours"] / totals[:, None] != found["loops"]).sum()
    target("entries that differ", differ, at_most=0)
    took = seconds(partial(iteration.iterate, tally, 50, 0, max_order=5, alpha=0.05), 1)
    return took / iteration.seconds(100, 1001, counts.size, 5)


def rejection_rates(size, designs):
    """Fresh series, whose rho is not on the grid, are tested with several independent tallies."""
    model, rng = simulated.build("ar1_mean", np.arange(size), {}), np.random.default_rng(size)
    rates = np.empty((TALLIES, len(designs), len(ORDERS) + 1))
    for found in rates:
        cuts = fitted_cuts(simulated.pilot(model, rng), 0.05)
        tally = simulated.simulate_tally(
            model, cuts, simulated.DRAWS, *rng.spawn(1), lambda _: None
        )
        later = itertools.islice(recurrence.tables(tally), max(ORDERS))
        tables = [np.tile(cuts, (len(model.dgps), 1)), *(x / simulated.DRAWS for x in later)]
        suggested = iteration.iterate(tally, 0, 0, max_order=20, alpha=0.05).suggested_order
        for row, (rho, errors) in zip(found, designs, strict=True):
            shift = errors / (math.sqrt(size) * (1 - rho))
            p_values, dgps = simulated.outcomes(model, shift + model.simulate(rho, SAMPLES, rng))
            cells = dgps, levels_of(p_values, cuts)
            row[:] = [100 * np.mean(tables[r][cells] < 0.05) for r in (*ORDERS, suggested)]
    errors = rates.std(axis=0, ddof=1) / math.sqrt(TALLIES)
    for (rho, shift), row, error in zip(designs, rates.mean(axis=0), errors, strict=True):
        figures = " ".join(f"{rate:5.1f}" for rate in row)
        say(f"n {size:3} rho {rho:5} mean {shift} s.e. {figures}  (error up to {error.max():.2f})")


def memory():
    rng = np.random.default_rng(0)
    runs = [
        partial(iterated_bootstrap, rng.normal(size=size), "ar1_mean", draws=draws, rng=0)
        for size, draws in ((25, 20_000), (25, 200_000))
    ]
    runs[0]()  # loads scipy.signal, which is not the run's memory
    few, many = map(peak_mb, runs)
    say(f"ar1_mean: {few:.0f} MB for 20,000 draws of each DGP, {many:.0f} MB for 200,000")
    target("memory for 10 times the draws", many / few, at_most=3)


def run():
    one_iteration()
    memory()
    say(f"Rejections in percent at the 5% level, {TALLIES * SAMPLES:,} series each")
    say(f"The columns are the orders {ORDERS}, and then the suggested order")
    for size in (10, 25, 100):
        nulls = [(rho, 0) for rho in (-0.5, 0.05, 0.5, 0.8, 0.9, 0.97)]
        rejection_rates(size, [*nulls, (0.5, 3)])
