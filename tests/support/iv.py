"""Linear IV designs, and the textbook formulas that the library's are checked against."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

CARD_CONTROLS = ["exper", "expersq", "black", "smsa", "south", "smsa66"]
CARD_CONTROLS += [f"reg66{region}" for region in range(2, 10)]


@dataclass(frozen=True)
class Design:
    reduced_form: np.ndarray
    first_stage: np.ndarray
    covariance: np.ndarray
    instrument_gram: np.ndarray

    def blocks(self):
        k, joint = len(self.first_stage), self.covariance
        return joint[:k, :k], joint[:k, k:], joint[k:, :k], joint[k:, k:]

    def variance(self, theta, other=None):
        """Cov(g(theta), g(other))."""
        o00, o01, o10, o11 = self.blocks()
        a = np.asarray(theta)[..., None, None]
        b = a if other is None else np.asarray(other)[..., None, None]
        return o00 - b * o01 - a * o10 + a * b * o11

    def moments(self, theta):
        return self.reduced_form - np.asarray(theta)[..., None] * self.first_stage

    def objective(self, theta):
        g = self.moments(theta)
        return np.vecdot(g, np.linalg.solve(self.variance(theta), g[..., None])[..., 0])

    def prior(self, theta):
        _, _, o10, o11 = self.blocks()
        inverse, c = np.linalg.inv(self.variance(theta)), o10 - theta * o11
        return np.sqrt(np.trace(inverse @ (o11 - c @ inverse @ c.T)))

    def brute_force(self, bounds, points=20_001):
        grid = np.linspace(*bounds, points)
        best = self.objective(grid).argmin()
        near = grid[max(best - 1, 0)], grid[min(best + 1, points - 1)]
        found = minimize_scalar(self.objective, bounds=near, options={"xatol": 1e-11})
        return min(found.x, grid[best], key=self.objective)

    def transformed(self, matrix):
        """With the moments multiplied by a matrix."""
        both, back = np.kron(np.eye(2), matrix), np.linalg.inv(matrix)
        return Design(
            matrix @ self.reduced_form,
            matrix @ self.first_stage,
            both @ self.covariance @ both.T,
            back.T @ self.instrument_gram @ back,
        )


def heteroskedastic(seed, k=3, strength=1.0, theta=0.5, spare=2):
    """Its cross-covariance is not symmetric. Few spare factors give Q narrow valleys."""
    rng = np.random.default_rng(seed)
    root = rng.normal(size=(2 * k, 2 * k + spare)) / np.sqrt(2 * k + spare)
    first = strength * rng.normal(size=k)
    slopes = np.concatenate((theta * first, first)) + root @ rng.normal(size=root.shape[1])
    weight = rng.normal(size=(k, k + 3))
    return Design(slopes[:k], slopes[k:], root @ root.T, weight @ weight.T)
