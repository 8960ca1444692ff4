"""From raw data to the reduced form, the first stage and their covariance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import qr

from bootdiag.errors import InputError
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, as_floats, as_vector
from bootdiag.stats.normality.results import Caution
from bootdiag.stats.remedy_checks import (
    as_codes,
    correlations,
    is_definite,
    renumbered,
    shape_in_words,
)
from bootdiag.stats.weak_iv.problem import (
    Problem,
    check_instruments,
    checked_bounds,
    checked_objective,
)
from bootdiag.stats.weak_iv.results import CovarianceType, IvSample

_COLLINEAR = 1e-7  # the share of a column's length left; single precision leaves less
_REDUNDANT_CONTROL = 1e-11
_FEW_CLUSTERS = 30


@dataclass(frozen=True)
class _Sandwich:
    """The covariance of sums of products, with the usual corrections for degrees of freedom."""

    kind: CovarianceType
    clusters: NDArray[np.intp] | None

    def of(self, basis: Floats, residuals: Floats, fitted: int) -> Floats:
        """For `basis' residuals`, one residual after another. The basis is orthonormal."""
        size = len(basis)
        if self.kind == "homoskedastic":
            products = np.kron(residuals.T @ residuals, np.eye(basis.shape[1]))
            return np.asarray(products / (size - fitted), dtype=np.float64)
        scores = (residuals[:, :, None] * basis[:, None, :]).reshape(size, -1)
        if self.clusters is None:
            return scores.T @ scores * (size / (size - fitted))
        sums = np.column_stack([np.bincount(self.clusters, column) for column in scores.T])
        factor = len(sums) / (len(sums) - 1) * (size - 1) / (size - fitted)
        return np.asarray(sums.T @ sums * factor, dtype=np.float64)


def problem_from_data(
    outcome: ArrayLike,
    endogenous: ArrayLike,
    instruments: ArrayLike,
    *,
    controls: ArrayLike | None,
    cluster: ArrayLike | None,
    covariance_type: CovarianceType | None,
    intercept: bool,
    bounds: ArrayLike | None,
    names: Sequence[str] = (),
    already_dropped: int = 0,
) -> Problem:
    """Check the data and run both regressions. `names` are the instruments', for messages."""
    y = as_vector(outcome, "outcome")
    d = _columns(as_vector(endogenous, "endogenous"), "endogenous", len(y))
    z = _columns(instruments, "instruments", len(y))
    x = np.empty((len(y), 0)) if controls is None else _columns(controls, "controls", len(y))
    groups = np.zeros(len(y)) if cluster is None else as_codes(cluster, "cluster", len(y))
    check_instruments(k := z.shape[1], "instruments")
    table = np.column_stack((y, d, z, x))
    keep = np.isfinite(table).all(axis=1) & np.isfinite(groups)
    size = int(keep.sum())
    if size <= (needed := 2 * k + x.shape[1] + intercept + 1):
        cause = f"The data have {wording.count(size, 'complete row')}, and this model needs"
        raise InputError.at("outcome", "too_few", f"{cause} over {needed:,}. Add rows.")
    sandwich = _sandwich(covariance_type, None if cluster is None else groups[keep], k)

    columns, units = _normalised(table[keep], intercept)
    partial, rank = _partialled(columns[:, : 2 + k], columns[:, 2 + k :])
    basis = _instrument_basis(partial[:, 2:], names)
    pair, used = partial[:, :2], rank + intercept
    slopes = basis.T @ pair
    residuals = pair - basis @ slopes
    centre, scale = _error_line(residuals)
    covariance = sandwich.of(basis, residuals, k + used)
    if covariance.diagonal().min() < 1e-25 or not is_definite(correlations(covariance, "data")[0]):
        cause = f"The {sandwich.kind} covariance of the slopes is not positive definite"
        remedy = "Drop any instrument that varies in only a few rows or clusters."
        raise InputError.at("instruments", "not_positive_definite", f"{cause}. {remedy}")

    # The basis stands in for the instruments, which changes no estimator and makes Z'Z = I.
    ratio = float(units[0] / units[1])
    sizes = np.repeat([math.sqrt(ratio), 1 / math.sqrt(ratio)], k)
    stacked, covariance = slopes.T.ravel() * sizes, covariance * np.outer(sizes, sizes)
    objective = checked_objective(stacked, covariance, np.eye(k), "instruments", "outcome")
    tsls, se = (ratio * value for value in _tsls(pair, basis, sandwich, used))
    if bounds is None:
        reach = 20 * abs(ratio * centre)
        limits = min(-reach, tsls - 10 * se), max(reach, tsls + 10 * se)
    else:
        limits = checked_bounds(bounds, objective)
    clusters = None if sandwich.clusters is None else int(sandwich.clusters.max()) + 1
    sample = IvSample(size, already_dropped + len(y) - size, used, sandwich.kind, clusters)
    return Problem(
        slopes=stacked,
        covariance=covariance,
        gram=np.eye(k),
        bounds=limits,
        bounds_source="default" if bounds is None else "given",
        errors=(ratio * centre, ratio * scale),
        error_source="residuals",
        tsls_se=se,
        sample=sample,
        cautions=tuple(_cautions(sample, x.shape[1] - rank, k)),
    )


def _columns(values: ArrayLike, field: str, size: int) -> Floats:
    array = as_floats(values, field)
    if array.ndim not in (1, 2) or len(array) != size:
        cause = f"This is {shape_in_words(array)}, and outcome has {size:,} values"
        raise InputError.at(field, "wrong_shape", f"{cause}. Give a row for each observation.")
    return array[:, None] if array.ndim == 1 else array


def _sandwich(asked: CovarianceType | None, groups: Floats | None, instruments: int) -> _Sandwich:
    kind = asked or ("robust" if groups is None else "clustered")
    if kind not in get_args(CovarianceType):
        message = f"There is no type {kind!r:.40}. Give homoskedastic, robust or clustered."
        raise InputError.at("covariance_type", "invalid", message)
    if groups is None:
        if kind == "clustered":
            raise InputError.at("cluster", "missing", "Clustering needs the clusters. Give them.")
        return _Sandwich(kind, None)
    if kind != "clustered":
        message = f"A {kind} covariance would ignore the clusters. Leave out one of the two."
        raise InputError.at("covariance_type", "conflict", message)
    clusters = renumbered(groups)
    if (amount := int(clusters.max()) + 1) <= 2 * instruments:
        cause = f"With {wording.count(amount, 'cluster')} the covariance is not positive definite"
        message = f"{cause}. It takes more than two for each instrument. Use finer clusters."
        raise InputError.at("cluster", "too_few", message)
    return _Sandwich(kind, clusters)


def _normalised(table: Floats, intercept: bool) -> tuple[Floats, Floats]:
    """Columns of length 1, or 0 if they are constant, and the lengths that they had."""
    peaks = np.abs(table).max(axis=0)
    if ((peaks > 1e140) | ((peaks > 0) & (peaks < 1e-140)))[:2].any():
        message = "The outcome or the regressor is beyond 1e140 or below 1e-140. Rescale it."
        raise InputError.at("outcome", "out_of_range", message)
    exponents = np.frexp(peaks)[1]
    table = np.ldexp(table, -exponents)
    if intercept:
        table -= table[0].copy()  # exact for a constant, and keeps the digits of a large level
        table -= table.mean(axis=0)
        table[:, np.abs(table).max(axis=0) < 1e-15] = 0
    lengths = np.linalg.norm(table, axis=0)
    return table / np.where(lengths > 0, lengths, 1), np.ldexp(lengths[:2], exponents[:2])


def _partialled(columns: Floats, controls: Floats) -> tuple[Floats, int]:
    """What the controls leave of the columns, and the controls' rank."""
    if not controls.size:
        return columns, 0
    basis, triangle, _ = qr(controls, mode="economic", pivoting=True)
    basis = basis[:, np.abs(triangle.diagonal()) > _REDUNDANT_CONTROL]
    return columns - basis @ (basis.T @ columns), basis.shape[1]


def _instrument_basis(instruments: Floats, names: Sequence[str]) -> Floats:
    basis, triangle = np.linalg.qr(instruments)
    if (lost := np.abs(triangle.diagonal()) < _COLLINEAR).any():
        position = int(lost.argmax())
        name = f"{names[position]!r:.60}" if names else position + 1
        cause = f"Instrument {name} is collinear with the controls or the instruments before it"
        raise InputError.at("instruments", "collinear", f"{cause}, or is constant. Drop it.")
    return np.asarray(basis * np.sign(triangle.diagonal()))


def _error_line(residuals: Floats) -> tuple[float, float]:
    """The slope of the reduced-form error on the first-stage error, and the sd left, per sd."""
    reduced, first = residuals.T
    if (length := float(np.linalg.norm(first))) < _COLLINEAR:
        cause = "The instruments and controls fit this exactly, so it has no first-stage error"
        raise InputError.at("endogenous", "collinear", f"{cause}. Check that it is not among them.")
    slope = float(reduced @ first) / length**2
    if (left := float(np.linalg.norm(reduced - slope * first))) < 10 * _COLLINEAR:
        cause = "The other variables fit this exactly, so it has no error"
        raise InputError.at("outcome", "collinear", f"{cause}. Check that it is not among them.")
    return slope, left / length


def _tsls(pair: Floats, basis: Floats, sandwich: _Sandwich, controls: int) -> tuple[float, float]:
    """TSLS, and the standard error that regression programs print."""
    fitted = basis @ (basis.T @ pair[:, 1:])
    length = float(np.linalg.norm(fitted))
    estimate = float(fitted[:, 0] @ pair[:, 0]) / length**2
    variance = sandwich.of(fitted / length, pair[:, :1] - estimate * pair[:, 1:], controls + 1)
    return estimate, math.sqrt(variance.item()) / length


def _cautions(sample: IvSample, redundant: int, instruments: int) -> Iterator[Caution]:
    if redundant:
        cause = f"Left out {wording.count(redundant, 'control')} as collinear with the rest"
        yield Caution("collinear_controls", f"{cause}. The estimates do not depend on which.")
    independent = sample.clusters or sample.observations
    if independent < max(_FEW_CLUSTERS, 10 * instruments):
        amount = wording.count(independent, "cluster" if sample.clusters else "observation")
        yield Caution(
            "noisy_covariance",
            f"Every estimator here treats the covariance as known, but it comes from {amount} for "
            f"{wording.count(instruments, 'instrument')}. The confidence set may be too small.",
        )
