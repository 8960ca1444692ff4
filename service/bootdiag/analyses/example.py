"""Simulated examples, for a first look."""

import numpy as np

from bootdiag.kinds.kind import Json
from bootdiag.kinds.registry import KINDS

_SOURCE = "A simulated example"


def example_of(kind: str, name: str | None) -> Json | None:
    """A kind's example of this name, or else its main one, as a request for no paper."""
    examples = KINDS[kind].examples if kind in KINDS else {}
    if name is None and kind == "diagnostics":
        found: Json | None = example_request()
    else:
        found = examples.get(next(iter(examples), "") if name is None else name)
    return found and found | {"paper_id": None, "source": _SOURCE}


def example_request() -> Json:
    """The bootstrap of a ratio of means whose denominator is noisy, as a request's body."""
    rng = np.random.default_rng(3)
    benefit, cost = rng.normal(2.0, 1.0, 60), rng.normal(1.0, 2.0, 60)
    rows = rng.integers(60, size=(1999, 60))
    return {
        "name": "Benefit-cost ratio (simulated)",
        "estimate": float(benefit.mean() / cost.mean()),
        "replicates": (benefit[rows].mean(axis=1) / cost[rows].mean(axis=1)).tolist(),
    }
