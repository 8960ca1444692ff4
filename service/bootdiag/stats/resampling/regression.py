"""Weighted OLS and TSLS for whole batches of weights.

The data are turned into orthonormal columns once. A draw then needs only their weighted
cross products, which are near the identity, so the normal equations lose no digits.
"""

from collections.abc import Sequence

import numpy as np

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats
from bootdiag.stats.resampling.moments import Units
from bootdiag.stats.resampling.weights import Statistic

_SINGULAR = 1e-10
_MOST_PRODUCTS = 30_000_000


def coefficients(
    outcome: Floats,
    exogenous: Floats,
    endogenous: Floats,
    instruments: Floats,
    *,
    names: Sequence[str],
    wanted: Sequence[int],
    units: Units,
) -> Statistic:
    """The wanted coefficients, as a row for each draw. One that a draw leaves open is NaN.

    `names` are those of the exogenous columns, the instruments and the endogenous columns.
    `wanted` counts along the exogenous and then the endogenous ones.
    """
    stacked = np.column_stack((exogenous, instruments, endogenous, outcome))
    controls, given = exogenous.shape[1], exogenous.shape[1] + instruments.shape[1]
    if len(stacked) < stacked.shape[1]:
        message = f"{len(stacked):,} rows are too few for {len(names)} columns. Use fewer of them."
        raise InputError.at("data", "too_few_rows", message)
    scales = np.abs(stacked).max(axis=0)
    scales[scales == 0] = 1
    basis, coordinates = np.linalg.qr(stacked / scales)
    places = [*range(controls), *range(given, stacked.shape[1] - 1)]
    lengths = np.linalg.norm(coordinates, axis=0)
    _check_rank(coordinates[:given, :given], lengths[:given], names, controls)
    turn, fitted = np.linalg.qr(coordinates[:given, places])
    if (np.abs(np.diag(fitted)) <= _SINGULAR * lengths[places]).any():
        message = "Given the other regressors, these do not move each endogenous one. Add others."
        raise InputError.at("instruments", "singular_design", message)
    back = np.linalg.inv(fitted)
    estimate = back @ turn.T @ coordinates[:given, -1]
    design = coordinates[:, places]
    sides = np.column_stack((design @ back, coordinates[:, -1] - design @ estimate))
    products, contrasts = _cross_products(basis, units), back[wanted]
    units_of = scales[-1] / scales[places][wanted]

    def statistic(weights: Floats) -> Floats:
        gram = products(weights)
        inverse, _ = _pseudo_inverse(gram[:, :given, :given])
        moments = gram[:, :given] @ sides
        normal = moments.mT @ inverse @ moments
        inverse, lost = _pseudo_inverse(normal[:, :-1, :-1])
        change = (inverse @ normal[:, :-1, -1:])[:, :, 0] @ contrasts.T
        is_open = np.linalg.norm(contrasts @ lost, axis=2) > 1e-6 * np.linalg.norm(
            contrasts, axis=1
        )
        return np.where(is_open, np.nan, (estimate[wanted] + change) * units_of)

    return statistic


def _check_rank(triangle: Floats, lengths: Floats, names: Sequence[str], controls: int) -> None:
    for place in np.flatnonzero(np.abs(np.diag(triangle)) <= _SINGULAR * lengths).tolist():
        raise InputError.at(
            "regressors" if place < controls else "instruments",
            "singular_design",
            f"The design is singular: {names[place]!r:.60} is constant, or a combination of the "
            "columns before it. Leave it out.",
        )


def _cross_products(basis: Floats, units: Units) -> Statistic:
    rows, size = basis.shape
    upper = np.triu_indices(size)
    if rows * len(upper[0]) > _MOST_PRODUCTS:
        return lambda weights: np.array([(basis.T * units.for_rows(w)) @ basis for w in weights])
    pairs = np.empty((rows, len(upper[0])))
    for place, (i, j) in enumerate(zip(*upper, strict=True)):
        pairs[:, place] = basis[:, i] * basis[:, j]
    totals = units.totals(pairs)

    def products(weights: Floats) -> Floats:
        gram = np.empty((len(weights), size, size))
        gram[:, upper[0], upper[1]] = gram[:, upper[1], upper[0]] = weights @ totals
        return gram

    return products


def _pseudo_inverse(matrices: Floats) -> tuple[Floats, Floats]:
    """The inverses, and as columns the directions that each matrix has lost."""
    values, vectors = np.linalg.eigh(matrices)
    kept = (values > _SINGULAR * values[:, -1:])[:, None, :]
    inverse = np.where(kept, vectors / values[:, None, :], 0) @ vectors.mT
    return inverse, np.where(kept, 0, vectors)
