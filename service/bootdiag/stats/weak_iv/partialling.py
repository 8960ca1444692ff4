"""Take the weights, the fixed effects and the controls out of the other variables."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import qr

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats
from bootdiag.stats.design.effects import Codes, Effects, is_nested
from bootdiag.stats.weak_iv.observations import Observations

_REDUNDANT_CONTROL = 1e-11
_ABSORBED_CONTROL = 1e-7  # as for an instrument: a group's mean in single precision leaves less


@dataclass(frozen=True)
class Partialled:
    """Each row is multiplied by the root of its weight, so what follows is unweighted."""

    columns: Floats
    """What is left of the outcome, the regressor and the instruments, each once of length 1."""
    ratio: float
    """The outcome's length over the regressor's, before that scaling."""
    controls: Floats
    """An orthonormal basis of what the effects leave of the numerical controls."""
    dummies: int
    """The intercept, and the independent dummies of the categorical controls."""
    absorbed: int
    nested: int

    @classmethod
    def of(cls, data: Observations, intercept: bool) -> Self:
        """Effects and categorical controls imply an intercept."""
        effects, width = data.absorbed + data.categories, 2 + data.instruments
        intercept = intercept or bool(effects)
        data.check_size(intercept, "outcome", "Add rows.")
        columns, units = _normalised(data.table, data.weights, intercept)
        weights = np.ones(len(columns)) if data.weights is None else data.weights
        dummies, absorbed, nested = int(intercept), 0, 0
        if effects:
            fit = Effects(effects).weighted(weights)
            field = "absorb" if data.absorbed else "controls"
            data.check_size(fit.rank, field, "Use effects or categories with fewer levels.")
            columns = fit.residuals(fit.residuals(columns))  # the second pass removes rounding
            absorbed = _rank(data.absorbed, weights) - 1 if data.categories else fit.rank - 1
            dummies, nested = fit.rank - absorbed, _rank(_nested(data), weights) - 1
        if data.weights is not None:
            columns *= np.sqrt(weights)[:, None]
        partial, controls = columns[:, :width], columns[:, width:]
        if effects:
            controls = controls[:, np.linalg.norm(controls, axis=0) > _ABSORBED_CONTROL]
        if controls.size:
            basis, triangle, _ = qr(controls, mode="economic", pivoting=True)
            controls = np.asarray(basis[:, np.abs(triangle.diagonal()) > _REDUNDANT_CONTROL], float)
            partial = partial - controls @ (controls.T @ partial)
        return cls(partial, float(units[0] / units[1]), controls, dummies, absorbed, nested)

    @property
    def fitted(self) -> int:
        """The parameters that count against the degrees of freedom."""
        return len(self.controls.T) + self.dummies + self.absorbed - self.nested


def _nested(data: Observations) -> list[Codes]:
    if data.clusters is None:
        return []
    return [codes for codes in data.absorbed if is_nested(codes, data.clusters)]


def _rank(effects: list[Codes], weights: Floats) -> int:
    """That of their dummies and an intercept."""
    return Effects(effects).weighted(weights).rank if effects else 1


def _normalised(table: Floats, weights: Floats | None, intercept: bool) -> tuple[Floats, Floats]:
    """Columns of weighted length 1, or 0 if they are constant, and the lengths that they had."""
    peaks = np.abs(table).max(axis=0)
    if ((peaks > 1e140) | ((peaks > 0) & (peaks < 1e-140)))[:2].any():
        message = "The outcome or the regressor is beyond 1e140 or below 1e-140. Rescale it."
        raise InputError.at("outcome", "out_of_range", message)
    exponents = np.frexp(peaks)[1]
    table = np.ldexp(table, -exponents)
    if intercept:
        table -= table[0].copy()  # exact for a constant, and keeps the digits of a large level
        table -= np.average(table, axis=0, weights=weights)
        table[:, np.abs(table).max(axis=0) < 1e-15] = 0
    rooted = table if weights is None else table * np.sqrt(weights)[:, None]
    lengths = np.linalg.norm(rooted, axis=0)
    return table / np.where(lengths > 0, lengths, 1), np.ldexp(lengths[:2], exponents[:2])
