"""The reference data beside the checkout, read in place, and the outside tools that tests use."""

import csv
import functools
import shutil
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
CENSUS, FILES = SHARED / "census", SHARED / "files"

needs_shared = pytest.mark.skipif(not CENSUS.is_dir(), reason="../shared is absent")


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


def rows(path):
    if not path.exists():
        return []
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@functools.cache
def census():
    """Each paper's objects, as the body of a request lists them."""
    papers = {}
    for path in sorted(CENSUS.glob("*_Estimates.csv")):
        paper, values = path.name.removesuffix("_Estimates.csv"), defaultdict(list)
        for row in rows(CENSUS / f"{paper}_Replicates.csv"):
            values[row["object"]].append(float(row["replicate_value"] or "nan"))
        papers[paper] = [
            {
                "name": row["object"],
                "estimate": float(row["estimate"]),
                "se": float(row["std_err"]),
                "replicates": values[row["object"]],
            }
            for row in rows(path)
        ]
    return papers


def census_files(paper):
    return {part.lower(): CENSUS / f"{paper}_{part}.csv" for part in ("Replicates", "Estimates")}


def assert_matches_census(paper, objects):
    expected = {r["object"]: r for r in rows(CENSUS / "expected.csv") if r["paper"] == paper}
    assert sorted(found["name"] for found in objects) == sorted(expected)
    for found in objects:
        row, closest = expected[found["name"]], found["closest_normal"]
        assert found["replicates"]["used"] == int(row["replicates"])
        for part in ("sk", "sk_positive", "sk_negative"):
            assert abs(found["default_normal"][part] - float(row[part])) < 1e-9
        assert abs(found["quantile_normal"]["sk"] - float(row["quantile_sk"])) < 1e-9
        assert found["crossings"] == int(row["crossings"])
        assert closest["sk"] <= float(row["best_known_sk"]) + 1e-4
        assert closest["sk"] - 1e-4 <= closest["sk_lower_bound"] <= float(row["best_known_sk"])


def normal_draws(size=200, seed=0):
    return np.random.default_rng(seed).normal(size=size)


def body(seed=0, size=200, **fields):
    """A request for one well-behaved object."""
    return {"estimate": 0, "replicates": normal_draws(size, seed).tolist(), **fields}
