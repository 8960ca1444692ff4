"""A checked linear IV problem, and the checks on summary statistics."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, as_floats, as_vector
from bootdiag.stats.normality.results import Caution
from bootdiag.stats.remedy_checks import (
    about_rounding,
    as_finite,
    check_definite,
    correlations,
    shape_in_words,
)
from bootdiag.stats.weak_iv.objective import Objective
from bootdiag.stats.weak_iv.results import ErrorSource, IvSample
from bootdiag.stats.weak_iv.wild import Residuals

MOST_INSTRUMENTS = 200
_LARGEST_T = 1e10  # past it, rounding in Q rivals the sampling noise
_FURTHEST_BOUND = 1e15
_NARROWEST_ANGLE = 1e-10


@dataclass(frozen=True)
class Problem:
    """All that the estimators need."""

    slopes: Floats
    """The reduced form, then the first stage."""
    covariance: Floats
    gram: Floats
    bounds: tuple[float, float]
    bounds_source: Literal["given", "default"]
    errors: tuple[float, float]
    """The coefficient at which the errors are uncorrelated, and their ratio of sds there."""
    error_source: ErrorSource
    tsls_se: float | None = None
    """From the structural residuals, where there are any."""
    sample: IvSample | None = None
    cautions: tuple[Caution, ...] = ()
    residuals: Residuals | None = None
    """Where the tests need the wild bootstrap."""

    @classmethod
    def checked(
        cls,
        reduced_form: ArrayLike,
        first_stage: ArrayLike,
        covariance: ArrayLike,
        *,
        bounds: ArrayLike,
        instrument_gram: ArrayLike | None,
        error_covariance: ArrayLike | None,
    ) -> Self:
        """From summary statistics."""
        slopes = _slopes(reduced_form, first_stage)
        k = len(slopes) // 2
        layout = "the reduced-form slopes and then the first-stage slopes"
        joint = _square(covariance, "covariance", 2 * k, layout)
        check_definite(joint, "covariance", "Check for collinear instruments or too few clusters")
        cautions = list(about_rounding(joint, joint.diagonal().min(), "covariances"))
        if instrument_gram is not None:
            gram = _square(instrument_gram, "instrument_gram", k, "the instruments")
            check_definite(gram, "instrument_gram", "Drop any collinear instruments")
        else:
            gram = _implied_gram(joint)
            cautions += [_IMPLIED_GRAM] * (k > 1)
        objective = checked_objective(slopes, joint, gram, "first_stage", "covariance")
        errors = objective.centre, objective.scale
        if error_covariance is not None:
            layout = "the reduced-form error and then the first-stage error"
            errors = _error_line(_square(error_covariance, "error_covariance", 2, layout))
        source: ErrorSource = "covariance" if error_covariance is None else "given"
        limits = checked_bounds(bounds, objective)
        return cls(slopes, joint, gram, limits, "given", errors, source, cautions=tuple(cautions))

    @cached_property
    def objective(self) -> Objective:
        """Its objective."""
        return Objective.of(self.slopes, self.covariance, self.gram)

    def correlation(self, coefficients: Floats) -> Floats:
        """r(theta) of section 5."""
        centre, scale = self.errors
        return np.asarray((centre - coefficients) / np.hypot(scale, centre - coefficients))


_IMPLIED_GRAM = Caution(
    "implied_gram",
    "No instrument_gram was given. The covariance has the homoskedastic form, so Z'Z was taken "
    "from it. If the errors were not assumed homoskedastic, give Z'Z: TSLS and F depend on it.",
)


def check_instruments(amount: int, field: str) -> None:
    """Refuse more instruments than a normal approximation to their slopes can bear."""
    if not 1 <= amount <= MOST_INSTRUMENTS:
        message = f"There are {amount:,} instruments. Give from 1 to {MOST_INSTRUMENTS}."
        raise InputError.at(field, "out_of_range", message)


def checked_objective(
    slopes: Floats, covariance: Floats, gram: Floats, first_stage: str, noise: str
) -> Objective:
    """The objective, unless rounding would decide it. The last two name the fields to blame."""
    k, sds = len(gram), np.sqrt(covariance.diagonal())
    if (np.abs(slopes) > _LARGEST_T * sds).any():
        message = f"A slope is over {_LARGEST_T:g} standard errors from zero. Check the units."
        raise InputError.at(noise, "out_of_range", message)
    if np.abs(np.log10(sds[:k]) - np.log10(sds[k:])).max() > 120:
        message = "The outcome and the regressor differ in size by over 1e120. Rescale one."
        raise InputError.at(noise, "out_of_range", message)
    if (np.abs(slopes[k:]) <= 1e-12 * sds[k:]).all():
        message = "The first stage is exactly zero, so TSLS does not exist. Check the instruments."
        raise InputError.at(first_stage, "no_first_stage", message)
    return Objective.of(slopes, covariance, gram)


def checked_bounds(bounds: ArrayLike, objective: Objective) -> tuple[float, float]:
    """Two finite numbers in order."""
    ends = as_floats(bounds, "bounds").ravel()
    if len(ends) != 2 or not np.isfinite(ends).all():
        message = "Give two finite numbers: the lowest and the highest plausible coefficient."
        raise InputError.at("bounds", "invalid", message)
    lower, upper = ends.tolist()
    if lower >= upper:
        message = f"The lower bound, {lower:g}, is not below the upper, {upper:g}. Give it first."
        raise InputError.at("bounds", "reversed", message)
    low, high = objective.standardised(lower), objective.standardised(upper)
    size = f"The data put the coefficient's scale near {objective.scale:.2g}"
    if max(-low, high) > _FURTHEST_BOUND:
        message = f"These are too wide to compute with. {size}. Give a plausible range."
        raise InputError.at("bounds", "out_of_range", message)
    if math.atan(high) - math.atan(low) < _NARROWEST_ANGLE:
        message = f"The objective hardly changes between these. {size}. Check their units."
        raise InputError.at("bounds", "out_of_range", message)
    return lower, upper


def _slopes(reduced_form: ArrayLike, first_stage: ArrayLike) -> Floats:
    reduced = as_vector(as_finite(reduced_form, "reduced_form"), "reduced_form")
    first = as_vector(as_finite(first_stage, "first_stage"), "first_stage")
    if len(first) != len(reduced):
        cause = f"This has {wording.count(len(first), 'slope')} and reduced_form has {len(reduced)}"
        message = f"{cause}. Give one for each instrument in both, and none for controls."
        raise InputError.at("first_stage", "wrong_shape", message)
    check_instruments(len(first), "first_stage")
    return np.concatenate((reduced, first))


def _square(values: ArrayLike, field: str, side: int, layout: str) -> Floats:
    matrix = as_finite(values, field)
    if matrix.squeeze().shape != ((side, side) if side > 1 else ()):
        message = f"This is {shape_in_words(matrix)}. Give a {side} by {side} matrix, for {layout}."
        raise InputError.at(field, "wrong_shape", message)
    return matrix.reshape(side, side)


def _implied_gram(covariance: Floats) -> Floats:
    """Under homoskedasticity every block of the covariance is a multiple of (Z'Z)^-1."""
    k = len(covariance) // 2
    scaled, sds = correlations(covariance, "covariance")
    block, ratios = scaled[k:, k:], np.log(sds[:k]) - np.log(sds[k:])
    kronecker = np.kron(scaled[::k, ::k], block)
    if max(np.abs(scaled - kronecker).max(), np.ptp(ratios)) > 1e-6:
        message = (
            "With several instruments and a covariance that is not homoskedastic, TSLS needs Z'Z. "
            "Give it, for the instruments after the controls are partialled out."
        )
        raise InputError.at("instrument_gram", "missing", message)
    inverse, sizes = np.linalg.inv(block), sds[k:] / math.sqrt(sds[k:].min() * sds[k:].max())
    return np.asarray((inverse + inverse.T) / 2 / np.outer(sizes, sizes))


def _error_line(covariance: Floats) -> tuple[float, float]:
    check_definite(covariance, "error_covariance", "Check that its correlation is below 1")
    scaled, sds = correlations(covariance, "error_covariance")
    ratio, correlation = float(sds[0] / sds[1]), float(scaled[0, 1])
    return ratio * correlation, ratio * math.sqrt(1 - correlation**2)
