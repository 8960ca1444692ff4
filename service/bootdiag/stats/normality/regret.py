"""The bound on a reader's regret from acting on a normal report (Theorem 2)."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import digamma, gammaln, polygamma

from bootdiag.errors import InputError
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, as_scalar, as_vector
from bootdiag.stats.normality.results import Diagnosis, Regret

_SERIES_BELOW = 1e-5  # here the log gammas cancel, and the second-order term is all of it


def regret_bound(
    distance: Diagnosis | float,
    *,
    rho: float,
    loss_bound: float = 1.0,
    alpha: float | None = None,
    n: int | None = None,
    weights: ArrayLike | None = None,
) -> Regret:
    """The bound 4 rho lambda (TV + zeta) of Andrews and Shapiro's Theorem 2.

    Args:
        distance: A diagnosis, whose total variation is used if it has one and else its SK
            distance; or a total variation distance.
        rho: The largest density ratio between a reader's prior and the reference prior.
        loss_bound: Lambda, the largest loss.
        alpha: The reference prior's weight. By default it tends to 0, and so does zeta.
        n: The number of observations.
        weights: Omega, the prior's weight on each observation. By default they are equal.
    """
    kind: Literal["total_variation", "sk"] = "total_variation"
    if not isinstance(distance, Diagnosis):
        value = _within(distance, "distance", 0, 1)
    elif distance.total_variation:
        value = distance.total_variation.corrected
    else:
        value, kind = distance.default_normal.sk, "sk"
    rho = _within(rho, "rho", 1, 1e100)
    loss_bound = _within(loss_bound, "loss_bound", 1e-100, 1e100)
    zeta = 0.0
    if alpha is not None:
        shapes, times = _prior_shapes(_within(alpha, "alpha", 0, 1e100), n, weights)
        zeta = min(1.0, math.sqrt(prior_divergence(shapes, times) / 2))
    elif n is not None or weights is not None:
        raise InputError.at("alpha", "missing", "The sample's size matters only with this. Add it.")
    bound = 4 * rho * loss_bound * (value + zeta)
    summary = _summary(bound, loss_bound, kind, with_prior=alpha is not None)
    return Regret(rho, loss_bound, alpha, n, value, kind, zeta, bound, bound >= loss_bound, summary)


def prior_divergence(shapes: Floats, times: int = 1) -> float:
    """KL from Dirichlet(1) to Dirichlet(1 + shapes), where each shape occurs so many times."""
    n, total = len(shapes) * times, float(shapes.sum()) * times
    if shapes.max() < _SERIES_BELOW:
        squares = float((shapes**2).sum()) * times * polygamma(1, 1)
        return max(0.0, float(squares - total**2 * polygamma(1, n)) / 2)
    each = float((gammaln(1 + shapes) - shapes * digamma(1)).sum()) * times
    return max(0.0, float(gammaln(n) - gammaln(n + total) + total * digamma(n) + each))


def _prior_shapes(alpha: float, n: int | None, weights: ArrayLike | None) -> tuple[Floats, int]:
    if weights is None:
        return np.array([alpha]), int(_within(math.nan if n is None else n, "n", 1, 1e15))
    omega = as_vector(weights, "weights")
    if not (np.isfinite(omega).all() and (omega >= 0).all() and omega.any()) or n not in {
        None,
        len(omega),
    }:
        message = "Give one weight for each observation: none negative, and not all zero."
        raise InputError.at("weights", "out_of_range", message)
    return alpha * len(omega) * omega / omega.sum(), 1


def _within(value: float, field: str, low: float, high: float) -> float:
    if not low <= (number := as_scalar(value, field)) <= high:
        state = "missing" if math.isnan(number) else f"{number:g}"
        message = f"This is {state}. The regret bound needs a number from {low:g} to {high:g}."
        raise InputError.at(field, "out_of_range", message)
    return number


def _summary(bound: float, loss_bound: float, kind: str, *, with_prior: bool) -> str:
    figure = wording.number(bound, bound)
    claim = (
        f"The regret bound is {figure}, which is {wording.percent(bound / loss_bound)} of the "
        "largest loss: a reader who acts on the estimate and standard error, and not on the data, "
        "expects to lose at most that much more."
    )
    if bound >= loss_bound:
        claim = (
            f"The regret bound is {figure}, and regret never exceeds the largest loss, "
            f"{loss_bound:g}. So the bound is empty: it shows neither safety nor harm."
        )
    basis = (
        "It uses the SK distance, which can be below total variation,"
        if kind == "sk"
        else "It uses an estimate of total variation,"
    )
    prior = "" if with_prior else ", and a reference prior whose weight tends to zero"
    return (
        f"{claim} {basis} so it estimates the bound and does not prove it. "
        f"It assumes replicates from the Bayes bootstrap{prior}."
    )
