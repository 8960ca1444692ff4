"""Which side of a bare matrix is the replicates."""

from bootdiag.errors import InputError
from bootdiag.readers.frame import Source
from bootdiag.stats.arrays import Floats


def by_object(
    matrix: Floats, field: str, estimates: int | None, remedy: str = "Send a list of objects."
) -> Floats:
    """One row an object. The longer side is the replicates, unless `estimates` says otherwise."""
    matrix = matrix.squeeze()
    if matrix.ndim > 2:
        shape = " by ".join(map(str, matrix.shape))
        raise InputError.at(
            field, "wrong_shape", f"This is a {shape} array. Give one column for each object."
        )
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
