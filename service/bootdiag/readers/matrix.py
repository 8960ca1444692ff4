"""Which side of a bare array is the replicates, and what its objects are called."""

import itertools
import math

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.frame import Column, Frame, Source
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

Shape = tuple[int, ...]
"""The shape of the estimates that were given: one number for a list, and none if there are none."""

_FIRST_INDEX_FASTEST = {"mat", "rds", "RData"}
_FROM_ZERO = {"npy", "npz"}
_MORE_THAN_HORIZONS = 30


def by_object(
    matrix: Floats, field: str, estimates: int | None, remedy: str = "Send a list of objects."
) -> Floats:
    """One row an object. The longer side is the replicates, unless `estimates` says otherwise."""
    matrix = matrix.squeeze()
    if matrix.ndim > 2:
        message = f"This is a {_by(matrix.shape)} array. Give one column for each object, or "
        raise InputError.at(field, "wrong_shape", f"{message}upload the array as a file.")
    if matrix.ndim < 2:
        return matrix.reshape(1, -1)
    rows, columns = matrix.shape
    if rows == columns:
        raise InputError.at(
            field,
            "ambiguous",
            f"In a {rows:,} by {rows:,} matrix, either side could be the replicates. {remedy}",
        )
    objects = estimates if estimates in matrix.shape else min(rows, columns)
    return matrix if objects == rows else matrix.T


def as_objects(matrix: Floats, estimates: int | None, source: Source) -> Floats:
    """`by_object` for a file, whose `layout` option has the last word."""
    if source.layout == "vector":
        return matrix.reshape(1, -1)
    if source.layout and matrix.squeeze().ndim == 2:
        rows = matrix.squeeze() if source.layout == "rows" else matrix.squeeze().T
    else:
        rows = by_object(matrix, source.field, estimates, "Set layout to columns or to rows.")
    source.limits.check_objects(len(rows), source.field)
    return rows


def array_objects(
    frame: Frame, estimates: Shape, source: Source
) -> tuple[list[Column], Shape, tuple[str, ...]]:
    """The objects of a frame's array, the shape of the grid that they form, and a note."""
    array = frame.matrix
    assert array is not None
    if source.layout == "vector" or (array.squeeze().ndim < 3 and not source.draw_axis):
        rows = as_objects(array, math.prod(estimates) if estimates else None, source)
        return [Column(None, row) for row in rows], (len(rows),), ()
    axes = _draw_axes(array.shape, estimates, source)
    others = [axis for axis in range(array.ndim) if axis not in axes]
    shape = [array.shape[axis] for axis in others]
    source.limits.check_objects(math.prod(shape), source.field)
    places = np.array(list(np.ndindex(*shape)), dtype=int).reshape(*shape, len(shape))
    by_place = array.transpose(*others, *reversed(axes))  # a chain's draws stay together
    grid = tuple(size for size in shape if size > 1)
    first_fastest = frame.format in _FIRST_INDEX_FASTEST
    columns = [
        Column(_name(frame, others, place), by_place[tuple(place)].ravel())
        for place in places.reshape(math.prod(shape), -1, order="F" if first_fastest else "C")
    ]
    along = " and ".join(str(axis + 1) for axis in axes)
    note = f"The draws lie along dimension {along} of the {_by(array.shape)} array."
    if len(grid) > 1:
        note += (
            f" Objects are listed with the {'first' if first_fastest else 'last'} index fastest."
        )
    return columns, grid, (note,)


def in_order(values: Floats, grid: Shape, frame: Frame, field: str) -> Floats:
    """Values for the objects of an array, as a list in the order of those objects."""
    values = values.squeeze()
    if values.ndim > 1 and values.shape != grid:
        message = f"This is {_by(values.shape)}, and the objects are {_by(grid)}."
        raise InputError.at(field, "wrong_shape", f"{message} Give it in their shape.")
    return values.ravel("F" if frame.format in _FIRST_INDEX_FASTEST else "C")


def _draw_axes(shape: Shape, estimates: Shape, source: Source) -> list[int]:
    if source.draw_axis:
        if max(source.draw_axis) > len(shape):
            message = f"The array is {_by(shape)}. Give a dimension from 1 to {len(shape)}."
            raise InputError.at("draw_axis", "invalid", message)
        return sorted({axis - 1 if axis > 0 else len(shape) - 1 for axis in source.draw_axis})
    axes = [axis for axis, size in enumerate(shape) if size > 1]
    wanted = tuple(size for size in estimates if size > 1)
    fitting = [axis for axis in axes if _fits([shape[i] for i in axes if i != axis], wanted)]
    if estimates and len(fitting) == 1 and shape[fitting[0]] >= FEWEST_REPLICATES:
        return fitting
    second, longest = sorted(shape)[-2:]
    if longest >= max(_MORE_THAN_HORIZONS, second * (3 if second < 100 else 10)):
        pooled = any(
            _fits([shape[i] for i in axes if i not in pair], wanted)
            for pair in itertools.combinations(axes, 2)
        )
        if not (wanted and pooled):
            return [shape.index(longest)]
    raise source.refusal(
        "ambiguous",
        f"It is unclear which dimension of this {_by(shape)} array holds draws, if any does. Set "
        "draw_axis to its number, from 1, or to two numbers if the other counts chains.",
    )


def _fits(grid: list[int], estimates: Shape) -> bool:
    return tuple(grid) == estimates or (math.prod(grid),) == estimates


def _name(frame: Frame, axes: list[int], place: np.ndarray) -> str | None:
    """Its indices as the language that saved it writes them, or else its names."""
    assert frame.matrix is not None
    sides = [frame.sides[axis] if frame.sides else None for axis in axes]
    indices = [
        side[index] if side else str(index + (frame.format not in _FROM_ZERO))
        for axis, side, index in zip(axes, sides, place.tolist(), strict=True)
        if side or frame.matrix.shape[axis] > 1
    ]
    if all(sides) or len(indices) < 2:
        return ", ".join(indices) if any(sides) else None
    opening, closing = "()" if frame.format == "mat" else "[]"
    return f"{frame.variable.rpartition('.')[2]}{opening}{','.join(indices)}{closing}"


def _by(shape: Shape) -> str:
    return " by ".join(f"{size:,}" for size in shape)
