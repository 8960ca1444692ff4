"""Random tables read back exactly, or are refused with a cause. Few may be refused."""

import os
import re

import numpy as np
import pytest
from scipy.io import savemat

from bootdiag import InputError
from tests.support import tables
from tests.support.files import data, read, saved
from tests.support.tables import DIALECTS, LAYOUTS, pick

TIMES = int(os.environ.get("ROUND_TRIPS", "3"))


def each_read(make, dialects, seed):
    """Run `make(rng, dialect)` many times. It asserts what it reads."""
    refusals, runs = [], [(d, n) for d in range(len(dialects)) for n in range(TIMES)]
    for dialect, number in runs:
        try:
            make(np.random.default_rng([seed, dialect, number]), dialects[dialect])
        except InputError as error:
            refusals.append(f"{dialects[dialect]} {number}: {error}")
        except AssertionError as error:
            error.add_note(f"{dialects[dialect]} {number}")
            raise
    print(len(refusals), "of", len(runs), "refused", *refusals, sep="\n")
    assert all(re.search(r"\. .*\b[Ss]et \w+ to", message) for message in refusals)
    assert len(refusals) <= 0.05 * len(runs)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_replicates(layout):
    def check(rng, dialect):
        draws = tables.random_draws(rng, layout, dialect)
        found = {one["name"]: one["replicates"] for one in read(draws.content, shape_only=True)}
        assert found.keys() == draws.sets.keys(), draws.about
        for name, values in draws.sets.items():
            np.testing.assert_array_equal(found[name], values, draws.about)

    each_read(check, DIALECTS, list(LAYOUTS).index(layout))


def _tidy_estimates(rng, names, points, errors):
    header = [
        pick(rng, ["object", "term", "Variable", "what"]),
        pick(rng, ["estimate", "Coef.", "b"]),
    ]
    header += [pick(rng, ["std_err", "Std. Error", "robust_se", "SE"]), "p", "exhibit"]
    rows = zip(names, points, errors, strict=True)
    return header, [[*row, 0.031, f"Table {i + 2}"] for i, row in enumerate(rows)]


def _stata_matrix(rng, names, points, errors):
    ratios = [b / se for b, se in zip(points, errors, strict=True)]
    return ["stat", *names], [["b", *points], ["se", *errors], ["t", *ratios]]


def _printed(rng, names, points, errors):
    rows = []
    for name, b, se in zip(names, points, errors, strict=True):
        stars = "*" * sum(abs(b) / se > cut for cut in (1.645, 1.96, 2.576))
        rows += [[name, f"{b}{stars}"], ["", f"({se})"]]
    return ["", "(1)"], [*rows, ["Observations", "1200"]]


@pytest.mark.parametrize("form", [_tidy_estimates, _stata_matrix, _printed])
def test_estimates(form):
    def check(rng, dialect):
        names = tables.labels(rng, rng.integers(2, 6))
        points = np.round(rng.normal(0, 30, len(names)), 4).tolist()
        errors = np.round(rng.lognormal(size=len(names)), 4).tolist()
        estimates = tables.written(rng, *form(rng, names, points, errors), dialect)
        draws = rng.normal(size=(20, len(names))).tolist()
        objects = read(tables.written(rng, names[::-1], draws, "columns"), estimates)
        found = [(one["name"], one["estimate"], one["se"]) for one in objects[::-1]]
        assert found == list(zip(names, points, errors, strict=True))

    dialects = {_printed: ["csv", "semicolon", "tsv", "pipe", "xlsx"]}
    each_read(check, dialects.get(form, [d for d in DIALECTS if d != "dta"]), 10)


def test_data():
    def check(rng, dialect):
        ids = tables.KEYS[pick(rng, ["unit", "object", "term", "date"])](rng, 6)
        clusters = [pick(rng, ids) for _ in range(60)]
        y, x = (tables.numbers(rng, 60).tolist() for _ in range(2))
        columns = {"y": y, "x": x, "g": clusters, "note": [f"Region {i % 7}" for i in range(60)]}
        header = rng.permutation(list(columns)).tolist()
        cells = list(map(list, zip(*(columns[name] for name in header), strict=True)))
        rows = data(tables.written(rng, header, cells, dialect), ["y", "x"], "g")
        assert rows.numbers["columns"].T.tolist() == [y, x]
        assert [rows.labels["cluster"][int(i)] for i in rows.groups["cluster"]] == clusters

    each_read(check, DIALECTS, 20)


def test_arrays():
    def check(rng, dialect):
        grid = rng.integers(2, 5, rng.integers(1, 4)).tolist()
        draws, points = rng.normal(size=(*grid, 40)), rng.normal(size=grid)
        parts = {"draws": np.moveaxis(draws, -1, rng.integers(draws.ndim)), "estimate": points}
        content = {
            "npz": lambda file: np.savez(file, **parts),
            "mat": lambda file: savemat(file, parts),
            "struct": lambda file: savemat(file, {"out": parts, "n": 40}),
        }[dialect]
        found = {one["estimate"]: one["replicates"].tolist() for one in read(saved(content))}
        assert found == {points[place]: draws[place].tolist() for place in np.ndindex(*grid)}

    each_read(check, ["npz", "mat", "struct"], 30)
