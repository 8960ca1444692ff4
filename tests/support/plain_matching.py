"""The paper's estimating equations for one draw, as printed, and SciPy's solvers for them."""

import numpy as np
from scipy.optimize import least_squares, root


def lomax_equation(theta, exponentials, estimate):
    (scale, shape), (b, q) = theta, estimate
    y = scale * np.expm1(exponentials / shape)
    return [b * ((q + 1) * y / (b * b + b * y) - 1 / b).mean(), 1 - q * np.log1p(y / b).mean()]


def queue_equation(theta, noise, estimate):
    (low, high, rate), (location, scale, shape) = theta, estimate
    services = low + (high - low) * noise[0]
    work = services.cumsum()
    departures = work + np.maximum.accumulate(noise[2] / rate - work + services)
    z = (np.diff(departures, prepend=0) - location) / scale
    power = z**-shape
    return [
        ((1 + shape - shape * power) / z).mean(),
        1 - power.mean(),
        1 / shape - ((1 - power) * np.log(z)).mean(),
    ]


def one_by_one(equation, noise, estimate, start, *, bounded):
    """Each draw's root, or NaN. `least_squares` keeps to positive values, and `root` is faster."""
    found = []
    with np.errstate(all="ignore"):
        for draw in noise:
            if bounded:
                fit = least_squares(equation, start, args=(draw, estimate), bounds=(0, np.inf))
            else:
                fit = root(equation, start, args=(draw, estimate), tol=1e-7)
            matched = np.abs(fit.fun).max() < 1e-6 and (fit.x > 0).all()
            found.append(fit.x if matched else fit.x * np.nan)
    return np.array(found)
