"""The built-in statistics, and the columns that each one takes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats, as_share
from bootdiag.stats.design.effects import Codes
from bootdiag.stats.resampling import moments
from bootdiag.stats.resampling.cautions import Support
from bootdiag.stats.resampling.regression import coefficients
from bootdiag.stats.resampling.units import Units
from bootdiag.stats.resampling.weights import Statistic

StatisticName = Literal[
    "mean",
    "quantile",
    "correlation",
    "ratio_of_means",
    "maximum_of_means",
    "coefficient",
    "ratio_of_coefficients",
    "tsls",
]
ROLES = ("columns", "outcome", "regressors", "endogenous", "instruments")
EFFECTS = ("absorb", "categorical")
INTERCEPT = "(intercept)"
_MANY = 10**6
_NEEDS: dict[str, dict[str, tuple[int, int]]] = {
    "mean": {"columns": (1, 1)},
    "quantile": {"columns": (1, 1)},
    "correlation": {"columns": (2, 2)},
    "ratio_of_means": {"columns": (2, 2)},
    "maximum_of_means": {"columns": (2, _MANY)},
    "coefficient": {"outcome": (1, 1), "regressors": (1, _MANY)},
    "ratio_of_coefficients": {"outcome": (1, 1), "regressors": (1, _MANY)},
    "tsls": {
        "outcome": (1, 1),
        "regressors": (0, _MANY),
        "endogenous": (1, _MANY),
        "instruments": (1, _MANY),
    },
}


def effects_in(data: Mapping[str, Floats]) -> list[Codes]:
    """The fixed effects and the categorical regressors, which a draw treats alike."""
    return [codes for role in EFFECTS if role in data for codes in data[role].T.astype(np.intp)]


def takes_columns(statistic: str) -> bool:
    """Whether it is a statistic of `columns`, which are by default all that have no other use."""
    return "columns" in _NEEDS.get(statistic, {})


def default_terms(statistic: str, terms: Sequence[str]) -> int:
    """How many of the first regressors are of interest because no others are named."""
    return 0 if terms else {"coefficient": 1, "ratio_of_coefficients": 2}.get(statistic, 0)


@dataclass(frozen=True)
class BuiltIn:
    """A statistic, with the names of its columns by role."""

    statistic: StatisticName
    names: Mapping[str, Sequence[str]]
    terms: Sequence[str] = ()
    quantile: float | None = None
    intercept: bool = True

    def __post_init__(self) -> None:
        if self.statistic not in _NEEDS:
            message = f"Give a function, or one of: {', '.join(get_args(StatisticName))}."
            raise InputError.at("statistic", "invalid", message)
        for role in EFFECTS:
            if self._role(role) and "outcome" not in _NEEDS[self.statistic]:
                raise InputError.at(role, "conflict", "Only a regression takes this. Leave it out.")
        slopes = self._role("endogenous") + self._role("regressors")
        categories = [name.casefold() for name in self._role("categorical")]
        if categories and (not slopes or any(t.casefold() in categories for t in self.terms)):
            message = (
                "A category has no single coefficient. Give the dummy of interest as a column."
            )
            raise InputError.at("terms" if slopes else "regressors", "invalid", message)
        for role in ROLES:
            fewest, most = _NEEDS[self.statistic].get(role, (0, 0))
            if not fewest <= (given := len(self.names.get(role, ()))) <= most:
                amount = f"{fewest}" if fewest == most else f"at least {fewest}"
                message = f"This names {given}, and {self.statistic} takes {amount}. Correct it."
                raise InputError.at(role, "wrong_shape" if given else "missing", message)
        if self.quantile is not None and self.statistic != "quantile":
            raise InputError.at("quantile", "conflict", "Only a quantile takes this. Leave it out.")
        if self.terms and "outcome" not in _NEEDS[self.statistic]:
            raise InputError.at("terms", "conflict", "Only a regression takes this. Leave it out.")
        if len(self._role("instruments")) < len(self._role("endogenous")):
            message = "There are fewer instruments than endogenous regressors. Add some."
            raise InputError.at("instruments", "wrong_shape", message)

    @property
    def label(self) -> str:
        """The object of interest, in words."""
        if self._role("outcome"):
            words = {"coefficient": "Coefficient on", "tsls": "TSLS coefficient on"}
            return (
                f"{words.get(self.statistic, 'Ratio of coefficients,')} {' / '.join(self._terms)}"
            )
        columns = [f"column {c}" if c.isdecimal() else c for c in self._role("columns")]
        return {
            "mean": f"Mean of {columns[0]}",
            "quantile": f"Quantile {self._share:g} of {columns[0]}",
            "correlation": f"Correlation of {' and '.join(columns)}",
            "ratio_of_means": f"Ratio of means, {' / '.join(columns)}",
            "maximum_of_means": f"Largest mean of {', '.join(columns)}",
        }[self.statistic]

    def on(self, data: Mapping[str, Floats], units: Units) -> tuple[Statistic, float, Support]:
        """The statistic of these matrices by role, its value with equal weights, its support."""
        if "outcome" in data:
            statistic, support = self._regression(data, units)
        else:
            statistic, support = self._plain(data, units), Support.of_weights(units)
        with np.errstate(all="ignore"):
            estimate = float(statistic(np.ones((1, units.size)))[0])
        if not np.isfinite(estimate):
            raise InputError.at(
                "data",
                "no_estimate",
                f"On the whole sample, this does not exist: {self.label}. "
                "Check for a denominator of zero, or a column that does not vary.",
            )
        return statistic, estimate, support

    def _role(self, role: str) -> list[str]:
        return list(self.names.get(role, ()))

    @property
    def _has_intercept(self) -> bool:
        """Effects take its place."""
        return self.intercept and not any(map(self._role, EFFECTS))

    @property
    def _share(self) -> float:
        return as_share(0.5 if self.quantile is None else self.quantile, "quantile", 0.5)

    @property
    def _terms(self) -> list[str]:
        amount = 2 if self.statistic == "ratio_of_coefficients" else 1
        slopes = self._role("endogenous") + self._role("regressors")
        known = {name.casefold(): name for name in [INTERCEPT] * self._has_intercept + slopes}
        terms = [
            t if t in slopes else known.get(t.casefold()) for t in self.terms or slopes[:amount]
        ]
        if len(terms) != amount or None in terms:
            message = f"Name {amount} of the regressors: {', '.join(known.values())[:300]}."
            raise InputError.at("terms", "invalid", message)
        return [term for term in terms if term]

    def _plain(self, data: Mapping[str, Floats], units: Units) -> Statistic:
        if self.statistic == "quantile":
            return moments.quantile(data["columns"][:, 0], units, self._share)
        make = {"correlation": moments.correlation, "ratio_of_means": moments.ratio_of_means}
        return make.get(self.statistic, moments.maximum_of_means)(data["columns"], units)

    def _regression(self, data: Mapping[str, Floats], units: Units) -> tuple[Statistic, Support]:
        none = np.empty((len(data["outcome"]), 0))
        constant = np.ones((len(none), int(self._has_intercept)))
        exogenous = [INTERCEPT] * self._has_intercept + self._role("regressors")
        found, support = coefficients(
            data["outcome"],
            np.column_stack((constant, data.get("regressors", none))),
            data.get("endogenous", none),
            data.get("instruments", none),
            names=exogenous + self._role("instruments") + self._role("endogenous"),
            wanted=[(exogenous + self._role("endogenous")).index(term) for term in self._terms],
            units=units,
            effects=effects_in(data),
        )
        return lambda weights: np.asarray(np.divide.reduce(found(weights), axis=1)), support
