"""The quasi-posteriors of equation (7), by quadrature that follows the objective."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bootdiag.stats.arrays import Floats
from bootdiag.stats.weak_iv.objective import Objective

_EDGE = 0.05  # the share of the range, at each end, that counts as near a bound
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_LARGEST_RISE = 6.0  # of Q across an interval that holds mass
_NEGLIGIBLE_RISE = 80.0
_MOST_HALVINGS = 60
_DOUBLINGS = 2.0 ** np.arange(-1, 56)


@dataclass(frozen=True)
class Posteriors:
    """Both quasi-posteriors, as masses on the nodes of one quadrature rule."""

    coefficients: Floats
    widths: Floats
    objective: Floats
    prior: Floats
    """The invariant prior's masses."""
    flat: Floats
    invariant: Floats
    near_bounds: Floats
    """1 for a node near a bound, else 0."""

    @classmethod
    def of(cls, objective: Objective, stretches: Floats, bounds: tuple[float, float]) -> Self:
        """`stretches` are the angles between which Q is monotone."""
        low, high = map(objective.standardised, bounds)
        inner = low + _EDGE * (high - low), high - _EDGE * (high - low)
        cuts = np.concatenate((np.tan(stretches), _DOUBLINGS, -_DOUBLINGS, inner, (low, high)))
        edges = _refined(objective, np.unique(np.clip(cuts, low, high)))
        halves = np.diff(edges)[:, None] / 2
        t, widths = (edges[:-1, None] + halves * (1 + _NODES)).ravel(), (halves * _WEIGHTS).ravel()
        values, density = objective.with_prior(np.arctan(t))
        prior = widths * density / (1 + t**2)
        likelihood = np.exp((values.min() - values) / 2)
        masses = (prior, widths * likelihood, prior * likelihood)
        prior, flat, invariant = (mass / mass.sum() for mass in masses)
        near = ((t < inner[0]) | (t > inner[1])).astype(np.float64)
        coefficients = np.clip(objective.coefficient(t), *bounds)
        return cls(coefficients, objective.scale * widths, values, prior, flat, invariant, near)

    def means(self, values: Floats) -> tuple[float, float]:
        """The flat and the invariant posterior mean of a function given at the nodes."""
        return float(self.flat @ values), float(self.invariant @ values)

    def standard_deviations(self) -> tuple[float, float]:
        """Those of the coefficient."""
        unit = float(self.widths.sum())
        flat, invariant = (
            unit * float(mass @ ((self.coefficients - mass @ self.coefficients) / unit) ** 2) ** 0.5
            for mass in (self.flat, self.invariant)
        )
        return flat, invariant

    def curves(self) -> Floats:
        """The coefficient, Q, and the densities of the prior and the posteriors, as columns."""
        # Cuts that nearly coincide leave intervals too thin to divide by.
        wide = self.widths > 1e-12 * np.median(self.widths)
        densities = [m[wide] / self.widths[wide] for m in (self.prior, self.flat, self.invariant)]
        return np.column_stack((self.coefficients[wide], self.objective[wide], *densities))


def _refined(objective: Objective, edges: Floats) -> Floats:
    """Halve intervals until Q changes little in each. It is monotone there, so the ends tell."""
    values = objective.at(np.arctan(edges))
    for _ in range(_MOST_HALVINGS):
        rise = np.minimum(values[1:], values[:-1]) - values.min()
        # Far out, length and leverage on the mean make up for a low density.
        matters = rise < _NEGLIGIBLE_RISE + 6 * np.log1p(np.abs(edges[1:]))
        split = np.flatnonzero(matters & (np.abs(np.diff(values)) > _LARGEST_RISE))
        if not len(split):
            break
        middles = (edges[split] + edges[split + 1]) / 2
        edges = np.insert(edges, split + 1, middles)
        values = np.insert(values, split + 1, objective.at(np.arctan(middles)))
    return edges
