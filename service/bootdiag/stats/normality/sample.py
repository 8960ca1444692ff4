"""One object's input, checked. Checking is apart from computing, so it can come first."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, as_scalar, as_vector, standard_deviation
from bootdiag.stats.normality.intervals import jackknife_acceleration
from bootdiag.stats.normality.results import ReplicateCounts

FEWEST_REPLICATES = 10
_LARGEST, _SMALLEST = 1e300, 1e-300  # leave room for sums, quantiles and intervals


def count_replicates(replicates: Floats) -> ReplicateCounts:
    """How many replicates are usable, missing and infinite."""
    missing, infinite = int(np.isnan(replicates).sum()), int(np.isinf(replicates).sum())
    return ReplicateCounts(len(replicates) - missing - infinite, missing, infinite)


@dataclass(frozen=True)
class Sample:
    """An estimate and replicates that can be diagnosed."""

    replicates: Floats
    """The finite ones."""
    counts: ReplicateCounts
    estimate: float
    se: float | None
    acceleration: float | None

    @classmethod
    def checked(
        cls,
        replicates: ArrayLike,
        estimate: ArrayLike,
        se: ArrayLike | None = None,
        *,
        acceleration: ArrayLike | None = None,
        jackknife: ArrayLike | None = None,
    ) -> Self:
        """Raise `InputError` unless these can be diagnosed."""
        values = as_vector(replicates, "replicates")
        counts = count_replicates(values)
        if counts.used < FEWEST_REPLICATES:
            raise InputError.at(
                "replicates",
                "too_few_replicates",
                f"Only {counts.used:,} of {wording.count(len(values), 'replicate')} can be used "
                f"({counts.missing:,} missing, {counts.infinite:,} infinite), and at least "
                f"{FEWEST_REPLICATES} are needed. Draw more: 1,000 usually settle the question.",
            )
        finite = values if counts.used == len(values) else values[np.isfinite(values)]
        low, high = float(finite.min()), float(finite.max())
        _check_size(max(-low, high), "replicates")
        if 0 < high - low < _SMALLEST:
            raise _unusable_size("replicates", f"The replicates span only {high - low:g}")
        if se is None and low == high:
            raise InputError.at(
                "replicates",
                "no_variation",
                f"The replicates don't vary: all {counts.used:,} equal {wording.number(low)}. "
                "Check that the bootstrap resamples the data, and that they were saved unrounded.",
            )
        return cls(
            replicates=finite,
            counts=counts,
            estimate=_finite(estimate, "estimate", "Give the estimate from the original sample."),
            se=None if se is None else _standard_error(se),
            acceleration=_acceleration(acceleration, jackknife),
        )


def _finite(value: ArrayLike, field: str, remedy: str) -> float:
    number = as_scalar(value, field)
    if not math.isfinite(number):
        state = "missing" if math.isnan(number) else "infinite"
        raise InputError.at(field, "not_finite", f"The value of {field} is {state}. {remedy}")
    _check_size(abs(number), field)
    return number


def _check_size(size: float, field: str) -> None:
    if size > _LARGEST:
        raise _unusable_size(field, f"A value has the size {size:g}")


def _unusable_size(field: str, cause: str) -> InputError:
    return InputError.at(
        field,
        "out_of_range",
        f"{cause}, which is beyond reliable arithmetic. "
        "Change the units, or mark it as missing if it stands for a failed fit.",
    )


def _standard_error(value: ArrayLike) -> float:
    remedy = "Give a positive standard error, or leave it out to use the replicates' own."
    se = _finite(value, "se", remedy)
    if se <= 0:
        raise InputError.at("se", "not_positive", f"The standard error is {se:g}. {remedy}")
    return se


def _acceleration(acceleration: ArrayLike | None, jackknife: ArrayLike | None) -> float | None:
    if jackknife is None:
        if acceleration is None:
            return None
        return _finite(acceleration, "acceleration", "Give a number, or leave it out.")
    if acceleration is not None:
        raise InputError.at(
            "jackknife", "conflict", "Both set the BCa interval. Give acceleration or jackknife."
        )
    values = as_vector(jackknife, "jackknife")
    if len(values) < 2 or not np.isfinite(values).all() or standard_deviation(values) == 0:
        raise InputError.at(
            "jackknife",
            "unusable_jackknife",
            "The leave-one-out estimates must be finite and not all equal. "
            "Give one for each observation, or leave them out to skip the BCa interval.",
        )
    return jackknife_acceleration(values)
