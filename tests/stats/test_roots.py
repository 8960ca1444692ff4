import math

import pytest
from scipy.optimize import brentq

from bootdiag.stats.roots import root


@pytest.mark.parametrize(
    "shape",
    [
        lambda x: x,
        lambda x: x**3,
        math.expm1,
        lambda x: math.copysign(1, x),
        lambda x: min(x, 1e-9),
    ],
)
@pytest.mark.parametrize("at", [1e-12, 0.3, 0.5, 0.987654321, 1.0])
@pytest.mark.parametrize("sign", [1, -1])
def test_it_finds_the_root_that_scipy_does(shape, at, sign):
    def function(x):
        return sign * shape(x - at)

    expected = brentq(function, 0, 1, xtol=1e-13, maxiter=500)
    assert root(function, 0, 1, 1e-13) == pytest.approx(expected, abs=2e-13)
