"""The parameter values at which a model is given."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats
from bootdiag.stats.remedy_checks import as_finite, shape_in_words

MOST_PARAMETERS = 10
_EDGE = 0.05


@dataclass(frozen=True)
class Support:
    """A rectangular grid, which stands for a continuum, or else a finite set."""

    points: Floats
    """A row for each, in the order given."""
    axes: tuple[Floats, ...]
    """Each parameter's distinct values, in increasing order."""
    places: NDArray[np.intp]
    """Each point's position on each axis."""
    finite: bool

    @classmethod
    def checked(cls, grid: ArrayLike, finite: bool) -> Self:
        """The longer side of a matrix is the points."""
        array = as_finite(grid, "grid")
        points = np.atleast_2d(array.squeeze())
        points = points.T if points.shape[1] > len(points) else points
        if points.ndim > 2 or len(points) < 2 or points.shape[1] > MOST_PARAMETERS:
            remedy = f"Give two or more points, each of at most {MOST_PARAMETERS} parameters."
            raise InputError.at("grid", "wrong_shape", f"This is {shape_in_words(array)}. {remedy}")
        check_size(points, "grid")
        axes, positions = zip(*(np.unique(x, return_inverse=True) for x in points.T), strict=True)
        places = np.column_stack(positions)
        if len(np.unique(places, axis=0)) < len(points):
            message = "A point is listed twice. List each once, with every digit."
            raise InputError.at("grid", "repeated_point", message)
        sides = [len(axis) for axis in axes]
        if not finite and (min(sides) < 2 or math.prod(sides) != len(points)):
            message = (
                "This is not a rectangular grid. Give every combination of two or more values of "
                "each parameter, or set finite to treat the points as a finite set."
            )
            raise InputError.at("grid", "not_a_grid", message)
        return cls(points, axes, places, finite)

    def __len__(self) -> int:
        return len(self.points)

    def volumes(self) -> Floats:
        """The flat prior's masses: equal on a finite set, and the trapezoid rule's on a grid."""
        masses = np.ones(len(self))
        if not self.finite:
            for axis, places in zip(self.axes, self.places.T, strict=True):
                masses *= (cell_widths(axis) / np.ptp(axis))[places]
        return masses

    def near_edge(self) -> Floats:
        """1 for the points in the outer twentieth of any parameter's range, else 0."""
        shares = (self.points - self.points.min(axis=0)) / np.ptp(self.points, axis=0)
        outer = np.abs(shares - 0.5) >= 0.5 - _EDGE - 1e-9
        return np.asarray(outer.any(axis=1), dtype=np.float64)

    def lattice(self) -> NDArray[np.intp]:
        """The row of each combination of positions."""
        rows = np.empty([len(axis) for axis in self.axes], dtype=np.intp)
        rows[tuple(self.places.T)] = np.arange(len(self))
        return rows

    def by_point(self, array: Floats, field: str) -> Floats:
        """A matrix with a row for each point, whichever way round it came."""
        matrix = np.atleast_2d(array.squeeze())
        if matrix.ndim > 2 or len(self) not in matrix.shape:
            cause = f"This is {shape_in_words(array)}, and the grid has {len(self):,} points"
            raise InputError.at(field, "wrong_shape", f"{cause}. Give it for each point.")
        return matrix if len(matrix) == len(self) else matrix.T

    def one_each(self, array: Floats, field: str) -> Floats:
        """A number for each point."""
        if (matrix := self.by_point(array, field)).shape[1] != 1:
            message = f"This is {shape_in_words(array)}. Give one number for each point."
            raise InputError.at(field, "wrong_shape", message)
        return matrix[:, 0]


def cell_widths(axis: Floats) -> Floats:
    """The trapezoid rule's weights."""
    return np.diff(np.concatenate((axis[:1], (axis[1:] + axis[:-1]) / 2, axis[-1:])))


def check_size(values: Floats, field: str) -> None:
    """Refuse numbers whose squares would overflow."""
    if np.abs(values).max() > 1e140:
        raise InputError.at(field, "out_of_range", "This holds a value beyond 1e140. Rescale it.")
