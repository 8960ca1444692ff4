"""Bootstrap a statistic of a table of data (Andrews and Shapiro, section 4.1)."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats, as_scalar, as_vector
from bootdiag.stats.normality.diagnosis import diagnose
from bootdiag.stats.normality.results import Diagnosis
from bootdiag.stats.resampling.built_in import ROLES, BuiltIn, StatisticName, takes_columns
from bootdiag.stats.resampling.moments import Units
from bootdiag.stats.resampling.weights import Scheme, Statistic, replicate

DRAWS = 1999
_Names = str | Sequence[str]


@dataclass(frozen=True)
class Resampled:
    """An estimate and its replicates. A draw on which the statistic failed is NaN."""

    estimate: float
    replicates: Floats = field(repr=False)

    def diagnose(self, **options: Any) -> Diagnosis:
        """The diagnosis, with the options of `bootdiag.diagnose`."""
        return diagnose(self.replicates, self.estimate, **options)


def resample(
    data: Any,
    statistic: StatisticName | Callable[[Any, Floats], float],
    *,
    scheme: Scheme = "bayes",
    draws: int = DRAWS,
    cluster: str | ArrayLike | None = None,
    alpha: float | None = None,
    rng: np.random.Generator | int | None = None,
    columns: _Names = (),
    quantile: float | None = None,
    outcome: _Names = (),
    regressors: _Names = (),
    endogenous: _Names = (),
    instruments: _Names = (),
    terms: _Names = (),
    intercept: bool = True,
) -> Resampled:
    """Draw replicates of a statistic.

    Args:
        data: Named columns, such as a data frame, or one plain column. For your own function,
            anything with rows.
        statistic: A built-in's name, or a function of the data and weights that sum to 1.
            A draw on which it raises `ArithmeticError` or `ValueError` is missing.
        scheme: The Bayes bootstrap, the nonparametric bootstrap, or the reference prior.
        draws: How many replicates.
        cluster: Each row's cluster, or the name of that column. A cluster gets one weight.
        alpha: The weight of the reference prior. At 1 it is the Bayes bootstrap.
        rng: A generator or a seed.
        columns, quantile, outcome, regressors, endogenous, instruments, terms, intercept:
            What a built-in statistic is of, as in the request to /v1/resamples.
    """
    if scheme not in get_args(Scheme):
        raise InputError.at("scheme", "invalid", f"Choose from: {', '.join(get_args(Scheme))}.")
    if (scheme == "prior") != (alpha is not None):
        raise InputError.at("alpha", "conflict", "Give it with the scheme prior, and only then.")
    if not isinstance(draws, int | np.integer) or draws < 1:
        raise InputError.at("draws", "out_of_range", "Give a whole number, such as 1999.")
    labels = _column(data, cluster, "cluster") if isinstance(cluster, str) else cluster
    if callable(statistic):
        rows = len(next(iter(data.values())) if isinstance(data, dict) else data)
        units = Units.of(rows, labels)
        batched = _each_draw(statistic, data, units)
        estimate = as_scalar(statistic(data, np.full(rows, 1 / rows)), "statistic")
    else:
        given = map(_listed, (columns, outcome, regressors, endogenous, instruments))
        names = {role: found for role, found in zip(ROLES, given, strict=True) if found}
        if not names and takes_columns(statistic):
            data = data if isinstance(data, Mapping) or hasattr(data, "columns") else {"data": data}
            names = {"columns": [n for n in data if not isinstance(cluster, str) or n != cluster]}
        chosen = BuiltIn(statistic, names, _listed(terms), quantile, intercept)
        matrices = _matrices(data, names)
        rows = len(next(iter(matrices.values())))
        units = Units.of(rows, labels)
        batched, estimate = chosen.on(matrices, units)
    replicates = replicate(
        batched,
        units.size,
        scheme=scheme,
        draws=draws,
        rng=np.random.default_rng(rng),
        alpha=1.0 if alpha is None else checked_alpha(alpha, "alpha"),
        width=batch_width(rows, sum(map(len, map(_listed, (regressors, endogenous, instruments))))),
    )
    return Resampled(estimate, replicates)


def batch_width(rows: int, columns: int) -> int:
    """How many numbers a statistic may hold for one draw."""
    return max(rows, 8 * (columns + 2) ** 2)


def checked_alpha(alpha: float, field: str) -> float:
    """A weight of the reference prior."""
    if not 1e-100 <= (value := as_scalar(alpha, field)) <= 1e100:
        raise InputError.at(field, "out_of_range", f"{value:g} is no weight. Give, say, 0.25.")
    return value


def _each_draw(function: Callable[[Any, Floats], float], data: Any, units: Units) -> Statistic:
    def value(weights: Floats) -> float:
        try:
            return float(function(data, weights / weights.sum()))
        except (ArithmeticError, ValueError):  # LinAlgError is a ValueError
            return math.nan

    return lambda batch: np.array([value(units.for_rows(weights)) for weights in batch])


def _listed(names: _Names) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _column(data: Any, name: str, field: str) -> Any:
    try:
        return data[name]
    except (KeyError, IndexError, TypeError, ValueError):
        message = f"The data have no column {name!r}. Give named columns, and check the name."
        raise InputError.at(field, "unknown_column", message) from None


def _matrices(data: Any, names: dict[str, list[str]]) -> dict[str, Floats]:
    vectors = {
        name: as_vector(_column(data, name, role), role) for role in names for name in names[role]
    }
    if len(set(map(len, vectors.values()))) > 1:
        raise InputError.at("data", "wrong_shape", "The columns differ in length. Align them.")
    for name, values in vectors.items():
        if bad := int((~np.isfinite(values)).sum()):
            message = f"{name!r} has {bad:,} missing or infinite values. Drop those rows first."
            raise InputError.at("data", "not_finite", message)
    return {role: np.column_stack([vectors[name] for name in names[role]]) for role in names}
