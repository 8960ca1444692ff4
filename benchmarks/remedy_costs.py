"""the time that each remedy takes, against the cost by which the service queues and limits it"""

import time

import numpy as np
import orjson
import scipy.signal  # noqa: F401 (loading it is no part of a run)

from benchmarks.measure import say, target
from bootdiag.analyses.execution import Work, execute
from bootdiag.analyses.intake import take_json, unpack
from bootdiag.kinds.kind import Inputs
from bootdiag.kinds.registry import KINDS
from bootdiag.limits import Limits
from tests.support import designs

MOST_SPREAD = 3


def implicit(rng):
    outcome, table = designs.censored(rng, 400, every_covariate=True)
    x = rng.normal(size=1000)

    def regression(outcome, table):
        data = {"y": outcome, **{name: np.array(table[name]) for name in table}}
        return {"model": "censored_t_regression", "data": data, "column": "y"} | {
            "covariates": list(table)
        }

    wages = designs.mroz()
    return {
        "pareto, n = 20,000": {"model": "pareto", "data": 1 + rng.random(20_000)},
        "uniform, a million draws": {"model": "uniform", "data": rng.random(50), "draws": 10**6},
        "lomax, n = 50": {"model": "lomax", "data": designs.lomax(rng, 50), "draws": 20_000},
        "lomax, n = 5,000": {"model": "lomax", "data": designs.lomax(rng, 5000)},
        "lomax, a light tail": {"model": "lomax", "data": rng.pareto(25, 3000)},
        "robust lomax": {"model": "lomax", "data": designs.lomax(rng, 1000), "robust": True},
        "queue, n = 250": {"model": "mg1_queue", "data": designs.queue(rng, 250), "draws": 3000},
        "queue, n = 3,000": {"model": "mg1_queue", "data": designs.queue(rng, 3000), "draws": 300},
        "queue, misfit": {"model": "mg1_queue", "data": rng.pareto(1, 300)},
        "15 covariates": regression(outcome, table),
        "Mroz's wages": regression(np.array(wages.wage), wages[list(designs.SLOPES)]),
        "uniform errors": regression(np.maximum(rng.random(1000) - 0.1, 0), {"x": x}),
        "normal errors": regression(np.maximum(rng.normal(1 + x), 0), {"x": x}),
    }


def noisy(rng):
    def units(size, noise, **options):
        ses = noise * rng.uniform(0.5, 1.5, size)
        return {"estimates": rng.normal(rng.normal(size=size), ses), "ses": ses, **options}

    rates = rng.binomial(10, rng.random(10_000)) / 10
    return {
        "1,000 units": units(1000, 0.5),
        "20,000 units": units(20_000, 0.5),
        "little noise": units(20_000, 0.005),
        "two values, little noise": units(4000, 0.001, quantiles=np.linspace(0.48, 0.52, 5))
        | {"estimates": np.arange(4000) % 2},
        "many draws": units(200, 0.5, draws=10_000),
        "many quantiles": units(1000, 0.5, quantiles=np.arange(1, 100) / 100),
        "many points": units(5000, 0.5, at=np.linspace(-3, 3, 5000)),
        "a panel": {"panel": rng.normal(rng.normal(size=(10_000, 1)), size=(10_000, 6))},
        "rates": {"estimates": rates, "ses": np.sqrt(rates * (1 - rates) / 9)},
    }


def quasi_bayes(rng):
    def bowl(side, parameters):
        axes = np.meshgrid(*[np.linspace(-4, 4, side)] * parameters)
        grid = np.column_stack([axis.ravel() for axis in axes])
        return {"grid": grid, "objective": np.square(grid).sum(axis=1)}

    def joint(points, moments, draws):
        loadings = rng.normal(size=(points * moments, 40))
        return {
            "grid": np.arange(points),
            "moments": rng.normal(size=(points, moments)),
            "covariance": loadings @ loadings.T + np.eye(points * moments),
            "draws": draws,
        }

    return {
        "one parameter": bowl(300_000, 1),
        "four parameters": bowl(22, 4),
        "own draws": bowl(500, 1) | {"objective_draws": rng.random((500, 8000))},
        "a covariance at each point": {
            "grid": np.arange(50_000),
            "moments": rng.normal(size=(50_000, 4)),
            "covariance": np.eye(4),
        },
        "a joint covariance": joint(400, 3, 2000),
        "many draws": joint(100, 2, 50_000),
    }


def tests(rng):
    def draws(first, second):
        nested = {"second_level": rng.normal(size=(first, second))} if second else {}
        return {"statistic": 2, "first_level": rng.normal(size=first), **nested}

    return {"single": draws(10**6, 0), "fast": draws(50_000, 1), "double": draws(9999, 299)}


def iterated(rng):
    counts = {"counts": rng.poisson(3, (60, 500, 60)), "observed": {"statistic": 20, "dgp": 3}}
    return {
        "n = 25": {"model": "ar1_mean", "data": rng.normal(size=25), "draws": 10_000},
        "n = 500": {"model": "ar1_mean", "data": rng.normal(size=500), "draws": 2000},
        "counts": counts,
    }


def comparisons(rng):
    def pairs(estimates, draws):
        first, second = rng.normal(size=(2, estimates, draws))
        return {"estimate": np.zeros(estimates), "first": first, "second": second}

    return {"one estimate": pairs(1, 300_000), "many estimates": pairs(100, 1000)}


REQUESTS = {
    "comparisons": comparisons,
    "implicit-bootstrap": implicit,
    "noisy-draws": noisy,
    "quasi-bayes": quasi_bayes,
    "bootstrap-tests": tests,
    "iterated-bootstrap": iterated,
}


def ratio(kind, title, request):
    """Processor time over cost."""
    limits = Limits()
    taken = take_json(kind, orjson.dumps(request, option=orjson.OPT_SERIALIZE_NUMPY), limits)
    arrays = {name: unpack(data) for name, data in taken.arrays.items()}
    cost = KINDS[kind].cost(Inputs(taken.options, arrays, taken.reading))
    started = time.process_time()
    execute(Work.of(taken), limits, lambda share: None)
    took = time.process_time() - started
    say(f"{kind}, {title}: {took:.2f} s, {took / cost:.2f} of its cost")
    return took / cost


def run(kinds=REQUESTS):
    ratios = [
        ratio(kind, title, request)
        for kind in kinds
        for title, request in REQUESTS[kind](np.random.default_rng(0)).items()
    ]
    typical = np.median(ratios)  # the machine's own speed
    say(f"The median request takes {typical:.2f} of its cost.")
    target("the slowest request for its cost / median", max(ratios) / typical, at_most=MOST_SPREAD)
    target("median / the quickest for its cost", typical / min(ratios), at_most=MOST_SPREAD)
