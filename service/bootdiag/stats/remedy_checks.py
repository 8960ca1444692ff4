"""Checks on input that weak IV, quasi-Bayes and noisy draws share."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats, as_floats, as_scalar
from bootdiag.stats.normality.results import Caution

Rng = int | np.random.Generator | None
Progress = Callable[[float], None]

FEWEST_DRAWS = 10
ALL_DIGITS = "send every digit (in R, digits = NA)"
_ASYMMETRY = 1e-6  # as a correlation; single precision passes
_SINGULAR = 1e-13


def no_progress(share: float) -> None:
    """The library reports no progress."""


def as_draws(draws: ArrayLike) -> int:
    """A number of bootstrap draws."""
    amount = as_scalar(draws, "draws")
    if not (amount >= FEWEST_DRAWS and amount.is_integer()):
        message = f"{amount:g} draws won't do. Give a whole number of at least {FEWEST_DRAWS}."
        raise InputError.at("draws", "out_of_range", message)
    return int(amount)


def as_finite(values: ArrayLike, field: str) -> Floats:
    """An array in which every value is needed."""
    array = as_floats(values, field)
    if not array.size:
        raise InputError.at(field, "missing", "This is empty. Give its numbers.")
    if (bad := ~np.isfinite(array.ravel())).any():
        message = f"Value {bad.argmax() + 1:,} is missing or infinite. Give a number for each."
        raise InputError.at(field, "not_finite", message)
    return array


def as_codes(labels: ArrayLike, field: str, size: int) -> Floats:
    """Labels of any type as 0, 1, ... in order of appearance, with NaN for a missing one."""
    items = np.asarray(labels, dtype=object).ravel().tolist()
    if len(items) != size:
        message = f"This has {len(items):,} labels for {size:,} rows. Give one for each row."
        raise InputError.at(field, "wrong_shape", message)
    codes: dict[object, int] = {}
    return np.array([np.nan if _absent(x) else codes.setdefault(x, len(codes)) for x in items])


def renumbered(codes: Floats) -> NDArray[np.intp]:
    """Codes without the gaps that dropped rows leave."""
    return np.unique(codes, return_inverse=True)[1]


def shape_in_words(array: Floats) -> str:
    """Such as `a 2 by 3 array`."""
    if array.ndim < 2:
        return f"a list of {array.size:,}"
    return f"a {' by '.join(f'{side:,}' for side in array.shape)} array"


def correlations(matrices: Floats, field: str) -> tuple[Floats, Floats]:
    """Symmetric matrices with unit diagonals, and the roots of their diagonals."""
    variances = np.diagonal(matrices, axis1=-2, axis2=-1)
    if variances.min() < np.finfo(np.float64).tiny:
        cause = f"This is not positive definite: its diagonal holds {variances.min():g}"
        raise InputError.at(field, "not_positive_definite", f"{cause}. Check it, and {ALL_DIGITS}.")
    sds = np.sqrt(variances)
    with np.errstate(over="ignore"):  # what is clipped is refused as not positive definite
        scaled = np.clip(matrices / sds[..., :, None] / sds[..., None, :], -1e9, 1e9)
    gaps = np.abs(scaled - scaled.swapaxes(-1, -2))
    if gaps.max() > _ASYMMETRY:
        *_, row, column = np.unravel_index(gaps.argmax(), gaps.shape)
        cause = f"row {row + 1}, column {column + 1} differs from its mirror image"
        message = f"This is not symmetric: {cause}. Give the whole matrix, not one triangle."
        raise InputError.at(field, "not_symmetric", message)
    return (scaled + scaled.swapaxes(-1, -2)) / 2, sds


def is_definite(scaled: Floats) -> bool:
    """Whether correlation matrices are positive definite by more than rounding error."""
    eigenvalues = np.linalg.eigvalsh(scaled)
    return bool((eigenvalues[..., 0] > _SINGULAR * eigenvalues[..., -1]).all())


def check_definite(matrices: Floats, field: str, likely: str) -> None:
    """Refuse matrices that are not symmetric and positive definite, naming the likely cause."""
    if not is_definite(correlations(matrices, field)[0]):
        message = f"This is not positive definite. {likely}, and {ALL_DIGITS}."
        raise InputError.at(field, "not_positive_definite", message)


def about_rounding(values: Floats, smallest: float, what: str) -> Iterator[Caution]:
    """R's jsonlite keeps four decimals, which leaves a number below 0.01 at most two digits."""
    if not 0 < smallest < 0.01 or np.abs(values).max() > 1e6:
        return
    if (np.round(values, 4) == values).all() and (np.round(values, 3) != values).any():
        cause = f"The {what} have four decimals, which leaves the small ones only a digit or two"
        yield Caution("rounded", f"{cause}. If they were rounded on the way, {ALL_DIGITS}.")


def _absent(label: object) -> bool:
    return label is None or type(label).__name__ == "NAType" or label != label
