"""Jochmans and Weidner's Tables 1 to 3, rates on a grid, and time and memory as the units grow"""

import itertools
from functools import partial

import numpy as np
from scipy.stats import beta, norm

from benchmarks.measure import peak_mb, say, seconds, target
from bootdiag import noisy_draws
from bootdiag.stats.noisy_draws.bandwidth import cross_validated_bandwidth
from bootdiag.stats.noisy_draws.cdf import cdfs
from bootdiag.stats.noisy_draws.grids import grid_of
from bootdiag.stats.noisy_draws.units import Units
from tests.support import panels

RUNS = 5000
# Over 54 cells, chance alone exceeds this many standard errors less than 3% of the time.
MOST_ERRORS = 3.5


def row(label, values):
    say(f"  {label:<30}{' '.join(f'{value:6.3f}' for value in values)}")


def errors_apart(ours, theirs):
    """In standard errors of the difference, taking the paper to have as many runs as ours."""
    pooled = (ours + np.array(theirs)) / 2
    return np.abs(ours - theirs) / np.sqrt(2 * pooled * (1 - pooled) / RUNS)


def table_1():
    say("Table 1: bias, sd, se / sd and size, each for the naive and the corrected variance")
    gaps = []
    for shape, printed in panels.TABLE_1.items():
        as_printed = panels.table_1_row(shape, 2 * RUNS, divisor_n=True)
        row(f"{shape} paper", printed)
        row("divisor n", as_printed)
        row("divisor n - 1, as reported", panels.table_1_row(shape, 2 * RUNS))
        gaps.append(np.abs(as_printed - printed))
    for name, gap in zip(
        ("bias", "sd", "se / sd", "size"), np.hsplit(np.array(gaps), 4), strict=True
    ):
        target(f"Table 1, largest gap in {name}", gap.max(), at_most=0.03)


def tables_2_and_3():
    at = np.concatenate((panels.TABLE_POINTS, norm.ppf(panels.DECILES)))
    for noise, table in panels.SIZES.items():
        say(f"Size of 5% tests under {noise} noise, at -2, -1.5, ..., 2 unless said otherwise")
        naive_errors, errors, gaps = [], [], []
        for shape, printed in table.items():
            rates, bandwidth = panels.rejection_rates(shape, RUNS, noise, at)
            (naive, analytic, jackknife, split), deciles = np.hsplit(rates, 2)
            say(f"  {shape}, median bandwidth {bandwidth:.2f}")
            row("naive, paper", printed_naive := panels.NAIVE_SIZES[noise][shape])
            row("naive", naive)
            row("analytic, paper", printed)
            row("analytic", analytic)
            row("jackknife", jackknife)
            row("split panel", split)
            row("naive at the deciles", deciles[0])
            row("analytic at the deciles", deciles[1])
            naive_errors.append(errors_apart(naive, printed_naive))
            errors.append(errors_apart(analytic, printed))
            gaps.append(np.abs(analytic - printed))
        target(
            "naive rows, largest gap in simulation errors",
            np.max(naive_errors),
            at_most=MOST_ERRORS,
        )
        say(f"Corrected rows: off by {np.max(gaps):.3f}, {np.max(errors):.1f} simulation errors")
        if noise == "normal":  # Table 3 rests on another bandwidth: see with_the_odd_term
            target(
                "corrected rows, largest gap in simulation errors",
                np.max(errors),
                at_most=MOST_ERRORS,
            )


def odd_bandwidth(estimates, ses):
    """The minimum of v(h) with the odd term, in the sign opposite to the printed one."""
    grid, size, variances = np.geomspace(0.3, 2, 40), len(ses), ses**2
    bins = np.rint((estimates[:, None] - estimates) / 0.02).astype(int)
    gaps = 0.02 * np.arange(bins.min(), bins.max() + 1) / grid[:, None]
    both, one = (
        np.bincount((bins - bins.min()).ravel(), weights.ravel())
        for weights in (np.outer(variances, variances), variances[:, None] * (1 - np.eye(size)))
    )
    wide = np.exp(-(gaps**2) / 4)
    rough = (wide * (0.5 - gaps**2 / 4)) @ both / (4 * 2**0.5 * grid**3)
    return grid[(rough - (wide**2 * (size / (size - 1) - gaps)) @ one / grid).argmin()]


def with_the_odd_term():
    """The library leaves that term out, or its results would change with the data's sign."""
    noise, gaps = "skew-normal", []
    for shape, printed in panels.SIZES[noise].items():
        rates, bandwidth = panels.rejection_rates(
            shape, RUNS, noise, panels.TABLE_POINTS, odd_bandwidth
        )
        say(f"{shape}, {noise}, with the odd term: median bandwidth {bandwidth:.2f}")
        row("analytic", rates[1])
        gaps.append(errors_apart(rates[1], printed).max())
    target("Table 3, largest gap in simulation errors", max(gaps), at_most=MOST_ERRORS)


def on_a_grid():
    """Rates whose true chances are Beta(3, 3), at points that no rate falls on."""
    at, unwarned = np.linspace(0.2113, 0.7913, 14), []
    for size, trials in itertools.product((100, 2000), (10, 30, 100, 300)):
        rng, covered, warned = np.random.default_rng([size, trials]), [], []
        for _ in range(200):
            rates = rng.binomial(trials, rng.beta(3, 3, size)) / trials
            units = Units.checked(rates, np.sqrt(rates * (1 - rates) / (trials - 1))).sorted()
            cdf, se = cdfs(units, at, cross_validated_bandwidth(units.estimates, units.ses), 1.0)
            covered.append(np.abs(cdf[1] - beta.cdf(at, 3, 3)) <= panels.CRITICAL * se[1])
            warned.append(grid_of(units) is not None)
        share, coverage = np.mean(warned), np.mean(covered)
        say(f"{size:,} units of {trials} trials: {coverage:.0%} covered, {share:.0%} warned")
        unwarned += [100 * coverage] * bool(share < 0.95)
    target("least coverage where the warning can be absent", min(unwarned), at_least=90)


def growth():
    times = {}
    for size in (1000, 10_000, 100_000):
        rng = np.random.default_rng(0)
        ses = rng.uniform(0.2, 0.8, size)
        estimates = rng.normal(size=size) + ses * rng.normal(size=size)
        work, order = partial(noisy_draws, estimates, ses, rng=0), estimates.argsort()
        times[size] = seconds(work, 2)
        alone = seconds(partial(cross_validated_bandwidth, estimates[order], ses[order]))
        say(f"{size:,} units: {times[size]:.2f} s, of which the bandwidth {1000 * alone:.1f} ms")
    target("time for 100,000 units / 10,000", times[100_000] / times[10_000], at_most=15)
    target("MB for 100,000 units", peak_mb(work), at_most=1000)


def run():
    growth()
    on_a_grid()
    table_1()
    tables_2_and_3()
    with_the_odd_term()
