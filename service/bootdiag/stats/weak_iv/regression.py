"""From raw data to the reduced form, the first stage and their covariance."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import qr

from bootdiag.errors import InputError
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.design.effects import Codes, is_nested, levels
from bootdiag.stats.normality.results import Caution
from bootdiag.stats.remedy_checks import correlations, is_definite
from bootdiag.stats.weak_iv.leverage import LARGEST_SIZE, chi_squared_size
from bootdiag.stats.weak_iv.observations import Observations
from bootdiag.stats.weak_iv.partialling import Partialled
from bootdiag.stats.weak_iv.problem import Problem, checked_bounds, checked_objective
from bootdiag.stats.weak_iv.results import CovarianceType, IvSample
from bootdiag.stats.weak_iv.wild import Residuals

_COLLINEAR = 1e-7  # the share of a column's length left; single precision leaves less
_FEW_CLUSTERS = 30


@dataclass(frozen=True)
class _Sandwich:
    """The covariance of sums of products, with the usual corrections for degrees of freedom."""

    kind: CovarianceType
    clusters: Codes | None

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
    data: Observations,
    *,
    covariance_type: CovarianceType | None = None,
    intercept: bool = True,
    bounds: ArrayLike | None = None,
    names: Sequence[str] = (),
    already_dropped: int = 0,
) -> Problem:
    """Run both regressions. `names` are the instruments', for messages."""
    partial = Partialled.of(data, intercept)
    own, dummies = np.hsplit(partial.columns[:, 2:], [data.instruments - data.dummies])
    basis = _with_dummies(_instrument_basis(own, names, bool(data.absorbed)), dummies)
    k = basis.shape[1]
    sandwich = _sandwich(covariance_type, data.clusters, k)
    pair, used, ratio = partial.columns[:, :2], partial.fitted, partial.ratio
    slopes = basis.T @ pair
    residuals = pair - basis @ slopes
    centre, scale = _error_line(residuals)
    covariance = sandwich.of(basis, residuals, k + used)
    if covariance.diagonal().min() < 1e-25 or not is_definite(correlations(covariance, "data")[0]):
        cause = f"The {sandwich.kind} covariance of the slopes is not positive definite"
        remedy = "Drop any instrument that varies in only a few rows or clusters."
        raise InputError.at("instruments", "not_positive_definite", f"{cause}. {remedy}")

    # The basis stands in for the instruments, which changes no estimator and makes Z'Z = I.
    sizes = np.repeat([math.sqrt(ratio), 1 / math.sqrt(ratio)], k)
    stacked, covariance = slopes.T.ravel() * sizes, covariance * np.outer(sizes, sizes)
    objective = checked_objective(stacked, covariance, np.eye(k), "instruments", "outcome")
    tsls, se = (ratio * value for value in _tsls(pair, basis, sandwich, used))
    if bounds is None:
        reach = 20 * abs(ratio * centre)
        limits = min(-reach, tsls - 10 * se), max(reach, tsls + 10 * se)
    else:
        limits = checked_bounds(bounds, objective)
    rank = partial.controls.shape[1]
    sample = IvSample(
        observations=len(pair),
        dropped=already_dropped + data.dropped,
        controls=rank + partial.dummies,
        covariance_type=sandwich.kind,
        clusters=None if data.clusters is None else levels(data.clusters),
        weighted=data.weights is not None,
        absorbed=partial.absorbed,
        nested=partial.nested,
        singletons=data.singletons,
    )
    is_noisy = sandwich.kind == "clustered" or (
        sandwich.kind == "robust" and chi_squared_size(data, partial, basis) > LARGEST_SIZE
    )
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
        cautions=tuple(_cautions(sample, data.table.shape[1] - 2 - data.instruments - rank, k)),
        residuals=_residuals(data, partial, basis) if is_noisy else None,
    )


def _residuals(data: Observations, partial: Partialled, basis: Floats) -> Residuals:
    """For the wild bootstrap. Without clusters, each row is one."""
    y, d = partial.columns[:, :2].T
    ols = float(y @ d / (d @ d))
    pair = np.column_stack((y - ols * d, d))
    lengths = np.linalg.norm(pair, axis=0)
    clusters = np.arange(len(y)) if data.clusters is None else data.clusters
    effects = data.absorbed + data.categories
    # Flipping whole clusters leaves residuals orthogonal to effects that lie within them.
    crossed = not all(is_nested(codes, clusters) for codes in effects)
    weights = np.ones(len(y)) if data.weights is None else data.weights
    controls = partial.controls
    if partial.dummies + partial.absorbed == 1:  # just an intercept
        controls, crossed = np.column_stack((controls, np.sqrt(weights / weights.sum()))), False
    return Residuals(
        pair=pair / lengths,
        line=partial.ratio * np.array([ols, lengths[0] / lengths[1]]),
        instruments=basis,
        controls=controls,
        clusters=clusters.astype(np.float64),
        effects=np.array(effects if crossed else [], np.float64).T,
        weights=weights if crossed else np.empty(0),
    )


def _sandwich(asked: CovarianceType | None, clusters: Codes | None, instruments: int) -> _Sandwich:
    kind = asked or ("robust" if clusters is None else "clustered")
    if kind not in get_args(CovarianceType):
        message = f"There is no type {kind!r:.40}. Give homoskedastic, robust or clustered."
        raise InputError.at("covariance_type", "invalid", message)
    if clusters is None:
        if kind == "clustered":
            raise InputError.at("cluster", "missing", "Clustering needs the clusters. Give them.")
        return _Sandwich(kind, None)
    if kind != "clustered":
        message = f"A {kind} covariance would ignore the clusters. Leave out one of the two."
        raise InputError.at("covariance_type", "conflict", message)
    if (amount := levels(clusters)) <= 2 * instruments:
        cause = f"With {wording.count(amount, 'cluster')} the covariance is not positive definite"
        message = f"{cause}. It takes more than two for each instrument. Use finer clusters."
        raise InputError.at("cluster", "too_few", message)
    return _Sandwich(kind, clusters)


def _instrument_basis(instruments: Floats, names: Sequence[str], has_effects: bool) -> Floats:
    basis, triangle = np.linalg.qr(instruments)
    if (lost := np.abs(triangle.diagonal()) < _COLLINEAR).any():
        position = int(lost.argmax())
        name = f"{names[position]!r:.60}" if names else position + 1
        others = "the fixed effects, the controls" if has_effects else "the controls"
        cause = f"Instrument {name} is collinear with {others} or the instruments before it"
        raise InputError.at("instruments", "collinear", f"{cause}, or is constant. Drop it.")
    return np.asarray(basis * np.sign(triangle.diagonal()))


def _with_dummies(basis: Floats, dummies: Floats) -> Floats:
    """The basis, extended by what a categorical instrument adds to it and to the controls."""
    if not dummies.size:
        return basis
    added, triangle, _ = qr(dummies - basis @ (basis.T @ dummies), mode="economic", pivoting=True)
    if not (kept := np.abs(triangle.diagonal()) >= _COLLINEAR).any():
        cause = "The controls, effects or other instruments already tell these categories apart"
        raise InputError.at("instruments", "collinear", f"{cause}, or there is only one. Drop it.")
    return np.hstack((basis, added[:, kept]))


def _error_line(residuals: Floats) -> tuple[float, float]:
    """The slope of the reduced-form error on the first-stage error, and the sd left, per sd."""
    reduced, first = residuals.T
    if (length := float(np.linalg.norm(first))) < _COLLINEAR:
        cause = "The instruments, controls and effects fit this exactly, so it has no error"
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
    """These are stored with the input, so their words are part of its hash."""
    if redundant:
        cause = f"Left out {wording.count(redundant, 'control')} as collinear with the rest"
        cause += " or the fixed effects" * bool(sample.absorbed)
        yield Caution("collinear_controls", f"{cause}. The estimates do not depend on which.")
    independent = sample.clusters or sample.observations
    if independent < max(_FEW_CLUSTERS, 10 * instruments):
        amount = wording.count(independent, "cluster" if sample.clusters else "observation")
        yield Caution(
            "noisy_covariance",
            f"Every estimator here treats the covariance as known, but it comes from {amount} for "
            f"{wording.count(instruments, 'instrument')}. The confidence set may be too small.",
        )
