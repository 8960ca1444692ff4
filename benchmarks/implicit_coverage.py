"""how often 95% intervals hold the truth, on the designs of the implicit bootstrap's paper"""

import math

import numpy as np

from benchmarks.measure import say, target
from bootdiag import InputError, implicit_bootstrap
from bootdiag.stats.implicit import bootstrap, catalogue, matching, solver
from tests.support import designs

SAMPLES = 1000
_INDIRECT_DRAWS, _INDIRECT_SIMULATIONS = 199, 5


def indirect_inference(data, rng):
    """The queue's initial estimator estimates none of its parameters. So, as in the paper, the
    contrast is the percentile bootstrap of the indirect inference estimator.
    """
    model = catalogue.build("mg1_queue", data, {})
    estimate = bootstrap.initial_estimate(model)
    box = matching.Matching.of(model, estimate, rng).box

    def corrected(fits, start):
        noise = matching.draw_noise(model, len(fits) * _INDIRECT_SIMULATIONS, rng)

        def residual(points, rows):
            total = 0
            for simulation in range(_INDIRECT_SIMULATIONS):
                draws = noise[rows * _INDIRECT_SIMULATIONS + simulation]
                samples = model.simulate(points.T[..., None], draws)
                total += model.equation(samples, fits[rows].T[..., None]).T
            return total

        starts = np.tile(start, (len(fits), 1))
        return solver.nearest(residual, starts, np.arange(len(fits)), box)[0]

    centre = corrected(estimate[None], model.start(estimate))[0]
    fits = bootstrap.refits(model, centre, _INDIRECT_DRAWS, rng, lambda share: None)
    draws = corrected(fits[np.isfinite(fits).all(axis=1)], centre)
    # With so few draws, the (B + 1) rule keeps the comparison fair.
    return {
        name: np.quantile(values, [0.025, 0.975], method="weibull")
        for name, values in bootstrap.quantities(model, draws).items()
    }


def coverage(title, model, sample, truth, samples=SAMPLES, *, promised=True):
    hits, unmatched = {name: [] for name in truth}, []
    for seed in range(samples):
        rng = np.random.default_rng([seed, *title.encode()])
        data, options = sample(rng)
        try:
            result = implicit_bootstrap(data, model, rng=rng, **options)
        except InputError:
            continue
        unmatched.append(result.unmatched / result.draws)
        other = {x.name: (x.lower, x.upper) for x in result.percentile_bootstrap.estimates}
        if model == "mg1_queue":
            with np.errstate(all="ignore"):
                other = indirect_inference(data, rng)
        for found in (*result.parameters, *result.functions):
            if (true := truth.get(found.name)) is not None:
                intervals = (
                    (found.lower, found.upper),
                    (found.one_sided_lower, math.inf),
                    (-math.inf, found.one_sided_upper),
                    other[found.name],
                )
                hits[found.name].append([lower <= true <= upper for lower, upper in intervals])
    error = 100 * math.sqrt(0.95 * 0.05 / len(unmatched))
    say(
        f"{title}: {len(unmatched):,} samples and {samples - len(unmatched)} refused, simulation "
        f"error {error:.2f} points, unmatched {np.mean(unmatched):.2%} (most {max(unmatched):.1%})"
    )
    for name, found in hits.items():
        both, lower, upper, percentile = 100 * np.mean(found, axis=0)
        beside = f"one-sided {lower:.1f} and {upper:.1f}, percentile bootstrap {percentile:.1f}"
        if promised:
            target(f"  {name} ({beside})", both, at_least=95 - 3 * error, at_most=95 + 3 * error)
        else:
            say(f"         {name} ({beside}): {both:.1f}")


def lomax(size, **options):
    return lambda rng: (designs.lomax(rng, size), {"survival_at": 6, **options})


def queue(rng):
    return designs.queue(rng, 250), {}


def censored(rng):
    outcome, table = designs.censored(rng, 400, every_covariate=True)
    return outcome, {"covariates": table}


def normal_errors(rng):
    """Here df is infinite, at the edge of the parameter space, where the paper promises nothing."""
    _, table = designs.censored(rng, 400)
    outcome = 2 + table.to_numpy() @ list(designs.SLOPES.values()) + rng.normal(0, 2**0.5, 400)
    return np.maximum(outcome, 0), {"covariates": table}


def at_the_edge():
    truth = {"intercept": 2, **designs.SLOPES, "sigma": math.sqrt(2)}
    title = "Censored regression with normal errors, n = 400"
    coverage(title, "censored_t_regression", normal_errors, truth, 500, promised=False)


def run():
    coverage("Lomax, n = 50", "lomax", lomax(50), designs.LOMAX)
    coverage("Lomax, n = 100", "lomax", lomax(100), designs.LOMAX)
    coverage("Robust Lomax, n = 100", "lomax", lomax(100, robust=True), designs.LOMAX)
    coverage("Queue, n = 250", "mg1_queue", queue, designs.QUEUE)
    truth = {"intercept": 2, **designs.SLOPES, "sigma": math.sqrt(2), "df": 2}
    coverage("Censored regression, n = 400", "censored_t_regression", censored, truth, samples=500)
    at_the_edge()
