"""One object's input, checked. Checking is apart from computing, so it can come first."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, as_scalar, as_vector, standard_deviation
from bootdiag.stats.normality.draw_types import Drawn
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
    null: float
    drawn: Drawn
    studentized: Floats | None
    """The finite values of (replicate - estimate) / the replicate's own standard error."""

    @classmethod
    def checked(
        cls,
        replicates: ArrayLike,
        estimate: ArrayLike,
        se: ArrayLike | None = None,
        *,
        acceleration: ArrayLike | None = None,
        jackknife: ArrayLike | None = None,
        null: ArrayLike = 0.0,
        drawn: Drawn | None = None,
        replicate_ses: ArrayLike | None = None,
    ) -> Self:
        """Raise `InputError` unless these can be diagnosed."""
        values, drawn = as_vector(replicates, "replicates"), drawn or Drawn()
        finite, counts = usable(values, must_vary=se is None)
        centre = _finite(estimate, "estimate", "Give the estimate from the original sample.")
        if drawn.draw_type != "bootstrap":
            values = drawn.as_replicates(values, centre)
            finite, counts = usable(values, must_vary=se is None)
        return cls(
            replicates=finite,
            counts=counts,
            estimate=centre,
            se=None if se is None else _standard_error(se),
            acceleration=_acceleration(acceleration, jackknife),
            null=checked_null(null),
            drawn=drawn,
            studentized=_studentized(values - centre, replicate_ses, drawn),
        )


def usable(values: Floats, *, must_vary: bool) -> tuple[Floats, ReplicateCounts]:
    """The finite replicates and the counts, if there are enough and of a workable size."""
    counts = count_replicates(values)
    if counts.used < FEWEST_REPLICATES:
        remedy = "Draw more: 2,000 usually settle the question."
        if len(values) - counts.used > len(values) / 2:
            remedy = (
                "Find out why the draws failed, or check that this is the right column: "
                "more draws would fail alike."
            )
        raise InputError.at(
            "replicates",
            "too_few_replicates",
            f"Only {counts.used:,} of {wording.count(len(values), 'replicate')} can be used "
            f"({counts.missing:,} missing, {counts.infinite:,} infinite), and at least "
            f"{FEWEST_REPLICATES} are needed. {remedy}",
        )
    finite = values if counts.used == len(values) else values[np.isfinite(values)]
    low, high = float(finite.min()), float(finite.max())
    _check_size(max(-low, high), "replicates")
    if 0 < high - low < _SMALLEST:
        raise _unusable_size("replicates", f"The replicates span only {high - low:g}")
    if must_vary and low == high:
        raise InputError.at(
            "replicates",
            "no_variation",
            f"The replicates don't vary: all {counts.used:,} equal {wording.number(low)}. "
            "Check that the bootstrap resamples the data, and that they were saved unrounded.",
        )
    return finite, counts


def checked_null(null: ArrayLike) -> float:
    """The value to test against."""
    return _finite(null, "null", "Give the value to test against, or leave it out for 0.")


def _studentized(deviations: Floats, ses: ArrayLike | None, drawn: Drawn) -> Floats | None:
    if ses is None:
        return None
    if len(own := as_vector(ses, "replicate_ses")) != len(deviations):
        cause = f"{wording.count(len(own), 'value')} for {len(deviations):,} replicates"
        message = f"This has {cause}. Give each replicate's own standard error, in their order."
        raise InputError.at("replicate_ses", "wrong_shape", message)
    if (own < 0).any():
        message = "Some of these are negative. Give each replicate's own standard error."
        raise InputError.at("replicate_ses", "not_positive", message)
    with np.errstate(all="ignore"):
        ratios = deviations / (own * drawn.own_se_factor)
    if len(ratios := ratios[np.isfinite(own) & (np.abs(ratios) < _LARGEST)]) < FEWEST_REPLICATES:
        message = (
            f"Only {len(ratios):,} replicates have a positive standard error of their own, and "
            f"at least {FEWEST_REPLICATES} are needed. Check these, or leave them out."
        )
        raise InputError.at("replicate_ses", "too_few_replicates", message)
    return np.asarray(ratios)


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
