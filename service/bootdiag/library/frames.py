"""Each result's main figures as the rows of a data frame, unrounded."""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from bootdiag.kinds.kind import Json

if TYPE_CHECKING:
    import pandas as pd

_ENDS = ("lower", "upper")
_WORDS = {"term", "name", "action", "fit", "conclusion"}


def frame(name: str, body: Json, result: Any) -> "pd.DataFrame":
    """The table of a result of the class with this name, whose JSON is `body`."""
    import pandas as pd

    table = pd.DataFrame(list(_ROWS[name](body, result)))
    empty = [column for column in table if column not in _WORDS and table[column].isna().all()]
    return table.astype(dict.fromkeys(empty, float))


def _at(body: Any, *path: str) -> Any:
    for key in path:
        body = (body or {}).get(key)
    return body


def _objects(objects: list[Json], joint: Json | None = None) -> Iterator[Json]:
    """The columns are those of `as.data.frame` in R."""
    found = (name for one in objects for name, ends in (one["intervals"] or {}).items() if ends)
    intervals = dict.fromkeys(["normal", "percentile", *found])
    notes = {"label": ("label",), "exhibit": ("exhibit",), "error": ("error", "message")}
    notes["shape_only"] = ("shape_only",)
    notes = {name: path for name, path in notes.items() if any(_at(o, *path) for o in objects)}
    for place, one in enumerate(objects):
        row = {"term": one["name"] or f"Estimate {place + 1}"}
        row |= {part: one[part] for part in ("estimate", "se")}
        row |= {part: _at(one, "verdict", part) for part in ("action", "fit", "conclusion")}
        row |= {"replicates": one["replicates"]["used"], "sk": _at(one, "default_normal", "sk")}
        row |= {f"closest_{p}": _at(one, "closest_normal", p) for p in ("mean", "sd", "sk")}
        for name in intervals:
            row |= {f"{name}_{end}": _at(one, "intervals", name, end) for end in _ENDS}
            p, floor = _at(one, "p_values", name), _at(one, "p_floors", name)
            row[f"{name}_p"] = None if p is None else max(p, floor or 0.0)
        if joint:
            for name in ("normal", "percentile"):
                row |= {f"joint_{name}_{e}": _at(joint["bands"][place], name, e) for e in _ENDS}
            row["joint_p"] = joint["p_values"][place]
        yield row | {name: _at(one, *path) for name, path in notes.items()}


def _comparison(body: Json, _: Any) -> Iterator[Json]:
    between = {part: body[part] for part in ("name", "sk", "noise_floor", "p_value")}
    each = {f"{side}_sk": body[side]["sk"] for side in ("first", "second")}
    yield between | each | {"distances_differ": body["distances_differ"]}


def _tallies(body: Json, prefix: str = "") -> Iterator[Json]:
    for name, part in body.items():
        if isinstance(part, dict) and "share" in part:
            yield {"finding": prefix + name, **part}
        elif isinstance(part, dict):
            yield from _tallies(part, f"{prefix}{name}.")


def _weak_iv(body: Json, _: Any) -> Iterator[Json]:
    for name, estimate in body["estimates"].items():
        yield {
            "estimator": name,
            "estimate": estimate,
            "se": body["standard_errors"].get(name),
            "posterior_sd": body["posterior_sd"].get(name),
            "simulation_error": body["simulation_error"].get(name),
            "correlation": _at(body, "correlation", "estimates", name),
        }
    for piece in body["anderson_rubin"]["intervals"]:
        lower, upper = piece["lower"], piece["upper"]
        ends = -math.inf if lower is None else lower, math.inf if upper is None else upper
        yield {"estimator": "anderson_rubin", **dict(zip(_ENDS, ends, strict=True))}


def _quasi_bayes(body: Json, _: Any) -> Iterator[Json]:
    for target in (*body["parameters"], *body["targets"]):
        for name, estimate in target["estimates"].items():
            if estimate is not None:
                yield {
                    "term": target["name"],
                    "estimator": name,
                    "estimate": estimate,
                    "posterior_sd": target["posterior_sd"].get(name),
                    "simulation_error": target["simulation_error"]
                    if name == "bagged_cue"
                    else None,
                }
        for lower, upper in target["confidence_set"]:
            row = {"term": target["name"], "estimator": "confidence_set"}
            yield row | {"lower": lower, "upper": upper}


def _noisy_draws(body: Json, _: Any) -> Iterator[Json]:
    variance = body["variance"]
    for name in ("naive", "corrected", "empirical_bayes"):
        ends = {end: variance[end] if name == "corrected" else None for end in _ENDS}
        yield {
            "quantity": "variance",
            "at": None,
            "method": name,
            "estimate": variance[name],
        } | ends
    for quantity, figures in (("quantile", body["quantiles"]), ("cdf", body["cdf"])):
        for name in ("naive", "analytic", "jackknife", "split_panel", "empirical_bayes"):
            limits = {end: figures[end].get(name) for end in _ENDS}
            for i, estimate in enumerate(figures[name] or ()):
                ends = {end: values[i] if values else None for end, values in limits.items()}
                where = {"quantity": quantity, "at": figures["at"][i], "method": name}
                yield where | {"estimate": estimate} | ends


def _implicit(body: Json, result: Any) -> Iterator[Json]:
    """JSON has null for an infinite limit, and the draws tell its sign."""
    for one in (*body["parameters"], *body["functions"]):
        draws = result.replicates[one["name"]]
        above, below = np.isposinf(draws).mean(), np.isneginf(draws).mean()
        tail = 1 - body["level"]
        shares = {"median": 0.5, "lower": tail / 2, "upper": 1 - tail / 2}
        shares |= {"one_sided_lower": tail, "one_sided_upper": 1 - tail}
        row = {"term": one["name"]}
        for part, share in shares.items():
            infinite = -math.inf if below and share < (below + 1 - above) / 2 else math.inf
            row[part] = infinite if one[part] is None else one[part]
        yield row


def _bootstrap_tests(body: Json, _: Any) -> Iterator[Json]:
    methods = "bootstrap", "with_ties", "fast_double_bootstrap", "double_bootstrap"
    return ({"method": name, **body[name]} for name in methods if body[name])


def _iterated(body: Json, _: Any) -> Iterator[Json]:
    for order, errors in enumerate(body["discrepancies"]):
        yield {
            "order": order,
            "p_value": body["p_values"][order],
            "p_value_with_ties": body["p_values_with_ties"][order],
            **{f"discrepancy_{p}": errors[p] for p in ("observed_dgp", "least", "greatest")},
            "suggested": order == body["suggested_order"],
        }


_ROWS: dict[str, Callable[[Json, Any], Iterable[Json]]] = {
    **dict.fromkeys(("Diagnosis", "ShapeDiagnosis", "Refusal"), lambda body, _: _objects([body])),
    "Diagnoses": lambda body, _: _objects(body["objects"], body["joint"]),
    "Comparison": _comparison,
    "Census": lambda body, _: _tallies(body),
    "Regret": lambda body, _: [{k: v for k, v in body.items() if k != "summary"}],
    "Resampled": lambda _, result: ({"replicate": value} for value in result.replicates.tolist()),
    "WeakIvEstimates": _weak_iv,
    "QuasiBayesEstimates": _quasi_bayes,
    "NoisyDrawsEstimates": _noisy_draws,
    "ImplicitBootstrap": _implicit,
    "BootstrapTests": _bootstrap_tests,
    "IteratedBootstrap": _iterated,
}
