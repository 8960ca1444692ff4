"""the size and power of the implicit bootstrap's test of fit, and the robust Lomax's limit"""

import numpy as np

from benchmarks.measure import say, target
from bootdiag import ImplicitModel, InputError, implicit_bootstrap
from tests.support import designs

SAMPLES, DRAWS = 300, 100


def results(title, model, sample, samples=SAMPLES, draws=DRAWS, **options):
    """Those of the samples that have an initial estimate."""
    for seed in range(samples):
        rng = np.random.default_rng([seed, *title.encode()])
        data = sample(rng)
        data, own = data if isinstance(data, tuple) else (data, {})
        try:
            yield implicit_bootstrap(data, model, draws=draws, rng=rng, **options, **own)
        except InputError:
            continue


def is_rejected(result):
    return "model_misfit" in [warning.code for warning in result.warnings]


def rejected(title, model, sample, bound, **options):
    found = [is_rejected(result) for result in results(title, model, sample, **options)]
    name, rate = f"{title}, percent of {len(found)} rejected", 100 * np.mean(found)
    target(name, rate, **bound) if bound else say(f"       {name}: {rate:.4g}")


def regression(outcome):
    def sample(rng):
        x = rng.normal(size=(300, 2))
        return np.maximum(outcome(rng, 1 + x @ [1, -0.5]), 0), {"covariates": x}

    return sample


def contaminated(size, share):
    """Lomax data, of which a share are a thousand times too large."""
    return lambda rng: designs.lomax(rng, size) * np.where(np.arange(size) < share * size, 1000, 1)


class TopCoded(ImplicitModel):
    """A user's model: exponential spells that are recorded up to 12."""

    parameters, bounds = ("mean",), ((0, np.inf),)

    def simulate(self, theta, noise):
        return np.minimum(-theta[0] * np.log(noise), 12)

    def estimate(self, samples):
        return [samples.mean(axis=1)]


CENSORED, MEAN = "censored_t_regression", "nonnegative_normal_mean"
RIGHT = {
    "uniform, n = 5": ("uniform", lambda rng: rng.random(5), {}),
    "uniform, n = 100": ("uniform", lambda rng: rng.random(100), {}),
    "pareto, n = 10": ("pareto", lambda rng: 1 + rng.pareto(2, 10), {}),
    "pareto, n = 500": ("pareto", lambda rng: 1 + rng.pareto(2, 500), {}),
    "a mean of 0, n = 30": (MEAN, lambda rng: rng.normal(size=30), {"sd": 1}),
    "lomax, n = 15": ("lomax", contaminated(15, 0), {}),
    "lomax, n = 100": ("lomax", contaminated(100, 0), {}),
    "robust lomax, n = 100": ("lomax", contaminated(100, 0), {"robust": True}),
    "a user's model, n = 200": (TopCoded, lambda rng: rng.exponential(10, 200).clip(max=12), {}),
    "queue, n = 100": ("mg1_queue", lambda rng: designs.queue(rng, 100), {}),
    "t errors, n = 300": (CENSORED, regression(lambda rng, x: x + rng.standard_t(3, 300)), {}),
    "normal errors, n = 300": (CENSORED, regression(lambda rng, x: rng.normal(x)), {}),
}
WRONG = {
    "lognormal as pareto, n = 50": ("pareto", lambda rng: rng.lognormal(size=50), {}),
    "lognormal as lomax, n = 500": ("lomax", lambda rng: rng.lognormal(size=500), {}),
    "beta(2, 2) as uniform, n = 100": ("uniform", lambda rng: rng.beta(2, 2, 100), {}),
    "an sd of 1.5 given as 1, n = 50": (MEAN, lambda rng: rng.normal(1, 1.5, 50), {"sd": 1}),
    "gamma(3) times as a queue, n = 250": ("mg1_queue", lambda rng: rng.gamma(3, size=250), {}),
    "gamma(2) spells, n = 200": (TopCoded, lambda rng: rng.gamma(2, 5, 200).clip(max=12), {}),
    "skewed errors, n = 300": (CENSORED, regression(lambda rng, x: x + rng.gumbel(size=300)), {}),
    "heteroskedastic errors, n = 300": (
        CENSORED,
        regression(lambda rng, x: rng.normal(x, np.exp(x / 4))),
        {},
    ),
    "a missing square, n = 300": (
        CENSORED,
        regression(lambda rng, x: rng.normal(x + x**2 / 4)),
        {},
    ),
}


def size():
    for title, (model, sample, options) in RIGHT.items():
        rejected(title, model, sample, {"at_most": 10}, **options)


def power():
    title = "lognormal as pareto, n = 500"
    rejected(title, "pareto", lambda rng: rng.lognormal(size=500), {"at_least": 99})
    for title, (model, sample, options) in WRONG.items():
        rejected(title, model, sample, None, samples=100, **options)


def contamination():
    for size, share in ((100, 0.02), (500, 0.01), (500, 0.02), (1000, 0.02)):
        title = f"robust lomax, n = {size:,}, {share:.0%} of outliers"
        found = list(results(title, "lomax", contaminated(size, share), 100, 400, robust=True))
        shapes = [result.parameters[1] for result in found]
        covered = np.mean([x.lower <= designs.LOMAX["shape"] <= x.upper for x in shapes])
        warned = np.mean([is_rejected(result) for result in found])
        say(f"{title}: the shape is covered in {covered:.0%}, and {warned:.0%} are rejected")


def run():
    size()
    power()
    contamination()
