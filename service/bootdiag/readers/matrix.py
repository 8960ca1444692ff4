"""Which side of a bare matrix is the replicates."""

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats


def by_object(matrix: Floats, field: str, estimates: int | None) -> Floats:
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
            f"In a {rows:,} by {rows:,} matrix, either side could be the replicates. "
            "Send a table with a header, or a list of objects.",
        )
    objects = estimates if estimates in matrix.shape else min(rows, columns)
    return matrix if objects == rows else matrix.T
