"""The continuously updated objective Q, in coordinates that are free of the data's units.

Write the slopes as `root @ z`, so that z has independent standard normal noise, and the
coefficient as `centre + scale * t` with t = tan(angle). Then Q is the squared length of the
projection of z on a subspace that turns with the angle. Under homoskedasticity it turns evenly.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.linalg import solve_triangular

from bootdiag.stats.arrays import Floats
from bootdiag.stats.remedy_checks import correlations

CELLS = 2**21  # of one working array
_WIDEST_HALF_PANEL = math.pi / 8
_POLE_CLEARANCE = 4  # in half-widths: a polynomial of degree d then errs by about 8^-d


@dataclass(frozen=True)
class Objective:
    """Equation (4), standardised."""

    z: Floats
    reduced_root: Floats
    """Maps z to the standardised reduced form."""
    first_root: Floats
    """Maps z to the standardised first stage, whose covariance is the identity."""
    weight: Floats
    """The TSLS weight for these moments, with trace 1."""
    centre: float
    scale: float

    @classmethod
    def of(cls, slopes: Floats, covariance: Floats, gram: Floats) -> Self:
        """From checked input. The reduced form comes first in `slopes`."""
        k = len(gram)
        # With the first stage first, z is the same for y and for y + a * d.
        order = np.roll(np.arange(2 * k), k)
        scaled, sds = correlations(covariance[np.ix_(order, order)], "covariance")
        root = np.linalg.cholesky(scaled)
        z = solve_triangular(root, slopes[order] / sds, lower=True)
        ratios = sds[k:] / sds[:k]
        unit = float(ratios.max())
        first = np.eye(k, 2 * k)
        reduced = solve_triangular(root[:k, :k], (ratios / unit)[:, None] * root[k:], lower=True)
        centre = float(np.trace(reduced)) / k
        reduced -= centre * first
        scale = float(np.linalg.norm(reduced)) / math.sqrt(k)
        shape, sizes = correlations(gram, "instrument_gram")
        sizes = (sizes / sizes.max()) * (sds[:k] / sds[:k].max())
        back = (sizes / sizes.max())[:, None] * root[:k, :k]
        weight = back.T @ shape @ back
        return cls(
            z, reduced / scale, first, weight / np.trace(weight), unit * centre, unit * scale
        )

    @property
    def instruments(self) -> int:
        """Their number."""
        return len(self.weight)

    def standardised(self, coefficient: float) -> float:
        """The t of a coefficient."""
        return (coefficient - self.centre) / self.scale

    def coefficient(self, t: Floats) -> Floats:
        """The coefficient of each t."""
        return self.centre + self.scale * t

    def loadings(self, angles: Floats) -> Floats:
        """The matrix whose transpose maps z to the moments, at each angle."""
        cos, sin = np.cos(angles)[:, None, None], np.sin(angles)[:, None, None]
        return cos * self.reduced_root.T - sin * self.first_root.T

    def bases(self, angles: Floats) -> Floats:
        """An orthonormal basis of the subspace at each angle."""
        return np.linalg.qr(self.loadings(angles)).Q

    def at(self, angles: Floats) -> Floats:
        """Q for the observed slopes."""
        return np.concatenate(
            [np.square(self.z @ self.bases(part)).sum(axis=1) for part in self._batches(angles)]
        )

    def with_prior(self, angles: Floats) -> tuple[Floats, Floats]:
        """Q, and the invariant prior (9) as a density of the angle, up to a constant."""
        values, priors = [], []
        for part in self._batches(angles):
            basis, triangle = np.linalg.qr(self.loadings(part))
            # The trace in (8) is that of Var(g)^-1 Var(g' | g), here as a sum of squares.
            slope = self.loadings(part + math.pi / 2)
            surprise = slope - basis @ (basis.mT @ slope)
            priors.append(np.linalg.norm(np.linalg.solve(triangle.mT, surprise.mT), axis=(1, 2)))
            values.append(np.square(self.z @ basis).sum(axis=1))
        return np.concatenate(values), np.concatenate(priors)

    def tsls(self, z: Floats) -> Floats:
        """Equation (5) for each row of z, as a coefficient."""
        first = z @ self.first_root.T
        weighted = first @ self.weight
        cross = np.vecdot(weighted, z @ self.reduced_root.T)
        return self.coefficient(cross / np.vecdot(weighted, first))

    def effective_f(self) -> float:
        """The first stage's strength, as Andrews and Mikusheva's section 5 measures it."""
        first = self.first_root @ self.z
        return float(first @ self.weight @ first)

    def tsls_se(self, coefficient: float) -> float:
        """The delta-method standard error of TSLS."""
        loading = self.reduced_root - self.standardised(coefficient) * self.first_root
        spread = np.linalg.norm(self.first_root @ self.z @ self.weight @ loading)
        return self.scale * float(spread) / self.effective_f()

    def efficient_se(self, coefficient: float) -> float:
        """The standard error of efficient GMM: one over the root of xi1' Sigma^-1 xi1."""
        loading = self.reduced_root - self.standardised(coefficient) * self.first_root
        triangle = np.linalg.qr(loading.T).R
        whitened = np.linalg.solve(triangle.T, self.first_root @ self.z)
        return self.scale / float(np.linalg.norm(whitened))

    def panels(self, low: float, high: float) -> Floats:
        """Edges between two angles, so close that Q is a polynomial between them for any z."""
        edges, pending = [low], [high]
        while pending:
            middle, half = (edges[-1] + pending[-1]) / 2, (pending[-1] - edges[-1]) / 2
            along = (self._poles[0] - middle + math.pi / 2) % math.pi - math.pi / 2
            nearest = max(float(np.hypot(along, self._poles[1]).min()), 1e-9)
            if half > min(_WIDEST_HALF_PANEL, nearest / _POLE_CLEARANCE):
                pending.append(middle)
            else:
                edges.append(pending.pop())
        return np.array(edges)

    @cached_property
    def _poles(self) -> tuple[Floats, Floats]:
        """The real and imaginary parts of the angles at which the moments' variance is singular."""
        k, cross = self.instruments, self.reduced_root @ self.first_root.T
        constant = self.reduced_root @ self.reduced_root.T
        companion = np.block([[np.zeros((k, k)), np.eye(k)], [-constant, cross + cross.T]])
        roots = np.linalg.eigvals(companion)
        upper = roots.real + 1j * np.abs(roots.imag)
        turn = (1 + 1j * upper) / (1 - 1j * upper)  # exp(2i * angle)
        return np.angle(turn) / 2, -np.log(np.maximum(np.abs(turn), 1e-300)) / 2

    def _batches(self, angles: Floats) -> list[Floats]:
        size = max(1, CELLS // self.first_root.size)
        return [angles[start : start + size] for start in range(0, len(angles), size)]
