"""A regression's covariates, checked and made orthonormal."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bootdiag.errors import InputError
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, as_floats, as_vector

MOST_COVARIATES = 100


@dataclass(frozen=True)
class Design:
    """An intercept and covariates. Products go row by row, so that no draw affects another."""

    names: tuple[str, ...]
    basis: Floats
    """One row for each coefficient: orthogonal, with mean square 1."""
    to_coefficients: Floats

    @classmethod
    def of(
        cls, covariates: Any, seen: NDArray[np.bool_], spare: int, *, reserved: Collection[str]
    ) -> Self:
        """From named columns or a matrix. The observations in `seen` must identify them all."""
        columns = _columns(covariates, len(seen), reserved)
        if seen.sum() < len(columns) + 1 + spare:
            raise InputError.at(
                "data",
                "too_few_observations",
                f"The outcome is uncensored in {wording.count(int(seen.sum()), 'observation')}, "
                f"and these covariates need {len(columns) + 1 + spare}. Give more, or drop some.",
            )
        matrix = np.column_stack((np.ones(len(seen)), *columns.values()))
        centres = np.append(0, np.median(matrix[:, 1:], axis=0))
        sizes = np.abs(matrix - centres).max(axis=0)
        sizes[sizes == 0] = 1
        matrix = (matrix - centres) / sizes
        own_parts = np.abs(np.linalg.qr(matrix[seen]).R.diagonal())
        if (repeats := own_parts <= 1e-9 * np.linalg.norm(matrix[seen], axis=0)).any():
            raise InputError.at(
                "covariates",
                "collinear",
                f"Among the uncensored observations, {list(columns)[repeats.argmax() - 1]!r:.60} "
                "is constant or a combination of the covariates before it. Drop it. "
                "An intercept is always included.",
            )
        basis, triangle = np.linalg.qr(matrix)
        scale = np.sqrt(len(seen)) * np.sign(triangle.diagonal())
        back = np.linalg.inv(triangle) * scale / sizes[:, None]
        back[0] -= centres @ back
        return cls(tuple(columns), np.ascontiguousarray((basis * scale).T), back)

    def fitted(self, weights: Floats) -> Floats:
        """The fitted values for each row of weights on the basis."""
        return (np.ascontiguousarray(weights)[:, None] @ self.basis)[:, 0]

    def project(self, samples: Floats) -> Floats:
        """Each sample's least squares weights on the basis."""
        return np.asarray((self.basis @ samples[..., None])[..., 0] / samples.shape[1])

    def coefficients(self, weights: Floats) -> Floats:
        """The intercepts, and then the slopes on each covariate as it was given."""
        return (self.to_coefficients @ np.ascontiguousarray(weights)[..., None])[..., 0].T


def _columns(covariates: Any, size: int, reserved: Collection[str]) -> dict[str, Floats]:
    if covariates is None:
        return {}
    if hasattr(covariates, "keys") and np.ndim(covariates) != 1:  # a mapping or a data frame
        columns = {str(name): as_vector(covariates[name], "covariates") for name in covariates}
    else:
        matrix = np.atleast_2d(as_floats(covariates, "covariates").T)
        columns = {f"x{i}": column for i, column in enumerate(matrix, 1)}
    if len(columns) > MOST_COVARIATES:
        message = f"There are {len(columns):,} covariates. Give at most {MOST_COVARIATES}."
        raise InputError.at("covariates", "over_limit", message)
    for name, column in columns.items():
        if name in reserved:
            message = f"The name {name} is that of a parameter. Rename or drop the column."
            raise InputError.at("covariates", "conflict", message)
        if column.shape != (size,) or not np.isfinite(column).all():
            message = f"{name!r:.60} lacks a finite value for each of the {size:,} outcomes."
            raise InputError.at("covariates", "wrong_shape", f"{message} Give complete rows.")
    return columns
