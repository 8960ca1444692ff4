"""A checked moment model, from each of the forms in which one may be given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bootdiag.errors import InputError
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, as_floats
from bootdiag.stats.normality.results import Caution
from bootdiag.stats.quasi_bayes.process import Process, whitened
from bootdiag.stats.quasi_bayes.support import Support, check_size
from bootdiag.stats.remedy_checks import (
    ALL_DIGITS,
    FEWEST_DRAWS,
    about_rounding,
    as_finite,
    check_definite,
    correlations,
    is_definite,
    shape_in_words,
)
from bootdiag.stats.simulation import as_whole

MomentFunction = Callable[[Floats], ArrayLike]

_MOST_TARGETS = 20
_NEGATIVE_EIGENVALUE = 1e-7  # of the largest; single precision passes


@dataclass(frozen=True)
class Model:
    """All that the estimators need."""

    support: Support
    objective: Floats
    targets: Floats
    """A row for each point, with the parameters and then the functions of them."""
    names: tuple[str, ...]
    prior: Floats | None
    moments: int | None
    process: Process | None
    minimisers: NDArray[np.intp] | None
    """The best point in each of the user's own bootstrap draws."""
    cautions: tuple[Caution, ...]


def checked_model(
    grid: ArrayLike,
    *,
    finite: bool,
    names: Sequence[str] | None,
    moments: ArrayLike | MomentFunction | None = None,
    covariance: ArrayLike | None = None,
    objective: ArrayLike | None = None,
    objective_draws: ArrayLike | None = None,
    prior: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    moment_count: int | None = None,
) -> Model:
    """Check the input, and compute Q from it."""
    support = Support.checked(grid, finite)
    if (moments is None) == (objective is None):
        message = "Give either the objective, or the moments with their covariance."
        raise InputError.at("objective", "missing" if moments is None else "conflict", message)
    if covariance is not None and (moments is None or callable(moments)):
        message = "This goes only with an array of moments. Leave it out."
        raise InputError.at("covariance", "conflict", message)
    process, amount, cautions = None, None, list[Caution]()
    if objective is not None:
        values = support.one_each(_objective(objective, "objective"), "objective")
    elif callable(moments):
        process = _sampled_process(moments, support)
        values, amount = process.objective(), len(process.at(0)[0])
    elif moments is not None:
        means = support.by_point(as_finite(moments, "moments"), "moments")
        matrices, amount = _covariances(covariance, *means.shape), means.shape[1]
        values, process = _from_arrays(means, matrices)
        smallest = np.diagonal(matrices, axis1=-2, axis2=-1).min()
        cautions += about_rounding(matrices, smallest, "covariances")
    if moment_count is not None:
        if amount not in (None, counted := as_whole(moment_count, "moment_count", 1)):
            message = f"The moments that were given number {amount:,}. Leave this out."
            raise InputError.at("moment_count", "conflict", message)
        amount = counted
    if not np.isfinite(values).any():
        raise InputError.at("objective", "not_finite", "This is infinite at every point. Check it.")
    table = _targets(targets, support)
    return Model(
        support=support,
        objective=values,
        targets=table,
        names=_names(names, len(support.axes), table.shape[1]),
        prior=None if prior is None else _prior(prior, support, values),
        moments=amount,
        process=process,
        minimisers=None if objective_draws is None else _minimisers(objective_draws, support),
        cautions=tuple(cautions),
    )


def _objective(values: ArrayLike, field: str) -> Floats:
    array = as_floats(values, field)
    if np.isnan(array).any():
        message = 'A value is missing. Give a number for each point, or "Inf" to rule one out.'
        raise InputError.at(field, "not_finite", message)
    if (array < -1e-8).any():
        message = "A value is negative. Give Q = g' Var(g)^-1 g, not a log likelihood or -Q/2."
        raise InputError.at(field, "out_of_range", message)
    return array


def _minimisers(draws: ArrayLike, support: Support) -> NDArray[np.intp]:
    array = _objective(draws, "objective_draws")
    if array.shape == (len(support),) * 2:
        message = "There are as many draws as points, so rows and columns can't be told apart."
        raise InputError.at("objective_draws", "ambiguous", f"{message} Add or drop one draw.")
    values = support.by_point(array, "objective_draws")
    if values.shape[1] < FEWEST_DRAWS or not np.isfinite(values.min(axis=0)).all():
        message = f"Give at least {FEWEST_DRAWS} draws, each finite at one point or more."
        raise InputError.at("objective_draws", "too_few", message)
    return np.asarray(values.argmin(axis=0))


def _covariances(covariance: ArrayLike | None, points: int, k: int) -> Floats:
    """One matrix across all points, or else a stack with one for each point."""
    forms = (
        f"Give a {k} by {k} matrix for each of the {points:,} points, or one for them all, or the "
        f"{points * k:,} by {points * k:,} covariance across points."
    )
    if covariance is None:
        raise InputError.at("covariance", "missing", f"The moments need their covariance. {forms}")
    array = as_finite(covariance, "covariance")
    shape, block = array.squeeze().shape, (k, k) if k > 1 else ()
    if shape == (points * k, points * k):
        return array.squeeze()
    if shape in (block, (points, *block)):
        return np.broadcast_to(array.reshape(-1, k, k), (points, k, k))
    if shape == (*block, points):  # as R and MATLAB stack matrices
        return np.moveaxis(array.squeeze(), -1, 0)
    raise InputError.at("covariance", "wrong_shape", f"This is {shape_in_words(array)}. {forms}")


def _from_arrays(means: Floats, matrices: Floats) -> tuple[Floats, Process | None]:
    (points, k), blocks = means.shape, matrices
    if matrices.ndim == 2:
        blocks = np.einsum("pkpl->pkl", matrices.reshape(points, k, points, k))
    check_definite(blocks, "covariance", "Check that no moment is redundant at any point")
    scaled, sds = correlations(blocks, "covariance")
    if (np.abs(means) / 1e100 > sds).any():
        message = "A moment is over 1e100 standard errors from zero. Check the units."
        raise InputError.at("moments", "out_of_range", message)
    means = means / sds
    values = np.square(np.linalg.solve(np.linalg.cholesky(scaled), means[..., None])).sum((1, 2))
    if matrices.ndim == 3:
        return values, None
    root = _root(correlations(matrices, "covariance")[0]).reshape(points, k, -1)
    parts = [whitened(mean, loadings) for mean, loadings in zip(means, root, strict=True)]
    return values, Process(parts.__getitem__, points, points * k)


def _root(scaled: Floats) -> Floats:
    """The symmetric square root, which is unique. Across points a singular matrix is usual."""
    eigenvalues, vectors = np.linalg.eigh(scaled)
    if eigenvalues[0] < -_NEGATIVE_EIGENVALUE * eigenvalues[-1]:
        remedy = f"Order it by point and then by moment, and {ALL_DIGITS}."
        message = f"This is not positive semidefinite across points. {remedy}"
        raise InputError.at("covariance", "not_positive_definite", message)
    keep = eigenvalues > 1e-15 * eigenvalues[-1]
    return np.asarray(vectors[:, keep] * np.sqrt(eigenvalues[keep]) @ vectors[:, keep].T)


def _sampled_process(function: MomentFunction, support: Support) -> Process:
    """The observations' own deviations load the noise, which gives their sample covariance."""

    def contributions(point: int) -> Floats:
        array = as_finite(function(support.points[point].copy()), "moments")
        return array[:, None] if array.ndim == 1 else array

    shape = contributions(0).shape

    def at(point: int) -> tuple[Floats, Floats]:
        rows, where = contributions(point), support.points[point].tolist()
        if rows.shape != shape or rows.ndim != 2 or len(rows) <= rows.shape[1]:
            remedy = "Return a row for each observation and a column for each moment, every time."
            message = f"At {where} the function gave {shape_in_words(rows)}. {remedy}"
            raise InputError.at("moments", "wrong_shape", message)
        rows = np.ldexp(rows, -np.frexp(np.abs(rows).max(axis=0))[1])
        deviations = rows - rows.mean(axis=0)
        products = deviations.T @ deviations
        if products.diagonal().min() < 1e-24 or not is_definite(
            correlations(products, "moments")[0]
        ):
            message = f"At {where} a moment is constant or redundant. Drop it, or that point."
            raise InputError.at("moments", "not_positive_definite", message)
        return whitened(rows.sum(axis=0), deviations.T)

    return Process(at, len(support), shape[0] if shape else 0)


def _targets(targets: ArrayLike | None, support: Support) -> Floats:
    if targets is None:
        return support.points
    columns = support.by_point(as_finite(targets, "targets"), "targets")
    check_size(columns, "targets")
    if columns.shape[1] > _MOST_TARGETS:
        message = f"There are {columns.shape[1]:,} targets. Give at most {_MOST_TARGETS}."
        raise InputError.at("targets", "over_limit", message)
    return np.column_stack((support.points, columns))


def _names(names: Sequence[str] | None, parameters: int, columns: int) -> tuple[str, ...]:
    def numbered(noun: str, amount: int) -> list[str]:
        return [noun] if amount == 1 else [f"{noun} {i}" for i in range(1, amount + 1)]

    defaults = [*numbered("theta", parameters), *numbered("target", columns - parameters)]
    given = [names] if isinstance(names, str) else list(names or ())
    if given and len(given) not in (parameters, columns):
        cause = f"This has {wording.count(len(given), 'name')}"
        remedy = f"Name the {wording.count(parameters, 'parameter')}, and then any targets."
        raise InputError.at("names", "wrong_shape", f"{cause}. {remedy}")
    return (*given, *defaults[len(given) :])


def _prior(prior: ArrayLike, support: Support, objective: Floats) -> Floats:
    density = support.one_each(as_finite(prior, "prior"), "prior")
    if density.min() < 0 or not density[np.isfinite(objective)].any():
        message = "Give a density, not its logarithm: never negative, and positive somewhere."
        raise InputError.at("prior", "out_of_range", message)
    return density
