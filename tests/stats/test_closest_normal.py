import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from bootdiag import diagnose
from tests.support.shapes import SHAPES, plain_sk


def brute_force(values):
    """The best of a grid of normals on every scale in the data, polished by local searches."""
    ordered = np.sort(values)
    distinct = np.unique(ordered)
    means = np.union1d(np.quantile(ordered, np.linspace(0, 1, 40)), distinct[:40])
    sds = np.geomspace(np.diff(distinct).min() / 4, np.ptp(ordered) * 2, 90)
    grid = np.stack(np.meshgrid(means, sds)).reshape(2, -1)
    distances = plain_sk(ordered, *grid)
    best = distances.min()
    for mean, sd in grid.T[np.argsort(distances)[:4]]:
        found = minimize(
            lambda p, m=mean, s=sd: plain_sk(ordered, m + s * p[0], s * np.exp(min(p[1], 50))),
            [0, 0],
            method="Nelder-Mead",
            options={"initial_simplex": [[0, 0], [0.2, 0], [0, 0.2]], "fatol": 1e-9},
        )
        best = min(best, found.fun)
    return best


def check(values, unit=1.0):
    closest = diagnose(values * unit, 0).closest_normal
    best = brute_force(values)
    assert closest.sk_lower_bound <= best + 1e-12
    assert closest.sk <= best + 1e-7
    assert 0 <= closest.sk - closest.sk_lower_bound <= 1e-7
    attained = plain_sk(np.sort(values * unit), closest.mean, closest.sd)
    assert closest.sk == pytest.approx(attained, abs=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("size", "unit"), [(10, 1), (37, 2.0**-600), (150, 2.0**700)])
def test_no_normal_beats_the_bound(shape, size, unit):
    for seed in range(3):
        check(SHAPES[shape](np.random.default_rng(seed), size), unit)


@settings(max_examples=60)
@given(st.lists(st.integers(-6, 6) | st.integers(-(10**6), 10**6), min_size=10, max_size=30))
def test_no_normal_beats_the_bound_on_any_ties_and_gaps(values):
    check(np.array([*values, 7, 8], dtype=float))


def test_it_finds_the_larger_peak_when_the_estimate_sits_on_the_smaller():
    rng = np.random.default_rng(1)
    values = np.concatenate((rng.normal(0, 1, 200), rng.normal(1000, 1, 800)))
    closest = diagnose(values, 0, 1).closest_normal
    assert closest.mean == pytest.approx(1000, abs=1)
    assert closest.sk == pytest.approx(0.2, abs=0.03)


def test_a_flat_minimum_is_the_tied_share_split_evenly():
    values = np.repeat([-1.0, 0.0, 1.0], [20, 60, 20])
    closest = diagnose(values, 0).closest_normal
    assert closest.sk == pytest.approx(0.6)
    assert closest.mean == pytest.approx(0, abs=1e-8)
