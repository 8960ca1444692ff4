"""What the iterated bootstraps return. The attribute names are the names in the API's JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.results import Caution
from bootdiag.stats.result import Result

Tail = Literal["left", "right", "symmetric", "equal_tail"]
Ending = Literal["converged", "collapsed", "unsettled"]


@dataclass(frozen=True)
class PValue:
    """A simulated P value."""

    p_value: float
    simulation_error: float
    """Its standard deviation over runs of the bootstrap on the same data."""


@dataclass(frozen=True)
class AllPatterns:
    """The P value over every pattern of a wild bootstrap, each taken once."""

    patterns: int
    ties: int
    p_value: float
    """The share that are at least as extreme as the statistic."""


@dataclass(frozen=True)
class BootstrapTests(Result):
    """The bootstrap P values of one statistic."""

    statistic: float
    tail: Tail
    first_level_draws: int
    second_level_draws: int
    """For each first-level draw."""
    bootstrap: PValue
    """The share of the draws that are more extreme than the statistic."""
    with_ties: PValue
    """The share that are at least as extreme. It is the one to report if the two differ much."""
    ties: int
    """The number of first-level draws that equal the statistic."""
    enumerated: bool
    """Whether the draws are all that exist, such as every pattern of signs."""
    all_patterns: AllPatterns | None
    """If the draws are not such a list but reveal it: they repeat it, or lack only the original."""
    fast_double_bootstrap: PValue | None
    """Needs one second-level draw for each first-level draw."""
    double_bootstrap: PValue | None
    """Needs several."""
    summary: str
    warnings: tuple[Caution, ...]


@dataclass(frozen=True)
class Observed:
    """The data, in the terms of the discrete model."""

    statistic: float
    """As an approximate P value, rounded down to its level."""
    dgp: float
    """Their bootstrap DGP."""


@dataclass(frozen=True)
class Discrepancy:
    """How often a P value of this order is below `alpha` when the null is true, less `alpha`."""

    order: int
    observed_dgp: float
    least: float
    """Over all the DGPs."""
    greatest: float


@dataclass(frozen=True)
class IteratedBootstrap(Result):
    """The bootstrap P value, iterated."""

    p_values: tuple[float, ...]
    """By order: 0 is the approximate P value, 1 the bootstrap, 2 the double bootstrap."""
    p_values_with_ties: tuple[float, ...]
    """The same, with the statistics at the observed level counted as more extreme."""
    ending: Ending
    """`unsettled` means that the table still changed at the last order. It can never cycle."""
    alpha: float
    discrepancies: tuple[Discrepancy, ...]
    suggested_order: int
    """The first order from 1 whose largest discrepancy is within simulation noise of the least."""
    observed: Observed
    dgps: int
    levels: int
    fewest_draws: int
    """Of any one DGP."""
    summary: str
    warnings: tuple[Caution, ...]
    discrepancy_curves: Floats = field(repr=False, compare=False)
    """A row for each order: the discrepancy under the observed DGP at 0, 0.005, ..., 1."""

    def _plotted(self) -> Mapping[str, Floats]:
        return {"curves": self.discrepancy_curves}
