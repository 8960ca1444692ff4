"""Bootstrap a statistic of a table of data (Andrews and Shapiro, section 4.1)."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats, as_scalar
from bootdiag.stats.design.columns import MOST_EFFECTS, as_numbers, is_categorical
from bootdiag.stats.normality.diagnosis import diagnose
from bootdiag.stats.normality.results import Caution, Diagnosis
from bootdiag.stats.remedy_checks import as_codes
from bootdiag.stats.resampling.built_in import (
    EFFECTS,
    ROLES,
    BuiltIn,
    StatisticName,
    default_terms,
    effects_in,
    takes_columns,
)
from bootdiag.stats.resampling.cautions import Support, cautions, qualified
from bootdiag.stats.resampling.dummies import DUMMIES, with_dummies
from bootdiag.stats.resampling.regression import check_prior
from bootdiag.stats.resampling.units import Units
from bootdiag.stats.resampling.weights import Scheme, Statistic, replicate
from bootdiag.stats.result import Result, keeping

DRAWS = 1999
_Names = str | Sequence[str]


@dataclass(frozen=True)
class Resampled(Result):
    """An estimate and its replicates. A draw on which the statistic failed is NaN."""

    estimate: float
    replicates: Floats = field(repr=False)
    warnings: tuple[Caution, ...] = ()
    """Why the replicates may misstate the uncertainty, as with few clusters."""

    def diagnose(self, **options: Any) -> Diagnosis:
        """The diagnosis, with the options of `bootdiag.diagnose`. It has these warnings too."""
        found = qualified(diagnose(self.replicates, self.estimate, **options), self.warnings)
        warned = dataclasses.replace(found, warnings=(*self.warnings, *found.warnings))
        return keeping(warned, found._plotted())


def resample(
    data: Any,
    statistic: StatisticName | Callable[[Any, Floats], float],
    *,
    scheme: Scheme = "bayes",
    draws: int = DRAWS,
    cluster: str | ArrayLike | None = None,
    strata: str | ArrayLike | None = None,
    block_length: int | None = None,
    time: str | ArrayLike | None = None,
    weights: str | ArrayLike | None = None,
    alpha: float | None = None,
    rng: np.random.Generator | int | None = None,
    columns: _Names = (),
    quantile: float | None = None,
    outcome: _Names = (),
    regressors: _Names = (),
    endogenous: _Names = (),
    instruments: _Names = (),
    categorical: _Names = (),
    absorb: _Names = (),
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
        strata: Likewise each row's stratum. Each is drawn apart, and keeps its size.
        block_length: For a time series, how many consecutive periods are drawn together.
        time: Each row's period, for blocks. By default each row is one, in the order given.
        weights: Sampling or precision weights, which multiply those of each draw.
        alpha: The weight of the reference prior. At 1 it is the Bayes bootstrap.
        rng: A generator or a seed.
        columns, quantile, outcome, regressors, endogenous, instruments, categorical, absorb,
        terms, intercept: What a built-in statistic is of, as in the request to /v1/resamples.
    """
    if scheme not in get_args(Scheme):
        raise InputError.at("scheme", "invalid", f"Choose from: {', '.join(get_args(Scheme))}.")
    if (scheme == "prior") != (alpha is not None):
        raise InputError.at("alpha", "conflict", "Give it with the scheme prior, and only then.")
    if not isinstance(draws, int | np.integer) or draws < 1:
        raise InputError.at("draws", "out_of_range", "Give a whole number, such as 1999.")
    design = {"cluster": cluster, "strata": strata, "time": time, "weights": weights}
    used = [name for name in design.values() if isinstance(name, str)]
    design = {k: _column(data, v, k) if isinstance(v, str) else v for k, v in design.items()}
    given = (columns, outcome, regressors, endogenous, instruments, absorb, categorical)
    names = {r: found for r, x in zip(ROLES + EFFECTS, given, strict=True) if (found := _listed(x))}
    matrices: dict[str, Floats] = {}
    if callable(statistic):
        for role in names.keys() & EFFECTS:
            raise InputError.at(role, "conflict", "Only a built-in regression takes this.")
        rows = len(next(iter(data.values())) if isinstance(data, dict) else data)
        units = Units.of(rows, **design, block_length=block_length)
        batched, own = _each_draw(statistic, data, units), units.for_rows(np.ones(units.size))
        estimate = as_scalar(statistic(data, own / own.sum()), "statistic")
        support = Support.of_weights(units)
    else:
        if not names and takes_columns(statistic):
            data = data if isinstance(data, Mapping) or hasattr(data, "columns") else {"data": data}
            names = {"columns": [name for name in data if name not in used]}
        names = _with_categories(data, names, default_terms(statistic, terms))
        if DUMMIES in names:
            matrices, names = with_dummies(_matrices(data, names), names, intercept)
        chosen = BuiltIn(statistic, names, _listed(terms), quantile, intercept)
        matrices = matrices or _matrices(data, names)
        rows = len(next(iter(matrices.values())))
        units = Units.of(rows, **design, block_length=block_length)
        if scheme == "prior":
            check_prior(units, effects_in(matrices))
        batched, estimate, support = chosen.on(matrices, units)
    replicates = replicate(
        batched,
        units,
        scheme=scheme,
        draws=draws,
        rng=np.random.default_rng(rng),
        alpha=1.0 if alpha is None else checked_alpha(alpha, "alpha"),
        width=batch_width(rows, sum(len(names.get(role, ())) for role in ROLES[2:])),
    )
    warnings = tuple(cautions(units, scheme, effects_in(matrices), support))
    return Resampled(estimate, replicates, warnings)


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


def _with_categories(data: Any, names: dict[str, list[str]], leading: int) -> dict[str, list[str]]:
    """Categories move to roles of their own. Words make none of the `leading` regressors."""
    for role in names.keys() & EFFECTS:
        if len(names[role]) > MOST_EFFECTS or not all(isinstance(n, str) for n in names[role]):
            raise InputError.at(
                role, "wrong_shape", f"Name up to {MOST_EFFECTS} of data's columns."
            )
    numbers: list[str] = []
    categories = list(names.get("categorical", ()))
    for name in names.get("regressors", ()):
        if name not in categories:
            column = _column(data, name, "regressors")
            is_words = len(numbers) >= leading and is_categorical(column, "regressors")
            (categories if is_words else numbers).append(name)
    found = names | {"regressors": numbers, "categorical": categories}
    found |= {"instruments": [], DUMMIES: []}
    for name in names.get("instruments", ()):
        is_words = is_categorical(_column(data, name, "instruments"), "instruments")
        found[DUMMIES if is_words else "instruments"].append(name)
    return {role: listed for role, listed in found.items() if listed}


def _matrices(data: Any, names: dict[str, list[str]]) -> dict[str, Floats]:
    def vector(role: str, name: str) -> Floats:
        column = _column(data, name, role)
        if role in (*EFFECTS, DUMMIES):
            return as_codes(column, role, np.size(column))
        return as_numbers(column, role)

    vectors = {(role, name): vector(role, name) for role in names for name in names[role]}
    if len(set(map(len, vectors.values()))) > 1:
        raise InputError.at("data", "wrong_shape", "The columns differ in length. Align them.")
    for (_, name), values in vectors.items():
        if bad := int((~np.isfinite(values)).sum()):
            message = f"{name!r} has {bad:,} missing or infinite values. Drop those rows first."
            raise InputError.at("data", "not_finite", message)
    return {role: np.column_stack([vectors[role, name] for name in names[role]]) for role in names}
