"""Equation (1): for each draw of the random numbers, the parameters that match the estimate."""

import dataclasses
from dataclasses import dataclass
from typing import Self

import numpy as np

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats
from bootdiag.stats.implicit import solver
from bootdiag.stats.implicit.model import ImplicitModel, by_column, by_row, corners
from bootdiag.stats.simulation import Progress, batches

BATCH_CELLS = 2**20  # bounds the memory
CACHE_CELLS = 2**15  # a simulation of this size stays in the processor's cache
_LEAPS = np.array([[2.0], [-2.0], [6.0], [-6.0]])  # in standard deviations


def draw_noise(model: ImplicitModel, draws: int, rng: np.random.Generator) -> Floats:
    """One call for each draw, so that no draw depends on how they are batched."""
    return np.array([model.noise(rng) for _ in range(draws)])


def batch_size(model: ImplicitModel) -> int:
    """How many draws to hold at once, with their samples and Jacobians."""
    return BATCH_CELLS // (len(model.data) + 4 * len(model.parameters) ** 2)


@dataclass(frozen=True)
class Matching:
    """The equations to solve, and where to start."""

    model: ImplicitModel
    estimate: Floats
    observed: Floats
    """Psi at the data: 0, unless the initial estimate is at a bound."""
    whitener: Floats
    """Puts Psi in standard deviations, so that the nearest point has no units."""
    box: solver.Box
    centre: Floats
    start: Floats
    """The model's own rough value, from which a hard draw is tried afresh."""
    slope: Floats
    """The mean Jacobian at the centre."""

    @classmethod
    def of(cls, model: ImplicitModel, estimate: Floats, rng: np.random.Generator) -> Self:
        """Find the centre of the draws, and the scales there, from a small pilot simulation."""
        width = len(estimate)
        psi = model.equation(model.data[None], by_column(estimate[None]))
        box = solver.Box(*corners(model.bounds, width), np.ones(width))
        start = box.clip(by_row(model.start(estimate), (1, width), "start"))
        box = dataclasses.replace(box, units=np.where(start[0] == 0, 1.0, np.abs(start[0])))
        observed, identity = by_row(psi, (1, width), "equation")[0], np.eye(width)
        pilot = draw_noise(model, min(max(4096 // len(model.data), 4), 24), rng)
        rough = cls(model, estimate, observed, identity, box, start[0], start[0], identity)
        rough = rough._scaled(start, pilot, rng, 4 * width + 20)
        centre, _ = solver.nearest(rough._mean_residual(pilot), start, np.arange(1), rough.box)
        centred = dataclasses.replace(rough, centre=centre[0])
        return centred._scaled(centre, pilot, rng, 10 * width + 80)

    def residual(self, noise: Floats) -> solver.Residual:
        """Psi(Y(theta, W*), estimate) in standard deviations, for these draws of W*."""
        model, estimate = self.model, by_column(self.estimate[None])

        def evaluate(points: Floats, rows: solver.Rows) -> Floats:
            psi = np.empty(points.shape)
            for part in batches(len(rows), CACHE_CELLS // len(model.data)):
                samples = model.simulate(by_column(points[part]), noise[rows[part]])
                psi[part] = by_row(model.equation(samples, estimate), psi[part].shape, "equation")
            return np.asarray(np.einsum("ik,jk->ij", psi - self.observed, self.whitener))

        return evaluate

    def solve(self, noise: Floats) -> tuple[Floats, Floats]:
        """Each draw's parameters, and its distance from a match in standard deviations."""
        return self._solve(self.residual(noise), len(noise))

    def effort(self, noise: Floats) -> float:
        """How many samples it takes to solve each of these draws, on average."""
        residual, simulated = self.residual(noise), []

        def counting(points: Floats, rows: solver.Rows) -> Floats:
            simulated.append(len(rows))
            return residual(points, rows)

        self._solve(counting, len(noise))
        return sum(simulated) / len(noise)

    def _solve(self, residual: solver.Residual, draws: int) -> tuple[Floats, Floats]:
        centres = np.tile(self.centre, (draws, 1))
        theta, distances = solver.broyden(residual, centres, self.slope, self.box)

        def retry(rows: solver.Rows, *starts: Floats) -> None:
            """Keep the first start that matches, or else the one that comes nearest."""
            points = np.vstack([np.broadcast_to(start, theta[rows].shape) for start in starts])
            points, reached = solver.nearest(residual, points, np.tile(rows, len(starts)), self.box)
            best = np.maximum(reached, solver.TOLERANCE).reshape(len(starts), -1).argmin(axis=0)
            best = best * len(rows) + np.arange(len(rows))
            theta[rows], distances[rows] = points[best], reached[best]

        if (rows := np.flatnonzero(distances > solver.TOLERANCE)).size:
            retry(rows, theta[rows], self.start)
        # An estimate that is cut at a bound has flat stretches, where no slope leads to the match.
        if (rows := np.flatnonzero(distances > solver.TOLERANCE)).size:
            slopes = solver.jacobian(
                residual, theta[rows], rows, residual(theta[rows], rows), self.box
            )
            if (rows := rows[(np.abs(slopes).max(axis=1) == 0).any(axis=1)]).size:
                retry(rows, theta[rows], *self.box.clip(self.centre + _LEAPS * self.box.units))
        return theta, distances

    def _mean_residual(self, noise: Floats) -> solver.Residual:
        residual, draws = self.residual(noise), np.arange(len(noise))

        def evaluate(points: Floats, rows: solver.Rows) -> Floats:
            values = residual(points.repeat(len(draws), axis=0), np.tile(draws, len(points)))
            values = values.reshape(len(points), len(draws), -1)
            defined = np.isfinite(values).all(axis=2, keepdims=True)
            mean = np.where(defined, values, 0).sum(axis=1) / defined.sum(axis=1)
            return np.where(defined.mean(axis=1) > 0.7, mean, np.nan)

        return evaluate

    def _scaled(self, point: Floats, pilot: Floats, rng: np.random.Generator, draws: int) -> Self:
        """The same equations, with the whitener, the units and the Jacobian of this point."""
        parts = []
        for part in batches(draws, batch_size(self.model)):
            rows = np.arange(part.stop - part.start)
            residual = self.residual(draw_noise(self.model, len(rows), rng))
            parts.append(residual(point.repeat(len(rows), axis=0), rows))
        whitener = _whitener(np.concatenate(parts)) @ self.whitener
        whitened = dataclasses.replace(self, whitener=whitener)
        mean, box, first = whitened._mean_residual(pilot), self.box, np.arange(1)
        values = mean(point, first)
        for _ in range(40):
            slope = solver.jacobian(mean, point, first, values, box)[0]
            sizes = np.maximum(solver.length(slope.T), 1e-8)
            box = dataclasses.replace(box, units=box.units / sizes)
            if (np.abs(np.log10(sizes)) < 3).all():
                return dataclasses.replace(whitened, box=box, slope=slope / sizes)
        flat = self.model.parameters[int(np.abs(np.log10(sizes)).argmax())]
        raise InputError.at(
            "model",
            "not_identified",
            f"The initial estimate does not move smoothly with {flat}, so it cannot be matched. "
            "Check that the model suits the data, and that it simulates continuous outcomes.",
        )


def _whitener(values: Floats) -> Floats:
    """The inverse square root of the rows' covariance, safe for any units."""
    values = values[np.isfinite(values).all(axis=1)]
    if len(values) < 2 * values.shape[1] + 2 or not (ranges := np.ptp(values, axis=0)).all():
        raise InputError.at(
            "model",
            "not_identified",
            "The initial estimate is constant or undefined in samples that are simulated like the "
            "data, so it cannot be matched. Check that the model suits the data.",
        )
    variances, axes = np.linalg.eigh(np.atleast_2d(np.cov((values / ranges).T)))
    roots = np.sqrt(np.maximum(variances, 1e-14 * variances[-1]))
    return np.asarray((axes / roots).T / ranges)


def matched_draws(
    model: ImplicitModel, estimate: Floats, draws: int, rng: np.random.Generator, progress: Progress
) -> tuple[Floats, int]:
    """The implicit bootstrap's draws of theta, one to a row, and how many have no exact match."""
    if (formula := model.closed_form(estimate, draws, rng)) is not None:
        return by_row(formula[0], (draws, len(estimate)), "closed_form"), int(formula[1])
    matching = Matching.of(model, estimate, rng.spawn(1)[0])
    theta, distances = np.empty((draws, len(estimate))), np.empty(draws)
    for part in batches(draws, batch_size(model)):
        noise = draw_noise(model, part.stop - part.start, rng)
        theta[part], distances[part] = matching.solve(noise)
        progress(part.stop / draws)
    if undefined := int(np.isinf(distances).sum()):
        raise InputError.at(
            "model",
            "undefined_draws",
            f"In {undefined:,} of {draws:,} draws the initial estimate is undefined wherever the "
            "search starts. Give the model an estimating equation, or a better start.",
        )
    return theta, int((distances > solver.TOLERANCE).sum())
