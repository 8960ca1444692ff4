"""bagged CUE against SciPy, the pattern of Andrews and Mikusheva's Table 1, and CUE's jump"""

import dataclasses
import itertools
import time
from functools import partial
from pathlib import Path

import numpy as np
from scipy import optimize

from benchmarks.measure import peak_mb, say, seconds, target
from bootdiag import weak_iv
from bootdiag.render.plots import canvas, estimators
from bootdiag.stats.weak_iv.estimators import bootstrap
from bootdiag.stats.weak_iv.minimum import cue, monotone_stretches
from bootdiag.stats.weak_iv.objective import Objective
from bootdiag.stats.weak_iv.posterior import Posteriors
from bootdiag.stats.weak_iv.results import LABELS
from tests.support.iv import Design, heteroskedastic

DRAWS, RUNS = 400, 400
SIX = [name for name in LABELS if name != "tsls"]
CLASSES = {"F <= 10": (2, 4, 8), "10 to 20": (15,), "20 to 50": (35,), "above 50": (200,)}
PICTURE = Path(__file__).parents[1] / "docs" / "images" / "cue-jump.svg"


def objective_of(design):
    slopes = np.concatenate((design.reduced_form, design.first_stage))
    return Objective.of(slopes, design.covariance, design.instrument_gram)


def against_scipy(k):
    """The same draws for both. DIRECT is SciPy's cheaper search, but it misses some valleys."""
    design, bounds = heteroskedastic(k, k, 0.7), (-10.0, 10.0)
    objective = objective_of(design)
    z = objective.z + np.random.default_rng(0).standard_normal((DRAWS, 2 * k))
    order = np.roll(np.arange(2 * k), k)
    slopes = z @ np.linalg.cholesky(design.covariance[np.ix_(order, order)]).T
    o00, o01, o10, o11 = design.blocks()
    cross = o01 + o10

    def q(theta, first, reduced):
        g = reduced - theta[0] * first
        return g @ np.linalg.solve(o00 - theta[0] * cross + theta[0] ** 2 * o11, g)

    def grid(args):
        return optimize.brute(q, [bounds], args, Ns=401, finish=None)

    def direct(args):
        return optimize.direct(q, [bounds], args=args, len_tol=1e-3, maxfun=200).x

    fast = seconds(lambda: cue(objective_of(design), z, bounds), 5)
    whole = seconds(partial(weak_iv, **vars(design), bounds=bounds, draws=DRAWS), 5)
    say(f"{k} instruments: bagged CUE {1000 * fast:.1f} ms, all of weak_iv() {1000 * whole:.1f} ms")
    ours, drawn = cue(objective, z, bounds), [(row[:k], row[k:]) for row in slopes]
    depths = np.array([q([theta], *args) for theta, args in zip(ours, drawn, strict=True)])
    for search in (grid, direct):
        started = time.perf_counter()
        found = [optimize.minimize(q, search(x), x, bounds=[bounds], tol=1e-13) for x in drawn]
        slow, name = time.perf_counter() - started, search.__name__
        same = np.mean(np.abs(ours - [each.x[0] for each in found]) < 1e-3)
        say(f"SciPy's {name} search: {slow:.2f} s, the same answer in {same:.2%} of the draws")
        target(f"{name} search / bagged CUE", slow / fast, at_least=20)
        excess = (depths - [each.fun for each in found]).max()
        target("most by which our minimum exceeds SciPy's", excess, at_most=1e-9)
        if search is grid:
            target("share of draws with the same answer", same, at_least=0.99)


def calibrated(k, correlation, mean_f, rng):
    """The true coefficient is 0. Each instrument has its own error variances."""
    scales = np.exp(0.3 * rng.normal(size=(2, k)))
    scales = (scales / np.sqrt(np.mean(scales**2, axis=1, keepdims=True))).ravel()
    covariance = np.kron([[1, correlation], [correlation, 1]], np.eye(k)) * np.outer(scales, scales)
    return Design(np.zeros(k), np.full(k, np.sqrt(mean_f - 1)), covariance, np.eye(k))


def relative_rmse(design, bounds, rng):
    """Each estimator's root mean squared error, over the standard error of TSLS at the truth."""
    truth, errors = objective_of(design), []
    for noise in rng.standard_normal((RUNS, len(truth.z))):
        objective = dataclasses.replace(truth, z=truth.z + noise)
        tsls, (cues,) = bootstrap(objective, [bounds], DRAWS, rng)
        tsls = tsls.clip(*bounds)
        posteriors = Posteriors.of(objective, monotone_stretches(objective), bounds)
        bayes = posteriors.means(posteriors.coefficients)
        errors.append((tsls[0], cues[0], tsls[1:].mean(), cues[1:].mean(), *bayes))
    return np.sqrt(np.mean(np.square(errors), axis=0)) / truth.tsls_se(0)


def table_1():
    rng, table = np.random.default_rng(0), {}
    for name, strengths in CLASSES.items():
        rows = [
            relative_rmse(calibrated(k, rho, f, rng), (-20 * rho, 20 * rho), rng)
            for f, k, rho in itertools.product(strengths, (1, 3), (0.25, 0.6))
        ]
        table[name] = dict(zip(SIX, np.mean(rows, axis=0), strict=True))
    say(f"{'RMSE / standard error':<30}{''.join(f'{name:>10}' for name in table)}")
    for name in SIX:
        say(f"{LABELS[name]:<30}{''.join(f'{column[name]:10.2f}' for column in table.values())}")
    weak, strong = table["F <= 10"], table["above 50"]
    for better, worse in (
        ("bagged_tsls", "tsls_bounded"),
        ("bagged_cue", "cue"),
        ("tsls_bounded", "cue"),
        ("quasi_bayes_invariant", "tsls_bounded"),
        ("quasi_bayes_invariant", "quasi_bayes_flat"),
    ):
        target(f"F <= 10: {better} / {worse}", weak[better] / weak[worse], at_most=1)
    # TSLS is inefficient under heteroskedasticity, so each is compared with its own counterpart.
    ratios = [strong[name] / strong["tsls_bounded" if "tsls" in name else "cue"] for name in SIX]
    target("F above 50: largest RMSE / that of its GMM counterpart", max(ratios), at_most=1.05)


def jump():
    """Two weak instruments, and an objective whose two valleys trade places."""
    shifts, covariance = np.linspace(-0.25, 0.25, 100), np.diag([1, 6, 1, 0.3])
    fits = [
        weak_iv(
            [2.2, shift],
            [0, 1.2],
            covariance,
            instrument_gram=np.eye(2),
            bounds=(-10, 10),
            draws=20_000,
            rng=0,
        ).estimates
        for shift in shifts * covariance[1, 1] ** 0.5
    ]
    paths = {name: np.array([getattr(fit, name) for fit in fits]) for name in SIX[1:]}
    del paths["bagged_tsls"]
    steps = {name: np.abs(np.diff(path)) for name, path in paths.items()}
    say(", ".join(f"largest step of {name} {step.max():.3f}" for name, step in steps.items()))
    largest = max(step.max() for name, step in steps.items() if name != "cue")
    target("CUE's jump / the largest step of the others", steps["cue"].max() / largest, at_least=20)

    def figure():
        made = canvas.new_figure(None, 6.6, 3.3)
        axes, gap = made.subplots(), steps["cue"].argmax() + 1
        broken = (np.insert(values, gap, np.nan) for values in (shifts, paths["cue"]))
        axes.plot(*broken, color=canvas.INK, linewidth=2.2, label="CUE")
        for name in list(paths)[1:]:
            axes.plot(shifts, paths[name], **styles[name], label=LABELS[name])
        axes.set(xlabel="Change in one reduced-form slope, in standard errors", ylabel="Estimate")
        estimators.legend_beside(axes)
        return made

    styles = estimators.STYLES | {"bagged_cue": canvas.CLOSEST | {"color": canvas.INK}}
    PICTURE.parent.mkdir(parents=True, exist_ok=True)
    PICTURE.write_bytes(canvas.saved(figure, "svg"))


def many_draws():
    work = partial(weak_iv, **vars(heteroskedastic(3)), bounds=(-10, 10), draws=100_000)
    say(f"100,000 draws, 3 instruments: {seconds(work, 2):.2f} s, {peak_mb(work):.0f} MB")


def run():
    for k in (2, 3, 10):
        against_scipy(k)
    many_draws()
    table_1()
    jump()
