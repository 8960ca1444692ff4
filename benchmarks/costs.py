"""each request's estimated cost, beside the CPU time that it takes"""

import time

import numpy as np
import orjson

import bootdiag.analyses.preloaded  # noqa: F401
from benchmarks.measure import target
from bootdiag.analyses.execution import Work, execute
from bootdiag.analyses.intake import take_json
from bootdiag.kinds.registry import KINDS
from bootdiag.limits import Limits

rng = np.random.default_rng(0)
SHAPES = {
    "normal": rng.standard_normal,
    "skewed": lambda size: rng.lognormal(size=size) - 1,
    "heavy-tailed": rng.standard_cauchy,
    "tied": lambda size: rng.poisson(3, size) - 3.0,
}


def objects(shape, sizes, **fields):
    drawn = [{"estimate": 0, "se": 1, "replicates": SHAPES[shape](size)} for size in sizes]
    return {"objects": drawn, **fields}


def requests():
    for shape in SHAPES:
        yield f"300 {shape} objects", "diagnostics", objects(shape, [1000] * 300)
        yield f"a million {shape} replicates", "diagnostics", objects(shape, [1_000_000])
        for name, sizes in (("20 of 1,000", [1000] * 20), ("2 of 200,000", [200_000] * 2)):
            asked = objects(shape, sizes, total_variation=True)
            yield f"total variation, {name}, {shape}", "diagnostics", asked
    asked = objects("normal", range(200, 220), total_variation=True)
    yield "total variation, differing counts", "diagnostics", asked
    asked = objects("normal", [300] * 20, total_variation=True)
    for failed, each in enumerate(asked["objects"]):
        each["replicates"][:failed] = np.nan
    yield "total variation, differing failures", "diagnostics", asked
    yield "joint, 300 objects", "diagnostics", objects("normal", [5000] * 300, joint=True)
    yield "regret, 300 objects", "diagnostics", objects("skewed", [1000] * 300, regret_rho=2)
    pair = {"first": SHAPES["normal"](300_000), "second": SHAPES["skewed"](300_000)}
    yield "a comparison", "comparisons", {"estimate": 0, **pair}
    table = {f"x{column}": rng.normal(size=10_000) for column in range(11)}
    for statistic, more in (("mean", {}), ("quantile", {"quantile": 0.5})):
        asked = {"data": table["x0"], "statistic": statistic, "draws": 3000, **more}
        yield f"resampled {statistic}", "resamples", asked
    regression = {"statistic": "coefficient", "outcome": "x0", "regressors": [*table][1:]}
    yield "resampled regression", "resamples", {"data": table, "draws": 3000, **regression}
    noisy = {"estimates": rng.normal(size=20_000), "ses": rng.uniform(0.3, 0.6, 20_000)}
    yield "noisy estimates", "noisy-draws", noisy
    nested = {"first_level": rng.normal(size=2000), "second_level": rng.normal(size=(2000, 1000))}
    yield "a double bootstrap", "bootstrap-tests", {"statistic": 1, **nested}
    for kind in ("weak-iv", "quasi-bayes", "implicit-bootstrap"):
        yield kind, kind, next(iter(KINDS[kind].examples.values())) | {"draws": 20_000}
    examples = KINDS[kind := "iterated-bootstrap"].examples
    yield kind, kind, next(asked for asked in examples.values() if "model" in asked)


def run():
    limits = Limits()
    for name, kind, asked in requests():
        content = orjson.dumps(asked, option=orjson.OPT_SERIALIZE_NUMPY)
        taken = take_json(kind, content, limits)
        started = time.process_time()
        execute(Work.of(taken), limits, lambda share: None)
        took = time.process_time() - started
        target(f"{name} ({took:.2f} s) / its cost", took / taken.cost, at_least=0.1, at_most=2)
