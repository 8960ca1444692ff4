"""Turn what a caller passes into floats, refusing what would be misread."""

import math
from decimal import Decimal
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bootdiag.errors import InputError

Floats = NDArray[np.float64]


def as_floats(values: ArrayLike, field: str) -> Floats:
    """A float64 array of any shape. `None` and masked entries become NaN."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError.at(
            field, "wrong_shape", "The rows differ in length. Give a plain list of numbers."
        ) from None
    if array.dtype.kind == "O":
        flat = [_as_float(item, field) for item in array.ravel()]
        array = np.array(flat, dtype=np.float64).reshape(array.shape)
    elif array.dtype.kind not in "fiu":
        raise InputError.at(
            field, "not_a_number", f"These are {array.dtype.name} values. Give real numbers."
        )
    floats = array.astype(np.float64, copy=False)
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, floats)
    return floats


def as_vector(values: ArrayLike, field: str) -> Floats:
    """A one-dimensional array, from a list, a single row or a single column."""
    array = as_floats(values, field)
    if sum(length > 1 for length in array.shape) > 1:
        shape = " by ".join(map(str, array.shape))
        raise InputError.at(
            field, "wrong_shape", f"This is a {shape} table. Give one of its rows or columns."
        )
    return array.ravel()


def as_scalar(value: ArrayLike, field: str) -> float:
    """One number, also from an array that holds exactly one."""
    array = as_floats(value, field)
    if array.size != 1:
        raise InputError.at(field, "wrong_shape", f"This holds {array.size} numbers. Give one.")
    return float(array.item())


def as_share(value: ArrayLike, field: str, example: float) -> float:
    """A number strictly between 0 and 1."""
    share = as_scalar(value, field)
    if not 0 < share < 1:
        raise InputError.at(
            field, "out_of_range", f"{share:g} is not between 0 and 1. Give, say, {example}."
        )
    return share


def is_sorted(values: Floats) -> bool:
    """Whether the values never fall, or never rise."""
    steps = np.diff(values)
    return bool((steps >= 0).all() or (steps <= 0).all())


def standard_deviation(values: Floats) -> float:
    """The sample standard deviation (divisor n - 1), safe from overflow and underflow."""
    # A power of two rescales exactly, and centring on a data point keeps the last digits.
    exponent = math.frexp(float(np.abs(values).max()))[1]
    scaled = np.ldexp(values, -exponent)
    return float(np.ldexp(np.std(scaled - scaled[len(scaled) // 2], ddof=1), exponent))


def _as_float(item: object, field: str) -> float:
    # pandas' NA is known by its type's name, so that pandas need not be installed.
    if item is None or type(item).__name__ == "NAType":
        return math.nan
    if isinstance(item, bool) or not isinstance(item, Real | Decimal):
        raise InputError.at(field, "not_a_number", f"{item!r:.40} is not a number. Give numbers.")
    try:
        return float(item)
    except OverflowError:
        return -math.inf if item < 0 else math.inf
