"""Weighted OLS and TSLS for whole batches of weights.

The data are turned into orthonormal columns once. A draw then needs only their weighted
cross products, which are near the identity, so the normal equations lose no digits.
Fixed effects are taken out first, and again under each draw's weights unless they lie within units.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats
from bootdiag.stats.design.effects import Codes, Effects
from bootdiag.stats.design.support import effective_size
from bootdiag.stats.resampling.cautions import Support
from bootdiag.stats.resampling.units import Units
from bootdiag.stats.resampling.weights import Statistic

_SINGULAR = 1e-10
_ABSORBED = 1e-7  # the share of a column's length left; single precision leaves less
_MOST_PRODUCTS = 30_000_000

_Products = Callable[[Floats], tuple[Floats, Floats | float]]
"""Gives each draw's cross products, and the size below which they are rounding error."""


def coefficients(
    outcome: Floats,
    exogenous: Floats,
    endogenous: Floats,
    instruments: Floats,
    *,
    names: Sequence[str],
    wanted: Sequence[int],
    units: Units,
    effects: list[Codes],
) -> tuple[Statistic, Support]:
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
    stacked = stacked / scales
    if effects:
        stacked, spreads = _within(stacked, Effects(effects), units)
        scales *= spreads
    roots = 1.0 if units.weights is None else np.sqrt(units.weights)[:, None]
    basis, coordinates = np.linalg.qr(stacked * roots)
    basis /= np.where(roots, roots, np.inf)
    places = [*range(controls), *range(given, stacked.shape[1] - 1)]
    floors = _SINGULAR * np.linalg.norm(coordinates, axis=0)
    if effects:
        floors[:] = _ABSORBED
    _check_rank(coordinates[:given, :given], floors[:given], names, controls, bool(effects))
    turn, fitted = np.linalg.qr(coordinates[:given, places])
    if (np.abs(np.diag(fitted)) <= floors[places]).any():
        message = "Given the other regressors, these do not move each endogenous one. Add others."
        raise InputError.at("instruments", "singular_design", message)
    back = np.linalg.inv(fitted)
    estimate = back @ turn.T @ coordinates[:given, -1]
    design = coordinates[:, places]
    sides = np.column_stack((design @ back, coordinates[:, -1] - design @ estimate))
    contrasts = back[wanted]
    if units.cut_across(effects):
        products = _absorbed_products(basis, units, Effects(effects))
    else:
        products = _cross_products(basis, units)
    units_of = scales[-1] / scales[places][wanted]

    def statistic(weights: Floats) -> Floats:
        gram, noise = products(weights)
        inverse, _ = _pseudo_inverse(gram[:, :given, :given], noise)
        moments = gram[:, :given] @ sides
        normal = moments.mT @ inverse @ moments
        inverse, lost = _pseudo_inverse(normal[:, :-1, :-1], noise)
        change = (inverse @ normal[:, :-1, -1:])[:, :, 0] @ contrasts.T
        is_open = np.linalg.norm(contrasts @ lost, axis=2) > 1e-6 * np.linalg.norm(
            contrasts, axis=1
        )
        return np.where(is_open, np.nan, (estimate[wanted] + change) * units_of)

    shares = units.totals(np.square(basis[:, :given] @ (turn @ contrasts.T)))
    effective_f = math.inf
    if endogenous.shape[1] == 1:
        effective_f = _effective_f(basis, coordinates[:, given], controls, given, units)
    return statistic, Support(min(map(effective_size, shares.T)), effective_f)


def _effective_f(basis: Floats, regressor: Floats, first: int, end: int, units: Units) -> float:
    """The instruments span the basis from `first` to `end`, and the first-stage error is next."""
    scores = units.totals(basis[:, first:end] * (basis[:, end] * regressor[end])[:, None])
    freedom = units.size / (units.size - 1) * (len(basis) - 1) / (len(basis) - end)
    noise = freedom * float(np.square(scores).sum())
    return float(np.square(regressor[first:end]).sum()) / noise if noise else math.inf


def sums_by_unit(rows: int, columns: int) -> bool:
    """Whether the products of all pairs of columns fit in memory."""
    return rows * columns * (columns + 1) // 2 <= _MOST_PRODUCTS


def check_prior(units: Units, effects: list[Codes]) -> None:
    """The prior's weights span so many powers of ten that iteration would hardly converge."""
    if units.cut_across(effects) and Effects(effects).iterates_in_a_draw:
        message = (
            "The reference prior can't be drawn with two effects that each have hundreds of "
            "levels. Use the scheme bayes, or absorb one of them only."
        )
        raise InputError.at("scheme", "conflict", message)


def _within(columns: Floats, effects: Effects, units: Units) -> tuple[Floats, Floats]:
    """What the effects leave of the columns once each has length 1, and the lengths they had."""
    weights = units.for_rows(np.ones(units.size))
    centred = columns - columns[0]
    centred -= np.average(centred, axis=0, weights=weights)
    lengths = np.sqrt(weights @ centred**2)
    lengths[lengths < 1e-15] = 1
    fit = effects.weighted(weights)
    return fit.residuals(fit.residuals(centred / lengths)), lengths


def _check_rank(
    triangle: Floats, floors: Floats, names: Sequence[str], controls: int, has_effects: bool
) -> None:
    others = "the fixed effects, the categories and " * has_effects
    for place in np.flatnonzero(np.abs(np.diag(triangle)) <= floors).tolist():
        raise InputError.at(
            "regressors" if place < controls else "instruments",
            "singular_design",
            f"The design is singular: {names[place]!r:.60} is constant, or a combination of "
            f"{others}the columns before it. Leave it out.",
        )


def _absorbed_products(basis: Floats, units: Units, effects: Effects) -> _Products:
    basis = np.ascontiguousarray(basis)
    lengths = np.square(basis).sum(axis=1)

    def products(batch: Floats) -> tuple[Floats, Floats]:
        grams, sizes = [], []
        for drawn in batch:
            weights = units.for_rows(drawn / drawn.mean())
            left = effects.weighted(weights, "one draw").residuals(basis)
            grams.append((left.T * weights) @ left)
            sizes.append(weights @ lengths)
        return np.array(grams), _SINGULAR * np.array(sizes)[:, None]

    return products


def _cross_products(basis: Floats, units: Units) -> _Products:
    rows, size = basis.shape
    upper = np.triu_indices(size)
    if not sums_by_unit(rows, size):
        return lambda batch: (np.array([(basis.T * units.for_rows(w)) @ basis for w in batch]), 0)
    pairs = np.empty((rows, len(upper[0])))
    for place, (i, j) in enumerate(zip(*upper, strict=True)):
        pairs[:, place] = basis[:, i] * basis[:, j]
    totals = units.totals(pairs)

    def products(weights: Floats) -> tuple[Floats, float]:
        gram = np.empty((len(weights), size, size))
        gram[:, upper[0], upper[1]] = gram[:, upper[1], upper[0]] = weights @ totals
        return gram, 0

    return products


def _pseudo_inverse(matrices: Floats, noise: Floats | float) -> tuple[Floats, Floats]:
    """The inverses, and as columns the directions that each matrix has lost."""
    values, vectors = np.linalg.eigh(matrices)
    kept = (values > np.maximum(_SINGULAR * values[:, -1:], noise))[:, None, :]
    inverse = np.where(kept, vectors / values[:, None, :], 0) @ vectors.mT
    return inverse, np.where(kept, 0, vectors)
